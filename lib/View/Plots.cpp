#include "Plots.h"

#include "Writers.h"

#include <algorithm>

namespace aptc::view {
namespace {

constexpr std::array<const char *, 10> CurveColours = {"#2457d6", "#c2570c", "#17854f", "#8b3fd1", "#cc2f5e",
                                                       "#0b7f96", "#8a6d00", "#5a4fcf", "#b13a9e", "#4d7c0f"};
/// About the width of a character of the plots' font.
constexpr double LetterWidth = 6.2;
/// Beyond this, arithmetic on the ends of an axis could overflow.
constexpr double GreatestPlotted = 1e150;

bool fitsAxis(const Axis &axis, double value) {
  return std::abs(value) < GreatestPlotted && (!axis.logarithmic || value > 1 / GreatestPlotted);
}

/// The least and the greatest value that each axis must reach, or no values.
std::array<std::vector<double>, 2> extremesOf(const Plot &plot) {
  std::array<std::vector<double>, 2> ends;
  const auto reach = [&](size_t which, double value) {
    std::vector<double> &pair = ends[which];
    if (fitsAxis(which == 0 ? plot.x : plot.y, value))
      pair = {pair.empty() ? value : std::min(pair[0], value), pair.empty() ? value : std::max(pair[1], value)};
  };
  for (const Curve &curve : plot.curves) {
    for (const Point &point : curve.points) {
      reach(0, point.x);
      for (const double value : {point.y, point.band.low, point.band.high})
        reach(1, value);
    }
  }
  std::ranges::for_each(plot.x.covers, [&](double value) { reach(0, value); });
  std::ranges::for_each(plot.y.covers, [&](double value) { reach(1, value); });
  return ends;
}

/// An axis with round ends and ticks.
class Scale {
public:
  struct Tick {
    double value;
    std::string label;
  };

  Scale(const Axis &axis, const std::vector<double> &ends, double mostTicks) : axis(axis) {
    if (!axis.labels.empty())
      layOutLabels(mostTicks);
    else if (axis.logarithmic)
      layOutPowers(ends.empty() ? 1 : ends[0], ends.empty() ? 10 : ends[1], mostTicks);
    else
      layOutEvenly(ends.empty() ? 0 : ends[0], ends.empty() ? 1 : ends[1], mostTicks);
  }

  [[nodiscard]] bool shows(double value) const { return fitsAxis(axis, value); }
  /// From 0 to 1 along the axis. What lies beyond an end is drawn at that end.
  [[nodiscard]] double share(double value) const {
    const double place = !axis.logarithmic ? value : value > 0 ? std::log10(value) : low;
    return std::clamp((place - low) / (high - low), 0.0, 1.0);
  }

  std::vector<Tick> ticks;

private:
  void layOutLabels(double mostTicks) {
    low = -0.5;
    high = static_cast<double>(axis.labels.size()) - 0.5;
    const auto longest = static_cast<double>(std::ranges::max(axis.labels, {}, &std::string::size).size());
    const double fitting = mostTicks * 10 / (std::min(longest, 16.0) + 2);
    const auto stride = static_cast<size_t>(std::ceil((high - low) / fitting));
    for (size_t i = 0; i < axis.labels.size(); i += stride)
      ticks.push_back({static_cast<double>(i), shortened(axis.labels[i], 16)});
  }

  void layOutPowers(double least, double greatest, double mostTicks) {
    const auto first = static_cast<int>(std::floor(std::log10(least) + 1e-9));
    const int last = std::max(first + 1, static_cast<int>(std::ceil(std::log10(greatest) - 1e-9)));
    low = first;
    high = last;
    const auto stride = static_cast<int>(std::ceil((high - low) / mostTicks));
    for (int power = last; power >= first; power -= stride) {
      const double value = std::pow(10, power);
      ticks.push_back({value, power >= -3 && power <= 4 ? fmt::format("{:g}", value) : fmt::format("1e{}", power)});
    }
  }

