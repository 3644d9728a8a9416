// A component has few states, however many the whole system has. So the tables are read once for each *situation*,
// which is a local state with its ages, and a state of the whole is expanded from the results alone.

#include "aptc/Semantics/Ages.h"
#include "aptc/Semantics/BitField.h"
#include "aptc/Semantics/Growth.h"
#include "aptc/Semantics/Narrator.h"
#include "aptc/Semantics/StateSpace.h"
#include "aptc/Semantics/WorkerPool.h"

#include <llvm/ADT/DenseMap.h>

#include <set>

namespace aptc::semantics {
namespace {

class TableSpace final : public StateSpace {
public:
  TableSpace(const SpaceContext &context, Tables &tables)
      : context(context), tables(tables), start(tables.start), largestSpawn(start.size()) {
    for (unsigned worker = 0; worker < context.workers; ++worker)
      workers.push_back({Footprints(*tables.subject.system)});
    vacancy = situationOf(Vacant, {0});
    // The first word is shared out evenly, since its bits cost nothing and a field in one piece is quicker to read.
    const size_t count = std::max<size_t>(start.size(), 1);
    while (slots.size() < count)
      addSlot(static_cast<unsigned>(std::clamp<size_t>(64 / count, GrowthBits, 16)));
    for (size_t index = 0; index < start.size(); ++index)
      numberIn(slots[index], situationOf(start[index], {0}));
    widenFields();
  }

  [[nodiscard]] size_t width() const override { return (usedBits + 63) / 64; }

  std::vector<KeyWord> initial() override {
    std::vector<KeyWord> key(width());
    // The number of a first component follows that of the vacancy.
    for (size_t index = 0; index < slots.size(); ++index)
      slots[index].field.flip(key.data(), slots[index].vacant + (index < start.size() ? 1 : 0));
    return key;
  }

  bool expand(unsigned number, const KeyWord *key, Successors &out) override {
    out.timelocks = false;
    if (slots[0].field.read(key) == 0)
      return true;
    Worker &worker = workers[number];
    uint8_t traits = 0;
    const Entry **entry = worker.entries.data();
    for (const Slot &slot : slots) {
      *entry = &slot.entries[slot.field.read(key)];
      traits |= (*entry++)->traits;
    }
    const size_t requests = worker.requests.size();
    if ((traits & Unstudied) != 0) {
      for (uint32_t index = 0; index < slots.size(); ++index)
        if (worker.entries[index]->traits == Unstudied)
          worker.requests.push_back({Request::Kind::Study, index, slots[index].field.read(key)});
    } else if ((traits & Dead) != 0 || traits == 0) {
      out.addToSink(traits == 0 ? Done : semantics::Dead, key);
    } else if ((traits & Faulty) != 0) {
      throwFault(key);
    } else {
      const size_t before = out.size();
      const Possible possible = out.detail == Successors::Detail::Labels ? addSteps<false>(worker, key, out)
                                                                         : addSteps<true>(worker, key, out);
      if ((traits & StopsTime) != 0)
        out.timelocks = !possible.ownStep;
      else if (out.detail == Successors::Detail::LongWaits && out.size() == before)
        return worker.requests.size() == requests && addLongWait(worker, key, out);
      else if (!possible.stopsTime)
        addTick(worker, key, out);
    }
    return worker.requests.size() == requests;
  }

  void prepare(size_t states) override {
    std::set<Request> requests;
    for (Worker &worker : workers)
      for (const Request &request : std::exchange(worker.requests, {}))
        requests.insert(request);
    for (const Request &request : requests) {
      context.budget.pollRarely();
      while (slots.size() <= request.slot)
        addSlot(GrowthBits);
      Slot &slot = slots[request.slot];
      if (request.kind == Request::Kind::Study)
        study(slot, request.number);
      else if (request.kind == Request::Kind::Number)
        numberIn(slot, request.number);
      else
        addAnswers(slot, request.number, tables.signals[request.signal]);
    }
    admitSlots(tables, slots.size(), largestSpawn);
    admitLocalStates(tables, states);
    widenFields();
  }

  [[nodiscard]] size_t fixedSlots() const override { return start.size(); }

