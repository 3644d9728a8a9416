#include "aptc/IR/PartUses.h"

#include <fmt/format.h>

namespace aptc {

std::string describeUses(const Module &module, const SourceManager &sources, SourceLoc loc) {
  constexpr size_t MostNamed = 3;
  const std::map<SourceLoc, PartUses> &partUses = module.partUses;
  const auto after = partUses.upper_bound(loc);
  if (after == partUses.begin() || std::prev(after)->second.end < loc)
    return "";
  const std::map<SourceLoc, std::string> &uses = std::prev(after)->second.uses;
  std::vector<std::string> named;
  for (auto use = uses.begin(); use != uses.end() && named.size() < MostNamed; ++use)
    named.push_back(fmt::format("of '{}' at {}", use->second, sources.describe(use->first)));
  return fmt::format(" (in the use {}{})", fmt::join(named, ", or "), uses.size() > MostNamed ? ", or another" : "");
}

} // namespace aptc
