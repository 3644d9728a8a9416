#include "Common.h"
#include "aptc/System/Passes.h"

namespace aptc::plan {

void layOutVariables(Plan &plan) {
  const std::vector<int32_t> roles =
      plan.isNetwork ? sys::findRoles(plan.system) : std::vector<int32_t>(plan.places.size());
  plan.layouts.resize(1);
  for (size_t id = 0; id < roles.size(); ++id) {
    plan.places[id].role = roles[id];
    plan.layouts.resize(std::max<size_t>(plan.layouts.size(), roles[id] + 1));
    Layout &layout = plan.layouts[roles[id]];
    for (const Variable *variable : plan.system.locations[id].variables) {
      const auto width = static_cast<int32_t>(variable->type->width);
      if (layout.offsets.try_emplace(variable, layout.words).second)
        layout.words += Layout::slides(variable->type) ? 1 + 2 * width : width;
    }
  }
}

} // namespace aptc::plan
