#include "aptc/Driver/Command.h"
#include "aptc/View/Formats.h"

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
    line.option("TRACE", trace, "", "A trace written with --trace jsonl, or - for stdin").required();
    line.option("-o,--output", output, "FILE", "Where to write (default: stdout)");
    line.option("--format", formatName, "FORMAT", "By default the one that FILE's extension names, or html")
        .oneOf(names);
    line.option("--from", from, "T", "Leave out the steps before time T");
    line.option("--until", until, "T", "Leave out the steps after time T");
    line.option("--steps", selection.steps, "N", "Keep the first N of the chosen steps").atLeast(0);
    line.option("--action", selection.actions, "ACTION", "Keep only steps with this action; may be repeated");
    line.option("--hide", selection.hidden, "ACTION", "Leave out this action, or tau; may be repeated");
    line.option("--component", selection.components, "NAME", "Keep only this component's steps; may be repeated");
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
      convert(rt::TraceReader(std::move(*lines)), *format);
      return ExitCode::Success;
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

  void convert(rt::TraceReader reader, const view::Format &format) const {
    const view::Run run = view::readRun(reader, selection, format.maxSteps);
    if (run.steps.empty())
      fmt::print(stderr, "aptc: warning: there is no step to show\n");
    rt::OutputFile file(output);
    format.write(run, file);
    file.commit();
  }

  std::string trace;
  std::string output = "-";
  std::string formatName;
  std::string from;
  std::string until;
  view::Selection selection;
};

const RegisterCommand<View> registration({
    .name = "view",
    .summary = "Draw a trace as a message sequence chart, or convert it for other tools",
    .examples = "aptc run examples/par.aptc --until 1000 --trace jsonl | aptc view - -o run.html\n"
                "aptc view run.jsonl --until 30 --hide tau -o figure.svg\n"
                "aptc view run.jsonl --format csv --action put",
    .details = "The formats are html (one page, with zoom and filters), svg (for papers), perfetto (.json),\n"
               "vcd (for GTKWave) and csv.",
});

} // namespace
} // namespace aptc
