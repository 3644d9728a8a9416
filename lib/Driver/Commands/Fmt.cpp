#include "aptc/Driver/Command.h"
#include "aptc/Format/Format.h"
#include "aptc/Frontend/Frontend.h"
#include "aptc/Runtime/OutputFile.h"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace aptc {
namespace {

APTC_ERROR(NotFormatted, "the file is not formatted from here on; 'aptc fmt' would change it")

/// The place in the file's text at which formatting first changes it, or its start if only line ends change.
SourceLoc firstChange(const std::string &formatted, const SourceManager &sources) {
  const std::string_view before = sources.text(0);
  SourceManager others;
  Diagnostics ignored(others);
  const std::optional<FileId> file = addSource("", formatted, others, ignored);
  const std::string_view after = file ? others.text(*file) : before;
  return sources.location(0, before == after ? 0 : std::ranges::mismatch(before, after).in1 - before.begin());
}

class Fmt final : public Command {
public:
  void declare(CommandLine &line) override {
    line.option("FILE", files, "FILE", "The specifications, or - to format standard input to standard output")
        .required();
    line.flag("--check", onlyChecks, "Write nothing, and exit with 1 if a file would change");
    line.option("-D,--define", ignoredDefines, "CONST=VALUE",
                "Accepted as by the other commands; the layout does not depend on it");
  }

  /// One file's error does not stop the others. The exit code is the greatest that any calls for.
  ExitCode run() override {
    int code = 0;
    for (const std::string &file : files)
      code = std::max(code, static_cast<int>(formatOne(file)));
    return static_cast<ExitCode>(code);
  }

private:
  [[nodiscard]] ExitCode formatOne(const std::string &path) const {
    const bool isStream = path == "-";
    struct stat status{};
    if (!isStream && !onlyChecks && ::stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode))
      return fail(ExitCode::BadCommandLine, fmt::format("cannot format '{}' in place: it is not a regular file", path));
    const std::optional<std::string> bytes = readBytes(path);
    if (!bytes)
      return fail(ExitCode::BadCommandLine, fmt::format("cannot read '{}': {}", path, std::strerror(errno)));

    SourceManager sources;
    Diagnostics diagnostics(sources);
    const std::optional<std::string> formatted =
        format::formatFile(isStream ? "<stdin>" : path, *bytes, sources, diagnostics);
    if (formatted && onlyChecks && *formatted != *bytes)
      diagnostics.report(NotFormatted, firstChange(*formatted, sources));
    diagnostics.flush();
    if (!formatted || diagnostics.hasErrors())
      return diagnostics.has(Severity::Limit) ? ExitCode::Failure : ExitCode::BadSpecification;
    try {
      // A file that is already formatted keeps its time of change, so that nothing is rebuilt for it.
      if (!onlyChecks && (isStream || *formatted != *bytes))
        rt::writeFile(path, *formatted);
    } catch (const rt::FileError &error) {
      return fail(ExitCode::Failure, error.what());
    }
    return ExitCode::Success;
  }

  std::vector<std::string> files;
  std::vector<std::string> ignoredDefines;
  bool onlyChecks = false;
};

const RegisterCommand<Fmt> fmtEntry({
    .name = "fmt",
    .summary = "Lay out specifications in the one standard style, in place",
    .examples = "aptc fmt model.aptc common.aptc\n"
                "aptc fmt --check examples/*.aptc\n"
                "aptc fmt - < model.aptc",
});

} // namespace
} // namespace aptc
