#pragma once

#include "aptc/Probability/Solve.h"
#include "aptc/Verify/Report.h"

/// Answers in words, and as JSON.
namespace aptc::probability {

struct Report {
  const Subject &subject;
  std::span<const Answer> answers;
  Real tolerance = 0;
  bool exact = true;    ///< It holds for all of the specification's time, and not only for a grid.
  std::string gridLine; ///< Empty unless time is continuous.
};

bool isConclusive(std::span<const Answer> answers);

/// The shortest decimal between the bounds, rounded to at most so many digits.
std::string spell(Bounds bounds, int mostDigits = LDBL_DIG + 3);
/// From ticks to the specification's unit of time.
Bounds inUnits(const rt::Model &model, Bounds ticks);

// These return whole lines.

std::string describe(const Report &report);
/// The figures after the params' values.
std::string describeInOneLine(const Report &report, const verify::SweepPoint &point);
/// One object on one line.
std::string describeAsJson(const Report &report, const verify::SweepPoint &point);

} // namespace aptc::probability
