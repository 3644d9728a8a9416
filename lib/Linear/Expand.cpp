#include "aptc/Linear/Expand.h"

#include "aptc/Linear/Solve.h"
#include "aptc/Symbolic/Refusal.h"

#include <algorithm>

namespace aptc::linear {
namespace {

using Summands = std::vector<Summand>;
using rt::Composition;

// Past these sizes a parallel term or a call is not expanded, but unfolded at run time.
constexpr size_t MaxOperands = 32;
constexpr size_t MaxProduct = 600;
constexpr size_t MaxSlicedProduct = 20'000; ///< Under `discretize` nothing can be left to run time.
constexpr size_t MaxInlinedCalls = 2'000;

/// A parallel term, or some of its operands, taken apart.
struct Side {
  Summands steps;
  Summands lives;
  const Node *tree = nullptr;
};

class Expansion {
public:
  explicit Expansion(Kernel &kernel)
      : kernel(kernel), expressions(kernel.expressions), time(toAffine(expressions, expressions.use(kernel.time))) {}

  /// `outermost`: nothing but relabelings, sequences and parallel operators are around, and no life is wanted.
  Summands expand(const Node *node, Substitution &scope, bool outermost = false) {
    Summands result = expandNode(node, scope, outermost);
    for (const Summand &summand : result)
      expressions.work.spend(summand.size());
    return result;
  }

private:
  Summands expandNode(const Node *node, Substitution &scope, bool outermost) {
    switch (node->kind) {
    case NodeKind::Act:
    case NodeKind::Idle:
    case NodeKind::Choose:
    case NodeKind::Draw:
      return atom(node, scope);
    case NodeKind::Choice: {
      Summands result;
      for (const Node *operand : node->operands)
        std::ranges::move(expand(operand, scope), std::back_inserter(result));
      return result;
    }
    case NodeKind::From:
    case NodeKind::Before:
      return restrict(node, scope);
    case NodeKind::Sum:
    case NodeKind::Integral:
    case NodeKind::Later:
      return bind(node, scope);
    case NodeKind::If:
      return conditional(node, scope);
    case NodeKind::Sequence:
      return sequence(node, scope, outermost);
    case NodeKind::Relabel:
      return relabel(node, scope, outermost);
    case NodeKind::Call:
      return call(kernel.substitute(node, scope));
    case NodeKind::Parallel:
    case NodeKind::Family:
      return parallel(outermost ? node : kernel.substitute(node, scope), outermost);
    case NodeKind::Sliced:
      return sliced(node, scope);
    case NodeKind::Checked:
      return expand(node->operands[0], scope);
    case NodeKind::Done:
      break;
    }
    throw std::logic_error("the terminated process has no head normal form");
  }

  Exprs substitute(const Exprs &exprs, const Substitution &scope) {
    Exprs result;
    for (const Expr *expr : exprs)
      result.push_back(expressions.substitute(expr, scope));
    return result;
  }

  Affine instant(const Expr *expr, const Substitution &scope, Exprs *checks = nullptr) {
    return toAffine(expressions, expressions.substitute(expr, scope), checks);
  }

  const Variable *fresh(const Variable *model) {
    return kernel.module.addVariable(model->name, model->type, model->loc);
  }

  Summand aliveUntil(const Affine &last, SourceLoc loc) {
    return {.kind = SummandKind::Idle, .loc = loc, .constraints = {{last.minus(time)}}};
  }

  Summands atom(const Node *node, Substitution &scope) {
    const Affine at = instant(node->time, scope);
    Summands result{aliveUntil(at, node->loc)};
    if (node->kind == NodeKind::Idle)
      return result;
    Summand &step = result.emplace_back(Summand{.loc = node->loc, .constraints = {{time.minus(at), true}}});
    step.place = {node->loc};
    Exprs exprs = substitute(node->exprs, scope);
    if (node->kind == NodeKind::Act) {
      if (node->action != Tau)
        step.actions.push_back({node->action, std::move(exprs)});
      step.next = kernel.done;
    } else if (node->kind == NodeKind::Draw) {
      const Variable *drawn = fresh(node->variable);
      step.binders = {{drawn, BinderKind::Drawn, nullptr, nullptr, exprs, node->distribution}};
      scope[node->variable] = expressions.use(drawn);
      step.next = kernel.substitute(node->operands[0], scope);
    } else {
      const Variable *index = kernel.module.addVariable("branch", kernel.module.intType, node->loc);
      step.binders = {{index, BinderKind::Weighted, nullptr, nullptr, exprs}};
      step.guards = {anyWeight(exprs)};
      step.next = kernel.substitute(branches(node, expressions.use(index), 0, exprs.size()), scope);
    }
    return result;
  }

