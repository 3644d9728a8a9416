#pragma once

#include "aptc/Kernel/Kernel.h"
#include "aptc/Symbolic/Affine.h"

namespace aptc::linear {

using rt::SummandKind;

/// One alternative of a head normal form, as rt::Summand describes it. Kernel::time is the time of the step.
struct Summand {
  SummandKind kind = SummandKind::Step;
  SourceLoc loc;
  std::vector<Binder> binders;
  Exprs guards; ///< Evaluated in order, and before anything else, so each protects what follows it.
  /// On the time and the temporal binders. Solving leaves only those that hold a Solved binder: the rows.
  std::vector<Constraint> constraints;
  Exprs earliest; ///< Solving sets these: the time is at least each of `earliest`, and at most each of `latest`.
  Exprs latest;
  std::vector<ActionUse> actions;
  std::vector<int32_t> hidden; ///< As in rt::Summand.
  std::vector<int32_t> consumed;
  /// Where in the text each part acts: the place of its action, then those of the calls that lead there.
  std::vector<SourceLoc> place;
  Exprs checks; ///< Arguments of inlined calls, evaluated for their failures when the step is taken.
  const Node *next = nullptr;
  Exprs actsFrom; ///< The alternative that an Unfold builds is cut to these bounds.
  Exprs actsUntil;
  std::vector<int64_t> processes;
  std::vector<ComponentName> components;
  /// An Idle summand that keeps nothing alive: its last guard fails where an integral makes a delay negative.
  bool trap = false;

  [[nodiscard]] bool isLife() const { return kind == SummandKind::Idle && !trap; }
  /// Alive forever.
  [[nodiscard]] bool isUnconditional() const {
    return binders.empty() && guards.empty() && constraints.empty() && latest.empty();
  }
  [[nodiscard]] size_t size() const { return 1 + binders.size() + guards.size() + constraints.size() + actions.size(); }
  /// The guards, the constraints' atoms and the window.
  [[nodiscard]] Exprs conditions() const;
  [[nodiscard]] Exprs arguments() const; ///< Of all the actions.
};

/// For each summand, a number that it shares with exactly those that act at the same place.
std::vector<int32_t> numberPlaces(const std::vector<Summand> &summands);

void substitute(Kernel &kernel, Summand &summand, const Substitution &substitution);
/// Whether an expression holds a binder of the summand that `select` accepts.
bool mentionsBinder(Expressions &expressions, const Expr *expr, const Summand &summand,
                    const std::function<bool(const Binder &)> &select);
/// The guards that can be evaluated without the binders that `isUnknown` accepts. One that may fail is left out if an
/// earlier one is, since that may protect it.
Exprs decidableGuards(Expressions &expressions, const Summand &summand,
                      const std::function<bool(const Binder &)> &isUnknown);
/// Whether it is known only once the time of the step is.
bool isLate(Kernel &kernel, const Expr *expr, const Summand &summand);

} // namespace aptc::linear
