// Replaces `let` and `each` by what a user would write without them. A short loop over constants is written out. Any
// other becomes a fragment: a new equation, with the variables that it needs as its parameters.

#include "FixedArguments.h"
#include "Loops.h"
#include "Rebuild.h"
#include "aptc/IR/Evaluate.h"
#include "aptc/Passes/Analysis.h"
#include "aptc/Passes/Passes.h"

#include <algorithm>

namespace aptc {
namespace {

/// A loop is written out if it has at most this many rounds, and that makes at most that many terms.
constexpr int64_t MostRoundsWrittenOut = 8;
constexpr int64_t MostTermsWrittenOut = 128;

class ShorthandLowering {
public:
  explicit ShorthandLowering(Module &module) : module(module) {}

  void run() {
    for (size_t id = 0, count = module.processes.size(); id < count; ++id) {
      equation = module.processes[id].name;
      const Term *body = lower(module.processes[id].body);
      module.processes[id].body = body;
    }
    equation = "init";
    if (module.init)
      module.init = lower(module.init);
  }

private:
  using Exprs = std::vector<const Expr *>;
  using Terms = std::vector<const Term *>;

  /// A fragment's last parameter is the variable of the `let` or `each`, and `captured` gives the others.
  struct Fragment {
    ProcessId id = 0;
    Exprs captured;
    Substitution parameters;
  };

  const Term *lower(const Term *term) {
    if (term->operands.empty())
      return term;
    if (const auto found = lowered.find(term); found != lowered.end())
      return found->second;
    const Term *result = term->kind == TermKind::Let    ? lowerLet(*term)
                         : term->kind == TermKind::Each ? lowerEach(*term, {})
                         : term->kind == TermKind::Sequence
                             ? lowerSequence(term)
                             : mapOperands(module, term, [&](auto *x) { return lower(x); });
    return lowered[term] = result;
  }

  /// What follows a loop becomes its exit, so that no continuation waits beside it with a copy of the same data.
  const Term *lowerSequence(const Term *term) {
    Terms reversed;
    for (auto operand = term->operands.rbegin(); operand != term->operands.rend(); ++operand) {
      if ((*operand)->kind == TermKind::Each)
        reversed = {lowerEach(**operand, {reversed.rbegin(), reversed.rend()})};
      else
        reversed.push_back(lower(*operand));
    }
    std::ranges::reverse(reversed);
    return reversed.size() == 1 ? reversed[0] : withOperands(module, term, std::move(reversed));
  }

  const Term *sequence(Terms first, const Terms &rest) {
    first.insert(first.end(), rest.begin(), rest.end());
    return first.size() == 1 ? first[0]
                             : module.addTerm({.kind = TermKind::Sequence, .loc = first[0]->loc, .operands = first});
  }

  const Term *branch(const Expr *condition, const Term *yes, const Term *no) {
    if (condition->op == Op::Literal)
      return condition->value != 0 ? yes : no;
    return module.addTerm({.kind = TermKind::If, .loc = yes->loc, .operands = {yes, no}, .exprs = {condition}});
  }

  /// Its body is still to be set.
  Fragment addFragment(const Term &binder, std::vector<const Variable *> free) {
    Fragment fragment{static_cast<ProcessId>(module.processes.size())};
    Process process{.name = equation, .loc = binder.loc, .isFragment = true};
    std::erase(free, binder.variable);
    free.push_back(binder.variable);
    for (const Variable *variable : free) {
      if (fragment.parameters.contains(variable))
        continue;
      process.parameters.push_back(module.addVariable(variable->name, variable->type, variable->loc));
      fragment.parameters[variable] = module.use(process.parameters.back());
      if (variable != binder.variable)
        fragment.captured.push_back(module.use(variable));
    }
    module.processes.push_back(std::move(process));
    return fragment;
  }

  const Term *call(const Fragment &fragment, const Expr *value, SourceLoc loc) {
    Exprs arguments = fragment.captured;
    arguments.push_back(value);
    return module.addTerm({.kind = TermKind::Call, .loc = loc, .exprs = std::move(arguments), .target = fragment.id});
  }

  /// The branches of a `choose` with `for` bind one variable around one term, and so share a fragment.
  const Term *lowerLet(const Term &let) {
    const Term *written = let.operands[0];
    if (!fragments.contains(written)) {
      const Term *body = lower(written);
      const Fragment &fragment = fragments[written] = addFragment(let, freeVariables(body));
      module.processes[fragment.id].body = substituted(module, body, fragment.parameters);
    }
    return call(fragments.at(written), let.exprs[0], let.loc);
  }

