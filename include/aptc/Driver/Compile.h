#pragma once

#include "aptc/Passes/Passes.h"
#include "aptc/Runtime/Program.h"

#include <memory>
#include <optional>

namespace aptc {

class CommandLine;
class Session;
struct Input;

/// The kind of step loop to try. Tree stands for none.
enum class Engine : uint8_t { Automatic, Fused, Network, Tree };

struct CompileOptions {
  /// Parameterless processes that become Model::roots, in this order. Empty for `init`.
  std::vector<ProcessId> roots;
  bool optimize = true; ///< False for -O0.
  bool stepLoop = true; ///< Generate a step loop, which only simulators and libraries use.
  std::string symbol = "aptc_program";
  std::string engine = "auto"; ///< The kind of step loop to try: `auto`, `fused`, `network`, or `tree` for none.
  bool lineTables = false;
  bool hostProcessor = false; ///< The code may use every instruction of this processor.
  /// If a run leaves the step loop for the tree engine under the earliest schedule or under another, say so and why.
  bool remarks = false;
  bool remarksOnSchedules = false;
  /// Set for a C library, as codegen::Request::library.
  std::optional<std::vector<uint8_t>> (*library)(const rt::Model &model) = nullptr;
  PassOptions passes;
};

/// Declares -O, --engine, --print-after, --print-after-all and --time-passes.
class CompileFlags {
public:
  void declare(CommandLine &line);
  [[nodiscard]] CompileOptions options() const;

private:
  CompileOptions given;
  std::string level = "2";
};

/// A specification compiled into this process.
class LoadedProgram {
public:
  virtual ~LoadedProgram() = default;
  [[nodiscard]] virtual const rt::Program &program() const = 0;
};

struct ObjectFile {
  /// Position-independent ELF files. The first defines CompileOptions::symbol alone; a second holds the step loop.
  std::vector<std::string> files;
  rt::Model model;
};

/// Takes an input as it was loaded and runs every pass. Returns null after reporting an error.
std::unique_ptr<LoadedProgram> compileInMemory(Session &session, Input &input, const CompileOptions &options);
std::unique_ptr<LoadedProgram> loadObject(const ObjectFile &object, const CompileOptions &options);

/// A file of the runtime's folder: `lib/aptc` beside the folder of the running executable, built or installed.
std::string runtimeFile(std::string_view name);

} // namespace aptc
