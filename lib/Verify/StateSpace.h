#pragma once

#include "LabelTable.h"
#include "StateStore.h"
#include "WorkerPool.h"
#include "aptc/Verify/Explore.h"

namespace aptc::verify {

/// Keeps what one thread writes out of the cache lines of the others.
inline constexpr size_t CacheLine = 128;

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
  virtual void prepare() {}

  /// Puts the machine in a state other than the sink.
  virtual void load(rt::Machine &machine, const KeyWord *key, rt::Ticks now) = 0;
  /// Marks the equations and actions of every state that `expand` was given, and of its moves.
  virtual void markReached(Reached &reached) const = 0;
};

inline void unite(std::vector<bool> &set, const std::vector<bool> &more) {
  for (size_t i = 0; i < more.size(); ++i)
    if (more[i])
      set[i] = true;
}

/// What the parts of one search share.
struct SearchContext {
  rt::Machine &start; ///< In the initial state.
  const rt::Model &model;
  LabelTable &labels;
  WorkerPool &pool;
  Budget &budget;
  size_t stateWords;

  /// Throws Inconclusive if the state has outgrown `stateWords`.
  void admitState(const rt::Encoding &state) const;
};

/// Any state, as the tree engine encodes it. A key is the number of that encoding.
std::unique_ptr<StateSpace> makeTreeSpace(const SearchContext &context);

/// Thrown by a network's `prepare` when a component cannot be studied on its own.
struct InseparableNetwork {};

/// Relabelings over `|||`, with a key that has a bit field for each operand. Null if the initial state is not one.
std::unique_ptr<StateSpace> makeNetworkSpace(const SearchContext &context);

} // namespace aptc::verify
