// A message sequence chart for print: black on white, with no style sheet or marker that a converter might drop.

#include "Writers.h"

#include <algorithm>

namespace aptc::view {
namespace {

constexpr int64_t Margin = 10, Row = 24, HeadHeight = 26, LineHeight = 16, Gap = 12;
/// At least the width of a character in a monospaced font of 12 px.
constexpr double CharacterWidth = 7.3;

int64_t widthOf(std::string_view text) {
  const auto characters = std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
  return static_cast<int64_t>(static_cast<double>(characters) * CharacterWidth) + 1;
}

std::vector<std::string> captionOf(const Run &run) {
  std::vector<std::string> lines;
  for (const Mark &mark : run.marks)
    lines.push_back(mark.violation.report.substr(0, mark.violation.report.find('\n')));
  if (!run.end)
    return lines;
  const std::string headline = fmt::format("{} at time {}", run.end->reason, run.spell(run.end->time));
  if (!run.end->report.starts_with(headline))
    lines.push_back(headline);
  for (std::string_view rest = run.end->report; !rest.empty();) {
    lines.emplace_back(rest.substr(0, rest.find('\n')));
    rest.remove_prefix(std::min(rest.size(), lines.back().size() + 1));
  }
  return lines;
}

class SvgWriter {
public:
  SvgWriter(const Run &run, rt::ByteSink &sink) : run(run), print(sink), caption(captionOf(run)) {
    for (const Label &label : run.labels)
      laneWidth = std::max(laneWidth, widthOf(label.text) + 2 * Gap);
    for (const std::string &lane : run.lanes)
      laneWidth = std::max(laneWidth, widthOf(lane) + 3 * Gap);
    for (const Step &step : run.steps)
      axis = std::max(axis, Margin + widthOf(run.spell(step.time)) + Gap);
    bottom = y(run.steps.size());
    right = axis + laneWidth * std::ssize(run.lanes) + Gap;
    for (const Step &step : run.steps)
      if (const Party &party = run.parties[step.party]; party.size() == 1)
        right = std::max(right, x(party.front()) + Gap + widthOf(run.labels[step.label].text));
    int64_t names = 0;
    for (const Mark &mark : run.marks)
      names += widthOf(mark.violation.property + " fails, ");
    right += names;
    for (const std::string &line : caption)
      right = std::max(right, axis + widthOf(line));
  }

  void write() {
    const int64_t width = right + Margin, height = bottom + std::ssize(caption) * LineHeight + 2 * Margin;
    print("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
          "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} {1}\" "
          "font-family=\"monospace\" font-size=\"12\">\n<title>{2}</title>\n"
          "<rect width=\"{0}\" height=\"{1}\" fill=\"white\"/>\n",
          width, height, escapedXml(run.title()));
    drawAxis();
    for (uint32_t lane = 0; lane < run.lanes.size(); ++lane)
      drawLane(lane);
    for (size_t row = 0; row < run.steps.size(); ++row)
      drawStep(run.steps[row], y(row));
    drawMarks();
    drawEnd();
    print("</svg>\n");
  }

private:
  [[nodiscard]] int64_t x(uint32_t lane) const { return axis + Gap + lane * laneWidth + laneWidth / 2; }
  [[nodiscard]] static int64_t y(size_t row) { return Margin + HeadHeight + Row * static_cast<int64_t>(row + 1); }

  void text(int64_t x, int64_t y, std::string_view content, std::string_view attributes = "") {
    print("<text x=\"{}\" y=\"{}\"{}>{}</text>\n", x, y, attributes, escapedXml(content));
  }

  void line(int64_t x1, int64_t y1, int64_t x2, int64_t y2, std::string_view attributes) {
    print("<line x1=\"{}\" y1=\"{}\" x2=\"{}\" y2=\"{}\" {}/>\n", x1, y1, x2, y2, attributes);
  }

