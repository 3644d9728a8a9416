#pragma once

#include "aptc/System/System.h"

namespace aptc::linear {
class LinearForm;
}

namespace aptc::sys {

struct BuildOptions {
  size_t root = 0; ///< Of LinearForm::roots.
  /// Whether the operands of a `<>` may become components, where none of them can communicate. Otherwise the term stays
  /// one component, with an edge for each combination of their choices.
  bool lockstepScopes = false;
  bool splitMerges = true; ///< Otherwise the whole term is one component.
};

/// The system of a linear form, which must outlive it; or what keeps the specification on the tree engine.
std::variant<System, Obstacle> buildSystem(linear::LinearForm &form, const BuildOptions &options = {});

} // namespace aptc::sys
