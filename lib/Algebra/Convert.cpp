// Between the IR's terms and nodes.

#include "Diagnostics.h"
#include "Node.h"
#include "aptc/IR/Evaluate.h"

#include <stdexcept>

namespace aptc::algebra {
namespace {

// Neither switch has a default, so a new operator does not compile until it has a case in each.

// clang-format off
Kind importedKind(TermKind kind) {
  switch (kind) {
  case TermKind::Action:      return Kind::Action;
  case TermKind::Tau:         return Kind::Tau;
  case TermKind::Delta:       return Kind::Delta;
  case TermKind::Dead:        return Kind::Dead;
  case TermKind::Call:        return Kind::Call;
  case TermKind::Choice:      return Kind::Choice;
  case TermKind::Sequence:    return Kind::Sequence;
  case TermKind::Merge:       return Kind::Merge;
  case TermKind::Lockstep:    return Kind::Lockstep;
  case TermKind::Parallel:    return Kind::Parallel;
  case TermKind::Communicate: return Kind::Communicate;
  case TermKind::Delay:       return Kind::Delay;
  case TermKind::Within:
  case TermKind::Timeout:     return Kind::Timeout;
  case TermKind::Initialize:  return Kind::Initialize;
  case TermKind::Immediate:   return Kind::Immediate;
  case TermKind::Wait:        return Kind::Wait;
  case TermKind::Encap:       return Kind::Encap;
  case TermKind::Hide:        return Kind::Hide;
  case TermKind::Rename:      return Kind::Rename;
  case TermKind::Theta:       return Kind::Theta;
  case TermKind::Unless:      return Kind::Unless;
  case TermKind::Sum:         return Kind::Sum;
  case TermKind::Par:         return Kind::Par;
  case TermKind::Integral:    return Kind::Integral;
  case TermKind::Initial:     return Kind::Initial;
  case TermKind::If:          return Kind::If;
  case TermKind::Tail:        return Kind::Tail;
  case TermKind::Discretize:  return Kind::Discretize;
  case TermKind::Choose:      return Kind::Choose;
  case TermKind::Draw:        return Kind::Draw;
  case TermKind::Named:
  case TermKind::Let:
  case TermKind::Each:        break;
  }
  throw std::logic_error("a shorthand was not lowered");
}

TermKind exportedKind(Kind kind) {
  switch (kind) {
  case Kind::Action:      return TermKind::Action;
  case Kind::Tau:         return TermKind::Tau;
  case Kind::Delta:       return TermKind::Delta;
  case Kind::Dead:        return TermKind::Dead;
  case Kind::Call:        return TermKind::Call;
  case Kind::Choice:      return TermKind::Choice;
  case Kind::Sequence:    return TermKind::Sequence;
  case Kind::Merge:       return TermKind::Merge;
  case Kind::Lockstep:    return TermKind::Lockstep;
  case Kind::Step:
  case Kind::Parallel:    return TermKind::Parallel;
  case Kind::Communicate: return TermKind::Communicate;
  case Kind::Delay:       return TermKind::Delay;
  case Kind::Timeout:     return TermKind::Timeout;
  case Kind::Initialize:  return TermKind::Initialize;
  case Kind::Immediate:   return TermKind::Immediate;
  case Kind::Wait:        return TermKind::Wait;
  case Kind::Encap:       return TermKind::Encap;
  case Kind::Hide:        return TermKind::Hide;
  case Kind::Rename:      return TermKind::Rename;
  case Kind::Theta:       return TermKind::Theta;
  case Kind::Unless:      return TermKind::Unless;
  case Kind::Sum:         return TermKind::Sum;
  case Kind::Par:         return TermKind::Par;
  case Kind::Integral:    return TermKind::Integral;
  case Kind::Initial:     return TermKind::Initial;
  case Kind::If:          return TermKind::If;
  case Kind::Tail:        return TermKind::Tail;
  case Kind::Discretize:  return TermKind::Discretize;
  case Kind::Choose:      return TermKind::Choose;
  case Kind::Draw:        return TermKind::Draw;
  case Kind::Kept:
  case Kind::LeftMerge:
  case Kind::MergeCommunicate:
  case Kind::Shift:       break;
  }
  throw std::logic_error("an auxiliary operator is left in a normal form");
}
// clang-format on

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
    if (term.kind == TermKind::Named)
      return import(term.operands[0]);
    Node node{.kind = importedKind(term.kind),
              .exprs = term.exprs,
              .target = term.target,
              .variable = term.variable,
              .intervals = term.intervals,
              .distribution = term.distribution,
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
    if (term.kind == TermKind::Within) {
      Module &module = terms.module;
      if (!module.timing.discrete)
        throw Refusal{diag::BeyondAxioms, term.loc, "'within' in continuous time"};
      node.exprs = {
          fold(module, Op::Add, module.timeType, {term.exprs[0], module.literal(module.timeType, 1)}, term.loc)};
    }
    if (node.kind == Kind::Discretize)
      node.exprs = {terms.math.ticks(0)};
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
    Term term{.kind = exportedKind(node->kind),
              .loc = node->loc,
              .exprs = node->kind == Kind::Discretize ? std::vector<const Expr *>{} : renamed.exprs,
              .target = node->target,
              .intervals = renamed.intervals,
              .distribution = node->distribution};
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
