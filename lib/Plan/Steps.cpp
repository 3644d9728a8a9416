// Steps, their windows, and the deadlines that they leave to be watched.

#include "Common.h"
#include "aptc/System/Join.h"
#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc::plan {
namespace {

/// The last instant of a life, if that is one plain expression and not in the past on entry.
const Expr *endOf(Expressions &expressions, const sys::Location &location, const sys::Invariant &life) {
  if (!location.aliveOnEntry || life.alternatives.size() != 1)
    return nullptr;
  const sys::Condition &only = life.alternatives[0];
  const bool plain = only.binders.empty() && only.guards.empty() && only.window.until.size() == 1;
  return plain ? sys::lastTick(expressions, only.window.until[0]) : nullptr;
}

bool hasLapse(const sys::Location &location) {
  return std::ranges::count(location.edges, sys::Lapse, &sys::Edge::port) > 0;
}

bool neverAtOnce(Expressions &expressions, const sys::Edge &one, const sys::Edge &other) {
  const auto endsBefore = [&](const sys::Edge &early, const sys::Edge &late) {
    for (const sys::Bound &until : early.window.until)
      for (const sys::Bound &from : late.window.from)
        if (sys::isNotAfter(expressions, sys::firstTick(expressions, {sys::lastTick(expressions, until), true}),
                            sys::firstTick(expressions, from)))
          return true;
    return false;
  };
  return sys::guardsExclude(expressions, decidableGuards(expressions, one), other.guards) || endsBefore(one, other) ||
         endsBefore(other, one);
}

bool hasValue(Expressions &expressions, const Binder &binder) {
  return binder.isLate() || isLiteral(expressions.compare(Op::Le, binder.low, binder.high), 1);
}

/// Whether the step can be taken at the last instant of that way to stay alive, whenever its guards hold.
bool isPossibleAtEnd(Expressions &expressions, const Step &step, const sys::Condition &life) {
  const sys::Condition &condition = step.condition;
  if (!life.binders.empty() || life.window.until.size() != 1 || condition.window.period != 1 ||
      !std::ranges::all_of(condition.binders, [&](const Binder &each) { return hasValue(expressions, each); }) ||
      condition.guards != life.guards)
    return false;
  const Expr *end = sys::lastTick(expressions, life.window.until[0]);
  const Timing window = wholeTiming(expressions, condition.window);
  return std::ranges::all_of(window.from, [&](auto *first) { return sys::isNotAfter(expressions, first, end); }) &&
         std::ranges::all_of(window.until, [&](auto *last) { return sys::isNotAfter(expressions, end, last); });
}

} // namespace

Variables passedBinders(Expressions &expressions, const sys::Edge &edge) {
  Variables passed;
  for (const Binder &binder : edge.binders)
    passed.push_back(binder.variable);
  auto isRead = [&](const Expr *argument) { return expressions.mentions(argument, passed.back()); };
  while (!passed.empty() && edge.binders[passed.size() - 1].isLate() && std::ranges::none_of(edge.data, isRead))
    passed.pop_back();
  return passed;
}

std::vector<ActionUse> shownActions(const sys::System &system, const Step &step) {
  std::vector<ActionUse> actions;
  for (const sys::ShownAction &shown : step.synchronisation->shown) {
    const auto first = step.data.begin() + shown.firstArgument;
    actions.push_back({static_cast<int32_t>(shown.action),
                       {first, first + std::ssize(system.module().actions[shown.action].parameters)}});
  }
  return actions;
}

Timing wholeTiming(Expressions &expressions, const sys::Window &window) {
  Timing timing{.period = window.period, .phase = window.phase};
  for (const sys::Bound &bound : window.from)
    timing.from.push_back(sys::firstTick(expressions, bound));
  for (const sys::Bound &bound : window.until)
    timing.until.push_back(sys::lastTick(expressions, bound));
  return timing;
}

Timing earliestTiming(Expressions &expressions, const sys::Location &location, const sys::Window &window) {
  Timing timing = wholeTiming(expressions, window);
  if (hasLapse(location))
    return timing;
  for (const sys::Invariant &life : location.invariants) {
    const Expr *end = endOf(expressions, location, life);
    if (end == nullptr)
      continue;
    const auto isAtOrAfterEnd = [&](const Expr *time) { return sys::isNotAfter(expressions, end, time); };
    // A periodic window has to say where it ends, since its next instant may lie beyond.
    if (timing.period == 1)
      std::erase_if(timing.until, isAtOrAfterEnd);
    timing.notOverdue |= std::ranges::any_of(timing.from, isAtOrAfterEnd);
  }
  return timing;
}

Step stepAlone(const sys::System &system, const sys::Location &location, const sys::Edge &edge,
               const sys::Synchronisation *synchronisation, Substitution &replaced) {
  Expressions &expressions = *system.expressions;
  Step step{edge.loc, edge, {}, synchronisation, edge.data, edge.actors};
  replaced = sys::closeBinders(expressions, step.condition);
  sys::substitute(expressions, step.data, replaced);
  step.timing = earliestTiming(expressions, location, step.condition.window);
  return step;
}

bool isSure(Expressions &expressions, const Step &step) {
  return step.condition.guards.empty() && step.timing.until.empty() && step.timing.period == 1 &&
         std::ranges::all_of(step.condition.binders, [&](const Binder &each) { return hasValue(expressions, each); });
}

bool isUrgent(const Step &step) {
  return step.synchronisation == nullptr || step.synchronisation->urgent;
}

void findDeadlines(const sys::System &system, const sys::Location &location, const std::vector<const Step *> &ownSteps,
                   Place &place) {
  Expressions &expressions = *system.expressions;
  place.lives = location.invariants;
  for (const sys::Edge &edge : location.edges)
    if (edge.port == sys::Lapse)
      place.lives[0].alternatives.push_back({.guards = edge.guards, .window = {.until = edge.window.until}});
  for (const sys::Invariant &life : place.lives) {
    // A guard that can fail has to be tested somewhere.
    const auto hidesError = [&](const sys::Condition &alternative) {
      return std::ranges::any_of(alternative.guards, [&](auto *guard) {
        const auto tests = [&](const sys::Edge &edge) { return std::ranges::count(edge.guards, guard) != 0; };
        return expressions.ranges.mayFail(guard) && (location.timeless || std::ranges::none_of(location.edges, tests));
      });
    };
    // A step that is sure to be possible at the end of a life keeps time from passing it.
    const auto endsInStep = [&](const sys::Condition &alternative) {
      return alternative.window.until.empty() || std::ranges::any_of(ownSteps, [&](auto *step) {
               return isPossibleAtEnd(expressions, *step, alternative);
             });
    };
    const bool accounted = location.aliveOnEntry && std::ranges::none_of(life.alternatives, hidesError) &&
                           (location.timeless || std::ranges::all_of(life.alternatives, endsInStep));
    if (!accounted)
      place.deadlines.push_back(life);
  }
}

void requireDistinctMoves(const sys::System &system) {
  for (const sys::Location &location : system.locations) {
    std::unordered_map<int32_t, std::vector<const sys::Edge *>> byPlace;
    for (const sys::Edge &edge : location.edges) {
      if (edge.port == sys::Lapse)
        continue;
      std::vector<const sys::Edge *> &earlier = byPlace[edge.place];
      for (const sys::Edge *other : earlier)
        if (!neverAtOnce(*system.expressions, edge, *other))
          throw sys::Obstacle{edge.loc, "the times of this step fall into cases that overlap",
                              "write its window with one lower and one upper bound"};
      earlier.push_back(&edge);
    }
  }
}

} // namespace aptc::plan
