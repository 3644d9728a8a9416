#include "aptc/IR/Type.h"

#include "aptc/IR/Instants.h"

#include <algorithm>

namespace aptc {
namespace {

int64_t saturate(__int128 count) {
  return static_cast<int64_t>(std::min<__int128>(count, INT64_MAX));
}

} // namespace

int64_t Type::cardinality() const {
  if (isScalar())
    return saturate(static_cast<__int128>(high) - low + 1);
  int64_t count = 1;
  for (const Type *field : fields)
    count = saturate(static_cast<__int128>(count) * field->cardinality());
  const int64_t each = element ? element->cardinality() : 1;
  for (int64_t i = 0; i < length && count != INT64_MAX; ++i)
    count = saturate(static_cast<__int128>(count) * each + (kind == TypeKind::List ? 1 : 0));
  return count;
}

bool Type::isFinite() const {
  if (isScalar())
    return kind == TypeKind::Bool || kind == TypeKind::Range || kind == TypeKind::Enum;
  return element ? element->isFinite() : std::ranges::all_of(fields, &Type::isFinite);
}

bool holdsInstant(const Type *type) {
  return type->isInstant || (type->element && holdsInstant(type->element)) ||
         std::ranges::any_of(type->fields, holdsInstant);
}

uint32_t Type::fieldOffset(size_t field) const {
  uint32_t offset = 0;
  for (size_t i = 0; i < field; ++i)
    offset += fields[i]->width;
  return offset;
}

} // namespace aptc
