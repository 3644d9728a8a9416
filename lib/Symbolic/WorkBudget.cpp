#include "aptc/Symbolic/WorkBudget.h"

#include "aptc/Symbolic/Refusal.h"

namespace aptc {

void WorkBudget::refuse() const {
  throw Refusal{diag::LinearizationTooLong, place};
}

} // namespace aptc
