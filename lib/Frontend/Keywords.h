#pragma once

#include "AptcLexer.h"

namespace aptc {

/// Makes a name of each `bag`, `each` and `match` that does not start its form, and marks the dots of fields in
/// `sum x in s.items . P`. The parser could tell these only by looking arbitrarily far ahead.
void recognizeKeywords(antlr4::BufferedTokenStream &tokens);

} // namespace aptc
