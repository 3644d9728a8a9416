#include "Identities.h"

#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc::sys {

std::vector<std::vector<bool>> findIdentities(const System &system) {
  using Slot = std::pair<LocationId, size_t>;
  std::vector<std::vector<bool>> identities;
  std::map<Slot, std::vector<Slot>> passedTo;
  std::vector<Slot> changing;
  for (LocationId id = 0; id < std::ssize(system.locations); ++id) {
    const Variables &own = system.locations[id].variables;
    identities.emplace_back(own.size(), true);
    for (size_t i = 0; i < own.size(); ++i)
      if (own[i]->type->isInstant)
        changing.emplace_back(id, i);
    const auto follow = [&](const Enter &enter, bool spawns) {
      for (size_t i = 0; i < enter.values.size(); ++i) {
        const Expr *value = enter.values[i];
        const auto from = std::ranges::find(own, value->op == Op::Var ? value->variable : nullptr);
        if (from != own.end())
          passedTo[{id, from - own.begin()}].emplace_back(enter.location, i);
        else if (!(spawns && value->operands.empty()))
          changing.emplace_back(enter.location, i);
      }
    };
    for (const Edge &edge : system.locations[id].edges)
      forEachEnter(edge.outcome, follow);
  }
  while (!changing.empty()) {
    const Slot slot = changing.back();
    changing.pop_back();
    if (identities[slot.first][slot.second])
      changing.insert(changing.end(), passedTo[slot].begin(), passedTo[slot].end());
    identities[slot.first][slot.second] = false;
  }
  return identities;
}

} // namespace aptc::sys
