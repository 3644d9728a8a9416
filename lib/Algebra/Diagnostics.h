#pragma once

#include "aptc/Symbolic/Refusal.h"

namespace aptc::diag {
#include "Diagnostics.def"
} // namespace aptc::diag
