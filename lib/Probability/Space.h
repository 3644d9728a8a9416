#pragma once

#include "aptc/Probability/Solve.h"
#include "aptc/Verify/Growth.h"
#include "aptc/Verify/Monitor.h"

namespace aptc::probability {

/// A state is a few small numbers. Zeros at its end mean nothing.
using Numbers = std::span<const uint32_t>;

/// The choices of one state.
class Expansion {
public:
  struct Result {
    double probability;
    size_t firstNumber;
    size_t endOfNumbers;
  };
  struct Choice {
    verify::LabelId label = verify::Tick;
    rt::Ticks wait = 0;
    bool hits = false;        ///< It holds the property's action, so it has no results.
    uint64_t fingerprint = 0; ///< As in rt::Adversary::Rule, if the space is the tree engine's.
    size_t firstResult = 0;
    size_t endOfResults = 0;
  };

  void clear() {
    choices.clear();
    results.clear();
    numbers.clear();
    timelocks = false;
  }
  void addChoice(Choice choice) {
    choice.firstResult = choice.endOfResults = results.size();
    choices.push_back(choice);
  }
  /// Adds to the last choice.
  void addResult(double probability, Numbers state) {
    results.push_back({probability, numbers.size(), numbers.size() + state.size()});
    numbers.insert(numbers.end(), state.begin(), state.end());
    ++choices.back().endOfResults;
  }
  [[nodiscard]] Numbers stateOf(const Result &result) const {
    return {numbers.data() + result.firstNumber, numbers.data() + result.endOfNumbers};
  }

  std::vector<Choice> choices; ///< None if no step will ever come.
  std::vector<Result> results;
  bool timelocks = false;   ///< There are no choices because time cannot go on.
  uint64_t fingerprint = 0; ///< Of the state, if the space is the tree engine's.

private:
  std::vector<uint32_t> numbers;
};

/// Tells the steps that hold a property's action.
class Goal {
public:
  Goal(const verify::Subject &subject, const Property &property)
      : labels(subject.model()), watched(property), watches(subject, options, labels) {
    watched.kind = PropertyKind::Never;
    options.properties = {&watched};
  }

  /// Throws rt::RunError.
  bool isHitBy(verify::LabelId label) { return !watches.setOffBy(label).empty(); }
  [[nodiscard]] const verify::ExploreOptions &question() const { return options; }

  verify::LabelTable labels;

private:
  Property watched;
  verify::ExploreOptions options;
  verify::Watches watches;
};

/// A successor function. Where a step is possible, the adversary may wait for one tick of the subject. Elsewhere there
/// is nothing to decide, and one wait lasts until there may be.
class Space {
public:
  virtual ~Space() = default;
  virtual std::vector<uint32_t> initial() = 0;
  /// `out` is empty at first. Throws rt::RunError, verify::Inconclusive and UnlistedDraw.
  virtual void expand(Numbers state, Expansion &out) = 0;
};

/// The states of a system. Its members also throw verify::Untabled and verify::RelevanceGrew.
std::unique_ptr<Space> makeTableSpace(verify::Tables &tables, Goal &goal, verify::Budget &budget);

/// Any state, as the tree engine encodes it. Waits count the ticks of `simulated`, and labels are the subject's.
std::unique_ptr<Space> makeTreeSpace(const verify::Subject &subject, const Simulated &simulated, Goal &goal,
                                     verify::Budget &budget);

} // namespace aptc::probability
