#include "aptc/Driver/Command.h"
#include "aptc/View/Formats.h"
#include "aptc/View/Report.h"

#include <cmath>
#include <cstdio>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

namespace aptc {
namespace {

/// Leaves `time` empty for empty text. Returns false unless the text is that or a time.
bool parseTime(const std::string &text, std::optional<double> &time) {
  if (text.empty())
    return true;
  char *rest = nullptr;
  time = std::strtod(text.c_str(), &rest);
  if (*rest == '/' && rest != text.c_str())
    *time /= std::strtod(rest + 1, &rest);
  return *rest == '\0' && std::isfinite(*time) && *time >= 0;
}

bool isSameFile(const std::string &first, const std::string &second) {
  struct stat a = {}, b = {};
  return stat(first.c_str(), &a) == 0 && stat(second.c_str(), &b) == 0 && S_ISREG(a.st_mode) && a.st_dev == b.st_dev &&
         a.st_ino == b.st_ino;
}

class View final : public Command {
public:
  void declare(CommandLine &line) override {
    std::vector<std::string> names;
    for (const view::Format &format : view::formats())
      names.emplace_back(format.name);
    line.option("TRACE", trace, "", "A JSONL trace, JSON statistics or probabilities, or - for stdin").required();
    line.option("-o,--output", output, "FILE", "Where to write (default: stdout)");
    line.option("--format", formatName, "FORMAT", "By default the one that FILE's extension names, or html")
        .oneOf(names);
    line.option("--from", from, "T", "Leave out the steps before time T");
    line.option("--until", until, "T", "Leave out the steps after time T");
    line.option("--steps", selection.steps, "N", "Keep the first N of the chosen steps").atLeast(0);
    line.option("--action", selection.actions, "ACTION", "Keep only steps with this action; may be repeated");
    line.option("--hide", selection.hidden, "ACTION", "Leave out this action, or tau; may be repeated");
    line.option("--component", selection.components, "NAME", "Keep only this component's steps; may be repeated");
    line.option("--measure", measures, "TEXT", "Draw 'level(A, B)' or 'held(A(v), v)' over time; may be repeated");
  }

  ExitCode run() override {
    const view::Format *format = chooseFormat();
    if (!format)
      return badUsage(fmt::format("the extension of {} is none of .html, .svg, .json, .vcd and .csv; give --format",
                                  rt::inQuotes(output)));
    if (!parseTime(from, selection.from))
      return badUsage(fmt::format("--from: {} is not a number of time units", rt::inQuotes(from)));
    if (!parseTime(until, selection.until))
      return badUsage(fmt::format("--until: {} is not a number of time units", rt::inQuotes(until)));
    if (output == "-" && formatName.empty() && isatty(STDOUT_FILENO))
      return badUsage("say where the page goes, as in -o run.html, or give --format");
    if (isSameFile(trace, output))
      return badUsage(fmt::format("{} is the trace itself; choose another output", rt::inQuotes(output)));

    std::optional<rt::LineReader> lines;
    try {
      lines.emplace(trace);
    } catch (const rt::FileError &error) {
      return badUsage(error.what());
    }
    try {
      return holdsTrace(*lines) ? viewTrace(rt::TraceReader(std::move(*lines)), *format)
                                : viewStatistics(std::move(*lines), *format);
    } catch (const rt::ParseError &error) {
      fmt::print(stderr, "{}\n", error.what());
      return ExitCode::Failure;
    } catch (const std::length_error &error) {
      return fail(ExitCode::Failure, fmt::format("{} are too many for {}; choose some with --from, --until or --steps",
                                                 error.what(), format->name));
    }
  }

private:
  static ExitCode badUsage(const std::string &message) { return fail(ExitCode::BadCommandLine, message); }

