// Each operation on zones against what it does to a set of points.

#include "aptc/Semantics/Zone.h"
#include "../RandomCases.h"

#include <algorithm>
#include <set>

namespace aptc::semantics {
namespace {

using Point = std::vector<int64_t>; ///< The age of each clock, from clock 0 on, in parts of a unit.
using Tests = std::vector<ClockTest>;

/// A random zone within a box, and the points that it stands for. In dense time a point is tried on the thirds of a
/// unit, which meet every region of two clocks. A point that it is asked to come from may lie on the sixths.
class Specimen {
public:
  static constexpr int64_t Reach = 4;

  explicit Specimen(RandomCases &random)
      : random(random), domain(random.oneIn(2) ? TimeDomain::Dense : TimeDomain::Grid),
        parts(domain == TimeDomain::Dense ? 6 : 1), size(domain == TimeDomain::Dense ? 3 : random.between(2, 4)),
        zone(size) {
    for (Clock clock = 1; clock < size; ++clock)
      tests.insert(tests.end(), {{clock, 0, atMost(Reach)}, {0, clock, atMost(random.oneOf<int64_t>({0, Reach}))}});
    std::ranges::copy(someTests(), std::back_inserter(tests));
    exists = zone.constrain(tests);
    forEachPoint(Reach, 1, [&](const Point &point) {
      if (passes(tests, point))
        points.push_back(point);
    });
  }

  Tests someTests() {
    Tests some(random.between(1, 3));
    for (ClockTest &test : some) {
      test.left = random.between(0, size - 1);
      test.right = (test.left + random.between(1, size - 1)) % size;
      test.ceiling =
          domain == TimeDomain::Dense && random.oneIn(2) ? below(random.between(-3, 3)) : atMost(random.between(-3, 3));
    }
    return some;
  }

  [[nodiscard]] bool passes(const Tests &all, const Point &point) const {
    return std::ranges::all_of(all, [&](const ClockTest &test) { return meets(test, point); });
  }

  [[nodiscard]] bool holds(const Zone &other, const Point &point) const {
    for (Clock i = 0; i < other.size(); ++i)
      for (Clock j = 0; j < other.size(); ++j)
        if (!meets(ClockTest{i, j, other.at(i, j)}, point))
          return false;
    return true;
  }

  /// The points to try, in a box that is larger than the zone's.
  template <typename Visit>
  void forEachTrial(const Visit &visit) const {
    forEachPoint(Reach + 2, domain == TimeDomain::Dense ? 2 : 1, visit);
  }

  RandomCases &random;
  const TimeDomain domain;
  const int64_t parts;
  const Clock size;
  Tests tests;
  Zone zone;
  bool exists = false;
  std::vector<Point> points;

private:
  [[nodiscard]] bool meets(const ClockTest &test, const Point &point) const {
    return test.ceiling == NoCeiling ||
           point[test.left] - point[test.right] + (isStrict(test.ceiling) ? 1 : 0) <= amountOf(test.ceiling) * parts;
  }

