// A state has a number for each slot, which stands for a *situation*: a local state with its ages. The tables are read
// once for each situation.

#include "Mdp.h"
#include "Space.h"
#include "aptc/Verify/Ages.h"

namespace aptc::probability {
namespace {

using verify::Ages;
using verify::Lead;

class TableSpace final : public Space {
public:
  TableSpace(verify::Tables &tables, Goal &goal, Budget &budget)
      : tables(tables), goal(goal), budget(budget), largestSpawn(tables.start.size()) {
    numberOf(verify::Vacant, {0});
  }

  std::vector<uint32_t> initial() override {
    std::vector<uint32_t> state;
    for (const verify::Arrival &arrival : tables.start)
      state.push_back(numberOf(arrival.state, agesAfter(arrival, {0})));
    return state;
  }

  void expand(Numbers state, Expansion &out) override {
    source.assign(state.begin(), state.end());
    source.resize(std::max(source.size(), tables.start.size()), Vacancy);
    if (std::ranges::all_of(source, isVacancy))
      return;
    verify::admitSlots(tables, source.size(), largestSpawn);
    verify::admitLocalStates(tables, ++expanded);
    rt::Ticks life = rt::Never;
    slots.clear();
    for (const uint32_t number : source) {
      slots.push_back(&studied(number));
      life = std::min(life, slots.back()->life);
    }
    out.timelocks = life < 0;
    if (life < 0)
      return;
    for (const Situation *situation : slots)
      if (situation->fault != nullptr)
        throw rt::RunError(*situation->fault);

    findMeetings();
    if (!meetings.empty()) {
      if (!addSteps(out) && life > 0)
        addWait(1, out);
      return;
    }
    rt::Ticks change = answersChange;
    for (const Situation *situation : slots)
      change = std::min(change, situation->listed.change);
    out.timelocks = change > life;
    if (change <= life && change != rt::Never)
      addWait(std::min(change, Mdp::LongestWait), out);
  }

private:
  static constexpr uint32_t Vacancy = 0;
  static bool isVacancy(uint32_t number) { return number == Vacancy; }

  /// An effect whose tests pass.
  struct Sequel {
    const verify::Effect *effect;
    llvm::SmallVector<uint32_t, 2> arrivals; ///< The component's next situation, and those that it spawns.
  };
  /// A move whose tests pass.
  struct Offer {
    const verify::Signal *signal;
    const verify::Move *move;
    mutable llvm::SmallVector<Sequel, 1> sequels; ///< Empty until it is first taken.
  };
  struct Offers {
    std::vector<Offer> offers;
    rt::Ticks change = rt::Never; ///< The ticks until they may be others.
  };
  struct Situation {
    verify::LocalId local = verify::Vacant;
    Ages ages;
    bool studied = false;
    bool hasOpenEdges = false;
    rt::Ticks life = rt::Never;
    const rt::RunError *fault = nullptr;
    Offers listed;
    std::map<uint32_t, Offers> answers; ///< By signal.
    std::optional<uint32_t> afterTick;
  };
  using Meetings = verify::Meetings<Offer>;
  using Party = Meetings::Party;
  struct Meeting {
    const Lead *lead;
    llvm::SmallVector<Party, 2> parties;
  };

  uint32_t numberOf(verify::LocalId local, Ages ages) {
    if (tables[local].clocks != 0) {
      tables.settle(local);
      forget(tables[local], ages);
    }
    Ages key = ages;
    key.push_back(local);
    const uint32_t number = numbers.intern(key);
    if (number == situations.size())
      situations.push_back({local, std::move(ages)});
    return number;
  }

  static Offers offersAmong(std::span<const verify::Move> moves, const Ages &ages, rt::Ticks change) {
    Offers result{.change = change};
    for (const verify::Move &move : moves)
      if (passes(move.tests, ages))
        result.offers.push_back({move.signal, &move});
    return result;
  }

  Situation &studied(uint32_t number) {
    Situation &situation = situations[number];
    if (situation.studied || isVacancy(number))
      return situation;
    tables.settle(situation.local);
    const verify::LocalState &state = tables[situation.local];
    situation.studied = true;
    situation.hasOpenEdges = state.hasOpenEdges;
    situation.life = lifeLeft(state, situation.ages);
    situation.listed = offersAmong(state.moves, situation.ages, ticksUntilChange(state, situation.ages));
    for (const verify::Fault &fault : state.faults)
      if (passes(fault.tests, situation.ages))
        situation.fault = &fault.error;
    return situation;
  }

