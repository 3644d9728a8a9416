#include "Emitter.h"

#include "aptc/Runtime/Loop.h"

namespace aptc::codegen {

Value *Emitter::value(const Expr *expr) {
  if (expr->op == Op::Literal)
    return word(expr->value);
  if (Value *emitted = lookup(expr).value)
    return emitted;
  Value *result = nullptr;
  if (expr->type->isScalar()) {
    result = compute(expr);
  } else {
    const Draft parts = draft(expr);
    result = parts.patches.empty() && parts.base.root ? pointerTo(parts.base) : build(parts, expr->type);
  }
  Known facts = lookup(expr);
  facts.value = result;
  remember(expr, facts);
  return result;
}

Value *Emitter::test(const Expr *condition) {
  if (Value *emitted = lookup(condition).bit)
    return emitted;
  Value *result = nullptr;
  if (isComparison(condition->op))
    result = compare(condition);
  else if (condition->op == Op::Not)
    result = ir.CreateNot(test(condition->operands[0]));
  else if (condition->op == Op::And || condition->op == Op::Or)
    result = select(condition, true);
  else
    result = ir.CreateIsNotNull(value(condition));
  Known facts = lookup(condition);
  facts.bit = result;
  remember(condition, facts);
  return result;
}

Value *Emitter::real(const Expr *expr) {
  return isReal(expr) ? ir.CreateBitCast(value(expr), ir.getDoubleTy())
                      : ir.CreateSIToFP(value(expr), ir.getDoubleTy());
}

Value *Emitter::read(Value *place, const Type *type, const llvm::Twine &name) {
  return type->isScalar() ? load(place, name) : place;
}

Value *Emitter::extreme(Op op, const Exprs &times, Value *initial) {
  for (const Expr *time : times) {
    Value *next = value(time);
    initial =
        initial ? ir.CreateBinaryIntrinsic(op == Op::Max ? llvm::Intrinsic::smax : llvm::Intrinsic::smin, initial, next)
                : next;
  }
  return initial;
}

bool Emitter::isSpeculable(const Expr *expr) {
  if (const auto found = speculable.find(expr); found != speculable.end())
    return found->second;
  const bool quick = expr->op != Op::Call && expr->op != Op::Fold && (expr->type->isScalar() || expr->operands.empty());
  const bool result =
      quick && !ranges.mayFail(expr) && llvm::all_of(expr->operands, [&](auto *x) { return isSpeculable(x); });
  return speculable[expr] = result;
}

Value *Emitter::select(const Expr *expr, bool asBit) {
  Expressions &expressions = unit.kernel.expressions;
  const Exprs &operands = expr->operands;
  const Expr *arms[] = {expr->op == Op::Or ? expressions.truth(true) : operands[1],
                        expr->op == Op::And ? expressions.truth(false) : operands.back()};
  auto emit = [&](size_t arm) { return asBit ? test(arms[arm]) : value(arms[arm]); };
  Value *condition = test(operands[0]);
  if (isSpeculable(arms[0]) && isSpeculable(arms[1])) {
    Value *yes = emit(0);
    return ir.CreateSelect(condition, yes, emit(1));
  }
  std::pair<Value *, llvm::BasicBlock *> results[2];
  auto emitArm = [&](size_t arm) {
    results[arm].first = emit(arm);
    results[arm].second = ir.GetInsertBlock();
  };
  branch(condition, [&] { emitArm(0); }, [&] { emitArm(1); });
  llvm::PHINode *result = ir.CreatePHI(results[0].first->getType(), 2);
  for (const auto &[incoming, from] : results)
    result->addIncoming(incoming, from);
  return result;
}

Value *Emitter::compare(const Expr *expr) {
  const Expr *left = expr->operands[0];
  const Expr *right = expr->operands[1];
  if (isReal(left) && (expr->op == Op::Lt || expr->op == Op::Le)) {
    Value *first = real(left);
    return ir.CreateFCmp(expr->op == Op::Lt ? llvm::CmpInst::FCMP_OLT : llvm::CmpInst::FCMP_OLE, first, real(right));
  }
  Value *first = value(left);
  Value *second = value(right);
  if (!left->type->isScalar()) {
    first = callRuntime("memcmp", ir.getInt32Ty(), {first, second, word(int64_t{left->type->width} * 8)});
    second = ir.getInt32(0);
  }
  if (expr->op == Op::Eq || expr->op == Op::Ne)
    return expr->op == Op::Eq ? ir.CreateICmpEQ(first, second) : ir.CreateICmpNE(first, second);
  return expr->op == Op::Lt ? ir.CreateICmpSLT(first, second) : ir.CreateICmpSLE(first, second);
}

/// Of the aggregates, only a param comes here, or a variable that is not bound.
Value *Emitter::compute(const Expr *expr) {
  switch (expr->op) {
  case Op::Var: {
    const Known binding = lookup(expr);
    if (binding.base == nullptr)
      throw std::logic_error("the variable '" + expr->variable->name + "' is not bound in generated code");
    return read(at(binding.base, binding.offset), expr->type, expr->variable->name);
  }
  case Op::Param: {
    Value *first = function->getArg(0);
    Value *params = inLoop ? field(first, sizeof(AptcLoop))
                           : ir.CreateLoad(unit.pointer, field(first, offsetof(AptcContext, params)));
    const rt::Param &param = unit.builder.model.params[expr->value];
    return read(at(params, param.offset), expr->type, param.name);
  }
  case Op::Add:
  case Op::Sub:
  case Op::Mul:
  case Op::Div:
  case Op::FloorDiv:
  case Op::Mod:
  case Op::Min:
  case Op::Max:
    return isReal(expr) ? realArithmetic(expr) : arithmetic(expr);
  case Op::Eq:
  case Op::Ne:
  case Op::Lt:
  case Op::Le:
  case Op::And:
  case Op::Or:
  case Op::Not:
    return ir.CreateZExt(test(expr), unit.word);
  case Op::If:
    return select(expr, false);
  case Op::Convert:
    return convert(expr);
  case Op::Sqrt:
  case Op::Exp:
  case Op::Log:
  case Op::Pow:
    return realFunction(expr);
  case Op::Round:
    return toWhole(expr, real(expr->operands[0]));
  case Op::Call:
    return call(expr);
  case Op::Fold:
    return fold(expr);
  case Op::Field:
  case Op::Index:
  case Op::Length:
    return wordOf(expr->operands[0], accessedBy(expr));
  case Op::Construct:
  case Op::Fill:
  case Op::SetField:
  case Op::SetIndex:
  case Op::Append:
  case Op::Remove:
    throw std::logic_error("an aggregate is taken for a scalar");
  case Op::Literal:
  case Op::Now:
  case Op::Sl:
  case Op::SlGt:
  case Op::Pt:
  case Op::PtGt:
    break;
  }
  throw std::logic_error("a time condition was not lowered");
}

} // namespace aptc::codegen
