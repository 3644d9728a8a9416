#pragma once

#include "aptc/IR/Evaluate.h"
#include "aptc/IR/Instants.h"
#include "aptc/IR/PartUses.h"
#include "aptc/Runtime/Program.h"
#include "aptc/Support/Ensure.h"
#include "aptc/Support/SourceManager.h"
#include "aptc/System/System.h"

namespace aptc::semantics {

/// A length of time that the subject's grid and a simulator's both hold.
struct Grain {
  int64_t ticks = 1;          ///< Of the subject.
  int64_t simulatorTicks = 1; ///< Of a simulator of the same specification.

  /// So many of the subject's ticks as a simulator counts them, rounded down. Throws Inconclusive if it cannot.
  [[nodiscard]] rt::Ticks simulated(rt::Ticks time) const;
};

/// One process of a specification, in each of the forms that an analysis reads. All of its params are constants.
struct Subject {
  Module &module;
  const SourceManager &sources;
  const rt::Model &model;
  /// Compiles the tree engine's functions when it is first called.
  std::function<const rt::Program &()> program;
  rt::Index root = 0;                  ///< Of the model.
  const sys::System *system = nullptr; ///< Null if the process is no system.
  Grain grain;

  /// The error that generated code would have raised.
  [[nodiscard]] rt::RunError errorOf(const EvaluationFailure &failure) const {
    return {failure.loc.valid() ? sources.describe(failure.loc) : "",
            failure.message + describeUses(module, sources, failure.loc)};
  }
};

using aptc::forEachTime;

/// Calls `visit(offset, type)` for each time and instant in the data of some actions, which lies one action after
/// another.
template <typename Actions, typename Visit>
void forEachTime(const Module &module, const Actions &actions, std::span<const int64_t> data, const Visit &visit) {
  size_t offset = 0;
  for (const auto action : actions)
    for (const Type *parameter : module.actions[action].parameters)
      forEachTime(*parameter, data, std::exchange(offset, offset + parameter->width), visit);
}

/// Calls `visit(offset)` for each instant there.
template <typename Actions, typename Visit>
void forEachInstant(const Module &module, const Actions &actions, std::span<const int64_t> data, const Visit &visit) {
  forEachTime(module, actions, data, [&](size_t word, const Type &type) {
    if (type.isInstant)
      visit(word);
  });
}

} // namespace aptc::semantics
