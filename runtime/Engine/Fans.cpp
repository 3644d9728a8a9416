// The communications of one move with a crowd of partners, which a move set pairs up only on demand.

#include "MoveSet.h"
#include "Pairing.h"

namespace aptc::rt::engine {

namespace {

/// Up to this many partners, pairing with each at once is cheaper.
constexpr size_t Crowd = 16;
constexpr int BlindDraws = 16;

} // namespace

/// The pairs of a fan must be steps of the whole system with nothing more to do. The latest schedule needs them all.
bool MoveSet::suitsFan(const Derivation &derivation, MoveId id, Index result, const MoveIndex::Channel &crowd) const {
  const Record &record = records[id];
  if (crowd.waiters.size() <= Crowd || crowd.complex > 0 || record.complex())
    return false;
  const Domain &domain = domains[record.member.domain];
  const Alphabet &alphabet = derivation.alphabet;
  const Index seen = alphabet.image(domain.image)[result];
  return domain.outer.domain == None && derivation.code.options().schedule != Schedule::Latest &&
         alphabet.survives(domain.scope, result) && !alphabet.communicates(domain.scope, result) &&
         (seen == Relabeling::Hidden || derivation.code.model().actions[seen].direction != Direction::Input);
}

void MoveSet::addFan(const Derivation &derivation, MoveId id, const MoveIndex::Channel &crowd) {
  const MoveId added = allocate(derivation.code, derivation.position);
  Record &fan = records[added];
  fan.move = records[id].move;
  fan.member = records[id].member;
  fan.crowd = crowd.key;
  fan.outer = true;
  keep(added);
  agenda.put(added, 0, Fresh);
}

Ticks MoveSet::crowdOpens(MoveId fan) const {
  const MoveIndex::Channel *crowd = index.find(*records[fan].crowd);
  return crowd ? crowd->waiters[0].first : Never;
}

bool MoveSet::pairInFan(const Code &code, const Tree &tree, MoveId id, MoveId partner, Move &pair) const {
  const Record &fan = records[id];
  const Record &other = records[partner];
  // A complex move came after the fan, and has made its own pairs.
  if (other.complex() || other.member.number == fan.member.number || (fan.move.window & other.move.window).empty())
    return false;
  const Domain &domain = domains[fan.member.domain];
  bool paired = false;
  const auto result = [&]() -> Move & {
    paired = true;
    return pair;
  };
  Pairing(code.model(), tree.alphabet(), domain.scope, true, fan.move, other.move, result).communicate();
  if (paired)
    relabel(pair, tree.alphabet().image(domain.image));
  return paired;
}

MoveId MoveSet::drawFromCrowd(MoveId fan, Ticks bound, Random &random) const {
  const auto &waiters = index.find(*records[fan].crowd)->waiters;
  for (int draw = 0; draw < BlindDraws; ++draw)
    if (const MoveIndex::Waiter &waiter = waiters[random.below(waiters.size())]; waiter.first <= bound)
      return waiter.move;
  // Few are open, and they are the top of the heap.
  SmallVector<uint32_t, 256> open;
  open.push(0);
  for (size_t next = 0; next < open.size(); ++next)
    for (const uint32_t child : {2 * open[next] + 1, 2 * open[next] + 2})
      if (child < waiters.size() && waiters[child].first <= bound)
        open.push(child);
  return waiters[open[random.below(open.size())]].move;
}

bool MoveSet::forEachInFan(const Code &code, const Tree &tree, MoveId fan, MoveVisitor visit) const {
  Move pair;
  if (const MoveIndex::Channel *crowd = index.find(*records[fan].crowd))
    for (const MoveIndex::Waiter &waiter : crowd->waiters)
      if (pairInFan(code, tree, fan, waiter.move, pair) && !visit(pair))
        return false;
  return true;
}

void MoveSet::spreadFan(const Code &code, const Tree &tree, MoveId fan) {
  forEachInFan(code, tree, fan, [&](const Move &pair) {
    const MoveId id = allocate(code, pair.parts[0].summand->position);
    records[id].move = pair;
    surface(code.model(), id);
    return true;
  });
  discard(fan);
}

bool MoveSet::forEachOuter(const Code &code, const Tree &tree, MoveVisitor visit) const {
  for (MoveId id = 0; id < records.extent(); ++id)
    if (records[id].outer && !(isFan(id) ? forEachInFan(code, tree, id, visit) : visit(records[id].move)))
      return false;
  return true;
}

} // namespace aptc::rt::engine
