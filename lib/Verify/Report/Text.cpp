#include "Wording.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace aptc::verify {
namespace {

using Extent = Exploration::Extent;

std::string nounFor(FindingKind kind) {
  switch (kind) {
  case FindingKind::Error:
    return "run-time error";
  case FindingKind::Forbidden:
    return "forbidden action";
  case FindingKind::Zeno:
    return "zeno cycle";
  default:
    return std::string(rt::nameOf(endOf(kind)));
  }
}

std::string meaningOf(const rt::Model &model, const Finding &finding) {
  switch (finding.kind) {
  case FindingKind::Error:
    return "what comes next cannot be computed";
  case FindingKind::Forbidden:
    return rt::spellStep(model, finding.run.steps.back().view());
  case FindingKind::Timelock:
    if (finding.run.endsShort)
      return fmt::format("nothing can happen, and time can come as near to {} as one likes but cannot reach it",
                         rt::spellTime(model, finding.run.time + 1));
    return "nothing can happen and time cannot go on";
  case FindingKind::Deadlock:
    return "time can pass forever, but nothing will happen";
  case FindingKind::Zeno:
    break;
  }
  if (finding.run.loopSteps == 0)
    return "steps can only crowd closer together from here, so no run ends or lets time grow without bound";
  return fmt::format("the last {} can repeat forever, and time cannot pass meanwhile",
                     finding.run.loopSteps == 1 ? "step" : counted(finding.run.loopSteps, "step"));
}

/// A pass may have copied an equation, so a name counts as reached if any of its bearers is.
template <typename Named>
std::string unreachedLine(std::string_view what, const std::vector<Named> &all, const std::vector<bool> &reached) {
  std::set<std::string_view> settled;
  for (size_t i = 0; i < all.size(); ++i)
    if (reached[i])
      settled.insert(all[i].name);
  std::vector<std::string> names;
  for (const Named &item : all)
    if (settled.insert(item.name).second)
      names.push_back(item.name);
  return names.empty() ? "" : fmt::format("unreached {}: {}\n", what, listed(names, ", "));
}

/// What was looked for and not found.
std::vector<std::string> absentKinds(const ExploreOptions &options, const Exploration &exploration) {
  std::vector<std::string> absent;
  const auto consider = [&](FindingKind kind, bool wanted, const std::string &name) {
    if (wanted && std::ranges::count(exploration.findings, kind, &Finding::kind) == 0)
      absent.push_back(name);
  };
  consider(FindingKind::Deadlock, options.findDeadlocks, nounFor(FindingKind::Deadlock));
  consider(FindingKind::Timelock, options.findTimelocks, nounFor(FindingKind::Timelock));
  consider(FindingKind::Zeno, options.findZenoCycles, nounFor(FindingKind::Zeno));
  for (const ForbiddenAction &action : options.forbidden)
    consider(FindingKind::Forbidden, true, action.text);
  return absent;
}

std::string stepLines(const rt::Model &model, const Run &run, bool marksLoop) {
  return traceLines(run.steps.size(),
                    [&](size_t index) {
                      const TimedStep &step = run.steps[index];
                      const bool opensLoop = marksLoop && index + run.loopSteps == run.steps.size();
                      return (opensLoop ? "loop:\n  " : "") + rt::spellTime(model, step.time) + " " +
                             rt::spellStep(model, step.view());
                    }) +
         (run.remark.empty() ? "" : "note: " + run.remark + "\n");
}

/// When a run ends.
std::string endClause(const rt::Model &model, const Run &run) {
  return fmt::format("{} time {}, after {}", run.endsShort ? "just before" : "at",
                     rt::spellTime(model, run.time + (run.endsShort ? 1 : 0)), counted(run.steps.size(), "step"));
}

std::string stateLines(const Run &run) {
  return run.explanation.empty() ? "" : "in that state:\n" + run.explanation;
}

std::string methodLine(const Report &report) {
  if (report.method == Method::Zones)
    return report.subject.module.timing.discrete || !report.gridLine.empty() ? "method: zones\n"
                                                                             : "method: zones, in dense time\n";
  if (!report.noZones)
    return "method: ticks\n";
  const SourceLoc loc = report.noZones->loc;
  return fmt::format("method: ticks, since zones do not apply: {}{}\n",
                     loc.valid() ? report.subject.sources.describe(loc) + ": " : "", report.noZones->cause);
}

std::string propertyLines(const Report &report, const PropertyVerdict &verdict) {
  const rt::Model &model = report.model;
  const std::string head = "property " + verdict.property->name + ": ";
  if (!verdict.counterexample)
    return head + (verdict.proved ? "holds" + report.caveat : "inconclusive") + "\n";
  const Run &run = verdict.counterexample->run;
  return fmt::format("{}fails {}: {}\n", head, endClause(model, run),
                     describeBreach(model, *verdict.property, *verdict.counterexample)) +
         stepLines(model, run, true) + stateLines(run);
}

std::string spellRange(const rt::Model &model, const Latencies &range) {
  const auto spell = [&](Extreme extreme) {
    return rt::spellTime(model, extreme.time) + (extreme.attained ? " (attained)" : " (not attained)");
  };
  return fmt::format("least {}, {}", spell(range.least),
                     range.greatest.time == rt::Never ? "no greatest" : "greatest " + spell(range.greatest));
}

std::string boundSummary(const Report &report, const BoundVerdict &verdict) {
  const std::string head = "bound " + verdict.measure->name + ": ";
  if (!verdict.decided)
    return head + "inconclusive";
  return head + (verdict.groups.empty() ? "no run has such a latency" : spellRange(report.model, verdict.overall())) +
         report.caveat;
}

std::string boundLines(const Report &report, const BoundVerdict &verdict) {
  const rt::Model &model = report.model;
  std::string text = boundSummary(report, verdict) + "\n";
  if (!verdict.decided)
    return text;
  for (const auto &[value, range] : verdict.groups)
    if (const Variable *by = verdict.measure->by)
      text +=
          fmt::format("  {}={}: {}\n", by->name, spellGroup(model, *verdict.measure, value), spellRange(model, range));
  if (const std::optional<Run> &run = verdict.worst; run && run->trigger)
    text += fmt::format("the worst run has {} at {}, and its answer at {}:\n",
                        rt::spellStep(model, run->steps[*run->trigger].view()),
                        rt::spellTime(model, run->steps[*run->trigger].time), rt::spellTime(model, run->time)) +
            stepLines(model, *run, false);
  return text;
}

/// "Never" is about steps as seen from outside, which may not be what was meant.
std::string hiddenActionNotes(const Report &report) {
  const Exploration &exploration = report.exploration;
  std::string notes;
  const auto note = [&](const Pattern &pattern) {
    const bool takesAnyData = !pattern.condition && std::ranges::all_of(pattern.arguments, std::logical_not());
    if (takesAnyData && exploration.reached.actions[pattern.action])
      notes += fmt::format("note: {} does happen, but only hidden, renamed or in a communication\n",
                           report.model.actions[pattern.action].name);
  };
  if (std::ranges::count(exploration.findings, FindingKind::Forbidden, &Finding::kind) == 0)
    for (const ForbiddenAction &action : report.options.forbidden)
      note(action.pattern);
  for (const PropertyVerdict &verdict : exploration.properties)
    if (verdict.property->kind == PropertyKind::Never && verdict.proved)
      note(verdict.property->first);
  return notes;
}

void addPropertyClauses(const Report &report, std::vector<std::string> &clauses) {
  std::vector<std::string> failed;
  std::vector<std::string> proved;
  for (const PropertyVerdict &verdict : report.exploration.properties)
    if (verdict.proved || verdict.counterexample)
      (verdict.proved ? proved : failed).push_back(verdict.property->name);
  if (!failed.empty())
    clauses.push_back(listed(failed, " and ") + (failed.size() == 1 ? " fails" : " fail"));
  if (!proved.empty())
    clauses.push_back(listed(proved, " and ") + (proved.size() == 1 ? " holds" : " hold") + report.caveat);
}

/// What the search showed, and no more than that.
std::string verdictOf(const Report &report) {
  const Exploration &exploration = report.exploration;
  std::vector<std::string> found;
  for (const Finding &finding : exploration.findings)
    found.push_back("a " + nounFor(finding.kind));
  std::vector<std::string> clauses;
  if (!found.empty())
    clauses.push_back("found " + listed(found, " and "));
  addPropertyClauses(report, clauses);

  const std::vector<std::string> absent = absentKinds(report.options, exploration);
  if (exploration.extent == Extent::Stopped) {
    clauses.emplace_back("the search stopped there");
  } else if (exploration.extent != Extent::Limited && !absent.empty()) {
    clauses.push_back("no " + listed(absent, " or ") + report.caveat);
    if (const std::optional<uint64_t> depth = report.options.depth; depth && exploration.extent == Extent::Depth)
      clauses.back() += fmt::format(" within {}; there are states beyond", counted(*depth, "transition"));
  }
  if (!exploration.reason.empty())
    clauses.push_back((clauses.empty() ? "inconclusive: " : "otherwise inconclusive: ") + exploration.reason);
  if (clauses.empty())
    clauses.emplace_back(exploration.properties.empty() ? "no finding was looked for" : "inconclusive");
  std::string text = clauses[0];
  for (const std::string &clause : std::span(clauses).subspan(1))
    text += "; " + clause;
  return text;
}

} // namespace

