#include "Reviser.h"

#include <cmath>
#include <unordered_set>

namespace aptc::rt::fitting {

namespace {

/// A reading of a whole history counts this much progress for each act that can be repeated.
constexpr int64_t PerAct = 2 * Sandbox::Met;
constexpr int TuningRounds = 16;
/// A dial further back than this many acts is turned only if the last version still depends on its value.
constexpr size_t RecentActs = 4;

/// A depth-first search over the outcomes of a stretch of acts. Where a version misses its goal, the dials before it
/// are turned.
class Reviser {
public:
  Reviser(Sandbox &sandbox, const Version &present, int64_t callLimit, FunctionRef<bool(const Revision &)> accept)
      : sandbox(sandbox), present(present), callLimit(callLimit), accept(accept) {}

  bool run(const ActRef &last, const Goal &goal, int32_t depth) {
    for (const Act *act = last.get(); act && std::ssize(acts) < depth; act = act->previous.get())
      acts.push_back(act);
    while (!acts.empty() && !acts.back()->open)
      acts.pop_back();
    if (acts.empty())
      return false;
    std::ranges::reverse(acts);
    for (const Act *act : acts)
      goals.push_back(goalOf(*act));
    goals.push_back(goal);
    surroundings.resize(acts.size());
    Trail trail = {{acts[0]->version, {}}};
    return extend(trail);
  }

private:
  /// A version, and how it acts unless it is the last.
  struct Link {
    Version version;
    Outcome outcome;
  };
  using Trail = std::vector<Link>;

  [[nodiscard]] bool exhausted() const { return sandbox.calls >= callLimit; }

  /// What a decision at some position leads to. All that it builds beside that leaf must be as it was.
  std::optional<Version> next(size_t position, const Version &version, const Decision &decision) {
    const Act &act = *acts[position];
    const uint64_t serial = position + 1 < acts.size() ? acts[position + 1]->version.serial : present.serial;
    const auto build = [&](const Version &from, const Decision &taken) {
      return sandbox.fire(from, taken, act.time, false) ? sandbox.pick(serial) : std::nullopt;
    };
    if (!surroundings[position])
      if (const auto original = build(act.version, act.outcome.decision))
        surroundings[position] = original->second;
    const auto revised = build(version, decision);
    return revised && revised->second == surroundings[position] ? std::optional(revised->first) : std::nullopt;
  }

  Reading readAt(size_t position, const Version &version) {
    Reading reading = sandbox.read(version, goals[position]);
    reading.progress += static_cast<int64_t>(position) * PerAct;
    reading.signature = mixKey(reading.signature, position);
    return reading;
  }

  /// Follows `trail` again from one position with another value for a dial, and reads how far that gets. `tail` gets
  /// the links from that position on.
  Reading retrace(const Trail &trail, const Reading &before, size_t from, int32_t offset, Word value, Trail &tail) {
    tail.assign(1, trail[from]);
    tail[0].outcome.decision.binders[offset] = value;
    for (size_t position = from; position + 1 < trail.size(); ++position) {
      Link &link = tail.back();
      const Decision &preferred = position == from ? link.outcome.decision : trail[position].outcome.decision;
      std::vector<Outcome> outcomes = sandbox.outcomes(link.version, goals[position], preferred);
      if (outcomes.empty())
        return readAt(position, link.version);
      link.outcome = std::move(outcomes.front());
      const std::optional<Version> version = next(position, link.version, link.outcome.decision);
      if (!version)
        return {static_cast<int64_t>(position) * PerAct, 0, mixKey(0, position)};
      if (*version == trail[position + 1].version)
        return before;
      tail.push_back({*version, {}});
    }
    return readAt(trail.size() - 1, tail.back().version);
  }

  /// Whether the last version would differ for another value of a dial, were the same summands taken.
  bool lingers(const Trail &trail, size_t from, const BinderDial &dial) {
    Decision changed = trail[from].outcome.decision;
    Word &value = changed.binders[dial.offset];
    for (const Word other : {dial.dial.support.typical, dial.dial.far, dial.dial.support.low})
      if (std::exchange(value, other) != other)
        break;
    std::optional<Version> version = next(from, trail[from].version, changed);
    for (size_t position = from + 1; version && *version != trail[position].version; ++position) {
      if (position + 1 == trail.size() || version->location != trail[position].version.location)
        return true;
      version = next(position, *version, trail[position].outcome.decision);
    }
    return !version;
  }

