#pragma once

#include "aptc/Probability/Solve.h"
#include "aptc/Verify/Lts.h"

#include <llvm/ADT/DenseMap.h>

#include <bit>
#include <ranges>

namespace aptc::probability {

using verify::Budget;
using verify::NoState;
using verify::PagedArray;
using verify::StateId;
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
  static constexpr rt::Ticks LongestWait = UINT32_MAX;
  static constexpr uint32_t Certain = 0; ///< The odds of probability 1.

  Mdp() { choices.push({}); }

  void growTo(StateId count) { states.growTo(count); }
  /// States are written in any order: the outcomes of a choice, then endChoice, and after the last one endState.
  void addOutcome(Outcome outcome) { outcomes.push(outcome); }
  void endChoice(rt::Ticks wait = 0) {
    if (outcomes.size() >= UINT32_MAX)
      throw verify::Inconclusive("there are more than 4 billion transitions");
    choices[choiceCount()].wait = static_cast<uint32_t>(wait);
    choices.push({static_cast<uint32_t>(outcomes.size()), 0});
  }
  void endState(StateId state) {
    states[state] = {written, choiceCount()};
    written = choiceCount();
  }
  [[nodiscard]] bool stateIsEmpty() const { return written == choiceCount(); }

  uint32_t oddsOf(double probability) {
    if (probability == 1)
      return Certain;
    const auto [entry, added] = odds.try_emplace(std::bit_cast<uint64_t>(probability), probabilities.size());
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

  std::vector<double> probabilities{1};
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
  llvm::DenseMap<uint64_t, uint32_t> odds; ///< By the bits of the probability.
};

} // namespace aptc::probability