  void layOutEvenly(double least, double greatest, double mostTicks) {
    if (const double size = std::max(std::abs(least), std::abs(greatest)); greatest - least <= 1e-9 * size + 1e-100) {
      const double margin = size > 1e-100 ? size / 10 : 1;
      least -= least == 0 ? 0 : margin;
      greatest += margin;
    }
    const double rough = (greatest - least) / mostTicks;
    const double power = std::pow(10, std::floor(std::log10(rough)));
    const double step = power * (rough <= power ? 1 : rough <= 2 * power ? 2 : rough <= 5 * power ? 5 : 10);
    const double first = std::floor(least / step + 1e-9);
    const auto count = static_cast<int>(std::max(1.0, std::ceil(greatest / step - 1e-9) - first));
    low = first * step;
    high = (first + count) * step;
    for (int i = 0; i <= count; ++i)
      ticks.push_back({(first + i) * step, fmt::format("{:.12g}", (first + i) * step + 0.0)});
  }

  const Axis &axis;
  double low = 0;
  double high = 1;
};

class PlotPainter {
public:
  PlotPainter(const Plot &plot, PlotSize size, const std::array<std::vector<double>, 2> &ends)
      : plot(plot), size(size), xScale(plot.x, ends[0], (size.width - 60) / 62),
        yScale(plot.y, ends[1], (size.height - 60) / 34), right(size.width - 20),
        bottom(size.height - (plot.x.title.empty() ? 26 : 42)) {
    for (const Scale::Tick &tick : yScale.ticks)
      left = std::max(left, LetterWidth * static_cast<double>(tick.label.size()) + 12);
    left += plot.y.title.empty() ? 0 : 18;
  }

  std::string paint() && {
    text(left, 16, shortened(plot.title, static_cast<size_t>((size.width - left) / (LetterWidth + 0.8))),
         R"(font-weight="bold" font-size="12")");
    paintLegend();
    paintAxes();
    for (size_t i = 0; i < plot.curves.size(); ++i)
      paintCurve(plot.curves[i], CurveColours[i % CurveColours.size()]);
    paintRules();
    return std::move(svg);
  }

private:
  [[nodiscard]] double x(double value) const { return left + (right - left) * xScale.share(value); }
  [[nodiscard]] double y(double value) const { return bottom - (bottom - top) * yScale.share(value); }

  void text(double atX, double atY, std::string_view content, std::string_view attributes) {
    if (!content.empty())
      svg += fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" {}>{}</text>\n", atX, atY, attributes, escapedXml(content));
  }
  void path(const std::string &commands, std::string_view attributes) {
    if (!commands.empty())
      svg += fmt::format("<path d=\"{}\" {}/>\n", commands, attributes);
  }

