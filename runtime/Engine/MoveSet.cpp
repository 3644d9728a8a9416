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
  agenda.clear();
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
  record.crowd.reset();
  record.compound = false;
  record.outer = false;
  return id;
}

void MoveSet::discard(MoveId id) {
  Record &record = records[id];
  ++record.serial;
  record.outer = false;
  for (const MoveIndex::Seat &seat : record.seats)
    index.erase(seat, record.complex(), [&](const MoveIndex::Waiter &waiter) -> auto & { return seatOf(waiter); });
  agenda.remove(id);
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
  record.seats.push({None, 0, event});
  index.insert(key, {record.move.window.first, id, event}, record.complex(),
               [&](const MoveIndex::Waiter &waiter) -> auto & { return seatOf(waiter); });
}

void MoveSet::keep(MoveId id) {
  const Record &record = records[id];
  for (const Part &part : record.move.parts) {
    if (static_cast<size_t>(part.leaf) >= byLeaf.size())
      byLeaf.resize(part.leaf + 1);
    auto &list = byLeaf[part.leaf];
    if (list.full()) {
      const auto gone = [&](Reference reference) { return records[reference.id].serial != reference.serial; };
      list.truncate(std::remove_if(list.begin(), list.end(), gone) - list.begin());
      // Room to spare keeps these sweeps at a constant cost for each move.
      list.reserve(list.size() + list.size() / 2);
    }
    list.push({id, record.serial});
  }
}

void MoveSet::retract(NodeId leaf) {
  if (static_cast<size_t>(leaf) >= byLeaf.size())
    return;
  for (const Reference reference : byLeaf[leaf])
    if (records[reference.id].serial == reference.serial)
      discard(reference.id);
  byLeaf[leaf].clear();
}

void MoveSet::publish(const Code &code, const Tree &tree, MoveId id, Member member, Ticks now) {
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
  agenda.put(id, 0, input ? Inputs : Fresh);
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
    for (const MoveIndex::Waiter &waiter : side->waiters)
      if (overlap(record.move, records[waiter.move].move, derivation.now))
        meet(records[waiter.move].move);
  for (size_t result = firstResult; result < arriving.size(); ++result)
    leave(derivation.alphabet, arriving[result]);
  wait(id, 0, sideKey(record.member));
  keep(id);
}

uint64_t MoveSet::channelKey(const Alphabet &alphabet, DomainId domain, Index action, const Word *data) {
  uint64_t key = MoveIndex::mix(MoveIndex::mix(1, domain), action);
  for (const int32_t word : alphabet.keyWords(action))
    key = MoveIndex::mix(key, data[word]);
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
      const MoveIndex::Channel *channel = index.find(channelKey(alphabet, domain, partner.action, data));
      if (!channel)
        continue;
      if (suitsFan(derivation, id, partner.result, *channel)) {
        addFan(derivation, id, *channel);
        continue;
      }
      for (const MoveIndex::Waiter &waiter : channel->waiters)
        if (const Record &other = records[waiter.move]; canMeet(other))
          Pairing(derivation.code.model(), alphabet, scope, false, move, other.move, allocateResult)
              .communicateFrom(number, waiter.event);
    }
    wait(id, static_cast<int32_t>(number), channelKey(alphabet, domain, event.action, data));
  }
  keep(id);
}

} // namespace aptc::rt::engine
