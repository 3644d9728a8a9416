#pragma once

#include "Chooser.h"

namespace aptc::rt::engine {

/// Data that one action of a move must have, because the environment or a recorded step says so.
struct Demand {
  size_t event;
  const Word *data;
  const std::vector<bool> *open = nullptr; ///< Flags, from `firstFlag` on, for the words that may have any value.
  size_t firstFlag = 0;
};

/// Finds values for the binders of a move under which its communications agree. Values flow along the links to the
/// Pattern binders, and only a binder that nothing supplies is given to the chooser.
class Unifier {
public:
  /// With a time, every binder and all data are decided, for a step at that time. Without one, only the Pattern
  /// binders are, and the result has their window.
  Unifier(Chooser &chooser, const Move &source, std::optional<Ticks> time, std::span<const Demand> demands = {});

  /// Visits each result until the visitor returns false, and then returns false too. The move lasts for the visit.
  bool run(FunctionRef<bool(const Move &)> visit);

  /// Lets any value stand in for Late data that goes to a pattern on which no guard or window depends.
  void guessLateData() { guesses = true; }

  /// During a visit: the words of an argument, or null if it is still undecided.
  [[nodiscard]] const Word *valueOf(const Event &event, size_t argument, int32_t offset) const;

private:
  /// A value becomes available when the flag in its slot is set. A part has a slot for its Window request, one for its
  /// Data request, and one for each binder.
  enum Slot : int32_t { NoSlot = -1, Windowed, Completed, FirstBinder };

  struct Operand {
    int32_t words;
    int32_t slot;
    bool pattern;
  };
  struct Equation {
    Operand left;
    Operand right;
    int32_t width;
  };
  struct Progress {
    SmallVector<uint8_t, 32> flags;
    Interval window;
    double weight = 1; ///< As Move::weight.

    [[nodiscard]] bool has(int32_t slot) const { return slot == NoSlot || flags[slot] != 0; }
  };
  /// A Pattern binder without a value, on behalf of all that must equal it.
  struct Unknown {
    const Binder *binder = nullptr;
    Operand operand;
    Interval domain;
    bool indifferent = true; ///< No guard, window or other data depends on its value.
    bool awaited = false;    ///< It equals a value that is yet to be computed.
  };

  [[nodiscard]] Operand operandOf(const Event &event, size_t argument, int32_t offset) const;
  [[nodiscard]] size_t partOfSlot(int32_t slot) const;
  [[nodiscard]] bool patternsKnown(size_t part, const Progress &progress) const;
  bool propagate(Progress &progress);
  bool openWindow(size_t part, Progress &progress);
  Unknown examine(int32_t slot, const Progress &progress);
  Unknown nextUnknown(const Progress &progress);
  bool search(Progress &progress);
  bool searchWith(int32_t slot, const Progress &progress);
  bool emit(const Progress &progress);

  Chooser &chooser;
  Move move;
  std::optional<Ticks> time;
  SmallVector<int32_t, 4> slots; ///< The first of each part.
  SmallVector<Equation, 4> equations;
  Progress initial;
  bool guesses = false;
  const Progress *result = nullptr;
  const FunctionRef<bool(const Move &)> *visitor = nullptr;
};

/// Finds out what can be known about a late move without trying each time: narrows its window, and may set
/// Move::agrees. Returns false if it is never possible.
bool foreseeAgreement(Chooser &chooser, Move &move);

/// Visits the instances of a move that are possible in `range`, with the first time of each.
bool forEachPreview(Code &code, const Tree &tree, const Move &move, Interval range,
                    FunctionRef<bool(const Unifier &, const Move &, Ticks)> visit);

/// Whether a move of some components may be their share in a step with this label. `open` is as in Demand.
bool mayBeShare(const Model &model, const Alphabet &alphabet, const Move &share, const Label &label,
                const std::vector<bool> *open = nullptr);

/// Visits each way to assign the actions of `label` to those of the move, or only to its input actions, so that none
/// is left over. `open` is as in Demand. Returns false if the visitor did.
bool forEachMatch(const Model &model, const Move &move, const Label &label, const std::vector<bool> *open,
                  bool inputsOnly, FunctionRef<bool(std::span<const Demand>)> visit);

} // namespace aptc::rt::engine
