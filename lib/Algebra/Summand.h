#pragma once

#include "Axioms.h"
#include "Node.h"

namespace aptc::algebra {

/// The binder of a sum that is not written out.
struct SumBinder {
  const Variable *variable = nullptr;
  std::vector<const Expr *> bounds;

  bool operator==(const SumBinder &) const = default;
};

/// `sum ... integral ... [guard] -> delay(time, atom)`. The ranges of the integrals are part of the guard.
struct Summand {
  std::vector<SumBinder> sums;
  std::vector<const Variable *> integrals;
  Guard guard;
  Affine time;
  const Node *atom = nullptr;
  bool delayed = false; ///< It came from under a delay, which in absolute timing resets the start time even if it is 0.

  bool operator==(const Summand &) const = default;
  [[nodiscard]] bool binds(const Variable *variable) const;
  [[nodiscard]] bool isUnconditional() const { return sums.empty() && integrals.empty() && guard == Guard{}; }
};

/// The times until which a summand can idle: the values of `variable` that satisfy its guard.
struct Lifetimes {
  const Variable *variable = nullptr;
  std::vector<Summand> cases; ///< Without atoms.
};

/// Brings a sum of summands into its canonical form: solves for variables that are fixed, drops what is impossible or
/// covered by another summand, and sorts the rest.
class Collector {
public:
  /// `facts` hold of the free variables, which `outer` lists.
  Collector(Terms &terms, const Inequalities &facts, const Variables &outer)
      : terms(terms), math(terms.math), facts(facts), outer(outer) {}

  std::vector<Summand> collect(std::vector<Summand> summands);
  Lifetimes lifetimes(const std::vector<Summand> &summands);

  /// Records a law that collecting relied on.
  void use(const Axiom &law);
  Axioms used;

private:
  // Simplify.cpp: one summand. Those that return a bool return false if it is impossible.
  bool simplify(Summand &summand);
  bool solveSums(Summand &summand);
  bool solveIntegrals(Summand &summand);
  bool decideDisequalities(Summand &summand);
  void integrateOverTime(Summand &summand);
  void dropUnusedBinders(Summand &summand);
  void dropImplied(Summand &summand);
  void standardizeNames(Summand &summand);
  bool neededBeyondInequalities(const Summand &summand, const Variable *variable);
  [[nodiscard]] Inequalities known(const Summand &summand) const;

  // Collect.cpp: summands against each other.
  bool covers(const Summand &wide, const Summand &narrow);
  void addUncovered(std::vector<Summand> &kept, Summand summand);
  void mergeActions(std::vector<Summand> &actions);
  Summand idleSummand(Summand lifetime, const Variable *until);

  Terms &terms;
  Arithmetic &math;
  const Inequalities &facts;
  const Variables &outer;
};

/// Substitutes in all but the list of binders. False if the guard plainly becomes false.
bool substitute(Terms &terms, Summand &summand, const Substitution &substitution);

/// `body` under the binders and the guard of `summand`.
const Node *underBinders(Terms &terms, const Summand &summand, const Node *body);
const Node *summandTerm(Terms &terms, const Summand &summand);
/// Collected summands as one term, in the shape of the paper's basic terms: `t + delay(n, t')`.
const Node *sumTerm(Terms &terms, const std::vector<Summand> &summands);

/// The atom, with each term that it may go on as replaced. `function` gets null for termination, and may return null
/// only then.
template <typename Function>
const Node *mapContinuations(Terms &terms, const Node *atom, Function function) {
  if (atom->isStep())
    return terms.then(atom, function(nullptr));
  if (atom->kind == Kind::Sequence)
    return terms.then(atom->operands[0], function(atom->operands[1]));
  if (atom->kind != Kind::Choose && atom->kind != Kind::Draw)
    return atom;
  std::vector<const Node *> operands;
  operands.reserve(atom->operands.size());
  for (const Node *operand : atom->operands)
    operands.push_back(function(operand));
  return terms.withOperands(atom, std::move(operands));
}

} // namespace aptc::algebra