  [[nodiscard]] const view::Format *chooseFormat() const {
    for (const view::Format &format : view::formats())
      if (formatName.empty() ? output.ends_with(format.extension) : formatName == format.name)
        return &format;
    const size_t last = output.find_last_of("./");
    const bool hasExtension = last != std::string::npos && output[last] == '.';
    return hasExtension ? nullptr : &view::formats().front();
  }

  /// Leaves the first line that is not blank to be read again.
  static bool holdsTrace(rt::LineReader &lines) {
    for (std::string line; lines.next(line);) {
      if (line.find_first_not_of(" \t") != std::string::npos) {
        lines.putBack(line);
        return !view::startsReportInput(line);
      }
    }
    return true;
  }

  static bool drawsPlots(const view::Format &format) { return format.name == "html" || format.name == "svg"; }
  [[nodiscard]] bool filtersSteps() const {
    return !selection.actions.empty() || !selection.hidden.empty() || !selection.components.empty();
  }

  ExitCode viewTrace(rt::TraceReader reader, const view::Format &format) {
    if (!measures.empty())
      return viewMeasures(reader, format);
    struct stat status = {};
    selection.seekViolations = stat(trace.c_str(), &status) == 0 && S_ISREG(status.st_mode);
    const view::Run run = view::readRun(reader, selection, format.maxSteps);
    if (run.steps.empty())
      fmt::print(stderr, "aptc: warning: there is no step to show\n");
    rt::OutputFile file(output);
    format.write(run, file);
    file.commit();
    return ExitCode::Success;
  }

  ExitCode viewMeasures(rt::TraceReader &reader, const view::Format &format) const {
    if (!drawsPlots(format))
      return badUsage("--measure is drawn as html or svg");
    if (filtersSteps())
      return badUsage("--measure needs every step, so it cannot be used with --action, --hide or --component");
    // A level depends on the steps before --from too.
    const view::Run run = view::readRun(reader, {.until = selection.until, .steps = selection.steps}, view::MostSteps);
    try {
      return write(view::reportOnRun(run, measures, selection.from.value_or(0)), format);
    } catch (const rt::ParseError &error) {
      return badUsage(std::string("--measure: ") + error.what());
    }
  }

  [[nodiscard]] ExitCode viewStatistics(rt::LineReader lines, const view::Format &format) const {
    if (!drawsPlots(format))
      return badUsage("statistics are drawn as html or svg; `aptc merge --stats csv` makes a table of them");
    if (filtersSteps() || !measures.empty() || selection.from || selection.until || selection.steps)
      return badUsage(fmt::format("{} is no trace, so it has no steps to choose or to measure", rt::inQuotes(trace)));
    return write(view::readReport(std::move(lines)), format);
  }

  [[nodiscard]] ExitCode write(const view::Report &report, const view::Format &format) const {
    for (const std::string &warning : report.warnings)
      fmt::print(stderr, "aptc: warning: {}\n", warning);
    rt::OutputFile file(output);
    (format.name == "svg" ? view::writeReportSvg : view::writeReportHtml)(report, file);
    file.commit();
    return ExitCode::Success;
  }

  std::string trace;
  std::string output = "-";
  std::string formatName;
  std::string from;
  std::string until;
  view::Selection selection;
  std::vector<std::string> measures;
};

const RegisterCommand<View> viewEntry({
    .name = "view",
    .summary = "Draw a trace or statistics, or convert a trace for other tools",
    .examples = "aptc run examples/par.aptc --until 1000 --trace jsonl | aptc view - -o run.html\n"
                "aptc view run.jsonl --until 30 --hide tau -o figure.svg\n"
                "aptc view run.jsonl --format csv --action put\n"
                "aptc view run.jsonl --measure 'level(arrive, depart)' -o queue.svg\n"
                "aptc view statistics.json -o report.html",
    .details = "The formats are html (one page, with zoom and filters), svg (for papers), perfetto (.json),\n"
               "vcd (for GTKWave) and csv. Statistics, probabilities and --measure are drawn as html or svg.",
});

} // namespace
} // namespace aptc