  const Expr *anyWeight(const Exprs &weights) {
    const Expr *any = expressions.truth(false);
    for (const Expr *weight : weights) {
      // `p` and `1 - p` are never both 0.
      const bool complements = weight->op == Op::Sub && std::ranges::count(weights, weight->operands[1]) != 0;
      if (const Expr *total = complements ? weight->operands[0] : weight; total->op == Op::Literal && total->value != 0)
        return expressions.truth(true);
      any = expressions.compare(Op::Or, any, expressions.compare(Op::Ne, weight, expressions.anyValue(weight->type)));
    }
    return any;
  }

  /// The branches of a `choose` with `for` are calls that differ only in a last argument, which counts up. Many of them
  /// become one call that computes it from the number of the branch. Null for any other branches.
  const Node *countingCall(const Node *choose, const Expr *index, size_t first, size_t end) {
    constexpr size_t fewest = 9;
    const auto calls = std::span(choose->operands).subspan(first, end - first);
    Node call = *calls[0];
    if (calls.size() < fewest || call.kind != NodeKind::Call || call.exprs.empty() || call.exprs.back() == nullptr)
      return nullptr;
    const Type *type = kernel.definitions[call.definition].parameters.back()->type;
    const int64_t low = call.exprs.back()->value;
    Wide next = low;
    const auto continues = [&](const Node *each) {
      return each->kind == NodeKind::Call && each->definition == call.definition && each->time == call.time &&
             each->origin == call.origin && each->component == call.component &&
             std::equal(call.exprs.begin(), call.exprs.end() - 1, each->exprs.begin()) &&
             each->exprs.back()->op == Op::Literal && each->exprs.back()->value == next++;
    };
    if ((type->kind != TypeKind::Int && type->kind != TypeKind::Range) || !std::ranges::all_of(calls, continues))
      return nullptr;
    // The bounds show that neither the sum nor the conversion can fail.
    const Type *whole = kernel.module.intType;
    const Expr *from = expressions.integer(static_cast<int64_t>(first));
    const Expr *value = expressions.make(Op::Sub, whole, {expressions.make(Op::Max, whole, {index, from}), from});
    value = expressions.make(Op::Min, whole, {value, expressions.integer(std::ssize(calls) - 1)});
    value = expressions.make(Op::Add, whole, {value, expressions.integer(low)});
    call.exprs.back() = type == whole ? value : expressions.make(Op::Convert, type, {value});
    return kernel.add(std::move(call));
  }

  const Node *branches(const Node *choose, const Expr *index, size_t first, size_t end) {
    if (end - first == 1)
      return choose->operands[first];
    if (const Node *call = countingCall(choose, index, first, end))
      return call;
    const size_t middle = (first + end) / 2;
    const Expr *isEarly = expressions.compare(Op::Lt, index, expressions.integer(static_cast<int64_t>(middle)));
    const Node *early = branches(choose, index, first, middle);
    return kernel.branch(isEarly, early, branches(choose, index, middle, end));
  }

  Summands restrict(const Node *node, Substitution &scope) {
    Exprs checks;
    const Affine at = instant(node->time, scope, &checks);
    const bool from = node->kind == NodeKind::From;
    const Affine limit = from ? at : at.shifted(-1);
    Summands result = expand(node->operands[0], scope);
    for (Summand &summand : result) {
      if (summand.kind == SummandKind::Unfold)
        (from ? summand.actsFrom : summand.actsUntil).push_back(toExpr(expressions, limit));
      else if (summand.kind == SummandKind::Step || (summand.isLife() && !from))
        summand.constraints.push_back({from ? time.minus(limit) : limit.minus(time)});
    }
    if (from)
      result.push_back(aliveUntil(at.shifted(-1), node->loc));
    for (const Expr *check : checks) {
      const Affine negative = toAffine(expressions, check->operands[0]).times(-1).shifted(-1);
      if (check->loc == node->loc)
        result.push_back({.kind = SummandKind::Idle, .loc = node->loc, .constraints = {{negative}}, .trap = true});
    }
    return result;
  }

