#include "aptc/Verify/Report.h"

#include "aptc/Runtime/TraceWriter.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace aptc::verify {
namespace {

/// `a`, `a or b`, `a, b or c`.
std::string listed(const std::vector<std::string> &items, std::string_view lastSeparator) {
  std::string text;
  for (size_t i = 0; i < items.size(); ++i) {
    if (i != 0)
      text += i + 1 == items.size() ? lastSeparator : ", ";
    text += items[i];
  }
  return text;
}

std::string counted(size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

/// Indented, and with the middle left out of a trace too long to read.
std::string traceLines(size_t count, const std::function<std::string(size_t)> &line) {
  constexpr size_t LinesAtEachEnd = 250;
  std::string text;
  for (size_t i = 0; i < count; ++i) {
    if (i == LinesAtEachEnd && count > 2 * LinesAtEachEnd + 1) {
      text += fmt::format("  ... {} more steps\n", count - 2 * LinesAtEachEnd);
      i = count - LinesAtEachEnd;
    }
    text += "  " + line(i) + "\n";
  }
  return text;
}

rt::End endOf(FindingKind kind) {
  switch (kind) {
  case FindingKind::Error:
    return rt::End::Error;
  case FindingKind::Forbidden:
    return rt::End::Forbidden;
  case FindingKind::Timelock:
    return rt::End::Timelock;
  case FindingKind::Deadlock:
    return rt::End::Deadlock;
  case FindingKind::Zeno:
    break;
  }
  return rt::End::Zeno;
}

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
    return rt::spellStep(model, finding.trace.back().view());
  case FindingKind::Timelock:
    return "nothing can happen and time cannot go on";
  case FindingKind::Deadlock:
    return "time can pass forever, but nothing will happen";
  case FindingKind::Zeno:
    break;
  }
  return fmt::format("the last {} can repeat forever, and time cannot pass meanwhile",
                     finding.cycleSteps == 1 ? "step" : counted(finding.cycleSteps, "step"));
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
  for (const rt::ActionPattern &pattern : options.forbidden)
    consider(FindingKind::Forbidden, true, pattern.text);
  return absent;
}

std::string moveAsVerb(const Lts &lts, LabelId label) {
  switch (label) {
  case Tick:
    return "let time pass";
  case Done:
    return "terminate";
  default:
    return "do " + lts.labels[label];
  }
}

std::string alternativesOf(const Lts &lts, const Difference &difference) {
  constexpr size_t MostShown = 8;
  std::vector<std::string> verbs;
  for (const LabelId label : difference.alternatives) {
    if (label == Dead)
      return "it is dead";
    if (verbs.size() < MostShown)
      verbs.push_back(moveAsVerb(lts, label));
  }
  if (verbs.size() < difference.alternatives.size())
    verbs.push_back("make " + counted(difference.alternatives.size() - verbs.size(), "other move"));
  return verbs.empty() ? "it can do nothing" : "it can only " + listed(verbs, " or ");
}

std::string unmatchedMove(const Lts &lts, const Difference &difference, const std::string &mover,
                          const std::string &other) {
  if (difference.move.label == Dead)
    return fmt::format("{} is dead (@dead), but {} is alive", mover, other);
  const std::string move = fmt::format("{} can {}", mover, moveAsVerb(lts, difference.move.label));
  const bool sameLabel = std::ranges::binary_search(difference.alternatives, difference.move.label);
  if (difference.kind == Difference::Kind::Refused)
    return fmt::format("{}, but {} cannot: {}", move, other, alternativesOf(lts, difference));
  if (difference.kind == Difference::Kind::Unmatched)
    return fmt::format("{}, and no answer of {} leads to an equivalent state", move, other);
  return fmt::format("{}, but {} cannot {}, which the root condition demands until the first action", move, other,
                     sameLabel ? "reach an equivalent state by that move alone" : "at once");
}

} // namespace

std::string describe(const rt::Model &model, const Finding &finding) {
  std::string text =
      fmt::format("{} at time {}, after {}: {}\n", nounFor(finding.kind), rt::spellTime(model, finding.time),
                  counted(finding.trace.size(), "step"), meaningOf(model, finding));
  text += traceLines(finding.trace.size(), [&](size_t index) {
    const TimedStep &step = finding.trace[index];
    return rt::spellTime(model, step.time) + " " + rt::spellStep(model, step.view());
  });
  if (finding.kind != FindingKind::Error && !finding.explanation.empty())
    text += "in that state:\n" + finding.explanation;
  return text;
}

std::string describeUnreached(const rt::Model &model, const Reached &reached) {
  return unreachedLine("equations", model.processes, reached.equations) +
         unreachedLine("actions", model.actions, reached.actions);
}

std::string describeVerdict(const ExploreOptions &options, const Exploration &exploration, const std::string &caveat) {
  using Extent = Exploration::Extent;
  std::vector<std::string> found;
  for (const Finding &finding : exploration.findings)
    found.push_back("a " + nounFor(finding.kind));
  std::vector<std::string> clauses;
  if (!found.empty())
    clauses.push_back("found " + listed(found, " and "));

  const std::vector<std::string> absent = absentKinds(options, exploration);
  if (exploration.extent == Extent::Limited) {
    clauses.push_back((found.empty() ? "inconclusive: " : "otherwise inconclusive: ") + exploration.reason);
  } else if (exploration.extent == Extent::Stopped) {
    clauses.emplace_back("the search stopped there");
  } else if (!absent.empty()) {
    clauses.push_back("no " + listed(absent, " or ") + caveat);
    if (exploration.extent == Extent::Depth)
      clauses.back() += fmt::format(" within {}; there are states beyond", counted(*options.depth, "transition"));
  }
  if (clauses.empty())
    clauses.emplace_back("nothing was looked for");
  return fmt::format("verdict: {}{}\n", clauses[0], clauses.size() > 1 ? "; " + clauses[1] : "");
}

std::string describe(const rt::Model &model, const Lts &lts, const Difference &difference,
                     const std::array<std::string, 2> &names, bool timed) {
  std::vector<std::string> lines;
  rt::Ticks now = 0;
  for (const Play play : difference.trace) {
    if (play.label == Tick) {
      ++now;
      continue;
    }
    lines.push_back((timed ? rt::spellTime(model, now) + " " : "") + lts.labels[play.label]);
    if (play.side != Side::Both)
      lines.back() += fmt::format(" ({} only)", names[play.side == Side::Left ? 0 : 1]);
  }
  std::string text;
  if (!lines.empty())
    text = "after\n" + traceLines(lines.size(), [&](size_t index) { return lines[index]; });
  if (timed)
    text += fmt::format("at time {}, ", rt::spellTime(model, now));
  const size_t mover = difference.move.side == Side::Left ? 0 : 1;
  return text + unmatchedMove(lts, difference, names[mover], names[1 - mover]) + "\n";
}

void writeTrace(const rt::Model &model, const Finding &finding, rt::ByteSink &sink) {
  const auto writer = rt::TraceWriter::create(model, rt::TraceFormat::Jsonl, sink);
  writer->begin({});
  for (const TimedStep &step : finding.trace)
    writer->onStep(step.view());
  writer->end({endOf(finding.kind), finding.time, static_cast<int64_t>(finding.trace.size()), finding.explanation});
  writer->flush();
}

} // namespace aptc::verify
