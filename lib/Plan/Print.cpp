// The text of `aptc dump --stage plan`: the choices of the plan, what the analyses found, and what they missed and why.

#include "aptc/IR/Printer.h"
#include "aptc/Plan/Plan.h"
#include "aptc/Runtime/Loop.h"
#include "aptc/Support/SourceManager.h"
#include "aptc/System/Text.h"

#include <fmt/core.h>

#include <set>

namespace aptc::plan {
namespace {

std::string at(SourceLoc loc, const SourceManager &sources) {
  return loc.valid() ? " (" + sources.describe(loc) + ")" : "";
}

std::string describeSchedule(const Plan &plan, int64_t schedule, const SourceManager &sources) {
  const Following &following = schedule == rt::PacedAtRandom ? plan.random : plan.latest;
  const std::string head = schedule == rt::PacedAtRandom ? "schedule random: " : "schedule latest: ";
  if (const std::optional<sys::Obstacle> &why = following.obstacle)
    return head + "on the tree engine, because " + why->cause + at(why->loc, sources) + "\n";
  if (const std::optional<sys::Obstacle> &why = following.whyPacer)
    return head + "paced as a whole, because " + why->cause + at(why->loc, sources) + "\n";
  if (!following.paced)
    return head + "the same as earliest\n";
  std::string text = head + "paced";
  const auto count = [&](const char *what, int64_t number) {
    text += number == 0 ? "" : fmt::format(", {}: {}", what, number);
  };
  const auto isGated = [&](const auto &each) { return (each.gated & schedule) != 0; };
  const bool late = schedule == rt::PacedLate;
  count("locations", std::ranges::count_if(plan.places, [&](auto &each) { return (each.pacing & schedule) != 0; }));
  count("gates", std::ranges::count_if(plan.offers, isGated) + std::ranges::count_if(plan.meetings, isGated));
  count("lotteries",
        std::ranges::count_if(plan.rendezvous, [&](auto &each) { return (each.lottery & schedule) != 0; }));
  count("stars", late ? std::ranges::count_if(plan.rendezvous, &Rendezvous::isStar) : 0);
  count("steps that yield", std::ranges::count_if(plan.offers, [&](auto &x) { return late && !x.yieldsTo.empty(); }));
  return text + "\n";
}

std::string describeRendezvous(const Plan &plan, const Rendezvous &each) {
  const std::string head = fmt::format("rendezvous {}: {} {}slot{}", each.name, each.slotCount,
                                       each.hashed ? "hashed " : "", each.slotCount == 1 ? "" : "s");
  if (each.kind == Rendezvous::Kind::Hosted)
    return fmt::format("{}, direct, with the host at {}\n", head,
                       plan.system.ports[plan.offers[each.offers[each.hostSide][0]].edge->port].name);
  if (each.kind == Rendezvous::Kind::Directory)
    return head + ", direct listeners\n";
  return head + ", posted" + (each.whyNoDirectory.empty() ? "" : ", because " + each.whyNoDirectory) + "\n";
}

std::string describeLayouts(const Plan &plan) {
  std::string text;
  for (size_t role = 0; role < plan.layouts.size(); ++role) {
    std::map<int32_t, const Variable *> byOffset;
    for (const auto &[variable, offset] : plan.layouts[role].offsets)
      byOffset[offset] = variable;
    text += fmt::format("\nlayout {}: {} words\n", role, plan.layouts[role].words);
    for (const auto &[offset, variable] : byOffset)
      text += fmt::format("  {} {}: {}{}\n", offset, variable->name, printType(variable->type),
                          Layout::slides(variable->type) ? ", sliding" : "");
  }
  return text;
}

} // namespace

std::vector<std::string> describeAnalyses(const sys::System &system, const SourceManager &sources) {
  std::vector<std::string> lines;
  if (!hasSeveralComponents(system))
    return lines;
  const sys::Populations populations(system);
  for (const sys::Population &each : populations.initial)
    lines.push_back(fmt::format("population {}: {}{} from the start", system.locations[each.spawns[0]->location].name,
                                each.conditions.empty() ? "" : "at most ", each.size()));
  std::set<sys::LocationId> spawned;
  for (const sys::Location &location : system.locations)
    for (const sys::Edge &edge : location.edges)
      forEachEnter(edge.outcome, [&](const sys::Enter &enter, bool spawns) {
        if (spawns && spawned.insert(enter.location).second)
          lines.push_back(fmt::format("population {}: spawned during the run{}", system.locations[enter.location].name,
                                      at(edge.loc, sources)));
      });
  const sys::Dependence dependence = findDependence(system, populations, findPartners(system, populations));
  for (const sys::Location &location : system.locations)
    for (const sys::Edge &edge : location.edges) {
      const sys::Independence &found = dependence.at(&edge);
      const char *const how = found.quiet == nullptr      ? "raced, because "
                              : isLiteral(found.quiet, 1) ? "quiet"
                                                          : "quiet for some data";
      lines.push_back(fmt::format("edge {} of {}: {}{}{}",
                                  edge.port == sys::Lapse ? "lapse" : system.ports[edge.port].name, location.name, how,
                                  found.whyNot, at(edge.loc, sources)));
    }
  return lines;
}

std::string print(const Plan &plan, const SourceManager &sources) {
  std::string text =
      fmt::format("step loop: {}, {} locations\n", plan.isNetwork ? "network" : "fused", plan.places.size());
  text += describeSchedule(plan, rt::PacedAtRandom, sources) + describeSchedule(plan, rt::PacedLate, sources);
  if (plan.isNetwork)
    text += plan.fewTimers > 0 ? fmt::format("timers: a minimum over {}\n", plan.fewTimers)
                               : "timers: a wheel and a calendar queue\n";
  text += describeLayouts(plan) + (plan.findings.empty() && plan.rendezvous.empty() ? "" : "\n");
  for (const std::string &line : plan.findings)
    text += line + "\n";
  for (const Rendezvous &each : plan.rendezvous)
    text += describeRendezvous(plan, each);
  return text + sys::printLocations(plan.system, sources);
}

} // namespace aptc::plan
