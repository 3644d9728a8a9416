#include "aptc/View/Run.h"

#include <algorithm>
#include <cmath>
#include <fmt/format.h>
#include <map>
#include <tuple>
#include <utility>

namespace aptc::view {
namespace {

const std::vector<std::string> Silent = {"tau"};
/// The one lane of a system that has no parallel parts.
const std::vector<std::string> Whole = {"System"};

/// `send` of `send(d1,0)`; `Node` of `Node[3]`.
std::string_view nameOf(std::string_view text) {
  return text.substr(0, text.find_first_of("(["));
}

bool isListed(const std::vector<std::string> &list, std::string_view text) {
  return std::ranges::any_of(list, [&](const std::string &entry) { return entry == text || entry == nameOf(text); });
}

const std::vector<std::string> &actionsOf(const rt::TraceStep &step) {
  return step.actions.empty() ? Silent : step.actions;
}

const std::vector<std::string> &componentsOf(const rt::TraceStep &step) {
  return step.components.empty() ? Whole : step.components;
}

bool keeps(const Selection &selection, const rt::TraceStep &step) {
  const auto in = [](const std::vector<std::string> &list) {
    return [&list](const std::string &text) { return isListed(list, text); };
  };
  return (selection.actions.empty() || std::ranges::any_of(actionsOf(step), in(selection.actions))) &&
         !std::ranges::all_of(actionsOf(step), in(selection.hidden)) &&
         (selection.components.empty() || std::ranges::any_of(componentsOf(step), in(selection.components)));
}

double numberIn(const std::string &time) {
  return std::strtod(time.c_str(), nullptr);
}

class RunBuilder {
public:
  explicit RunBuilder(const rt::TraceReader &reader) : file(reader.name()) {
    run.header = reader.header();
    run.tick = run.header.tick.value_or(rt::Tick{1, 1'000'000});
  }

  [[nodiscard]] size_t size() const { return run.steps.size(); }

  void add(int64_t number, const rt::TraceStep &step) {
    run.steps.push_back({number, ticksOf(step.time, step.ticks), labelOf(step), partyOf(step)});
  }

  void end(const rt::TraceEnd &end) { run.end = {end.end, ticksOf(end.time, end.ticks), end.report}; }

  /// Call it after the last step.
  void mark(const rt::Violation &violation) {
    auto after = std::ranges::upper_bound(run.steps, violation.time, {}, &Step::time);
    for (auto step = std::ranges::lower_bound(run.steps, violation.time, {}, &Step::time); step < after; ++step)
      if (std::ranges::count(run.labels[step->label].actions, violation.action) > 0)
        after = step + 1;
    const Mark mark{violation, static_cast<size_t>(after - run.steps.begin())};
    run.marks.insert(std::ranges::upper_bound(run.marks, mark.stepsBefore, {}, &Mark::stepsBefore), mark);
  }

  Run finish() && {
    orderLanes();
    return std::move(run);
  }

private:
  /// Never less than the time before, so that the writers may rely on the order.
  rt::Ticks ticksOf(const std::string &time, std::optional<rt::Ticks> ticks) {
    if (!ticks || !run.header.tick) {
      const long double scaled = std::strtold(time.c_str(), nullptr) * run.tick.denominator / run.tick.numerator;
      if (!(scaled < 0x1p63L - 1))
        throw rt::ParseError(fmt::format("{}: error: the time {} is too large", file, rt::inQuotes(time)));
      ticks = std::llround(scaled);
    }
    latest = std::max(latest, *ticks);
    return latest;
  }

  static uint32_t intern(std::map<std::string, uint32_t, std::less<>> &ids, std::vector<std::string> &table,
                         std::string_view text) {
    const auto [entry, added] = ids.emplace(text, table.size());
    if (added)
      table.emplace_back(text);
    return entry->second;
  }

