#include "TypeRelations.h"
#include "aptc/IR/Evaluate.h"

#include <algorithm>

namespace aptc {
namespace {

/// An operation that costs more than this is left for run time.
constexpr int64_t FoldFuel = 100'000;

bool isLiteral(const Expr *expr, int64_t word) {
  return expr->op == Op::Literal && expr->value == word;
}

/// The operand that an operation gives back unchanged, or null.
const Expr *unchangedOperand(const Expr &expr) {
  const std::vector<const Expr *> &operands = expr.operands;
  const auto isOne = [](const Expr *operand) { return isInteger(operand->type) && isLiteral(operand, 1); };
  switch (expr.op) {
  case Op::Add:
    return isLiteral(operands[1], 0) ? operands[0] : isLiteral(operands[0], 0) ? operands[1] : nullptr;
  case Op::Sub:
    return isLiteral(operands[1], 0) ? operands[0] : nullptr;
  case Op::Mul:
    return isOne(operands[1]) ? operands[0] : isOne(operands[0]) ? operands[1] : nullptr;
  case Op::Div:
    return isOne(operands[1]) ? operands[0] : nullptr;
  case Op::And:
  case Op::Or: {
    const int64_t neutral = expr.op == Op::And ? 1 : 0;
    if (operands[0]->op == Op::Literal)
      return operands[operands[0]->value == neutral ? 1 : 0];
    return isLiteral(operands[1], neutral) ? operands[0] : nullptr;
  }
  case Op::Not:
    return operands[0]->op == Op::Not ? operands[0]->operands[0] : nullptr;
  case Op::If:
    return operands[0]->op == Op::Literal ? operands[operands[0]->value != 0 ? 1 : 2] : nullptr;
  case Op::Convert:
    return operands[0]->type == expr.type ? operands[0] : nullptr;
  default:
    return nullptr;
  }
}

bool isWorthEvaluating(const Expr &expr) {
  if (expr.op == Op::Construct || expr.op == Op::Fill || readsStartTime(expr.op))
    return false;
  if (expr.op == Op::Fold)
    return std::all_of(expr.operands.begin(), expr.operands.end() - 1, isConstant);
  return (expr.op == Op::Call || !expr.operands.empty()) && std::ranges::all_of(expr.operands, isConstant);
}

class Substituter {
public:
  Substituter(Module &module, const Substitution &substitution) : module(module), substitution(substitution) {}

  const Expr *rewrite(const Expr *expr) {
    if (expr->op == Op::Var) {
      const auto found = substitution.find(expr->variable);
      return found == substitution.end() ? expr : found->second;
    }
    if (expr->op == Op::Literal)
      return expr;
    if (const auto found = rewritten.find(expr); found != rewritten.end())
      return found->second;
    const Expr *result = rewriteOperation(*expr);
    rewritten.emplace(expr, result);
    return result;
  }

private:
  const Expr *rewriteOperation(Expr expr) {
    if (expr.op == Op::If || expr.op == Op::And || expr.op == Op::Or) {
      Expr decided = expr;
      decided.operands[0] = rewrite(expr.operands[0]);
      if (decided.operands[0]->op == Op::Literal)
        return rewrite(unchangedOperand(decided));
    }
    for (const Expr *&operand : expr.operands) {
      const bool isBody = expr.op == Op::Fold && &operand == &expr.operands.back();
      operand = isBody ? rewriteBody(expr) : rewrite(operand);
    }
    return fold(module, std::move(expr));
  }

  const Expr *rewriteBody(const Expr &loop) {
    if (!substitution.contains(loop.variable) && !substitution.contains(loop.accumulator))
      return rewrite(loop.operands.back());
    Substitution free = substitution;
    free.erase(loop.variable);
    free.erase(loop.accumulator);
    return substitute(module, loop.operands.back(), free);
  }

  Module &module;
  const Substitution &substitution;
  std::unordered_map<const Expr *, const Expr *> rewritten;
};

} // namespace

const Expr *constant(Module &module, const Type *type, std::span<const int64_t> words) {
  if (type->isScalar())
    return module.literal(type, words[0]);
  std::vector<const Expr *> parts;
  size_t offset = type->kind == TypeKind::List ? 1 : 0;
  const auto takePart = [&](const Type *part) {
    parts.push_back(constant(module, part, words.subspan(offset, part->width)));
    offset += part->width;
  };
  if (type->kind == TypeKind::Array &&
      std::ranges::equal(words.subspan(type->element->width), words.first(words.size() - type->element->width))) {
    takePart(type->element);
    return module.expr(Op::Fill, type, std::move(parts));
  }
  std::ranges::for_each(type->fields, takePart);
  for (int64_t i = 0; i < (type->kind == TypeKind::List ? words[0] : type->length); ++i)
    takePart(type->element);
  return module.expr(Op::Construct, type, std::move(parts));
}

const Expr *unusedValue(Module &module, const Type *type) {
  if (type->isScalar())
    return module.literal(type, std::clamp<int64_t>(0, type->low, type->high));
  if (type->kind == TypeKind::Array)
    return module.expr(Op::Fill, type, {unusedValue(module, type->element)});
  std::vector<const Expr *> fields;
  for (const Type *field : type->fields)
    fields.push_back(unusedValue(module, field));
  return module.expr(Op::Construct, type, std::move(fields));
}

std::vector<Value> valuesOf(const Type *type) {
  auto extend = [](const std::vector<Value> &prefixes, const Type *part) {
    std::vector<Value> result;
    const std::vector<Value> suffixes = valuesOf(part);
    for (const Value &prefix : prefixes) {
      for (const Value &suffix : suffixes) {
        Value &value = result.emplace_back(prefix);
        value.insert(value.end(), suffix.begin(), suffix.end());
      }
    }
    return result;
  };
  std::vector<Value> values;
  if (type->isScalar()) {
    for (int64_t i = 0; i < type->cardinality(); ++i)
      values.push_back({type->low + i});
    return values;
  }
  std::vector<Value> full(1);
  for (const Type *field : type->fields)
    full = extend(full, field);
  for (int64_t length = 0; type->element; ++length) {
    for (size_t i = 0; type->kind == TypeKind::List && i < full.size(); ++i) {
      Value &list = values.emplace_back(full[i]);
      list.insert(list.begin(), length);
      list.resize(type->width);
    }
    if (length == type->length)
      break;
    full = extend(full, type->element);
  }
  return type->kind == TypeKind::List ? values : full;
}

bool isConstant(const Expr *expr) {
  const bool isAggregate = expr->op == Op::Construct || expr->op == Op::Fill;
  return expr->op == Op::Literal || (isAggregate && std::ranges::all_of(expr->operands, isConstant));
}

const Expr *fold(Module &module, Expr expr) {
  if (isWorthEvaluating(expr))
    if (const std::optional<Value> value = Evaluator(module, FoldFuel).evaluate(&expr))
      return constant(module, expr.type, *value);
  const Expr *operand = unchangedOperand(expr);
  return operand ? operand : module.expr(std::move(expr));
}

const Expr *fold(Module &module, Op op, const Type *type, std::vector<const Expr *> operands, SourceLoc loc) {
  return fold(module, {.op = op, .type = type, .operands = std::move(operands), .loc = loc});
}

const Expr *substitute(Module &module, const Expr *expr, const Substitution &substitution) {
  return Substituter(module, substitution).rewrite(expr);
}

} // namespace aptc
