#include "aptc/CodeGen/CodeGen.h"

#include <llvm/ExecutionEngine/Orc/LLJIT.h>
#include <llvm/ExecutionEngine/Orc/RTDyldObjectLinkingLayer.h>
#include <llvm/ExecutionEngine/SectionMemoryManager.h>

namespace aptc::codegen {
namespace {

/// LLVM's default loader takes time and memory that are quadratic in the number of functions. Its older one does not,
/// but leaves a stub in each call between objects.
constexpr size_t MaxJitLinkBytes = 512 << 10;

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
  llvm::orc::LLJITBuilder builder;
  if (llvm::any_of(objects, [](const std::string &object) { return object.size() > MaxJitLinkBytes; }))
    builder.setObjectLinkingLayerCreator([](llvm::orc::ExecutionSession &session, const llvm::Triple &) {
      return std::make_unique<llvm::orc::RTDyldObjectLinkingLayer>(
          session, [] { return std::make_unique<llvm::SectionMemoryManager>(); });
    });
  state->jit = take(builder.setPlatformSetUp(llvm::orc::setUpInactivePlatform).create());
  for (const std::string &object : objects)
    check(state->jit->addObjectFile(llvm::MemoryBuffer::getMemBufferCopy(object)));
  state->program = take(state->jit->lookup(symbol)).toPtr<const AptcProgram *>();
}

LoadedObject::~LoadedObject() = default;

const AptcProgram &LoadedObject::program() const {
  return *state->program;
}

} // namespace aptc::codegen
