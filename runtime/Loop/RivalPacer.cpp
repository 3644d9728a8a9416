#include "RivalPacer.h"

namespace aptc::rt {

RivalPacer::RivalPacer(AptcLoop *loop, const LoopPlan &plan) : NetworkPacer(loop, plan) {
  if (!plan.offers.empty())
    lowestLevel = std::ranges::min(plan.offers, {}, &LoopOffer::level).level;
}

void RivalPacer::reset() {
  for (const Member &member : members)
    for (int32_t id = member.firstOffer; id != None; id = offers[id].nextOfMember)
      headOf(offers[id]) = 0;
  members.clear();
  offers.clear();
  moves.clear();
  lives.clear();
  future.clear();
  present.clear();
}

RivalPacer::Member &RivalPacer::memberOf(Cell owner) {
  const uint32_t seat = atCell<Instance>(loop, owner).seat;
  if (seat >= members.size()) [[unlikely]]
    members.resize(seat + 1);
  return members[seat];
}

Cell &RivalPacer::headOf(const Waiting &waiting) {
  return atCell<Slot>(loop, waiting.slot).owner[plan.offers[waiting.kind].side];
}

void RivalPacer::offer(Cell owner, uint32_t kind, Cell slot, Ticks first, Ticks last) {
  first = std::max(first, network.clock);
  if (first > last || first == Never)
    return;
  if (slot == 0)
    return addMove({{owner, 0}, {kind, 0}}, first, last);

  const int32_t side = plan.offers[kind].side;
  for (auto id = static_cast<int32_t>(atCell<Slot>(loop, slot).owner[1 - side]) - 1; id != None; id = offers[id].next) {
    const Waiting &other = offers[id];
    const Parties parties = inOrder(side, owner, kind, other.owner, other.kind);
    if (std::max(first, other.first) <= std::min(last, other.last) && fit(parties))
      addMove(parties, std::max(first, other.first), std::min(last, other.last));
  }

  Member &member = memberOf(owner);
  const int32_t id = offers.allocate();
  Waiting &waiting = offers[id] = {owner, kind, slot, first, last, None, None, member.firstOffer};
  member.firstOffer = id;
  waiting.next = static_cast<int32_t>(std::exchange(headOf(waiting), id + 1)) - 1;
  if (waiting.next != None)
    offers[waiting.next].previous = id;
}

void RivalPacer::addMove(Parties parties, Ticks first, Ticks last) {
  const LoopOffer &kind = plan.offers[parties.offer[0]];
  const int32_t id = moves.allocate();
  Move &move = moves[id];
  const Ticks due = kind.urgent ? first : drawDue(*loop, first, last);
  move = {{first, last, due, kind.level, Claim::Full, kind.urgent},
          kind.urgent ? endOfWindow(*loop, first, last) : due,
          parties,
          {None, None},
          {None, None},
          None};
  for (int32_t side = 0; side < 2 && parties.owner[side] != 0; ++side) {
    const int32_t share = 2 * id + side;
    const int32_t next = move.nextShare[side] = std::exchange(memberOf(parties.owner[side]).firstShare, share);
    if (next != None)
      moves[next / 2].previousShare[next % 2] = share;
  }
  // A move of a higher level holds others back for as long as it is open, due or not.
  if (due == network.clock || kind.level != lowestLevel)
    addToPresent(id);
  else
    future.put(id, due);
}

void RivalPacer::addToPresent(int32_t id) {
  moves[id].position = static_cast<int32_t>(present.size());
  present.push_back(id);
}

void RivalPacer::removeFromPresent(int32_t id) {
  const int32_t position = moves[id].position;
  moves[present[position] = present.back()].position = position;
  moves[id].position = None;
  present.pop_back();
}

void RivalPacer::removeMove(int32_t id) {
  const Move &move = moves[id];
  for (int32_t side = 0; side < 2 && move.parties.owner[side] != 0; ++side) {
    const int32_t previous = move.previousShare[side];
    const int32_t next = move.nextShare[side];
    (previous == None ? memberOf(move.parties.owner[side]).firstShare : moves[previous / 2].nextShare[previous % 2]) =
        next;
    if (next != None)
      moves[next / 2].previousShare[next % 2] = previous;
  }
  if (move.position != None)
    removeFromPresent(id);
  else
    future.remove(id);
  moves.release(id);
}

void RivalPacer::arrive(Cell owner, Ticks life) {
  Member &member = memberOf(owner);
  member.life = life;
  if (life != Never)
    lives.put(static_cast<int32_t>(&member - members.data()), life);
}

void RivalPacer::leave(Cell owner) {
  Member &member = memberOf(owner);
  while (member.firstShare != None)
    removeMove(member.firstShare / 2);
  for (int32_t id = std::exchange(member.firstOffer, None); id != None; id = offers[id].nextOfMember) {
    const Waiting &waiting = offers[id];
    if (waiting.previous == None)
      headOf(waiting) = waiting.next + 1;
    else
      offers[waiting.previous].next = waiting.next;
    if (waiting.next != None)
      offers[waiting.next].previous = waiting.previous;
    offers.release(id);
  }
  if (member.life != Never)
    lives.remove(static_cast<int32_t>(&member - members.data()));
}

void RivalPacer::stakeClaim(Move &move) {
  if (loop->pacing != PacedLate || move.urgent)
    return;
  Rivals rivals;
  for (int32_t side = 0; side < 2 && move.parties.owner[side] != 0; ++side) {
    const Member &member = memberOf(move.parties.owner[side]);
    bool isLast = true;
    for (int32_t share = member.firstShare; share != None; share = moves[share / 2].nextShare[share % 2])
      if (const Move &other = moves[share / 2]; other.end > move.end && other.last >= network.clock) {
        isLast = false;
        rivals.close = std::max(rivals.close, other.last);
      }
    rivals.lastOfMortal |= isLast && member.life != Never;
  }
  stakeLateClaim(move, move.end, rivals);
}

/// Drops the moves whose windows have closed, and puts back those that were only looked at ahead of their time.
void RivalPacer::tidyPresent() {
  for (size_t position = present.size(); position-- > 0;) {
    const int32_t id = present[position];
    Move &move = moves[id];
    move.first = std::max(move.first, network.clock);
    if (move.last < network.clock) {
      removeMove(id);
    } else if (const Ticks due = move.urgent ? move.due : move.end; due > network.clock && move.level == lowestLevel) {
      removeFromPresent(id);
      future.put(id, due);
    } else {
      stakeClaim(move);
    }
  }
}

bool RivalPacer::next() {
  const Ticks life = lives.topKey();
  if (life < network.clock)
    return !stopsBefore(*loop, Never, life);
  const auto pull = [&] {
    const int32_t id = future.top();
    future.remove(id);
    addToPresent(id);
    stakeClaim(moves[id]);
  };

  tidyPresent();
  const auto choose = [&] {
    return PacedChoice(present.size(), [&](size_t i) -> const TimedMove & { return moves[present[i]]; }, life);
  };
  Ticks time = choose().firstDue(network.clock);
  while (!future.empty() && future.topKey() <= time) {
    // Once time cannot get to the next of them, any of the rest may be what has to be taken instead.
    const Ticks due = future.topKey();
    for (const bool all = due > choose().limit(); !future.empty() && (all || future.topKey() == due);)
      pull();
    time = choose().firstDue(network.clock);
  }
  const auto choice = choose();
  time = time != Never ? time : choice.lastChance();
  return !stopsBefore(*loop, time, life) && take(moves[present[choice.pick(time, loop->random)]].parties, time);
}

} // namespace aptc::rt
