// How the scheduler turns moves into contenders, and keeps each in the queue or lottery where it belongs.

#include "Scheduler.h"
#include "Unifier.h"

namespace aptc::rt::engine {

size_t Scheduler::lotteryOf(int32_t level, Kind kind) const {
  return 2 * static_cast<size_t>(level - code.traits().lowestLevel) + (kind == Kind::Timed || kind == Kind::Reserve);
}

Lotteries &Scheduler::lotteriesOf(Kind kind) const {
  return kind == Kind::Eager || kind == Kind::Timed ? agenda.possible : agenda.due;
}

/// The earliest schedule treats every move as urgent.
Rank Scheduler::rankFor(const Move &move) const {
  Rank rank = code.traits().ranked() ? rankOf(code.model(), move) : Rank();
  rank.urgent |= schedule == Schedule::Earliest;
  return rank;
}

uint64_t Scheduler::keyOf(const Move &move, Rank rank) {
  return mixKey(placesOf(move), 2 * static_cast<uint64_t>(rank.level) + rank.urgent);
}

/// Brings the agenda up to the instant being examined.
void Scheduler::catchUp() {
  agenda.horizon = std::max(agenda.horizon, instant);
  lastContenders.clear();
  admitFresh();
  while (moves.unpaired.topKey() <= instant)
    enrol(moves.unpaired.top());
  // Only now: a leaf whose moves were merely worked out again has just given them back, and keeps the times it drew.
  removeBereft();
  while (std::min(agenda.opening.topKey(), agenda.waiting.topKey()) <= instant) {
    const bool opens = agenda.opening.topKey() <= instant;
    Queue &queue = opens ? agenda.opening : agenda.waiting;
    const ContenderId id = queue.top();
    Contender &contender = agenda.contenders[id];
    noteMoved(id);
    queue.remove(id);
    if (contender.fan && opens)
      fileFan(id);
    else if (contender.fan)
      wakeFan(id);
    else if (!opens)
      enter(id, Kind::Due);
    else if (contender.rank.urgent || contender.opened)
      enter(id, contender.rank.urgent ? Kind::Eager : Kind::Timed);
    else
      open(id);
  }
}

void Scheduler::admitFresh() {
  while (!moves.fresh.empty()) {
    const MoveId id = moves.fresh.entries().back().id;
    moves.fresh.remove(id);
    admit(id);
  }
}

/// A move with Pattern binders is scheduled as its instances, unless they depend on the time. Returns None if it has
/// none.
ContenderId Scheduler::admit(MoveId id) {
  Move &move = moves[id];
  if (move.late && !foreseeAgreement(chooser, move))
    return None;
  ContenderId contender = None;
  if (!move.open || move.late) {
    contender = addVariant(id);
  } else {
    Unifier(chooser, move, std::nullopt).run([&](const Move &instance) {
      const MoveId added = moves.allocate(code, move.parts[0].summand->position);
      moves[added] = instance;
      moves.keep(added);
      contender = addVariant(added);
      return true;
    });
  }
  return contender;
}

ContenderId Scheduler::addVariant(MoveId id) {
  const Rank rank = rankFor(moves[id]);
  const uint64_t key = keyOf(moves[id], rank);
  ContenderId number = agenda.byKey.find(key);
  const bool known = number != None;
  if (!known)
    number = addContender(key, rank);
  Contender &contender = agenda.contenders[number];
  if (contender.variants.full())
    contender.variants.sweep([&](MoveRef variant) { return !moves.holds(variant); });
  contender.variants.push(moves.refer(id));
  ++contender.living;
  moves.assign(id, number);

  // The other variants are filed already, so this one can only bring the contender forward.
  const Ticks first = std::max(instant, moves[id].window.first);
  if (known)
    noteMoved(number);
  if (!known && rank.urgent && first == instant && first == now)
    enter(number, Kind::Eager);
  else if (!agenda.opening.contains(number) || first < agenda.opening.keyOf(number))
    agenda.opening.put(number, first);
  if (contender.opened)
    agenda.waiting.put(number, contender.due);
  if (!contender.opened)
    contender.end = Never;
  return number;
}

ContenderId Scheduler::addContender(uint64_t key, Rank rank) {
  const ContenderId id = agenda.contenders.allocate();
  agenda.byKey.set(key, id);
  Contender &contender = agenda.contenders[id];
  contender.key = key;
  contender.rank = rank;
  contender.opened = contender.unfolded = false;
  contender.due = contender.end = Never;
  contender.living = 0;
  contender.variants.clear();
  contender.outlasted.clear();
  contender.fan.reset();
  return id;
}

void Scheduler::removeBereft() {
  for (const ContenderId id : moves.bereft) {
    Contender &contender = agenda.contenders[id];
    if (--contender.living > 0)
      continue;
    ++contender.serial;
    for (const ContenderRef other : contender.outlasted)
      if (agenda.contenders[other.id].serial == other.serial)
        agenda.waiting.put(other.id, agenda.contenders[other.id].due);
    agenda.byKey.erase(contender.key);
    agenda.opening.remove(id);
    agenda.possible.remove(id);
    if (!contender.rank.urgent) {
      agenda.waiting.remove(id);
      agenda.due.remove(id);
    }
    agenda.contenders.release(id);
  }
  moves.bereft.clear();
}

void Scheduler::enter(ContenderId id, Kind kind, uint64_t tickets) {
  lotteriesOf(kind).put(id, lotteryOf(agenda.contenders[id].rank.level, kind), tickets);
}

/// Takes a contender that is not possible at this instant out of its lottery until it may be.
void Scheduler::postpone(ContenderId id, Queue &queue, Lotteries &lotteries) {
  noteMoved(id);
  lotteries.remove(id);
  if (const Ticks next = nextChance(id, instant + 1); next != Never)
    queue.put(id, next);
}

void Scheduler::noteMoved(ContenderId id) {
  const ContenderRef moved = {id, agenda.contenders[id].serial};
  if (instant > now && (agenda.movedAhead.empty() || agenda.movedAhead.back().id != id))
    agenda.movedAhead.push_back(moved);
}

/// Makes the agenda right for an instant before the last one examined. The times that were drawn stand.
void Scheduler::rewind(Ticks time) {
  agenda.horizon = instant = time;
  for (; !agenda.pairedAhead.empty() && agenda.pairedAhead.back().time > time; agenda.pairedAhead.pop_back())
    if (const MoveRef pair = agenda.pairedAhead.back().move; moves.holds(pair))
      moves.discard(pair.id);
  for (; !agenda.enrolledAhead.empty() && agenda.enrolledAhead.back().time > time; agenda.enrolledAhead.pop_back()) {
    const MoveRef lone = agenda.enrolledAhead.back().move;
    if (!moves.holds(lone))
      continue;
    // Whatever joined the roster after it has been taken off already, or is gone.
    auto &entries = moves.rosterOf(lone.id).entries;
    while (!entries.empty() && (entries.back().move.id == lone.id || !moves.holds(entries.back().move)))
      entries.pop();
    moves.unpaired.put(lone.id, moves[lone.id].window.first);
  }
  for (const ContenderRef moved : agenda.movedAhead)
    if (agenda.contenders[moved.id].serial == moved.serial)
      file(moved.id);
}

/// Puts a contender back in the queues, from which catchUp moves it on.
void Scheduler::file(ContenderId id) {
  const Contender &contender = agenda.contenders[id];
  agenda.possible.remove(id);
  agenda.due.remove(id);
  agenda.opening.put(id, nextChance(id, instant));
  if (contender.opened)
    agenda.waiting.put(id, contender.due);
}

} // namespace aptc::rt::engine
