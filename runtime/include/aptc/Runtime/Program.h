#pragma once

#include "aptc/Runtime/Abi.h"
#include "aptc/Runtime/Model.h"

#include <stdexcept>

namespace aptc::rt {

/// A compiled specification, ready to run. Immutable, so threads may share it.
struct Program {
  explicit Program(const AptcProgram &code);

  const AptcProgram &code;
  Model model;
};

/// Stops a run with exit code 4: a failed check in generated code, or a resource limit.
struct RunError : std::runtime_error {
  /// `where` is `file:line:column`, or empty.
  RunError(std::string where, const std::string &message) : std::runtime_error(message), where(std::move(where)) {}

  std::string where;
};

/// Every AptcContext that generated code receives is one of these, so the runtime can find the model again.
struct Context : AptcContext {
  const Program *program = nullptr;
};

} // namespace aptc::rt
