#pragma once

#include "aptc/Linear/Automaton.h"

namespace aptc::linear {

/// Works out which transitions of a network can meet, and fills in its channels, offers and meetings.
void connectNetwork(Kernel &kernel, Automaton &automaton);

} // namespace aptc::linear
