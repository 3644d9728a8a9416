#pragma once

#include "aptc/Linear/LinearForm.h"

#include <set>

namespace aptc::linear {

using Parameter = std::pair<DefinitionId, const Variable *>;

/// The parameters that a process is given when it is started and then only passes on, such as the index of a `par`.
/// Fusion keeps their constant values in the code, so that it pairs only steps that can meet.
std::set<Parameter> findIdentities(const LinearForm &form);

} // namespace aptc::linear