  /// Answering a signal may add signals, so it waits until the search for meetings has ended, which then starts again.
  void findMeetings() {
    llvm::SmallVector<std::pair<Situation *, const verify::Signal *>> unanswered;
    const auto offersOf = [&](uint32_t slot) { return std::span<const Offer>(slots[slot]->listed.offers); };
    const auto answersOf = [&](uint32_t slot, const verify::Signal &signal) -> std::span<const Offer> {
      if (!slots[slot]->hasOpenEdges)
        return {};
      const auto found = slots[slot]->answers.find(signal.number);
      if (found == slots[slot]->answers.end()) {
        unanswered.emplace_back(slots[slot], &signal);
        return {};
      }
      answersChange = std::min(answersChange, found->second.change);
      return found->second.offers;
    };
    do {
      for (const auto &[situation, signal] : std::exchange(unanswered, {})) {
        const std::span<const verify::Move> moves = tables.answer(situation->local, *signal);
        situation->answers[signal->number] =
            offersAmong(moves, situation->ages, ticksUntilChange(moves, situation->ages));
      }
      meetings.clear();
      answersChange = rt::Never;
      finder.forEach(tables.signals, static_cast<uint32_t>(slots.size()), offersOf, answersOf,
                     [&](const Lead &lead, std::span<const Party> parties) {
                       meetings.push_back({&lead, {parties.begin(), parties.end()}});
                     });
    } while (!unanswered.empty());
  }

  /// Returns whether some meeting is urgent.
  bool addSteps(Expansion &out) {
    bool urgent = false;
    int32_t highest = INT32_MIN;
    for (const Meeting &meeting : meetings) {
      urgent |= meeting.lead->urgent;
      highest = std::max(highest, meeting.lead->level);
    }
    for (const auto &[lead, parties] : meetings) {
      if (lead->level < highest)
        continue;
      const verify::LabelId label = lead->label;
      const auto add = [&](std::span<const Party> audience) {
        out.addChoice({.label = label});
        addResults(audience, 1, out);
      };
      if (goal.isHitBy(label))
        out.addChoice({.label = label, .hits = true});
      else if (lead->kind == Lead::Kind::Broadcast)
        Meetings::forEachAudience(parties, add);
      else
        add(parties);
    }
    return urgent;
  }

  std::span<const Sequel> sequelsOf(const Party &party) {
    const Offer &offer = *party.offer;
    if (!offer.sequels.empty())
      return offer.sequels;
    const Ages &ages = slots[party.slot]->ages;
    for (const verify::Effect &effect : offer.move->effects) {
      if (!passes(effect.tests, ages))
        continue;
      if (effect.error)
        throw rt::RunError(*effect.error);
      Sequel &sequel = offer.sequels.emplace_back(Sequel{&effect});
      sequel.arrivals.push_back(numberOf(effect.self.state, agesAfter(effect.self, ages)));
      for (const verify::Arrival &arrival : effect.spawned)
        sequel.arrivals.push_back(numberOf(arrival.state, agesAfter(arrival, ages)));
      largestSpawn = std::max(largestSpawn, effect.spawned.size());
    }
    return offer.sequels;
  }

  /// Adds a result for each way in which the parties that have no part yet can take a sequel.
  void addResults(std::span<const Party> parties, double probability, Expansion &out) {
    if (parts.size() == parties.size()) {
      budget.pollRarely();
      target = source;
      applyStep(
          target, tables.start.size(), parts,
          [&, next = size_t{0}](size_t, const verify::Arrival &) mutable { return arrivals[next++]; }, isVacancy);
      return out.addResult(probability, target);
    }
    const Party &party = parties[parts.size()];
    for (const Sequel &sequel : sequelsOf(party)) {
      parts.push_back({party.slot, party.offer->move, sequel.effect});
      arrivals.append(sequel.arrivals);
      addResults(parties, probability * sequel.effect->probability, out);
      arrivals.pop_back_n(sequel.arrivals.size());
      parts.pop_back();
    }
  }

  void addWait(rt::Ticks ticks, Expansion &out) {
    const auto after = [&](const Situation &situation) {
      Ages ages = situation.ages;
      verify::grow(ages, ticks);
      return numberOf(situation.local, std::move(ages));
    };
    target.clear();
    for (Situation *situation : slots) {
      if (ticks == 1 && !situation->afterTick)
        situation->afterTick = after(*situation);
      target.push_back(ticks == 1 ? *situation->afterTick : after(*situation));
    }
    out.addChoice({.wait = ticks});
    out.addResult(1, target);
  }

  verify::Tables &tables;
  Goal &goal;
  Budget &budget;
  size_t largestSpawn;
  size_t expanded = 0;
  verify::SequenceTable<int64_t> numbers; ///< Of the situations, by their ages and then their local state.
  std::deque<Situation> situations;
  Meetings finder;

  // Of the state being expanded.
  std::vector<uint32_t> source;
  std::vector<Situation *> slots;
  std::vector<Meeting> meetings;
  rt::Ticks answersChange = rt::Never;
  // Of the result being put together.
  llvm::SmallVector<verify::Part> parts;
  llvm::SmallVector<uint32_t> arrivals;
  std::vector<uint32_t> target;
};

} // namespace

std::unique_ptr<Space> makeTableSpace(verify::Tables &tables, Goal &goal, Budget &budget) {
  return std::make_unique<TableSpace>(tables, goal, budget);
}

} // namespace aptc::probability
