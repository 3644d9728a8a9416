#pragma once

#include <cstdint>
#include <memory>
#include <string>

namespace llvm {
class Module;
class TargetMachine;
} // namespace llvm

namespace aptc::codegen {

enum class Effort : uint8_t {
  None,
  Light, ///< For code that is emitted in nearly its final form.
  Full,  ///< For a network, whose generated functions and scheduler must be inlined into one another.
};

/// LLVM's optimiser and code generator, for the baseline processor of the host's architecture.
class Backend {
public:
  /// Gives the module its target.
  Backend(llvm::Module &module, Effort effort);
  ~Backend();

  void optimize();
  /// Assembly text, or a position-independent object file.
  std::string emit(bool assembly);

private:
  llvm::Module &module;
  Effort effort;
  std::unique_ptr<llvm::TargetMachine> machine;
};

} // namespace aptc::codegen
