#include "Witness.h"

namespace aptc::verify {

void Witness::follow(std::span<const StateId> path) {
  std::vector<Edge> edges;
  for (size_t i = 1; i < path.size(); ++i) {
    search.edgesOf(path[i - 1], edges);
    const LabelId label = std::ranges::find(edges, path[i], &Edge::target)->label;
    if (label == Tick)
      ++now;
    else
      take(label, path[i]);
  }
}

void Witness::finishWith(LabelId label) {
  take(label, NoState);
}

void Witness::take(LabelId label, StateId target) {
  rt::Encoding wanted;
  if (target != NoState) {
    std::vector<KeyWord> key(space.width());
    copyKey(search.store.keyOf(target), key.data(), search.store.width());
    space.load(expected, key.data(), now);
    expected.encode(wanted, now);
  }
  TimedStep &taken = trace.emplace_back(TimedStep{now, context.labels.stepOf(label)});
  rt::Encoding found;
  machine.successors(now, &taken.label, [&](const rt::Step &step, std::span<const rt::Index>, rt::Machine &after) {
    after.encode(found, now);
    if (target != NoState && found != wanted)
      return true;
    taken.components.assign(step.components.begin(), step.components.end());
    expected = after;
    return false;
  });
  // If the engine arranges the same state differently, the run goes on from the packed one, without names.
  std::swap(machine, expected);
}

std::string Witness::explainStuck() {
  if (now > machine.now())
    machine.advance(now);
  return machine.explainStuck();
}

Finding Witness::finding(FindingKind kind, std::string explanation) {
  return {.kind = kind, .trace = std::move(trace), .time = now, .explanation = std::move(explanation)};
}

} // namespace aptc::verify
