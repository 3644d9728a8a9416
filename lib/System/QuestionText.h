#pragma once

#include "Notation.h"
#include "NotationReader.h"

/// Measures and properties in the text of a system.
namespace aptc::sys {

/// A line for each.
std::string printQuestions(const Module &module, Notation &notation);
/// Reads what that writes into the system's module.
void readQuestions(Scanner &in, NotationReader &notation, System &system);

} // namespace aptc::sys
