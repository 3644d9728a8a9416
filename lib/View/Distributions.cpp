#include "Distributions.h"

#include <algorithm>

namespace aptc::view {
namespace {

constexpr size_t Bars = 60;

/// The greatest value of the bin in which `share` of the values have been passed.
double valueAtShare(const rt::Figures &figures, double share) {
  double seen = 0;
  for (const rt::Bin &bin : figures.bins)
    if ((seen += static_cast<double>(bin.count)) >= share * static_cast<double>(figures.count))
      return bin.extent.high;
  return figures.max;
}

/// The least distance between two values if each bin is one value, as with whole numbers; otherwise 0.
double spacingOf(const std::vector<rt::Bin> &bins, double upTo) {
  double spacing = INFINITY;
  for (size_t i = 0; i < bins.size() && bins[i].extent.low <= upTo; ++i) {
    if (bins[i].extent.low != bins[i].extent.high)
      return 0;
    if (i > 0 && bins[i].extent.low > bins[i - 1].extent.low)
      spacing = std::min(spacing, bins[i].extent.low - bins[i - 1].extent.low);
  }
  return std::isfinite(spacing) ? spacing : 0;
}

} // namespace

Axis axisOfValues(const rt::Figures &figures, std::string title) {
  const double median = valueAtShare(figures, 0.5);
  return {std::move(title), figures.min >= 0 && median > 0 && figures.max > 200 * median};
}

Plot histogramOf(const rt::Figures &figures, std::string title, const Axis &axis) {
  const auto place = [&](double value) { return axis.logarithmic ? std::log10(value) : value; };
  const double least =
      axis.logarithmic ? std::max(valueAtShare(figures, 0.001), valueAtShare(figures, 0.5) / 1e4) : figures.min;
  const double greatest = axis.logarithmic ? figures.max : valueAtShare(figures, 0.999);
  double width = (place(greatest) - place(least)) / Bars;
  double start = place(least);
  // Bars that held now two and now three of the whole numbers would show a pattern that is not there.
  if (const double spacing = axis.logarithmic ? 0 : spacingOf(figures.bins, greatest); spacing > 0) {
    width = spacing > 10 * width ? 2 * width : std::ceil(width / spacing) * spacing;
    start -= std::min(width, spacing) / 2;
  } else if (!(width > 0)) {
    width = std::max(std::abs(start), 1.0) / Bars;
    start -= width / 2;
  }

  std::vector<double> shares(Bars + 2);
  const auto barAt = [&](double value) { return (place(std::max(value, least)) - start) / width; };
  for (const auto &[extent, count] : figures.bins) {
    if (extent.low > greatest)
      break;
    const double share = static_cast<double>(count) / static_cast<double>(figures.count);
    const double from = barAt(extent.low);
    const double to = barAt(extent.high);
    for (size_t bar = 0; bar < shares.size(); ++bar) {
      const auto edge = static_cast<double>(bar);
      if (to > from)
        shares[bar] += share * std::max(0.0, std::min(to, edge + 1) - std::max(from, edge)) / (to - from);
      else if (std::floor(from) == edge)
        shares[bar] += share;
    }
  }
  while (shares.size() > 1 && shares.back() == 0)
    shares.pop_back();
  shares.push_back(0);

  Plot plot{std::move(title), axis, {.title = "share of values", .covers = {0}}, {{.style = Curve::Style::Area}}};
  for (size_t bar = 0; bar < shares.size(); ++bar) {
    const double edge = start + width * static_cast<double>(bar);
    plot.curves[0].points.push_back({axis.logarithmic ? std::pow(10, edge) : edge, shares[bar]});
  }
  if (least == greatest)
    plot.x.covers = {0, 2 * least};
  return plot;
}

Curve tailOf(const rt::Figures &figures, std::string name) {
  Curve curve{std::move(name), Curve::Style::Steps};
  auto beyond = static_cast<double>(figures.count);
  const double all = beyond;
  curve.points.push_back({valueAtShare(figures, 0.001), 1});
  for (const auto &[extent, count] : figures.bins) {
    const double before = beyond;
    beyond -= static_cast<double>(count);
    // A drop of a fiftieth is about one pixel. The last value ends the curve at its own height.
    if (beyond <= 0)
      curve.points.push_back({extent.high, before / all});
    else if (beyond / all < 0.98 * curve.points.back().y)
      curve.points.push_back({extent.high, beyond / all});
  }
  return curve;
}

} // namespace aptc::view
