#pragma once

#include "aptc/IR/Type.h"

namespace aptc {

/// Whether the type is `instant`, or has one among its fields or elements.
bool holdsInstant(const Type *type);

} // namespace aptc
