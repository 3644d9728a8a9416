#pragma once

#include "aptc/Runtime/CompactModel.h"
#include "aptc/Runtime/Loop.h"

namespace aptc::rt::compact {

/// The step as traces spell it, in `text`. Both buffers have room for Facts::stepLetters and FixedText::Reserve.
const char *spellStep(const Facts &facts, const Step &step, std::span<char> text, std::span<char> scratch);

/// A line for each sequential part of the loop's state, with its newline before it.
void describeState(TextSink &out, const Facts &facts, const AptcLoop &loop);

} // namespace aptc::rt::compact
