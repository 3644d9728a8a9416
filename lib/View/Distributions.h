#pragma once

#include "aptc/Runtime/Figures.h"
#include "aptc/View/Report.h"

/// Plots of the values of a latency or of a `value`. Each needs figures with a bin.
namespace aptc::view {

/// Logarithmic if the values are positive and have a tail that would press all others against the left edge.
Axis axisOfValues(const rt::Figures &figures, std::string title);
/// The share of the values in each of some sixty bars. A far tail is left to the other plot.
Plot histogramOf(const rt::Figures &figures, std::string title, const Axis &axis);
/// For each x, the share of the values that are at least x.
Curve tailOf(const rt::Figures &figures, std::string name);

} // namespace aptc::view