  /// A faint rule opens each instant, so the steps between two rules happen at one time.
  void drawAxis() {
    constexpr std::string_view Style = R"( text-anchor="end" fill="#555")";
    text(axis - Gap / 2, Margin + 17, "time", Style);
    line(axis, Margin + HeadHeight, axis, bottom, R"(stroke="#555")");
    for (size_t row = 0; row < run.steps.size(); ++row) {
      if (row > 0 && run.steps[row].time == run.steps[row - 1].time)
        continue;
      if (row > 0)
        line(axis, y(row) - Row + 6, right, y(row) - Row + 6, R"(stroke="#e4e4e4")");
      text(axis - Gap / 2, y(row) + 4, run.spell(run.steps[row].time), Style);
    }
  }

  void drawLane(uint32_t lane) {
    line(x(lane), Margin + HeadHeight, x(lane), bottom, R"(stroke="#999")");
    print("<rect x=\"{}\" y=\"{}\" width=\"{}\" height=\"{}\" fill=\"white\" stroke=\"black\"/>\n",
          x(lane) - (laneWidth - Gap) / 2, Margin, laneWidth - Gap, HeadHeight);
    text(x(lane), Margin + 17, run.lanes[lane], R"( text-anchor="middle" font-weight="bold")");
  }

  void drawStep(const Step &step, int64_t level) {
    const Party &party = run.parties[step.party];
    const Label &label = run.labels[step.label];
    const bool isSilent = label.actions.empty();
    const std::string_view name = isSilent ? std::string_view("τ") : label.text;
    const auto dot = [&](uint32_t lane) {
      print("<circle cx=\"{}\" cy=\"{}\" r=\"3\" fill=\"{}\" stroke=\"black\"/>\n", x(lane), level,
            isSilent ? "white" : "black");
    };
    if (party.size() == 1) {
      dot(party.front());
      text(x(party.front()) + 8, level + 4, name);
      return;
    }

    const auto [first, last] = std::ranges::minmax(party);
    line(x(first), level, x(last), level, isSilent ? R"(stroke="black" stroke-dasharray="4 3")" : R"(stroke="black")");
    // Between two lanes, where no lifeline runs through the label.
    text(x(first) + laneWidth / 2, level - 5, name, R"( text-anchor="middle")");
    if (run.isCommunication(step)) {
      dot(party.front());
      for (const uint32_t lane : std::span(party).subspan(1))
        print("<path d=\"M{} {}l{} -4v8z\"/>\n", x(lane), level, lane > party.front() ? -9 : 9);
    } else {
      std::ranges::for_each(party, dot);
    }
  }

  /// A red line below the last step before each violation, named at the right edge.
  void drawMarks() {
    for (size_t i = 0; i < run.marks.size();) {
      const size_t place = run.marks[i].stepsBefore;
      std::string names;
      for (; i < run.marks.size() && run.marks[i].stepsBefore == place; ++i)
        names += (names.empty() ? "" : ", ") + run.marks[i].violation.property + " fails";
      const int64_t level = y(place) - Row + 8;
      line(axis, level, right, level, R"(class="violation" stroke="#c22f2f" stroke-width="2" stroke-dasharray="7 3")");
      text(right, level - 4, names, R"( text-anchor="end" font-weight="bold" fill="#c22f2f")");
    }
  }

  void drawEnd() {
    if (run.end)
      line(axis, bottom, right, bottom, R"(stroke="black" stroke-width="2")");
    for (int64_t i = 0; i < std::ssize(caption); ++i)
      text(axis, bottom + (i + 1) * LineHeight + 2, caption[i],
           i <= std::ssize(run.marks) ? R"( font-weight="bold")" : R"( xml:space="preserve")");
  }

  const Run &run;
  Printer print;
  std::vector<std::string> caption;
  int64_t laneWidth = 90;
  int64_t axis = Margin + widthOf("time") + Gap;
  int64_t right = 0;
  int64_t bottom = 0;
};

} // namespace

void writeSvg(const Run &run, rt::ByteSink &sink) {
  SvgWriter(run, sink).write();
}

} // namespace aptc::view
