#pragma once

#include "aptc/IR/Evaluate.h"
#include "aptc/Symbolic/Ranges.h"
#include "aptc/Symbolic/WorkBudget.h"

#include <unordered_set>

namespace aptc {

using Exprs = std::vector<const Expr *>;
using Variables = std::vector<const Variable *>;

/// Builds, simplifies and inspects the expressions of linear forms.
class Expressions {
public:
  explicit Expressions(Module &module);

  /// Interns an operation on simplified operands, and simplifies it without losing a failure.
  const Expr *make(Expr expr);
  const Expr *make(Op op, const Type *type, Exprs operands, SourceLoc loc = {});

  const Expr *truth(bool value) { return module.literal(module.boolType, value ? 1 : 0); }
  const Expr *ticks(int64_t count) { return module.literal(module.timeType, count); }
  const Expr *integer(int64_t value) { return module.literal(module.intType, value); }
  const Expr *use(const Variable *variable) { return module.use(variable); }
  /// Some value of the type, for a variable that is known not to matter.
  const Expr *anyValue(const Type *type);
  /// The values of a finite type, numbered from 0.
  const Expr *nthValue(const Type *type, const Expr *number);

  const Expr *compare(Op op, const Expr *left, const Expr *right) { return make(op, module.boolType, {left, right}); }
  const Expr *negate(const Expr *condition) { return make(Op::Not, module.boolType, {condition}); }
  const Expr *plus(const Expr *time, const Expr *amount, SourceLoc loc = {});
  /// The amount, failing at `loc` if it is negative.
  const Expr *checkedDelay(const Expr *amount, SourceLoc loc) { return make(Op::Convert, delayType, {amount}, loc); }

  /// Replaces free variables all at once, and simplifies.
  const Expr *substitute(const Expr *expr, const Substitution &substitution);

  /// In order of creation.
  const Variables &freeVariables(const Expr *expr);
  bool mentions(const Expr *expr, const Variable *variable);

  /// A new variable with the same name and type, which is temporal if the original is.
  const Variable *copyOf(const Variable *variable);
  /// Temporal variables are those that times are affine in: instants, and what integrals bind.
  const Variable *addTemporal(std::string name, const Type *type, SourceLoc loc = {});
  [[nodiscard]] bool isTemporal(const Variable *variable) const { return temporals.contains(variable); }
  bool mentionsTemporal(const Expr *expr);

  Module &module;
  Ranges ranges;
  WorkBudget work;
  const Type *const delayType; ///< The times that are not negative.

private:
  using Memo = std::unordered_map<const Expr *, const Expr *>;

  const Expr *substitute(const Expr *expr, const Substitution &substitution, Memo &memo);
  const Expr *simplify(const Expr *expr);
  const Expr *simplifyComparison(const Expr *expr);
  const Expr *simplifyLogic(const Expr *expr);

  std::unordered_map<const Expr *, Variables> free;
  std::unordered_set<const Variable *> temporals;
};

inline bool isLiteral(const Expr *expr, int64_t value) {
  return expr->op == Op::Literal && expr->value == value;
}

inline bool isReal(const Expr *expr) {
  return expr->type->kind == TypeKind::Real;
}

} // namespace aptc
