#pragma once

#include "aptc/Runtime/Statistics.h"
#include "aptc/View/Report.h"

namespace aptc::view {

/// Lays the combinations of a sweep out as curves. The x axis is what varies over the most values, and each combination
/// of the rest has a curve.
class Sweep {
public:
  /// For each combination, the names and values of what varies. All have the same names, of which there is one at
  /// least.
  explicit Sweep(std::vector<rt::NamedValues> combinations);

  /// `figure` gives the y and the band of one combination, by its number.
  [[nodiscard]] Plot plot(std::string title, std::string yTitle, const std::function<Point(size_t)> &figure) const;
  /// The first cells of a table's heading, and of one combination's row.
  [[nodiscard]] std::vector<std::string> names() const;
  [[nodiscard]] std::vector<std::string> values(size_t combination) const;

private:
  std::vector<rt::NamedValues> combinations;
  size_t along = 0; ///< Which of the names is on the x axis.
  Axis axis;
  std::vector<double> places; ///< The x of each combination.
};

/// Makes the y axis logarithmic if all its points are positive and span three powers of ten.
void useLogarithmIfWide(Plot &plot);

} // namespace aptc::view
