// The operations on structs, arrays and lists. Each evaluates and checks its operands at once, and gives a Draft.

#include "Emitter.h"

namespace aptc::codegen {
namespace {

constexpr int64_t MaxShiftedWords = 17;
/// A draft with more patches than this is built, which keeps the code for a long chain of updates linear.
constexpr size_t MaxPatches = 48;
/// An aggregate of up to this many words costs little to copy.
constexpr int64_t MaxCheapWords = 16;

Extent fieldExtent(const Expr *access) {
  const Type *type = access->operands[0]->type;
  return Extent::fixedAt(type->fieldOffset(access->value), type->fields[access->value]->width);
}

/// The index must have been checked.
Extent elementExtent(const Type *type, Value *index) {
  const int64_t size = type->element->width;
  const int64_t first = type->kind == TypeKind::List ? 1 : 0;
  if (const auto *known = llvm::dyn_cast<llvm::ConstantInt>(index); known && known->getValue().ult(type->length))
    return Extent::fixedAt(first + known->getSExtValue() * size, size);
  return {{first, {{index, size}}}, size, first, type->width};
}

/// The condition on the accumulator alone under which a round of the fold can change it, or null. Once that fails, it
/// fails in every later round, so the loop may end.
const Expr *searchGoesOn(Expressions &expressions, const Expr *fold) {
  const Expr *body = fold->operands[3];
  if (!fold->type->isScalar() || body->op != Op::If || body->operands[2] != expressions.use(fold->accumulator))
    return nullptr;
  const Expr *test = body->operands[0];
  while (test->op == Op::And)
    test = test->operands[0];
  return expressions.mentions(test, fold->accumulator) && !expressions.mentions(test, fold->variable) ? test : nullptr;
}

} // namespace

void Emitter::requireElement(const Expr *update, Value *index, Value *length) {
  failIf(ir.CreateICmpUGE(index, length), update->loc, outOfBoundsMessage(unit.kernel.module, *update), index,
         unit.kernel.module.intType);
}

void Emitter::requireRoom(const Expr *update, Value *length) {
  failIf(ir.CreateICmpEQ(length, word(update->type->length)), update->loc, noRoomMessage(*update->type));
}

Value *Emitter::wordOf(const Expr *whole, const Extent &extent) {
  Value *result = readWord(draft(whole), extent);
  return result ? result : load(pointerTo({value(whole), extent.offset}));
}

/// Evaluates the first two operands, and gives the index counted from 0, after checking it.
Value *Emitter::checkedIndex(const Expr *expr) {
  const Type *type = expr->operands[0]->type;
  draft(expr->operands[0]);
  Value *index = value(expr->operands[1]);
  if (type->kind == TypeKind::List) {
    requireElement(expr, index, wordOf(expr->operands[0], Extent::fixedAt(0)));
    return index;
  }
  Value *position = type->index->low == 0 ? index : ir.CreateSub(index, word(type->index->low));
  if (ranges.failsItself(expr))
    failIf(ir.CreateICmpUGE(position, word(type->length)), expr->loc,
           "index {} is out of bounds " + std::to_string(type->index->low) + ".." + std::to_string(type->index->high),
           index, unit.kernel.module.intType);
  return position;
}

/// The words of its first operand that an expression reads or replaces.
Extent Emitter::accessedBy(const Expr *expr) {
  if (expr->op == Op::Length)
    return Extent::fixedAt(0);
  if (expr->op == Op::Field || expr->op == Op::SetField)
    return fieldExtent(expr);
  return elementExtent(expr->operands[0]->type, checkedIndex(expr));
}

void Emitter::setPart(Draft &whole, const Extent &extent, const Expr *part) {
  if (part->type->isScalar())
    whole.setWord(extent, value(part));
  else
    replacePart(whole, extent, draft(part), part->type);
}

Draft Emitter::draftAppend(const Expr *expr) {
  Draft list = draft(expr->operands[0]);
  Value *length = wordOf(expr->operands[0], Extent::fixedAt(0));
  requireRoom(expr, length);
  setPart(list, elementExtent(expr->type, length), expr->operands[1]);
  list.setWord(Extent::fixedAt(0), ir.CreateAdd(length, word(1)));
  return list;
}

Draft Emitter::draftRemove(const Expr *expr) {
  Draft list = draft(expr->operands[0]);
  Value *index = checkedIndex(expr);
  Value *last = ir.CreateSub(wordOf(expr->operands[0], Extent::fixedAt(0)), word(1));
  const int64_t size = expr->type->element->width;
  const int64_t room = expr->type->width - 1;
  const auto closeGap = [=, this](Value *elements, llvm::ArrayRef<Value *> inputs) {
    if (const auto *known = llvm::dyn_cast<llvm::ConstantInt>(inputs[0]);
        known && known->getValue().ult(room) && room < MaxShiftedWords) {
      // The room past the end is all zero, so a short list moves as a whole, with no call.
      for (int64_t i = known->getSExtValue() * size; i < room; ++i)
        ir.CreateStore(i + size < room ? load(at(elements, i + size)) : word(0), at(elements, i));
      return;
    }
    Value *gap = pointerTo({elements, {0, {{inputs[0], size}}}});
    Value *bytes = ir.CreateMul(ir.CreateSub(inputs[1], inputs[0]), word(size * 8));
    ir.CreateMemMove(gap, llvm::Align(8), at(gap, size), llvm::Align(8), bytes);
    ir.CreateMemSet(ir.CreateInBoundsPtrAdd(gap, bytes), ir.getInt8(0), size * 8, llvm::Align(8));
  };
  list.patches.push_back(
      {Patch::Kind::Edit, Extent::fixedAt(1, room), {index, last}, nullptr, std::make_shared<Patch::Editor>(closeGap)});
  list.setWord(Extent::fixedAt(0), last);
  return list;
}

Draft Emitter::draftConstruct(const Expr *expr) {
  const Type *type = expr->type;
  if (expr->op == Op::Construct && isConstant(expr))
    return {{unit.table(expr)}};
  if (type->kind == TypeKind::Struct && type->width <= MaxPatches) {
    Draft fields;
    for (size_t i = 0; i < type->fields.size(); ++i)
      setPart(fields, Extent::fixedAt(type->fieldOffset(i), type->fields[i]->width), expr->operands[i]);
    return fields;
  }

  Value *place = newAggregate(type);
  if (expr->op == Op::Fill) {
    Value *element = value(expr->operands[0]);
    if (element == word(0))
      ir.CreateMemSet(place, ir.getInt8(0), uint64_t{type->width} * 8, llvm::Align(8));
    else
      loop(word(0), word(type->length - 1),
           [&](Value *index) { copy(pointerTo({place, elementExtent(type, index).offset}), element, type->element); });
  } else {
    int64_t offset = 0;
    if (type->kind == TypeKind::List)
      ir.CreateStore(word(std::ssize(expr->operands)), at(place, offset++));
    for (const Expr *operand : expr->operands)
      store(operand, at(place, std::exchange(offset, offset + operand->type->width)));
    if (offset < type->width)
      ir.CreateMemSet(at(place, offset), ir.getInt8(0), (type->width - offset) * 8, llvm::Align(8));
  }
  settled.insert(place);
  return {{place}};
}

/// Builds the drafts that were made before a loop, or those of their fields that its body uses, so that no round has
/// to.
void Emitter::buildAhead(const Expr *body, llvm::DenseSet<const Expr *> &seen) {
  if (!seen.insert(body).second || (body->type->isScalar() && lookup(body).value != nullptr))
    return;
  const Expr *whole = body;
  while (whole->op == Op::Field && lookup(whole).draft == nullptr)
    whole = whole->operands[0];
  if (lookup(whole).draft == nullptr) {
    for (const Expr *operand : body->operands)
      buildAhead(operand, seen);
  } else if (body->type->isScalar()) {
    value(body);
  } else if (!draft(body).patches.empty()) {
    bindDraft(body, {{value(body)}});
  }
}

/// The place holds the initial value, and afterwards the result.
void Emitter::runFold(const Expr *expr, Value *place, Value *low, Value *high) {
  const Expr *accumulator = unit.kernel.expressions.use(expr->accumulator);
  const Scope scope(*this);
  llvm::DenseSet<const Expr *> seen;
  buildAhead(expr->operands[3], seen);
  const Expr *goesOn = searchGoesOn(unit.kernel.expressions, expr);
  llvm::BasicBlock *found = goesOn != nullptr ? block("found") : nullptr;
  loop(low, high, [&](Value *index) {
    // Inlining can put a fold inside itself; what was emitted for the outer one must not serve the inner.
    if (lookup(accumulator).base != nullptr)
      for (const auto &[emitted, facts] : decltype(known)(known))
        if (emitted->op != Op::Var)
          remember(emitted, {});
    bind(expr->variable, index);
    bindMemory(expr->accumulator, place, 0);
    if (goesOn != nullptr) {
      llvm::BasicBlock *searching = block("searching");
      ir.CreateCondBr(test(goesOn), searching, found);
      ir.SetInsertPoint(searching);
    }
    accumulate(expr->operands[3], accumulator, place);
  });
  if (goesOn != nullptr) {
    ir.CreateBr(found);
    ir.SetInsertPoint(found);
  }
}

void Emitter::accumulate(const Expr *body, const Expr *accumulator, Value *place) {
  if (body->op == Op::If && !body->type->isScalar()) {
    branch(
        test(body->operands[0]), [&] { accumulate(body->operands[1], accumulator, place); },
        [&] { accumulate(body->operands[2], accumulator, place); });
    return;
  }
  std::vector<Write> writes;
  prepareAssignment(body, accumulator, place, writes);
  for (const Write &each : writes)
    each();
}

Value *Emitter::fold(const Expr *expr) {
  if (Value *straight = foldWithoutBranches(expr))
    return straight;
  Value *place = expr->type->isScalar() ? variable("folded") : newAggregate(expr->type);
  store(expr->operands[0], place);
  Value *low = value(expr->operands[1]);
  runFold(expr, place, low, value(expr->operands[2]));
  settled.insert(place);
  return read(place, expr->type);
}

/// A fold over a wide value becomes a patch of that value, if its rounds can be put off: they cannot fail, and read no
/// other aggregate, which a write could change before they run.
Draft Emitter::draftFold(const Expr *expr) {
  Expressions &expressions = unit.kernel.expressions;
  Draft result = draft(expr->operands[0]);
  Variables captured = expressions.freeVariables(expr->operands[3]);
  std::erase_if(captured, [&](const Variable *each) { return each == expr->variable || each == expr->accumulator; });
  if (!opensCalls || expr->type->width <= MaxCheapWords || result.base.root == nullptr || isSettled(result.base.root) ||
      ranges.mayFail(expr->operands[3]) || !llvm::all_of(captured, [](auto *each) { return each->type->isScalar(); }))
    return {{fold(expr)}};

  Patch patch{Patch::Kind::Edit, Extent::fixedAt(0, expr->type->width)};
  patch.inputs = {value(expr->operands[1]), value(expr->operands[2])};
  for (const Variable *each : captured)
    patch.inputs.push_back(value(expressions.use(each)));
  patch.editor = std::make_shared<Patch::Editor>([=, this](Value *place, llvm::ArrayRef<Value *> inputs) {
    const Isolation isolation(*this);
    for (size_t i = 0; i < captured.size(); ++i)
      bind(captured[i], inputs[2 + i]);
    runFold(expr, place, inputs[0], inputs[1]);
  });
  result.patches.push_back(std::move(patch));
  return result;
}

Draft Emitter::computeDraft(const Expr *expr) {
  switch (expr->op) {
  case Op::If:
    return draftChoice(expr);
  case Op::Call:
    return draftCall(expr);
  case Op::Fold:
    return draftFold(expr);
  case Op::Construct:
  case Op::Fill:
    return draftConstruct(expr);
  case Op::Append:
    return draftAppend(expr);
  case Op::Remove:
    return draftRemove(expr);
  case Op::Field:
  case Op::Index: {
    const Extent extent = accessedBy(expr);
    std::optional<Draft> part = readPart(draft(expr->operands[0]), extent);
    return part ? std::move(*part) : Draft{{value(expr->operands[0]), extent.offset}};
  }
  case Op::SetField:
  case Op::SetIndex: {
    Draft whole = draft(expr->operands[0]);
    setPart(whole, accessedBy(expr), expr->operands.back());
    return whole;
  }
  default:
    return {{compute(expr)}};
  }
}

Draft Emitter::draft(const Expr *expr) {
  const Known facts = lookup(expr);
  if (facts.draft != nullptr)
    return *facts.draft;
  if (facts.base != nullptr)
    return {{facts.base, {facts.offset}}};
  if (facts.value != nullptr)
    return {{facts.value}};
  Draft result = computeDraft(expr);
  if (result.patches.size() > MaxPatches)
    result = {{build(result, expr->type)}};
  bindDraft(expr, result);
  return result;
}

void Emitter::bindDraft(const Expr *expr, Draft draft) {
  remember(expr, {.draft = std::make_shared<Draft>(std::move(draft))});
}

} // namespace aptc::codegen
