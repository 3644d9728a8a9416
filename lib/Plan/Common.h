#pragma once

#include "aptc/Plan/Plan.h"

/// What the plans of both kinds of loop need.
namespace aptc::plan {

/// The step of an edge that has no further party, with its binders closed. `replaced` receives what stands for the
/// variables that this replaces. Throws sys::Obstacle.
Step stepAlone(const sys::System &system, const sys::Location &location, const sys::Edge &edge,
               const sys::Synchronisation *synchronisation, Substitution &replaced);

/// A window for a loop that takes every step as soon as it can. Such a loop never lets time pass the end of a life, so
/// the window need not say so.
Timing earliestTiming(Expressions &expressions, const sys::Location &location, const sys::Window &window);

/// Sets Place::lives, and Place::deadlines given the steps that need nobody else.
void findDeadlines(const sys::System &system, const sys::Location &location, const std::vector<const Step *> &ownSteps,
                   Place &place);

/// Sets Place::role and Plan::layouts.
void layOutVariables(Plan &plan);

/// Throws sys::Obstacle if two edges of a location are one move and can be open at once, which a loop would count
/// twice.
void requireDistinctMoves(const sys::System &system);

/// Sets Plan::random, Plan::latest and Place::pacing.
void followSchedules(Plan &plan);

/// The part of that which concerns a network: it sets the gates, and Following::paced and whyPacer. It leaves no gate
/// unless the loop `isFollowed` under the schedules that need them.
void placeGates(Plan &plan, bool isFollowed);

/// Whether both windows are sure to close, and the first no later than the second.
bool closesNoLater(Expressions &expressions, const sys::Window &early, const sys::Window &late);

/// Completes the plan of a network that has its offers and gates: timers, postings and the places of slots.
void layOutNetwork(Plan &plan);

} // namespace aptc::plan
