#pragma once

#include "../Engine/Chooser.h"

namespace aptc::rt::fitting {

using namespace engine;

/// A value with too many possibilities to try each: a drawn number, an integral's variable, or the time of a silent
/// step.
struct Dial {
  Support support;
  Word far = 0; ///< A value so great that, as a delay, it outlasts the trace, or else the greatest there is.
};

/// How a trial with some value of a dial went.
struct Reading {
  int64_t progress = 0;     ///< Greater is better.
  long double distance = 0; ///< By how much it missed the next bit of progress, with a sign; 0 if that is not known.
  uint64_t signature = 0; ///< Equal for trials that went the same way, so that values between them are of no interest.
  bool wantsData = false; ///< It missed because some data differs.
};

/// Searches for the values of a dial at which a trial starts to go differently.
///
/// Generated code can only be called, not solved. But what it computes from a value nearly always changes in a few
/// places only, and often linearly, so interpolation and bisection find those places exactly.
struct DialSearch {
  Dial dial;
  Word current;
  Reading reading;             ///< For `current`.
  std::span<const Word> hints; ///< Values that the trace shows, in the dial's own type.
  FunctionRef<Reading(Word)> probe;
  /// Is given the values worth a closer look, the most promising first. Returns true to end the search.
  FunctionRef<bool(Word, const Reading &)> visit;

  /// Returns whether the visitor ended it.
  [[nodiscard]] bool run() const;
};

/// The value of a word as a number.
long double numberOf(Word word, bool real);

} // namespace aptc::rt::fitting
