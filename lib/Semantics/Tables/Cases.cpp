#include "Cases.h"

#include "aptc/Runtime/Values.h"

#include <llvm/ADT/ScopeExit.h>

namespace aptc::semantics {
namespace {

/// Of one local state.
constexpr int64_t MostCases = 1 << 17;
constexpr const char *TooManyCases = "this has infinitely many cases, or too many to list";
/// In dense time a bound that lies within so many ticks of a grain is that grain, and strict if it lies before it.
constexpr int64_t MostSlivers = 16;
constexpr const char *BetweenGrains = "this time lies between those that the constants of the specification make";
constexpr const char *TooLongATime = "this time is too long";

} // namespace

void Cases::reset(Clock clocks, std::span<const ClockTest> facts, bool mayEnumerate) {
  sums.clear();
  tests.clear();
  caseCount = 0;
  enumerates = mayEnumerate;
  known = Zone(clocks + 1);
  ensure(known.constrain(facts), "the facts of a local state contradict each other");
}

void Cases::forEach(llvm::function_ref<void()> body) {
  const Zone knownBefore = known;
  const size_t testsBefore = tests.size();
  std::vector<Answer> outer = std::exchange(answers, {});
  const auto leave = llvm::make_scope_exit([&, askedBefore = asked] {
    answers = std::move(outer);
    asked = askedBefore;
  });
  do {
    if (++caseCount > MostCases)
      refuse(TooManyCases);
    asked = 0;
    body();
    known = knownBefore;
    tests.resize(testsBefore);
    while (!answers.empty() && answers.back().given == answers.back().last)
      answers.pop_back();
    if (!answers.empty())
      ++answers.back().given;
  } while (!answers.empty());
}

Value Cases::evaluate(const Expr *expr) {
  evaluator.fuel = Evaluator::DefaultFuel;
  try {
    return evaluateSymbolically(evaluator, *expr, *this);
  } catch (const EvaluationFailure &failure) {
    if (failure.kind != EvaluationFailure::Kind::Error)
      refuse("this cannot be computed ahead of the search, since " + failure.message);
    throw;
  }
}

Cases::Sum Cases::sumOf(rt::Word word) const {
  return isSymbolic(word) ? sums[static_cast<uint32_t>(word)] : Sum{{}, word};
}

rt::Word Cases::wordOf(Sum sum) {
  if (sum.terms.empty())
    return sum.constant;
  sums.push_back(std::move(sum));
  return SymbolicTag * (int64_t{1} << 32) + std::ssize(sums) - 1;
}

rt::Word Cases::plus(rt::Word word, rt::Word other, int64_t factor) {
  const auto addMultiple = [&](int64_t &total, int64_t amount) {
    const Wide result = total + Wide{amount} * factor;
    if (result > INT64_MAX / 2 || result < INT64_MIN / 2)
      refuse(TooLongATime);
    total = static_cast<int64_t>(result);
  };
  Sum sum = sumOf(word);
  const Sum addend = sumOf(other);
  addMultiple(sum.constant, addend.constant);
  for (const Sum::Term &term : addend.terms) {
    auto *at = std::ranges::lower_bound(sum.terms, term.clock, {}, &Sum::Term::clock);
    if (at == sum.terms.end() || at->clock != term.clock)
      at = sum.terms.insert(at, {term.clock, 0});
    addMultiple(at->factor, term.factor);
    if (at->factor == 0)
      sum.terms.erase(at);
  }
  return wordOf(std::move(sum));
}

std::optional<int64_t> Cases::fixedValue(const Sum &difference) const {
  const Ceiling most = known.at(difference.clockWith(-1), difference.clockWith(1));
  if (semantics::sumOf(most, known.at(difference.clockWith(1), difference.clockWith(-1))) != atMost(0))
    return std::nullopt;
  return amountOf(most) * grain + difference.constant;
}

int64_t Cases::plain(rt::Word word) {
  while (isSymbolic(word)) {
    // Of the differences in the sum, the one with the fewest values is fixed first.
    const Sum sum = sumOf(word);
    Ceiling narrowest = NoCeiling;
    Sum::Term later{};
    Sum::Term earlier{};
    for (const Sum::Term &added : sum.terms) {
      for (const Sum::Term &subtracted : sum.terms) {
        const Ceiling width =
            semantics::sumOf(known.at(added.clock, subtracted.clock), known.at(subtracted.clock, added.clock));
        if (added.factor > 0 && subtracted.factor < 0 && width < narrowest)
          std::tie(narrowest, later, earlier) = std::tuple(width, added, subtracted);
      }
    }
    if (narrowest == NoCeiling || (narrowest != atMost(0) && !enumerates))
      refuse("a measured time is used here as more than the difference of two instants");
    const int64_t value =
        pick(-amountOf(known.at(later.clock, earlier.clock)), amountOf(known.at(earlier.clock, later.clock)));
    assume({earlier.clock, later.clock, atMost(value)});
    assume({later.clock, earlier.clock, atMost(-value)});
    const rt::Word zero = plus(instantOf(earlier.clock, value * grain), instantOf(later.clock), -1);
    word = plus(word, zero, std::min(later.factor, -earlier.factor));
  }
  return word;
}

int64_t Cases::datum(rt::Word word) {
  const int64_t ticks = plain(word);
  if (ticks % grain != 0)
    refuse(BetweenGrains);
  return ticks;
}

int64_t Cases::pick(int64_t low, int64_t high) {
  ensure(low <= high, "a value is picked from an empty range");
  if (low == high)
    return low;
  if (Wide{high} - low >= MostCases)
    refuse(TooManyCases);
  if (asked == answers.size())
    answers.push_back({low, high});
  return answers[asked++].given;
}

bool Cases::assume(const ClockTest &test) {
  if (known.entails(test))
    return true;
  if (!known.constrain(test))
    return false;
  tests.push_back(test);
  return true;
}

bool Cases::decide(const ClockTest &test) {
  if (known.entails(test) || !known.admits(test))
    return known.entails(test);
  const bool holds = pick(0, 1) == 0;
  assume(holds ? test : test.opposite(options.domain));
  return holds;
}

ClockTest Cases::orderOf(rt::Word early, rt::Word late) {
  const rt::Word excess = plus(early, late, -1);
  const Sum sum = sumOf(excess);
  if (!sum.isDifference())
    return {0, 0, atMost(plain(excess) <= 0 ? 0 : -1)};
  // The nearest whole number of grains, and the ticks that are left over.
  const int64_t half = grain / 2;
  const int64_t rest = ((half - sum.constant) % grain + grain) % grain - half;
  if (std::abs(rest) > MostSlivers)
    refuse(BetweenGrains);
  const int64_t amount = inGrains(-sum.constant - rest);
  return {sum.clockWith(-1), sum.clockWith(1), rest < 0 ? below(amount) : atMost(amount)};
}

bool Cases::isNotAfter(rt::Word early, rt::Word late) {
  return isSymbolic(early) || isSymbolic(late) ? decide(orderOf(early, late)) : early <= late;
}

bool Cases::require(rt::Word early, rt::Word late) {
  return assume(orderOf(early, late));
}

int64_t Cases::inGrains(int64_t ticks) const {
  if (ticks % grain != 0)
    refuse("this time lies just after an instant, where dense time has no first point");
  if (std::abs(ticks / grain) > LargestAmount)
    refuse(TooLongATime);
  return ticks / grain;
}

Clock Cases::addClock() {
  known.addClocks(1);
  return known.size() - 1;
}

std::optional<int64_t> Cases::apply(const Expr &expr, int64_t &left, int64_t &right) {
  const bool symbolicLeft = expr.operands[0]->type->kind == TypeKind::Time && isSymbolic(left);
  const bool symbolicRight = expr.operands[1]->type->kind == TypeKind::Time && isSymbolic(right);
  // A quotient would magnify the few ticks that stand for strictness, or make others look like them.
  if (expr.op == Op::FloorDiv || expr.op == Op::Mod) {
    left = datum(left);
    right = datum(right);
    return std::nullopt;
  }
  if (!symbolicLeft && !symbolicRight)
    return std::nullopt;
  switch (expr.op) {
  case Op::Add:
    return plus(left, right);
  case Op::Sub:
    return plus(left, right, -1);
  case Op::Mul:
    return symbolicLeft ? plus(0, left, right) : plus(0, right, left);
  case Op::Min:
    return isNotAfter(left, right) ? left : right;
  case Op::Max:
    return isNotAfter(right, left) ? left : right;
  case Op::Le:
    return isNotAfter(left, right) ? 1 : 0;
  case Op::Lt:
    return isNotAfter(right, left) ? 0 : 1;
  default:
    left = symbolicLeft ? plain(left) : left;
    right = symbolicRight ? plain(right) : right;
    return std::nullopt;
  }
}

std::optional<int64_t> Cases::convert(const Expr &expr, int64_t &word) {
  if (expr.type->kind != TypeKind::Time) {
    word = datum(word);
    return std::nullopt;
  }
  if (expr.type->low == 0 && !isNotAfter(0, word)) {
    const rt::Tick tick{module.timing.tickNumerator, module.timing.tickDenominator};
    throw EvaluationFailure{EvaluationFailure::Kind::Error, expr.loc,
                            isSymbolic(word) ? "negative delay" : "negative delay: " + rt::spellTime(tick, word)};
  }
  return word;
}

bool Cases::equal(const Type &type, std::span<const int64_t> left, std::span<const int64_t> right) {
  if (std::ranges::none_of(left, isSymbolic) && std::ranges::none_of(right, isSymbolic))
    return std::ranges::equal(left, right);
  std::vector<bool> isTime(left.size());
  forEachTime(type, left, 0, [&](size_t offset, const Type &) { isTime[offset] = true; });
  for (size_t i = 0; i < left.size(); ++i)
    if (!isTime[i] && left[i] != right[i])
      return false;
  for (size_t i = 0; i < left.size(); ++i)
    if (isTime[i] && !(isNotAfter(left[i], right[i]) && isNotAfter(right[i], left[i])))
      return false;
  return true;
}

} // namespace aptc::semantics
