#pragma once

#include "aptc/IR/Module.h"

namespace aptc {

/// The last part of the pass `lower-shorthand`.
void dropFixedArguments(Module &module);

} // namespace aptc
