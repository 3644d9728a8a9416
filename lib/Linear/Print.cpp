#include "aptc/Linear/Print.h"

#include "aptc/IR/Printer.h"
#include "aptc/Support/SourceManager.h"

#include <fmt/core.h>

namespace aptc::linear {
namespace {

void append(std::string &text, const char *separator, const std::string &more) {
  text += (text.empty() || more.empty() ? "" : separator) + more;
}

} // namespace

std::unordered_map<DefinitionId, std::string> nameLocations(const LinearForm &form) {
  std::unordered_map<DefinitionId, std::string> names;
  std::unordered_map<std::string, int> inner;
  std::unordered_set<std::string> whole;
  for (const Location &location : form.locations) {
    const Definition &definition = form.kernel.definitions[location.definition];
    const bool isWhole = definition.process >= 0 && whole.insert(definition.name).second;
    names[location.definition] =
        isWhole ? definition.name : fmt::format("{}.{}", definition.name, ++inner[definition.name]);
  }
  return names;
}

Printer::Printer(const LinearForm &form) : form(form), module(form.kernel.module), names(nameLocations(form)) {}

std::string Printer::expr(const Expr *expr) const {
  return printExpr(module, expr);
}

std::string Printer::list(const Exprs &exprs, const char *separator) const {
  std::string text;
  for (const Expr *each : exprs)
    append(text, separator, each ? expr(each) : "");
  return text;
}

std::string Printer::extreme(const char *function, const Exprs &times) const {
  return times.size() == 1 ? expr(times[0]) : fmt::format("{}({})", function, list(times));
}

std::string Printer::heading(const Location &location) const {
  std::string variables;
  for (const Variable *variable : location.variables)
    append(variables, ", ",
           variable->name + (form.kernel.expressions.isTemporal(variable) ? "" : ": " + printType(variable->type)));
  return name(location.definition) + (variables.empty() ? "" : "(" + variables + ")");
}

std::string Printer::call(const Node *call) const {
  std::string arguments = list(call->exprs);
  append(arguments, ", ", call->time ? "start = " + expr(call->time) : "");
  append(arguments, ", ", call->origin ? "origin = " + expr(call->origin) : "");
  return name(call->definition) + (arguments.empty() ? "" : "(" + arguments + ")");
}

std::string Printer::relabel(const Node *node) const {
  const std::vector<rt::Index> &image = form.kernel.relabelings[node->relabeling].image;
  std::string blocked;
  std::string hidden;
  std::string renamed;
  for (size_t action = 0; action < image.size(); ++action) {
    const std::string &from = module.actions[action].name;
    if (image[action] < 0)
      append(image[action] == rt::Relabeling::Blocked ? blocked : hidden, ", ", from);
    else if (static_cast<size_t>(image[action]) != action)
      append(renamed, ", ", from + " -> " + module.actions[image[action]].name);
  }
  std::string text = tree(node->operands[0]);
  for (const auto &[operation, set] : {std::pair{"encap", blocked}, {"hide", hidden}, {"rename", renamed}})
    if (!set.empty())
      text = fmt::format("{}({{{}}}, {})", operation, set, text);
  return text;
}

std::string Printer::tree(const Node *node) const {
  auto operand = [&](size_t i) {
    const NodeKind kind = node->operands[i]->kind;
    const bool closed = kind == NodeKind::Call || kind == NodeKind::Relabel || kind == NodeKind::Checked;
    return closed ? tree(node->operands[i]) : "(" + tree(node->operands[i]) + ")";
  };
  switch (node->kind) {
  case NodeKind::Call:
    return call(node);
  case NodeKind::Sequence:
    return operand(0) + " . " + operand(1);
  case NodeKind::Relabel:
    return relabel(node);
  case NodeKind::Parallel: {
    static constexpr const char *symbols[] = {" ||| ", " <> ", " || ", " | "};
    std::string text;
    for (size_t i = 0; i < node->operands.size(); ++i)
      append(text, symbols[node->operation()], operand(i));
    return text;
  }
  case NodeKind::Family:
    return fmt::format("par {}: {} . {}", node->variable->name, list(node->exprs, ".."), operand(0));
  case NodeKind::If:
    return fmt::format("if {} then {} else {}", expr(node->exprs[0]), operand(0), operand(1));
  case NodeKind::Checked:
    return fmt::format("check({{{}}}, {})", list(node->exprs), tree(node->operands[0]));
  default:
    return "done";
  }
}

std::string Printer::binder(const Binder &binder) const {
  const std::string &variable = binder.variable->name;
  if (binder.kind == BinderKind::Weighted)
    return fmt::format("choose {} by {}", variable, list(binder.arguments, " : "));
  if (binder.kind == BinderKind::Drawn)
    return fmt::format("draw {} ~ {}({})", variable, distributionName(binder.distribution), list(binder.arguments));
  const char *verb = binder.kind == BinderKind::Enumerated ? "sum"
                     : binder.kind == BinderKind::Pattern  ? "receive"
                     : binder.kind == BinderKind::Solved   ? "solve"
                                                           : "pick";
  const Type *type = binder.variable->type;
  const bool whole = (binder.low == nullptr || isLiteral(binder.low, type->low)) &&
                     (binder.high == nullptr || isLiteral(binder.high, type->high));
  const std::string domain =
      whole ? printType(type)
            : (binder.low ? expr(binder.low) : "-inf") + ".." + (binder.high ? expr(binder.high) : "inf");
  return fmt::format("{} {}: {}", verb, variable, domain);
}

std::string Printer::row(const Constraint &constraint) const {
  std::string sides[2];
  for (const auto &[atom, coefficient] : constraint.form.terms)
    append(sides[coefficient < 0 ? 1 : 0], " + ",
           (std::abs(coefficient) == 1 ? "" : fmt::format("{} * ", std::abs(coefficient))) + expr(atom));
  const Wide constant = constraint.form.constant;
  if (constant != 0)
    append(sides[constant < 0 ? 1 : 0], " + ", fmt::format("{}", constant < 0 ? -constant : constant));
  return fmt::format("[{} {} {} in ticks]", sides[0].empty() ? "0" : sides[0],
                     constraint.equality ? "==" : ">=", sides[1].empty() ? "0" : sides[1]);
}

std::string Printer::window(const Summand &summand) const {
  if (summand.earliest.empty() && summand.latest.empty())
    return summand.kind == SummandKind::Idle ? "forever" : "at any time";
  if (summand.earliest == summand.latest && summand.latest.size() == 1)
    return "at " + expr(summand.latest[0]);
  std::string text = summand.earliest.empty() ? "" : "from " + extreme("max", summand.earliest);
  append(text, " ", summand.latest.empty() ? "" : "until " + extreme("min", summand.latest));
  return text;
}

std::string Printer::summand(const Summand &summand) const {
  std::string text;
  for (const Binder &each : summand.binders)
    append(text, " ", binder(each) + " .");
  for (const Expr *guard : summand.guards)
    append(text, " ", "[" + expr(guard) + "]");
  for (const Constraint &constraint : summand.constraints)
    append(text, " ", row(constraint));
  if (summand.trap)
    return text + " negative delay";
  std::string step;
  for (const ActionUse &use : summand.actions)
    append(step, " | ",
           module.actions[use.action].name + (use.arguments.empty() ? "" : "(" + list(use.arguments) + ")"));
  const char *word = summand.kind == rt::SummandKind::Step   ? "tau"
                     : summand.kind == rt::SummandKind::Idle ? "alive"
                                                             : "unfold";
  append(text, " ", step.empty() ? word : step);
  append(text, " ", window(summand));
  append(text, ", ", summand.actsFrom.empty() ? "" : "acting from " + extreme("max", summand.actsFrom));
  append(text, ", ", summand.actsUntil.empty() ? "" : "acting until " + extreme("min", summand.actsUntil));
  return text;
}

std::string print(const LinearForm &form, const SourceManager &sources) {
  const Printer printer(form);
  std::string text;
  for (const Root &root : form.roots)
    text += fmt::format("init {}\n", printer.tree(root.tree));
  for (const Location &location : form.locations) {
    uint32_t words = 0;
    for (const Variable *variable : location.variables)
      words += variable->type->width;
    const SourceLoc loc = form.kernel.definitions[location.definition].loc;
    text += fmt::format("\nlocation {}  // {} {}{}\n", printer.heading(location), words, words == 1 ? "word" : "words",
                        loc.valid() ? ", " + sources.describe(loc) : "");
    for (const Summand &summand : location.summands)
      text += "  " + printer.summand(summand) + (summand.next ? " -> " + printer.tree(summand.next) : "") + "\n";
  }
  return text;
}

} // namespace aptc::linear
