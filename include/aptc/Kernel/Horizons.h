#pragma once

#include "aptc/Kernel/Kernel.h"

namespace aptc::linear {

/// From which age on the instants of a definition can be forgotten, which makes recurring systems finite.
struct Horizon {
  /// From this age on, behaviour repeats with `period`. Over the parameters and Horizons::gap; null if it never does.
  const Expr *saturation = nullptr;
  int64_t period = 1;
  bool exactGap = false; ///< `start - origin` matters however large it is.
};

class Horizons {
public:
  explicit Horizons(Kernel &kernel);

  /// With `unfolded`, of a location whose time-guarded calls have been unfolded up to the present.
  const Horizon &of(DefinitionId definition, bool unfolded = false);

  const Variable *const gap;

private:
  friend class HorizonWalk;

  void analyseNewDefinitions();
  /// Whether every first step of the term comes within a bounded time after the instant `anchor`.
  bool actsSoonAfter(const Node *node, const Variable *anchor);
  /// Whether the term has a time-guarded call before its first step.
  bool recurs(const Node *node);

  Kernel &kernel;
  std::vector<Horizon> horizons; ///< Two for each definition.
  std::unordered_map<DefinitionId, bool> prompt;
  std::unordered_map<DefinitionId, bool> recursive;
};

} // namespace aptc::linear
