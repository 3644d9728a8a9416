#include "Timetable.h"

#include <algorithm>

namespace aptc::verify {

void Timetable::require(Moment one, Moment other, Ceiling ceiling) {
  if (one.unknown != other.unknown)
    gaps.push_back(
        {one.unknown, other.unknown, {one.offset - other.offset - amountOf(ceiling), isStrict(ceiling) ? 1 : 0}});
}

void Timetable::stretch(Moment first, Moment last) {
  if (const std::optional<Span> back = leastFrom(last.unknown)[first.unknown]) {
    gaps.push_back({first.unknown, last.unknown, {-back->grains, -back->slivers}});
    stretched = true;
  }
}

std::vector<std::optional<Timetable::Span>> Timetable::leastFrom(size_t origin) const {
  std::vector<std::optional<Span>> least(count);
  least[origin] = Span();
  // The gaps are in the order of the run, so passes in alternate directions settle them in a few rounds.
  size_t rounds = 0;
  for (bool changed = true; std::exchange(changed, false);) {
    ensure(++rounds <= count + 1, "the bounds on the times of a run contradict each other");
    const auto relax = [&](const Gap &gap) {
      const std::optional<Span> from = least[gap.earlier];
      const Span to = from ? Span{from->grains + gap.least.grains, from->slivers + gap.least.slivers} : Span();
      if (from && least[gap.later] < to) {
        least[gap.later] = to;
        changed = true;
      }
    };
    std::for_each(gaps.begin(), gaps.end(), relax);
    std::for_each(gaps.rbegin(), gaps.rend(), relax);
  }
  return least;
}

void Timetable::solve(int64_t grain) {
  ticksInGrain = grain;
  const std::vector<std::optional<Span>> least = leastFrom(0);
  for (int64_t parts = stretched ? 100 : 2;; parts = parts == 2 ? 10 : 10 * parts) {
    const int64_t sliver = std::max<int64_t>(grain / parts, 1);
    ticks.clear();
    for (const std::optional<Span> &span : least) {
      const __int128 time =
          span ? static_cast<__int128>(span->grains) * grain + static_cast<__int128>(span->slivers) * sliver : 0;
      if (time > INT64_MAX / 2)
        throw Inconclusive("a run that was found lasts longer than a time can say");
      ticks.push_back(static_cast<rt::Ticks>(time));
    }
    const auto holds = [&](const Gap &gap) {
      return ticks[gap.later] - ticks[gap.earlier] >= gap.least.grains * grain + gap.least.slivers * sliver;
    };
    if (std::ranges::all_of(gaps, holds))
      return;
    if (sliver == 1)
      throw RunTooFine();
  }
}

} // namespace aptc::verify
