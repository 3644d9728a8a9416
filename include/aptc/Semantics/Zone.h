#pragma once

#include <llvm/ADT/STLFunctionalExtras.h>
#include <llvm/ADT/SmallVector.h>

#include <compare>
#include <cstdint>
#include <span>

/// Clocks, tests on them, and zones.
///
/// A clock is the *age* of an instant: the present minus that instant, so it is negative while the instant lies in the
/// future. Clock 0 is the age of the present, which is always 0.
namespace aptc::semantics {

using Clock = uint32_t;

/// The values that ages can have.
enum class TimeDomain : uint8_t { Grid, Dense };

/// An upper bound, strict or not. A smaller number is a tighter bound. On a grid no bound is strict.
using Ceiling = int64_t;

inline constexpr Ceiling NoCeiling = Ceiling{1} << 61;
/// No constant of a test or an update is larger than this, so no sum of them comes near NoCeiling.
inline constexpr int64_t LargestAmount = int64_t{1} << 50;

constexpr Ceiling atMost(int64_t amount) {
  return 2 * amount + 1;
}
constexpr Ceiling below(int64_t amount) {
  return 2 * amount;
}
constexpr int64_t amountOf(Ceiling ceiling) {
  return ceiling >> 1;
}
constexpr bool isStrict(Ceiling ceiling) {
  return (ceiling & 1) == 0;
}
/// The bound on a sum.
constexpr Ceiling sumOf(Ceiling one, Ceiling other) {
  return one == NoCeiling || other == NoCeiling ? NoCeiling : one + other - ((one | other) & 1);
}

/// The age of `left` minus the age of `right` is within the ceiling.
struct ClockTest {
  Clock left = 0;
  Clock right = 0;
  Ceiling ceiling = NoCeiling;

  /// Time can only make it false.
  [[nodiscard]] bool isUpper() const { return left != 0 && right == 0; }
  /// Time can only make it true.
  [[nodiscard]] bool isLower() const { return left == 0 && right != 0; }
  /// Time cannot change it.
  [[nodiscard]] bool isDiagonal() const { return left != 0 && right != 0; }
  [[nodiscard]] ClockTest opposite(TimeDomain domain) const {
    return {right, left, domain == TimeDomain::Dense ? 1 - ceiling : -ceiling};
  }

  auto operator<=>(const ClockTest &) const = default;
};

/// A clock's new age is the old age of `source` plus `shift`.
struct ClockUpdate {
  Clock source = 0;
  int64_t shift = 0;
};

/// The greatest constants that a clock can still be tested against, as in `age >= lower` and `age <= upper`.
struct Relevance {
  static constexpr int64_t None = -4 * LargestAmount; ///< There is no such test.
  static constexpr int64_t All = 4 * LargestAmount;   ///< No greatest constant is known.

  int64_t lower = None;
  int64_t upper = None;

  bool operator==(const Relevance &) const = default;
};

/// A set of ages that is not empty and that a conjunction of tests describes. It is kept as a difference bound matrix
/// in which every entry is as tight as the others allow.
class Zone {
public:
  /// Rows are padded with NoCeiling to a multiple of this, which is how many entries one instruction handles.
  static constexpr Clock Lanes = 4;

  /// All ages of `size - 1` clocks besides clock 0.
  explicit Zone(Clock size = 1);

  [[nodiscard]] Clock size() const { return count; }
  [[nodiscard]] Ceiling at(Clock left, Clock right) const { return entries[size_t{left} * stride + right]; }
  [[nodiscard]] bool entails(const ClockTest &test) const { return at(test.left, test.right) <= test.ceiling; }
  [[nodiscard]] bool admits(const ClockTest &test) const {
    return sumOf(at(test.right, test.left), test.ceiling) >= atMost(0);
  }
  [[nodiscard]] bool includes(const Zone &other) const;

  /// These return false if nothing is left, and the zone then has no meaning.
  [[nodiscard]] bool constrain(const ClockTest &test);
  [[nodiscard]] bool constrain(std::span<const ClockTest> tests);
  /// Adds all that time leads to within these upper tests, which the zone must entail.
  void addFuture(std::span<const ClockTest> uppers);
  /// Adds clocks, of any age, after the last.
  void addClocks(Clock more);
  /// Becomes the image of another zone. Clock i + 1 takes its age from updates[i].
  void assign(const Zone &from, std::span<const ClockUpdate> updates);
  /// Adds ages that can do no more than some age in the zone can, so that a search meets finitely many zones. This is
  /// the Extra+LU of Behrmann, Bouyer, Larsen and Pelánek, adapted to negative ages. `relevance[i]` is for clock i + 1.
  void extrapolate(std::span<const Relevance> relevance, TimeDomain domain);

  /// Visits disjoint zones that together are what fails at least one of the tests.
  void forEachOutside(std::span<const ClockTest> tests, TimeDomain domain,
                      llvm::function_ref<void(Zone &)> visit) const;

  // A packed zone has the narrowest entries that hold its bounds. Its size is not stored with it.

  /// The bytes in an entry: 1, 2, 4 or 8.
  [[nodiscard]] uint8_t packedWidth() const;
  [[nodiscard]] size_t packedBytes(uint8_t width) const { return entries.size() * width; }
  void pack(void *out, uint8_t width) const;
  void unpack(const void *packed, uint8_t width, Clock size);
  [[nodiscard]] bool isIncludedIn(const void *packed, uint8_t width) const;
  [[nodiscard]] bool includes(const void *packed, uint8_t width) const;

private:
  void resize(Clock size);
  Ceiling *row(Clock clock) { return &entries[size_t{clock} * stride]; }

  Clock count = 0;
  Clock stride = 0;
  llvm::SmallVector<Ceiling, 256> entries;
};

} // namespace aptc::semantics