  /// It takes up to four lines below the title, and the plot starts below it.
  void paintLegend() {
    double at = left;
    for (size_t i = 0, lines = 0; i < plot.curves.size(); ++i) {
      const std::string name = shortened(plot.curves[i].name, 32);
      if (name.empty())
        continue;
      const double width = LetterWidth * static_cast<double>(name.size()) + 28;
      if (lines == 0 || at + width > size.width) {
        if (++lines > 4)
          return;
        at = left;
        top += 14;
      }
      path(fmt::format("M{:.1f} {:.1f}h12", at, top - 14),
           fmt::format(R"(stroke="{}" stroke-width="3")", CurveColours[i % CurveColours.size()]));
      text(at + 16, top - 10, name, R"(fill="#333")");
      at += width;
    }
  }

  void paintAxes() {
    std::string grid;
    for (const auto &[value, label] : yScale.ticks) {
      grid += fmt::format("M{:.1f} {:.1f}H{:.1f}", left, y(value), right);
      text(left - 6, y(value) + 4, label, R"(text-anchor="end" fill="#555")");
    }
    std::string frame = fmt::format("M{:.1f} {:.1f}H{:.1f}", left, bottom, right);
    for (const auto &[value, label] : xScale.ticks) {
      frame += fmt::format("M{:.1f} {:.1f}v4", x(value), bottom);
      text(x(value), bottom + 16, label, R"(text-anchor="middle" fill="#555")");
    }
    path(grid, R"(stroke="#e6e8ee")");
    path(frame, R"(stroke="#777")");
    text((left + right) / 2, size.height - 10, plot.x.title, R"(text-anchor="middle" fill="#333")");
    text(-(top + bottom) / 2, 14, plot.y.title, R"svg(transform="rotate(-90)" text-anchor="middle" fill="#333")svg");
  }

  /// A band is shaded between neighbours that both have one, and is an error bar where it stands alone.
  void paintBands(const std::vector<Point> &points, bool joined, const char *colour) {
    std::string areas;
    std::string bars;
    for (size_t first = 0, last = 0; first < points.size(); first = last) {
      for (last = first + 1;
           joined && last < points.size() && points[last - 1].band.exists() && points[last].band.exists();)
        ++last;
      if (const Point &point = points[first]; last == first + 1) {
        if (point.band.exists())
          bars += fmt::format("M{:.1f} {:.1f}V{:.1f}", x(point.x), y(point.band.low), y(point.band.high));
        continue;
      }
      for (size_t i = first; i < last; ++i)
        areas += fmt::format("{}{:.1f} {:.1f}", i == first ? 'M' : 'L', x(points[i].x), y(points[i].band.high));
      for (size_t i = last; i-- > first;)
        areas += fmt::format("L{:.1f} {:.1f}", x(points[i].x), y(points[i].band.low));
    }
    path(areas, fmt::format(R"(class="band" fill="{}" fill-opacity="0.2")", colour));
    path(bars, fmt::format(R"(class="band" stroke="{}" stroke-opacity="0.55" stroke-width="2")", colour));
  }

  void paintCurve(const Curve &curve, const char *colour) {
    using enum Curve::Style;
    std::vector<Point> points = curve.points;
    std::erase_if(points, [&](const Point &point) { return !xScale.shows(point.x) || !yScale.shows(point.y); });
    if (points.empty())
      return;
    paintBands(points, curve.style != Marks, colour);
    std::string line;
    for (const Point &point : points) {
      const bool isStep = !line.empty() && (curve.style == Steps || curve.style == Area);
      line += isStep ? fmt::format("H{:.1f}V{:.1f}", x(point.x), y(point.y))
                     : fmt::format("{}{:.1f} {:.1f}", line.empty() ? 'M' : 'L', x(point.x), y(point.y));
    }
    if (curve.style == Area)
      path(line + fmt::format("V{:.1f}H{:.1f}z", y(0), x(points.front().x)),
           fmt::format(R"(class="curve" fill="{}" fill-opacity="0.7")", colour));
    else if (curve.style != Marks)
      path(line, fmt::format(R"(class="curve" fill="none" stroke="{}" stroke-width="1.6")", colour));
    if (curve.style == Dotted || curve.style == Marks)
      for (const Point &point : points)
        svg += fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"2.6\" fill=\"{}\"><title>{:.6g}</title></circle>\n",
                           x(point.x), y(point.y), colour, point.y);
  }

  /// Each name stands a line lower than the last, so that none covers another. A tail, which has a logarithmic axis,
  /// leaves room for them below it.
  void paintRules() {
    double level = plot.y.logarithmic ? bottom - 13 * static_cast<double>(plot.rules.size()) - 6 : top;
    for (const auto &[name, value] : plot.rules) {
      if (!xScale.shows(value))
        continue;
      path(fmt::format("M{:.1f} {:.1f}V{:.1f}", x(value), top, bottom), R"(stroke="#444" stroke-dasharray="3 3")");
      const bool toTheLeft = xScale.share(value) > 0.8;
      text(x(value) + (toTheLeft ? -4 : 4), level += 13, name, toTheLeft ? R"(text-anchor="end")" : R"(fill="#222")");
    }
  }

  const Plot &plot;
  PlotSize size;
  Scale xScale;
  Scale yScale;
  double left = 30;
  double right;
  double top = 28;
  double bottom;
  std::string svg;
};

} // namespace

std::string drawPlot(const Plot &plot, PlotSize size) {
  return PlotPainter(plot, size, extremesOf(plot)).paint();
}

void shareAxes(std::vector<Plot> &plots) {
  Plot all = plots.empty() ? Plot{} : Plot{.x = plots.front().x, .y = plots.front().y};
  for (const Plot &plot : plots) {
    const auto [xs, ys] = extremesOf(plot);
    all.x.covers.insert(all.x.covers.end(), xs.begin(), xs.end());
    all.y.covers.insert(all.y.covers.end(), ys.begin(), ys.end());
  }
  const auto [xs, ys] = extremesOf(all);
  for (Plot &plot : plots) {
    plot.x.covers = xs;
    plot.y.covers = ys;
  }
}

} // namespace aptc::view
