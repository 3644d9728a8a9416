#pragma once

#include "aptc/IR/Evaluate.h"

/// The operations on one-word values. Each throws an EvaluationFailure where generated code would fail.
namespace aptc {

/// Arithmetic, Min, Max, Lt or Le.
int64_t applyBinary(const Expr &expr, int64_t left, int64_t right);
/// Sqrt, Exp, Log, Pow or Round. Only Pow reads `second`.
int64_t applyRealFunction(const Expr &expr, int64_t first, int64_t second);
int64_t applyConvert(const Timing &timing, const Expr &expr, int64_t word);

[[noreturn]] void failAt(const Expr &expr, std::string message);

} // namespace aptc
