#pragma once

#include "aptc/Support/Diagnostics.h"

namespace aptc::diag {
#include "Diagnostics.def"
} // namespace aptc::diag
