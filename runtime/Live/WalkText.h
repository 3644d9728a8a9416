#pragma once

#include "Walk.h"

/// What --interactive prints. Each function returns whole lines.
namespace aptc::rt {

std::string showStep(const Model &model, const StoredStep &step);
/// The present, and the options numbered from 1, or why there are none.
std::string showOptions(Walk &walk, std::span<const Option> options, size_t limit);
/// Each component with its variables and what it offers.
std::string showState(Machine &state);
/// The outcomes numbered from 1, each by the components in which they differ.
std::string showBranches(std::span<Walk::Branch> branches, size_t limit);

} // namespace aptc::rt
