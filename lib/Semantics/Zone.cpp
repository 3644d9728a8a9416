#include "aptc/Semantics/Zone.h"

#include "aptc/Support/Ensure.h"

#include <algorithm>
#include <cassert>
#include <cstring>
#include <limits>

// The loader picks the copy of such a function that suits the processor.
#if defined(__x86_64__)
#define APTC_VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define APTC_VECTORISED
#endif

namespace aptc::semantics {
namespace {

template <typename Entry>
struct LanesOf {
  using Type __attribute__((vector_size(Zone::Lanes * sizeof(Entry)), aligned(1), may_alias)) = Entry;
};
using CeilingLanes = LanesOf<Ceiling>::Type;

/// What stands for NoCeiling in a packed zone.
template <typename Entry>
constexpr Ceiling PackedNoCeiling = std::min<Ceiling>(std::numeric_limits<Entry>::max(), NoCeiling);

/// Tightens each entry of `row` to `first` plus the entry of `via`.
[[gnu::always_inline]] inline void relaxRow(Ceiling *row, Ceiling first, const Ceiling *via, Clock stride) {
  for (Clock j = 0; j < stride; j += Zone::Lanes) {
    const CeilingLanes second = *reinterpret_cast<const CeilingLanes *>(via + j);
    const CeilingLanes sum = second + first - ((second | first) & 1);
    const CeilingLanes old = *reinterpret_cast<const CeilingLanes *>(row + j);
    const CeilingLanes better = (sum < old) & (second != NoCeiling);
    *reinterpret_cast<CeilingLanes *>(row + j) = (sum & better) | (old & ~better);
  }
}

/// Tightens every entry by the paths that lead to `to`, take a step that costs `step`, and go on from `from`.
APTC_VECTORISED void relaxThrough(Ceiling *entries, Clock count, Clock stride, Clock to, Ceiling step, Clock from) {
  for (Clock i = 0; i < count; ++i) {
    Ceiling *const row = entries + size_t{i} * stride;
    if (const Ceiling first = sumOf(row[to], step); first < row[from])
      relaxRow(row, first, entries + size_t{from} * stride, stride);
  }
}

APTC_VECTORISED void tightenAll(Ceiling *entries, Clock count, Clock stride) {
  for (Clock k = 0; k < count; ++k)
    for (Clock i = 0; i < count; ++i)
      if (Ceiling *const row = entries + size_t{i} * stride; i != k && row[k] != NoCeiling)
        relaxRow(row, row[k], entries + size_t{k} * stride, stride);
}

enum class PackedUse : uint8_t { Unpack, IsOuter, IsInner };

template <typename Entry, PackedUse Use>
[[gnu::always_inline]] inline bool scanAs(Ceiling *entries, size_t size, const void *packed) {
  const auto *narrow = static_cast<const char *>(packed);
  for (size_t i = 0; i < size; i += Zone::Lanes) {
    typename LanesOf<Entry>::Type stored;
    std::memcpy(&stored, narrow + i * sizeof(Entry), sizeof stored);
    CeilingLanes wide = __builtin_convertvector(stored, CeilingLanes);
    const CeilingLanes unbounded = wide == PackedNoCeiling<Entry>;
    wide = (unbounded & NoCeiling) | (wide & ~unbounded);
    if constexpr (Use == PackedUse::Unpack) {
      *reinterpret_cast<CeilingLanes *>(entries + i) = wide;
    } else {
      const CeilingLanes own = *reinterpret_cast<const CeilingLanes *>(entries + i);
      const CeilingLanes exceeds = Use == PackedUse::IsOuter ? own > wide : wide > own;
      if ((exceeds[0] | exceeds[1] | exceeds[2] | exceeds[3]) != 0)
        return false;
    }
  }
  return true;
}

template <PackedUse Use>
[[gnu::always_inline]] inline bool scan(Ceiling *entries, size_t size, const void *packed, uint8_t width) {
  switch (width) {
  case 1:
    return scanAs<int8_t, Use>(entries, size, packed);
  case 2:
    return scanAs<int16_t, Use>(entries, size, packed);
  case 4:
    return scanAs<int32_t, Use>(entries, size, packed);
  default:
    return scanAs<int64_t, Use>(entries, size, packed);
  }
}

APTC_VECTORISED void unpackEntries(Ceiling *entries, size_t size, const void *packed, uint8_t width) {
  scan<PackedUse::Unpack>(entries, size, packed, width);
}

APTC_VECTORISED bool isPackedOuter(const Ceiling *entries, size_t size, const void *packed, uint8_t width) {
  return scan<PackedUse::IsOuter>(const_cast<Ceiling *>(entries), size, packed, width);
}

APTC_VECTORISED bool isPackedInner(const Ceiling *entries, size_t size, const void *packed, uint8_t width) {
  return scan<PackedUse::IsInner>(const_cast<Ceiling *>(entries), size, packed, width);
}

template <typename Entry>
void packAs(std::span<const Ceiling> entries, void *out) {
  auto *bytes = static_cast<char *>(out);
  for (const Ceiling entry : entries) {
    const auto narrow = static_cast<Entry>(std::min(entry, PackedNoCeiling<Entry>));
    std::memcpy(bytes, &narrow, sizeof narrow);
    bytes += sizeof narrow;
  }
}

} // namespace

Zone::Zone(Clock size) {
  resize(size);
  std::ranges::fill(entries, NoCeiling);
  for (Clock i = 0; i < count; ++i)
    row(i)[i] = atMost(0);
}

void Zone::resize(Clock size) {
  count = size;
  stride = (size + Lanes - 1) / Lanes * Lanes;
  entries.resize_for_overwrite(size_t{count} * stride);
}

bool Zone::includes(const Zone &other) const {
  assert(other.count == count);
  return includes(other.entries.data(), sizeof(Ceiling));
}

bool Zone::constrain(const ClockTest &test) {
  if (entails(test))
    return true;
  if (!admits(test))
    return false;
  relaxThrough(entries.data(), count, stride, test.left, test.ceiling, test.right);
  return true;
}

bool Zone::constrain(std::span<const ClockTest> tests) {
  return std::ranges::all_of(tests, [&](const ClockTest &test) { return constrain(test); });
}

void Zone::addFuture(std::span<const ClockTest> uppers) {
  for (const ClockTest &test : uppers)
    ensure(test.isUpper() && entails(test), "time passes from ages that are not alive");
  // The zone lies within the tests, so they tighten nothing but the greatest ages.
  for (Clock i = 1; i < count; ++i) {
    Ceiling greatest = NoCeiling;
    for (const ClockTest &test : uppers)
      greatest = std::min(greatest, sumOf(at(i, test.left), test.ceiling));
    row(i)[0] = greatest;
  }
}

void Zone::addClocks(Clock more) {
  Zone larger(count + more);
  for (Clock i = 0; i < count; ++i)
    std::copy_n(row(i), count, larger.row(i));
  *this = std::move(larger);
}

void Zone::assign(const Zone &from, std::span<const ClockUpdate> updates) {
  assert(&from != this);
  resize(static_cast<Clock>(updates.size() + 1));
  const bool shifts = std::ranges::any_of(updates, [](const ClockUpdate &update) { return update.shift != 0; });
  for (Clock i = 0; i < count; ++i) {
    const ClockUpdate own = i == 0 ? ClockUpdate{} : updates[i - 1];
    const Ceiling *const source = &from.entries[size_t{own.source} * from.stride];
    Ceiling *const target = row(i);
    std::fill_n(target + stride - Lanes, Lanes, NoCeiling);
    target[0] = source[0];
    for (Clock j = 1; j < count; ++j)
      target[j] = source[updates[j - 1].source];
    for (Clock j = 0; shifts && j < count; ++j)
      if (target[j] != NoCeiling)
        target[j] += 2 * (own.shift - (j == 0 ? 0 : updates[j - 1].shift));
  }
}

void Zone::extrapolate(std::span<const Relevance> relevance, TimeDomain domain) {
  assert(relevance.size() + 1 == count);
  const llvm::SmallVector<Ceiling, 32> least(row(0), row(0) + count);
  const auto exceeds = [&](Clock clock, int64_t constant) {
    return constant == Relevance::None || (least[clock] != NoCeiling && -amountOf(least[clock]) > constant);
  };
  // For each clock: how far it may lie in the future, which weakens what a difference says about the other clock.
  llvm::SmallVector<int64_t, 32> ahead(count);
  llvm::SmallVector<bool, 32> pastUpper(count);
  for (Clock j = 1; j < count; ++j) {
    ahead[j] = least[j] == NoCeiling ? 4 * Relevance::All : std::max<int64_t>(amountOf(least[j]), 0);
    pastUpper[j] = exceeds(j, relevance[j - 1].upper);
  }
  bool changed = false;
  const auto loosen = [&](Ceiling &entry, Ceiling looser) {
    changed |= looser > entry;
    entry = std::max(entry, looser);
  };
  for (Clock i = 1; i < count; ++i) {
    const int64_t lower = relevance[i - 1].lower;
    const bool pastLower = exceeds(i, lower);
    Ceiling *const own = row(i);
    for (Clock j = 0; j < count; ++j)
      if (j != i && (pastLower || pastUpper[j] || amountOf(own[j]) - ahead[j] > lower))
        loosen(own[j], NoCeiling);
    if (!pastUpper[i])
      continue;
    const int64_t upper = relevance[i - 1].upper;
    const Ceiling beyond =
        upper == Relevance::None ? NoCeiling : ClockTest{i, 0, atMost(upper)}.opposite(domain).ceiling;
    // An instant that is known to have passed stays so, which spares the search ages that no run has.
    loosen(row(0)[i], ahead[i] == 0 ? std::min(beyond, atMost(0)) : beyond);
  }
  if (changed)
    tightenAll(entries.data(), count, stride);
}

void Zone::forEachOutside(std::span<const ClockTest> tests, TimeDomain domain,
                          llvm::function_ref<void(Zone &)> visit) const {
  if (std::ranges::all_of(tests, [&](const ClockTest &test) { return entails(test); }))
    return;
  Zone inside = *this;
  if (!inside.constrain(tests)) {
    inside = *this;
    return visit(inside);
  }
  inside = *this;
  for (const ClockTest &test : tests) {
    if (inside.entails(test))
      continue;
    if (Zone outside = inside; outside.constrain(test.opposite(domain)))
      visit(outside);
    if (!inside.constrain(test))
      return;
  }
}

uint8_t Zone::packedWidth() const {
  Ceiling largest = 0;
  for (const Ceiling entry : entries)
    largest = std::max(largest, entry == NoCeiling ? 0 : std::abs(entry));
  return largest < INT8_MAX ? 1 : largest < INT16_MAX ? 2 : largest < INT32_MAX ? 4 : 8;
}

void Zone::pack(void *out, uint8_t width) const {
  (width == 1   ? packAs<int8_t>
   : width == 2 ? packAs<int16_t>
   : width == 4 ? packAs<int32_t>
                : packAs<int64_t>)(entries, out);
}

void Zone::unpack(const void *packed, uint8_t width, Clock size) {
  resize(size);
  unpackEntries(entries.data(), entries.size(), packed, width);
}

bool Zone::isIncludedIn(const void *packed, uint8_t width) const {
  return isPackedOuter(entries.data(), entries.size(), packed, width);
}

bool Zone::includes(const void *packed, uint8_t width) const {
  return isPackedInner(entries.data(), entries.size(), packed, width);
}

} // namespace aptc::semantics
