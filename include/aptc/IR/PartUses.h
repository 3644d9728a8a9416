// Tells where a generic part was used, for an error that it has at run time.
#pragma once

#include "aptc/IR/Module.h"
#include "aptc/Support/SourceManager.h"

namespace aptc {

/// What the message of an error at `loc` ends with. It is empty outside generic parts.
std::string describeUses(const Module &module, const SourceManager &sources, SourceLoc loc);

} // namespace aptc
