#include "Common.h"
#include "aptc/Runtime/Loop.h"
#include "aptc/System/Join.h"
#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc::plan {
namespace {

Transition transitionOf(const sys::System &system, const sys::Location &location, const sys::Edge &edge,
                        const sys::Synchronisation *synchronisation) {
  Substitution replaced;
  Step step = stepAlone(system, location, edge, synchronisation, replaced);
  return {std::move(step), &edge,
          replaced.empty() ? edge.outcome : substitute(*system.expressions, edge.outcome, replaced)};
}

/// The environment is one more party, whose data is known.
std::optional<Input> inputOf(const sys::System &system, const sys::Location &location, const sys::Edge &edge,
                             const sys::Synchronisation &synchronisation) {
  Expressions &expressions = *system.expressions;
  if (synchronisation.shown.size() != 1 || system.ports[edge.port].actions.size() != 1)
    throw sys::Obstacle{edge.loc, "this input is one of several actions of a step", ""};
  if (synchronisation.level != system.module().actions[synchronisation.shown[0].action].level)
    throw sys::Obstacle{edge.loc, "this input takes its priority from a hidden action of the same step", ""};
  Input input;
  input.action = synchronisation.shown[0].action;
  sys::Edge environment;
  for (const Type *type : system.module().actions[input.action].parameters)
    environment.data.push_back(
        expressions.use(input.offered.emplace_back(system.module().addVariable("offered", type))));
  const std::optional<sys::Joint> joint = join(system, edge, environment, location.timeless);
  if (!joint)
    return std::nullopt;
  sys::Edge joined = edge;
  std::erase_if(joined.binders, [](const Binder &binder) { return !binder.isLate(); });
  substitute(expressions, joined, joint->values);
  joined.binders.insert(joined.binders.begin(), joint->condition.binders.begin(), joint->condition.binders.end());
  joined.guards = joint->condition.guards;
  joined.window = joint->condition.window;
  static_cast<Transition &>(input) = transitionOf(system, location, joined, &synchronisation);
  input.edge = &edge;
  return input;
}

/// The runtime paces a bounded number of moves at a time.
void limitPacedMoves(Plan &plan) {
  for (size_t id = 0; id < plan.places.size(); ++id) {
    const Place &place = plan.places[id];
    if (std::ssize(place.transitions) <= rt::MaxMovesOfLocation)
      continue;
    for (const auto &[following, bit] : {std::pair{&plan.random, rt::PacedAtRandom}, {&plan.latest, rt::PacedLate}})
      if ((place.pacing & bit) != 0 && !following->obstacle)
        following->obstacle = {plan.system.locations[id].loc, "this process has too many alternatives",
                               "write them as a sum"};
  }
}

} // namespace

std::unique_ptr<Plan> planFusedLoop(sys::System fused) {
  requireDistinctMoves(fused);
  auto plan = std::make_unique<Plan>(std::move(fused));
  const sys::System &system = plan->system;
  const auto byPort = synchronisationsByPort(system);
  for (const sys::Location &location : system.locations) {
    Place &place = plan->places.emplace_back();
    for (const sys::Edge &edge : location.edges) {
      const sys::Synchronisation &synchronisation = *byPort[edge.port][0];
      if (!showsInput(system, synchronisation))
        place.transitions.push_back(transitionOf(system, location, edge, &synchronisation));
      else if (std::optional<Input> input = inputOf(system, location, edge, synchronisation))
        place.inputs.push_back(std::move(*input));
    }
    std::vector<const Step *> steps(place.transitions.size());
    std::ranges::transform(place.transitions, steps.begin(), [](const Transition &each) { return &each.step; });
    findDeadlines(system, location, steps, place);
  }
  layOutVariables(*plan);
  followSchedules(*plan);
  limitPacedMoves(*plan);
  return plan;
}

} // namespace aptc::plan
