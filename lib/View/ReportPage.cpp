// A report as an HTML page, or as one SVG picture.

#include "Plots.h"
#include "Writers.h"

namespace aptc::view {
namespace {

constexpr std::string_view PlotFont = R"(font-family="system-ui, Helvetica, Arial, sans-serif" font-size="11")";

constexpr std::string_view ReportHead = R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body {
  max-width: 1040px; margin: 0 auto; padding: 20px 24px 48px; background: #fff; color: #1b2230;
  font: 14px/1.45 system-ui, Helvetica, Arial, sans-serif; overflow-wrap: anywhere;
}
h1 { margin: 0; font-size: 22px; }
h2 { margin: 22px 0 4px; padding-top: 14px; border-top: 1px solid #dde1e8; font-size: 17px; }
p { margin: 2px 0; color: #566074; }
.table { max-height: 420px; margin: 8px 0; overflow: auto; overflow-wrap: normal; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 10px; border-bottom: 1px solid #eceef3; text-align: right; white-space: nowrap; }
th { position: sticky; top: 0; background: #fff; color: #566074; font-weight: 600; }
th:first-child, td:first-child { padding-left: 0; text-align: left; }
.plots { display: flex; flex-wrap: wrap; margin-top: 10px; }
svg { max-width: 100%; height: auto; break-inside: avoid; }
</style>
)";

void printPlots(Printer &print, const std::vector<Plot> &plots, PlotSize size, std::string_view kind) {
  if (plots.empty())
    return;
  print("<div class=\"plots {}\">\n", kind);
  for (size_t i = 0; i < plots.size(); ++i) {
    const PlotSize own = sizeInRow(size, i, plots.size());
    print("<svg role=\"img\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} {1}\" {2}>\n<desc>{3}</desc>\n{4}</svg>\n",
          own.width, own.height, PlotFont, escapedXml(plots[i].title), drawPlot(plots[i], own));
  }
  print("</div>\n");
}

void printTable(Printer &print, const std::vector<std::vector<std::string>> &rows) {
  if (rows.size() < 2)
    return;
  print("<div class=\"table\"><table>\n");
  for (const std::vector<std::string> &row : rows) {
    print("<tr>");
    for (const std::string &cell : row)
      print("<{0}>{1}</{0}>", &row == rows.data() ? "th" : "td", escapedXml(cell));
    print("</tr>\n");
  }
  print("</table></div>\n");
}

} // namespace

void writeReportHtml(const Report &report, rt::ByteSink &sink) {
  Printer print(sink);
  print("{0}<title>{1} · aptc</title>\n</head>\n<body>\n<h1>{1}</h1>\n<p>{2}</p>\n", ReportHead,
        escapedXml(report.title), escapedXml(report.summary));
  for (const std::string &warning : report.warnings)
    print("<p>Warning: {}.</p>\n", escapedXml(warning));
  for (const Section &section : report.sections) {
    print("<section>\n<h2>{}</h2>\n", escapedXml(section.title));
    for (const std::string &note : section.notes)
      print("<p>{}</p>\n", escapedXml(note));
    printPlots(print, section.plots, LargePlot, "large");
    printPlots(print, section.multiples, SmallPlot, "multiples");
    printTable(print, section.table);
    print("</section>\n");
  }
  print("</body>\n</html>\n");
}

void writeReportSvg(const Report &report, rt::ByteSink &sink) {
  constexpr double Margin = 10;
  constexpr double RowWidth = 2 * LargePlot.width;
  std::string body = fmt::format("<text x=\"{}\" y=\"24\" font-size=\"16\" font-weight=\"bold\">{}</text>\n"
                                 "<text x=\"{}\" y=\"42\" fill=\"#555\">{}</text>\n",
                                 Margin, escapedXml(report.title), Margin, escapedXml(shortened(report.summary, 170)));
  double top = 54;
  const auto place = [&](const std::vector<Plot> &plots, PlotSize size) {
    double left = 0;
    for (size_t i = 0; i < plots.size(); ++i) {
      if (left + size.width > RowWidth) {
        left = 0;
        top += size.height;
      }
      body += fmt::format("<g transform=\"translate({} {})\">\n{}</g>\n", Margin + left, top,
                          drawPlot(plots[i], sizeInRow(size, i, plots.size())));
      left += size.width;
    }
    top += plots.empty() ? 0 : size.height;
  };
  for (const Section &section : report.sections) {
    place(section.plots, LargePlot);
    place(section.multiples, SmallPlot);
  }
  Printer print(sink);
  print("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} {1}\" {2}>\n"
        "<title>{3}</title>\n<rect width=\"{0}\" height=\"{1}\" fill=\"white\"/>\n{4}</svg>\n",
        RowWidth + 2 * Margin, top + Margin, PlotFont, escapedXml(report.title), body);
}

} // namespace aptc::view
