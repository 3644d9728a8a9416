#pragma once

#include "aptc/Runtime/Intervals.h"
#include "aptc/Runtime/LineReader.h"
#include "aptc/Runtime/OutputFile.h"
#include "aptc/View/Run.h"

/// Pages of plots and tables: of statistics, of probabilities, and of a measure over the time of one run.
namespace aptc::view {

/// A point whose coordinates are not finite, or do not fit a logarithmic axis, is left out.
struct Point {
  double x = 0;
  double y = 0;
  rt::Interval band; ///< Around y, if it exists.
};

struct Curve {
  enum class Style : uint8_t {
    Line,   ///< With a shaded band.
    Dotted, ///< The same, with a dot at each point.
    Steps,  ///< Each y holds up to the next x.
    Area,   ///< As Steps, and filled down to zero.
    Marks,  ///< A dot and an error bar for each point.
  };

  std::string name; ///< For the legend; may be empty.
  Style style = Style::Line;
  std::vector<Point> points;
};

struct Axis {
  std::string title;
  bool logarithmic = false;
  std::vector<double> covers;      ///< Values that it reaches even if no point does.
  std::vector<std::string> labels; ///< If any, it has these at 0, 1, 2 and so on, and no numbers.
};

struct Plot {
  std::string title;
  Axis x;
  Axis y;
  std::vector<Curve> curves;
  std::vector<std::pair<std::string, double>> rules; ///< Named vertical lines.
};

struct Section {
  std::string title;
  std::vector<std::string> notes;
  std::vector<std::vector<std::string>> table; ///< The first row is the heading.
  std::vector<Plot> plots;
  std::vector<Plot> multiples; ///< Small plots that share their axes.
};

struct Report {
  std::string title;
  std::string summary;
  std::vector<Section> sections;
  std::vector<std::string> warnings; ///< About the input.
};

/// Whether a file that starts with this line holds statistics or probabilities, and not a trace.
bool startsReportInput(std::string_view line);

/// From what `--stats json` or `aptc probability --report json` wrote. Shards are merged. Throws FileError, and
/// ParseError with a whole message.
Report readReport(rt::LineReader lines);

/// `level(A, B)` or `held(A, v)` over the time of a run, from time `from` on. Throws ParseError if a text is no such
/// measure, or if no step matches it.
Report reportOnRun(const Run &run, std::span<const std::string> measures, double from);

/// One file that loads nothing and needs no script.
void writeReportHtml(const Report &report, rt::ByteSink &sink);
/// The plots alone, as one picture.
void writeReportSvg(const Report &report, rt::ByteSink &sink);

} // namespace aptc::view
