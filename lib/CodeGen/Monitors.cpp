#include "Monitors.h"

namespace aptc::codegen {

void emitMonitors(Emitter &, std::span<const ActionUse>, Value *, Value *) {}

} // namespace aptc::codegen
