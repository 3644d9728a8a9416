#include "Unfold.h"

#include <map>

namespace aptc::probability {
namespace {

class Unfolder {
public:
  Unfolder(StateSpace &space, Goal &goal, Unfolding &out, Budget &budget)
      : space(space), goal(goal), out(out), mdp(out.mdp), budget(budget), store(space.width(), budget) {}

  void run() {
    const std::vector<KeyWord> initial = space.initial();
    store.insert(initial.data(), hashKey(initial.data(), initial.size()));
    grow();
    if (out.deadline)
      expandInOrderOfTime();
    else
      expandAll();
    // A probability is a product with a factor for each lottery of its step, and each lottery doubles the results.
    const auto lotteries = static_cast<Real>(std::bit_width(mostResults));
    mdp.roundoff = (2 * lotteries + 2) * DBL_EPSILON + 2 * static_cast<Real>(mostResults) * LDBL_EPSILON;
  }

private:
  [[nodiscard]] StateId end() const { return FirstState + store.size(); }

  void expandAll() {
    for (StateId state = FirstState, endOfLayer = state + 1; state < end(); ++state) {
      if (state == endOfLayer) {
        ++depth;
        endOfLayer = end();
      }
      expand(state);
    }
  }

  /// Dijkstra's algorithm, so a system with infinitely many states is no obstacle if few of them come in time.
  void expandInOrderOfTime() {
    std::map<rt::Ticks, std::vector<StateId>> agenda;
    const auto reach = [&](StateId state, rt::Ticks time) {
      while (out.earliest.size() < end())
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
    for (StateId state = FirstState; state < end(); ++state) {
      if (mdp.choicesOf(state).empty()) {
        addEnd();
        mdp.endState(state);
      }
    }
  }

  void grow() {
    mdp.growTo(end());
    if (out.keepsNames)
      out.stateNames.growTo(end());
  }

  void findSuccessors(StateId state) {
    for (steps.reset(store.width()); !space.expand(0, store.keyOf(state - FirstState), steps);
         steps.reset(store.width())) {
      space.prepare(store.size());
      if (space.width() != store.width())
        store.widen(space.width());
    }
    // Looking all of them up at once lets their cache misses overlap.
    hashes.clear();
    for (size_t index = 0; index < steps.size(); ++index)
      store.prefetch(hashes.emplace_back(hashKey(steps.target(index), store.width())));
  }

  void expand(StateId state) {
    if (++expanded % 256 == 0) {
      budget.poll();
      budget.report({store.size(), mdp.outcomeCount(), store.size() - expanded, depth});
    }
    findSuccessors(state);
    out.timelocks |= steps.timelocks;
    if (out.keepsNames)
      out.stateNames[state] = steps.fingerprint;
    bool hit = false;
    for (size_t first = 0, last = 0; first < steps.size(); first = last) {
      for (++last; last < steps.size() && !steps.derivations[last].beginsChoice;)
        ++last;
      const LabelId label = steps.label(first);
      const bool hits = goal.isHitBy(label);
      if (label == Done || label == Dead || (hits && std::exchange(hit, true)))
        continue;
      if (hits)
        mdp.addOutcome({Hit, Mdp::Certain});
      else
        addOutcomes(first, last);
      endChoice(steps.derivations[first].wait, {steps.derivations[first].fingerprint, label});
    }
    // The environment may withhold every input that could avert a timelock.
    if (mdp.stateIsEmpty() || steps.timelocks)
      addEnd();
    grow();
    mdp.endState(state);
  }

  /// Joins the successors that are the same state.
  void addOutcomes(size_t first, size_t last) {
    weights.clear();
    Real total = 0;
    for (size_t index = first; index < last; ++index) {
      const Derivation &derivation = steps.derivations[index];
      if (derivation.error != nullptr)
        throw rt::RunError(*derivation.error);
      if (derivation.probability < Negligible)
        throw Inconclusive("one step has an outcome whose probability is below 1e-4900");
      weights.emplace_back(FirstState + store.insert(steps.target(index), hashes[index]), derivation.probability);
      total += derivation.probability;
    }
    ensure(std::abs(total - 1) < 1e-9L, "the probabilities of a choice do not add up to 1");
    if (weights.size() == 1)
      return mdp.addOutcome({weights[0].first, Mdp::Certain});
    mostResults = std::max(mostResults, weights.size());
    std::ranges::sort(weights);
    Real sum = 0;
    for (size_t index = 0; index < weights.size(); ++index) {
      sum += weights[index].second;
      if (index + 1 == weights.size() || weights[index + 1].first != weights[index].first)
        mdp.addOutcome({weights[index].first, mdp.oddsOf(std::exchange(sum, 0) / total)});
    }
  }

  void endChoice(rt::Ticks wait, Unfolding::ChoiceName name) {
    mdp.endChoice(wait);
    if (out.keepsNames)
      out.choiceNames.push(name);
  }

  /// Adds the choice with which the run ends.
  void addEnd() {
    mdp.addOutcome({Miss, Mdp::Certain});
    endChoice(0, {0, Done});
  }

  StateSpace &space;
  Goal &goal;
  Unfolding &out;
  Mdp &mdp;
  Budget &budget;
  StateStore store; ///< Its state 0 is FirstState.
  uint64_t expanded = 0;
  uint64_t depth = 0;
  size_t mostResults = 1;
  Successors steps{Successors::Detail::LongWaits};
  std::vector<uint64_t> hashes; ///< Of their targets.
  std::vector<std::pair<StateId, Real>> weights;
};

} // namespace

void unfold(StateSpace &space, Goal &goal, Unfolding &unfolding, Budget &budget) {
  Unfolder(space, goal, unfolding, budget).run();
}

} // namespace aptc::probability
