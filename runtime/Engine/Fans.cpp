// How the scheduler makes deferred pairs. A lone move is paired, when its window opens, with the partners whose windows
// opened before. If those are a crowd, one fan holds a ticket for each, and a pair is made only when its ticket is
// drawn.
//
// Under the random schedule each pair has a time of its own. All those of a fan are uniform over one span, so they can
// be drawn as they are needed: in a dense fan when a ticket is drawn, and otherwise in order, earliest first.

#include "Scheduler.h"

#include "aptc/Runtime/Math.h"

namespace aptc::rt::engine {

namespace {

/// Up to this many partners, pairing with each at once is cheaper.
constexpr size_t Crowd = 16;
/// Once a fan has tried this share of its partners, it pairs with all the others.
constexpr size_t EffortShare = 8;

/// The time that leaves a share of the span after it.
Ticks timeLeaving(Interval span, double share) {
  const auto left = static_cast<Ticks>(std::min(share * static_cast<double>(sizeOf(span)), 0x1p62));
  return std::max(span.first, span.last - left);
}

} // namespace

void Scheduler::enrol(MoveId id) {
  moves.unpaired.remove(id);
  if (instant > now)
    agenda.enrolledAhead.push_back({instant, moves.refer(id)});
  if (moves[id].window.last < instant)
    return;
  const int64_t order = agenda.joined++;
  moves.forEachDeferred(code, configuration.tree, id, [&](uint64_t channel, Index result) {
    const Action &action = code.model().actions[result];
    const Rank rank = {action.level, action.urgent || schedule == Schedule::Earliest};
    for (const bool patient : {false, true}) {
      Roster *roster = moves.roster({channel, patient});
      if (!roster || roster->entries.empty())
        continue;
      if (roster->entries.size() > Crowd && (rank.urgent || (patient && hasFixedWindow(moves[id])))) {
        addFan(id, {channel, patient}, rank, order);
        continue;
      }
      moves.sweep(*roster, now);
      for (const Roster::Entry &entry : roster->entries)
        addPair(id, entry.move, instant);
    }
  });
  Roster &own = moves.rosterOf(id);
  if (own.entries.full()) {
    moves.sweep(own, now);
    own.entries.reserve(own.entries.size() + own.entries.size() / 2);
  }
  own.entries.push({moves.refer(id), order});
}

/// Returns None if the two have no step together, or have been paired already. `opened` is when the later one opened.
ContenderId Scheduler::addPair(MoveId owner, MoveRef partner, Ticks opened) {
  const MoveId id = moves.allocate(code, moves[owner].parts[0].summand->position);
  Move &pair = moves[id];
  bool isNew = moves.holds(partner) && moves.pairDeferred(code, configuration.tree, owner, partner.id, pair);
  if (const ContenderId known = isNew ? agenda.byKey.find(keyOf(pair, rankFor(pair))) : None; known != None)
    forEachVariant(known, [&](const Move &) { isNew = false; });
  if (!isNew) {
    moves.discard(id);
    return None;
  }
  moves.keep(id);
  const ContenderId added = admit(id);
  if (added != None && opened > now) {
    // A fan may add a pair after later moves have opened, and the list is undone from its end.
    const auto isEarlier = [&](const Agenda::Ahead &ahead) { return ahead.time <= opened; };
    for (const MoveRef variant : agenda.contenders[added].variants)
      agenda.pairedAhead.insert(std::ranges::partition_point(agenda.pairedAhead, isEarlier), {opened, variant});
  }
  return added;
}

void Scheduler::addFan(MoveId id, RosterId crowd, Rank rank, int64_t order) {
  const MoveId copy = moves.keepCopy(code, id);
  if (instant > now)
    agenda.pairedAhead.push_back({instant, moves.refer(copy)});
  const ContenderId number = addContender(mixKey(mixKey(crowd.channel, crowd.patient), order), rank);
  Contender &contender = agenda.contenders[number];
  contender.variants.push(moves.refer(copy));
  contender.living = 1;
  moves.assign(copy, number);

  const Ticks last = moves[copy].window.last;
  Fan &fan = contender.fan.emplace(Fan{crowd, order});
  fan.span = {instant, last == Never ? cutAfter(instant, code.options().maxWait) : last};
  const auto ticks = static_cast<double>(sizeOf(fan.span));
  fan.dense = static_cast<double>(crowdSize(number)) > ticks * ticks;
  fileFan(number);
  contender.opened = !rank.urgent;
  contender.due = instant;
  if (contender.opened)
    agenda.waiting.put(number, instant);
}

/// At least the number of the fan's partners.
size_t Scheduler::crowdSize(ContenderId id) {
  const Contender &contender = agenda.contenders[id];
  const Roster *roster = moves.roster(contender.fan->crowd);
  return roster && nextChance(id, instant) != Never ? roster->countBefore(contender.fan->order) : 0;
}

/// Gives a fan as many tickets as it has partners now.
void Scheduler::fileFan(ContenderId id) {
  const Contender &contender = agenda.contenders[id];
  const size_t size = crowdSize(id);
  if (size == 0) {
    agenda.possible.remove(id);
    agenda.due.remove(id);
    return;
  }
  enter(id, contender.rank.urgent ? Kind::Eager : Kind::Timed, size);
  if (!contender.rank.urgent && contender.fan->dense)
    enter(id, Kind::Due, size);
}

/// Makes the pairs that fall due up to this instant, and the first one after it.
///
/// Give each partner a Poisson process of rate 1, and let its first event, at x, leave the share exp(-x) of the span.
/// That share is uniform. All the processes together are one of a higher rate, whose events go to partners at random.
/// Events for partners that are gone or paired already are ignored.
void Scheduler::wakeFan(ContenderId id) {
  Contender &contender = agenda.contenders[id];
  Fan &fan = *contender.fan;
  if (fan.dense)
    return fileFan(id);
  while (contender.due <= instant) {
    const size_t size = crowdSize(id);
    if (size == 0)
      return;
    if (++fan.effort > Crowd + size / EffortShare)
      return spreadFan(id);
    fan.remaining *= aptc_pow(random.unit(), 1 / static_cast<double>(size));
    contender.due = timeLeaving(fan.span, fan.remaining);
    pairInFan(id, moves.roster(fan.crowd)->entries[random.below(size)].move, fan.remaining);
  }
  agenda.waiting.put(id, contender.due);
}

/// `share` is what the pair's time leaves of the span, if that has been drawn.
ContenderId Scheduler::pairInFan(ContenderId id, MoveRef partner, std::optional<double> share) {
  const Contender &contender = agenda.contenders[id];
  const Fan &fan = *contender.fan;
  if (!moves.holds(partner) || moves[partner.id].window.last < now) {
    Roster &roster = *moves.roster(fan.crowd);
    if (++roster.misses * EffortShare > roster.entries.size())
      moves.sweep(roster, now);
    return None;
  }
  const ContenderId added = addPair(contender.variants[0].id, partner, fan.span.first);
  if (added == None)
    return None;
  Contender &pair = agenda.contenders[added];
  noteMoved(added);
  if (!pair.rank.urgent && !std::exchange(pair.opened, true))
    pair.due = timeLeaving(fan.span, share ? *share : fan.remaining * random.unit());

  // The lotteries may be in use, so the pair cannot wait for catchUp.
  if (agenda.opening.contains(added) && agenda.opening.keyOf(added) <= instant) {
    agenda.opening.remove(added);
    enter(added, pair.rank.urgent ? Kind::Eager : Kind::Timed);
  }
  if (pair.opened && pair.due <= instant)
    enter(added, Kind::Due);
  else if (pair.opened)
    agenda.waiting.put(added, pair.due);
  return added;
}

/// The new pair that a fan's ticket stands for, or None if it stands for none.
ContenderId Scheduler::drawFromFan(Lotteries::Ticket ticket) {
  const ContenderId id = ticket.holder;
  Fan &fan = *agenda.contenders[id].fan;
  const size_t size = crowdSize(id);
  noteMoved(id);
  if (ticket.number >= size) {
    fileFan(id);
    return None;
  }
  if (++fan.effort > Crowd + size / EffortShare) {
    spreadFan(id);
    return None;
  }
  return pairInFan(id, moves.roster(fan.crowd)->entries[ticket.number].move);
}

/// Makes all the remaining pairs, which leaves the fan without partners.
void Scheduler::spreadFan(ContenderId id) {
  Fan &fan = *agenda.contenders[id].fan;
  Roster &roster = *moves.roster(fan.crowd);
  moves.sweep(roster, now);
  for (size_t partner = 0, size = roster.countBefore(fan.order); partner < size; ++partner)
    pairInFan(id, roster.entries[partner].move);
  fan.order = 0;
  fileFan(id);
}

} // namespace aptc::rt::engine
