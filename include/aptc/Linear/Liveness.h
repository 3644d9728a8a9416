#pragma once

#include "aptc/Linear/LinearForm.h"

namespace aptc::linear {

/// Sets Location::variables, and prunes every summand and root to match.
void dropDeadVariables(LinearForm &form);

/// Prunes the successor of a summand, and drops the picks that nothing reads then.
void pruneSummand(LinearForm &form, Summand &summand);

/// Sets Location::steering.
void findSteeringVariables(LinearForm &form);

} // namespace aptc::linear
