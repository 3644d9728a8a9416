#pragma once

#include "aptc/IR/Question.h"

/// The words that the language has for parts of the IR.
namespace aptc {

/// For Sqrt, Exp, Log, Pow and Round.
const char *realFunctionName(Op op);
const char *measureName(MeasureKind kind);
const char *propertyName(PropertyKind kind);

} // namespace aptc