  Summands bind(const Node *node, Substitution &scope) {
    const Variable *model = node->variable;
    const Exprs exprs = substitute(node->exprs, scope);
    Binder binder{.kind = node->kind == NodeKind::Sum ? BinderKind::Enumerated : BinderKind::Solved};
    const bool periodic = node->kind == NodeKind::Later && !isLiteral(exprs[0], 1);
    binder.variable = node->kind == NodeKind::Sum
                          ? fresh(model)
                          : expressions.addTemporal(periodic ? "k" : model->name,
                                                    periodic ? kernel.module.intType : model->type, model->loc);
    const Expr *value = expressions.use(binder.variable);
    if (periodic) {
      binder.low = expressions.integer(0);
      value = toExpr(expressions, instant(node->time, scope).plus(toAffine(expressions, value), exprs[0]->value));
    } else if (node->kind == NodeKind::Later) {
      binder.low = kernel.instant(node->time, scope);
    } else if (!exprs.empty()) {
      binder.low = exprs[0];
      binder.high = exprs[1];
    }
    scope[model] = value;
    Summands result = expand(node->operands[0], scope);
    for (Summand &summand : result)
      summand.binders.insert(summand.binders.begin(), binder);
    return result;
  }

  Summands conditional(const Node *node, Substitution &scope) {
    const Expr *condition = expressions.substitute(node->exprs[0], scope);
    Summands result;
    for (size_t side = 0; side < 2; ++side) {
      const Expr *guard = side == 0 ? condition : expressions.negate(condition);
      if (isLiteral(guard, 0))
        continue;
      for (Summand &summand : expand(node->operands[side], scope)) {
        summand.guards.insert(summand.guards.begin(), guard);
        result.push_back(std::move(summand));
      }
    }
    return result;
  }

  Summands sequence(const Node *node, Substitution &scope, bool outermost) {
    const Node *rest = kernel.substitute(node->operands[1], scope);
    Summands result = expand(node->operands[0], scope, outermost);
    for (Summand &summand : result)
      if (summand.next != nullptr)
        summand.next = kernel.sequence(summand.next, rest, toExpr(expressions, time));
    return result;
  }

  Summands relabel(const Node *node, Substitution &scope, bool outermost) {
    Summands result;
    for (Summand &summand : expand(node->operands[0], scope, outermost)) {
      if (!relabelStep(kernel.relabelings[node->relabeling], summand))
        continue;
      if (summand.next != nullptr)
        summand.next = kernel.relabel(node->relabeling, summand.next);
      result.push_back(std::move(summand));
    }
    return result;
  }

  /// Leaves a whole tree to be unfolded at run time.
  Summands unfold(const Node *tree) {
    if (slicing)
      throw Refusal{diag::DiscretizeRecursion, slicing->loc};
    const Affine start = toAffine(expressions, tree->time ? tree->time : expressions.use(kernel.now));
    return {{.kind = SummandKind::Unfold, .loc = tree->loc, .constraints = {{time.minus(start), true}}, .next = tree}};
  }

  Summands call(const Node *node) {
    if (node->recurs || std::ranges::count(inlining, node->definition) > 0 || ++inlined > MaxInlinedCalls)
      return unfold(node);
    const Definition &definition = kernel.definitions[node->definition];
    Substitution scope = kernel.arguments(node);
    inlining.push_back(node->definition);
    Summands result = expand(definition.body, scope);
    inlining.pop_back();
    for (Summand &summand : result) {
      if (summand.next == nullptr)
        continue;
      std::ranges::copy_if(node->exprs, std::back_inserter(summand.checks),
                           [&](const Expr *argument) { return argument && expressions.ranges.mayFail(argument); });
      summand.place.push_back(node->loc);
      if (definition.process >= 0)
        summand.processes.push_back(definition.process);
      summand.next = kernel.label(summand.next, node->component);
      if (summand.components.empty() && node->component.name >= 0)
        summand.components.push_back(node->component);
      for (ComponentName &component : summand.components)
        component.number = component.number ? component.number : node->component.number;
    }
    return result;
  }

  /// Who hears a broadcast depends on the whole system, so no law expands a parallel term with one of its halves.
  [[nodiscard]] bool broadcasts(const Summand &summand) const {
    return std::ranges::any_of(summand.actions, [&](const ActionUse &use) {
      const int32_t channel = kernel.module.actions[use.action].channel;
      return channel >= 0 && kernel.module.channels[channel].kind == ChannelKind::Broadcast;
    });
  }

  Summands parallel(const Node *node, bool outermost) {
    const std::vector<const Node *> operands = kernel.members(node, MaxOperands);
    if (operands.empty())
      return unfold(node);
    const auto composition = node->composition;
    Summands result;
    Side whole;
    for (const Node *const &operand : operands) {
      Side side{.tree = operand};
      Substitution scope;
      for (Summand &summand : expand(operand, scope, outermost)) {
        if (summand.kind == SummandKind::Unfold || broadcasts(summand))
          return unfold(node);
        // The members of a `par` share their text, but each is a component of its own.
        if (node->kind == NodeKind::Family)
          summand.place.insert(summand.place.end(), &operand - operands.data(), node->loc);
        (summand.trap ? result : summand.isLife() ? side.lives : side.steps).push_back(std::move(summand));
      }
      side.lives = outermost ? Summands{{.kind = SummandKind::Idle}} : reduceLives(kernel, std::move(side.lives));
      if (whole.tree == nullptr)
        whole = std::move(side);
      else if (!compose(composition, whole, side))
        return unfold(node);
    }
    std::ranges::move(whole.steps, std::back_inserter(result));
    if (!outermost)
      std::ranges::move(whole.lives, std::back_inserter(result));
    return result;
  }

