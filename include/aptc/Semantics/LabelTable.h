#pragma once

#include "aptc/Runtime/Machine.h"
#include "aptc/Semantics/Ids.h"
#include "aptc/Semantics/SequenceTable.h"

#include <mutex>

namespace aptc::semantics {

/// Numbers the steps that a search meets, after the reserved labels. Any thread may call it, so the numbers depend on
/// timing and no order may be taken from them.
class LabelTable {
public:
  explicit LabelTable(const rt::Model &model) : model(model) {}

  /// The actions may come in any order. With none, the result is Tau.
  LabelId intern(std::span<const rt::Index> actions, const rt::Word *data);
  /// Empty for a reserved label.
  [[nodiscard]] rt::Label stepOf(LabelId label) const;
  /// One more than the greatest label.
  [[nodiscard]] LabelId size() const;

private:
  const rt::Model &model;
  mutable std::mutex mutex;
  SequenceTable<rt::Word> steps; ///< Each action followed by its data, in sorted order.
};

/// Calls `visit(action, data)` for each action of a step.
template <typename Visit>
void forEachAction(const rt::Model &model, std::span<const rt::Index> actions, const rt::Word *data, Visit visit) {
  for (const rt::Index action : actions) {
    const auto width = static_cast<size_t>(model.actions[action].width);
    visit(action, std::span(data, width));
    data += width;
  }
}

} // namespace aptc::semantics
