#include "aptc/CodeGen/CodeGen.h"

#include <llvm/ExecutionEngine/Orc/LLJIT.h>

namespace aptc::codegen {
namespace {

void check(llvm::Error error) {
  if (error)
    throw std::runtime_error("cannot load the compiled specification: " + llvm::toString(std::move(error)));
}

template <typename Result>
Result take(llvm::Expected<Result> expected) {
  check(expected.takeError());
  return std::move(*expected);
}

} // namespace

struct LoadedObject::State {
  std::unique_ptr<llvm::orc::LLJIT> jit;
  const AptcProgram *program = nullptr;
};

// The executable exports the runtime's `aptc_` functions, which is where the JIT finds them.
LoadedObject::LoadedObject(const std::vector<std::string> &objects, const std::string &symbol)
    : state(std::make_unique<State>()) {
  state->jit = take(llvm::orc::LLJITBuilder().setPlatformSetUp(llvm::orc::setUpInactivePlatform).create());
  for (const std::string &object : objects)
    check(state->jit->addObjectFile(llvm::MemoryBuffer::getMemBufferCopy(object)));
  state->program = take(state->jit->lookup(symbol)).toPtr<const AptcProgram *>();
}

LoadedObject::~LoadedObject() = default;

const AptcProgram &LoadedObject::program() const {
  return *state->program;
}

} // namespace aptc::codegen
