#pragma once

#include "../Questions/OwingGraph.h"
#include "aptc/Verify/StateStore.h"

namespace aptc::verify {

/// Transitions to packed states, of one source after another.
class Moves {
public:
  void reset(size_t keyWidth) {
    if (keyWidth != width)
      labels.clear();
    width = keyWidth;
    count = 0;
  }

  /// Returns the target, which starts as a copy of `key` and may be edited until the next call.
  KeyWord *add(LabelId label, const KeyWord *key) {
    if (count == labels.size()) [[unlikely]]
      grow();
    labels[count] = label;
    KeyWord *const target = &targets[count++ * width];
    copyKey(key, target, width);
    return target;
  }

  void addToSink(LabelId label, const KeyWord *anyKey) { std::fill_n(add(label, anyKey), width, 0); }

  [[nodiscard]] size_t size() const { return count; }
  [[nodiscard]] LabelId label(size_t index) const { return labels[index]; }
  [[nodiscard]] const KeyWord *target(size_t index) const { return &targets[index * width]; }

private:
  void grow() {
    labels.resize(2 * count + 64);
    targets.resize(labels.size() * width);
  }

  size_t width = 0;
  size_t count = 0;
  std::vector<LabelId> labels;
  std::vector<KeyWord> targets;
};

/// Where Done and Dead lead. It has no moves.
inline bool isSink(const KeyWord *key, size_t width) {
  return std::all_of(key, key + width, [](KeyWord word) { return word == 0; });
}

/// One transition of a path that begins in the initial state.
struct Stride {
  LabelId label = Tau;
  std::vector<KeyWord> target; ///< Empty for any, at the end of the path.
};

/// A successor function on packed states.
class StateSpace {
public:
  virtual ~StateSpace() = default;

  /// Words in a key. It grows only in `prepare`, and old keys then stay valid with zeros appended.
  [[nodiscard]] virtual size_t width() const = 0;
  [[nodiscard]] virtual std::vector<KeyWord> initial() = 0;

  /// Appends a state's moves, perhaps some twice, in an order that depends on the state alone and has the tick last.
  /// Workers may call it at once. Returns false if it must be asked again after `prepare`. Throws rt::RunError and
  /// Inconclusive.
  virtual bool expand(unsigned worker, const KeyWord *key, Moves &out) = 0;
  /// `states` is how many the search has found. Throws Untabled and RelevanceGrew.
  virtual void prepare(size_t /*states*/) {}

  /// The run along a path of states that have been expanded. With `explain`, it says why its last state is stuck.
  virtual Run retrace(std::span<const Stride> path, bool explain) = 0;
  /// Replaces `out` with what chance did in each of the moves of a state that has been expanded.
  virtual void findLots(const KeyWord *key, Lots &lots, std::vector<Lots::Lot> &out) = 0;
  /// Marks the equations and actions of every state that `expand` was given, and of its moves.
  virtual void markReached(Reached &reached) const = 0;
};

/// What the parts of one search share.
struct SearchContext {
  const Subject &subject;
  LabelTable &labels;
  WorkerPool &pool;
  Budget &budget;
};

/// Any state, as the tree engine encodes it. A key is the number of that encoding.
std::unique_ptr<StateSpace> makeTreeSpace(const SearchContext &context);

/// The states of a system, with a bit field in the key for each slot. Throws as `prepare` does.
std::unique_ptr<StateSpace> makeTableSpace(const SearchContext &context, Tables &tables);

} // namespace aptc::verify
