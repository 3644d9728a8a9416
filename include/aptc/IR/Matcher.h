#pragma once

#include "aptc/IR/Module.h"

/// What it means for an action to fit a pattern, as expressions. The code generator emits these, and the searches
/// evaluate them.
namespace aptc {

/// What a pattern does with one argument of its action.
struct ArgumentMatch {
  size_t index = 0;
  const Variable *given = nullptr; ///< Stands for the argument in `test`.
  const Expr *test = nullptr;      ///< Null if every value passes. It may read what earlier arguments have bound.
  const Variable *binds = nullptr; ///< Takes the argument's value if that passes; may be null.
};

/// An action fits if its arguments pass these in order, and the pattern's condition then holds.
std::vector<ArgumentMatch> matchArguments(Module &module, const Pattern &pattern);

/// Whether the variable is one of the pattern's arguments.
bool binds(const Pattern &pattern, const Variable *variable);

} // namespace aptc
