#pragma once

#include "aptc/Driver/Command.h"
#include "aptc/Driver/Input.h"

namespace aptc {

/// What every command that reads a specification has: the common flags, the sources and the diagnostics.
class Session {
public:
  Session() = default;
  Session(const Session &) = delete;
  Session &operator=(const Session &) = delete;
  ~Session() { diagnostics.flush(); }

  /// Declares FILE, -D, --diagnostics, --color and --no-warnings. Call it before declaring other positional arguments.
  void declare(CommandLine &line);
  /// Declares --set, and makes `load` fix every param as a constant.
  void declareSettings(CommandLine &line);

  /// Reads FILE, once.
  std::optional<FileId> read();
  /// Reads and analyses FILE under `options` and the flags, and prints the diagnostics. Returns null on errors. Each
  /// call gives a fresh module.
  std::unique_ptr<Module> load();
  /// The same, but FILE may also be a system.
  Input loadInput();
  /// As that, under these options and -D alone, and without reporting anything.
  Input tryToLoad(FrontendOptions wanted);

  /// `options` with the values of --set.
  FrontendOptions optionsWithSettings();

  /// Prints pending diagnostics, and returns the exit code that all so far call for.
  ExitCode finish();

  /// Writes to stdout if `path` is empty or `-`. A file is replaced only once all of the text is written. Reports a
  /// failure and returns false.
  bool write(const std::string &path, std::string_view text);

  std::string file;                  ///< As given.
  std::vector<std::string> defines;  ///< The arguments of -D, as given.
  std::vector<std::string> settings; ///< The arguments of --set.
  FrontendOptions options;
  SourceManager sources;
  Diagnostics diagnostics{sources};

private:
  void configureDiagnostics();
  Input loadWith(FrontendOptions wanted, Diagnostics &found);

  std::string diagnosticFormat = "text";
  std::string colorMode = "auto";
  bool noWarnings = false;
  std::optional<FileId> mainFile;
};

} // namespace aptc
