#include "VariablePool.h"
#include "aptc/System/Passes.h"
#include "aptc/System/Walk.h"

#include <numeric>

namespace aptc::sys {

std::vector<int32_t> findRoles(const System &system) {
  std::vector<LocationId> leader(system.locations.size());
  std::iota(leader.begin(), leader.end(), 0);
  const auto find = [&](LocationId id) {
    while (leader[id] != id)
      id = leader[id] = leader[leader[id]];
    return id;
  };
  for (LocationId id = 0; id < std::ssize(leader); ++id)
    for (const Edge &edge : system.locations[id].edges)
      forEachEnter(edge.outcome, [&](const Enter &enter, bool spawns) {
        if (!spawns)
          leader[find(enter.location)] = find(id);
      });
  std::unordered_map<LocationId, int32_t> numbers;
  std::vector<int32_t> roles(leader.size());
  for (LocationId id = 0; id < std::ssize(leader); ++id)
    roles[id] = numbers.try_emplace(find(id), numbers.size()).first->second;
  return roles;
}

void shareVariables(System &system) {
  Expressions &expressions = *system.expressions;
  VariablePool pool(expressions);
  const std::vector<int32_t> roles = findRoles(system);
  for (size_t id = 0; id < roles.size(); ++id) {
    Location &location = system.locations[id];
    const Variables shared = pool.share(roles[id], location.variables);
    Substitution renaming;
    for (size_t i = 0; i < shared.size(); ++i)
      renaming[location.variables[i]] = expressions.use(shared[i]);
    substitute(expressions, location, renaming);
    location.variables = shared;
  }
}

} // namespace aptc::sys
