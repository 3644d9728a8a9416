#pragma once

#include "aptc/Probability/Solve.h"

#include <bit>
#include <ranges>
#include <unordered_map>

namespace aptc::probability {

using ChoiceId = uint32_t;

inline constexpr ChoiceId NoChoice = UINT32_MAX;

/// Two states have no choices. In the first the property's action has happened, and in the second it never will.
inline constexpr StateId Hit = 0;
inline constexpr StateId Miss = 1;
inline constexpr StateId FirstState = 2;

struct Outcome {
  StateId target;
  uint32_t odds; ///< An index into Mdp::probabilities.
};

/// A Markov decision process: in each state the adversary takes a *choice*, and chance then picks one of its outcomes.
/// A choice is a step, which takes no time, or a wait, which has one outcome.
class Mdp {
public:
  static constexpr uint32_t Certain = 0; ///< The odds of probability 1.

  Mdp() { choices.push({}); }

  void growTo(StateId count) { states.growTo(count); }
  /// States are written in any order: the outcomes of a choice, then endChoice, and after the last one endState.
  void addOutcome(Outcome outcome) { outcomes.push(outcome); }
  void endChoice(rt::Ticks wait = 0) {
    if (outcomes.size() >= UINT32_MAX)
      throw Inconclusive("there are more than 4 billion transitions");
    ensure(wait >= 0 && wait <= LongestWait, "a wait does not fit its field");
    choices[choiceCount()].wait = static_cast<uint32_t>(wait);
    choices.push({static_cast<uint32_t>(outcomes.size()), 0});
  }
  void endState(StateId state) {
    states[state] = {written, choiceCount()};
    written = choiceCount();
  }
  [[nodiscard]] bool stateIsEmpty() const { return written == choiceCount(); }

  uint32_t oddsOf(Real probability) {
    if (probability == 1)
      return Certain;
    const auto [entry, added] = odds.try_emplace(probability, probabilities.size());
    if (added)
      probabilities.push_back(probability);
    return entry->second;
  }

  [[nodiscard]] StateId size() const { return static_cast<StateId>(states.size()); }
  [[nodiscard]] ChoiceId choiceCount() const { return static_cast<ChoiceId>(choices.size() - 1); }
  [[nodiscard]] size_t outcomeCount() const { return outcomes.size(); }
  [[nodiscard]] std::ranges::iota_view<ChoiceId, ChoiceId> choicesOf(StateId state) const {
    return {states[state].first, states[state].end};
  }
  [[nodiscard]] std::span<const Outcome> outcomesOf(ChoiceId choice) const {
    return {outcomes.data() + choices[choice].firstOutcome, outcomes.data() + choices[choice + 1].firstOutcome};
  }
  [[nodiscard]] rt::Ticks waitOf(ChoiceId choice) const { return choices[choice].wait; }

  std::vector<Real> probabilities{1};
  /// A bound on the relative error of each of those, and of a sum over the outcomes of one choice.
  Real roundoff = 0;

private:
  struct ChoiceRange {
    ChoiceId first;
    ChoiceId end;
  };
  struct Choice {
    uint32_t firstOutcome;
    uint32_t wait;
  };

  PagedArray<ChoiceRange> states;
  PagedArray<Choice> choices; ///< The last is the one being written.
  PagedArray<Outcome> outcomes;
  ChoiceId written = 0;
  std::unordered_map<Real, uint32_t> odds; ///< By probability.
};

} // namespace aptc::probability
