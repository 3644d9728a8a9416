#include "Precedence.h"

#include "Unifier.h"

namespace aptc::rt::engine {

namespace {

/// Two periodic windows may coincide for ever. A move that is held back this many times in a row is taken to stay so.
constexpr int HoldsTried = 100'000;

using InstanceVisitor = FunctionRef<bool(const Move &, Rank)>;

/// Visits the steps without inputs whose rank is `wanted`, as moves that are late or have a settled window.
void forEachRanked(Configuration &configuration, Chooser &chooser, Interval range, FunctionRef<bool(Rank)> wanted,
                   InstanceVisitor visit) {
  const Model &model = configuration.code.model();
  configuration.forEachOuterMove(range, [&](const Move &move) {
    const Rank rank = rankOf(model, move);
    if (!wanted(rank) || holdsInput(model, move))
      return true;
    if (move.late) {
      Move narrowed = move;
      return !foreseeAgreement(chooser, narrowed) || visit(narrowed, rank);
    }
    if (!move.open)
      return visit(move, rank);
    return forEachPreview(configuration.code, configuration.tree, move, range,
                          [&](const Unifier &, const Move &instance, Ticks) { return visit(instance, rank); });
  });
}

/// Data that cannot be computed agrees with any other. The step then fails when it is taken.
bool agreesAt(Chooser &chooser, const Move &move, Ticks time) {
  try {
    return !move.late || move.agrees || !Unifier(chooser, move, time).run([](const Move &) { return false; });
  } catch (const RunError &) {
    if (std::ranges::all_of(move.parts, [](const Part &part) { return part.summand->failed == 0; }))
      throw;
    return true;
  }
}

} // namespace

bool holdsInput(const Model &model, const Move &move) {
  return std::any_of(move.events.begin(), move.events.end(),
                     [&](const Event &event) { return model.actions[event.action].direction == Direction::Input; });
}

bool completeAt(Chooser &chooser, const Move &move, Ticks time, Move &found) {
  if (!move.late) {
    found = move;
    return true;
  }
  return !Unifier(chooser, move, time).run([&](const Move &complete) {
    found = complete;
    return false;
  });
}

bool possibleAt(Chooser &chooser, const Move &move, Ticks time) {
  return move.window.contains(time) &&
         (move.regular() || (firstTime(move, {time, time}) && agreesAt(chooser, move, time)));
}

std::optional<Ticks> firstPossible(Chooser &chooser, const Move &move, Interval range) {
  std::optional<Ticks> time = firstTime(move, range);
  while (time && !agreesAt(chooser, move, *time))
    time = firstTime(move, {*time + 1, range.last});
  return time;
}

std::optional<Ticks> lastPossible(Chooser &chooser, const Move &move, Interval range) {
  std::optional<Ticks> time = lastTime(move, range);
  while (time && !agreesAt(chooser, move, *time))
    time = lastTime(move, {range.first, *time - 1});
  return time;
}

Ticks firstUrgentTime(Configuration &configuration, Interval range) {
  Ticks first = Never;
  if (!configuration.code.traits().urgency || range.empty())
    return first;
  Random random;
  Chooser chooser(configuration.code, configuration.tree, random, Chooser::Mode::Sample);
  forEachRanked(
      configuration, chooser, range, [](Rank rank) { return rank.urgent; },
      [&](const Move &move, Rank) {
        first = firstPossible(chooser, move, {range.first, std::min(first, range.last)}).value_or(first);
        return first > range.first;
      });
  return first;
}

std::optional<Move> urgentAt(Configuration &configuration, Ticks time) {
  std::optional<Move> urgent;
  Random random;
  Chooser chooser(configuration.code, configuration.tree, random, Chooser::Mode::Sample);
  forEachRanked(
      configuration, chooser, {time, time}, [](Rank rank) { return rank.urgent; },
      [&](const Move &move, Rank) {
        if (possibleAt(chooser, move, time))
          urgent = move;
        return !urgent;
      });
  return urgent;
}

std::optional<Ticks> lastStepTime(Configuration &configuration, Interval range) {
  std::optional<Ticks> last;
  Random random;
  Chooser chooser(configuration.code, configuration.tree, random, Chooser::Mode::Sample);
  forEachRanked(
      configuration, chooser, range, [](Rank) { return true; },
      [&](const Move &move, Rank) {
        last = std::max(last, lastPossible(chooser, move, {last.value_or(range.first), range.last}));
        return last != range.last;
      });
  return last;
}

std::optional<Move> highestAt(Configuration &configuration, Ticks time) {
  const Traits &traits = configuration.code.traits();
  std::optional<Move> highest;
  int32_t level = traits.lowestLevel;
  if (level == traits.highestLevel)
    return highest;
  Random random;
  Chooser chooser(configuration.code, configuration.tree, random, Chooser::Mode::Sample);
  forEachRanked(
      configuration, chooser, {time, time}, [&](Rank rank) { return rank.level > level; },
      [&](const Move &move, Rank rank) {
        if (possibleAt(chooser, move, time)) {
          highest = move;
          level = rank.level;
        }
        return level < traits.highestLevel;
      });
  return highest;
}

int32_t enabledLevel(Configuration &configuration, Ticks time) {
  const std::optional<Move> highest = highestAt(configuration, time);
  return highest ? rankOf(configuration.code.model(), *highest).level : configuration.code.traits().lowestLevel;
}

Blockers::Blockers(Configuration &configuration, Interval range)
    : model(configuration.code.model()),
      chooser(configuration.code, configuration.tree, random, Chooser::Mode::Sample) {
  const Traits &traits = configuration.code.traits();
  if (traits.lowestLevel == traits.highestLevel)
    return;
  forEachRanked(
      configuration, chooser, range, [&](Rank rank) { return rank.level > traits.lowestLevel; },
      [&](const Move &move, Rank rank) {
        const auto covers = [&](const Blocker &known) {
          return known.level >= rank.level && known.move.regular() && known.move.window.first <= move.window.first &&
                 known.move.window.last >= move.window.last;
        };
        if (blockers.empty() || !covers(blockers.back()))
          blockers.push_back({rank.level, move});
        return true;
      });
}

/// If a step of this level is held back at `time`: some times around it at which it is too.
std::optional<Interval> Blockers::heldAround(int32_t level, Ticks time) {
  for (const Blocker &blocker : blockers)
    if (blocker.level > level && possibleAt(chooser, blocker.move, time))
      return blocker.move.regular() ? blocker.move.window : Interval{time, time};
  return std::nullopt;
}

std::optional<Ticks> Blockers::firstEnabled(const Move &move, Interval range) {
  const int32_t level = rankOf(model, move).level;
  for (int tried = 0; tried < HoldsTried; ++tried) {
    const std::optional<Ticks> time = firstTime(move, range);
    const std::optional<Interval> held = time ? heldAround(level, *time) : std::nullopt;
    if (!held)
      return time;
    range.first = held->last == Never ? Never : held->last + 1;
  }
  return std::nullopt;
}

std::optional<Ticks> Blockers::lastEnabled(const Move &move, Interval range) {
  const int32_t level = rankOf(model, move).level;
  for (int tried = 0; tried < HoldsTried; ++tried) {
    const std::optional<Ticks> time = lastTime(move, range);
    const std::optional<Interval> held = time ? heldAround(level, *time) : std::nullopt;
    if (!held)
      return time;
    if (held->first <= range.first)
      break;
    range.last = held->first - 1;
  }
  return std::nullopt;
}

} // namespace aptc::rt::engine
