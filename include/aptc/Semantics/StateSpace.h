#pragma once

#include "aptc/Semantics/Run.h"
#include "aptc/Semantics/StateStore.h"
#include "aptc/Semantics/Tables.h"

/// The successors of states on a grid. The search by ticks, bisimilarity and probability all get theirs here.
namespace aptc::semantics {

/// How a state comes by one of its successors: who takes part, and with what weight.
struct Derivation {
  /// A *choice* is a step or a wait with everything decided that chance does not decide. Its successors are listed one
  /// after another, and this is the first.
  bool beginsChoice = true;
  bool byChance = false;            ///< Its choice has other successors.
  Probability probability = 1;      ///< Given its choice.
  rt::Ticks wait = 0;               ///< Under the label Tick, the ticks that pass.
  llvm::SmallVector<Part, 2> parts; ///< The tree engine names none.
  /// If set, the step fails, and its target means nothing.
  const rt::RunError *error = nullptr;
  uint64_t fingerprint = 0; ///< Of the choice, as in rt::Choice. Only the tree engine gives one.
};

/// Transitions to packed states, of one source after another.
class Successors {
public:
  enum class Detail : uint8_t {
    Labels,      ///< Labels and targets only. A step that fails throws its error.
    Derivations, ///< Also `derivations`. Only worker 0 may ask for these.
    /// The same, and where no step is possible one wait lasts until that may change. If it never will, there is none.
    LongWaits,
  };

  explicit Successors(Detail detail = Detail::Labels) : detail(detail) {}

  void reset(size_t keyWidth) {
    if (keyWidth != width)
      labels.clear();
    width = keyWidth;
    count = 0;
    derivations.clear();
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
  KeyWord *add(LabelId label, const KeyWord *key, Derivation derivation) {
    if (detail != Detail::Labels)
      derivations.push_back(std::move(derivation));
    return add(label, key);
  }
  /// Under Done or Dead.
  void addToSink(LabelId label, const KeyWord *anyKey) {
    std::fill_n(add(label, anyKey, {}), width, 0);
    timelocks = label == Dead;
  }

  [[nodiscard]] size_t size() const { return count; }
  [[nodiscard]] LabelId label(size_t index) const { return labels[index]; }
  [[nodiscard]] const KeyWord *target(size_t index) const { return &targets[index * width]; }

  const Detail detail;
  std::vector<Derivation> derivations;

  // Of the last source.
  bool timelocks = false;   ///< Time cannot go on, and no step will come unless the environment offers one.
  uint64_t fingerprint = 0; ///< As in rt::Adversary::Rule. Only the tree engine gives one, under LongWaits.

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

/// No wait lasts longer, so that its length fits in 32 bits.
inline constexpr rt::Ticks LongestWait = UINT32_MAX;

/// Where Done and Dead lead. It has no successors.
inline bool isSink(const KeyWord *key, size_t width) {
  return std::all_of(key, key + width, [](KeyWord word) { return word == 0; });
}

/// One transition of a path that begins in the initial state.
struct Stride {
  LabelId label = Tau;
  std::vector<KeyWord> target; ///< Empty for any, at the end of the path.
};

/// A binder of a step has infinitely many values, or too many to try.
struct Unlisted : Inconclusive {
  Unlisted(const std::string &reason, rt::Coverage coverage) : Inconclusive(reason), coverage(std::move(coverage)) {}

  rt::Coverage coverage;
};

class StateSpace {
public:
  virtual ~StateSpace() = default;

  /// Words in a key. It grows only in `prepare`, and old keys then stay valid with zeros appended.
  [[nodiscard]] virtual size_t width() const = 0;
  [[nodiscard]] virtual std::vector<KeyWord> initial() = 0;

  /// Appends a state's successors, perhaps some twice, in an order that depends on the state alone and has the tick
  /// last. Workers may call it at once. Returns false if it must be asked again after `prepare`. Throws rt::RunError,
  /// Inconclusive and Untabled.
  virtual bool expand(unsigned worker, const KeyWord *key, Successors &out) = 0;
  /// `states` is how many the search has found. Throws Untabled and RelevanceGrew.
  virtual void prepare(size_t /*states*/) {}

  /// As in applyStep.
  [[nodiscard]] virtual size_t fixedSlots() const { return 0; }
  /// The run along a path of states that have been expanded, in which each Tick is one tick.
  virtual Run retrace(std::span<const Stride> path) = 0;
  /// Marks the equations and actions of every state that `expand` was given, and of its steps.
  virtual void markReached(Reached &reached) const = 0;
};

/// What a state space is made for.
struct SpaceContext {
  const Subject &subject;
  LabelTable &labels;
  Budget &budget;
  unsigned workers = 1;
};

/// A specification as its simulator runs it: with params, and on a grid that may be finer than that of the subject.
struct Simulated {
  const rt::Program &program;
  std::vector<rt::Word> params;
  rt::Ticks stride = 1; ///< Its ticks in one tick of the subject. Waits count its own, and labels the subject's.
};

/// Any state, as the tree engine encodes it. A key is the number of that encoding.
std::unique_ptr<StateSpace> makeTreeSpace(const SpaceContext &context, const Simulated &simulated);

/// The states of a system, with a bit field in the key for each slot. Throws as `prepare` does.
std::unique_ptr<StateSpace> makeTableSpace(const SpaceContext &context, Tables &tables);

struct SpaceOptions {
  bool wholeStates = false;   ///< Runs the tree engine on every state, even if there could be tables.
  bool sendsInstants = false; ///< As in TableOptions.
};

/// Calls `search` until it gets through: with the subject's tables, which may have to be made anew or may have learnt
/// more, and if those do not suffice, with the tree engine and no tables.
void searchOnGrid(const SpaceContext &context, const SpaceOptions &options,
                  llvm::function_ref<void(StateSpace &, const Tables *)> search);

} // namespace aptc::semantics
