#pragma once

#include "aptc/IR/Module.h"

#include <set>

/// In the IR a private channel is known everywhere. In its text, a process has to be given one as an argument.
namespace aptc {

/// The channel whose scope the term is, or -1.
int32_t channelScopedBy(const Module &module, const Term &term);

/// For each process, the private channels that it or those that it calls use outside their scopes.
std::vector<std::set<int32_t>> findFreeChannels(const Module &module);

} // namespace aptc
