#pragma once

#include "aptc/Runtime/OutputFile.h"
#include "aptc/Verify/Lts.h"

namespace aptc::verify {

enum class AutDialect : uint8_t {
  Mcrl2,
  Cadp, ///< The silent step is `i`, and labels are ASCII.
};

/// The Aldebaran format.
void writeAut(const Lts &lts, AutDialect dialect, rt::ByteSink &sink);
/// A Graphviz digraph.
void writeDot(const Lts &lts, rt::ByteSink &sink);

} // namespace aptc::verify
