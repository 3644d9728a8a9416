// A component has few states, however many the whole system has. So the tables are read once for each *situation*,
// which is a local state with its ages, and a state of the whole is expanded from the results alone.

#include "StateSpace.h"
#include "aptc/Verify/Ages.h"
#include "aptc/Verify/BitField.h"
#include "aptc/Verify/Growth.h"

#include <llvm/ADT/DenseMap.h>

#include <set>

namespace aptc::verify {
namespace {

class TableSpace final : public StateSpace {
public:
  TableSpace(const SearchContext &context, Tables &tables)
      : context(context), tables(tables), start(tables.start), largestSpawn(start.size()) {
    for (unsigned worker = 0; worker < context.pool.size(); ++worker)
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

  bool expand(unsigned worker, const KeyWord *key, Moves &out) override {
    return expandNoting(workers[worker], key, out, [](std::span<const Party>) {});
  }

  void prepare(size_t states) override {
    std::set<Wish> wishes;
    for (Worker &worker : workers)
      for (const Wish &wish : std::exchange(worker.wishes, {}))
        wishes.insert(wish);
    for (const Wish &wish : wishes) {
      context.budget.pollRarely();
      while (slots.size() <= wish.slot)
        addSlot(GrowthBits);
      Slot &slot = slots[wish.slot];
      if (wish.kind == Wish::Kind::Study)
        study(slot, wish.number);
      else if (wish.kind == Wish::Kind::Number)
        numberIn(slot, wish.number);
      else
        addAnswers(slot, wish.number, tables.signals[wish.signal]);
    }
    admitSlots(tables, slots.size(), largestSpawn);
    admitLocalStates(tables, states);
    widenFields();
  }

  Run retrace(std::span<const Stride> path, bool explain) override {
    Narrator narrator(tables, context.labels);
    std::vector<KeyWord> key = initial();
    rt::Ticks now = 0;
    Moves moves;
    for (const Stride &stride : path) {
      if (stride.label == Tick) {
        ++now;
      } else {
        const std::vector<std::vector<Part>> parts = partsOfSteps(key.data(), moves);
        size_t index = 0;
        while (moves.label(index) != stride.label ||
               !std::equal(stride.target.begin(), stride.target.end(), moves.target(index)))
          ++index;
        narrator.take(now, stride.label, parts[index]);
      }
      key = stride.target;
    }
    return narrator.finish(now, explain);
  }

  void findLots(const KeyWord *key, Lots &lots, std::vector<Lots::Lot> &out) override {
    Moves moves;
    out.clear();
    for (const std::vector<Part> &parts : partsOfSteps(key, moves))
      out.push_back(lots.intern(parts, start.size()));
    out.resize(moves.size(), Lots::NoChance);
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
    uint32_t spawns; ///< Unless 0, an index into spawnLists.
    bool isPlain;    ///< It does not fail, and leaves the other slots as they are.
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

  struct Slot {
    BitField field;
    std::vector<Entry> entries; ///< By the number in the field.
    std::vector<Offer> offers;
    uint32_t vacant = 0;
    std::vector<Situation> situations; ///< By number.
    llvm::DenseMap<Situation, uint32_t> numbers;
    llvm::DenseMap<std::pair<uint32_t, uint32_t>, std::pair<uint32_t, uint32_t>>
        answers; ///< Ranges of offers, by number and signal.
  };

  /// Something that an expansion lacked.
  struct Wish {
    enum class Kind : uint8_t { Study, Number, Answer };

    Kind kind;
    uint32_t slot;
    uint32_t number; ///< In the slot; for a Number, the situation that needs one.
    uint32_t signal = 0;

    auto operator<=>(const Wish &) const = default;
  };

  struct alignas(CacheLine) Worker {
    Footprints footprints;
    Meetings<Offer> meetings;
    std::vector<const Entry *> entries; ///< Of each slot, in the state being expanded.
    std::vector<Wish> wishes;
  };

  /// Calls `note(parties)` after it has added each step.
  template <typename Note>
  bool expandNoting(Worker &worker, const KeyWord *key, Moves &out, const Note &note) {
    if (slots[0].field.read(key) == 0)
      return true;
    uint8_t traits = 0;
    const Entry **entry = worker.entries.data();
    for (const Slot &slot : slots) {
      *entry = &slot.entries[slot.field.read(key)];
      traits |= (*entry++)->traits;
    }
    const size_t wishes = worker.wishes.size();
    if ((traits & Unstudied) != 0) {
      for (uint32_t index = 0; index < slots.size(); ++index)
        if (worker.entries[index]->traits == Unstudied)
          worker.wishes.push_back({Wish::Kind::Study, index, slots[index].field.read(key)});
    } else if ((traits & Dead) != 0 || traits == 0) {
      out.addToSink(traits == 0 ? Done : verify::Dead, key);
    } else if ((traits & Faulty) != 0) {
      throwFault(key);
    } else if (!addSteps(worker, key, out, note) && (traits & StopsTime) == 0) {
      KeyWord *const target = out.add(Tick, key);
      for (size_t index = 0; index < slots.size(); ++index)
        if (const uint32_t difference = worker.entries[index]->tickDifference)
          slots[index].field.flip(target, difference);
    }
    return worker.wishes.size() == wishes;
  }

  /// Returns whether one of them is urgent.
  template <typename Note>
  bool addSteps(Worker &worker, const KeyWord *key, Moves &out, const Note &note) {
    const size_t wishes = worker.wishes.size();
    const auto offersOf = [&](uint32_t slot) {
      const Offer *const offers = slots[slot].offers.data();
      return std::span(offers + worker.entries[slot]->firstOffer, offers + worker.entries[slot]->endOfOffers);
    };
    const auto answersOf = [&](uint32_t slot, const Signal &signal) { return findAnswers(worker, key, slot, signal); };
    const auto count = static_cast<uint32_t>(slots.size());
    int32_t highest = INT32_MIN;
    if (tables.signals.hasPriorities())
      worker.meetings.forEach(
          tables.signals, count, offersOf, answersOf,
          [&](const Lead &lead, std::span<const Party>) { highest = std::max(highest, lead.level); });
    bool urgent = false;
    const auto add = [&](const Lead &lead, std::span<const Party> parties) {
      KeyWord *const target = out.add(lead.label, key);
      bool plain = true;
      for (const Party &party : parties) {
        slots[party.slot].field.flip(target, party.offer->difference);
        worker.footprints.addEdge(party.offer->edgeNumber);
        plain &= party.offer->isPlain;
      }
      worker.footprints.addSynchronisation(lead.synchronisation);
      if (!plain && worker.wishes.size() == wishes) [[unlikely]]
        rearrange(worker, parties, target);
      note(parties);
    };
    worker.meetings.forEach(tables.signals, count, offersOf, answersOf,
                            [&](const Lead &lead, std::span<const Party> parties) {
                              urgent |= lead.urgent;
                              // Once an answer is missing, a step may look enabled that is not.
                              if (lead.level < highest || worker.wishes.size() != wishes)
                                return;
                              if (lead.kind != Lead::Kind::Broadcast)
                                return add(lead, parties);
                              Meetings<Offer>::forEachAudience(parties, [&](std::span<const Party> audience) {
                                if (out.size() % 4096 == 4095)
                                  context.budget.poll();
                                add(lead, audience);
                              });
                            });
    return urgent;
  }

  std::span<const Offer> findAnswers(Worker &worker, const KeyWord *key, uint32_t index, const Signal &signal) const {
    const Slot &slot = slots[index];
    if (!worker.entries[index]->hasOpenEdges)
      return {};
    const auto found = slot.answers.find({slot.field.read(key), signal.number});
    if (found != slot.answers.end())
      return {slot.offers.data() + found->second.first, slot.offers.data() + found->second.second};
    worker.wishes.push_back({Wish::Kind::Answer, index, slot.field.read(key), signal.number});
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
        worker.wishes.push_back({Wish::Kind::Number, index, contents[index]});
    }
  }

  void throwFault(const KeyWord *key) const {
    for (const Slot &slot : slots) {
      const auto [local, ages] = contentsOf(slot.situations[slot.field.read(key)]);
      for (const Fault &fault : tables[local].faults)
        if (passes(fault.tests, ages))
          throw rt::RunError(fault.error);
    }
  }

  /// Expands a state into `moves`, of which the steps come first.
  std::vector<std::vector<Part>> partsOfSteps(const KeyWord *key, Moves &moves) {
    std::vector<std::vector<Part>> steps;
    moves.reset(width());
    expandNoting(workers[0], key, moves, [&](std::span<const Party> parties) {
      std::vector<Part> &parts = steps.emplace_back();
      for (const Party &party : parties)
        parts.push_back({party.slot, party.offer->move, party.offer->effect});
    });
    return steps;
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
    const auto range = addOffers(slot, number, tables.answer(local, signal), ages);
    slot.answers[{number, signal.number}] = range;
  }

  std::pair<uint32_t, uint32_t> addOffers(Slot &slot, uint32_t number, std::span<const Move> moves, const Ages &ages) {
    const size_t first = slot.offers.size();
    for (const Move &move : moves) {
      if (!passes(move.tests, ages))
        continue;
      for (const Effect &effect : move.effects) {
        if (!passes(effect.tests, ages))
          continue;
        std::vector<Situation> spawned;
        for (const Arrival &arrival : effect.spawned)
          spawned.push_back(situationOf(arrival, ages));
        largestSpawn = std::max(largestSpawn, spawned.size());
        const uint32_t difference = number ^ numberIn(slot, situationOf(effect.self, ages));
        const bool leavesGap = effect.self.state == Vacant && &slot >= slots.data() + start.size();
        const bool plain = spawned.empty() && !leavesGap && !effect.error;
        slot.offers.push_back({move.signal, difference, move.edgeNumber,
                               plain ? 0 : static_cast<uint32_t>(spawnLists.size()), plain, &move, &effect});
        if (!plain)
          spawnLists.push_back(std::move(spawned));
      }
    }
    return {first, slot.offers.size()};
  }

  SearchContext context;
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

std::unique_ptr<StateSpace> makeTableSpace(const SearchContext &context, Tables &tables) {
  return std::make_unique<TableSpace>(context, tables);
}

} // namespace aptc::verify
