#pragma once

#include "aptc/IR/Expr.h"

#include <utility>

namespace aptc {

using ActionId = uint32_t;  ///< An index into Module::actions.
using ProcessId = uint32_t; ///< An index into Module::processes.

enum class TermKind : uint8_t {
  Action, ///< Action `target` with `exprs` as data, each of exactly the declared type or a Range within it.
  Tau,
  Delta,
  Dead,
  Call,        ///< Process `target` with `exprs` as arguments.
  Choice,      ///< `+`, two or more operands.
  Sequence,    ///< `.`, two or more operands.
  Merge,       ///< `|||`, two or more operands.
  Lockstep,    ///< `<>`, two operands.
  Parallel,    ///< `||`, two operands.
  Communicate, ///< `|`, two operands.
  /// exprs[0] is the amount, a time; so too for Timeout, Within and Initialize. All but Initialize may take an instant.
  Delay,
  Timeout,
  Within,
  Initialize,
  Immediate,
  Wait,
  Encap, ///< `actions`; so too for Hide. The scope of a private channel is an Encap of its two halves.
  Hide,
  Rename, ///< `renames`.
  Theta,
  Unless, ///< operands[0] <| operands[1].
  /// Over `variable`'s type; or, if `exprs` holds a low and a high bound that are not both constant, over the integers
  /// between them. So too for Par.
  Sum,
  Par,
  Integral, ///< `variable`, a time, over the union of `intervals`.
  Initial,  ///< Binds `variable`, a time.
  If,       ///< exprs[0] selects operands[0] or operands[1]. `[c] -> x` has Dead as operands[1].
  Tail,
  Discretize,
  Choose, ///< exprs[i] is the weight of operands[i]; the weights are all integers or all reals.
  Draw,   ///< Binds `variable` from `distribution` with `exprs` as its arguments.
  Named,  ///< `as`: the component is called Module::componentNames[target], with the integer exprs[0] if there is one.
  // The pass `lower-shorthand` removes these two.
  Let,  ///< Binds `variable` to the value that exprs[0] has when the term starts.
  Each, ///< The operand for each integer `variable` from exprs[0] to exprs[1] for which exprs[2] holds, in sequence.
};

/// aptc/IR/Distributions.h gives their arguments and results.
enum class Distribution : uint8_t {
  Exponential,
  Uniform,
  UniformInt,
  Normal,
  Bernoulli,
  LogNormal,
  Weibull,
  Geometric,
  Gamma,
  Pareto,
  Triangular,
  Poisson,
  Binomial,
};

/// A set of times. A single point is a closed interval.
struct Interval {
  const Expr *low = nullptr;
  const Expr *high = nullptr; ///< Null for `inf`.
  bool lowClosed = true;
  bool highClosed = true;
};

/// A process term. Immutable, so subterms may be shared.
struct Term {
  TermKind kind = TermKind::Dead;
  SourceLoc loc;
  std::vector<const Term *> operands;
  std::vector<const Expr *> exprs;
  uint32_t target = 0;
  const Variable *variable = nullptr;
  std::vector<ActionId> actions;
  std::vector<std::pair<ActionId, ActionId>> renames;
  std::vector<Interval> intervals;
  Distribution distribution = Distribution::Exponential;
};

} // namespace aptc
