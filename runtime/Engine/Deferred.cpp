// The communications of lone moves, which a move set pairs up only on demand.

#include "MoveSet.h"
#include "Pairing.h"

namespace aptc::rt::engine {

/// Whether the result of a communication in `domain` is a step of the whole system, and can be nothing else.
bool MoveSet::isFinal(const Code &code, const Alphabet &alphabet, DomainId domain, Index result) const {
  for (; domain != None; domain = domains[domain].outer.domain) {
    const Domain &around = domains[domain];
    if (around.composition != Composition::Merge)
      return false;
    if (result == Relabeling::Hidden)
      continue;
    if (!alphabet.survives(around.scope, result) || alphabet.communicates(around.scope, result))
      return false;
    result = alphabet.image(around.image)[result];
  }
  return result == Relabeling::Hidden || code.model().actions[result].direction != Direction::Input;
}

void MoveSet::forEachDeferred(const Code &code, const Tree &tree, MoveId id,
                              FunctionRef<void(uint64_t, Index)> visit) const {
  const Alphabet &alphabet = tree.alphabet();
  const Record &record = records[id];
  const Event &event = record.move.events[0];
  const DomainId domain = record.member.domain;
  for (const Alphabet::Partner &partner : alphabet.partners(event.action))
    if (isFinal(code, alphabet, domain, partner.result))
      visit(channelKey(alphabet, domain, partner.action, record.move.words.data() + event.data), partner.result);
}

bool MoveSet::pairDeferred(const Code &code, const Tree &tree, MoveId one, MoveId other, Move &pair) const {
  const Record &left = records[one];
  const Record &right = records[other];
  if (left.member.number == right.member.number || (left.move.window & right.move.window).empty())
    return false;
  bool paired = false;
  const auto result = [&]() -> Move & {
    paired = true;
    return pair;
  };
  Pairing(code.model(), tree.alphabet(), scopeOf(left.member.domain), true, left.move, right.move, result)
      .communicate();
  for (DomainId domain = left.member.domain; paired && domain != None; domain = domains[domain].outer.domain)
    if (domains[domain].image != Identity)
      relabel(pair, tree.alphabet().image(domains[domain].image));
  return paired;
}

Roster *MoveSet::roster(RosterId id) {
  MoveIndex::Channel *channel = index.find(id.channel);
  return channel ? &channel->rosters[id.patient] : nullptr;
}

Roster &MoveSet::rosterOf(MoveId id) {
  const Record &record = records[id];
  return index.channelOf(record.seats[0]).rosters[record.move.window.last == Never && hasFixedWindow(record.move)];
}

void MoveSet::sweep(Roster &roster, Ticks now) const {
  const auto gone = [&](const Roster::Entry &entry) {
    return !holds(entry.move) || records[entry.move.id].move.window.last < now;
  };
  roster.entries.eraseIf(gone);
  roster.misses = 0;
}

bool MoveSet::forEachOuter(const Code &code, const Tree &tree, Interval range, MoveVisitor visit,
                           MoveVisitor wanted) const {
  Move pair;
  bool more = true;
  for (MoveId id = 0; more && id < records.extent(); ++id) {
    const Record &record = records[id];
    const Interval window = record.move.window & range;
    if (window.empty())
      continue;
    if (record.outer)
      more = visit(record.move);
    if (!record.defers || !wanted(record.move))
      continue;
    forEachDeferred(code, tree, id, [&](uint64_t key, Index) {
      const MoveIndex::Channel *channel = index.find(key);
      for (size_t next = 0; more && channel && next < channel->lone.size(); ++next) {
        const MoveId other = channel->lone[next].move;
        if (other > id && !(window & records[other].move.window).empty() && wanted(records[other].move) &&
            pairDeferred(code, tree, id, other, pair))
          more = visit(pair);
      }
    });
  }
  return more;
}

} // namespace aptc::rt::engine
