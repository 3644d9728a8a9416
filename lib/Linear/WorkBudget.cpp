#include "aptc/Linear/WorkBudget.h"

#include "Refusal.h"

namespace aptc::linear {

void WorkBudget::refuse() const {
  throw Refusal{diag::LinearizationTooLong, place};
}

} // namespace aptc::linear
