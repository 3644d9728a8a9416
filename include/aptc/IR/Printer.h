#pragma once

#include "aptc/IR/Distributions.h"

#include <span>

/// Textual IR is the language itself. Shared subterms and subexpressions are printed at each use.
namespace aptc {

/// A whole specification that parses back to the same module. Names that would clash or be captured, or that are not
/// legal, are changed, so passes may name processes and variables freely.
std::string printModule(const Module &module);

/// On one line. Free variables keep their names.
std::string printTerm(const Module &module, const Term *term);
std::string printExpr(const Module &module, const Expr *expr);

/// Its name, or how it is written in place.
std::string printType(const Type *type);
/// With commas between them.
std::string printTypes(const std::vector<const Type *> &types);
/// As printType, but for textual IR, where an instance of a generic type is a declared type like any other.
std::string printTypeInIr(const Type *type);
/// How it is written in place, even if it has a name. `printPart` spells the types within it.
std::string printTypeDefinition(const Type *type, std::string (*printPart)(const Type *) = printType);

/// As in traces, without spaces.
std::string printValue(const Timing &timing, const Type *type, std::span<const int64_t> words);

/// In time units: a decimal where that is exact, otherwise a fraction.
std::string printTime(const Timing &timing, int64_t ticks);

} // namespace aptc
