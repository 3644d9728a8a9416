#pragma once

#include "aptc/IR/Module.h"
#include "aptc/Support/Diagnostics.h"

namespace aptc {

/// If the term lies in a copy of a generic process, adds notes that say where that was used.
Diagnostic &noteUses(Diagnostic &diagnostic, const Module &module, const Term *term);

} // namespace aptc
