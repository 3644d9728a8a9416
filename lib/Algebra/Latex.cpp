// Terms in the paper's notation.

#include "Notation.h"
#include "aptc/IR/Printer.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

namespace aptc::algebra {
namespace {

bool isNameByte(char byte) {
  const auto code = static_cast<unsigned char>(byte);
  return code >= 0x80 || std::isalnum(code) != 0 || byte == '_' || byte == '\'';
}

/// A name, which stays text: its underscores are not subscripts.
std::string name(std::string_view word) {
  std::string escaped;
  bool ascii = true;
  for (const char byte : word) {
    escaped += byte == '_' ? "\\_" : std::string(1, byte);
    ascii &= static_cast<unsigned char>(byte) < 0x80;
  }
  return escaped.size() == 1 ? escaped : fmt::format("\\{}{{{}}}", ascii ? "mathit" : "textit", escaped);
}

/// Respells an expression or a type of the language, token by token.
std::string respell(std::string_view text) {
  static const std::map<std::string_view, std::string_view> symbols{{"<=", "\\leq "},
                                                                    {">=", "\\geq "},
                                                                    {"==", "="},
                                                                    {"!=", "\\neq "},
                                                                    {"..", "\\ldots "},
                                                                    {"*", "\\times "},
                                                                    {"{", "\\{"},
                                                                    {"}", "\\}"},
                                                                    {"and", "\\wedge "},
                                                                    {"or", "\\vee "},
                                                                    {"not", "\\neg "},
                                                                    {"mod", "\\bmod "},
                                                                    {"true", "\\mathbf{t}"},
                                                                    {"false", "\\mathbf{f}"},
                                                                    {"div", "\\mathbin{\\mathrm{div}}"},
                                                                    {"min", "\\min"},
                                                                    {"max", "\\max"},
                                                                    {"if", "\\textbf{if }"},
                                                                    {"then", "\\textbf{ then }"},
                                                                    {"else", "\\textbf{ else }"},
                                                                    {"with", "\\textbf{ with }"},
                                                                    {"in", "\\in "},
                                                                    {"sl", "\\mathbf{sl}"},
                                                                    {"sl_gt", "\\mathbf{sl}_>"},
                                                                    {"pt", "\\mathbf{pt}"},
                                                                    {"pt_gt", "\\mathbf{pt}_>"},
                                                                    {"~", "\\sim "}};
  std::string result;
  while (!text.empty()) {
    size_t length = std::ranges::find_if_not(text, isNameByte) - text.begin();
    const bool isName = length > 0 && std::isdigit(static_cast<unsigned char>(text[0])) == 0;
    if (length == 0)
      length = symbols.contains(text.substr(0, 2)) ? std::min<size_t>(2, text.size()) : 1;
    const std::string_view token = text.substr(0, length);
    if (const auto symbol = symbols.find(token); symbol != symbols.end())
      result += symbol->second;
    else
      result += isName ? name(token) : token;
    text.remove_prefix(length);
  }
  return result;
}

class LatexNotation final : public Notation {
public:
  using Notation::Notation;

  /// The right-hand side of an equation of an `align*`, a summand to a row.
  std::string rows(const Node *node) {
    if (node->kind != Kind::Choice)
      return term(node);
    return joined(node->operands, " \\\\\n  &\\quad + ",
                  [&](const Node *summand) { return term(summand, Binding::Merge); });
  }

private:
  std::string data(const std::string &text) override { return respell(text); }

  std::string infix(Kind kind) override {
    static const std::map<Kind, std::string> symbols{{Kind::Choice, "+"},
                                                     {Kind::Sequence, "\\cdot"},
                                                     {Kind::Merge, "\\mathbin{|\\!|\\!|}"},
                                                     {Kind::Lockstep, "\\between"},
                                                     {Kind::Parallel, "\\parallel"},
                                                     {Kind::Step, "\\parallel"},
                                                     {Kind::Communicate, "\\mid"},
                                                     {Kind::LeftMerge, "\\mathbin{\\lfloor\\!\\lfloor}"},
                                                     {Kind::MergeCommunicate, "\\mid_{|\\!|\\!|}"},
                                                     {Kind::Unless, "\\triangleleft"}};
    return " " + symbols.at(kind) + " ";
  }

  /// Each theory marks its undelayable constants in its own way.
  [[nodiscard]] std::string undelayable(const std::string &constant) const {
    const char *mark = module.timing.discrete ? "underline" : "widetilde";
    const std::string once = fmt::format("\\{}{{{}}}", mark, constant);
    return module.timing.relative ? fmt::format("\\{}{{{}}}", mark, once) : once;
  }

  std::string named(const Node *node) {
    return name(nameOf(node)) + (node->exprs.empty() ? "" : "(" + expressions(node->exprs) + ")");
  }

  std::string application(const Node *node) override {
    switch (node->kind) {
    case Kind::Action:
      return undelayable(named(node));
    case Kind::Tau:
      return undelayable("\\tau");
    case Kind::Delta:
      return undelayable("\\delta");
    case Kind::Dead:
      return "\\dot{\\delta}";
    case Kind::Call:
      return named(node);
    case Kind::Choose: {
      size_t i = 0;
      auto branch = [&](const Node *operand) { return expression(node->exprs[i++]) + " : " + term(operand); };
      return "\\mathrm{choose}\\{" + joined(node->operands, ", ", branch) + "\\}";
    }
    case Kind::If:
      return conditional(node);
    default:
      if (node->variable)
        return binder(node) + term(node->operands[0], Binding::Prefix);
      return unary(node) + "(" + term(node->operands[0]) + ")";
    }
  }

