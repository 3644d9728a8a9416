#include "Notation.h"

#include "aptc/IR/Printer.h"

#include <fmt/core.h>

namespace aptc::algebra {
namespace {

Binding bindingOf(Kind kind) {
  switch (kind) {
  case Kind::Choice:
    return Binding::Choice;
  case Kind::Merge:
  case Kind::LeftMerge:
  case Kind::MergeCommunicate:
    return Binding::Merge;
  case Kind::Step:
  case Kind::Lockstep:
  case Kind::Parallel:
  case Kind::Communicate:
    return Binding::Parallel;
  case Kind::Unless:
    return Binding::Unless;
  case Kind::Sum:
  case Kind::Par:
  case Kind::Integral:
  case Kind::Initial:
  case Kind::Draw:
  case Kind::If:
    return Binding::Prefix;
  case Kind::Sequence:
    return Binding::Sequence;
  default:
    return Binding::Atom;
  }
}

/// The language's own syntax, extended with the auxiliary operators.
class PlainNotation final : public Notation {
public:
  using Notation::Notation;

private:
  std::string data(const std::string &text) override { return text; }

  std::string infix(Kind kind) override {
    static const std::map<Kind, std::string> spellings{
        {Kind::Choice, "+"},      {Kind::Sequence, "."},     {Kind::Merge, "|||"},
        {Kind::Lockstep, "<>"},   {Kind::Parallel, "||"},    {Kind::Step, "||"},
        {Kind::Communicate, "|"}, {Kind::LeftMerge, "|||_"}, {Kind::MergeCommunicate, "|_|"},
        {Kind::Unless, "<|"}};
    return " " + spellings.at(kind) + " ";
  }

  std::string application(const Node *node) override {
    static const std::map<Kind, std::string> keywords{
        {Kind::Tau, "tau"},     {Kind::Delta, "delta"},         {Kind::Dead, "dead"},
        {Kind::Delay, "delay"}, {Kind::Timeout, "timeout"},     {Kind::Initialize, "initialize"},
        {Kind::Wait, "wait"},   {Kind::Immediate, "immediate"}, {Kind::Encap, "encap"},
        {Kind::Hide, "hide"},   {Kind::Rename, "rename"},       {Kind::Theta, "theta"},
        {Kind::Tail, "tail"},   {Kind::Shift, "shift"},         {Kind::Discretize, "discretize"}};
    if (bindingOf(node->kind) == Binding::Prefix)
      return prefix(node) + term(node->operands.back()->kind == Kind::Dead ? node->operands[0] : node->operands.back(),
                                 Binding::Prefix);
    if (node->kind == Kind::Action || node->kind == Kind::Call)
      return nameOf(node) + (node->exprs.empty() ? "" : "(" + expressions(node->exprs) + ")");
    if (node->kind == Kind::Choose) {
      size_t i = 0;
      auto branch = [&](const Node *operand) { return expression(node->exprs[i++]) + ": " + term(operand); };
      return "choose { " + joined(node->operands, ", ", branch) + " }";
    }
    if (node->operands.empty())
      return keywords.at(node->kind);
    std::string first = node->labels ? labels(node) : expressions(node->exprs);
    if (node->kind == Kind::Discretize && first == "0")
      first.clear();
    return fmt::format("{}({}{}{})", keywords.at(node->kind), first, first.empty() ? "" : ", ",
                       term(node->operands[0]));
  }

  std::string labels(const Node *node) {
    auto label = [&](const auto &pair) {
      const std::string &name = module.actions[pair.first].name;
      return node->kind == Kind::Rename ? name + " -> " + module.actions[pair.second].name : name;
    };
    return "{" + joined(*node->labels, ", ", label) + "}";
  }

