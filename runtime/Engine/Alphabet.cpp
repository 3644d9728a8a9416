#include "Alphabet.h"

#include <algorithm>
#include <numeric>
#include <set>

namespace aptc::rt::engine {

Alphabet::Alphabet(const Model &model) : partnerLists(model.actions.size()) {
  for (const Communication &rule : model.communications) {
    if (communication(rule.left, rule.right))
      continue;
    partnerLists[rule.left].push_back({rule.right, rule.result, true});
    if (rule.left != rule.right)
      partnerLists[rule.right].push_back({rule.left, rule.result, false});
  }
  std::vector<Index> identity(model.actions.size());
  std::iota(identity.begin(), identity.end(), 0);
  intern(identity);
  for (const Relabeling &relabeling : model.relabelings)
    declared.push_back(intern(relabeling.image));
  declaredCount = static_cast<ImageId>(images.size());
  scopes.emplace_back(model.actions.size(), Survives);
  findKeyWords(model);
  vanishing.resize(model.actions.size());
  for (const Relabeling &relabeling : model.relabelings)
    for (size_t action = 0; action < families.size(); ++action)
      if (relabeling.image[action] == Relabeling::Hidden)
        vanishing[families[action]] = true;
  hearers.resize(model.actions.size());
  for (const Action &action : model.actions)
    if (action.heardBy >= 0)
      hearers[action.heardBy] = true;
}

const Alphabet::Partner *Alphabet::communication(Index action, Index partner) const {
  for (const Partner &candidate : partnerLists[action])
    if (candidate.action == partner)
      return &candidate;
  return nullptr;
}

void Alphabet::findKeyWords(const Model &model) {
  // Actions that communicate or are renamed to one another form a class, kept as a union-find forest.
  std::vector<Index> leader = images[Identity];
  const auto find = [&](Index action) {
    while (leader[action] != action)
      action = leader[action] = leader[leader[action]];
    return action;
  };
  const auto unite = [&](Index one, Index other) {
    const Index root = find(other);
    leader[find(one)] = root;
  };
  for (const Communication &rule : model.communications) {
    unite(rule.left, rule.result);
    unite(rule.right, rule.result);
  }
  const auto count = static_cast<Index>(model.actions.size());
  for (Index action = 0; action < count; ++action)
    if (model.actions[action].heardBy >= 0)
      unite(action, model.actions[action].heardBy);
  for (const Relabeling &relabeling : model.relabelings)
    for (Index action = 0; action < count; ++action)
      if (relabeling.image[action] >= 0)
        unite(action, relabeling.image[action]);

  std::set<std::pair<Index, size_t>> open;
  for (const Location &location : model.locations)
    for (const Summand &summand : location.summands)
      for (const ActionUse &use : summand.actions)
        for (size_t argument = 0; argument < use.arguments.size(); ++argument)
          if (use.arguments[argument].kind != ArgumentKind::Known || use.arguments[argument].mayFail)
            open.emplace(find(use.action), argument);

  keys.resize(count);
  for (Index action = 0; action < count; ++action) {
    families.push_back(find(action));
    int32_t offset = 0;
    const std::vector<Index> &parameters = model.actions[action].parameters;
    for (size_t argument = 0; argument < parameters.size(); ++argument) {
      const int32_t end = offset + model.types[parameters[argument]].width;
      for (const bool known = !open.contains({find(action), argument}); offset < end; ++offset)
        if (known)
          keys[action].push_back(offset);
    }
  }
}

ImageId Alphabet::intern(const std::vector<Index> &image) {
  const auto [entry, added] = imageNumbers.try_emplace(image, static_cast<ImageId>(images.size()));
  if (added)
    images.push_back(image);
  return entry->second;
}

ImageId Alphabet::composeDistinct(ImageId inner, ImageId outer) {
  const auto [entry, added] = compositions.try_emplace({inner, outer});
  if (added) {
    std::vector<Index> composed = images[inner];
    for (Index &action : composed)
      if (action >= 0)
        action = images[outer][action];
    entry->second = intern(composed);
  }
  return entry->second;
}

ScopeId Alphabet::scope(ImageId image, ScopeId outer) {
  const auto [entry, added] = innerScopes.try_emplace({image, outer});
  if (!added)
    return entry->second;
  const auto count = static_cast<Index>(partnerLists.size());
  std::vector<uint8_t> fates(count);
  for (Index action = 0; action < count; ++action)
    fates[action] = useful(outer, image, action) ? Survives : 0;
  // The result of a communication may be of use only by communicating again.
  for (bool changed = true; changed;) {
    changed = false;
    for (Index action = 0; action < count; ++action)
      for (const Partner &partner : partnerLists[action])
        if (fates[partner.result] != 0 && !(fates[action] & Communicates)) {
          fates[action] |= Communicates;
          changed = true;
        }
  }
  const auto known = std::find(scopes.begin(), scopes.end(), fates);
  entry->second = static_cast<ScopeId>(known - scopes.begin());
  if (known == scopes.end())
    scopes.push_back(std::move(fates));
  return entry->second;
}

} // namespace aptc::rt::engine
