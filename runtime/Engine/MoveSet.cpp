#include "MoveSet.h"

#include "Pairing.h"

namespace aptc::rt::engine {

namespace {

/// The limit on processes also bounds the memory for their moves, through this ratio. Small limits leave a minimum.
constexpr int64_t MovesPerProcess = 4;
constexpr int64_t MinimumMoveLimit = 100'000;

bool overlap(const Move &one, const Move &other, Ticks now) {
  return !(one.window & other.window & Interval{now, Never}).empty();
}

} // namespace

void MoveSet::clear() {
  domains.clear();
  records.clear();
  index.clear();
  fresh.clear();
  inputs.clear();
  unpaired.clear();
  bereft.clear();
  brokenTeams.clear();
  byLeaf.clear();
  arriving.clear();
  members = 0;
}

DomainId MoveSet::addDomain(Alphabet &alphabet, Composition composition, ImageId image, Member outer) {
  const DomainId id = domains.allocate();
  domains[id] = {composition, image, alphabet.scope(image, scopeOf(outer.domain)), outer};
  return id;
}

MoveId MoveSet::allocate(const Code &code, Position position) {
  const MoveId id = records.allocate();
  if (id >= MinimumMoveLimit && id / MovesPerProcess >= code.options().maxProcesses) [[unlikely]]
    code.exceed(position, id, "steps on offer at once", "--max-processes");
  Record &record = records[id];
  record.seats.clear();
  record.contender = None;
  record.compound = record.outer = record.defers = false;
  return id;
}

void MoveSet::discard(MoveId id) {
  Record &record = records[id];
  ++record.serial;
  for (const MoveIndex::Seat &seat : record.seats)
    index.erase(seat, record.move.lone, [&](const MoveIndex::Waiter &waiter) -> auto & { return seatOf(waiter); });
  if (std::exchange(record.outer, false)) {
    fresh.remove(id);
    inputs.remove(id);
  }
  if (std::exchange(record.defers, false))
    unpaired.remove(id);
  if (record.contender != None)
    bereft.push_back(record.contender);
  records.release(id);
}

MoveIndex::Seat &MoveSet::seatOf(const MoveIndex::Waiter &waiter) {
  MoveIndex::Seat *seat = records[waiter.move].seats.begin();
  while (seat->event != waiter.event)
    ++seat;
  return *seat;
}

void MoveSet::wait(MoveId id, int32_t event, uint64_t key) {
  Record &record = records[id];
  record.seats.push(index.insert(key, {id, event}, record.move.lone));
}

void MoveSet::keep(MoveId id) {
  const Record &record = records[id];
  for (const Part &part : record.move.parts) {
    if (static_cast<size_t>(part.leaf) >= byLeaf.size())
      byLeaf.resize(part.leaf + 1);
    auto &list = byLeaf[part.leaf];
    if (list.full())
      list.sweep([&](MoveRef move) { return !holds(move); });
    list.push({id, record.serial});
  }
}

MoveId MoveSet::keepCopy(const Code &code, MoveId original) {
  const MoveId id = allocate(code, records[original].move.parts[0].summand->position);
  records[id].move = records[original].move;
  records[id].member = records[original].member;
  keep(id);
  return id;
}

void MoveSet::forEachContender(NodeId leaf, FunctionRef<void(ContenderId)> visit) const {
  if (static_cast<size_t>(leaf) >= byLeaf.size())
    return;
  ContenderId previous = None;
  for (const MoveRef move : byLeaf[leaf])
    if (const ContenderId contender = records[move.id].contender; holds(move) && contender != None)
      if (std::exchange(previous, contender) != contender)
        visit(contender);
}

void MoveSet::listen(const Alphabet &alphabet, MoveId id) {
  const Move &move = records[id].move;
  wait(id, 0, channelKey(alphabet, None, move.events[0].action, move.words.data() + move.events[0].data));
  keep(id);
}

void MoveSet::forEachListener(const Alphabet &alphabet, Index receive, const Word *data,
                              FunctionRef<void(const Move &)> visit) const {
  if (const MoveIndex::Channel *channel = index.find(channelKey(alphabet, None, receive, data)))
    for (const MoveIndex::Waiter &waiter : channel->ordinary)
      visit(records[waiter.move].move);
}

void MoveSet::retract(NodeId leaf) {
  if (static_cast<size_t>(leaf) >= byLeaf.size())
    return;
  for (const MoveRef move : byLeaf[leaf])
    if (holds(move))
      discard(move.id);
  byLeaf[leaf].clear();
}

void MoveSet::publish(Code &code, const Tree &tree, MoveId id, Member member, Ticks now) {
  const Derivation derivation = {code, tree, tree.alphabet(), records[id].move.parts[0].summand->position, now};
  records[id].member = member;
  arrive(derivation, id);
  while (!arriving.empty()) {
    const MoveId next = arriving.back();
    arriving.pop_back();
    arrive(derivation, next);
  }
}

void MoveSet::arrive(const Derivation &derivation, MoveId id) {
  while (records[id].member.domain != None) {
    const Record &record = records[id];
    const Domain &domain = domains[record.member.domain];
    if (domain.team != None)
      return joinTeam(derivation, id);
    if (domain.composition != Composition::Merge)
      return meetInLockstep(derivation, id);
    bool communicates = false;
    bool survives = true;
    for (const Event &event : record.move.events) {
      communicates |= derivation.alphabet.communicates(domain.scope, event.action);
      survives &= derivation.alphabet.survives(domain.scope, event.action);
    }
    if (communicates) {
      meetInMerge(derivation, id);
      if (!survives)
        return;
      // The original stays behind for later partners.
      id = allocate(derivation.code, derivation.position);
      records[id].move = record.move;
      records[id].member = record.member;
    }
    leave(derivation.alphabet, id);
  }
  surface(derivation.code.model(), id);
}

void MoveSet::leave(const Alphabet &alphabet, MoveId id) {
  Record &record = records[id];
  const Domain &domain = domains[record.member.domain];
  if (domain.image != Identity)
    relabel(record.move, alphabet.image(domain.image));
  record.member = domain.outer;
  record.compound = false;
}

void MoveSet::surface(const Model &model, MoveId id) {
  Record &record = records[id];
  bool input = false;
  for (const Event &event : record.move.events)
    input |= model.actions[event.action].direction == Direction::Input;
  record.outer = true;
  keep(id);
  (input ? inputs : fresh).put(id);
}

void MoveSet::meetInLockstep(const Derivation &derivation, MoveId id) {
  Record &record = records[id];
  const Domain &domain = domains[record.member.domain];
  const size_t firstResult = arriving.size();
  const auto allocateResult = [&]() -> Move & {
    arriving.push_back(allocate(derivation.code, derivation.position));
    records[arriving.back()].member = record.member;
    return records[arriving.back()].move;
  };
  const auto meet = [&](const Move &other) {
    const bool onLeft = record.member.number == 0;
    Pairing pairing(derivation.code.model(), derivation.alphabet, domain.scope, true, onLeft ? record.move : other,
                    onLeft ? other : record.move, allocateResult);
    if (domain.composition != Composition::Communicate)
      pairing.together();
    if (domain.composition != Composition::Parallel)
      pairing.communicate();
  };
  if (const MoveIndex::Channel *side = index.find(sideKey({record.member.domain, 1 - record.member.number})))
    for (const MoveIndex::Waiter &waiter : side->ordinary)
      if (overlap(record.move, records[waiter.move].move, derivation.now))
        meet(records[waiter.move].move);
  for (size_t result = firstResult; result < arriving.size(); ++result)
    leave(derivation.alphabet, arriving[result]);
  record.move.lone = false;
  wait(id, 0, sideKey(record.member));
  keep(id);
}

uint64_t MoveSet::channelKey(const Alphabet &alphabet, DomainId domain, Index action, const Word *data) {
  uint64_t key = mixKey(mixKey(1, domain), action);
  for (const int32_t word : alphabet.keyWords(action))
    key = mixKey(key, data[word]);
  return key;
}

void MoveSet::meetInMerge(const Derivation &derivation, MoveId id) {
  Record &record = records[id];
  const Move &move = record.move;
  const Alphabet &alphabet = derivation.alphabet;
  const DomainId domain = record.member.domain;
  const ScopeId scope = domains[domain].scope;
  const auto allocateResult = [&]() -> Move & {
    arriving.push_back(allocate(derivation.code, derivation.position));
    Record &result = records[arriving.back()];
    result.member = record.member;
    result.compound = true;
    return result.move;
  };
  const auto canMeet = [&](const Record &other) {
    if (other.member.domain != domain || !overlap(move, other.move, derivation.now))
      return false;
    if (!record.compound && !other.compound)
      return record.member.number != other.member.number;
    return onOppositeSides(derivation.tree, move, record.compound, other.move, other.compound);
  };

  for (size_t number = 0; number < move.events.size(); ++number) {
    const Event &event = move.events[number];
    if (!alphabet.communicates(scope, event.action))
      continue;
    const Word *data = move.words.data() + event.data;
    for (const Alphabet::Partner &partner : alphabet.partners(event.action)) {
      const bool defers = move.lone && isFinal(derivation.code, alphabet, domain, partner.result);
      record.defers |= defers;
      const MoveIndex::Channel *channel = index.find(channelKey(alphabet, domain, partner.action, data));
      if (!channel)
        continue;
      const auto meet = [&](const MoveIndex::Waiter &waiter) {
        if (const Record &other = records[waiter.move]; canMeet(other))
          Pairing(derivation.code.model(), alphabet, scope, false, move, other.move, allocateResult)
              .communicateFrom(number, waiter.event);
      };
      std::ranges::for_each(channel->ordinary, meet);
      if (!defers)
        std::ranges::for_each(channel->lone, meet);
    }
    wait(id, static_cast<int32_t>(number), channelKey(alphabet, domain, event.action, data));
  }
  if (record.defers)
    unpaired.put(id, move.window.first);
  keep(id);
}

} // namespace aptc::rt::engine