  /// The rounds of a short loop whose values are known.
  std::optional<Terms> writeOut(const Term &each, const Term *body) {
    const Expr *low = each.exprs[0];
    const Expr *high = each.exprs[1];
    if (low->op != Op::Literal || high->op != Op::Literal || __int128{high->value} - low->value >= MostRoundsWrittenOut)
      return std::nullopt;
    int64_t size = 0;
    forEachSubterm({&body, 1}, [&](const Term &) { ++size; });
    Terms rounds;
    for (__int128 value = low->value; value <= high->value; ++value) {
      const Substitution round{{each.variable, module.literal(each.variable->type, static_cast<int64_t>(value))}};
      const Expr *passes = substitute(module, each.exprs[2], round);
      if (passes->op != Op::Literal || std::ssize(rounds) * size > MostTermsWrittenOut)
        return std::nullopt;
      if (passes->value != 0)
        rounds.push_back(substituted(module, body, round));
    }
    return rounds;
  }

  const Expr *integer(int64_t value) { return module.literal(module.intType, value); }
  const Expr *successor(const Expr *value, SourceLoc loc) {
    return fold(module, Op::Add, module.intType, {value, integer(1)}, loc);
  }
  const Expr *isAtMost(const Expr *value, const Expr *bound) {
    return fold(module, Op::Le, module.boolType, {value, bound});
  }

  /// An integer that is not past the end of the loop, in the type of its variable. The bounds show that it cannot fail.
  const Expr *asCounter(const Term &each, const Expr *value) {
    const Type *type = each.variable->type;
    if (type->kind != TypeKind::Range)
      return value;
    value = fold(module, Op::Max, module.intType, {value, integer(type->low)});
    return fold(module, Op::Convert, type, {fold(module, Op::Min, module.intType, {value, integer(type->high)})},
                each.loc);
  }

  /// The first value from `from` on that passes the filter, or one past the end.
  const Expr *nextValue(const Term &each, const Expr *from) {
    const Expr *high = each.exprs[1];
    const Expr *filter = each.exprs[2];
    const Type *intType = module.intType;
    const Expr *after = successor(from, each.loc);
    if (filter->op == Op::Literal)
      return filter->value != 0 ? from : successor(high, each.loc);
    // A filter that leaves out one value needs no search.
    for (size_t side = 0; side < 2 && filter->op == Op::Ne; ++side)
      if (const Expr *other = filter->operands[1 - side]; filter->operands[side] == module.use(each.variable) &&
                                                          other->op == Op::Var && other->variable != each.variable)
        return fold(module, Op::If, intType, {fold(module, Op::Eq, module.boolType, {from, other}), after, from});

    const auto passes = [&](const Expr *inRange, const Expr *value) {
      const Expr *holds = substitute(module, filter, {{each.variable, asCounter(each, value)}});
      return fold(module, Op::And, module.boolType, {inRange, holds});
    };
    const Variable *found = module.addVariable("found", intType, each.loc);
    const Variable *tried = module.addVariable(each.variable->name, intType, each.loc);
    const Expr *isOpen = fold(module, Op::Lt, module.boolType, {high, module.use(found)});
    const Expr *round =
        fold(module, Op::If, intType, {passes(isOpen, module.use(tried)), module.use(tried), module.use(found)});
    const Expr *search = fold(module, {.op = Op::Fold,
                                       .type = intType,
                                       .operands = {successor(high, each.loc), after, high, round},
                                       .variable = tried,
                                       .accumulator = found});
    return fold(module, Op::If, intType, {passes(isAtMost(from, high), from), from, search});
  }

  const Term *lowerEach(const Term &each, const Terms &rest) {
    const Term *body = lower(each.operands[0]);
    const Terms nothing{module.addTerm({.kind = TermKind::Tau, .loc = each.loc})};
    if (const std::optional<Terms> rounds = writeOut(each, body))
      return sequence(rounds->empty() ? nothing : *rounds, rest);

    const Expr *high = each.exprs[1];
    std::vector<const Variable *> free = freeVariables(sequence({body}, rest));
    for (const Expr *expr : {high, each.exprs[2]})
      std::ranges::copy(freeVariables(expr), std::back_inserter(free));
    const Fragment loop = addFragment(each, std::move(free));

    const Expr *next = nextValue(each, successor(module.use(each.variable), each.loc));
    const Term *again = call(loop, asCounter(each, next), each.loc);
    // No term ends without a step, so a loop that nothing follows must know its last round before it begins it.
    const Term *round = rest.empty() ? branch(isAtMost(next, high), sequence({body}, {again}), body)
                                     : sequence({body}, {branch(isAtMost(next, high), again, sequence(rest, {}))});
    module.processes[loop.id].body = substituted(module, round, loop.parameters);

    const Expr *first = nextValue(each, each.exprs[0]);
    const Term *begin = call(loop, asCounter(each, first), each.loc);
    return mayBeEmpty(module, each) ? branch(isAtMost(first, high), begin, sequence(nothing, rest)) : begin;
  }

  Module &module;
  std::string equation; ///< The name of the one that is being lowered.
  std::unordered_map<const Term *, const Term *> lowered;
  std::unordered_map<const Term *, Fragment> fragments; ///< By the operand of a `let`.
};

} // namespace

void lowerShorthand(Module &module, Diagnostics & /*diagnostics*/) {
  ShorthandLowering(module).run();
  dropFixedArguments(module);
}

} // namespace aptc