  /// Replaces `left` by `left op right`. False if that is too large.
  bool compose(Composition composition, Side &left, const Side &right) {
    const size_t limit = slicing ? MaxSlicedProduct : MaxProduct;
    const Composition afterwards = composition == Composition::Merge ? composition : Composition::Lockstep;
    Summands steps;
    auto add = [&](Summand step, const Node *leftTree, const Node *rightTree) {
      expressions.work.spend(WorkBudget::Node * step.size());
      step.next = kernel.parallel(afterwards, {leftTree, rightTree});
      steps.push_back(std::move(step));
      return steps.size() <= limit;
    };
    if (composition == Composition::Merge) {
      for (const Summand &step : left.steps)
        for (const Summand &life : right.lives)
          if (!add(conjoin(step, life), step.next, right.tree))
            return false;
      for (const Summand &step : right.steps)
        for (const Summand &life : left.lives)
          if (!add(conjoin(step, life), left.tree, step.next))
            return false;
    }
    const bool sideBySide = composition == Composition::Lockstep || composition == Composition::Parallel;
    for (const Summand &a : left.steps) {
      for (const Summand &b : right.steps) {
        Summands joined = composition == Composition::Parallel ? Summands{} : communications(kernel, a, b);
        if (sideBySide)
          joined.push_back(conjoin(a, b));
        for (Summand &step : joined)
          if (!add(std::move(step), a.next, b.next))
            return false;
      }
    }
    if (left.lives.size() * right.lives.size() > limit)
      return false;
    Summands lives;
    for (const Summand &a : left.lives)
      for (const Summand &b : right.lives)
        lives.push_back(conjoin(a, b));
    left = {std::move(steps), reduceLives(kernel, std::move(lives)),
            kernel.parallel(composition, {left.tree, right.tree})};
    return true;
  }

  /// The operand acts at some time p in the slice of the step, and not before the time it has reached.
  Summands sliced(const Node *node, Substitution &scope) {
    const int64_t unit = kernel.module.timing.tickDenominator;
    const Variable *count = expressions.addTemporal("slice", kernel.module.intType, node->loc);
    const Variable *moment = expressions.addTemporal("p", kernel.module.timeType, node->loc);
    const Affine first = instant(node->origin, scope).plus(toAffine(expressions, expressions.use(count)), unit);
    const Affine last = first.shifted(unit - 1);
    const Affine outer = time;
    const Affine inner = toAffine(expressions, expressions.use(moment));
    const Affine reached = instant(node->time, scope);

    const Node *enclosing = std::exchange(slicing, node);
    time = inner;
    Summands result = expand(node->operands[0], scope);
    time = outer;
    slicing = enclosing;

    for (Summand &summand : result) {
      if (summand.trap)
        continue;
      summand.binders.insert(summand.binders.begin(), {{count, BinderKind::Solved}, {moment, BinderKind::Solved}});
      summand.constraints.insert(summand.constraints.end(),
                                 {{inner.minus(first)}, {inner.minus(reached)}, {last.minus(outer)}});
      if (summand.isLife())
        continue;
      summand.constraints.insert(summand.constraints.end(), {{last.minus(inner)}, {outer.minus(first)}});
      if (summand.next != kernel.done)
        summand.next = kernel.add({.kind = NodeKind::Sliced,
                                   .loc = node->loc,
                                   .time = expressions.use(moment),
                                   .origin = toExpr(expressions, first),
                                   .operands = {summand.next}});
    }
    return result;
  }

  Kernel &kernel;
  Expressions &expressions;
  Affine time; ///< At which the term under expansion acts.
  std::vector<DefinitionId> inlining;
  size_t inlined = 0;
  const Node *slicing = nullptr; ///< The innermost enclosing `discretize`.
};

} // namespace

std::vector<Summand> expandDefinition(Kernel &kernel, DefinitionId definition) {
  Substitution scope;
  return Expansion(kernel).expand(kernel.definitions[definition].body, scope);
}

std::vector<Summand> expandState(Kernel &kernel, const Node *tree) {
  Substitution scope;
  return Expansion(kernel).expand(tree, scope, true);
}

} // namespace aptc::linear