bool foundSomething(const Exploration &exploration) {
  return !exploration.findings.empty() ||
         std::ranges::any_of(exploration.properties,
                             [](const PropertyVerdict &verdict) { return verdict.counterexample.has_value(); });
}

bool isConclusive(const Exploration &exploration) {
  return exploration.reason.empty();
}

std::string describe(const rt::Model &model, const Finding &finding) {
  const Run &run = finding.run;
  return fmt::format("{} {}: {}\n", nounFor(finding.kind), endClause(model, run), meaningOf(model, finding)) +
         stepLines(model, run, false) + (finding.kind == FindingKind::Error ? "" : stateLines(run));
}

std::string describe(const Report &report) {
  const rt::Model &model = report.model;
  const Exploration &exploration = report.exploration;
  std::string text = fmt::format("states: {}\ntransitions: {}\n", exploration.states, exploration.transitions);
  if (report.minimized)
    text += fmt::format("minimized: {} states, {} transitions\n", exploration.graph.stateCount(),
                        exploration.graph.edgeCount());
  text += methodLine(report) + report.gridLine;
  for (const Finding &finding : exploration.findings)
    text += describe(model, finding);
  for (const PropertyVerdict &verdict : exploration.properties)
    text += propertyLines(report, verdict);
  for (const BoundVerdict &verdict : exploration.bounds)
    text += boundLines(report, verdict);
  if (exploration.extent == Extent::Complete) {
    // The halves of a channel are reached with the channel.
    std::vector<bool> actions = exploration.reached.actions;
    for (size_t action = 0; action < actions.size(); ++action)
      actions[action] = actions[action] || model.actions[action].role != rt::ActionRole::Whole;
    text += unreachedLine("equations", model.processes, exploration.reached.equations) +
            unreachedLine("actions", model.actions, actions) + hiddenActionNotes(report);
  }
  return text + "verdict: " + verdictOf(report) + "\n";
}

