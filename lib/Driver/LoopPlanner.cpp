#include "LoopPlanner.h"

#include "aptc/Symbolic/Refusal.h"
#include "aptc/System/Passes.h"
#include "aptc/System/Text.h"
#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc {
namespace {

/// A lockstep with more combinations of choices than this runs faster if each member chooses for itself.
constexpr size_t MaxCombinations = 64;

sys::Obstacle noLoop() {
  return {{}, "none was asked for", ""};
}

void verifyAndPrint(std::string_view stage, const sys::System &system, PassManager &passes,
                    const SourceManager &sources) {
  {
    const auto timer = passes.timings.measure("verify");
    if (const std::vector<sys::Fault> faults = sys::verify(system); !faults.empty())
      throw std::logic_error(fmt::format("after '{}' the system is ill-formed: {}", stage, faults[0].message));
  }
  if (passes.printsAfter(stage))
    PassManager::printDump(stage, sys::print(system, sources));
}

/// Only a fused loop takes inputs, so what stood in its way is what keeps a system with inputs on the tree engine.
void requireNoInputs(const sys::System &system, const std::optional<sys::Obstacle> &toFusion) {
  const auto byPort = synchronisationsByPort(system);
  const auto isInput = [&](const sys::Synchronisation *step) { return showsInput(system, *step); };
  for (const sys::Location &location : system.locations)
    for (const sys::Edge &edge : location.edges)
      if (edge.port != sys::Lapse && std::ranges::any_of(byPort[edge.port], isInput)) {
        const sys::Obstacle why = toFusion.value_or(sys::Obstacle{{}, "a network loop was asked for", ""});
        throw sys::Obstacle{why.loc.valid() ? why.loc : edge.loc, "inputs need a fused loop, but " + why.cause,
                            why.remedy};
      }
}

} // namespace

void runSystemPass(std::string_view name, sys::System &system, PassManager &passes, const SourceManager &sources) {
  {
    const auto timer = passes.timings.measure(std::string(name));
    sys::findPass(name)->run(system);
  }
  verifyAndPrint(name, system, passes, sources);
}

std::variant<sys::System, sys::Obstacle> LoopPlanner::build(const sys::BuildOptions &options) {
  const auto timer = passes.timings.measure("system");
  return sys::buildSystem(form, options);
}

std::variant<sys::System, sys::Obstacle> LoopPlanner::system() {
  std::variant<sys::System, sys::Obstacle> built = build({});
  const auto isWide = [](const sys::Location &location) {
    return location.parts > 1 && location.edges.size() > MaxCombinations;
  };
  if (const auto *narrow = std::get_if<sys::System>(&built); narrow && std::ranges::none_of(narrow->locations, isWide))
    return built;
  std::variant<sys::System, sys::Obstacle> split = build({.lockstepScopes = true});
  // A measure that relates two actions has to see all those of one step together.
  const auto *members = std::get_if<sys::System>(&split);
  const bool isBetter =
      members != nullptr && members->related.empty() && std::ranges::any_of(members->scopes, &sys::Scope::lockstep);
  return isBetter ? split : built;
}

std::unique_ptr<plan::Plan> LoopPlanner::planFor(sys::System system, Engine engine) {
  const WorkAllowance allowance(system.expressions->work, WorkBudget::Default / 2);
  const auto run = [&](sys::System &subject, std::initializer_list<const char *> names) {
    for (const char *name : names)
      runSystemPass(name, subject, passes, sources);
  };
  verifyAndPrint("system", system, passes, sources);
  // The passes before `fuse` take a component's steps to restart all of its windows.
  if (sys::isFused(system)) {
    if (engine == Engine::Network)
      throw sys::Obstacle{{}, "it has been fused", ""};
    return plan::planFusedLoop(std::move(system));
  }
  run(system, {"prune", "propagate", "draw-ahead", "find-quiet"});
  const std::vector<std::string> findings =
      explains ? plan::describeAnalyses(system, sources) : std::vector<std::string>();
  const auto withFindings = [&](std::unique_ptr<plan::Plan> plan) {
    plan->findings = findings;
    return plan;
  };
  std::optional<sys::Obstacle> toFusion;
  if (engine != Engine::Network) {
    try {
      sys::System fused = system;
      run(fused, {"precompute-times", "fuse"});
      const auto timer = passes.timings.measure("plan");
      return withFindings(plan::planFusedLoop(std::move(fused)));
    } catch (const sys::Obstacle &obstacle) {
      toFusion = obstacle;
    }
  }
  if (engine == Engine::Fused)
    throw sys::Obstacle(*toFusion);
  requireNoInputs(system, toFusion);
  run(system, {"share-variables"});
  const auto timer = passes.timings.measure("plan");
  return withFindings(plan::planNetworkLoop(std::move(system)));
}

std::variant<std::unique_ptr<plan::Plan>, sys::Obstacle> LoopPlanner::plan(sys::System system, Engine engine) {
  if (engine == Engine::Tree)
    return noLoop();
  try {
    return planFor(std::move(system), engine);
  } catch (const sys::Obstacle &obstacle) {
    return obstacle;
  } catch (const Refusal &refusal) {
    return sys::Obstacle{refusal.loc, "its communications take too much work to solve", ""};
  }
}

std::variant<std::unique_ptr<plan::Plan>, sys::Obstacle> LoopPlanner::plan(Engine engine) {
  if (engine == Engine::Tree)
    return noLoop();
  std::optional<sys::Obstacle> first;
  // Expanding the whole term can solve at compile time what its components cannot settle between them.
  for (const bool whole : {false, true}) {
    std::variant<sys::System, sys::Obstacle> built = whole ? build({.splitMerges = false}) : system();
    if (const auto *obstacle = std::get_if<sys::Obstacle>(&built))
      return first.value_or(*obstacle);
    auto planned = plan(std::get<sys::System>(std::move(built)), engine);
    if (!std::holds_alternative<sys::Obstacle>(planned))
      return planned;
    first = first.value_or(std::get<sys::Obstacle>(planned));
  }
  return *first;
}

} // namespace aptc
