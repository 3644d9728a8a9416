#pragma once

#include "aptc/Runtime/OutputFile.h"
#include "aptc/Verify/Lts.h"

namespace aptc::verify {

/// The Aldebaran format of CADP and mCRL2.
void writeAut(const Lts &lts, rt::ByteSink &sink);
/// A Graphviz digraph.
void writeDot(const Lts &lts, rt::ByteSink &sink);

} // namespace aptc::verify
