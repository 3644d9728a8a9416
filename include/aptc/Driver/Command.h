#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace aptc {

enum class ExitCode : uint8_t {
  Success = 0,
  BadSpecification = 1,
  BadCommandLine = 2,
  Finding = 3, ///< A deadlock, timelock, zeno run or forbidden action, or processes that differ.
  Failure = 4, ///< A run-time error or a resource limit.
  Interrupted = 130,
};

/// Declares the arguments of one command. Each target keeps its value unless the argument is given.
///
/// `names` is as in "-o,--output". A name without a dash declares a positional argument. `placeholder` stands for the
/// value in the help.
class CommandLine {
public:
  /// One declared argument.
  class Argument {
  public:
    virtual Argument &required() = 0;
    virtual Argument &oneOf(std::vector<std::string> choices) = 0;
    virtual Argument &atLeast(int64_t least) = 0; ///< For an integer.
    virtual Argument &hidden() = 0;

  protected:
    ~Argument() = default;
  };

  using Text = const std::string &;

  virtual Argument &flag(Text names, bool &target, Text help) = 0;
  virtual Argument &option(Text names, std::string &target, Text placeholder, Text help) = 0;
  virtual Argument &option(Text names, int64_t &target, Text placeholder, Text help) = 0;
  virtual Argument &option(Text names, std::optional<int64_t> &target, Text placeholder, Text help) = 0;
  /// An option that may be repeated, with one value each time; or all the remaining positional arguments.
  virtual Argument &option(Text names, std::vector<std::string> &target, Text placeholder, Text help) = 0;
  /// Collects, in order, the arguments that nothing declares, instead of refusing them.
  virtual void passThrough(std::vector<std::string> &target) = 0;

protected:
  ~CommandLine() = default;
};

/// A subcommand of `aptc`: one file in lib/Driver/Commands, which ends with a RegisterCommand. See Check.cpp.
class Command {
public:
  virtual ~Command() = default;
  virtual void declare(CommandLine &line) = 0;
  /// Runs on a large stack. An exception that escapes is printed as an error, with ExitCode::Failure.
  virtual ExitCode run() = 0;
};

struct CommandInfo {
  const char *name;
  const char *summary;  ///< One line.
  const char *examples; ///< Whole command lines, one to a line.
  const char *details = "";
};

void registerCommand(const CommandInfo &info, std::function<std::unique_ptr<Command>()> create);

template <typename Subcommand>
struct RegisterCommand {
  explicit RegisterCommand(const CommandInfo &info) {
    registerCommand(info, [] { return std::make_unique<Subcommand>(); });
  }
};

/// The main function of `aptc`: runs the registered command that the first argument names.
int runDriver(int argc, char **argv);
/// The main function of a tool that is one command, such as `aptc-opt`.
int runTool(const CommandInfo &info, Command &command, int argc, char **argv);

/// Prints `aptc: error: message` on stderr and returns `code`.
ExitCode fail(ExitCode code, const std::string &message);

} // namespace aptc
