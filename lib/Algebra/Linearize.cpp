// Linear equations: each term that a sequential component can reach after a step gets an equation, whose right-hand
// side is the term's head normal form (RDP). By RSP the equations define those terms.

#include "NormalForms.h"
#include "Recursion.h"

#include <algorithm>

namespace aptc::algebra {
namespace {

class Linearizer {
public:
  explicit Linearizer(Problem &problem)
      : terms(problem.terms), math(terms.math), module(terms.module), source(problem.source),
        written(source.equations.size()), recursion(module, source),
        rewriter(
            terms, [this](ProcessId id) { return preparedBody(id); }, source, problem.diagnostics),
        start(module.addVariable("t", module.timeType)) {
    rewriter.derivation = problem.derivation;
    rewriter.keeps = [this](const Node *term, bool delayed) {
      return recursion.isStatic(term) ||
             (delayed && term->kind == Kind::Call && recursion.idlesIntoItself(term->target));
    };
  }

  Specification run() {
    const Node *init = prepare(source.init);
    result.init = init->kind == Kind::Call ? component(init, {}) : linearForm(init, {});
    while (!pending.empty()) {
      const State state = std::move(pending.front());
      pending.pop_front();
      owner = state.owner;
      const Node *body = state.asWritten ? asWritten(state.term) : equationBody(state);
      result.equations[state.id].body = body;
    }
    return std::move(result);
  }

private:
  /// An equation of the result whose body is still to be found.
  struct State {
    ProcessId id = 0;
    const Node *term = nullptr;
    Inequalities facts;
    std::string owner; ///< The user's equation after which its successors are named.
    bool asWritten = false;
  };

  /// One term of a sequence, and how long ago its origin was.
  struct Factor {
    const Node *term = nullptr;
    Affine age;
  };

  // Preparation. Arguments are substituted only as far as the first step. Whatever may recurse later is hidden behind
  // a call whose arguments are plain variables, so that expressions do not grow from one round to the next.

  const Node *preparedBody(ProcessId id) {
    const Node *&body = prepared[id];
    if (!body) {
      const std::string outer =
          std::exchange(aliasStem, source.equations[id].name.substr(0, source.equations[id].name.find('\'')));
      body = prepare(source.equations[id].body);
      aliasStem = outer;
    }
    return body;
  }

  const Node *alias(const Node *term) {
    const bool plainCall = term->kind == Kind::Call && std::ranges::all_of(term->exprs, [](const Expr *argument) {
                             return argument->operands.empty();
                           });
    if (plainCall || !recursion.isLasting(term))
      return term;
    const Node *&call = aliases[term];
    if (!call) {
      call = terms.call(static_cast<ProcessId>(source.equations.size()), term->free);
      source.equations.push_back({aliasStem + "'" + std::to_string(aliases.size()), term->free, term, term->loc});
      recursion.addAlias(term);
    }
    return call;
  }

  const Node *prepare(const Node *term) {
    if (!recursion.isLasting(term))
      return term;
    if (term->kind == Kind::Theta || term->kind == Kind::Unless) {
      const Labels *silenced = rewriter.silencedBy(term->operands.back());
      if (term->kind == Kind::Theta && !silenced->empty())
        return term;
      term = terms.make({.kind = Kind::Hide, .operands = {term->operands[0]}, .labels = silenced, .loc = term->loc});
    }
    const bool isStatic = recursion.isStatic(term);
    std::vector<const Node *> operands = term->operands;
    for (size_t i = 0; i < operands.size(); ++i) {
      const bool afterStep =
          term->kind == Kind::Choose || term->kind == Kind::Draw || (term->kind == Kind::Sequence && i == 1);
      const bool separate = isStatic ? !recursion.isStatic(operands[i]) : afterStep;
      operands[i] = separate ? alias(operands[i]) : prepare(operands[i]);
    }
    return terms.withOperands(term, std::move(operands));
  }

  // Equations.

  const Node *equationBody(const State &state) {
    if (module.timing.relative)
      return linearForm(state.term, {state.facts});
    Scope scope{state.facts, math.affine(start)};
    scope.facts.push_back(scope.start);
    const Node *body = linearForm(state.term, scope);
    return contains(body->free, start) ? terms.make({.kind = Kind::Initial, .operands = {body}, .variable = start})
                                       : body;
  }

