#pragma once

#include "aptc/Kernel/Horizons.h"

namespace aptc::linear {

/// Brings state trees into the form in which they are stored: every running call is a location.
class Settler {
public:
  Settler(Kernel &kernel, Horizons &horizons) : kernel(kernel), horizons(horizons) {}

  /// Unfolds the calls of definitions that are trees themselves, and adds their equations to `processes`. A sliced
  /// tree becomes a call of a new definition.
  const Node *settle(const Node *tree, std::vector<int64_t> &processes);

private:
  friend class SlicedTree;

  const Node *unfold(const Node *tree, std::vector<int64_t> &processes);

  Kernel &kernel;
  Horizons &horizons;
  std::map<std::vector<int32_t>, DefinitionId> slicedDefinitions; ///< By the shape of the tree.
  size_t calls = 0;
  size_t branches = 0;
};

} // namespace aptc::linear
