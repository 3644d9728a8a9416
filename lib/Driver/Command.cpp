#include "aptc/Driver/Command.h"

#include "CommandLine.h"
#include "aptc/Support/LargeStack.h"
#include "aptc/Support/NearMiss.h"

#include <fmt/core.h>

#include <cerrno>
#include <cstring>
#include <map>

namespace aptc {
namespace {

struct Registration {
  CommandInfo info;
  std::function<std::unique_ptr<Command>()> create;
};

std::map<std::string, Registration> &registry() {
  static std::map<std::string, Registration> commands;
  return commands;
}

void printOverview(std::FILE *stream) {
  std::string text = "Compile, simulate and verify specifications in a timed, truly concurrent process algebra\n"
                     "Usage: aptc COMMAND [OPTIONS]\n\nCommands:\n";
  for (const auto &[name, command] : registry())
    text += fmt::format("  {:<12}{}\n", name, command.info.summary);
  text += "\nOptions:\n"
          "  -h,--help   Print this help; after a command, print that command's\n"
          "  --version   Print the version\n"
          "\nExamples:\n"
          "  aptc run examples/par.aptc --until 100\n"
          "  aptc explore --help\n";
  std::fputs(text.c_str(), stream);
}

ExitCode refuseCommand(const std::string &name) {
  NearMissFinder corrector(name);
  for (const auto &[candidate, command] : registry())
    corrector.consider(candidate);
  const std::string guess = name.ends_with(".aptc") ? "run " + name : corrector.best();
  const std::string advice = guess.empty() ? "" : "; did you mean '" + guess + "'?";
  return fail(ExitCode::BadCommandLine, "unknown command '" + name + "'" + advice + "\nTry 'aptc --help'.");
}

ExitCode runGuarded(Command &command) {
  try {
    return command.run();
  } catch (const std::bad_alloc &) {
    return fail(ExitCode::Failure, "out of memory");
  } catch (const std::logic_error &error) {
    return fail(ExitCode::Failure, std::string("internal error: ") + error.what());
  } catch (const std::exception &error) {
    return fail(ExitCode::Failure, error.what());
  }
}

ExitCode execute(const std::string &program, const CommandInfo &info, Command &command,
                 const std::vector<std::string> &arguments) {
  if (const std::optional<ExitCode> code = parseCommandLine(program, info, command, arguments))
    return *code;
  return static_cast<ExitCode>(runOnLargeStack([&] { return static_cast<int>(runGuarded(command)); }));
}

ExitCode dispatch(std::vector<std::string> arguments) {
  if (arguments.empty()) {
    printOverview(stderr);
    return ExitCode::BadCommandLine;
  }
  if (arguments[0] == "help" && arguments.size() > 1)
    arguments = {arguments[1], "--help"};
  const std::string name = arguments[0];
  if (name == "help" || name == "--help" || name == "-h") {
    printOverview(stdout);
    return ExitCode::Success;
  }
  if (name == "--version") {
    std::puts("aptc " APTC_VERSION);
    return ExitCode::Success;
  }
  const auto found = registry().find(name);
  if (found == registry().end())
    return refuseCommand(name);
  arguments.erase(arguments.begin());
  return execute("aptc " + name, found->second.info, *found->second.create(), arguments);
}

/// Output that was lost turns success into failure.
int exitStatus(ExitCode code) {
  const bool lost = std::fflush(stdout) != 0 || std::ferror(stdout) != 0;
  if (lost && errno != EPIPE && code == ExitCode::Success)
    code = fail(ExitCode::Failure, fmt::format("cannot write to standard output: {}", std::strerror(errno)));
  return static_cast<int>(code);
}

} // namespace

void registerCommand(const CommandInfo &info, std::function<std::unique_ptr<Command>()> create) {
  registry().emplace(info.name, Registration{info, std::move(create)});
}

int runDriver(int argc, char **argv) {
  return exitStatus(dispatch({argv + 1, argv + argc}));
}

int runTool(const CommandInfo &info, Command &command, int argc, char **argv) {
  return exitStatus(execute(info.name, info, command, {argv + 1, argv + argc}));
}

ExitCode fail(ExitCode code, const std::string &message) {
  std::fputs(("aptc: error: " + message + "\n").c_str(), stderr);
  return code;
}

} // namespace aptc
