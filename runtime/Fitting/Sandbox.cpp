#include "Sandbox.h"

#include "../Engine/Offers.h"
#include "../Engine/TypeValues.h"

#include <cmath>

namespace aptc::rt::fitting {

namespace {

constexpr size_t MostOutcomes = 1024;

// The stages of Reading::progress, from a version that has no such offer up to Sandbox::Met. Between the first two
// lies one stage for each word of the data that is right.
constexpr int64_t NoOffer = 1;
constexpr int64_t WrongTime = Sandbox::Near;
constexpr int64_t WrongLateData = WrongTime + 1;

Reading readingOf(int64_t progress, long double distance, bool wantsData = false) {
  const int sign = progress == Sandbox::Met ? 0 : (distance > 0) - (distance < 0);
  return {progress, distance, mixKey(progress, sign), wantsData};
}

/// Visits the offset and the type of each word of a value.
void forEachScalar(const Model &model, Index index, int32_t offset, FunctionRef<void(int32_t, const Type &)> visit) {
  const Type &type = model.types[index];
  if (!isAggregate(type))
    return visit(offset, type);
  if (type.kind == TypeKind::List)
    visit(offset++, type);
  for (int64_t member = 0; member < (type.kind == TypeKind::Struct ? std::ssize(type.fields) : type.length); ++member) {
    const Index inner = type.kind == TypeKind::Struct ? type.fields[member] : type.element;
    forEachScalar(model, inner, offset, visit);
    offset += model.types[inner].width;
  }
}

/// The first word, among the Known arguments or among all, in which a move differs from what is demanded.
std::optional<Reading> compareData(const Model &model, const Move &move, std::span<const Demand> demands, bool all,
                                   int64_t stage) {
  std::optional<Reading> difference;
  for (const Demand &demand : demands) {
    const Event &event = move.events[demand.event];
    const Word *own = move.words.data() + event.data;
    forEachArgument(model, event.action, [&](size_t argument, int32_t offset, int32_t width) {
      if (difference || !(all || isKnown(event, argument)) ||
          std::equal(own + offset, own + offset + width, demand.data + offset))
        return;
      forEachScalar(model, model.actions[event.action].parameters[argument], offset,
                    [&](int32_t word, const Type &type) {
                      const bool real = type.kind == TypeKind::Real;
                      if (!difference && own[word] != demand.data[word])
                        difference = readingOf(stage + std::min<int64_t>(word, Sandbox::Met / 4),
                                               numberOf(own[word], real) - numberOf(demand.data[word], real), true);
                    });
    });
    stage += model.actions[event.action].width;
  }
  return difference;
}

bool isBetter(const Reading &one, const Reading &other) {
  return one.progress != other.progress ? one.progress > other.progress
                                        : std::fabs(one.distance) < std::fabs(other.distance);
}

} // namespace

Word Guesser::suggest(const Part &part, const Binder &binder, const Support &support) {
  const bool isTime = model.types[binder.type].kind == TypeKind::Time;
  const long double units = static_cast<long double>(horizon) * model.tickNumerator / model.tickDenominator;
  const long double typical = std::fabs(numberOf(support.typical, support.real));
  const long double far = 4 * (std::max(isTime ? horizon : units, typical) + 1);
  const long double clamped =
      std::clamp(far, numberOf(support.low, support.real), numberOf(support.high, support.real));
  const Dial dial = {support,
                     support.real ? std::bit_cast<Word>(static_cast<double>(clamped)) : static_cast<Word>(clamped)};

  guesses.eraseIf([&](const Guess &old) { return old.leaf == part.leaf && old.dial.offset == binder.offset; });
  guesses.push({part.leaf, part.summand, {binder.offset, dial}});
  if (const Decision *decision = decided(part); decision && decision->summand == part.summand)
    return decision->binders[binder.offset];
  return modest ? support.typical : dial.far;
}

Outcome Guesser::outcomeOf(const Move &move, const Part &part) const {
  Outcome outcome;
  outcome.decision.summand = part.summand;
  outcome.decision.binders.assign(move.words.data() + part.words, part.summand->binderWords);
  for (const Guess &guess : guesses)
    if (guess.leaf == part.leaf && guess.summand == part.summand)
      outcome.dials.push_back(guess.dial);
  return outcome;
}

Sandbox::Sandbox(const Program &program, std::span<const Word> params, const EngineOptions &options, Ticks horizon)
    : horizon(horizon), scratch(program, params, options) {}

NodeId Sandbox::load(const Version &version) {
  scratch.tree.clear();
  scratch.builder.begin(scratch.tree, scratch.code);
  return scratch.builder.leaf(version.location, version.variables.data());
}

bool Sandbox::fire(const Version &version, const Decision &decision, Ticks time, bool examine) {
  ++calls;
  Tree &tree = scratch.tree;
  tree.clear();
  tree.descendFrom(version.serial);
  built = None;
  try {
    scratch.builder.begin(tree, scratch.code);
    scratch.code.call(decision.summand->function, Fire, version.variables.data(), decision.binders.data(), time);
    built = scratch.builder.finish(None, Unnamed);
    for (NodeId id = built; examine && id != None; id = tree.nextPreorder(id, built)) {
      if (tree[id].kind != NodeKind::Leaf)
        continue;
      for (const Summand &summand : model().locations[tree[id].location].summands)
        forEachOffer(scratch.code, tree[id], summand, [](const Summand &, const Word *) { return true; });
    }
  } catch (const RunError &) {
    return false;
  }
  return true;
}

void Sandbox::forEachBuilt(FunctionRef<void(const Node &)> visit) const {
  for (NodeId id = built; id != None; id = scratch.tree.nextPreorder(id, built))
    if (scratch.tree[id].kind == NodeKind::Leaf)
      visit(scratch.tree[id]);
}

std::optional<std::pair<Version, uint64_t>> Sandbox::pick(uint64_t serial) const {
  const Tree &tree = scratch.tree;
  std::optional<Version> picked;
  uint64_t rest = 0;
  const auto add = [&](Word word) { rest = mixKey(rest, word); };
  for (NodeId id = built; id != None; id = tree.nextPreorder(id, built)) {
    const Node &node = tree[id];
    for (const Word word : {static_cast<Word>(node.serial), Word{node.component.name}, node.component.number})
      add(word);
    if (node.kind != NodeKind::Leaf) {
      add(static_cast<Word>(node.composition));
    } else if (node.serial == serial) {
      picked = Version{serial, node.location, node.variables};
    } else {
      add(node.location);
      std::ranges::for_each(node.variables, add);
    }
    for (FrameId frame = node.frames; frame != None; frame = tree.frame(frame).outer) {
      add(tree.frame(frame).location);
      add(tree.frame(frame).relabeling);
      if (tree.frame(frame).location >= 0)
        std::ranges::for_each(tree.frame(frame).variables, add);
    }
  }
  return picked ? std::optional(std::pair(*picked, rest)) : std::nullopt;
}

/// Visits the leaf's offers that have the goal's actions, with what the goal demands of their data.
void Sandbox::forEachCandidate(NodeId leaf, const Goal &goal,
                               FunctionRef<void(const Move &, std::span<const Demand>)> visit) {
  for (const Summand &summand : model().locations[scratch.tree[leaf].location].summands) {
    if (summand.kind != SummandKind::Step)
      continue;
    const std::vector<ActionUse> &uses = summand.actions;
    SmallVector<Demand, 2> demands;
    if (goal.kind == Goal::Kind::Repeat || goal.actions.empty()) {
      if (!std::ranges::equal(uses, goal.actions, {}, &ActionUse::action))
        continue;
      for (size_t event = 0; goal.data && event < uses.size(); ++event)
        demands.push({event, goal.data + uses[event].offset});
    } else {
      const auto use = std::ranges::find(uses, goal.actions[0], &ActionUse::action);
      if (use == uses.end())
        continue;
      if (goal.data)
        demands.push({static_cast<size_t>(use - uses.begin()), goal.data});
    }
    forEachMove(scratch.code, scratch.tree, leaf, summand, [&](const Move &move) {
      visit(move, demands);
      return true;
    });
  }
}

std::vector<Outcome> Sandbox::outcomes(const Version &version, const Goal &goal, const Decision &preferred,
                                       bool modest) {
  std::vector<Outcome> found;
  const auto decided = [&](const Part &) { return &preferred; };
  Guesser guesser(model(), horizon, decided);
  guesser.modest = modest;
  Random random(version.serial);
  Chooser chooser(scratch.code, scratch.tree, random, Chooser::Mode::Exhaust, ValuesListed);
  chooser.guide = &guesser;
  try {
    forEachCandidate(load(version), goal, [&](const Move &move, std::span<const Demand> demands) {
      if (found.size() < MostOutcomes && firstTime(move, {goal.time, goal.time}) &&
          !compareData(model(), move, demands, false, 0))
        Unifier(chooser, move, goal.time, demands).run([&](const Move &complete) {
          found.push_back(guesser.outcomeOf(complete, complete.parts[0]));
          return found.size() < MostOutcomes;
        });
    });
  } catch (const RunError &) {
    found.clear();
  }
  if (found.size() > 1)
    std::ranges::stable_sort(found, std::greater(), [&](const Outcome &outcome) {
      return preferred.likeness(outcome.decision.summand, outcome.decision.binders.data());
    });
  return found;
}

Reading Sandbox::read(const Version &version, const Goal &goal) {
  ++calls;
  try {
    const NodeId leaf = load(version);
    const bool acts = goal.kind != Goal::Kind::Survive && goal.kind != Goal::Kind::Withhold;
    Reading reading = acts ? readOffer(leaf, goal) : readAbstention(leaf, goal);
    if (reading.progress != Met)
      reading.signature = mixKey(reading.signature, version.location);
    return reading;
  } catch (const RunError &) {
    return readingOf(0, 0);
  }
}

Reading Sandbox::readOffer(NodeId leaf, const Goal &goal) {
  Reading best = readingOf(NoOffer, 0);
  forEachCandidate(leaf, goal, [&](const Move &move, std::span<const Demand> demands) {
    const Ticks time =
        goal.kind == Goal::Kind::Reach ? firstTime(move, {goal.from, goal.until}).value_or(goal.time) : goal.time;
    if (const Reading reading = readMove(move, demands, time); isBetter(reading, best))
      best = reading;
  });
  if (best.progress > NoOffer)
    return best;
  // Which guards hold tells the ranges of a dial apart, also where none of them has the offer.
  for (const Summand &summand : model().locations[scratch.tree[leaf].location].summands)
    best.signature = mixKey(best.signature, forEachOffer(scratch.code, scratch.tree[leaf], summand,
                                                         [](const Summand &, const Word *) { return false; }));
  return best;
}

/// The distance of a move that meets the goal is from the time to its opening. The later it opens, the less it can
/// have stopped time or held others back, so dials aim at zero.
Reading Sandbox::readMove(const Move &move, std::span<const Demand> demands, Ticks time) {
  if (const std::optional<Reading> difference = compareData(model(), move, demands, false, NoOffer + 1))
    return *difference;
  Reading best = readingOf(NoOffer, 0);
  const auto weigh = [&](const Move &instance) {
    const std::optional<Ticks> next = firstTime(instance, {time, Never});
    const Ticks nearest = next ? *next : lastTime(instance, {Always, time}).value_or(instance.window.last);
    const Reading reading =
        next == time ? readingOf(Met, instance.sparse ? 0 : static_cast<long double>(instance.window.first) - time)
                     : readingOf(WrongTime, static_cast<long double>(nearest) - time);
    best = isBetter(reading, best) ? reading : best;
    return true;
  };
  const bool known = std::ranges::all_of(move.events, [](const Event &event) { return !event.arguments; });
  if (known) {
    weigh(move);
    return best;
  }
  Random random;
  Chooser previewer(scratch.code, scratch.tree, random, Chooser::Mode::Preview);
  Unifier(previewer, move, std::nullopt, demands).run(weigh);
  Chooser chooser(scratch.code, scratch.tree, random, Chooser::Mode::Exhaust, ValuesListed);
  if (best.progress != Met || !Unifier(chooser, move, time, demands).run([](const Move &) { return false; }))
    return best;
  best = readingOf(WrongLateData, 0, true);
  Unifier(chooser, move, time).run([&](const Move &complete) {
    best = compareData(model(), complete, demands, true, WrongLateData).value_or(best);
    return false;
  });
  return best;
}

Reading Sandbox::readAbstention(NodeId leaf, const Goal &goal) {
  Ticks opens = Never;
  if (goal.kind == Goal::Kind::Withhold)
    forEachCandidate(leaf, goal, [&](const Move &move, std::span<const Demand> demands) {
      const std::optional<Ticks> first = firstTime(move, {goal.from, goal.until});
      if (first && (demands.empty() || readMove(move, demands, *first).progress == Met))
        opens = std::min(opens, std::max(move.window.first, Ticks{0}));
    });
  if (opens != Never)
    return readingOf(NoOffer, static_cast<long double>(opens) - goal.until - 1);
  const Prospects prospects = prospectsOf(scratch.code, scratch.tree, leaf);
  if (prospects.life >= goal.time || prospects.nextUnfolding != Never)
    return readingOf(Met, 0);
  return readingOf(WrongTime, prospects.life == Always ? 0 : static_cast<long double>(prospects.life) - goal.time);
}

std::vector<Word> Sandbox::hintsOf(std::span<const Index> actions, const Word *data, const Dial &dial) const {
  std::vector<Word> hints;
  for (size_t index = 0; data && index < actions.size(); data += model().actions[actions[index++]].width)
    forEachArgument(model(), actions[index], [&](size_t argument, int32_t offset, int32_t) {
      forEachScalar(model(), model().actions[actions[index]].parameters[argument], offset,
                    [&](int32_t word, const Type &type) {
                      if (hints.size() < ValuesListed && (type.kind == TypeKind::Real) == dial.support.real)
                        hints.push_back(data[word]);
                    });
    });
  return hints;
}

} // namespace aptc::rt::fitting
