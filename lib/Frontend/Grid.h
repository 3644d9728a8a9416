#pragma once

#include "ExactNumbers.h"
#include "aptc/Frontend/Frontend.h"

namespace aptc {

/// Finds the tick of continuous time.
///
/// Times are stored in ticks, yet the tick depends on every time constant. So a specification is checked under a guess
/// while its constants are collected here, and checked again if they call for another tick. Requirements are never
/// withdrawn, so the guesses converge.
class Grid {
public:
  static inline const Fraction DefaultTick{1, 1'000'000};

  explicit Grid(const FrontendOptions &options)
      : roundingTick(options.roundingTick), given(options.tick), guess(given.value_or(DefaultTick)) {}

  /// The guess that the present check works with.
  [[nodiscard]] Fraction tick() const { return guess; }
  [[nodiscard]] const std::optional<Fraction> &resolution() const { return declared; }
  /// Whether the guess is on course: every constant so far has a whole number of ticks.
  [[nodiscard]] bool isExact() const { return exact; }

  // Each of these returns false, and changes nothing, if the tick would be too fine.
  bool declare(Fraction resolution);
  bool requireConstant(Fraction time);
  /// Some time that is not constant gets divided by this.
  bool requireDivisor(int64_t divisor);

  /// The tick that the requirements so far call for.
  [[nodiscard]] Fraction wanted() const { return computeTick().value_or(guess); }
  /// Starts the next check. Returns false if the last one had the right tick.
  bool refine();

  const std::optional<Fraction> roundingTick; ///< As in FrontendOptions.

private:
  [[nodiscard]] std::optional<Fraction> computeTick() const;
  template <typename Field>
  bool tryChange(Field &field, std::optional<Fraction> value);

  std::optional<Fraction> given;
  bool exact = true;
  std::optional<Fraction> declared;
  Fraction constants{0}; ///< Divides every time constant.
  Fraction fractions{1}; ///< Divides 1/d for every divisor d.
  Fraction guess;
};

} // namespace aptc
