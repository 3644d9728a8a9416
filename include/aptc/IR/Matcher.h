#pragma once

#include "aptc/IR/Module.h"

#include <functional>

/// What it means for an action to fit a pattern, as expressions. The code generator emits these, and the searches
/// evaluate them.
namespace aptc {

/// What a pattern does with one argument of its action, or with one part of it.
struct ArgumentMatch {
  size_t index = 0;
  const Variable *given = nullptr; ///< Stands for the argument in `test` and `part`.
  const Expr *test = nullptr;      ///< Null if every value passes. It may read what earlier arguments have bound.
  const Variable *binds = nullptr; ///< Takes the value of `part` if that passes; may be null.
  const Expr *part = nullptr;
};

/// Whether a part of a pattern's argument is `_`.
inline bool isWildcard(const Expr *part) {
  return part->op == Op::Var && part->variable->name == "_";
}

/// Visits the variables and the expressions that an argument is put together from. The argument may be null.
void forEachLeaf(const Expr *argument, const std::function<void(const Expr *)> &visit);

/// An action fits if its arguments pass these in order, and the pattern's condition then holds.
std::vector<ArgumentMatch> matchArguments(Module &module, const Pattern &pattern);

/// Whether the variable stands in one of the pattern's arguments.
bool binds(const Pattern &pattern, const Variable *variable);

} // namespace aptc
