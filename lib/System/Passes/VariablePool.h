#pragma once

#include "aptc/System/System.h"

namespace aptc::sys {

/// Hands out the variables that the locations of one owner, such as a role, have in common. The k-th variable of a type
/// is the same in all of them. An instant keeps a variable of its own name, so that its range stays known.
class VariablePool {
public:
  explicit VariablePool(Expressions &expressions) : expressions(expressions) {}

  /// The shared variable for each of `own`. New ones get `suffix` after their names.
  Variables share(int32_t owner, const Variables &own, const std::string &suffix = "") {
    std::map<Kind, int32_t> ordinals;
    Variables shared;
    for (const Variable *variable : own) {
      const bool temporal = expressions.isTemporal(variable);
      const Kind kind{variable->type, temporal ? variable->name : ""};
      const Variable *&known = variables[{owner, kind, ordinals[kind]++}];
      if (known == nullptr)
        known = temporal ? expressions.addTemporal(variable->name + suffix, variable->type)
                         : expressions.module.addVariable(variable->name + suffix, variable->type);
      shared.push_back(known);
    }
    return shared;
  }

private:
  using Kind = std::pair<const Type *, std::string>;

  Expressions &expressions;
  std::map<std::tuple<int32_t, Kind, int32_t>, const Variable *> variables;
};

} // namespace aptc::sys
