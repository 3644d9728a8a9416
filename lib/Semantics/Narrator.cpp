#include "aptc/Semantics/Narrator.h"

#include "aptc/Semantics/Budget.h"

namespace aptc::semantics {

rt::Ticks Grain::simulated(rt::Ticks time) const {
  const Wide result = floorDiv(Wide{time} * simulatorTicks, ticks);
  if (result > INT64_MAX || result < INT64_MIN)
    throw Inconclusive("a run that was found lasts longer than a time can say");
  return static_cast<rt::Ticks>(result);
}

TimedStep stepAt(const Subject &subject, rt::Label label, rt::Ticks time) {
  forEachTime(subject.module, label.actions, label.data, [&](size_t offset, const Type &type) {
    if (rt::Word &word = label.data[offset]; word != SentInstant)
      word = subject.grain.simulated(word) + (type.isInstant ? time : 0);
  });
  return {time, std::move(label)};
}

void refuseLateLapse(const LocalState &state) {
  throw Untabled{{state.location->loc, "time alone guards a term that this process cannot always wait for"}};
}

Footprints::Footprints(const sys::System &system) : synchronisations(system.synchronisations.size()) {
  for (const sys::Location &location : system.locations)
    edges.resize(edges.size() + location.edges.size());
}

void Footprints::markReached(const sys::System &system, Reached &reached) const {
  auto taken = edges.begin();
  for (const sys::Location &location : system.locations)
    for (const sys::Edge &edge : location.edges)
      if (*taken++ == Taken::Yes)
        for (const int64_t equation : edge.processes)
          reached.equations[equation] = true;
  for (size_t index = 0; index < synchronisations.size(); ++index)
    if (synchronisations[index] == Taken::Yes)
      for (const ActionId action : system.synchronisations[index].involved)
        reached.actions[action] = true;
}

Narrator::Narrator(const Tables &tables, const LabelTable &labels) : tables(tables), labels(labels) {
  for (const Arrival &arrival : tables.start)
    components.push_back(arrived(arrival, Component().instants));
}

Narrator::Component Narrator::arrived(const Arrival &arrival, std::span<const rt::Ticks> instants) const {
  Component component{arrival.state, {instants[0]}};
  for (const ClockUpdate &update : arrival.clocks)
    component.instants.push_back(instants[update.source] - tables.simulated(update.shift));
  return component;
}

void Narrator::takeLapses(Component &component, rt::Ticks time) const {
  const auto holds = [&](const ClockTest &test) {
    return component.instants[test.right] - component.instants[test.left] + (isStrict(test.ceiling) ? 1 : 0) <=
           tables.simulated(amountOf(test.ceiling));
  };
  const auto findDue = [&]() -> const Effect * {
    for (const Move &lapse : tables[component.state].lapses) {
      // Its window is one instant.
      const auto last = std::ranges::find_if(lapse.tests, &ClockTest::isUpper);
      if (last != lapse.tests.end())
        component.instants[0] = component.instants[last->left] + tables.simulated(amountOf(last->ceiling));
      for (const Effect &effect : lapse.effects)
        if (component.instants[0] <= time && std::ranges::all_of(lapse.tests, holds) &&
            std::ranges::all_of(effect.tests, holds))
          return &effect;
    }
    return nullptr;
  };
  while (const Effect *effect = findDue())
    component = arrived(effect->self, component.instants);
}

void Narrator::take(rt::Ticks time, LabelId label, std::span<const Part> parts, std::span<const rt::Ticks> fresh) {
  for (Component &component : components)
    takeLapses(component, time);
  TimedStep &step = run.steps.emplace_back(stepAt(tables.subject, labels.stepOf(label), time));
  std::vector<std::vector<rt::Ticks>> before;
  for (const Part &part : parts) {
    step.components.insert(step.components.end(), part.move->actors.begin(), part.move->actors.end());
    std::vector<rt::Ticks> &instants = before.emplace_back(components[part.slot].instants);
    instants[0] = time;
    instants.insert(instants.end(), fresh.begin(), fresh.begin() + part.effect->freshClocks);
    fresh = fresh.subspan(part.effect->freshClocks);
    // A search that has forgotten an instant does not know what is received for it either.
    for (Clock i = 0; i < part.move->received && !part.effect->error; ++i) {
      const ClockUpdate sent = parts[0].move->sent[i];
      instants[instants.size() - part.effect->freshClocks + i] = before[0][sent.source] - tables.simulated(sent.shift);
    }
  }
  auto sent = parts[0].move->sent.begin();
  forEachInstant(tables.subject.module, step.label.actions, step.label.data, [&](size_t offset) {
    if (step.label.data[offset] == SentInstant) {
      step.label.data[offset] = before[0][sent->source] - tables.simulated(sent->shift);
      ++sent;
    }
  });
  applyStep(
      components, tables.start.size(), parts,
      [&](size_t part, const Arrival &arrival) { return arrived(arrival, before[part]); },
      [](const Component &component) { return component.state == Vacant; });
}

Run Narrator::finish(rt::Ticks time) {
  ensure(run.steps.empty() || run.steps.back().time <= time, "a run ends before its last step");
  run.time = time;
  return std::move(run);
}

} // namespace aptc::semantics
