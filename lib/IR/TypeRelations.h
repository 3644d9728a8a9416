#pragma once

#include "aptc/IR/Verifier.h"

namespace aptc {

inline bool isInteger(const Type *type) {
  return type->kind == TypeKind::Int || type->kind == TypeKind::Range;
}

} // namespace aptc
