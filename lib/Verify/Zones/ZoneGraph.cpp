#include "ZoneGraph.h"

namespace aptc::verify {

ZoneGraph::ZoneGraph(const Tables &tables, const Watches &watches, const ZoneQuery &query)
    : footprints(*tables.subject.system), tables(tables), watches(watches),
      watching(query.monitor == nullptr && watches.anyIsSet()), query(query), source(tables, requests),
      target(tables, requests) {}

void ZoneGraph::begin(OnSuccessor onSuccessor) {
  // The start is a step in which each fixed slot goes from being vacant to its first component.
  std::deque<Effect> effects;
  std::vector<Part> parts;
  for (const Arrival &arrival : tables.start)
    parts.push_back({static_cast<uint32_t>(parts.size()), nullptr, &effects.emplace_back(Effect{.self = arrival})});
  heading = {};
  source.load(std::vector(parts.size(), Vacant), 0);
  move({Tau, ChanceTable::NoChance, parts, Zone(), Pace::Free, onSuccessor},
       {query.monitor ? query.monitor->initial() : 0}, true);
}

Clock ZoneGraph::enter(Discrete state) {
  heading = Heading::of(state);
  source.load(state.subspan(1), extraClocks(heading));
  return source.size();
}

bool ZoneGraph::hasEnded() const {
  return heading.isDead != 0 || std::ranges::all_of(source.locals(), [](LocalId state) { return state == Vacant; });
}

void ZoneGraph::expand(Zone &zone, OnEvent onEvent, OnSuccessor onSuccessor) {
  if (hasEnded()) {
    if (query.findsEnds && (query.monitor == nullptr || heading.owes()))
      onEvent({heading.isDead != 0 ? Event::Kind::Timelock : Event::Kind::Termination}, zone, {}, nullptr);
    return;
  }
  source.forEachLife(zone, [&](Zone &alive, const Place::Tests &uppers) {
    inspect(alive, uppers, onEvent);
    source.forEachStep(alive, [&](const ZoneStep &step) { take(step, uppers, onEvent, onSuccessor); });
    if (!heading.owes() || query.timer != ZoneQuery::Timer::Progress)
      return;
    const ClockTest passed{0, source.timer(), atMost(progressesEagerly ? -1 : -progressIn(source))};
    forPartWithin(alive, {&passed, 1}, [&](const Zone &late) {
      move({Tick, ChanceTable::NoChance, {}, late, Pace::Free, onSuccessor}, heading, true);
    });
  });
}

/// Any positive time would do. With one as long as the constants at hand, no wait is cut into many pieces.
int64_t ZoneGraph::progressIn(const Place &place) {
  int64_t longest = 1;
  for (uint32_t slot = 0; slot < place.locals().size(); ++slot)
    longest = std::max(longest, place.stateOf(slot).timeScale);
  return longest;
}

void ZoneGraph::inspect(const Zone &zone, const Place::Tests &uppers, OnEvent onEvent) {
  for (uint32_t slot = 0; slot < source.locals().size(); ++slot) {
    for (const Fault &fault : source.stateOf(slot).faults) {
      Place::Tests tests;
      source.addTests(slot, fault.tests, tests);
      forPartWithin(zone, tests, [&](const Zone &failing) {
        onEvent({.kind = Event::Kind::Error, .error = &fault.reach()}, failing, uppers, nullptr);
      });
    }
  }
  if (query.findsEnds && (query.monitor == nullptr || heading.owes()))
    if (const std::optional<Zone> stuck = source.findStuck(zone, uppers))
      onEvent({source.isTimeless() || !uppers.empty() ? Event::Kind::Timelock : Event::Kind::Deadlock}, *stuck, uppers,
              nullptr);
  if (heading.owes() && query.timer == ZoneQuery::Timer::Deadline) {
    const ClockTest late = ClockTest{source.timer(), 0, atMost(query.limit)}.opposite(tables.options.domain);
    forPartWithin(zone, {&late, 1}, [&](const Zone &part) { onEvent({Event::Kind::Late}, part, uppers, nullptr); });
  }
}

void ZoneGraph::take(const ZoneStep &step, const Place::Tests &uppers, OnEvent onEvent, OnSuccessor onSuccessor) {
  if (step.lead->label == LapseLabel) {
    footprints.addEdge(step.parts[0].move->edgeNumber);
    return move({LapseLabel, ChanceTable::NoChance, step.parts, step.before, Pace::Free, onSuccessor}, heading, false);
  }
  footprints.addSynchronisation(step.lead->synchronisation);
  for (const Part &part : step.parts) {
    footprints.addEdge(part.move->edgeNumber);
    if (part.effect->error)
      return onEvent({.kind = Event::Kind::Error, .error = part.effect->error.get()}, step.before, uppers, nullptr);
  }
  const LabelId label = step.lead->label;
  if (watching)
    for (const uint32_t watch : watches.setOffBy(label))
      onEvent({Event::Kind::Watch, watch}, step.before, uppers, &step);
  const ChanceTable::Id chance =
      query.chances && heading.owes() ? query.chances->intern(step.parts, tables.start.size()) : ChanceTable::NoChance;
  const Passage passage{label, chance, step.parts, step.before, Pace::Free, onSuccessor};
  if (query.monitor == nullptr)
    return move(passage, heading, false);

  const Monitor::Reaction &reaction = react(label);
  for (const Monitor::Group group : reaction.answers) {
    // An answer while nothing is owed comes in the step of its A.
    if (!heading.owes() || heading.seeksLeast != 0)
      onEvent({Event::Kind::Least, group, heading.owes() ? step.before.at(0, source.timer()) : atMost(0)}, step.before,
              uppers, &step);
    if (heading.seeksLeast == 0)
      onEvent({Event::Kind::Greatest, group, heading.owes() ? step.before.at(source.timer(), 0) : atMost(0)},
              step.before, uppers, &step);
  }
  for (const Monitor::State next : reaction.next) {
    const bool begins = Monitor::owes(next) && !heading.owes();
    move(passage, {next, heading.seeksLeast}, begins);
    if (begins && query.timer == ZoneQuery::Timer::Range)
      move(passage, {next, 1}, true);
  }
}

const Monitor::Reaction &ZoneGraph::react(LabelId label) {
  const Monitor::State state = heading.monitor;
  const Monitor::Reaction *&reaction = reactions[{state, label}];
  if (reaction == nullptr)
    reaction = &query.monitor->react(state, label);
  return *reaction;
}

void ZoneGraph::keepTo(Pace pace, const Zone &zone, OnSuccessor onSuccessor) {
  if (heading.isDead == 0)
    move({Tick, ChanceTable::NoChance, {}, zone, pace, onSuccessor}, heading, false);
}

void ZoneGraph::expandAlone(Zone &zone, Place::Visit onEnd, OnSuccessor onSuccessor) {
  if (hasEnded())
    return onEnd(zone);
  source.forEachLife(zone, [&](Zone &alive, const Place::Tests &uppers) {
    source.forEachStuck(alive, uppers, onEnd);
    source.forEachStep(alive, [&](const ZoneStep &step) {
      if (step.lead->precedence.isOwn())
        move({step.lead->label, ChanceTable::NoChance, step.parts, step.before, Pace::Free, onSuccessor}, heading,
             false);
    });
  });
}

void ZoneGraph::expandAt(Pace pace, Zone &zone, const Effects *usable, OnSuccessor onSuccessor) {
  const auto isUsable = [&](const Part &part) {
    return !part.effect->error && (usable == nullptr || usable->contains(part.effect));
  };
  source.forEachLife(zone, [&](Zone &alive, const Place::Tests &) {
    source.forEachStep(alive, [&](const ZoneStep &step) {
      if ((pace == Pace::Frozen || step.lead->label == LapseLabel) && std::ranges::all_of(step.parts, isUsable))
        move({step.lead->label, ChanceTable::NoChance, step.parts, step.before, pace, onSuccessor}, heading, false);
    });
  });
}

/// Works out the local states after a step, and where their clocks come from.
void ZoneGraph::move(const Passage &passage, Heading next, bool resetsTimer) {
  struct Origin {
    LocalId state;
    uint32_t index;         ///< With an arrival, of its part. Otherwise the slot that the component was in.
    const Arrival *arrival; ///< Null for a component that has no part in the step.
  };
  llvm::SmallVector<Origin, 32> origins;
  for (uint32_t slot = 0; slot < source.locals().size(); ++slot)
    origins.push_back({source.locals()[slot], slot, nullptr});
  applyStep(
      origins, tables.start.size(), passage.parts,
      [](size_t part, const Arrival &arrival) { return Origin{arrival.state, static_cast<uint32_t>(part), &arrival}; },
      [](const Origin &origin) { return origin.state == Vacant; });
  words.resize_for_overwrite(origins.size() + 1);
  std::ranges::transform(origins, words.begin() + 1, &Origin::state);
  if (!target.load(std::span(words).subspan(1), extraClocks(next)))
    return;

  llvm::SmallVector<Clock, 4> firstFresh{source.size()};
  for (const Part &part : passage.parts)
    firstFresh.push_back(firstFresh.back() + part.effect->freshClocks);
  updates.clear();
  for (uint32_t slot = 0; slot < target.locals().size(); ++slot) {
    const Origin origin = origins[slot];
    for (const Clock clock : target.stateOf(slot).active) {
      if (origin.arrival == nullptr) {
        updates.push_back({source.clockOf(origin.index, clock)});
      } else {
        const ClockUpdate update = origin.arrival->clocks[clock - 1];
        updates.push_back(
            {source.clockOf(passage.parts[origin.index].slot, update.source, firstFresh[origin.index]), update.shift});
      }
    }
  }
  for (Clock passenger = source.size() - query.passengers; passenger < source.size(); ++passenger)
    updates.push_back({passenger});
  if (next.owes())
    updates.push_back({resetsTimer ? 0 : source.timer()});
  arrive(passage, next);
}

void ZoneGraph::arrive(const Passage &passage, Heading next) {
  Zone entry;
  entry.assign(passage.before, updates);
  const auto visit = [&](Zone &part, const Place::Tests *lifetime) {
    words[0] = std::bit_cast<uint32_t>(next);
    passage.onSuccessor({passage.label, passage.chance, passage.parts, passage.before, updates, words, part, lifetime});
  };
  const auto visitCopy = [&](Zone part, const Place::Tests *lifetime) { visit(part, lifetime); };
  if (passage.pace == Pace::Free) {
    next.isDead = 1;
    target.forEachDead(entry, [&](const Zone &dead) {
      if (passage.label == LapseLabel)
        refuseLateLapse(source.stateOf(passage.parts[0].slot));
      visitCopy(dead, nullptr);
    });
    next.isDead = 0;
  }
  target.forEachLife(entry, [&](Zone &alive, Place::Tests &uppers) {
    if (passage.pace == Pace::Free)
      target.forEachDelay(alive, uppers, visit);
    else if (passage.pace == Pace::Frozen)
      target.forEachFrozen(alive, uppers, [&](const Zone &part) { visitCopy(part, nullptr); });
    else if (target.hasLapses() && !target.isTimeless())
      target.forEachQuiet(alive, uppers, [&](const Zone &part) { visitCopy(part, &uppers); });
  });
}

void ZoneGraph::abstract(Zone &zone, llvm::function_ref<void(Zone &)> visit) {
  relevance.clear();
  diagonals.clear();
  for (uint32_t slot = 0; slot < target.locals().size(); ++slot) {
    const LocalState &state = target.stateOf(slot);
    target.addTests(slot, state.diagonals, diagonals);
    for (const Clock clock : state.active) {
      const Relevance own = state.relevance[clock - 1];
      const int64_t greater = std::max(own.lower, own.upper);
      relevance.push_back(query.keepsEnds ? Relevance{greater, greater} : own);
    }
  }
  relevance.append(query.passengers, {Relevance::All, Relevance::All});
  if (const Heading next = Heading::of(words); next.seeksLeast != 0)
    relevance.push_back({.upper = Relevance::All});
  else if (next.owes())
    relevance.push_back({.lower = query.timer == ZoneQuery::Timer::Progress ? progressIn(target) : query.limit});
  Place::Tests sides;
  splitByDiagonals(zone, 0, sides, visit);
}

/// Extrapolation knows nothing of diagonals. So each part that it is applied to lies on one side of every diagonal, and
/// is cut back to that side afterwards.
void ZoneGraph::splitByDiagonals(Zone &zone, size_t next, Place::Tests &sides, llvm::function_ref<void(Zone &)> visit) {
  if (next == diagonals.size()) {
    zone.extrapolate(relevance, tables.options.domain);
    if (zone.constrain(sides))
      visit(zone);
    return;
  }
  for (const ClockTest &side : {diagonals[next], diagonals[next].opposite(tables.options.domain)}) {
    if (Zone part = zone; part.constrain(side)) {
      sides.push_back(side);
      splitByDiagonals(part, next + 1, sides, visit);
      sides.pop_back();
    }
  }
}

} // namespace aptc::verify