  /// Turns one dial to where the last version does better. Failing that, and if `closerWillDo`, to where it misses
  /// by the least, since a delay may be the sum of several draws.
  bool turn(Trail &trail, Reading &reading, size_t position, BinderDial dial, bool closerWillDo) {
    if (exhausted() || (position + RecentActs + 1 < trail.size() && !lingers(trail, position, dial)))
      return false;
    const Goal &goal = goals[trail.size() - 1];
    const std::vector<Word> hints =
        reading.wantsData ? sandbox.hintsOf(goal.actions, goal.data, dial.dial) : std::vector<Word>();
    Trail tail;
    std::optional<std::pair<Word, Reading>> best;
    const auto probe = [&](Word value) {
      return exhausted() ? reading : retrace(trail, reading, position, dial.offset, value, tail);
    };
    const auto visit = [&](Word value, const Reading &found) {
      const bool better = found.progress > reading.progress;
      const bool closer = closerWillDo && found.progress == reading.progress &&
                          std::fabs(found.distance) < std::fabs((best ? best->second : reading).distance);
      if (better || closer)
        best = {value, found};
      return better;
    };
    const Word current = trail[position].outcome.decision.binders[dial.offset];
    if (!DialSearch{dial.dial, current, reading, hints, probe, visit}.run() && !best)
      return false;
    reading = retrace(trail, reading, position, dial.offset, best->first, tail);
    std::ranges::move(tail, trail.begin() + static_cast<ptrdiff_t>(position));
    return true;
  }

  /// Turns dials, the latest first, until the last version meets its goal.
  bool tune(Trail &trail, Reading reading) {
    const int64_t wanted = (std::ssize(trail) - 1) * PerAct + Sandbox::Met;
    const auto turnAny = [&](bool closerWillDo) {
      for (size_t position = trail.size() - 1; position-- > 0;)
        for (size_t dial = 0; dial < trail[position].outcome.dials.size(); ++dial)
          if (turn(trail, reading, position, trail[position].outcome.dials[dial], closerWillDo))
            return true;
      return false;
    };
    const size_t dials = dialsIn(trail);
    for (int round = 0; round < TuningRounds && reading.progress < wanted; ++round)
      if (!turnAny(false) && (dials < 2 || !turnAny(true)))
        break;
    return reading.progress >= wanted;
  }

  static size_t dialsIn(const Trail &trail) {
    size_t count = 0;
    for (size_t position = 0; position + 1 < trail.size(); ++position)
      count += trail[position].outcome.dials.size();
    return count;
  }

  bool extend(Trail &trail) {
    const size_t position = trail.size() - 1;
    uint64_t key = mixKey(position, trail.back().version.location);
    for (const Word word : trail.back().version.variables)
      key = mixKey(key, word);
    if (exhausted() || !visited.insert(key).second)
      return false;
    const Reading reading = readAt(position, trail.back().version);
    if (reading.progress % PerAct == Sandbox::Met)
      return branch(trail);
    if (dialsIn(trail) == 0)
      return false;
    Trail tuned = trail;
    return tune(tuned, reading) && branch(tuned);
  }

  /// The last version meets its goal.
  bool branch(Trail &trail) {
    const size_t position = trail.size() - 1;
    if (position == acts.size())
      return !(trail.back().version == present) && accept(revisionOf(trail));
    for (Outcome &outcome : sandbox.outcomes(trail.back().version, goals[position], acts[position]->outcome.decision)) {
      const std::optional<Version> version = next(position, trail[position].version, outcome.decision);
      if (!version)
        continue;
      trail[position].outcome = std::move(outcome);
      trail.push_back({*version, {}});
      if (extend(trail))
        return true;
      trail.pop_back();
    }
    return false;
  }

  [[nodiscard]] Revision revisionOf(const Trail &trail) const {
    size_t position = 0;
    while (trail[position].outcome.decision == acts[position]->outcome.decision)
      ++position;
    Revision revision = {acts[position]->previous, acts[position]->previous.get(), trail.back().version};
    for (; position < acts.size(); ++position) {
      Act act = *acts[position];
      act.previous = std::move(revision.last);
      act.version = trail[position].version;
      act.outcome = trail[position].outcome;
      act.open = true;
      revision.last = std::make_shared<const Act>(std::move(act));
    }
    return revision;
  }

  Sandbox &sandbox;
  const Version &present;
  const int64_t callLimit;
  FunctionRef<bool(const Revision &)> accept;
  std::vector<const Act *> acts;                     ///< The oldest first.
  std::vector<Goal> goals;                           ///< For the version before each act, and then for the last.
  std::vector<std::optional<uint64_t>> surroundings; ///< For each act, what Sandbox::pick said of the original.
  std::unordered_set<uint64_t> visited;
};

} // namespace

bool revise(Sandbox &sandbox, const ActRef &last, const Version &present, const Goal &goal, int32_t depth,
            int64_t callLimit, FunctionRef<bool(const Revision &)> accept) {
  return Reviser(sandbox, present, callLimit, accept).run(last, goal, depth);
}

} // namespace aptc::rt::fitting
