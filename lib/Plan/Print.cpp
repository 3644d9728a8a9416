#include "aptc/IR/Printer.h"
#include "aptc/Plan/Plan.h"
#include "aptc/Support/SourceManager.h"
#include "aptc/System/Text.h"

#include <fmt/core.h>

namespace aptc::plan {
namespace {

std::string describe(const char *schedule, const Following &following, const SourceManager &sources) {
  if (!following.obstacle)
    return fmt::format("schedule {}: {}\n", schedule, following.paced ? "paced" : "the same as earliest");
  const sys::Obstacle &obstacle = *following.obstacle;
  return fmt::format("schedule {}: on the tree engine, because {}{}\n", schedule, obstacle.cause,
                     obstacle.loc.valid() ? " (" + sources.describe(obstacle.loc) + ")" : "");
}

} // namespace

std::string print(const Plan &plan, const SourceManager &sources) {
  std::string text =
      fmt::format("step loop: {}, {} locations\n", plan.isNetwork ? "network" : "fused", plan.places.size());
  text += describe("random", plan.random, sources) + describe("latest", plan.latest, sources);
  text += plan.freeOfRaces ? "free of races\n" : "";
  for (size_t role = 0; role < plan.layouts.size(); ++role) {
    std::map<int32_t, const Variable *> byOffset;
    for (const auto &[variable, offset] : plan.layouts[role].offsets)
      byOffset[offset] = variable;
    text += fmt::format("\nlayout {}: {} words\n", role, plan.layouts[role].words);
    for (const auto &[offset, variable] : byOffset)
      text += fmt::format("  {} {}: {}{}\n", offset, variable->name, printType(variable->type),
                          Layout::slides(variable->type) ? ", sliding" : "");
  }
  text += plan.rendezvous.empty() ? "" : "\n";
  for (const Rendezvous &each : plan.rendezvous)
    text += fmt::format("rendezvous {}: {} {}slots\n", each.name, each.slotCount, each.hashed ? "hashed " : "");
  return text + sys::printLocations(plan.system, sources);
}

} // namespace aptc::plan
