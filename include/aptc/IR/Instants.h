#pragma once

#include "aptc/IR/Type.h"

#include <span>

namespace aptc {

/// Whether the type is `instant`, or has one among its fields or elements.
bool holdsInstant(const Type *type);

/// Calls `visit(offset, type)` for each time and instant in a value that starts at `words[offset]`. The unused
/// elements of a list are left out.
template <typename Visit>
void forEachTime(const Type &type, std::span<const int64_t> words, size_t offset, const Visit &visit) {
  if (type.kind == TypeKind::Time)
    visit(offset, type);
  for (const Type *field : type.fields) {
    forEachTime(*field, words, offset, visit);
    offset += field->width;
  }
  if (type.element == nullptr || (type.element->isScalar() && type.element->kind != TypeKind::Time))
    return;
  const int64_t length = type.kind == TypeKind::List ? words[offset++] : type.length;
  for (int64_t i = 0; i < length; ++i)
    forEachTime(*type.element, words, offset + static_cast<size_t>(i) * type.element->width, visit);
}

} // namespace aptc
