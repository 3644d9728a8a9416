#pragma once

#include "aptc/IR/Matcher.h"
#include "aptc/Semantics/LabelTable.h"
#include "aptc/Verify/Explore.h"

#include <llvm/ADT/SmallVector.h>

namespace aptc::verify {

/// Evaluates one pattern of a question.
class PatternTest {
public:
  PatternTest(const Subject &subject, const Pattern &pattern, std::span<const Variable *const> variables = {})
      : pattern(pattern), subject(subject), variables(variables), arguments(matchArguments(subject.module, pattern)) {}

  /// `values` has one for each variable: those that are empty get bound. Throws rt::RunError.
  bool fits(rt::Index action, std::span<const rt::Word> data, std::vector<Value> &values) const;

  const Pattern &pattern;

private:
  const Subject &subject;
  std::span<const Variable *const> variables;
  std::vector<ArgumentMatch> arguments;
};

/// The steps that a search looks out for. Watch 0 is the forbidden actions, and watch i + 1 is property i, if that is
/// of the kind `never`.
class Watches {
public:
  Watches(const Subject &subject, const ExploreOptions &options, const LabelTable &labels);

  [[nodiscard]] size_t size() const { return watches.size(); }
  [[nodiscard]] bool isSet(size_t watch) const { return !watches[watch].tests.empty(); }
  [[nodiscard]] bool anyIsSet() const;

  /// The watches that a step sets off. Each thread needs a copy of its own to call this. Throws rt::RunError.
  std::span<const uint32_t> setOffBy(LabelId label) {
    if (label >= known.size() || !known[label]) [[unlikely]]
      learn(label);
    return *known[label];
  }

private:
  struct Watch {
    std::vector<PatternTest> tests; ///< Any of them sets it off.
    size_t variables = 0;
  };

  void learn(LabelId label);

  const Subject &subject;
  std::vector<Watch> watches;
  const LabelTable &labels;
  std::vector<std::optional<llvm::SmallVector<uint32_t, 2>>> known;
};

/// The time that a property allows, in ticks, or nothing.
std::optional<rt::Ticks> deadlineOf(const Subject &subject, const Property &property);

/// An automaton that reads the steps of a run for a question about an A and its B.
///
/// It is nondeterministic. It begins by *watching*, and at any A it may also go on to *owe* the B for that one A, until
/// the B comes and that branch ends. So one clock serves for any number of A. For `eventually` it owes from the start.
///
/// Any thread may call it, so the numbers of states and groups depend on timing and no order may be taken from them.
class Monitor {
public:
  using State = uint32_t;
  using Group = uint32_t; ///< Numbers the values of a measure's `by`.

  struct Reaction {
    llvm::SmallVector<State, 2> next;
    llvm::SmallVector<Group, 1> answers; ///< Of the A that get their B in this step.
  };

  /// These throw Inconclusive for a question that a search cannot follow.
  Monitor(const Subject &subject, const LabelTable &labels, const Property &property);
  Monitor(const Subject &subject, const LabelTable &labels, const Measure &latency);

  static bool owes(State state) { return (state & 1) != 0; }
  [[nodiscard]] State initial() const { return request ? 0 : 1; }
  /// The result lasts as long as the monitor. Throws rt::RunError and Inconclusive.
  const Reaction &react(State state, LabelId label);
  /// Its times are a simulator's.
  [[nodiscard]] Value valueOf(Group group) const;

private:
  /// The values of the question's variables for one A, which are 0 where nothing will read them.
  struct Request {
    std::vector<Value> values;
    bool followed = false; ///< It is the A for which the monitor owes.
  };
  using Queue = std::vector<Request>; ///< The A that have no B yet, oldest first.
  struct Use {
    bool bound = false;   ///< By the first pattern.
    bool matched = false; ///< It is also an argument of the second.
    bool read = false;    ///< By the second pattern in any way.
  };

  void findUses(const std::string &name);
  Reaction compute(State state, LabelId label);
  void addRequest(rt::Index action, std::span<const rt::Word> data, std::vector<Queue> &branches) const;
  /// Returns false if the followed request got its answer.
  bool answer(rt::Index action, std::span<const rt::Word> data, Queue &queue, Reaction &reaction);
  [[nodiscard]] bool mayShareAnswer(const Request &one, const Request &other) const;
  State numberOf(Queue queue);
  [[nodiscard]] Queue queueOf(State state) const;

  const Subject &subject;
  const LabelTable &labels;
  std::span<const Variable *const> variables;
  std::optional<PatternTest> request; ///< Nothing for `eventually`.
  PatternTest response;
  /// A B answers only the oldest A that fits, as in a latency. Otherwise it answers them all, and none has to be kept.
  bool pairs = false;
  const Variable *by = nullptr;
  std::vector<Use> uses; ///< By variable.

  mutable std::mutex mutex;
  SequenceTable<rt::Word> queues; ///< State / 2 is a number here.
  SequenceTable<rt::Word> groups;
  std::map<std::pair<State, LabelId>, Reaction> reactions;
};

} // namespace aptc::verify
