#pragma once

#include "aptc/IR/Module.h"

#include <optional>

/// Finds the values that no arm of a `match` takes, by Maranget's algorithm for the usefulness of a pattern.
namespace aptc {

/// A pattern without its names.
struct PatternShape {
  /// The word of a scalar, the number of a case, or 0 for a struct. Nothing if the pattern takes any value.
  std::optional<int64_t> head;
  std::vector<PatternShape> fields;
};

/// The first few patterns that would complete the match, as they are written. Nothing past limits::MatchFuel.
std::optional<std::vector<std::string>> findMissingPatterns(std::vector<PatternShape> arms, const Type *type);

} // namespace aptc
