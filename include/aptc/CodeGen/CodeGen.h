#pragma once

#include "aptc/Linear/LinearForm.h"
#include "aptc/Runtime/Abi.h"

namespace aptc {
class SourceManager;
namespace plan {
struct Plan;
} // namespace plan
} // namespace aptc

namespace aptc::codegen {

/// Gives the bytes that a library holds in place of its serialised model, if it will run on its step loop alone.
using LibraryModel = std::optional<std::vector<uint8_t>> (*)(const rt::Model &model);

struct Request {
  linear::LinearForm &form;
  const plan::Plan *stepLoop = nullptr;
  const SourceManager &sources;
  std::string name; ///< As rt::Model has them.
  uint64_t digest = 0;
  std::string symbol; ///< Of the AptcProgram.
  bool optimize = true;
  bool keepNames = false;     ///< Name values and blocks after the source, for people to read.
  bool lineTables = false;    ///< For debuggers and profilers.
  bool hostProcessor = false; ///< Use all the instructions of this processor, and not only those of its architecture.
  LibraryModel library = nullptr; ///< Set for a C library.
};

/// The names, types and locations of a request, without generating any code.
rt::Model describeModel(const Request &request);

/// A specification as LLVM modules. Its members throw std::runtime_error where LLVM or the host fails.
class Code {
public:
  explicit Code(const Request &request);
  ~Code();

  /// Does nothing unless the request asked for it.
  void optimize();

  [[nodiscard]] const rt::Model &model() const;
  [[nodiscard]] std::string llvmText() const;
  // Call at most one of these.
  std::string assembly();
  std::vector<std::string> objects(); ///< The second, if there is one, holds the step loop.

private:
  struct State;
  std::unique_ptr<State> state;
};

/// Object files, linked into this process against the runtime that is part of it.
class LoadedObject {
public:
  LoadedObject(const std::vector<std::string> &objects, const std::string &symbol);
  ~LoadedObject();

  [[nodiscard]] const AptcProgram &program() const;

private:
  struct State;
  std::unique_ptr<State> state;
};

/// Links object files with the runtime in `runtimeFolder`, which ends in a slash. Returns the executable's bytes.
std::string linkSimulator(const std::vector<std::string> &objects, const std::string &runtimeFolder);

uint64_t digestOf(std::string_view text);

} // namespace aptc::codegen
