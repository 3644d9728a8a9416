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

/// Whether such a step can always be taken once its window has opened.
bool isSure(Expressions &expressions, const Step &step);

/// Sets Place::role and Plan::layouts.
void layOutVariables(Plan &plan);

/// Throws sys::Obstacle if two edges of a location are one move and can be open at once, which a loop would count
/// twice.
void requireDistinctMoves(const sys::System &system);

/// Whether the edge can only be taken at one instant.
bool isPoint(Expressions &expressions, const sys::Location &location, const sys::Edge &edge, bool fused);

/// Whether the guards of the two cannot hold at once.
bool guardsExclude(Expressions &expressions, const sys::Condition &one, const sys::Condition &other);

/// Whether Plan::freeOfRaces can be shown.
bool isFreeOfRaces(const Plan &plan);

/// Sets Plan::random, Plan::latest and Place::pacing.
void followSchedules(Plan &plan);

} // namespace aptc::plan