  const Node *linearForm(const Node *term, const Scope &scope) {
    std::vector<const Node *> parts;
    for (Summand summand : rewriter.head(term, scope).summands) {
      Inequalities facts = scope.facts;
      facts.insert(facts.end(), summand.guard.inequalities.begin(), summand.guard.inequalities.end());
      const Node *atom = summand.atom;
      if (atom->kind == Kind::Kept) {
        summand.atom = component(atom->operands[0], facts);
      } else if (atom->kind == Kind::Sequence) {
        // In absolute timing the successor keeps its origin, which lies `age` before the step.
        const Affine age = originAge(atom->operands[1], summand.time);
        const Node *next = successor(terms.shift(-age, atom->operands[1]), facts);
        summand.atom = terms.then(terms.delay(age, atom->operands[0]), next);
        summand.time = summand.time - age;
      } else {
        summand.atom =
            mapContinuations(terms, atom, [&](const Node *next) { return next ? successor(next, facts) : nullptr; });
      }
      parts.push_back(summandTerm(terms, summand));
    }
    return terms.choice(std::move(parts));
  }

  void factorize(const Node *term, const Affine &age, std::vector<Factor> &factors) {
    if (term->kind == Kind::Shift)
      return factorize(term->operands[0], age + math.affine(term->exprs[0]), factors);
    if (term->kind != Kind::Sequence || !recursion.isLasting(term) || recursion.isStatic(term))
      return factors.push_back({term, age});
    factorize(term->operands[0], age, factors);
    factorize(term->operands[1], age, factors);
  }

  /// How long before a step at `time` lies the origin of the last part of `next`.
  Affine originAge(const Node *next, const Affine &time) {
    if (module.timing.relative)
      return {};
    std::vector<Factor> factors;
    factorize(next, {}, factors);
    const Factor &last = factors.back();
    return recursion.isLasting(last.term) || last.age == time ? last.age : Affine{};
  }

  /// A term of the result for `term`: its static operators, over calls of linear equations.
  const Node *component(const Node *term, const Inequalities &facts) {
    if (!recursion.isStatic(term))
      return successor(term, facts);
    if (term->kind == Kind::Theta)
      return asWritten(term);
    if (term->kind == Kind::Hide && term->labels->empty())
      return component(term->operands[0], facts);
    std::vector<const Node *> operands = term->operands;
    for (const Node *&operand : operands)
      operand = component(operand, facts);
    return terms.withOperands(term, std::move(operands));
  }

  /// Theta depends on how its operand is written, so the equations under it are copied as they are.
  const Node *asWritten(const Node *term) {
    if (term->kind == Kind::Call) {
      const Equation &equation = source.equations[term->target];
      auto [entry, added] = copies.try_emplace(term->target, static_cast<ProcessId>(result.equations.size()));
      if (added) {
        result.equations.push_back(equation);
        pending.push_back({entry->second, equation.body, {}, equation.name, true});
      }
      return terms.make({.kind = Kind::Call, .exprs = term->exprs, .target = entry->second, .loc = term->loc});
    }
    std::vector<const Node *> operands = term->operands;
    for (const Node *&operand : operands)
      operand = asWritten(operand);
    return terms.withOperands(term, std::move(operands));
  }

  /// A term with standard variables in place of everything that may differ from one round to the next.
  struct Pattern {
    const Node *term = nullptr;
    std::vector<const Variable *> variables;
    std::vector<const Expr *> arguments;
    std::vector<std::string> names;
    Inequalities facts;
  };

  const Expr *abstract(Pattern &pattern, const Expr *argument, const Type *type, const std::string &name) {
    pattern.variables.push_back(terms.standardVariable(type, pattern.variables.size()));
    pattern.arguments.push_back(argument);
    pattern.names.push_back(name);
    return module.use(pattern.variables.back());
  }

