#pragma once

#include "Inequalities.h"
#include "aptc/IR/Evaluate.h"

namespace aptc::algebra {

// A set of variables is sorted by id.
bool contains(const Variables &variables, const Variable *variable);
void addAll(Variables &variables, const Variables &more);

/// A total order on expressions that depends only on how they are written.
std::strong_ordering compare(const Expr *a, const Expr *b);

/// A conjunction. Comparisons of times are understood; any other condition is only carried along.
struct Guard {
  Inequalities inequalities;
  std::vector<const Expr *> conditions; ///< In order, as one may protect the evaluation of the next.

  bool operator==(const Guard &) const = default;
};

/// Moves between expressions and affine forms, and reasons about the latter.
class Arithmetic {
public:
  explicit Arithmetic(Module &module);

  struct Uses {
    Variables variables;
    int64_t size = 1; ///< Operators, when it is written out.
    bool params = false;
    bool startTime = false; ///< It holds a time condition.
  };
  const Uses &uses(const Expr *expr);
  bool mentions(const Expr *expr, const Variable *variable) { return contains(uses(expr).variables, variable); }
  bool mentions(const Affine &time, const Variable *variable);
  /// Whether the variable occurs inside an atom, where elimination cannot reach it.
  bool buries(const Affine &time, const Variable *variable);

  Affine affine(const Expr *time);
  Affine affine(const Variable *time) { return atomForm(module.use(time)); }
  const Expr *expr(const Affine &time);
  const Expr *ticks(int64_t count) { return module.literal(module.timeType, count); }
  /// Without source positions, and with sums of times in one order, so that equal expressions are identical.
  const Expr *canonical(const Expr *expr);
  const Expr *substitute(const Expr *expr, const Substitution &substitution);
  Affine substitute(const Affine &time, const Substitution &substitution);
  /// Replaces sl, sl_gt, pt and pt_gt by comparisons with the start time (CDAI3 to CDAI7, CSAI3 to CSAI7).
  const Expr *readAt(const Expr *expr, const Affine &start);
  /// The greatest whole number of time units that is at most `time`.
  Affine floor(const Affine &time);

  /// Adds `condition`, or its negation, to the guard. False if that is plainly unsatisfiable.
  bool assume(Guard &guard, const Expr *condition, bool truth = true);
  const Expr *expr(const Guard &guard);

  /// False only if the system is certain to have no solution, given what the form of each atom says of its range.
  bool satisfiable(Inequalities system);
  bool implies(Inequalities system, const Affine &inequality);
  /// What the system says about these variables and about params.
  Inequalities project(Inequalities system, const Variables &kept);
  /// The least and greatest values of `time`, where the system bounds them.
  std::pair<std::optional<int64_t>, std::optional<int64_t>> range(Inequalities system, const Affine &time);

  /// Whether `a` is plainer to read than `b`: `v < 2` is plainer than `v <= 1.999999`.
  [[nodiscard]] bool rounder(int64_t a, int64_t b) const;

  Module &module;
  int64_t work = 0;   ///< Inequalities handled so far.
  const int64_t unit; ///< The ticks in one unit of time, or 0 if the grid does not divide it.

private:
  void addRanges(Inequalities &system) const;
  const Expr *comparison(const Affine &inequality, bool equality);

  std::unordered_map<const Expr *, Uses> usesOf;
  std::unordered_map<const Expr *, const Expr *> canonicalOf;
  std::unordered_set<const Expr *> delayParams; ///< Params that are the amount of some delay, so not negative.
  const Expr *probe;
};

} // namespace aptc::algebra
