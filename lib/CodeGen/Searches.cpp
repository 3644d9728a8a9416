// The folds that `contains`, `count`, `min`, `max` and the quantifiers become. Their tests are as good as random, so a
// branch on each would go wrong half of the time. Here they are selects, and short ones are written out.

#include "Emitter.h"

namespace aptc::codegen {
namespace {

constexpr int64_t MaxRoundsWrittenOut = 16;

/// The parts of `min(element for ... if condition)`, or of such a `max`. Its accumulator is a list of at most one
/// value.
struct Extreme {
  const Expr *condition = nullptr; ///< Null if there is none.
  const Expr *element = nullptr;
  Op op = Op::Min;
};

std::optional<Extreme> asExtreme(Expressions &expressions, const Expr *fold) {
  const Expr *none = fold->operands[0];
  const Expr *best = expressions.use(fold->accumulator);
  const Expr *body = fold->operands[3];
  Extreme result;
  if (body->op == Op::If && body->operands[2] == best) {
    result.condition = body->operands[0];
    body = body->operands[1];
  }
  if (fold->type->kind != TypeKind::List || fold->type->width != 2 || none->op != Op::Construct ||
      !none->operands.empty() || body->op != Op::Construct || body->operands.size() != 1 ||
      body->operands[0]->op != Op::If)
    return std::nullopt;
  const Exprs &choice = body->operands[0]->operands;
  const Expr *better = choice[2];
  result.element = choice[1];
  result.op = better->op;
  const bool fits = choice[0]->op == Op::Eq && choice[0]->operands == Exprs{best, none} &&
                    (better->op == Op::Min || better->op == Op::Max) && better->operands[1] == result.element &&
                    better->operands[0]->op == Op::Index && better->operands[0]->operands[0] == best &&
                    !isReal(result.element) && !expressions.mentions(result.element, fold->accumulator) &&
                    !expressions.mentions(result.condition, fold->accumulator);
  return fits ? std::optional(result) : std::nullopt;
}

} // namespace

Value *Emitter::foldWithoutBranches(const Expr *expr) {
  Expressions &expressions = unit.kernel.expressions;
  const Expr *low = expr->operands[1];
  const Expr *high = expr->operands[2];
  const bool isShort =
      low->op == Op::Literal && high->op == Op::Literal && Wide{high->value} - low->value < MaxRoundsWrittenOut;
  const std::optional<Extreme> search = asExtreme(expressions, expr);
  // Inlining can put a fold inside itself, where what was emitted for the outer one must not serve the inner.
  if (lookup(expressions.use(expr->variable)).value != nullptr ||
      !(search ? isSpeculable(search->element) && (!search->condition || isSpeculable(search->condition))
               : isShort && expr->type->isScalar() && isSpeculable(expr->operands[3])))
    return nullptr;
  const auto forEachRound = [&](Action body) {
    if (!isShort) {
      Value *first = value(low);
      return loop(first, value(high), [&](Value *index) {
        bind(expr->variable, index);
        body();
      });
    }
    for (Wide index = low->value; index <= high->value; ++index) {
      const Scope scope(*this);
      bind(expr->variable, word(static_cast<int64_t>(index)));
      body();
    }
  };

  Value *result = variable("folded");
  if (!search) {
    store(expr->operands[0], result);
    forEachRound([&] {
      bind(expr->accumulator, load(result));
      store(expr->operands[3], result);
    });
    return load(result);
  }
  Value *found = variable("found");
  Value *worst = word(search->op == Op::Min ? INT64_MAX : INT64_MIN);
  ir.CreateStore(word(0), found);
  ir.CreateStore(worst, result);
  forEachRound([&] {
    Value *counts = search->condition ? test(search->condition) : ir.getTrue();
    Value *element = ir.CreateSelect(counts, value(search->element), worst);
    ir.CreateStore(ir.CreateOr(load(found), ir.CreateZExt(counts, unit.word)), found);
    ir.CreateStore(ir.CreateBinaryIntrinsic(search->op == Op::Min ? llvm::Intrinsic::smin : llvm::Intrinsic::smax,
                                            load(result), element),
                   result);
  });
  Value *list = newAggregate(expr->type);
  ir.CreateStore(load(found), list);
  ir.CreateStore(ir.CreateSelect(ir.CreateIsNull(load(found)), word(0), load(result)), at(list, 1));
  settled.insert(list);
  return list;
}

} // namespace aptc::codegen