  template <typename Visit>
  void forEachPoint(int64_t reach, int64_t stride, const Visit &visit) const {
    Point point(size, -reach * parts);
    point[0] = 0;
    for (Clock clock = 1; clock < size;) {
      visit(point);
      for (clock = 1; clock < size && (point[clock] += stride) > reach * parts; ++clock)
        point[clock] = -reach * parts;
    }
  }
};

template <typename Check>
void forEachZone(RandomCases &random, const Check &check) {
  for (int64_t done = 0; done < random.count && !testing::Test::HasFailure();) {
    Specimen specimen(random);
    ASSERT_EQ(specimen.exists, !specimen.points.empty());
    random.note(!specimen.exists ? "an empty zone" : specimen.domain == TimeDomain::Dense ? "dense time" : "a grid");
    if (specimen.exists) {
      check(specimen);
      ++done;
    }
  }
  random.expectReached({"an empty zone", "dense time", "a grid"});
}

TEST(Zone, HoldsThePointsThatPassItsTests) {
  RandomCases random(300);
  forEachZone(random, [&](Specimen &it) {
    it.forEachTrial([&](const Point &point) { ASSERT_EQ(it.holds(it.zone, point), it.passes(it.tests, point)); });
    const ClockTest test = it.someTests()[0];
    const auto passes = [&](const Point &point) { return it.passes({test}, point); };
    EXPECT_EQ(it.zone.entails(test), std::ranges::all_of(it.points, passes));
    EXPECT_EQ(it.zone.admits(test), std::ranges::any_of(it.points, passes));
    random.note(it.zone.entails(test) ? "an entailed test" : it.zone.admits(test) ? "an open test" : "a refuted test");
  });
  random.expectReached({"an entailed test", "an open test", "a refuted test"});
}

TEST(Zone, IncludesAnotherAlsoWhenPacked) {
  RandomCases random(300);
  forEachZone(random, [&](Specimen &it) {
    const Tests tests = it.someTests();
    Zone other(it.size);
    if (!other.constrain(tests))
      return;
    const bool included = std::ranges::all_of(it.points, [&](const Point &point) { return it.passes(tests, point); });
    random.note(included ? "inclusion" : "no inclusion");
    EXPECT_EQ(other.includes(it.zone), included);
    // A shift makes the entries wider, and changes no inclusion.
    std::vector<ClockUpdate> shifts;
    const auto shift = random.oneOf<int64_t>({0, 60, 16'380, int64_t{1} << 30, int64_t{1} << 40});
    for (Clock clock = 1; clock < it.size; ++clock)
      shifts.push_back({clock, shift});
    Zone inner;
    Zone outer;
    inner.assign(it.zone, shifts);
    outer.assign(other, shifts);
    const uint8_t width = outer.packedWidth();
    random.note("width " + std::to_string(width));
    std::vector<char> packed(outer.packedBytes(width));
    outer.pack(packed.data(), width);
    EXPECT_EQ(inner.isIncludedIn(packed.data(), width), included);
    EXPECT_EQ(inner.includes(packed.data(), width), it.zone.includes(other));
    inner.unpack(packed.data(), width, it.size);
    EXPECT_TRUE(inner.includes(outer) && outer.includes(inner));
  });
  random.expectReached({"inclusion", "no inclusion", "width 1", "width 2", "width 4", "width 8"});
}

TEST(Zone, SplitsWhatLiesOutsideSomeTests) {
  RandomCases random(300);
  forEachZone(random, [&](Specimen &it) {
    const Tests tests = it.someTests();
    std::vector<Zone> pieces;
    it.zone.forEachOutside(tests, it.domain, [&](const Zone &piece) { pieces.push_back(piece); });
    random.note(pieces.empty() ? "no piece" : pieces.size() == 1 ? "one piece" : "several pieces");
    it.forEachTrial([&](const Point &point) {
      ASSERT_EQ(std::ranges::count_if(pieces, [&](const Zone &piece) { return it.holds(piece, point); }),
                it.passes(it.tests, point) && !it.passes(tests, point) ? 1 : 0);
    });
  });
  random.expectReached({"no piece", "one piece", "several pieces"});
}

TEST(Zone, AddsWhatTimeLeadsTo) {
  RandomCases random(300);
  forEachZone(random, [&](Specimen &it) {
    Tests uppers = it.someTests();
    std::erase_if(uppers, [&](const ClockTest &test) { return !test.isUpper() || !it.zone.entails(test); });
    random.note(uppers.empty() ? "no limit" : "a limit");
    it.zone.addFuture(uppers);
    it.forEachTrial([&](const Point &point) {
      bool reached = false;
      for (Point earlier = point; !reached && earlier[1] >= -Specimen::Reach * it.parts;) {
        reached = it.passes(it.tests, earlier);
        for (int64_t &age : std::span(earlier).subspan(1))
          --age;
      }
      ASSERT_EQ(it.holds(it.zone, point), reached && it.passes(uppers, point));
    });
  });
  random.expectReached({"no limit", "a limit"});
}

TEST(Zone, MapsItsPointsUnderUpdates) {
  RandomCases random(300);
  forEachZone(random, [&](Specimen &it) {
    std::vector<ClockUpdate> updates(it.size - 1);
    for (ClockUpdate &update : updates) {
      update = {static_cast<Clock>(random.between(0, it.size - 1)), random.between(-2, 2)};
      random.note(update.source == 0 ? "a reset" : update.shift == 0 ? "a copy" : "a shift");
    }
    std::set<Point> images;
    for (const Point &point : it.points) {
      Point image{0};
      for (const ClockUpdate &update : updates)
        image.push_back(point[update.source] + update.shift * it.parts);
      images.insert(image);
    }
    Zone mapped;
    mapped.assign(it.zone, updates);
    it.forEachTrial([&](const Point &point) { ASSERT_EQ(it.holds(mapped, point), images.contains(point)); });
  });
  random.expectReached({"a reset", "a copy", "a shift"});
}

TEST(Zone, ExtrapolatesOnlyToPointsThatCanDoNoMore) {
  RandomCases random(300);
  forEachZone(random, [&](Specimen &it) {
    const auto constant = [&] {
      return random.oneIn(5) ? random.oneOf({Relevance::None, Relevance::All}) : random.between(-3, 3);
    };
    std::vector<Relevance> relevance(it.size - 1);
    for (Relevance &each : relevance)
      each = {constant(), constant()};
    // A younger clock passes the same tests once it is past the lower constant, and an older one if both are past the
    // upper.
    const auto simulates = [&](const Point &better, const Point &point) {
      for (Clock i = 1; i < it.size; ++i)
        if ((better[i] < point[i] && better[i] <= relevance[i - 1].lower * it.parts) ||
            (better[i] > point[i] && point[i] <= relevance[i - 1].upper * it.parts))
          return false;
      return true;
    };
    Zone larger = it.zone;
    larger.extrapolate(relevance, it.domain);
    EXPECT_TRUE(larger.includes(it.zone));
    random.note(it.zone.includes(larger) ? "no change" : "more points");
    it.forEachTrial([&](const Point &point) {
      if (it.holds(larger, point) && !it.holds(it.zone, point))
        ASSERT_TRUE(std::ranges::any_of(it.points, [&](const Point &own) { return simulates(own, point); }));
    });
  });
  random.expectReached({"no change", "more points"});
}

} // namespace
} // namespace aptc::semantics
