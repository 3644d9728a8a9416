#pragma once

#include "aptc/IR/Evaluate.h"
#include "aptc/Runtime/Program.h"
#include "aptc/Support/SourceManager.h"
#include "aptc/System/System.h"

namespace aptc::verify {

/// One process of a specification, in each of the forms that an analysis reads. All of its params are constants.
struct Subject {
  const Module &module;
  const SourceManager &sources;
  const rt::Program &program;
  rt::Index root = 0;                  ///< Of the program.
  const sys::System *system = nullptr; ///< Null if the process is no system.

  [[nodiscard]] const rt::Model &model() const { return program.model; }
  /// The error that generated code would have raised.
  [[nodiscard]] rt::RunError errorOf(const EvaluationFailure &failure) const {
    return {failure.loc.valid() ? sources.describe(failure.loc) : "", failure.message};
  }
};

/// Calls `visit(offset, type)` for each time and instant in a value that starts at `words[offset]`. The unused
/// elements of a list are left out.
template <typename Visit>
void forEachTime(const Type &type, std::span<const int64_t> words, size_t offset, const Visit &visit) {
  if (type.kind == TypeKind::Time)
    visit(offset, type);
  for (const Type *field : type.fields) {
    forEachTime(*field, words, offset, visit);
    offset += field->width;
  }
  if (type.element == nullptr || (type.element->isScalar() && type.element->kind != TypeKind::Time))
    return;
  const int64_t length = type.kind == TypeKind::List ? words[offset++] : type.length;
  for (int64_t i = 0; i < length; ++i)
    forEachTime(*type.element, words, offset + static_cast<size_t>(i) * type.element->width, visit);
}

/// Calls `visit(offset)` for each instant in the data of some actions, which lies one action after another.
template <typename Actions, typename Visit>
void forEachInstant(const Module &module, const Actions &actions, std::span<const int64_t> data, const Visit &visit) {
  size_t offset = 0;
  for (const auto action : actions) {
    for (const Type *parameter : module.actions[action].parameters) {
      forEachTime(*parameter, data, offset, [&](size_t word, const Type &type) {
        if (type.isInstant)
          visit(word);
      });
      offset += parameter->width;
    }
  }
}

} // namespace aptc::verify