  Run retrace(std::span<const Stride> path) override {
    Narrator narrator(tables, context.labels);
    std::vector<KeyWord> key = initial();
    rt::Ticks now = 0;
    Successors steps(Successors::Detail::Derivations);
    for (const Stride &stride : path) {
      if (stride.label == Tick) {
        ++now;
      } else {
        steps.reset(width());
        expand(0, key.data(), steps);
        size_t index = 0;
        while (index < steps.size() && (steps.label(index) != stride.label ||
                                        !std::equal(stride.target.begin(), stride.target.end(), steps.target(index))))
          ++index;
        ensure(index < steps.size(), "a state has lost a successor");
        narrator.take(tables.simulated(now), stride.label, steps.derivations[index].parts);
      }
      key = stride.target;
    }
    return narrator.finish(tables.simulated(now));
  }

  void markReached(Reached &reached) const override {
    for (const Worker &worker : workers)
      worker.footprints.markReached(*tables.subject.system, reached);
    for (const sys::Location *location : visited)
      for (const int64_t equation : location->processes)
        reached.equations[equation] = true;
  }

private:
  static constexpr unsigned GrowthBits = 2;

  using Situation = uint32_t;

  /// What a situation allows. Those of a state's slots are joined as bits.
  enum Trait : uint8_t { Unstudied = 1, Dead = 2, Faulty = 4, StopsTime = 8, Running = 16 };

  /// A move whose tests pass, with one of its effects whose tests pass.
  struct Offer {
    const Signal *signal;
    uint32_t difference; ///< The exclusive or of the source's and the target's numbers in the slot.
    uint32_t edgeNumber;
    uint32_t spawns;      ///< Unless 0, an index into spawnLists.
    uint32_t isPlain : 1; ///< It does not fail, and leaves the other slots as they are.
    /// The offers of one move lie together. The first has their number here, and the others 0.
    uint32_t effects : 31;
    const Move *move;
    const Effect *effect;
  };
  using Party = Meetings<Offer>::Party;

  /// A situation of one slot, with its moves in terms of that slot's numbers.
  struct Entry {
    uint8_t traits = Unstudied;
    bool hasOpenEdges = false;
    uint32_t tickDifference = 0;
    uint32_t firstOffer = 0;
    uint32_t endOfOffers = 0;
  };

  /// How many ticks a situation can idle, and after how many its offers may be others.
  struct Outlook {
    rt::Ticks life = rt::Never;
    rt::Ticks change = rt::Never;
  };

  /// The offers that the open edges of a situation make for one signal.
  struct Answer {
    uint32_t firstOffer = 0;
    uint32_t endOfOffers = 0;
    rt::Ticks change = rt::Never;
  };

  /// What the possible steps of a state say about the passing of time.
  struct Possible {
    bool ownStep = false;
    bool stopsTime = false;
  };

  struct Slot {
    BitField field;
    std::vector<Entry> entries; ///< By the number in the field.
    std::vector<Offer> offers;
    uint32_t vacant = 0;
    std::vector<Situation> situations; ///< By number.
    llvm::DenseMap<Situation, uint32_t> numbers;
    std::vector<Outlook> outlooks;                                 ///< By number.
    llvm::DenseMap<std::pair<uint32_t, uint32_t>, Answer> answers; ///< By number and signal.
  };

  /// Something that an expansion lacked.
  struct Request {
    enum class Kind : uint8_t { Study, Number, Answer };

    Kind kind;
    uint32_t slot;
    uint32_t number; ///< In the slot; for a Number, the situation that needs one.
    uint32_t signal = 0;

    auto operator<=>(const Request &) const = default;
  };

  struct alignas(CacheLine) Worker {
    Footprints footprints;
    Meetings<Offer> meetings;
    std::vector<const Entry *> entries; ///< Of each slot, in the state being expanded.
    std::vector<Request> requests;
    rt::Ticks answersChange = rt::Never; ///< The least Answer::change in that state.
  };

