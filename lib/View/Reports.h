#pragma once

#include "aptc/Runtime/Json.h"
#include "aptc/Runtime/Statistics.h"
#include "aptc/View/Report.h"

namespace aptc::view {

/// More small plots than this would not be read.
inline constexpr size_t MostMultiples = 100;

/// `points` are the combinations of one sweep, or one experiment.
Report reportOnStatistics(std::span<const rt::Statistics> points);

/// One object of `aptc probability --report json`.
struct Probabilities {
  struct Property {
    std::string name;
    rt::Interval probability;  ///< The least and the greatest.
    rt::Interval expectedTime; ///< The same. Either may be infinite, and both are no number if it has none.
  };

  /// Throws ParseError.
  static Probabilities read(const rt::Json &record);

  rt::NamedValues swept;
  std::vector<Property> properties;
};

/// Throws ParseError unless the records are of one sweep.
Report reportOnProbabilities(std::span<const Probabilities> records);

} // namespace aptc::view
