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
  Full,  ///< For a network, whose generated functions and driver must be inlined into one another.
};

/// LLVM's optimiser and code generator, for the host's processor or for the baseline of its architecture. Neither fuses
/// or reorders operations on reals, so both compute the same.
class Backend {
public:
  /// Gives the module its target.
  Backend(llvm::Module &module, Effort effort, bool hostProcessor);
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