  template <bool WithDerivations>
  Possible addSteps(Worker &worker, const KeyWord *key, Successors &out) {
    const size_t requests = worker.requests.size();
    const auto offersOf = [&](uint32_t slot) {
      const Offer *const offers = slots[slot].offers.data();
      return std::span(offers + worker.entries[slot]->firstOffer, offers + worker.entries[slot]->endOfOffers);
    };
    const auto answersOf = [&](uint32_t slot, const Signal &signal) { return findAnswers(worker, key, slot, signal); };
    const auto count = static_cast<uint32_t>(slots.size());
    worker.answersChange = rt::Never;
    int32_t barrier = Precedence::NoBarrier;
    if (tables.signals.hasPriorities())
      worker.meetings.forEach(
          tables.signals, count, offersOf, answersOf,
          [&](const Lead &lead, std::span<const Party>) { barrier = std::max(barrier, lead.precedence.barrier()); });
    const auto add = [&](const Lead &lead, std::span<const Party> parties) {
      if constexpr (WithDerivations)
        addChoice(worker, key, lead, parties, out);
      else if (KeyWord *const target = out.add(lead.label, key);
               !move(worker, lead, parties, target) && worker.requests.size() == requests) [[unlikely]]
        rearrange(worker, parties, target);
    };
    Possible possible;
    worker.meetings.forEach(tables.signals, count, offersOf, answersOf,
                            [&](const Lead &lead, std::span<const Party> parties) {
                              possible.ownStep |= lead.precedence.isOwn();
                              possible.stopsTime |= lead.precedence.stopsTime();
                              // Once an answer is missing, a step may look enabled that is not.
                              if (lead.precedence.isHeldBackBy(barrier) || worker.requests.size() != requests)
                                return;
                              if (lead.kind != Lead::Kind::Broadcast)
                                return add(lead, parties);
                              Meetings<Offer>::forEachAudience(parties, [&](std::span<const Party> audience) {
                                if (out.size() % 4096 == 4095)
                                  context.budget.poll();
                                add(lead, audience);
                              });
                            });
    return possible;
  }

  /// Moves the parties within their slots. Returns whether that is all that the step does.
  [[gnu::always_inline]] bool move(Worker &worker, const Lead &lead, std::span<const Party> parties, KeyWord *target) {
    bool plain = true;
    for (const Party &party : parties) {
      slots[party.slot].field.flip(target, party.offer->difference);
      worker.footprints.addEdge(party.offer->edgeNumber);
      plain &= party.offer->isPlain;
    }
    worker.footprints.addSynchronisation(lead.synchronisation);
    return plain;
  }

  /// If each party has the first offer of its move, adds a successor for each combination of the effects of those
  /// moves.
  void addChoice(Worker &worker, const KeyWord *key, const Lead &lead, std::span<const Party> firsts, Successors &out) {
    if (std::ranges::any_of(firsts, [](const Party &party) { return party.offer->effects == 0; }))
      return;
    const bool byChance = std::ranges::any_of(firsts, [](const Party &party) { return party.offer->effects > 1; });
    llvm::SmallVector<Party, 4> parties(firsts.begin(), firsts.end());
    for (size_t turning = 0, first = out.size(); turning < parties.size();) {
      Derivation derivation{out.size() == first, byChance};
      for (const auto &[slot, offer] : parties) {
        derivation.parts.push_back({slot, offer->move, offer->effect});
        derivation.probability *= offer->effect->probability;
        derivation.error = derivation.error ? derivation.error : offer->effect->error.get();
      }
      const bool fails = derivation.error != nullptr;
      if (KeyWord *const target = out.add(lead.label, key, std::move(derivation));
          !move(worker, lead, parties, target) && !fails)
        rearrange(worker, parties, target);
      context.budget.pollRarely();
      for (turning = 0; turning < parties.size(); ++turning) {
        if (++parties[turning].offer != firsts[turning].offer + firsts[turning].offer->effects)
          break;
        parties[turning] = firsts[turning];
      }
    }
  }

  void addTick(const Worker &worker, const KeyWord *key, Successors &out) const {
    KeyWord *const target =
        out.detail == Successors::Detail::Labels ? out.add(Tick, key) : out.add(Tick, key, {.wait = 1});
    for (size_t index = 0; index < slots.size(); ++index)
      if (const uint32_t difference = worker.entries[index]->tickDifference)
        slots[index].field.flip(target, difference);
  }

  /// For a state with no step. It numbers the situations that it leads to, and returns false if a field is then too
  /// narrow.
  bool addLongWait(const Worker &worker, const KeyWord *key, Successors &out) {
    Outlook all{rt::Never, worker.answersChange};
    for (const Slot &slot : slots) {
      const Outlook own = slot.outlooks[slot.field.read(key)];
      all = {std::min(all.life, own.life), std::min(all.change, own.change)};
    }
    out.timelocks = all.change > all.life;
    if (out.timelocks || all.change == rt::Never)
      return true;
    const rt::Ticks ticks = std::min(all.change, LongestWait);
    KeyWord *const target = out.add(Tick, key, {.wait = ticks});
    for (Slot &slot : slots) {
      const uint32_t number = slot.field.read(key);
      auto [local, ages] = contentsOf(slot.situations[number]);
      grow(ages, ticks);
      const uint32_t later = numberIn(slot, situationOf(local, std::move(ages)));
      if (later >= slot.field.capacity())
        return false;
      slot.field.flip(target, number ^ later);
    }
    return true;
  }

