#include "aptc/Semantics/Place.h"

namespace aptc::semantics {
namespace {

const Lead &leadOfLapses() {
  static const Lead lead{.precedence = Precedence::ofLapse(), .label = LapseLabel};
  return lead;
}

using Conjunctions = std::span<const std::span<const ClockTest>>;

[[gnu::noinline]] void constrainCopy(Zone zone, std::span<const ClockTest> tests, Place::Visit visit) {
  if (zone.constrain(tests))
    visit(zone);
}

bool entailsAll(const Zone &zone, std::span<const ClockTest> tests) {
  return std::ranges::all_of(tests, [&](const ClockTest &test) { return zone.entails(test); });
}

/// Visits disjoint parts that together are what passes none of the conjunctions, until `done` is set.
void forEachOutsideAll(const Zone &zone, Conjunctions excluded, TimeDomain domain, Place::Visit visit,
                       const bool &done = false) {
  if (done || std::ranges::any_of(excluded, [&](auto tests) { return entailsAll(zone, tests); }))
    return;
  if (excluded.empty())
    return visit(zone);
  zone.forEachOutside(excluded[0], domain,
                      [&](Zone &rest) { forEachOutsideAll(rest, excluded.subspan(1), domain, visit, done); });
}

/// The tests that the ages pass from which time alone leads into a guard.
Place::Tests testsToReach(std::span<const ClockTest> guard) {
  Place::Tests tests;
  for (const ClockTest &test : guard) {
    if (!test.isLower())
      tests.push_back(test);
    for (const ClockTest &upper : guard)
      if (test.isLower() && upper.isUpper())
        tests.push_back({upper.left, test.right, sumOf(upper.ceiling, test.ceiling)});
  }
  return tests;
}

} // namespace

void forPartWithin(const Zone &zone, std::span<const ClockTest> tests, Place::Visit visit) {
  if (entailsAll(zone, tests))
    visit(zone);
  else if (std::ranges::all_of(tests, [&](const ClockTest &test) { return zone.admits(test); }))
    constrainCopy(zone, tests, visit);
}

bool Place::load(std::span<const LocalId> locals, Clock extraClocks) {
  ids.assign(locals.begin(), locals.end());
  states.resize_for_overwrite(locals.size());
  offsets.resize_for_overwrite(locals.size());
  clocks.clear();
  count = 1;
  timeless = lapses = false;
  hasCandidates = false;
  bool settled = true;
  for (size_t slot = 0; slot < locals.size(); ++slot) {
    const LocalState &state = *(states[slot] = &tables[locals[slot]]);
    if (!state.settled) [[unlikely]] {
      requests.push_back({locals[slot]});
      settled = false;
    }
    timeless |= state.timeless;
    lapses |= !state.lapses.empty();
    offsets[slot] = static_cast<uint32_t>(clocks.size());
    for (Clock clock = 0; clock <= state.clocks; ++clock)
      clocks.push_back(0);
    for (const Clock clock : state.active)
      clocks[offsets[slot] + clock] = count++;
  }
  count += extraClocks;
  return settled;
}

void Place::addTests(uint32_t slot, std::span<const ClockTest> own, Tests &out, Clock firstFresh) const {
  for (const ClockTest &test : own)
    out.push_back({clockOf(slot, test.left, firstFresh), clockOf(slot, test.right, firstFresh), test.ceiling});
}

void Place::forEachLife(Zone &zone, llvm::function_ref<void(Zone &, Tests &)> visit) const {
  Tests uppers;
  splitLives(zone, 0, uppers, visit);
}

void Place::splitLives(Zone &zone, uint32_t slot, Tests &uppers,
                       llvm::function_ref<void(Zone &, Tests &)> visit) const {
  for (; slot < states.size() && states[slot]->lives.size() == 1 && states[slot]->lives[0].when.empty(); ++slot)
    addTests(slot, states[slot]->lives[0].until, uppers);
  if (slot == states.size()) {
    if (zone.constrain(uppers))
      visit(zone, uppers);
    return;
  }
  const size_t before = uppers.size();
  for (const Life &life : states[slot]->lives) {
    Tests when;
    addTests(slot, life.when, when);
    if (Zone part = zone; part.constrain(when)) {
      uppers.resize(before);
      addTests(slot, life.until, uppers);
      splitLives(part, slot + 1, uppers, visit);
    }
  }
}

void Place::forEachDead(const Zone &zone, Visit visit) const {
  for (uint32_t slot = 0; slot < states.size(); ++slot) {
    if (ids[slot] == Vacant || states[slot]->location->aliveOnEntry)
      continue;
    llvm::SmallVector<Tests, 2> lives;
    for (const Life &life : states[slot]->lives) {
      addTests(slot, life.when, lives.emplace_back());
      addTests(slot, life.until, lives.back());
    }
    forEachOutsideAll(zone, llvm::SmallVector<std::span<const ClockTest>, 2>(lives.begin(), lives.end()),
                      tables.options.domain, [&](const Zone &dead) {
                        if (!states[slot]->lapses.empty())
                          refuseLateLapse(*states[slot]);
                        visit(dead);
                      });
  }
}

void Place::findCandidates() {
  if (std::exchange(hasCandidates, true))
    return;
  candidates.clear();
  parties.clear();
  tests.clear();
  const auto movesOf = [&](uint32_t slot) { return std::span<const Move>(states[slot]->moves); };
  const auto answersOf = [&](uint32_t slot, const Signal &signal) -> std::span<const Move> {
    if (!states[slot]->hasOpenEdges)
      return {};
    if (const std::vector<Move> *answer = tables.findAnswer(ids[slot], signal))
      return *answer;
    requests.push_back({ids[slot], &signal});
    return {};
  };
  meetings.forEach(tables.signals, static_cast<uint32_t>(states.size()), movesOf, answersOf,
                   [&](const Lead &lead, std::span<const Party> met) { addCandidate(lead, met); });
  for (uint32_t slot = 0; lapses && slot < states.size(); ++slot)
    for (const Move &lapse : states[slot]->lapses)
      addCandidate(leadOfLapses(), std::array{Party{slot, &lapse}});
}

void Place::addCandidate(const Lead &lead, std::span<const Party> met) {
  Candidate candidate{.lead = &lead,
                      .firstParty = static_cast<uint32_t>(parties.size()),
                      .firstTest = static_cast<uint32_t>(tests.size())};
  parties.insert(parties.end(), met.begin(), met.end());
  for (const Party &party : lead.kind == Lead::Kind::Broadcast ? met.first(1) : met)
    addTests(party.slot, party.offer->tests, tests);
  candidate.endOfParties = static_cast<uint32_t>(parties.size());
  candidate.endOfTests = static_cast<uint32_t>(tests.size());
  candidates.push_back(candidate);
}

void Place::forEachDelay(Zone &zone, Tests &uppers, llvm::function_ref<void(Zone &, const Tests *)> visit) {
  if (timeless || !tables.signals.hasUrgency())
    return visit(zone, timeless ? nullptr : &uppers);
  findCandidates();
  for (const Candidate &candidate : candidates)
    if (candidate.lead->precedence.stopsTime() && entailsAll(zone, testsOf(candidate)))
      return visit(zone, nullptr);
  splitDelays(zone, 0, uppers, visit);
}

/// Splits by the urgent candidates from `next` on.
void Place::splitDelays(Zone &zone, size_t next, Tests &uppers, llvm::function_ref<void(Zone &, const Tests *)> visit) {
  while (next < candidates.size() && !candidates[next].lead->precedence.stopsTime())
    ++next;
  if (next == candidates.size())
    return visit(zone, &uppers);
  const TimeDomain domain = tables.options.domain;
  const std::span<const ClockTest> guard = testsOf(candidates[next]);
  const Tests reach = testsToReach(guard);
  zone.forEachOutside(reach, domain, [&](Zone &missing) { splitDelays(missing, next + 1, uppers, visit); });
  if (!zone.constrain(reach))
    return;
  // The guard opens when the last of its lower tests does, so time can pass as long as any one of them allows.
  Tests overdue;
  for (const ClockTest &lower : guard) {
    if (!lower.isLower() || zone.entails(lower))
      continue;
    if (isStrict(lower.ceiling))
      throw Untabled{{parties[candidates[next].firstParty].offer->edge->loc,
                      "this urgent step becomes possible just after an instant, where dense time has no first point"}};
    uppers.push_back({lower.right, 0, atMost(-amountOf(lower.ceiling))});
    overdue.push_back(uppers.back().opposite(domain));
    if (Zone early = zone; early.constrain(uppers.back()))
      splitDelays(early, next + 1, uppers, visit);
    uppers.pop_back();
  }
  if (zone.constrain(overdue))
    visit(zone, nullptr);
}

void Place::forEachFrozen(const Zone &zone, const Tests &uppers, Visit visit) {
  findCandidates();
  llvm::SmallVector<Tests, 4> causes;
  for (const ClockTest &upper : uppers)
    if (!isStrict(upper.ceiling))
      causes.push_back({{0, upper.left, atMost(-amountOf(upper.ceiling))}});
  for (const Candidate &candidate : candidates)
    if (candidate.lead->precedence.stopsTime())
      causes.emplace_back(testsOf(candidate).begin(), testsOf(candidate).end());
  if (timeless || std::ranges::any_of(causes, [&](const Tests &cause) { return entailsAll(zone, cause); }))
    return visit(zone);
  for (const Tests &cause : causes)
    forPartWithin(zone, cause, visit);
}

void Place::forEachOutOfReach(const Zone &zone, const Tests &uppers, llvm::function_ref<bool(const Lead &)> averts,
                              Visit visit, const bool &done) {
  findCandidates();
  const auto counts = [&](const Candidate &candidate) { return averts(*candidate.lead); };
  const bool waitsForever = !timeless && uppers.empty();
  const auto isSure = [&](const ClockTest &test) { return zone.entails(test) || (waitsForever && test.isLower()); };
  for (const Candidate &candidate : candidates)
    if (counts(candidate) && std::ranges::all_of(testsOf(candidate), isSure))
      return;
  // Priority only chooses among the steps that are possible, and urgency only stops time at one of them.
  std::vector<Tests> ways;
  for (const Candidate &candidate : candidates) {
    Tests guard(testsOf(candidate).begin(), testsOf(candidate).end());
    guard.append(uppers);
    if (counts(candidate))
      ways.push_back(timeless ? guard : testsToReach(guard));
  }
  forEachOutsideAll(zone, std::vector<std::span<const ClockTest>>(ways.begin(), ways.end()), tables.options.domain,
                    visit, done);
}

void Place::forEachQuiet(const Zone &zone, const Tests &uppers, Visit visit) {
  forEachOutOfReach(zone, uppers, [](const Lead &lead) { return lead.label != LapseLabel; }, visit, false);
}

void Place::forEachStuck(const Zone &zone, const Tests &uppers, Visit visit, const bool &done) {
  // A system that can wait for an input for ever is not stuck.
  const bool canWait = !timeless && uppers.empty();
  forEachOutOfReach(zone, uppers, [&](const Lead &lead) { return canWait || lead.precedence.isOwn(); }, visit, done);
}

std::optional<Zone> Place::findStuck(const Zone &zone, const Tests &uppers) {
  std::optional<Zone> stuck;
  bool found = false;
  const auto keep = [&](const Zone &rest) {
    stuck = rest;
    found = true;
  };
  forEachStuck(zone, uppers, keep, found);
  return stuck;
}

void Place::forEachStep(const Zone &zone, llvm::function_ref<void(const ZoneStep &)> visit) {
  findCandidates();
  llvm::SmallVector<std::span<const ClockTest>, 8> higher;
  for (const Candidate &candidate : candidates) {
    higher.clear();
    for (size_t i = 0; (lapses || tables.signals.hasPriorities()) && i < candidates.size(); ++i)
      if (candidate.lead->precedence.isHeldBackBy(candidates[i].lead->precedence.barrier()))
        higher.push_back(testsOf(candidates[i]));
    const auto met = std::span(parties).subspan(candidate.firstParty, candidate.endOfParties - candidate.firstParty);
    const size_t required = candidate.lead->kind == Lead::Kind::Broadcast ? 1 : met.size();
    Assembly assembly{candidate.lead, visit};
    for (const Party &party : met.first(required))
      assembly.parts.push_back({party.slot, party.offer});
    forPartWithin(zone, testsOf(candidate), [&](const Zone &possible) {
      forEachOutsideAll(possible, higher, tables.options.domain,
                        [&](const Zone &enabled) { addListeners(enabled, met.subspan(required), assembly); });
    });
  }
}

/// The first slot among the listeners takes one of its offers, unless none of them is enabled.
void Place::addListeners(const Zone &zone, std::span<const Party> listeners, Assembly &assembly) {
  if (listeners.empty())
    return addEffects(zone, 0, assembly);
  const uint32_t slot = listeners[0].slot;
  std::vector<Tests> guards;
  while (guards.size() < listeners.size() && listeners[guards.size()].slot == slot) {
    const Move &move = *listeners[guards.size()].offer;
    addTests(slot, move.tests, guards.emplace_back());
  }
  const auto goOn = [&](const Zone &part) { addListeners(part, listeners.subspan(guards.size()), assembly); };
  for (size_t i = 0; i < guards.size(); ++i) {
    assembly.parts.push_back({slot, listeners[i].offer});
    forPartWithin(zone, guards[i], goOn);
    assembly.parts.pop_back();
  }
  forEachOutsideAll(zone, std::vector<std::span<const ClockTest>>(guards.begin(), guards.end()), tables.options.domain,
                    goOn);
}

void Place::addEffects(const Zone &zone, size_t part, Assembly &assembly) {
  if (part == assembly.parts.size())
    return assembly.visit({assembly.lead, assembly.parts, zone});
  for (const Effect &effect : assembly.parts[part].move->effects) {
    assembly.parts[part].effect = &effect;
    Tests guard;
    addTests(assembly.parts[part].slot, effect.tests, guard, zone.size());
    // The first party is the one that lists its values, so it is the sender.
    for (Clock i = 0; !effect.error && i < assembly.parts[part].move->received; ++i) {
      const ClockUpdate sent = assembly.parts[0].move->sent[i];
      const Clock original = clockOf(assembly.parts[0].slot, sent.source);
      // Nothing will ask about an instant that its sender has forgotten.
      if (original != 0)
        guard.append(
            {{zone.size() + i, original, atMost(sent.shift)}, {original, zone.size() + i, atMost(-sent.shift)}});
    }
    std::unique_ptr<Zone> larger;
    if (effect.freshClocks != 0) {
      larger = std::make_unique<Zone>(zone);
      larger->addClocks(effect.freshClocks);
    }
    forPartWithin(larger ? *larger : zone, guard, [&](const Zone &chosen) { addEffects(chosen, part + 1, assembly); });
  }
}

} // namespace aptc::semantics
