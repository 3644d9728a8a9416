#pragma once

#include "aptc/IR/Module.h"

#include <map>
#include <set>
#include <unordered_map>

namespace aptc {

/// Sorted, without repeats.
using ActionSet = std::vector<ActionId>;

ActionSet unite(const ActionSet &a, const ActionSet &b);

/// What `x <| y` hides in x: the actions that conflict with, or come after one that conflicts with, a name written in
/// y or in an equation that it calls. The set for a term is the union of the sets for its operands.
class Conflicts {
public:
  /// Equal sets have one address, and the empty set is null.
  using Silenced = const ActionSet *;

  /// Later changes to the module's equations are not seen.
  explicit Conflicts(const Module &module);

  Silenced silencedByAction(ActionId action);
  Silenced silencedByProcess(ProcessId process);
  Silenced silencedBy(const Term *term);
  Silenced both(Silenced a, Silenced b);

private:
  Silenced intern(ActionSet actions);
  void summarizeEquations(const Module &module);

  std::vector<ActionSet> rivals;
  std::vector<ActionSet> later;
  std::set<ActionSet> sets;
  std::map<std::pair<Silenced, Silenced>, Silenced> unions;
  std::unordered_map<ActionId, Silenced> ofAction;
  std::vector<Silenced> ofProcess;
  std::unordered_map<const Term *, Silenced> ofTerm;
};

} // namespace aptc