  std::span<const Offer> findAnswers(Worker &worker, const KeyWord *key, uint32_t index, const Signal &signal) const {
    const Slot &slot = slots[index];
    if (!worker.entries[index]->hasOpenEdges)
      return {};
    const auto found = slot.answers.find({slot.field.read(key), signal.number});
    if (found != slot.answers.end()) {
      worker.answersChange = std::min(worker.answersChange, found->second.change);
      return {slot.offers.data() + found->second.firstOffer, slot.offers.data() + found->second.endOfOffers};
    }
    worker.requests.push_back({Request::Kind::Answer, index, slot.field.read(key), signal.number});
    return {};
  }

  /// Finishes a step whose parties have moved within their slots, unless it fails.
  void rearrange(Worker &worker, std::span<const Party> parties, KeyWord *target) const {
    llvm::SmallVector<Situation, 32> contents;
    for (const Slot &slot : slots)
      contents.push_back(slot.situations[slot.field.read(target)]);
    llvm::SmallVector<Part, 2> parts;
    llvm::SmallVector<Situation, 8> arrivals; // In the order in which applyStep asks for them.
    for (const Party &party : parties) {
      if (party.offer->effect->error)
        throw rt::RunError(*party.offer->effect->error);
      parts.push_back({party.slot, party.offer->move, party.offer->effect});
      arrivals.push_back(contents[party.slot]);
      arrivals.append(spawnLists[party.offer->spawns].begin(), spawnLists[party.offer->spawns].end());
    }
    applyStep(
        contents, start.size(), parts, [next = arrivals.begin()](size_t, const Arrival &) mutable { return *next++; },
        [&](Situation situation) { return situation == vacancy; });
    contents.resize(std::max(contents.size(), slots.size()), vacancy);
    for (auto index = static_cast<uint32_t>(start.size()); index < contents.size(); ++index) {
      if (index < slots.size() && slots[index].numbers.contains(contents[index]))
        slots[index].field.flip(target, slots[index].field.read(target) ^ slots[index].numbers.lookup(contents[index]));
      else
        worker.requests.push_back({Request::Kind::Number, index, contents[index]});
    }
  }

  void throwFault(const KeyWord *key) const {
    for (const Slot &slot : slots) {
      const auto [local, ages] = contentsOf(slot.situations[slot.field.read(key)]);
      for (const Fault &fault : tables[local].faults)
        if (passes(fault.tests, ages))
          throw rt::RunError(fault.reach());
    }
  }

  /// After the lapses that are due.
  Situation situationOf(LocalId local, Ages ages) {
    constexpr int MostLapsesAtOnce = 1000;
    for (int lapses = 0; tables[local].clocks != 0; ++lapses) {
      tables.settle(local);
      const LocalState &state = tables[local];
      const std::optional<Part> lapse = dueLapse(state, ages);
      if (lapses == MostLapsesAtOnce || (!lapse && !state.lapses.empty() && lifeLeft(state, ages) < 0))
        refuseLateLapse(state);
      if (!lapse) {
        forget(state, ages);
        break;
      }
      workers[0].footprints.addEdge(lapse->move->edgeNumber);
      local = lapse->effect->self.state;
      ages = agesAfter(lapse->effect->self, ages);
    }
    ages.push_back(local);
    return situations.intern(ages);
  }

  Situation situationOf(const Arrival &arrival, const Ages &before) {
    return situationOf(arrival.state, agesAfter(arrival, before));
  }

  [[nodiscard]] std::pair<LocalId, Ages> contentsOf(Situation situation) const {
    const std::span<const int64_t> words = situations[situation];
    return {static_cast<LocalId>(words.back()), Ages(words.begin(), words.end() - 1)};
  }

  static uint32_t numberIn(Slot &slot, Situation situation) {
    const auto [entry, added] = slot.numbers.try_emplace(situation, slot.entries.size());
    if (added) {
      slot.entries.emplace_back();
      slot.outlooks.emplace_back();
      slot.situations.push_back(situation);
    }
    return entry->second;
  }

  /// Stored keys hold zeros where the new field is, so the slot is vacant in all of them.
  void addSlot(unsigned bits) {
    Slot &slot = slots.emplace_back();
    slot.field.widen(bits, usedBits);
    // The first slot never holds a 0, so a key of zeros is free to be the sink.
    slot.entries.resize(slots.size() == 1 ? 1 : 0);
    slot.situations.resize(slot.entries.size(), vacancy);
    slot.outlooks.resize(slot.entries.size());
    slot.vacant = numberIn(slot, vacancy);
    slot.entries[slot.vacant].traits = 0;
  }

