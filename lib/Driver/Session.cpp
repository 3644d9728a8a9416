#include "aptc/Driver/Session.h"

#include "aptc/Runtime/OutputFile.h"
#include "aptc/System/Text.h"

#include <unistd.h>

#include <cstdlib>

namespace aptc {
namespace diag {
#include "SessionDiagnostics.def"
} // namespace diag

namespace {

bool terminalWantsColor() {
  const char *refusal = std::getenv("NO_COLOR");
  const char *terminal = std::getenv("TERM");
  const bool refused = (refusal && *refusal != '\0') || (terminal && std::string_view(terminal) == "dumb");
  return !refused && isatty(STDERR_FILENO) != 0;
}

void addOverrides(const char *flag, const std::vector<std::string> &texts, std::vector<Override> &overrides,
                  Diagnostics &diagnostics) {
  for (const std::string &text : texts) {
    const size_t equals = text.find('=');
    if (equals == 0 || equals == std::string::npos)
      diagnostics.report(diag::MalformedOverride, {}, flag, text);
    else
      overrides.push_back({text.substr(0, text.find_last_not_of(' ', equals - 1) + 1), text.substr(equals + 1)});
  }
}

} // namespace

void Session::declare(CommandLine &line) {
  line.option("FILE", file, "FILE", "The specification, or - for standard input").required();
  line.option("-D,--define", defines, "CONST=VALUE", "Override a constant");
  line.option("--diagnostics", diagnosticFormat, "FORMAT", "Print errors as text, or as one JSON object a line")
      .oneOf({"text", "json"});
  line.option("--color", colorMode, "WHEN", "Colour errors; auto does so on a terminal")
      .oneOf({"auto", "always", "never"});
  line.flag("-w,--no-warnings", noWarnings, "Print no warnings");
}

void Session::declareSettings(CommandLine &line) {
  line.option("--set", settings, "PARAM=VALUE", "Set a param");
  options.fixParams = true;
}

void Session::configureDiagnostics() {
  diagnostics.format = diagnosticFormat == "json" ? DiagnosticFormat::Json : DiagnosticFormat::Text;
  diagnostics.color = colorMode == "auto" ? terminalWantsColor() : colorMode == "always";
  diagnostics.showWarnings = !noWarnings;
}

std::optional<FileId> Session::read() {
  configureDiagnostics();
  if (!mainFile)
    mainFile = loadSource(file, sources, diagnostics);
  return mainFile;
}

FrontendOptions Session::optionsWithSettings() {
  FrontendOptions all = options;
  addOverrides("--set", settings, all.settings, diagnostics);
  return all;
}

Input Session::loadWith(FrontendOptions wanted, Diagnostics &found) {
  addOverrides("-D", defines, wanted.defines, diagnostics);
  if (!read() || diagnostics.has(Severity::Usage))
    return {};
  if (sys::looksLikeSystem(sources.text(*mainFile)))
    return readSystem(*mainFile, wanted, sources, found);
  return {analyze(*mainFile, wanted, sources, found)};
}

Input Session::tryToLoad(FrontendOptions wanted) {
  Diagnostics unseen(sources);
  return loadWith(std::move(wanted), unseen);
}

Input Session::loadInput() {
  Input input = loadWith(optionsWithSettings(), diagnostics);
  diagnostics.flush();
  return input;
}

std::unique_ptr<Module> Session::load() {
  if (read() && sys::looksLikeSystem(sources.text(*mainFile)))
    diagnostics.report(diag::NeedsSpecification, {});
  return loadInput().module;
}

ExitCode Session::finish() {
  diagnostics.flush();
  if (diagnostics.has(Severity::Usage))
    return ExitCode::BadCommandLine;
  if (diagnostics.has(Severity::Error))
    return ExitCode::BadSpecification;
  return diagnostics.has(Severity::Limit) ? ExitCode::Failure : ExitCode::Success;
}

bool Session::write(const std::string &path, std::string_view text) {
  std::fflush(stdout);
  try {
    rt::writeFile(path.empty() ? "-" : path, text);
    return true;
  } catch (const rt::FileError &error) {
    diagnostics.report(diag::CannotWrite, {}, error.what());
    return false;
  }
}

} // namespace aptc