std::string describeInOneLine(const Report &report, const SweepPoint &point) {
  std::string text;
  for (const auto &[name, value] : point.settings)
    text += fmt::format("{}{}={}", text.empty() ? "" : " ", name, value);
  text += ": " + verdictOf(report);
  for (const BoundVerdict &verdict : report.exploration.bounds)
    text += "; " + boundSummary(report, verdict);
  return text + "\n";
}

bool writeTrace(const rt::Model &model, const Exploration &exploration, rt::ByteSink &sink) {
  const auto writeFinding = [&](const Finding &finding) {
    writeRun(model, finding.run, endOf(finding.kind),
             finding.kind == FindingKind::Zeno ? meaningOf(model, finding) + "\n" : "", sink);
    return true;
  };
  // What the user asked about comes before a deadlock, a timelock or a zeno cycle.
  for (const Finding &finding : exploration.findings)
    if (finding.kind == FindingKind::Error || finding.kind == FindingKind::Forbidden)
      return writeFinding(finding);
  for (const PropertyVerdict &verdict : exploration.properties) {
    if (const std::optional<Counterexample> &found = verdict.counterexample) {
      writeRun(model, found->run, endOf(*found),
               fmt::format("{} fails: {}\n", verdict.property->name, describeBreach(model, *verdict.property, *found)),
               sink);
      return true;
    }
  }
  for (const BoundVerdict &verdict : exploration.bounds) {
    if (verdict.worst) {
      writeRun(model, *verdict.worst, rt::End::Stopped,
               fmt::format("the last step ends the longest {}\n", verdict.measure->name), sink);
      return true;
    }
  }
  return !exploration.findings.empty() && writeFinding(exploration.findings.front());
}

} // namespace aptc::verify