  Pattern generalize(std::vector<Factor> factors, const Inequalities &facts) {
    Pattern pattern;
    auto isLasting = [&](const Factor &factor) { return recursion.isLasting(factor.term); };
    const bool agesGrow = std::any_of(factors.begin(), factors.end() - 1, isLasting);
    auto abstractKnown = [&](const Expr *argument, const Type *type, const std::string &name) {
      const Expr *parameter = abstract(pattern, argument, type, name);
      if (type->kind == TypeKind::Time && math.implies(facts, math.affine(argument)))
        pattern.facts.push_back(atomForm(parameter));
      return parameter;
    };
    Substitution renaming;
    for (Factor &factor : factors) {
      const bool isCall = factor.term->kind == Kind::Call && isLasting(factor);
      if (isCall) {
        Node call = *factor.term;
        for (size_t i = 0; i < call.exprs.size(); ++i) {
          const Variable *formal = source.equations[call.target].parameters[i];
          call.exprs[i] = abstract(pattern, call.exprs[i], formal->type, formal->name);
        }
        factor.term = terms.make(std::move(call));
      }
      Variables free = isCall ? Variables{} : factor.term->free;
      if (!agesGrow)
        addAll(free, math.uses(math.expr(factor.age)).variables);
      for (const Variable *variable : free) {
        if (!renaming.contains(variable))
          renaming[variable] = abstractKnown(module.use(variable), variable->type, variable->name);
      }
      if (!isCall)
        factor.term = terms.substitute(factor.term, renaming);
      if (agesGrow && factor.age != 0)
        factor.age = atomForm(abstractKnown(math.expr(factor.age), module.timeType, "age"));
      else
        factor.age = math.substitute(factor.age, renaming);
    }
    for (auto factor = factors.rbegin(); factor != factors.rend(); ++factor)
      pattern.term = terms.then(terms.shift(factor->age, factor->term), pattern.term);
    return pattern;
  }

  /// A call of the equation for `term`.
  const Node *successor(const Node *term, const Inequalities &facts) {
    std::vector<Factor> factors;
    factorize(term, {}, factors);
    const Node *&first = factors[0].term;
    if (first->kind == Kind::Call && first->target >= written &&
        source.equations[first->target].body->kind == Kind::Call)
      first = rewriter.unfold(first);
    const Pattern pattern = generalize(std::move(factors), facts);
    auto [entry, added] =
        states.try_emplace({pattern.term, pattern.facts}, static_cast<ProcessId>(result.equations.size()));
    if (added)
      addEquation(pattern);
    return terms.make({.kind = Kind::Call, .exprs = pattern.arguments, .target = entry->second, .loc = term->loc});
  }

  void addEquation(const Pattern &pattern) {
    const bool isUsers = pattern.term->kind == Kind::Call && pattern.term->target < written;
    State state{.id = static_cast<ProcessId>(result.equations.size()),
                .owner = isUsers ? source.equations[pattern.term->target].name : owner};
    Equation equation{.name = isUsers ? state.owner : owner + "_" + std::to_string(++successors[owner]),
                      .loc = pattern.term->loc};
    Substitution naming;
    for (size_t i = 0; i < pattern.variables.size(); ++i) {
      equation.parameters.push_back(module.addVariable(pattern.names[i], pattern.variables[i]->type));
      naming[pattern.variables[i]] = module.use(equation.parameters.back());
    }
    state.term = terms.substitute(pattern.term, naming);
    for (const Affine &fact : pattern.facts)
      state.facts.push_back(math.substitute(fact, naming));
    if (rewriter.derivation && !isUsers) {
      const Node *name = terms.call(static_cast<ProcessId>(source.equations.size()), equation.parameters);
      source.equations.push_back({equation.name, equation.parameters, state.term});
      recursion.addAlias(state.term);
      rewriter.record({{&axiom::RSP}, name, state.term});
    }
    result.equations.push_back(std::move(equation));
    pending.push_back(std::move(state));
  }

  Terms &terms;
  Arithmetic &math;
  Module &module;
  Specification &source;
  const size_t written; ///< The source's equations past this many are aliases.
  Recursion recursion;
  Rewriter rewriter;
  const Variable *start;
  Specification result;

  std::unordered_map<ProcessId, const Node *> prepared;
  std::unordered_map<const Node *, const Node *> aliases;
  std::string aliasStem = "Init";

  std::map<std::pair<const Node *, Inequalities>, ProcessId> states;
  std::unordered_map<ProcessId, ProcessId> copies;
  std::deque<State> pending;
  std::string owner = "Init";
  std::unordered_map<std::string, size_t> successors;
};

} // namespace

Specification linearize(Problem &problem) {
  problem.source = importModule(problem.terms);
  return Linearizer(problem).run();
}

} // namespace aptc::algebra
