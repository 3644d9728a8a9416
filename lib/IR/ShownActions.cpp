#include "aptc/IR/ShownActions.h"

#include <algorithm>
#include <set>
#include <unordered_map>

namespace aptc {
namespace {

bool relabelsActions(const Term &term) {
  return term.kind == TermKind::Encap || term.kind == TermKind::Hide || term.kind == TermKind::Rename;
}

/// All that lies under one relabeling, or under the root, down to the next relabelings.
struct RelabeledRegion {
  const Term *relabeling = nullptr; ///< Null for the root.
  std::set<ActionId> inside;        ///< The actions that may reach the relabeling.
  std::vector<size_t> parts;        ///< The regions just below it.
};

class ShownActionSearch {
public:
  explicit ShownActionSearch(const Module &module) : module(module) {}

  std::set<ActionId> reachingTheTopOf(const Term *root) {
    regions.emplace_back();
    for (size_t region = 0; region < regions.size(); ++region)
      survey(regions[region], region == 0 ? root : regions[region].relabeling->operands[0]);
    for (bool grew = true; grew;) {
      grew = false;
      for (size_t region = regions.size(); region-- > 0;)
        grew |= gather(regions[region]);
    }
    return regions[0].inside;
  }

private:
  void survey(RelabeledRegion &region, const Term *top) {
    std::unordered_set<const Term *> seen;
    for (std::vector<const Term *> pending{top}; !pending.empty();) {
      const Term *term = pending.back();
      pending.pop_back();
      if (!seen.insert(term).second)
        continue;
      if (relabelsActions(*term)) {
        const auto [number, isNew] = numbers.try_emplace(term, regions.size());
        if (isNew)
          regions.push_back({term});
        region.parts.push_back(number->second);
      } else if (term->kind == TermKind::Action) {
        region.inside.insert(term->target);
      } else if (term->kind == TermKind::Call) {
        pending.push_back(module.processes[term->target].body);
      } else {
        pending.insert(pending.end(), term->operands.begin(), term->operands.end());
      }
    }
  }

  /// Adds what the region's parts let through, and what communicates. Returns whether that was anything new.
  bool gather(RelabeledRegion &region) const {
    const size_t before = region.inside.size();
    for (const size_t part : region.parts)
      for (const ActionId action : std::set(regions[part].inside))
        if (const std::optional<ActionId> image = imageOf(action, *regions[part].relabeling))
          region.inside.insert(*image);
    for (const Communication &pair : module.communications)
      if (region.inside.contains(pair.left) && region.inside.contains(pair.right))
        region.inside.insert(pair.result);
    return region.inside.size() > before;
  }

  [[nodiscard]] std::optional<ActionId> imageOf(ActionId action, const Term &relabeling) const {
    for (const auto &[from, to] : relabeling.renames)
      if (from == action)
        return to;
    const Action &declared = module.actions[action];
    const bool isBroadcast =
        declared.role == ActionRole::Send && module.channels[declared.channel].kind == ChannelKind::Broadcast;
    const ActionId named = isBroadcast ? module.channels[declared.channel].whole : action;
    return std::ranges::count(relabeling.actions, named) > 0 ? std::nullopt : std::optional(action);
  }

  const Module &module;
  std::deque<RelabeledRegion> regions;
  std::unordered_map<const Term *, size_t> numbers;
};

} // namespace

std::vector<bool> shownActions(const Module &module, const Term *root) {
  std::vector<bool> shown(module.actions.size(), root == nullptr);
  if (root == nullptr)
    return shown;
  for (const ActionId id : ShownActionSearch(module).reachingTheTopOf(root)) {
    const Action &action = module.actions[id];
    if (action.role == ActionRole::Whole)
      shown[id] = true;
    else if (action.role == ActionRole::Send && module.channels[action.channel].kind == ChannelKind::Broadcast)
      shown[module.channels[action.channel].whole] = true;
  }
  return shown;
}

} // namespace aptc
