#pragma once

#include "aptc/Support/Diagnostics.h"

namespace aptc::diag {
#include "FrontendDiagnostics.def"
} // namespace aptc::diag
