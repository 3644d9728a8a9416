#pragma once

#include "Code.h"
#include "FunctionRef.h"
#include "Move.h"

#include "aptc/Runtime/Machine.h"

namespace aptc::rt::engine {

/// The values that a binder can have, as words.
struct Support {
  Word low;
  Word high;
  bool real;    ///< The words are doubles.
  Word typical; ///< One of them, chosen at random.
};

/// Tells an exhaustive chooser which value is to stand for a binder that has too many.
class Guide {
public:
  virtual ~Guide() = default;
  virtual Word suggest(const Part &part, const Binder &binder, const Support &support) = 0;
};

/// Offers values for single binders, one after another, until the visitor returns false; so then does the member.
/// The value is in the move's words during the visit.
class Chooser {
public:
  enum class Mode : uint8_t {
    /// The first value is a random one, and others follow only if they could make a difference to the step.
    Sample,
    /// Every value, or else one at random with a note in `coverage`.
    Exhaust,
    /// For listing steps: Pattern binders stay open unless a few values settle whether the step is possible.
    Preview,
  };
  using Visit = FunctionRef<bool()>;

  Chooser(Code &code, const Tree &tree, Random &random, Mode mode, int64_t valueLimit = Never - 1)
      : code(code), tree(tree), mode(mode), random(random), valueLimit(valueLimit) {}

  /// Calls the function of a part's summand.
  Word call(const Move &move, const Part &part, int64_t request, Ticks time = 0) {
    return code.call(part.summand->function, request, tree[part.leaf].variables.data(), move.words.data() + part.words,
                     request == Window ? part.summand->failed : time);
  }

  /// The range of a scalar binder; for an aggregate, as many numbers from 0 as it has values.
  Interval domainOf(const Move &move, const Part &part, size_t binder, Ticks time = 0);

  /// `indifferent`: every value in the domain allows the same step at the same times.
  bool forEachPatternValue(const Part &part, const Binder &binder, Interval domain, bool indifferent, Word *value,
                           Visit visit);
  /// For a binder that is chosen with or after the time. All those before it have their values.
  bool forEachValue(Move &move, const Part &part, size_t binder, Ticks time, Visit visit);
  /// Chooses all such binders, and computes the Late data, of a move that is possible at `time` whatever they are.
  void complete(Move &move, Ticks time);
  void computeData(Move &move, const Part &part, Ticks time);

  /// Counts one failed attempt to make Late data agree, and gives up at the limit.
  void countAttempt(Position position);

  Code &code;
  const Tree &tree;
  const Mode mode;
  Random &random;
  Coverage coverage;
  Guide *guide = nullptr;

private:
  /// The least permitted value within an interval.
  using Least = FunctionRef<std::optional<Word>(Interval)>;

  bool overDomain(const Binder &binder, Interval domain, Word *value, Visit visit);
  bool overRange(const Binder &binder, Interval range, Least least, Word *value, Visit visit);
  bool overAggregate(const Binder &binder, int64_t count, Word *value, Visit visit);
  bool overSolutions(Move &move, const Part &part, size_t binder, Ticks time, Visit visit);
  bool overWeights(const Binder &binder, Word *value, Visit visit);
  bool overDraws(const Binder &binder, Word *value, Visit visit);
  [[nodiscard]] Interval cut(Interval range) const;
  void noteInfinite(const Binder &binder);

  int64_t valueLimit;
  int64_t attempts = 0;
  const Part *asking = nullptr; ///< Whose binder is being chosen.
};

/// The number of values, saturated below Never; Never if the interval is unbounded.
int64_t sizeOf(Interval interval);

inline bool isChosenWithTime(const Binder &binder) {
  return isLate(binder.kind);
}

} // namespace aptc::rt::engine
