// The moves that a move set makes only on demand: the communications of lone moves, and the steps of teams.

#include "MoveSet.h"
#include "Offers.h"
#include "Pairing.h"
#include "Unifier.h"

namespace aptc::rt::engine {

namespace {

/// A team holds each instance of a move with Pattern binders, if it has no more than this.
constexpr int64_t TeamInstances = 4096;

} // namespace

/// Whether the result of a communication in `domain` is a step of the whole system, and can be nothing else.
bool MoveSet::isFinal(const Code &code, const Alphabet &alphabet, DomainId domain, Index result) const {
  for (const DomainId first = domain; domain != None; domain = domains[domain].outer.domain) {
    const Domain &around = domains[domain];
    if (around.composition != Composition::Merge && (around.team == None || domain != first))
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
  if (paired)
    relabelOutwards(tree.alphabet(), left.member.domain, pair);
  return paired;
}

void MoveSet::relabelOutwards(const Alphabet &alphabet, DomainId domain, Move &move) const {
  for (; domain != None; domain = domains[domain].outer.domain)
    if (domains[domain].image != Identity)
      relabel(move, alphabet.image(domains[domain].image));
}

bool MoveSet::formTeam(const Code &code, const Alphabet &alphabet, DomainId id, NodeId top) {
  domains[id].team = top;
  if (!isFinal(code, alphabet, id, Relabeling::Hidden))
    domains[id].team = None;
  return isTeam(id);
}

/// Under the random and the latest schedule each step of a team would have a time of its own, unless there is only one
/// time at which each member can act.
bool MoveSet::suitsTeam(const Derivation &derivation, MoveId id) const {
  const Record &record = records[id];
  const Move &move = record.move;
  const auto staysApart = [&](const Event &event) {
    return isFinal(derivation.code, derivation.alphabet, record.member.domain, event.action);
  };
  if (move.late || !std::ranges::all_of(move.events, staysApart))
    return false;
  if (derivation.code.options().schedule == Schedule::Earliest)
    return true;
  const auto unfolds = [&](const Part &part) {
    const Node &leaf = derivation.tree[part.leaf];
    return leaf.builtAt != Always || hasUnfoldSummands(derivation.code.model().locations[leaf.location]);
  };
  const MoveIndex::Channel *others = index.find(sideKey(record.member));
  return move.window.first == move.window.last && std::ranges::none_of(move.parts, unfolds) &&
         (!others || records[others->ordinary[0].move].move.window.first == move.window.first);
}

void MoveSet::joinTeam(const Derivation &derivation, MoveId id) {
  const Member member = records[id].member;
  const auto add = [&](MoveId added) {
    records[added].move.lone = false;
    wait(added, 0, sideKey(member));
    keep(added);
  };
  bool suits = suitsTeam(derivation, id);
  if (suits && !records[id].move.open)
    return add(id);
  Random unused;
  Chooser chooser(derivation.code, derivation.tree, unused, Chooser::Mode::Exhaust, TeamInstances);
  int64_t instances = 0;
  suits = suits && Unifier(chooser, records[id].move, std::nullopt).run([&](const Move &instance) {
    const MoveId added = allocate(derivation.code, derivation.position);
    records[added].move = instance;
    add(added);
    return ++instances <= TeamInstances;
  });
  if (!suits || chooser.coverage.kind == Coverage::Kind::Infinite)
    brokenTeams.push_back(domains[member.domain].team);
  discard(id);
}

void MoveSet::forEachOfMember(Member member, FunctionRef<void(const Move &)> visit) const {
  if (const MoveIndex::Channel *channel = index.find(sideKey(member)))
    for (const MoveIndex::Waiter &waiter : channel->ordinary)
      visit(records[waiter.move].move);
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