  uint32_t labelOf(const rt::TraceStep &step) {
    const auto [entry, added] = labelIds.try_emplace(step.actions, run.labels.size());
    if (added) {
      Label label{.actions = step.actions, .text = fmt::to_string(fmt::join(actionsOf(step), "|"))};
      for (const std::string &action : actionsOf(step))
        label.names.push_back(intern(nameIds, run.names, nameOf(action)));
      run.labels.push_back(std::move(label));
    }
    return entry->second;
  }

  uint32_t partyOf(const rt::TraceStep &step) {
    const auto [entry, added] = partyIds.try_emplace(step.components, run.parties.size());
    if (added) {
      Party party;
      for (const std::string &component : componentsOf(step))
        party.push_back(intern(laneIds, run.lanes, component));
      // Two processes may go by one name; a step between them stays on its lane.
      party.erase(std::unique(party.begin(), party.end()), party.end());
      run.parties.push_back(std::move(party));
    }
    return entry->second;
  }

  /// Lanes come in the order in which they first act, which keeps arrows short; but the parts of a `par` stay
  /// together, by number.
  void orderLanes() {
    std::map<std::string_view, size_t> firstOfName;
    std::vector<std::tuple<size_t, long long, uint32_t>> keys;
    for (uint32_t lane = 0; lane < run.lanes.size(); ++lane) {
      const std::string &text = run.lanes[lane];
      const std::string_view name = nameOf(text);
      const long long number = name.size() < text.size() ? std::strtoll(&text[name.size() + 1], nullptr, 10) : 0;
      keys.emplace_back(firstOfName.try_emplace(name, lane).first->second, number, lane);
    }
    std::ranges::sort(keys);

    std::vector<std::string> ordered;
    std::vector<uint32_t> place(keys.size());
    for (const auto &[first, number, lane] : keys) {
      place[lane] = ordered.size();
      ordered.push_back(run.lanes[lane]);
    }
    run.lanes = std::move(ordered);
    for (Party &party : run.parties)
      for (uint32_t &lane : party)
        lane = place[lane];
  }

  std::string file;
  Run run;
  rt::Ticks latest = 0;
  std::map<std::string, uint32_t, std::less<>> nameIds, laneIds;
  std::map<std::vector<std::string>, uint32_t> labelIds, partyIds;
};

} // namespace

Run readRun(rt::TraceReader &reader, const Selection &selection, size_t limit) {
  RunBuilder builder(reader);
  const auto isTooLate = [&](const std::string &time) { return selection.until && numberIn(time) > *selection.until; };
  const auto isTooEarly = [&](const std::string &time) { return selection.from && numberIn(time) < *selection.from; };
  std::optional<rt::TraceStep> leftOut; // The first step after those that are kept.
  rt::TraceStep step;
  for (int64_t number = 1; !leftOut && reader.next(step); ++number) {
    if (isTooLate(step.time) || (selection.steps && std::cmp_greater_equal(builder.size(), *selection.steps))) {
      leftOut = step;
    } else if (!isTooEarly(step.time) && keeps(selection, step)) {
      if (builder.size() == limit)
        throw std::length_error(fmt::format("more than {} steps", limit));
      builder.add(number, step);
    }
  }
  while (leftOut && selection.seekViolations && !reader.header().properties.empty() && reader.next(step)) {
  }
  const std::optional<rt::TraceEnd> &end = reader.end();
  if (end && !leftOut && !isTooLate(end->time))
    builder.end(*end);
  if (const std::optional<rt::Tick> tick = reader.header().tick; end && tick) {
    for (const rt::Violation &violation : end->violations) {
      const std::string time = rt::spellTimeAsNumber(*tick, violation.time);
      if (!isTooEarly(time) && !isTooLate(time) && (!leftOut || numberIn(time) < numberIn(leftOut->time)))
        builder.mark(violation);
    }
  }
  return std::move(builder).finish();
}

} // namespace aptc::view