  std::string prefix(const Node *node) {
    if (node->kind == Kind::If && node->operands[1]->kind == Kind::Dead)
      return fmt::format("[{}] -> ", expressions(node->exprs));
    if (node->kind == Kind::If)
      return fmt::format("if {} then {} else ", expressions(node->exprs), term(node->operands[0], Binding::Sequence));
    const std::string name = variable(node->variable);
    if (node->kind == Kind::Initial)
      return fmt::format("initial {} . ", name);
    if (node->kind == Kind::Draw) {
      return fmt::format("draw {} ~ {}({}) . ", name, distributionName(node->distribution), expressions(node->exprs));
    }
    if (node->kind == Kind::Integral) {
      auto interval = [&](const Interval &each) {
        return fmt::format("{}{}, {}{}", each.lowClosed ? '[' : '(', expression(each.low),
                           each.high ? expression(each.high) : "inf", each.high && each.highClosed ? ']' : ')');
      };
      return fmt::format("integral {} in {} . ", name,
                         node->intervals.empty() ? "{}" : joined(node->intervals, " union ", interval));
    }
    const std::string range = joined(node->exprs, "..", [&](const Expr *bound) { return expression(bound); });
    return fmt::format("{} {}: {} . ", node->kind == Kind::Sum ? "sum" : "par", name,
                       range.empty() ? printType(node->variable->type) : range);
  }
};

} // namespace

std::string Notation::term(const Node *node, Binding context) {
  terms.spend(1);
  if (node->kind == Kind::Kept)
    return term(node->operands[0], context);
  const Binding binding = bindingOf(node->kind);
  std::string text;
  if (binding == Binding::Prefix || binding == Binding::Atom) {
    text = application(node);
  } else if (binding == Binding::Sequence) {
    for (; node->kind == Kind::Sequence; node = node->operands[1])
      text += term(node->operands[0], Binding::Atom) + infix(Kind::Sequence);
    text += term(node, Binding::Prefix);
  } else {
    // As in the paper, any compound operand of a parallel operator is bracketed.
    text = joined(node->operands, infix(node->kind), [&](const Node *operand) {
      return term(operand, binding == Binding::Choice ? Binding::Merge : Binding::Atom);
    });
  }
  return binding < context ? "(" + text + ")" : text;
}

void Notation::beginEquation() {
  spelt.clear();
  taken.clear();
  for (const Param &param : module.params)
    taken.insert(param.name);
}

std::string Notation::expression(const Expr *expr) {
  for (const Variable *variable : terms.math.uses(expr).variables) {
    if (spelt.contains(variable))
      continue;
    std::string name = variable->name;
    while (!taken.insert(name).second)
      name += '\'';
    spelt[variable] =
        terms.module.use(name == variable->name ? variable : terms.module.addVariable(name, variable->type));
  }
  return data(printExpr(module, substitute(terms.module, expr, spelt)));
}

std::string Notation::expressions(const std::vector<const Expr *> &exprs) {
  return joined(exprs, ", ", [&](const Expr *expr) { return expression(expr); });
}

const std::string &Notation::nameOf(const Node *actionOrCall) const {
  const uint32_t target = actionOrCall->target;
  return actionOrCall->kind == Kind::Action ? module.actions[target].name : names.equations[target].name;
}

std::string lawNames(const Timing &timing, const Equality &equality) {
  return joined(equality.laws, ", ", [&](const Axiom *law) { return law->name(timing); });
}

std::string derivationAsComments(Terms &terms, const Specification &names, const std::vector<Equality> &derivation) {
  PlainNotation notation(terms, names);
  std::string text =
      "// Derivation. Each equality rewrites the term, or a part of the right-hand side of an earlier one.\n";
  size_t number = 0;
  for (const Equality &equality : derivation) {
    notation.beginEquation();
    text += fmt::format("//\n// ({}) {}", ++number, lawNames(terms.module.timing, equality));
    if (equality.scope.start != 0)
      text += "; started at " + notation.expression(terms.math.expr(equality.scope.start));
    if (!equality.scope.facts.empty())
      text += "; given " + notation.expression(terms.math.expr(Guard{equality.scope.facts}));
    text += "\n//     " + notation.term(equality.left);
    text += "\n//   = " + notation.term(equality.right) + "\n";
  }
  return text + "\n";
}

} // namespace aptc::algebra