  std::string conditional(const Node *node) {
    const std::string condition = "(" + expressions(node->exprs) + ")";
    auto branch = [&](size_t i) {
      return " \\mathrel{{::}\\!\\rightarrow} " + term(node->operands[i], Binding::Prefix);
    };
    if (node->operands[1]->kind == Kind::Dead)
      return condition + branch(0);
    return fmt::format("({0}{1} + \\neg{0}{2})", condition, branch(0), branch(1));
  }

  std::string binder(const Node *node) {
    const std::string variable = this->variable(node->variable);
    if (node->kind == Kind::Initial)
      return fmt::format("\\surd_{} {} . ", module.timing.discrete ? 'd' : 's', variable);
    if (node->kind == Kind::Draw) {
      return fmt::format("\\mathrm{{draw}}\\ {} \\sim {}({}) . ", variable, name(distributionName(node->distribution)),
                         expressions(node->exprs));
    }
    if (node->kind == Kind::Integral) {
      auto interval = [&](const Interval &each) {
        return (each.lowClosed ? "[" : "(") + expression(each.low) + ", " +
               (each.high ? expression(each.high) + (each.highClosed ? "]" : ")") : "\\infty)");
      };
      const std::string set = node->intervals.empty() ? "\\emptyset" : joined(node->intervals, " \\cup ", interval);
      return fmt::format("\\int_{{{} \\in {}}} ", variable, set);
    }
    const std::string range = joined(node->exprs, " \\ldots ", [&](const Expr *bound) { return expression(bound); });
    return fmt::format("{}_{{{} \\in {}}} ", node->kind == Kind::Sum ? "\\sum" : "\\mathop{|\\!|\\!|}", variable,
                       range.empty() ? respell(printType(node->variable->type)) : range);
  }

  std::string unary(const Node *node) {
    static const std::map<Kind, std::string> symbols{
        {Kind::Delay, "\\sigma"},  {Kind::Timeout, "\\upsilon"},   {Kind::Initialize, "\\overline{\\upsilon}"},
        {Kind::Immediate, "\\nu"}, {Kind::Wait, "\\mathrm{wait}"}, {Kind::Encap, "\\partial"},
        {Kind::Hide, "\\tau"},     {Kind::Rename, "\\rho"},        {Kind::Theta, "\\Theta"},
        {Kind::Tail, "\\mu"},      {Kind::Shift, "\\mu"},          {Kind::Discretize, "\\mathcal{D}"}};
    std::string text = symbols.at(node->kind);
    const std::string amount = expressions(node->exprs);
    if (!amount.empty() && (node->kind != Kind::Discretize || amount != "0"))
      text += "^{" + amount + "}";
    if (node->kind == Kind::Delay || node->kind == Kind::Timeout || node->kind == Kind::Initialize ||
        node->kind == Kind::Immediate)
      text += module.timing.relative ? "_{\\mathrm{rel}}" : "_{\\mathrm{abs}}";
    if (node->labels) {
      auto label = [&](const auto &pair) {
        const std::string from = name(module.actions[pair.first].name);
        return node->kind == Kind::Rename ? from + " \\mapsto " + name(module.actions[pair.second].name) : from;
      };
      text += "_{\\{" + joined(*node->labels, ", ", label) + "\\}}";
    }
    return text;
  }
};

std::string aligned(const std::vector<std::string> &rows) {
  const std::string body = joined(rows, " \\\\\n", [](const std::string &row) { return "  " + row; });
  return rows.empty() ? "" : "\\begin{align*}\n" + body + "\n\\end{align*}\n";
}

} // namespace

std::string derivationAsLatex(Terms &terms, const Specification &names, const std::vector<Equality> &derivation) {
  LatexNotation notation(terms, names);
  std::vector<std::string> rows;
  for (const Equality &equality : derivation) {
    notation.beginEquation();
    std::string reason = "\\text{" + lawNames(terms.module.timing, equality) + "}";
    if (equality.scope.start != 0)
      reason += "\\text{; started at }" + notation.expression(terms.math.expr(equality.scope.start));
    if (!equality.scope.facts.empty())
      reason += "\\text{; given }" + notation.expression(terms.math.expr(Guard{equality.scope.facts}));
    rows.push_back("& " + notation.term(equality.left));
    rows.push_back("&\\quad = " + notation.term(equality.right) + " && " + reason);
  }
  return aligned(rows);
}

std::string specificationAsLatex(Terms &terms, const Specification &specification) {
  LatexNotation notation(terms, specification);
  notation.beginEquation();
  std::vector<std::string> rows{"\\mathbf{init} &= " + notation.rows(specification.init)};
  for (ProcessId id = 0; id < specification.equations.size(); ++id) {
    const Equation &equation = specification.equations[id];
    notation.beginEquation();
    const std::string left = notation.term(terms.call(id, equation.parameters));
    rows.push_back(left + " &= " + notation.rows(equation.body));
  }
  return aligned(rows);
}

} // namespace aptc::algebra
