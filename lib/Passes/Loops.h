#pragma once

#include "aptc/IR/Module.h"

/// What several passes need to know about `each`.
namespace aptc {

/// False only if the Each has a value to run through, whatever the variables around it are.
bool mayBeEmpty(Module &module, const Term &each);

/// The `each` that can take the place of a process which counts one parameter to an end. It is only a sketch unless
/// the equation has the usual shape, and empty if no parameter is both counted and tested.
std::string proposeEach(Module &module, ProcessId process);

} // namespace aptc
