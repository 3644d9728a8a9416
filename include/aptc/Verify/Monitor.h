#pragma once

#include "aptc/Verify/Explore.h"
#include "aptc/Verify/LabelTable.h"

#include <llvm/ADT/SmallVector.h>

namespace aptc::verify {

/// The steps that a search looks out for. Watch 0 is the forbidden actions, and watch i + 1 is property i, if that is
/// of the kind `never`.
class Watches {
public:
  Watches(const Subject &subject, const ExploreOptions &options, const LabelTable &labels)
      : subject(subject), options(options), labels(labels) {}

  [[nodiscard]] size_t size() const { return 1 + options.properties.size(); }
  [[nodiscard]] bool isSet(size_t watch) const {
    return watch == 0 ? !options.forbidden.empty() : options.properties[watch - 1]->kind == PropertyKind::Never;
  }
  [[nodiscard]] bool anyIsSet() const;

  /// The watches that a step sets off. Each thread needs a copy of its own to call this. Throws rt::RunError.
  std::span<const uint32_t> setOffBy(LabelId label) {
    if (label >= known.size() || !known[label]) [[unlikely]]
      learn(label);
    return *known[label];
  }

private:
  void learn(LabelId label);

  const Subject &subject;
  const ExploreOptions &options;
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
  [[nodiscard]] State initial() const { return request == nullptr ? 1 : 0; }
  /// The result lasts as long as the monitor. Throws rt::RunError and Inconclusive.
  const Reaction &react(State state, LabelId label);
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
  const Pattern *request; ///< Null for `eventually`.
  const Pattern &response;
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
