#pragma once

#include "aptc/View/Report.h"

namespace aptc::view {

struct PlotSize {
  double width = 0;
  double height = 0;
};

inline constexpr PlotSize LargePlot{520, 300};
inline constexpr PlotSize SmallPlot{260, 170};

/// Large plots stand two to a row, and one that is left over takes the whole row.
inline PlotSize sizeInRow(PlotSize size, size_t index, size_t count) {
  return {size.width == LargePlot.width && index + 1 == count && count % 2 != 0 ? 2 * size.width : size.width,
          size.height};
}

/// SVG elements that fill a box of that size at the origin. They are black and coloured on white, and use no style
/// sheet, which a converter might drop.
std::string drawPlot(const Plot &plot, PlotSize size);

/// Makes each axis cover the points of all the plots.
void shareAxes(std::vector<Plot> &plots);

} // namespace aptc::view
