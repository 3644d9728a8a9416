#pragma once

#include "aptc/IR/Module.h"

namespace aptc {

/// Checks what Term.h and Expr.h promise: numbers and types of operands, indices, and that every variable is bound.
/// Returns one message for each broken invariant; any is a fault of the compiler, not of the specification.
std::vector<std::string> verifyModule(const Module &module);

/// Whether values of the two types have the same words and meaning: Int and Ranges agree with each other, arrays and
/// lists agree if their shapes and elements do, and an enumeration or struct only with itself.
bool sameLayout(const Type *a, const Type *b);

/// Whether every value of `from` is, word for word, a value of `to`.
bool isSubtype(const Type *from, const Type *to);

inline bool haveSameValues(const Type *a, const Type *b) {
  return isSubtype(a, b) && isSubtype(b, a);
}

} // namespace aptc
