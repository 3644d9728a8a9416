// Between the IR's terms and nodes.

#include "Node.h"

#include <algorithm>
#include <array>

namespace aptc::algebra {
namespace {

/// A Step, which is written with `||`, comes after Parallel so that importing never finds it.
constexpr std::array<std::pair<TermKind, Kind>, 31> counterparts{{
    {TermKind::Action, Kind::Action},
    {TermKind::Tau, Kind::Tau},
    {TermKind::Delta, Kind::Delta},
    {TermKind::Dead, Kind::Dead},
    {TermKind::Call, Kind::Call},
    {TermKind::Choice, Kind::Choice},
    {TermKind::Sequence, Kind::Sequence},
    {TermKind::Merge, Kind::Merge},
    {TermKind::Lockstep, Kind::Lockstep},
    {TermKind::Parallel, Kind::Parallel},
    {TermKind::Communicate, Kind::Communicate},
    {TermKind::Delay, Kind::Delay},
    {TermKind::Timeout, Kind::Timeout},
    {TermKind::Initialize, Kind::Initialize},
    {TermKind::Immediate, Kind::Immediate},
    {TermKind::Wait, Kind::Wait},
    {TermKind::Encap, Kind::Encap},
    {TermKind::Hide, Kind::Hide},
    {TermKind::Rename, Kind::Rename},
    {TermKind::Theta, Kind::Theta},
    {TermKind::Unless, Kind::Unless},
    {TermKind::Sum, Kind::Sum},
    {TermKind::Par, Kind::Par},
    {TermKind::Integral, Kind::Integral},
    {TermKind::Initial, Kind::Initial},
    {TermKind::If, Kind::If},
    {TermKind::Tail, Kind::Tail},
    {TermKind::Discretize, Kind::Discretize},
    {TermKind::Choose, Kind::Choose},
    {TermKind::Draw, Kind::Draw},
    {TermKind::Parallel, Kind::Step},
}};
using Counterpart = std::pair<TermKind, Kind>;

class Importer {
public:
  explicit Importer(Terms &terms) : terms(terms) {}

  const Node *import(const Term *term) {
    const Node *&result = imported[term];
    if (!result)
      result = translate(*term);
    return result;
  }

private:
  const Node *translate(const Term &term) {
    Node node{.kind = std::ranges::find(counterparts, term.kind, &Counterpart::first)->second,
              .exprs = term.exprs,
              .target = term.kind == TermKind::Draw ? static_cast<uint32_t>(term.distribution) : term.target,
              .variable = term.variable,
              .intervals = term.intervals,
              .loc = term.loc};
    for (const Term *operand : term.operands)
      node.operands.push_back(import(operand));
    if (node.kind == Kind::Sequence) {
      const Node *rest = node.operands.back();
      for (size_t i = node.operands.size() - 1; i-- > 0;)
        rest = terms.make({.kind = Kind::Sequence, .operands = {node.operands[i], rest}, .loc = term.operands[i]->loc});
      return rest;
    }
    if (node.kind == Kind::Encap || node.kind == Kind::Hide || node.kind == Kind::Rename) {
      Labels labels(term.renames.begin(), term.renames.end());
      for (ActionId action : term.actions)
        labels[action] = action;
      node.labels = terms.intern(std::move(labels));
    }
    if (node.kind == Kind::Discretize)
      node.exprs = {terms.math.expr(0)};
    return terms.make(Terms::mapExprs(std::move(node), [&](const Expr *expr) { return terms.math.canonical(expr); }));
  }

  Terms &terms;
  std::unordered_map<const Term *, const Node *> imported;
};

/// Gives every binder a variable of its own, as the IR expects.
class Exporter {
public:
  explicit Exporter(Module &module) : module(module) {}

  const Variable *bind(const Variable *variable) {
    // Drops the number that Terms::fresh appends.
    std::string name = variable->name;
    if (const size_t mark = name.rfind('\''); mark != std::string::npos && mark + 1 < name.size())
      name.resize(mark + 1);
    const Variable *copy = module.addVariable(std::move(name), variable->type, variable->loc);
    scope[variable] = module.use(copy);
    return copy;
  }

  const Term *translate(const Node *node) {
    const Node renamed = Terms::mapExprs(*node, [&](const Expr *expr) { return substitute(module, expr, scope); });
    Term term{.kind = std::ranges::find(counterparts, node->kind, &Counterpart::second)->first,
              .loc = node->loc,
              .exprs = node->kind == Kind::Discretize ? std::vector<const Expr *>{} : renamed.exprs,
              .intervals = renamed.intervals};
    if (node->kind == Kind::Draw)
      term.distribution = static_cast<Distribution>(node->target);
    else
      term.target = node->target;
    if (node->labels)
      addLabels(term, *node->labels);
    if (node->variable)
      translateBinder(term, node);
    else
      translateOperands(term, node);
    return module.addTerm(std::move(term));
  }

private:
  static void addLabels(Term &term, const Labels &labels) {
    for (auto [from, to] : labels) {
      if (term.kind == TermKind::Rename)
        term.renames.emplace_back(from, to);
      else
        term.actions.push_back(from);
    }
  }

  void translateBinder(Term &term, const Node *node) {
    const auto shadowed = scope.extract(node->variable);
    term.variable = bind(node->variable);
    // Bounds that substitution has made constant belong in the variable's type.
    const auto range = node->kind == Kind::Sum || node->kind == Kind::Par ? Terms::constantRange(*node) : std::nullopt;
    if (range && !node->exprs.empty() && range->first <= range->second) {
      const Type *type = module.addType({.kind = TypeKind::Range, .low = range->first, .high = range->second});
      term.variable = module.addVariable(term.variable->name, type);
      term.exprs.clear();
      scope[node->variable] = module.use(term.variable);
    }
    term.operands = {translate(node->operands[0])};
    scope.erase(node->variable);
    if (shadowed)
      scope[node->variable] = shadowed.mapped();
  }

  void translateOperands(Term &term, const Node *node) {
    for (; node->kind == Kind::Sequence && node->operands[1]->kind == Kind::Sequence; node = node->operands[1])
      term.operands.push_back(translate(node->operands[0]));
    for (const Node *operand : node->operands) {
      if (node->kind == Kind::Step && term.operands.size() == 2)
        term.operands = {module.addTerm(term)};
      term.operands.push_back(translate(operand));
    }
  }

  Module &module;
  Substitution scope;
};

} // namespace

Specification importModule(Terms &terms) {
  Importer importer(terms);
  Specification specification;
  for (const Process &process : terms.module.processes)
    specification.equations.push_back({process.name, process.parameters, importer.import(process.body), process.loc});
  specification.init = importer.import(terms.module.init);
  return specification;
}

void exportModule(const Specification &specification, Module &module) {
  module.processes.clear();
  for (const Equation &equation : specification.equations) {
    Exporter exporter(module);
    Process process{.name = equation.name, .loc = equation.loc};
    for (const Variable *parameter : equation.parameters)
      process.parameters.push_back(exporter.bind(parameter));
    process.body = exporter.translate(equation.body);
    module.processes.push_back(std::move(process));
  }
  module.init = Exporter(module).translate(specification.init);
}

} // namespace aptc::algebra
