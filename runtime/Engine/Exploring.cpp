// Every successor of a machine's state, and the state as words.

#include "Broadcast.h"
#include "Encoding.h"
#include "MachineState.h"
#include "Precedence.h"
#include "aptc/Runtime/Sample.h"

#include <cfloat>
#include <cmath>

namespace aptc::rt {

using namespace engine;

namespace {

void listActions(const Move &move, std::vector<Index> &actions) {
  actions.assign(move.consumed.begin(), move.consumed.end());
  for (const Event &event : move.events)
    actions.push_back(event.action);
  actions.insert(actions.end(), move.hidden.begin(), move.hidden.end());
  for (const Part &part : move.parts) {
    const Summand &summand = *part.summand;
    for (const ActionUse &use : summand.actions)
      actions.push_back(use.action);
    actions.insert(actions.end(), summand.hidden.begin(), summand.hidden.end());
    actions.insert(actions.end(), summand.consumed.begin(), summand.consumed.end());
  }
}

void listProcesses(const Configuration &after, const Move &move, std::vector<Index> &processes) {
  processes.clear();
  const auto add = [&](const std::vector<Index> &more) { processes.insert(processes.end(), more.begin(), more.end()); };
  for (const Part &part : move.parts)
    add(part.summand->processes);
  for (const Index location : after.resumed)
    add(after.code.model().locations[location].processes);
}

/// The probability of a Weighted or Drawn binder's value. `arguments` are what its Bounds request gave.
long double probabilityOf(const Binder &binder, const Word *arguments, Word value) {
  const auto weight = [&](Word index) -> long double { return std::bit_cast<double>(arguments[index]); };
  if (binder.kind == BinderKind::Weighted) {
    long double total = 0;
    for (Word branch = 0; branch < binder.count; ++branch)
      total += weight(branch);
    return weight(value) / total;
  }
  if (binder.distribution == Distribution::Bernoulli)
    return value != 0 ? weight(0) : 1 - weight(0);
  if (binder.distribution == Distribution::Binomial)
    return binomialProbability(arguments[0], std::bit_cast<double>(arguments[1]), value);
  // Any other distribution with finitely many values has just one.
  return binder.distribution == Distribution::UniformInt
             ? 1 / static_cast<long double>(sizeOf({arguments[0], arguments[1]}))
             : 1;
}

} // namespace

long double binomialProbability(int64_t trials, double chance, int64_t successes) {
  if (chance == 0 || chance == 1)
    return successes == (chance == 0 ? 0 : trials) ? 1 : 0;
  // Kept as a fraction and a power of two, since the factors alone can be out of range.
  long double fraction = 1;
  int64_t exponent = 0;
  for (int64_t i = 0; i < trials; ++i) {
    int gained = 0;
    fraction *= i < successes ? static_cast<long double>(chance) * (trials - i) / (i + 1) : 1.0L - chance;
    fraction = std::frexp(fraction, &gained);
    exponent += gained;
  }
  return std::ldexp(fraction, static_cast<int>(std::max<int64_t>(exponent, LDBL_MIN_EXP)));
}

Coverage Machine::successors(Ticks time, const Label *label, const Visitor &visitor, int64_t valueLimit,
                             const FailureVisitor &onFailure) {
  Configuration *const alive = time < now() ? nullptr : state->aliveAt(time);
  if (!alive)
    return {};
  Configuration &source = *alive;
  if (!state->successor)
    state->successor = std::make_unique<Machine>(program(), state->params, source.code.options());
  Machine &after = *state->successor;
  Random random = state->random;
  Chooser chooser(source.code, source.tree, random, Chooser::Mode::Exhaust, std::min(valueLimit, Never - 1));

  const auto visit = [&](const Move &move) {
    State &next = *after.state;
    next.configuration.copyTree(source);
    next.agenda.clear();
    next.actionCounts = state->actionCounts;
    next.steps = state->steps;
    next.stepsAtThisInstant = state->stepsAtThisInstant;
    next.random = random;
    next.observer = state->observer;
    next.observesAll = state->observesAll;
    next.observed = state->observed;
    next.count(move, time);
    next.visited = &move;
    next.visitedBy = &chooser;
    listActions(move, next.involved);
    const Step step = state->buffer.fill(source, move, time);
    try {
      next.configuration.apply(move, time);
    } catch (const RunError &error) {
      if (!onFailure)
        throw;
      return onFailure(step, error);
    }
    listProcesses(next.configuration, move, state->entered);
    return visitor(step, state->entered, after);
  };
  const auto withAudience = [&](const Move &move) { return forEachAudience(source, chooser, move, time, visit); };
  const int32_t level = enabledLevel(source, time);
  const bool holdsBack = level > source.code.traits().lowestLevel;
  const auto mayTakePart = [&](const Move &share) {
    return !label || mayBeShare(state->model(), source.tree.alphabet(), share, *label);
  };
  const auto consider = [&](const Move &move) {
    const auto withDemands = [&](std::span<const Demand> demands) {
      return Unifier(chooser, move, time, demands).run(withAudience);
    };
    if (!firstTime(move, {time, time}) || (holdsBack && rankOf(state->model(), move).level < level))
      return true;
    return label ? forEachMatch(state->model(), move, *label, nullptr, false, withDemands) : withDemands({});
  };
  if (!source.forEachOuterMove({time, time}, consider, mayTakePart))
    chooser.coverage.kind = Coverage::Kind::Stopped;
  return chooser.coverage;
}

std::span<const Index> Machine::actionsInvolved() const noexcept {
  return state->involved;
}

Lot Machine::lot() const {
  const Move &move = *state->visited;
  Chooser &chooser = *state->visitedBy;
  const auto mixWords = [](uint64_t &key, const Word *words, int32_t count) {
    for (const Word word : std::span(words, count))
      key = mixKey(key, word);
  };
  Lot lot;
  for (const Event &event : move.events) {
    lot.decision = mixKey(lot.decision, event.action);
    mixWords(lot.decision, move.words.data() + event.data, state->model().actions[event.action].width);
  }
  for (const Part &part : move.parts) {
    lot.decision = mixKey(mixKey(lot.decision, part.leaf), reinterpret_cast<uintptr_t>(part.summand));
    for (size_t index = 0; index < part.summand->binders.size(); ++index) {
      const Binder &binder = part.summand->binders[index];
      const Word *value = move.words.data() + part.words + binder.offset;
      if (binder.kind != BinderKind::Weighted && binder.kind != BinderKind::Drawn) {
        mixWords(lot.decision, value, state->model().types[binder.type].width);
        continue;
      }
      chooser.call(move, part, Bounds + static_cast<int64_t>(index), now());
      lot.probability *= probabilityOf(binder, chooser.code.out(), *value);
      lot.draw = mixKey(lot.draw, *value);
    }
  }
  lot.draw = mixKey(lot.decision, lot.draw);
  return lot;
}

void Machine::markProcesses(std::vector<bool> &reached) {
  const Configuration &configuration = state->shapeAt(now());
  const Tree &tree = configuration.tree;
  const auto mark = [&](const std::vector<Index> &processes) {
    for (const Index process : processes)
      reached[process] = true;
  };
  for (NodeId id = tree.root(); id != None; id = tree.nextPreorder(id, tree.root())) {
    if (tree[id].kind != NodeKind::Leaf)
      continue;
    const Location &location = state->model().locations[tree[id].location];
    mark(location.processes);
    for (const Summand &summand : location.summands)
      if (summand.kind == SummandKind::Unfold && tree[id].unfolded != Always)
        mark(summand.processes);
  }
}

void Machine::encode(Encoding &out, Ticks time) {
  Configuration &configuration = state->shapeAt(time);
  out.clear();
  encodeTree(configuration, configuration.tree.root(), time, out);
}

void Machine::decode(std::span<const Word> encoding, Ticks now) {
  beginState();
  decodeTree(state->configuration, encoding, now);
  state->configuration.endState(now);
}

void Machine::repack() {
  const Ticks time = now();
  Encoding encoding;
  encode(encoding, time);
  state->configuration.beginState();
  decodeTree(state->configuration, encoding, time);
  state->configuration.endState(time);
  state->agenda.clear();
  state->plan.reset();
}

} // namespace aptc::rt
