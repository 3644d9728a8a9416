#include "Chooser.h"

#include "Offers.h"
#include "TypeValues.h"

#include "aptc/Runtime/Sample.h"

#include <cfloat>

namespace aptc::rt::engine {

namespace {

constexpr int GuessesAtValue = 256;

std::optional<Word> firstOf(Interval interval) {
  return interval.empty() ? std::nullopt : std::optional(interval.first);
}

double real(Word word) {
  return std::bit_cast<double>(word);
}

/// The values that have a chance, as words; unbounded if there are infinitely many.
Interval supportOf(Distribution distribution, Word first, Word second, Word third, Word drawn) {
  const auto onlyIf = [&](bool certain) { return certain ? Interval{drawn, drawn} : Interval(); };
  switch (distribution) {
  case Distribution::UniformInt:
    return {first, second};
  case Distribution::Bernoulli:
    return {real(first) >= 1, real(first) > 0};
  case Distribution::Uniform:
    return onlyIf(real(first) == real(second));
  case Distribution::Normal:
  case Distribution::LogNormal:
  case Distribution::Weibull:
    return onlyIf(real(second) == 0);
  case Distribution::Exponential:
  case Distribution::Poisson:
    return onlyIf(real(first) == 0);
  case Distribution::Gamma:
  case Distribution::Pareto:
    return {};
  case Distribution::Triangular:
    return onlyIf(real(first) == real(third));
  case Distribution::Binomial:
    return {real(second) >= 1 ? first : 0, real(second) > 0 ? first : 0};
  case Distribution::Geometric:
    return onlyIf(real(first) >= 1);
  }
  __builtin_unreachable();
}

Word wordOfReal(double value) {
  return std::bit_cast<Word>(value);
}

/// The least and the greatest value of a distribution that has more than one.
Support boundsOf(Distribution distribution, Word first, Word second, Word third, Word drawn) {
  switch (distribution) {
  case Distribution::UniformInt:
    return {first, second, false, drawn};
  case Distribution::Bernoulli:
    return {0, 1, false, drawn};
  case Distribution::Geometric:
  case Distribution::Poisson:
    return {0, Never - 1, false, drawn};
  case Distribution::Binomial:
    return {0, first, false, drawn};
  case Distribution::Triangular:
    return {first, third, true, drawn};
  case Distribution::Pareto:
    return {second, wordOfReal(DBL_MAX), true, drawn};
  case Distribution::Uniform:
    return {first, second, true, drawn};
  case Distribution::Normal:
    return {wordOfReal(-DBL_MAX), wordOfReal(DBL_MAX), true, drawn};
  case Distribution::LogNormal:
    return {wordOfReal(DBL_TRUE_MIN), wordOfReal(DBL_MAX), true, drawn};
  case Distribution::Exponential:
  case Distribution::Weibull:
  case Distribution::Gamma:
    return {0, wordOfReal(DBL_MAX), true, drawn};
  }
  __builtin_unreachable();
}

} // namespace

int64_t sizeOf(Interval interval) {
  if (interval.empty())
    return 0;
  if (!interval.bounded())
    return Never;
  return static_cast<int64_t>(std::min<__int128>(__int128{interval.last} - interval.first + 1, Never - 1));
}

Interval Chooser::domainOf(const Move &move, const Part &part, size_t binder, Ticks time) {
  const Index type = part.summand->binders[binder].type;
  if (isAggregate(code.model().types[type])) {
    const int64_t count = countValues(code.model(), type);
    return {0, count == Never ? Never : count - 1};
  }
  if (code.model().types[type].kind == TypeKind::Real)
    return {};
  call(move, part, Bounds + static_cast<int64_t>(binder), time);
  return {code.out()[0], code.out()[1]};
}

void Chooser::noteInfinite(const Binder &binder) {
  if (coverage.kind == Coverage::Kind::Complete)
    coverage = {Coverage::Kind::Infinite, binder.name, binder.position};
}

void Chooser::countAttempt(Position position) {
  if (mode == Mode::Sample && ++attempts > code.options().maxUnfoldings)
    code.exceed(position, code.options().maxUnfoldings,
                "attempts to find a time or value at which the data of this communication agrees", "--max-unfoldings");
}

Interval Chooser::cut(Interval range) const {
  const Ticks maxWait = code.options().maxWait;
  if (range.first == Always)
    range.first = range.last == Never ? 0 : -cutAfter(-range.last, maxWait);
  if (range.last == Never)
    range.last = cutAfter(range.first, maxWait);
  return range;
}

bool Chooser::overRange(const Binder &binder, Interval range, Least least, Word *value, Visit visit) {
  const auto visitAll = [&](Interval part) {
    for (std::optional<Word> next = least(part); next; next = least({*next + 1, part.last})) {
      *value = *next;
      if (!visit())
        return false;
    }
    return true;
  };
  if (range.empty())
    return true;
  if (mode != Mode::Sample && sizeOf(range) <= valueLimit)
    return visitAll(range);
  const Interval likely = cut(range);
  const auto guess = [&] {
    return likely.first == likely.last ? likely.first : random.between(likely.first, likely.last);
  };
  // Starting at a value that is not permitted would favour the one after each gap.
  Word start = guess();
  for (int attempt = 0; attempt < GuessesAtValue && !least({start, start}); ++attempt)
    start = guess();
  if (mode == Mode::Sample)
    return visitAll({start, likely.last}) && visitAll({likely.first, start - 1}) &&
           visitAll({likely.last + 1, range.last});
  noteInfinite(binder);
  if (guide && code.model().types[binder.type].kind == TypeKind::Real) {
    *value = guide->suggest(*asking, binder, {wordOfReal(-DBL_MAX), wordOfReal(DBL_MAX), true, wordOfReal(1)});
    return visit();
  }
  std::optional<Word> one;
  if (guide) {
    const Support support = {std::max(range.first, Always + 1), std::min(range.last, Never - 1), false, start};
    one = least({std::clamp(guide->suggest(*asking, binder, support), support.low, support.high), range.last});
  }
  if (!one)
    one = least({start, range.last});
  return !one || visitAll({*one, *one});
}

bool Chooser::overAggregate(const Binder &binder, int64_t count, Word *value, Visit visit) {
  const Model &model = code.model();
  if (mode != Mode::Sample && count > valueLimit) {
    noteInfinite(binder);
    if (count == Never)
      return true;
    randomValue(model, binder.type, random, value);
    return visit();
  }
  if (count == Never)
    failUnbounded(code, binder);
  if (mode == Mode::Sample)
    randomValue(model, binder.type, random, value);
  else
    firstValue(model, binder.type, value);
  for (; count > 0; --count, nextValue(model, binder.type, value))
    if (!visit())
      return false;
  return true;
}

bool Chooser::overDomain(const Binder &binder, Interval domain, Word *value, Visit visit) {
  if (isAggregate(code.model().types[binder.type]))
    return overAggregate(binder, sizeOf(domain), value, visit);
  return overRange(binder, domain, [](Interval part) { return firstOf(part); }, value, visit);
}

bool Chooser::forEachPatternValue(const Part &part, const Binder &binder, Interval domain, bool indifferent,
                                  Word *value, Visit visit) {
  asking = &part;
  if (mode != Mode::Sample)
    return overDomain(binder, domain, value, visit);
  // An integral over times with no end is cut like any other wait.
  const bool isWait = indifferent && code.model().types[binder.type].kind == TypeKind::Time;
  if (sizeOf(domain) == Never && !isWait)
    failUnbounded(code, binder);
  bool more = true;
  overDomain(binder, domain, value, [&] {
    more = visit();
    return more && !indifferent;
  });
  return more;
}

bool Chooser::overSolutions(Move &move, const Part &part, size_t binder, Ticks time, Visit visit) {
  const std::vector<Binder> &binders = part.summand->binders;
  Word *values = move.words.data() + part.words;
  LinearSystem system = rowsOf(move, {&part, 1});
  system.fix(0, time);
  int variable = 1;
  for (size_t earlier = 0; earlier < binder; ++earlier)
    if (binders[earlier].kind == BinderKind::Solved)
      system.fix(variable++, values[binders[earlier].offset]);

  Word *value = values + binders[binder].offset;
  const LinearSystem::Shadow shadow = system.project(variable);
  if (shadow.exact)
    return overDomain(binders[binder], shadow.range, value, visit);
  const std::optional<Word> first = system.least(variable, {});
  if (!first)
    return true;
  const Interval range = {*first, *system.greatest(variable, {})};
  return overRange(
      binders[binder], range, [&](Interval within) { return system.least(variable, within); }, value, visit);
}

bool Chooser::overWeights(const Binder &binder, Word *value, Visit visit) {
  SmallVector<Word, 8> weights;
  weights.assign(code.out(), binder.count);
  if (mode != Mode::Sample) {
    for (*value = 0; *value < binder.count; ++*value)
      if (real(weights[*value]) > 0 && !visit())
        return false;
    return true;
  }
  // The sum of the weights may be beyond the range of a double.
  long double total = 0;
  for (const Word weight : weights)
    total += real(weight);
  // If rounding leaves something over, it goes to the last branch that has a weight.
  long double remaining = random.unit() * total;
  for (int32_t branch = 0; branch < binder.count && remaining >= 0; ++branch)
    if (real(weights[branch]) > 0) {
      *value = branch;
      remaining -= real(weights[branch]);
    }
  return visit();
}

bool Chooser::overDraws(const Binder &binder, Word *value, Visit visit) {
  const Word first = code.out()[0];
  const Word second = code.out()[1];
  const Word third = binder.count > 2 ? code.out()[2] : 0;
  *value = sample(random, binder.distribution, first, second, third);
  if (mode == Mode::Sample)
    return visit();
  const Interval support = supportOf(binder.distribution, first, second, third, *value);
  if (sizeOf(support) <= valueLimit)
    return overDomain(binder, support, value, visit);
  noteInfinite(binder);
  if (guide) {
    const Support bounds = boundsOf(binder.distribution, first, second, third, *value);
    *value = guide->suggest(*asking, binder, bounds);
    // A suggestion may date from other arguments.
    *value = bounds.real ? wordOfReal(std::clamp(real(*value), real(bounds.low), real(bounds.high)))
                         : std::clamp(*value, bounds.low, bounds.high);
  }
  return visit();
}

bool Chooser::forEachValue(Move &move, const Part &part, size_t index, Ticks time, Visit visit) {
  const Binder &binder = part.summand->binders[index];
  Word *value = move.words.data() + part.words + binder.offset;
  asking = &part;
  if (binder.kind == BinderKind::Solved)
    return overSolutions(move, part, index, time, visit);
  if (binder.kind == BinderKind::Range)
    return overDomain(binder, domainOf(move, part, index, time), value, visit);
  call(move, part, Bounds + static_cast<int64_t>(index), time);
  return binder.kind == BinderKind::Weighted ? overWeights(binder, value, visit) : overDraws(binder, value, visit);
}

void Chooser::computeData(Move &move, const Part &part, Ticks time) {
  const auto isLateArgument = [](const Argument &argument) { return argument.kind == ArgumentKind::Late; };
  for (const ActionUse &use : part.summand->actions)
    if (std::any_of(use.arguments.begin(), use.arguments.end(), isLateArgument)) {
      call(move, part, Data, time);
      std::copy_n(code.out(), part.summand->dataWords, move.words.data() + part.data());
      return;
    }
}

void Chooser::complete(Move &move, Ticks time) {
  for (const Part &part : move.parts) {
    const std::vector<Binder> &binders = part.summand->binders;
    for (size_t binder = 0; binder < binders.size(); ++binder)
      if (isChosenWithTime(binders[binder]))
        forEachValue(move, part, binder, time, [] { return false; });
    computeData(move, part, time);
  }
}

} // namespace aptc::rt::engine
