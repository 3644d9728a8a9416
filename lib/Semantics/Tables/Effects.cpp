// What follows a move: the choices that are left, and the local states that they lead to.

#include "Study.h"

#include "aptc/Runtime/Sample.h"
#include "aptc/Runtime/Values.h"

#include <fmt/core.h>

#include <bit>
#include <cfloat>
#include <numeric>

namespace aptc::semantics {
namespace {

/// The weights of a binomial draw are computed again for each of its values.
constexpr int64_t MostTabledTrials = 128;

[[noreturn]] void failArgument(const Binder &binder, const char *what, double value, const char *rule) {
  throw EvaluationFailure{EvaluationFailure::Kind::Error, binder.variable->loc,
                          fmt::format("the {} is {}, but must {}", what, rt::spellReal(value), rule)};
}

} // namespace

std::vector<Arrival> Study::start() {
  cases.reset(0, {}, false);
  cases.bind(system.now, {0});
  starting = true;
  Effect effect;
  try {
    follow(*system.start, effect);
  } catch (const EvaluationFailure &failure) {
    throw subject.errorOf(failure);
  }
  return std::move(effect.spawned);
}

Effect Study::effectOf(const Move &move) {
  const sys::Edge &edge = *move.edge;
  Effect effect;
  try {
    for (const Binder &binder : edge.binders) {
      if (binder.isChance())
        bindChance(binder, std::cmp_less(binder.part, move.actors.size()) ? move.actors[binder.part] : rt::Component(),
                   effect);
      else if (isFresh(binder))
        bindFresh(binder, effect);
      if (effect.probability == 0)
        return effect;
    }
    follow(*edge.outcome, effect);
  } catch (const EvaluationFailure &failure) {
    effect.self = {};
    effect.spawned.clear();
    effect.error = std::make_shared<rt::RunError>(subject.errorOf(failure));
  }
  return effect;
}

bool Study::isFresh(const Binder &binder) const {
  return binder.kind == BinderKind::Range && binder.variable->type->kind == TypeKind::Time && !options.enumerates;
}

/// The value is the time from the present to a new instant.
void Study::bindFresh(const Binder &binder, Effect &effect) {
  const rt::Word low = cases.scalar(binder.low);
  const rt::Word high = cases.scalar(binder.high);
  const rt::Word value = cases.plus(cases.instantOf(cases.addClock()), cases.instantOf(0), -1);
  ++effect.freshClocks;
  if (!cases.require(low, value) || (high != rt::Never && !cases.require(value, high)))
    effect.probability = 0;
  cases.bind(binder.variable, {value});
}

void Study::bindChance(const Binder &binder, rt::Component owner, Effect &effect) {
  std::vector<rt::Word> arguments;
  for (const Expr *argument : binder.arguments)
    arguments.push_back(cases.scalar(argument));
  const auto real = [&](size_t index) { return std::bit_cast<double>(arguments[index]); };
  Branch branch{binder.variable->loc, owner};
  std::vector<Probability> weights; // None if all values are alike.
  if (binder.kind == BinderKind::Weighted) {
    for (size_t index = 0; index < arguments.size(); ++index)
      if (weights.emplace_back(real(index)) < 0)
        failArgument(binder, "weight", real(index), "not be negative");
  } else if (binder.distribution == Distribution::Bernoulli) {
    if (real(0) < 0 || real(0) > 1)
      failArgument(binder, "probability", real(0), real(0) < 0 ? "not be negative" : "not be above 1");
    weights = {1 - Probability{real(0)}, real(0)};
  } else if (binder.distribution == Distribution::Binomial) {
    if (arguments[0] < 0 || arguments[0] > MostTabledTrials || real(1) < 0 || real(1) > 1)
      throw Untabled{{binder.variable->loc, "this binomial draw has very many trials, or arguments that fail"}};
    for (int64_t successes = 0; successes <= arguments[0]; ++successes)
      weights.push_back(rt::binomialProbability(arguments[0], real(1), successes));
  } else if (binder.distribution != Distribution::UniformInt) {
    throw Untabled{{binder.variable->loc, "'" + binder.variable->name + "' is drawn from infinitely many values"}};
  } else if (arguments[1] < arguments[0]) {
    throw EvaluationFailure{EvaluationFailure::Kind::Error, binder.variable->loc,
                            fmt::format("the upper bound {} is below the lower bound", arguments[1])};
  }
  branch.least = weights.empty() ? arguments[0] : 0;
  branch.greatest = weights.empty() ? arguments[1] : std::ssize(weights) - 1;
  for (int64_t value = 0; value < std::ssize(weights); ++value)
    if (weights[value] == 0)
      branch.weightless.push_back(value);
  if (!weights.empty() && branch.weightless.size() == weights.size())
    throw Untabled{{binder.variable->loc, "no branch of this choice has a weight"}};
  branch.value = cases.pick(branch.least, branch.greatest);
  const Probability share = weights.empty() ? 1 / static_cast<Probability>(branch.greatest - branch.least + 1)
                                            : weights[branch.value] / std::reduce(weights.begin(), weights.end());
  effect.probability = share == 0 ? 0 : std::max(effect.probability * share, LDBL_MIN);
  cases.bind(binder.variable, {branch.value});
  effect.branches.push_back(std::move(branch));
}

void Study::follow(const sys::Outcome &outcome, Effect &effect) {
  constexpr Wide LargestFamily = 1 << 16;
  std::visit(sys::Overloaded{
                 [&](const sys::End &) {},
                 [&](const sys::Enter &enter) { effect.self = arrive(enter); },
                 [&](const sys::Spawn &spawn) { effect.spawned.push_back(arrive(spawn.enter)); },
                 [&](const sys::Branch &branch) {
                   follow(cases.scalar(branch.condition) != 0 ? *branch.yes : *branch.no, effect);
                 },
                 [&](const sys::Checked &checked) {
                   for (const Expr *check : checked.checks)
                     cases.evaluate(check);
                   follow(*checked.rest, effect);
                 },
                 [&](const sys::Fork &fork) {
                   for (const sys::OutcomeRef &part : fork.parts)
                     follow(*part, effect);
                 },
                 [&](const sys::Family &family) {
                   const Wide low = cases.scalar(family.low);
                   const Wide high = cases.scalar(family.high);
                   if (high < low || high - low >= LargestFamily)
                     throw Untabled{{family.loc, "this par has no members, or too many"}};
                   for (Wide index = low; index <= high; ++index) {
                     cases.bind(family.index, {static_cast<rt::Word>(index)});
                     follow(*family.member, effect);
                   }
                 },
                 [&](const sys::Chance &) { ensure(false, "a draw that was moved ahead has come to the tables"); },
             },
             outcome);
}

Arrival Study::arrive(const sys::Enter &enter) {
  const sys::Location &location = system.locations[enter.location];
  LocalKey key{enter.location};
  std::vector<size_t> pastWords;
  for (size_t i = 0; i < enter.values.size(); ++i) {
    const size_t first = key.words.size();
    std::ranges::copy(cases.evaluate(enter.values[i]), std::back_inserter(key.words));
    if (keys.isPast(location.variables[i]))
      pastWords.push_back(first);
    forEachTime(*location.variables[i]->type, key.words, first, [&](size_t offset, const Type &type) {
      rt::Word &word = key.words[offset];
      if (starting && type.isInstant)
        word = cases.instantOf(0, word);
      const Cases::Sum sum = cases.sumOf(word);
      if (type.isInstant && !sum.terms.empty() && !sum.isInstant())
        word = cases.instantOf(0, cases.plain(cases.plus(word, cases.instantOf(0), -1)));
      else if (!sum.isInstant() && !(options.storesDifferences && sum.isDifference() && !cases.fixedValue(sum)))
        word = cases.datum(word);
      if (Cases::isSymbolic(word))
        key.timed.push_back({offset});
    });
  }
  Arrival arrival;
  addClocks(key, arrival);
  for (const LocalKey::TimedWord &word : key.timed)
    if (std::ranges::count(pastWords, word.offset) != 0)
      key.facts.push_back({0, word.instant, atMost(0)});
  if (arrival.clocks.size() > 1)
    decideDiagonals(key, arrival);
  arrival.state = keys.intern(key);
  return arrival;
}

/// Gives each timed word its clocks, and makes the word itself 0.
void Study::addClocks(LocalKey &key, Arrival &arrival) {
  // A difference is of use only if its instants can cancel those of other variables, so equal instants then share a
  // clock. Otherwise sharing would just tell more local states apart.
  const bool shares = std::ranges::any_of(
      key.timed, [&](const LocalKey::TimedWord &word) { return cases.sumOf(key.words[word.offset]).isDifference(); });
  const auto clockFor = [&](Clock source, int64_t offset) {
    const ClockUpdate update{source, -cases.inGrains(offset)};
    for (Clock i = 0; shares && i < arrival.clocks.size(); ++i)
      if (arrival.clocks[i].source == source && arrival.clocks[i].shift == update.shift)
        return i + 1;
    arrival.clocks.push_back(update);
    return static_cast<Clock>(arrival.clocks.size());
  };
  for (LocalKey::TimedWord &word : key.timed) {
    const Cases::Sum sum = cases.sumOf(std::exchange(key.words[word.offset], 0));
    if (sum.isInstant()) {
      word.instant = clockFor(sum.terms[0].clock, sum.constant);
      continue;
    }
    // The constant goes to the instant that is not the present, since other variables may hold the present too.
    const Clock later = sum.clockWith(1);
    const Clock earlier = sum.clockWith(-1);
    word.instant = clockFor(later, earlier == 0 ? sum.constant : 0);
    word.since = clockFor(earlier, earlier == 0 ? 0 : -sum.constant);
    const int64_t constant = cases.inGrains(sum.constant);
    if (const Ceiling most = cases.known.at(earlier, later); most != NoCeiling)
      key.facts.push_back({*word.since, word.instant, most + 2 * constant});
    if (const Ceiling least = cases.known.at(later, earlier); least != NoCeiling)
      key.facts.push_back({word.instant, *word.since, least - 2 * constant});
  }
}

void Study::decideDiagonals(LocalKey &key, const Arrival &arrival) {
  for (const ClockTest &test : scout->diagonalsOf(keys.intern(key))) {
    const ClockUpdate left = arrival.clocks[test.left - 1];
    const ClockUpdate right = arrival.clocks[test.right - 1];
    const bool holds = cases.decide({left.source, right.source, test.ceiling - 2 * (left.shift - right.shift)});
    key.facts.push_back(holds ? test : test.opposite(options.domain));
  }
}

} // namespace aptc::semantics
