#include "Unfold.h"

#include "aptc/Verify/BitField.h"

#include <map>

namespace aptc::probability {
namespace {

using verify::KeyWord;

/// Numbers states from FirstState on. Each is stored with just the bits that its numbers have needed so far.
class PackedStates {
public:
  explicit PackedStates(Budget &budget) : store(1, budget) {}

  [[nodiscard]] StateId end() const { return FirstState + store.size(); }

  /// Replaces `ids` with the states of the results. Looking all up at once lets their cache misses overlap.
  void intern(const Expansion &expansion, std::vector<StateId> &ids) {
    for (const Expansion::Result &result : expansion.results)
      makeRoom(expansion.stateOf(result));
    const size_t width = store.width();
    keys.assign(expansion.results.size() * width, 0);
    hashes.clear();
    for (const Expansion::Result &result : expansion.results) {
      KeyWord *const key = &keys[hashes.size() * width];
      const verify::BitField *field = fields.data();
      for (const uint32_t number : expansion.stateOf(result))
        (field++)->flip(key, number);
      store.prefetch(hashes.emplace_back(verify::hashKey(key, width)));
    }
    ids.clear();
    for (size_t index = 0; index < hashes.size(); ++index)
      ids.push_back(FirstState + store.insert(&keys[index * width], hashes[index]));
  }

  /// The result lasts until the next call.
  Numbers operator[](StateId state) {
    numbers.clear();
    for (const verify::BitField &field : fields)
      numbers.push_back(field.read(store.keyOf(state - FirstState)));
    while (!numbers.empty() && numbers.back() == 0)
      numbers.pop_back();
    return numbers;
  }

private:
  void makeRoom(Numbers state) {
    constexpr unsigned FirstBits = 8;
    constexpr unsigned MoreBits = 4;
    while (fields.size() < state.size())
      fields.emplace_back().widen(FirstBits, usedBits);
    for (size_t index = 0; index < state.size(); ++index)
      while (fields[index].capacity() <= state[index])
        fields[index].widen(MoreBits, usedBits);
    if (usedBits > 64 * store.width())
      store.widen((usedBits + 63) / 64);
  }

  verify::StateStore store;
  std::vector<verify::BitField> fields;
  size_t usedBits = 0;
  std::vector<KeyWord> keys;
  std::vector<uint64_t> hashes;
  std::vector<uint32_t> numbers;
};

class Unfolder {
public:
  Unfolder(Space &space, Unfolding &out, Budget &budget)
      : space(space), out(out), mdp(out.mdp), budget(budget), states(budget) {}

  void run() {
    expansion.addChoice({});
    expansion.addResult(1, space.initial());
    internResults();
    if (out.deadline)
      expandInOrderOfTime();
    else
      expandAll();
    // A probability is a product with a factor for each lottery of its step, and each lottery doubles the results.
    const auto lotteries = static_cast<Real>(std::bit_width(mostResults));
    mdp.roundoff = (2 * lotteries + 2) * DBL_EPSILON + 2 * static_cast<Real>(mostResults) * LDBL_EPSILON;
  }

private:
  void expandAll() {
    for (StateId state = FirstState, endOfLayer = state + 1; state < states.end(); ++state) {
      if (state == endOfLayer) {
        ++depth;
        endOfLayer = states.end();
      }
      expand(state);
    }
  }

  /// Dijkstra's algorithm, so a system with infinitely many states is no obstacle if few of them come in time.
  void expandInOrderOfTime() {
    std::map<rt::Ticks, std::vector<StateId>> agenda;
    const auto reach = [&](StateId state, rt::Ticks time) {
      while (out.earliest.size() < states.end())
        out.earliest.push(rt::Never);
      if (state >= FirstState && time < out.earliest[state] && time <= *out.deadline) {
        out.earliest[state] = time;
        agenda[time].push_back(state);
      }
    };
    for (reach(FirstState, 0); !agenda.empty(); agenda.erase(agenda.begin()), ++depth) {
      auto &[time, due] = *agenda.begin();
      while (!due.empty()) {
        const StateId state = due.back();
        due.pop_back();
        if (out.earliest[state] != time)
          continue;
        expand(state);
        for (const ChoiceId choice : mdp.choicesOf(state))
          for (const Outcome outcome : mdp.outcomesOf(choice))
            reach(outcome.target, time + std::min(mdp.waitOf(choice), rt::Never - time));
      }
    }
    for (StateId state = FirstState; state < states.end(); ++state)
      if (mdp.choicesOf(state).empty())
        endState(state);
  }

  void internResults() {
    states.intern(expansion, targets);
    mdp.growTo(states.end());
    if (out.keepsNames)
      out.stateNames.growTo(states.end());
  }

  void expand(StateId state) {
    if (++expanded % 256 == 0) {
      budget.poll();
      budget.report({states.end() - FirstState, mdp.outcomeCount(), states.end() - FirstState - expanded, depth});
    }
    expansion.clear();
    space.expand(states[state], expansion);
    internResults();
    out.timelocks |= expansion.timelocks;
    if (out.keepsNames)
      out.stateNames[state] = expansion.fingerprint;
    bool hit = false;
    for (const Expansion::Choice &choice : expansion.choices) {
      if (!choice.hits)
        addOutcomes(choice);
      else if (std::exchange(hit, true))
        continue;
      else
        mdp.addOutcome({Hit, Mdp::Certain});
      endChoice(choice);
    }
    endState(state);
  }

  /// Joins the results that are the same state.
  void addOutcomes(const Expansion::Choice &choice) {
    if (choice.endOfResults - choice.firstResult == 1)
      return mdp.addOutcome({targets[choice.firstResult], Mdp::Certain});
    mostResults = std::max(mostResults, choice.endOfResults - choice.firstResult);
    weights.clear();
    Real total = 0;
    for (size_t index = choice.firstResult; index < choice.endOfResults; ++index) {
      weights.emplace_back(targets[index], expansion.results[index].probability);
      total += weights.back().second;
    }
    std::ranges::sort(weights);
    Real sum = 0;
    for (size_t index = 0; index < weights.size(); ++index) {
      sum += weights[index].second;
      if (index + 1 == weights.size() || weights[index + 1].first != weights[index].first)
        mdp.addOutcome({weights[index].first, mdp.oddsOf(static_cast<double>(std::exchange(sum, 0) / total))});
    }
  }

  void endChoice(const Expansion::Choice &choice) {
    mdp.endChoice(choice.wait);
    if (out.keepsNames)
      out.choiceNames.push({choice.fingerprint, choice.label});
  }

  void endState(StateId state) {
    if (mdp.stateIsEmpty()) {
      mdp.addOutcome({Miss, Mdp::Certain});
      endChoice({.label = verify::Done});
    }
    mdp.endState(state);
  }

  Space &space;
  Unfolding &out;
  Mdp &mdp;
  Budget &budget;
  PackedStates states;
  uint64_t expanded = 0;
  uint64_t depth = 0;
  size_t mostResults = 1;
  Expansion expansion;
  std::vector<StateId> targets; ///< Of the expansion's results.
  std::vector<std::pair<StateId, double>> weights;
};

} // namespace

void unfold(Space &space, Unfolding &unfolding, Budget &budget) {
  Unfolder(space, unfolding, budget).run();
}

} // namespace aptc::probability
