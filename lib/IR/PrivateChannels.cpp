#include "PrivateChannels.h"

#include <algorithm>

namespace aptc {
namespace {

void addFreeChannels(const Module &module, const Term &term, const std::vector<std::set<int32_t>> &ofProcesses,
                     std::set<int32_t> &free) {
  const int32_t used = term.kind == TermKind::Action ? module.actions[term.target].channel : -1;
  if (used >= 0 && module.channels[used].isPrivate)
    free.insert(used);
  if (term.kind == TermKind::Call)
    free.insert(ofProcesses[term.target].begin(), ofProcesses[term.target].end());
  for (const Term *operand : term.operands)
    addFreeChannels(module, *operand, ofProcesses, free);
  // Only the terms within its scope can name a channel.
  free.erase(channelScopedBy(module, term));
}

} // namespace

int32_t channelScopedBy(const Module &module, const Term &term) {
  const bool blocksHalves = term.kind == TermKind::Encap && !term.actions.empty();
  return blocksHalves ? module.actions[term.actions[0]].channel : -1;
}

std::vector<std::set<int32_t>> findFreeChannels(const Module &module) {
  std::vector<std::set<int32_t>> free(module.processes.size());
  for (bool grew = std::ranges::any_of(module.channels, &Channel::isPrivate); std::exchange(grew, false);)
    for (size_t id = free.size(); id-- > 0;) {
      std::set<int32_t> found;
      addFreeChannels(module, *module.processes[id].body, free, found);
      grew |= found.size() > free[id].size();
      free[id] = std::move(found);
    }
  return free;
}

} // namespace aptc
