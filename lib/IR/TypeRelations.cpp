#include "TypeRelations.h"

namespace aptc {
namespace {

bool sameShape(const Type *a, const Type *b) {
  if (a->kind != b->kind || a->form != b->form || !a->element || a->length != b->length)
    return false;
  return a->kind == TypeKind::List || (sameLayout(a->index, b->index) && a->index->low == b->index->low);
}

} // namespace

bool sameLayout(const Type *a, const Type *b) {
  return a == b || (isInteger(a) && isInteger(b)) || (sameShape(a, b) && sameLayout(a->element, b->element));
}

bool isSubtype(const Type *from, const Type *to) {
  if (isInteger(from) && isInteger(to))
    return from->low >= to->low && from->high <= to->high;
  return from == to || (sameShape(from, to) && isSubtype(from->element, to->element));
}

} // namespace aptc
