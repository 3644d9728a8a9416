#pragma once

#include "aptc/System/System.h"

#include <functional>

/// Ways to look through and to rewrite the parts of a system.
namespace aptc::sys {

template <typename Case>
OutcomeRef makeOutcome(Case outcome) {
  return std::make_shared<const Outcome>(std::move(outcome));
}

/// A Branch, or one of its arms if the condition is constant.
OutcomeRef makeBranch(const Expr *condition, OutcomeRef yes, OutcomeRef no);

/// Visits an outcome and all that lie inside it, the outer ones first.
void forEachOutcome(const OutcomeRef &outcome, const std::function<void(const Outcome &)> &visit);
/// Visits each location that an outcome can enter, and says whether a new component does so.
void forEachEnter(const OutcomeRef &outcome, const std::function<void(const Enter &, bool spawns)> &visit);
/// The outcome with each Enter and Spawn replaced.
OutcomeRef mapEnters(const OutcomeRef &outcome, const std::function<OutcomeRef(const Enter &, bool spawns)> &map);
/// Replaces the start and the outcome of every edge.
void mapOutcomes(System &system, const std::function<OutcomeRef(const OutcomeRef &)> &map);
OutcomeRef enterOrSpawn(Enter enter, bool spawns);

// These visit every expression that something holds, but not the operands of those.
using ExprVisitor = std::function<void(const Expr *)>;
void forEachExpr(const Condition &condition, const ExprVisitor &visit);
void forEachExpr(const OutcomeRef &outcome, const ExprVisitor &visit);
void forEachExpr(const Edge &edge, const ExprVisitor &visit);

// These replace free variables, and simplify. Guards that become true are dropped.
void substitute(Expressions &expressions, Exprs &exprs, const Substitution &substitution);
void substitute(Expressions &expressions, Actor &actor, const Substitution &substitution);
void substitute(Expressions &expressions, Condition &condition, const Substitution &substitution);
void substitute(Expressions &expressions, Edge &edge, const Substitution &substitution);
OutcomeRef substitute(Expressions &expressions, const OutcomeRef &outcome, const Substitution &substitution);

/// Also drops the edges and the alternatives that become impossible. The list of variables stays as it is.
void substitute(Expressions &expressions, Location &location, const Substitution &substitution);

/// Gives the edge's binders new variables, so that it can stand beside a copy of itself.
void refreshBinders(Expressions &expressions, Edge &edge);

/// The location's variables, each with its value.
Substitution valuesOf(const System &system, const Enter &enter);

/// Whether a run can have two components at once.
bool hasSeveralComponents(const System &system);

/// For each port, the synchronisations that it is a party to.
std::vector<std::vector<const Synchronisation *>> synchronisationsByPort(const System &system);

/// An edge, and the location that it leaves.
struct EdgeAt {
  LocationId location = 0;
  const Edge *edge = nullptr;
};

/// For each port, its edges in the order of their locations.
std::vector<std::vector<EdgeAt>> edgesByPort(const System &system);

/// What System::related must hold for the module's measures and properties.
std::vector<std::vector<ActionId>> relatedActions(const Module &module);

/// Whether the pass `fuse` has made one component of several.
bool isFused(const System &system);
/// Where the pass `draw-ahead` has put a draw; invalid if it has put none.
SourceLoc findDrawAhead(const System &system);

/// Whether the step happens only when the environment offers it.
bool showsInput(const System &system, const Synchronisation &synchronisation);

/// Whether the words of a value of one type can stand for a value of the other.
bool fitsInto(const Type *value, const Type *wanted);

/// Whether one of the guards is plainly false.
bool isImpossible(const Condition &condition);

/// The first or the last tick that a bound allows.
const Expr *firstTick(Expressions &expressions, const Bound &from);
const Expr *lastTick(Expressions &expressions, const Bound &until);

/// Whether the ranges of their parts prove that one instant is at or before another.
bool isNotAfter(Expressions &expressions, const Expr *early, const Expr *late);

/// Whether a guard of one list plainly contradicts a guard of the other, so that they cannot pass at once. A binder
/// that both read is taken to have one value.
bool guardsExclude(Expressions &expressions, const Exprs &one, const Exprs &other);

/// Whether one of the lists of guards is sure to pass, as the arms of nested `if`s are.
bool coverAllCases(Expressions &expressions, const std::vector<Exprs> &cases);

/// Whether an expression takes so few operations that a shortcut may evaluate it a second time.
bool isCheap(const Module &module, const Expr *expr);

/// Whether an expression reads a binder of the condition that `select` accepts.
bool readsBinder(
    Expressions &expressions, const Expr *expr, const Condition &condition,
    const std::function<bool(const Binder &)> &select = [](const Binder &) { return true; });

/// The guards that can be evaluated without the binders that `isUnknown` accepts. One that may fail is left out if an
/// earlier one is, since that may protect it.
Exprs decidableGuards(
    Expressions &expressions, const Condition &condition,
    const std::function<bool(const Binder &)> &isUnknown = [](const Binder &) { return true; });

} // namespace aptc::sys
