#pragma once

#include "aptc/IR/Module.h"

#include <optional>

/// Finds the constructs that the paper does not have, for the tools that rest on its theorems.
namespace aptc {

struct Extension {
  std::string description; ///< Such as "the channel 'c'".
  SourceLoc loc;
};

std::optional<Extension> findChannel(const Module &module);
/// An action or a channel that is urgent or has a level.
std::optional<Extension> findUrgencyOrPriority(const Module &module);
/// Any value or declaration whose type holds an instant.
std::optional<Extension> findInstant(const Module &module);

} // namespace aptc