  void widenFields() {
    for (Slot &slot : slots)
      while (slot.field.capacity() < slot.entries.size())
        slot.field.widen(GrowthBits, usedBits);
    for (Worker &worker : workers)
      worker.entries.resize(slots.size());
  }

  void study(Slot &slot, uint32_t number) {
    auto [local, ages] = contentsOf(slot.situations[number]);
    tables.settle(local);
    const LocalState &state = tables[local];
    visited.insert(state.location);
    const int64_t life = lifeLeft(state, ages);
    Entry entry{.traits = life < 0 ? Dead : Running, .hasOpenEdges = state.hasOpenEdges};
    entry.traits |= life == 0 ? StopsTime : 0;
    for (const Fault &fault : state.faults)
      entry.traits |= passes(fault.tests, ages) ? Faulty : 0;
    // A long wait stops a tick before a lapse, which time may not be able to reach.
    const rt::Ticks change = ticksUntilChange(state, ages);
    slot.outlooks[number] = {life,
                             state.lapses.empty() || change == rt::Never ? change : std::max<rt::Ticks>(change - 1, 1)};
    if (life >= 0)
      std::tie(entry.firstOffer, entry.endOfOffers) = addOffers(slot, number, state.moves, ages);
    if (life > 0) {
      grow(ages, 1);
      const Situation later = situationOf(local, ages);
      entry.tickDifference = number ^ numberIn(slot, later);
      // Time cannot get to a lapse that leaves the component dead.
      if (!state.lapses.empty()) {
        const auto [next, nextAges] = contentsOf(later);
        tables.settle(next);
        entry.traits |= lifeLeft(tables[next], nextAges) < 0 ? StopsTime : 0;
      }
    }
    slot.entries[number] = entry;
  }

  void addAnswers(Slot &slot, uint32_t number, const Signal &signal) {
    const auto [local, ages] = contentsOf(slot.situations[number]);
    const std::span<const Move> moves = tables.answer(local, signal);
    const auto [first, end] = addOffers(slot, number, moves, ages);
    slot.answers[{number, signal.number}] = {first, end, ticksUntilChange(moves, ages)};
  }

  std::pair<uint32_t, uint32_t> addOffers(Slot &slot, uint32_t number, std::span<const Move> moves, const Ages &ages) {
    const size_t first = slot.offers.size();
    for (const Move &move : moves) {
      if (!passes(move.tests, ages))
        continue;
      const size_t firstOfMove = slot.offers.size();
      Probability total = 0;
      for (const Effect &effect : move.effects) {
        if (!passes(effect.tests, ages))
          continue;
        total += effect.probability;
        std::vector<Situation> spawned;
        for (const Arrival &arrival : effect.spawned)
          spawned.push_back(situationOf(arrival, ages));
        largestSpawn = std::max(largestSpawn, spawned.size());
        const uint32_t difference = number ^ numberIn(slot, situationOf(effect.self, ages));
        const bool leavesGap = effect.self.state == Vacant && &slot >= slots.data() + start.size();
        const bool plain = spawned.empty() && !leavesGap && !effect.error;
        slot.offers.push_back({move.signal, difference, move.edgeNumber,
                               plain ? 0 : static_cast<uint32_t>(spawnLists.size()), plain, 0, &move, &effect});
        if (!plain)
          spawnLists.push_back(std::move(spawned));
      }
      ensure(std::abs(total - 1) < 1e-9L, "the probabilities of a step do not add up to 1");
      slot.offers[firstOfMove].effects = slot.offers.size() - firstOfMove;
    }
    return {first, slot.offers.size()};
  }

  SpaceContext context;
  Tables &tables;
  std::span<const Arrival> start;
  size_t largestSpawn;
  SequenceTable<int64_t> situations; ///< The ages, then the local state.
  Situation vacancy = 0;
  std::vector<std::vector<Situation>> spawnLists{1};
  std::vector<Slot> slots;
  size_t usedBits = 0;
  std::set<const sys::Location *> visited;
  std::vector<Worker> workers;
};

} // namespace

std::unique_ptr<StateSpace> makeTableSpace(const SpaceContext &context, Tables &tables) {
  return std::make_unique<TableSpace>(context, tables);
}

} // namespace aptc::semantics
