#include "../Report/Wording.h"

#include <fmt/core.h>

#include <algorithm>

namespace aptc::verify {
namespace {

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

} // namespace aptc::verify
