#pragma once

#include "aptc/Semantics/Tables.h"

/// The tables on a grid, read for concrete ages. Each function takes settled local states.
namespace aptc::semantics {

/// The age of each clock of one component, in ticks, beginning with the 0 of clock 0.
using Ages = llvm::SmallVector<int64_t, 4>;

bool passes(std::span<const ClockTest> tests, const Ages &ages);

/// The ages with which a component arrives. For the first components, `before` is `{0}`.
Ages agesAfter(const Arrival &arrival, const Ages &before);

/// The lapse that is due, with its one effect for these ages. The slot of the result means nothing.
std::optional<Part> dueLapse(const LocalState &state, const Ages &ages);

/// Lets time pass, which the component's life must allow.
void grow(Ages &ages, int64_t ticks);

/// Replaces the ages by the one representative of all that no test will ever tell from them.
void forget(const LocalState &state, Ages &ages);

/// How many ticks the component can idle: -1 if it is dead, and rt::Never for no limit.
int64_t lifeLeft(const LocalState &state, const Ages &ages);

/// The least number of ticks after which one of these moves may begin or cease to be possible: at least 1, and
/// rt::Never if none ever does.
int64_t ticksUntilChange(std::span<const Move> moves, const Ages &ages);
/// The same for a local state's faults, lapses and listed moves, which leave out the answers of its open edges.
int64_t ticksUntilChange(const LocalState &state, const Ages &ages);

} // namespace aptc::semantics
