#include "Narrator.h"

#include "../Exploring.h"

namespace aptc::verify {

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
    component.instants.push_back(instants[update.source] - update.shift * tables.options.grain);
  return component;
}

void Narrator::takeLapses(Component &component, rt::Ticks time) const {
  const int64_t grain = tables.options.grain;
  const auto holds = [&](const ClockTest &test) {
    return component.instants[test.right] - component.instants[test.left] + (isStrict(test.ceiling) ? 1 : 0) <=
           amountOf(test.ceiling) * grain;
  };
  const auto findDue = [&]() -> const Effect * {
    for (const Move &lapse : tables[component.state].lapses) {
      // Its window is one instant.
      const auto last = std::ranges::find_if(lapse.tests, &ClockTest::isUpper);
      if (last != lapse.tests.end())
        component.instants[0] = component.instants[last->left] + amountOf(last->ceiling) * grain;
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
      instants[instants.size() - part.effect->freshClocks + i] =
          before[0][sent.source] - sent.shift * tables.options.grain;
    }
  }
  auto sent = parts[0].move->sent.begin();
  forEachInstant(tables.subject.module, step.label.actions, step.label.data, [&](size_t offset) {
    if (step.label.data[offset] == SentInstant) {
      step.label.data[offset] = before[0][sent->source] - sent->shift * tables.options.grain;
      ++sent;
    }
  });
  applyStep(
      components, tables.start.size(), parts,
      [&](size_t part, const Arrival &arrival) { return arrived(arrival, before[part]); },
      [](const Component &component) { return component.state == Vacant; });
}

Run Narrator::finish(rt::Ticks time, bool explain) {
  run.time = time;
  if (explain) {
    const rt::Ticks arrival = run.steps.empty() ? 0 : run.steps.back().time;
    rt::Machine machine(tables.subject.program, {}, {});
    AptcContext &builder = machine.beginState();
    if (!buildScope(builder, 0, arrival))
      aptc_build_done(&builder);
    machine.adopt(arrival, machine.random());
    if (time > arrival)
      machine.advance(time);
    run.explanation = machine.explainStuck();
  }
  return std::move(run);
}

bool Narrator::buildScope(AptcContext &builder, sys::ScopeId scope, rt::Ticks now) const {
  const std::vector<sys::Scope> &scopes = tables.subject.system->scopes;
  int64_t operands = 0;
  for (const Component &component : components) {
    if (component.state != Vacant && tables[component.state].location->scope == scope) {
      buildComponent(builder, component, now);
      ++operands;
    }
  }
  for (sys::ScopeId inner = 0; inner < std::ssize(scopes); ++inner)
    if (scopes[inner].parent == scope && buildScope(builder, inner, now))
      ++operands;
  if (operands > 1)
    aptc_build_parallel(&builder, static_cast<int64_t>(rt::Composition::Merge), operands);
  if (operands > 0 && scopes[scope].relabeling >= 0)
    aptc_build_relabel(&builder, scopes[scope].relabeling);
  return operands > 0;
}

void Narrator::buildComponent(AptcContext &builder, const Component &component, rt::Ticks now) const {
  const sys::Location &location = *tables[component.state].location;
  const std::vector<rt::Word> words = tables.valuesOf(component.state, component.instants);
  Evaluator evaluator(tables.subject.module);
  evaluator.bind(tables.subject.system->now, {now});
  auto next = words.begin();
  for (const Variable *variable : location.variables) {
    evaluator.bind(variable, Value(next, next + variable->type->width));
    next += variable->type->width;
  }
  const auto valueOf = [&](const Expr *expr) {
    const std::optional<Value> value = evaluator.evaluate(expr);
    if (!value)
      throw std::logic_error("the term of a location holds more than its variables");
    return *value;
  };
  for (const sys::Piece &piece : location.term) {
    if (piece.kind == sys::Piece::Kind::Relabel) {
      aptc_build_relabel(&builder, piece.operation);
    } else if (piece.kind == sys::Piece::Kind::Parallel) {
      aptc_build_parallel(&builder, piece.operation, piece.operands);
    } else {
      Value values;
      for (const Expr *value : piece.values)
        std::ranges::copy(valueOf(value), std::back_inserter(values));
      (piece.kind == sys::Piece::Kind::Leaf ? aptc_build_leaf : aptc_build_then)(&builder, piece.operation,
                                                                                 values.data());
      aptc_build_component(&builder, valueOf(piece.actor.name)[0],
                           piece.actor.number ? valueOf(piece.actor.number)[0] : rt::Never);
    }
  }
}

} // namespace aptc::verify
