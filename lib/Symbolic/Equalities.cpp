#include "aptc/Symbolic/Equalities.h"

#include <algorithm>

namespace aptc {
namespace {

bool addConjuncts(Expressions &expressions, const Unknowns &unknowns, const Expr *guard, Exprs &out) {
  if (guard->op == Op::Literal)
    return guard->value != 0;
  if (guard->op == Op::And)
    return addConjuncts(expressions, unknowns, guard->operands[0], out) &&
           addConjuncts(expressions, unknowns, guard->operands[1], out);
  auto isBinder = [&](const Expr *x) {
    return std::ranges::count(unknowns.binders, x->variable, &Binder::variable) > 0;
  };
  if (guard->op == Op::Eq && std::ranges::any_of(guard->operands, isTakenApart) &&
      std::ranges::none_of(guard->operands, isBinder)) {
    const Type *intType = expressions.module.intType;
    const Expr *built = *std::ranges::find_if(guard->operands, isTakenApart);
    const bool isList = built->type->kind == TypeKind::List;
    auto part = [&](const Expr *x, int64_t i) {
      return isTakenApart(x) ? x->operands[i]
             : isList        ? expressions.make(Op::Index, x->type->element, {x, expressions.integer(i)})
                             : expressions.make({Op::Field, x->type->fields[i], {x}, i});
    };
    auto require = [&](const Expr *left, const Expr *right) {
      return addConjuncts(expressions, unknowns, expressions.compare(Op::Eq, left, right), out);
    };
    for (const Expr *side : guard->operands)
      if (isList && !isTakenApart(side) &&
          !require(expressions.make(Op::Length, intType, {side}), expressions.integer(1)))
        return false;
    for (int64_t i = 0; i < std::ssize(built->operands); ++i)
      if (!require(part(guard->operands[0], i), part(guard->operands[1], i)))
        return false;
    return true;
  }
  if (std::ranges::find(out, guard) == out.end())
    out.push_back(guard);
  return true;
}

bool splitGuards(Expressions &expressions, const Unknowns &unknowns) {
  Exprs conjuncts;
  for (const Expr *guard : unknowns.guards)
    if (!addConjuncts(expressions, unknowns, guard, conjuncts))
      return false;
  unknowns.guards = std::move(conjuncts);
  return true;
}

/// Whether the binder can give way to `value` and leave the other binders in an order in which they can be chosen.
bool canReplace(Expressions &expressions, const Unknowns &unknowns, const Binder &binder, const Expr *value) {
  if (binder.kind != BinderKind::Enumerated || expressions.mentions(value, binder.variable))
    return false;
  if (!readsBinder(expressions, value, unknowns.binders, [&](const Binder &other) { return &other > &binder; }))
    return true;
  return std::ranges::none_of(unknowns.binders, [&](const Binder &other) {
    return expressions.mentions(other.low, binder.variable) || expressions.mentions(other.high, binder.variable);
  });
}

void replace(Expressions &expressions, const Unknowns &unknowns, size_t binderIndex, size_t equation,
             const Expr *value) {
  const Binder binder = unknowns.binders[binderIndex];
  unknowns.binders.erase(unknowns.binders.begin() + static_cast<ptrdiff_t>(binderIndex));
  // Guards that read the variable move behind those that may protect its value.
  Exprs &guards = unknowns.guards;
  const auto position = guards.erase(guards.begin() + static_cast<ptrdiff_t>(equation));
  const auto readers = std::stable_partition(
      guards.begin(), position, [&](const Expr *guard) { return !expressions.mentions(guard, binder.variable); });
  Exprs inRange;
  const Bounds possible = expressions.ranges.bounds(value);
  if (binder.low != nullptr && possible.low < expressions.ranges.bounds(binder.low).high)
    inRange.push_back(expressions.compare(Op::Le, binder.low, value));
  if (binder.high != nullptr && possible.high > expressions.ranges.bounds(binder.high).low)
    inRange.push_back(expressions.compare(Op::Le, value, binder.high));
  guards.insert(readers, inRange.begin(), inRange.end());
  unknowns.substitute({{binder.variable, value}});
}

bool bindOne(Expressions &expressions, const Unknowns &unknowns) {
  for (size_t equation = 0; equation < unknowns.guards.size(); ++equation) {
    const Expr *guard = unknowns.guards[equation];
    if (guard->op != Op::Eq)
      continue;
    for (size_t i = unknowns.binders.size(); i-- > 0;) {
      for (size_t side = 0; side < 2; ++side) {
        const Expr *value = guard->operands[1 - side];
        if (guard->operands[side] == expressions.use(unknowns.binders[i].variable) &&
            canReplace(expressions, unknowns, unknowns.binders[i], value)) {
          replace(expressions, unknowns, i, equation, value);
          return true;
        }
      }
    }
  }
  return false;
}

} // namespace

bool isTakenApart(const Expr *expr) {
  const Type *type = expr->type;
  const bool isFullSlot = type->kind == TypeKind::List && type->length == 1 && expr->operands.size() == 1;
  return expr->op == Op::Construct && (type->kind == TypeKind::Struct || isFullSlot);
}

bool bindEqualities(Expressions &expressions, const Unknowns &unknowns) {
  do {
    expressions.work.spend(4 + unknowns.guards.size() * (unknowns.guards.size() + unknowns.binders.size()));
    if (!splitGuards(expressions, unknowns))
      return false;
  } while (bindOne(expressions, unknowns));
  return true;
}

} // namespace aptc
