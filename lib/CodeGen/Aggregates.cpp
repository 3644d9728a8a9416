#include "Emitter.h"

namespace aptc::codegen {

constexpr int64_t MaxShiftedWords = 17;
namespace {

bool isUpdate(const Expr *expr) {
  return expr->op == Op::SetField || expr->op == Op::SetIndex || expr->op == Op::Append || expr->op == Op::Remove;
}

/// Whether the expression is `old` with some parts replaced. A list's length is read from memory, so only the first
/// of a chain of updates may change it.
bool updates(const Expr *expr, const Expr *old) {
  if (!isUpdate(expr))
    return false;
  const Expr *base = expr->operands[0];
  return base == old || (expr->type->kind != TypeKind::List && updates(base, old));
}

} // namespace

Value *Emitter::detached(const Expr *expr) {
  Value *result = value(expr);
  if (expr->type->isScalar() || llvm::isa<llvm::AllocaInst, llvm::Constant>(result))
    return result;
  Value *place = temporary(expr->type->width);
  copy(place, result, expr->type);
  return place;
}

void Emitter::requireElement(const Expr *update, Value *index, Value *length) {
  failIf(ir.CreateICmpUGE(index, length), update->loc, "index {} is out of bounds of the list", index,
         unit.kernel.module.intType);
}

void Emitter::requireRoom(const Expr *update, Value *length) {
  const int64_t capacity = update->type->length;
  failIf(ir.CreateICmpEQ(length, word(capacity)), update->loc,
         "the list is full: its capacity is " + std::to_string(capacity));
}

/// In bytes, after checking the index, which is the second operand.
Value *Emitter::elementOffset(const Expr *expr, Value *collection) {
  const Type *type = expr->operands[0]->type;
  const Type *intType = unit.kernel.module.intType;
  Value *index = value(expr->operands[1]);
  Value *size = word(int64_t{type->element->width} * 8);
  if (type->kind == TypeKind::List) {
    requireElement(expr, index, load(collection));
    return ir.CreateAdd(ir.CreateMul(index, size), word(8));
  }
  Value *position = type->index->low == 0 ? index : ir.CreateSub(index, word(type->index->low));
  if (ranges.failsItself(expr))
    failIf(ir.CreateICmpUGE(position, word(type->length)), expr->loc,
           "index {} is out of bounds " + std::to_string(type->index->low) + ".." + std::to_string(type->index->high),
           index, intType);
  return ir.CreateMul(position, size);
}

/// Prepares the outermost update of `expr`, for a `place` that will hold its first operand by the time of the writes.
void Emitter::prepareUpdate(const Expr *expr, Value *place, std::vector<Write> &writes) {
  const Type *type = expr->type;
  const Expr *part = expr->operands.back();
  if (expr->op == Op::SetField) {
    Value *target = at(place, type->fieldOffset(expr->value));
    const Expr *old = unit.kernel.module.expr({Op::Field, type->fields[expr->value], {expr->operands[0]}, expr->value});
    return prepareAssignment(part, old, target, writes);
  }
  const int64_t size = int64_t{type->element->width} * 8;
  if (expr->op == Op::SetIndex) {
    Value *target = ir.CreateInBoundsPtrAdd(place, elementOffset(expr, place));
    return prepareAssignment(part, nullptr, target, writes);
  }
  Value *length = load(place, "length");
  Value *end = ir.CreateAdd(ir.CreateMul(length, word(size)), word(8));
  if (expr->op == Op::Append) {
    requireRoom(expr, length);
    prepareAssignment(part, nullptr, ir.CreateInBoundsPtrAdd(place, end), writes);
    writes.emplace_back([=, this] { ir.CreateStore(ir.CreateAdd(length, word(1)), place); });
    return;
  }
  Value *offset = elementOffset(expr, place);
  writes.emplace_back([=, this] {
    if (const auto *known = llvm::dyn_cast<llvm::ConstantInt>(offset); known && type->width <= MaxShiftedWords) {
      // The room past the end is all zero, so a short list moves as a whole, with no call.
      for (int64_t byte = known->getSExtValue(); byte < type->width * 8; byte += 8)
        ir.CreateStore(byte + size < type->width * 8 ? load(field(place, byte + size)) : word(0), field(place, byte));
    } else {
      Value *gap = ir.CreateInBoundsPtrAdd(place, offset);
      Value *last = ir.CreateSub(end, word(size));
      ir.CreateMemMove(gap, llvm::Align(8), field(gap, size), llvm::Align(8), ir.CreateSub(last, offset));
      ir.CreateMemSet(ir.CreateInBoundsPtrAdd(place, last), ir.getInt8(0), size, llvm::Align(8));
    }
    ir.CreateStore(ir.CreateSub(length, word(1)), place);
  });
}

void Emitter::prepareAssignment(const Expr *expr, const Expr *old, Value *place, std::vector<Write> &writes) {
  if (expr == old)
    return;
  if (updates(expr, old)) {
    prepareAssignment(expr->operands[0], old, place, writes);
    return prepareUpdate(expr, place, writes);
  }
  writes.emplace_back([=, this, source = detached(expr)] { copy(place, source, expr->type); });
}

Value *Emitter::aggregate(const Expr *expr) {
  const Type *type = expr->type;
  const Exprs &operands = expr->operands;
  if (expr->op == Op::Length)
    return load(value(operands[0]), "length");
  if (expr->op == Op::Field)
    return read(at(value(operands[0]), operands[0]->type->fieldOffset(expr->value)), type);
  if (expr->op == Op::Index) {
    Value *collection = value(operands[0]);
    return read(ir.CreateInBoundsPtrAdd(collection, elementOffset(expr, collection)), type);
  }
  if (expr->op == Op::Construct && isConstant(expr))
    return unit.table(expr);

  Value *place = temporary(type->width);
  if (isUpdate(expr)) {
    store(operands[0], place);
    std::vector<Write> writes;
    prepareUpdate(expr, place, writes);
    for (const Write &write : writes)
      write();
  } else if (expr->op == Op::Fill) {
    Value *element = value(operands[0]);
    loop(word(0), word(type->length - 1), [&](Value *index) {
      copy(ir.CreateInBoundsGEP(unit.word, place, ir.CreateMul(index, word(type->element->width))), element,
           type->element);
    });
  } else {
    int64_t offset = 0;
    if (type->kind == TypeKind::List)
      ir.CreateStore(word(static_cast<int64_t>(operands.size())), at(place, offset++));
    for (const Expr *operand : operands) {
      store(operand, at(place, offset));
      offset += operand->type->width;
    }
    if (offset < type->width)
      ir.CreateMemSet(at(place, offset), ir.getInt8(0), (type->width - offset) * 8, llvm::Align(8));
  }
  return place;
}

} // namespace aptc::codegen
