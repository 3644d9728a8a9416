// The rules for updates that shift a clock follow Gastin, Mukherjee and Srivathsan's analysis of updatable timed
// automata: a guard that bounds the clock also bounds the constants that are carried back through the update.

#include "Relevances.h"

namespace aptc::semantics {
namespace {

// A cycle of shifts can make new constants forever. Past these numbers the clocks in question are kept exactly.
constexpr uint32_t MostShiftedRaises = 24;
constexpr size_t MostDiagonals = 24;
constexpr Relevance Exact{Relevance::All, Relevance::All};

int64_t shiftedBack(int64_t constant, int64_t shift) {
  if (constant == Relevance::None || constant == Relevance::All)
    return constant;
  return std::abs(constant - shift) > LargestAmount ? Relevance::All : constant - shift;
}

/// The tightest bound that the tests of a move and its effect put on a difference.
Ceiling guardOn(const Move &move, const Effect &effect, Clock left, Clock right) {
  Ceiling tightest = NoCeiling;
  for (const auto *tests : {&move.tests, &effect.tests})
    for (const ClockTest &test : *tests)
      if (test.left == left && test.right == right)
        tightest = std::min(tightest, test.ceiling);
  return tightest;
}

} // namespace

void Relevances::addState(LocalId state) {
  notes.resize(states.size());
  for (const Life &life : states[state]->lives) {
    addTests(state, life.when, true);
    addTests(state, life.until, false);
  }
  for (const Fault &fault : states[state]->faults)
    addTests(state, fault.tests, false);
}

void Relevances::addMoves(LocalId state, std::span<const Move> moves, std::vector<LocalId> &carriedTo) {
  notes.resize(states.size());
  for (const Move &move : moves) {
    addTests(state, move.tests, move.signal == nullptr || signals.inhibits(move.signal->port));
    if (!move.sent.empty() && !signals.isSolitary(move.signal->port))
      for (const Effect &effect : move.effects)
        pullSent(senders.emplace_back(Carry{state, &move, &effect, nullptr}));
    for (const Effect &effect : move.effects) {
      addTests(state, effect.tests, false);
      const auto add = [&](const Arrival &arrival) {
        for (const ClockUpdate &update : arrival.clocks) {
          addScale(state, update.shift);
          addScale(arrival.state, update.shift);
        }
        if (std::ranges::all_of(arrival.clocks, [](const ClockUpdate &update) { return update.source == 0; }))
          return;
        pull(notes[arrival.state].carries.emplace_back(Carry{state, &move, &effect, &arrival}));
        carriedTo.push_back(arrival.state);
      };
      add(effect.self);
      std::ranges::for_each(effect.spawned, add);
    }
  }
}

void Relevances::addTests(LocalId state, std::span<const ClockTest> tests, bool bothWays) {
  for (const ClockTest &test : tests) {
    addScale(state, amountOf(test.ceiling));
    addTest(state, test);
    if (bothWays)
      addTest(state, test.opposite(domain));
  }
}

void Relevances::addScale(LocalId state, int64_t constant) {
  states[state]->timeScale = std::max(states[state]->timeScale, std::abs(constant));
}

void Relevances::addTest(LocalId id, ClockTest test) {
  LocalState &state = *states[id];
  if (test.left == test.right)
    return;
  const auto isExact = [&](Clock clock) { return state.relevance[clock - 1] == Exact; };
  const auto keepExactly = [&] {
    raise(id, test.left, Exact);
    raise(id, test.right, Exact);
  };
  if (test.isDiagonal() && std::max(test.left, test.right) > state.clocks)
    return keepExactly();
  if (test.isUpper()) {
    raise(id, test.left, {.upper = amountOf(test.ceiling)});
  } else if (test.isLower()) {
    raise(id, test.right, {.lower = -amountOf(test.ceiling)});
  } else if (!isExact(test.left) || !isExact(test.right)) {
    test = test.left < test.right ? test : test.opposite(domain);
    if (std::ranges::count(state.diagonals, test) != 0)
      return;
    if (state.diagonals.size() == MostDiagonals)
      return keepExactly();
    state.diagonals.push_back(test);
    markChanged(id);
  }
}

/// A fresh clock may be one that was received, so what is asked of it is asked of every instant that is sent.
bool Relevances::raise(LocalId state, Clock clock, Relevance relevance) {
  if (clock == 0)
    return false;
  const bool isFresh = clock > states[state]->clocks;
  Relevance &own = isFresh ? inTransit : states[state]->relevance[clock - 1];
  if (relevance.lower <= own.lower && relevance.upper <= own.upper)
    return false;
  own = {std::max(own.lower, relevance.lower), std::max(own.upper, relevance.upper)};
  transitChanged |= isFresh;
  if (!isFresh)
    markChanged(state);
  return true;
}

void Relevances::markChanged(LocalId state) {
  if (!std::exchange(notes[state].pending, true))
    changed.push_back(state);
}

void Relevances::carryBack(const Carry &carry, ClockUpdate update, Relevance needed) {
  const Ceiling ceiling = guardOn(*carry.move, *carry.effect, update.source, 0);
  const int64_t cap = ceiling == NoCeiling ? Relevance::All : amountOf(ceiling);
  needed = {std::min(shiftedBack(needed.lower, update.shift), cap),
            std::min(shiftedBack(needed.upper, update.shift), cap)};
  if (raise(carry.source, update.source, needed) && update.shift != 0 &&
      ++notes[carry.source].shiftedRaises > MostShiftedRaises)
    raise(carry.source, update.source,
          {needed.lower == Relevance::None ? needed.lower : cap, needed.upper == Relevance::None ? needed.upper : cap});
}

void Relevances::pullSent(const Carry &sender) {
  for (const ClockUpdate &update : sender.move->sent)
    carryBack(sender, update, inTransit);
}

void Relevances::pull(const Carry &carry) {
  const LocalState &target = *states[carry.arrival->state];
  const std::span<const ClockUpdate> updates = carry.arrival->clocks;
  const auto guarded = [&](Clock left, Clock right) { return guardOn(*carry.move, *carry.effect, left, right); };
  for (size_t i = 0; i < updates.size(); ++i)
    carryBack(carry, updates[i], target.relevance[i]);

  // The source may be the target, whose diagonals then grow meanwhile.
  for (const ClockTest &diagonal : std::vector(target.diagonals)) {
    const ClockUpdate left = updates[diagonal.left - 1];
    const ClockUpdate right = updates[diagonal.right - 1];
    const ClockTest test{left.source, right.source, diagonal.ceiling - 2 * (left.shift - right.shift)};
    const ClockTest opposite = test.opposite(domain);
    if (guarded(test.left, test.right) <= test.ceiling || guarded(test.right, test.left) <= opposite.ceiling)
      continue;
    addTest(carry.source, test);
    addTest(carry.source, opposite);
  }
}

bool Relevances::propagate() {
  bool unsettles = false;
  while (!changed.empty() || transitChanged) {
    if (changed.empty()) {
      transitChanged = false;
      for (const Carry &sender : senders)
        pullSent(sender);
      continue;
    }
    const LocalId id = changed.front();
    changed.pop_front();
    notes[id].pending = false;
    LocalState &state = *states[id];
    unsettles |= state.settled;
    state.active.clear();
    for (Clock clock = 1; clock <= state.clocks; ++clock) {
      const auto isIn = [&](const ClockTest &test) { return test.left == clock || test.right == clock; };
      if (state.relevance[clock - 1] != Relevance() || std::ranges::any_of(state.diagonals, isIn))
        state.active.push_back(clock);
    }
    for (const Carry &carry : notes[id].carries)
      pull(carry);
  }
  return unsettles;
}

} // namespace aptc::semantics
