#include "aptc/Semantics/LabelTable.h"

namespace aptc::semantics {

LabelId LabelTable::intern(std::span<const rt::Index> actions, const rt::Word *data) {
  if (actions.empty())
    return Tau;
  using Action = std::pair<rt::Index, std::span<const rt::Word>>;
  thread_local std::vector<Action> sorted;
  thread_local std::vector<rt::Word> words;
  sorted.clear();
  forEachAction(model, actions, data, [](rt::Index action, auto values) { sorted.emplace_back(action, values); });
  std::ranges::sort(sorted, [](const Action &left, const Action &right) {
    if (left.first != right.first)
      return left.first < right.first;
    return std::ranges::lexicographical_compare(left.second, right.second);
  });
  words.clear();
  for (const auto &[action, values] : sorted) {
    words.push_back(action);
    words.insert(words.end(), values.begin(), values.end());
  }
  const std::lock_guard lock(mutex);
  return FirstVisibleStep + steps.intern(words);
}

rt::Label LabelTable::stepOf(LabelId label) const {
  rt::Label step;
  if (label < FirstVisibleStep)
    return step;
  const std::lock_guard lock(mutex);
  for (auto words = steps[label - FirstVisibleStep]; !words.empty();) {
    step.actions.push_back(static_cast<rt::Index>(words[0]));
    const auto data = words.subspan(1, model.actions[words[0]].width);
    step.data.insert(step.data.end(), data.begin(), data.end());
    words = words.subspan(1 + data.size());
  }
  return step;
}

LabelId LabelTable::size() const {
  const std::lock_guard lock(mutex);
  return FirstVisibleStep + steps.size();
}

} // namespace aptc::semantics
