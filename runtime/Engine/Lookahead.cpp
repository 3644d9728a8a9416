#include "Lookahead.h"

#include "Encoding.h"

namespace aptc::rt::engine {

namespace {

/// Most searches end sooner than this, and need not pay for encoding the state.
constexpr int64_t ShortestStride = 8;
/// At least about so many looks are taken while the number of rounds doubles.
constexpr uint64_t FewestLooks = 16;

} // namespace

bool Lookahead::advance(bool idle, bool stepsBefore) {
  const Ticks time = configuration.nextUnfolding();
  // An input may come at any time, and then needs the alternatives of that time.
  const bool awaitsInput = !configuration.moves.inputs.empty();
  if (!stepsBefore && !awaitsInput)
    configuration.skipTo(time - 1);
  configuration.unfoldUntil(time);
  // A large state is looked at less often, so that looking never costs much more than unfolding. The alternatives that
  // are kept for an input grow with the rounds. Counted in full, they would put the next look off for ever.
  const auto size =
      awaitsInput ? static_cast<int64_t>(std::max<uint64_t>(configuration.unfoldingLeaves(), rounds / FewestLooks))
                  : configuration.tree.leaves();
  const uint64_t stride = std::bit_ceil(static_cast<uint64_t>(std::max(ShortestStride, size)));
  if (!idle || ++rounds % stride != 0)
    return true;
  // Brent's method: compare with the state at the last power of two.
  present.clear();
  encodeFirstSteps(configuration, configuration.tree.root(), time, present);
  if (present == earlier)
    return false;
  if (std::has_single_bit(rounds))
    earlier.swap(present);
  return true;
}

Ticks Lookahead::widen(Ticks soonest) {
  int64_t budget = AlternativesAhead * static_cast<int64_t>(configuration.unfoldingLeaves());
  for (Ticks time = configuration.nextUnfolding(); time != Never; time = configuration.nextUnfolding()) {
    if (time > soonest && (--budget < 0 || configuration.crowdedAhead(AlternativesAhead)))
      return std::min(time - 1, cutAfter(soonest, configuration.code.options().maxWait));
    configuration.unfoldNext();
  }
  return Never;
}

} // namespace aptc::rt::engine
