#include "OrderShapes.h"

#include <bit>
#include <numeric>

namespace aptc::linear {

void orderShapes(Automaton &automaton) {
  std::vector<int32_t> numbers(automaton.shapes.size(), -1);
  std::vector<int32_t> pending(automaton.shapes.size());
  std::iota(pending.rbegin(), pending.rend(), 0);
  auto follow = [&](Transition &transition) {
    forEachEnter(transition.outcome, [&](const Outcome &enter) { pending.push_back(enter.shape); });
  };
  std::deque<Shape> ordered;
  while (!pending.empty()) {
    const int32_t id = pending.back();
    pending.pop_back();
    if (numbers[id] >= 0)
      continue;
    numbers[id] = static_cast<int32_t>(ordered.size());
    Shape &shape = ordered.emplace_back(std::move(automaton.shapes[id]));
    for (Transition &transition : shape.transitions)
      follow(transition);
    for (auto set = shape.persistentSets.rbegin(); set != shape.persistentSets.rend(); ++set)
      follow(shape.transitions[std::countr_zero(*set)]);
  }

  automaton.shapes = std::move(ordered);
  auto renumber = [&](Outcome &enter) { enter.shape = numbers[enter.shape]; };
  forEachEnter(automaton.initial, renumber);
  for (Shape &shape : automaton.shapes)
    for (Transition &transition : shape.transitions)
      forEachEnter(transition.outcome, renumber);
}

} // namespace aptc::linear
