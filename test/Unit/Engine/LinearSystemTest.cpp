#include "../../../runtime/Engine/LinearSystem.h"

#include "aptc/Runtime/Random.h"

#include <gtest/gtest.h>

namespace aptc::rt::engine {
namespace {

constexpr int Variables = 3;
constexpr Word Radius = 6;

struct Constraint {
  Word coefficients[Variables];
  Word constant;
  bool equality;
};

LinearSystem systemOf(const std::vector<Constraint> &constraints) {
  LinearSystem system(Variables);
  for (const Constraint &constraint : constraints)
    std::copy_n(constraint.coefficients, Variables, system.addRow(constraint.constant, constraint.equality));
  return system;
}

/// The values of variable 0 over all solutions in the box, in order.
std::vector<Word> searchBox(const std::vector<Constraint> &constraints) {
  std::vector<Word> values;
  for (Word x = -Radius; x <= Radius; ++x)
    for (Word y = -Radius; y <= Radius; ++y)
      for (Word z = -Radius; z <= Radius; ++z) {
        const auto holds = [&](const Constraint &row) {
          const Word sum = row.coefficients[0] * x + row.coefficients[1] * y + row.coefficients[2] * z + row.constant;
          return row.equality ? sum == 0 : sum >= 0;
        };
        if (std::all_of(constraints.begin(), constraints.end(), holds) && (values.empty() || values.back() != x))
          values.push_back(x);
      }
  return values;
}

TEST(LinearSystem, AgreesWithExhaustiveSearch) {
  Random random(1);
  int solvable = 0;
  for (int round = 0; round < 3000; ++round) {
    std::vector<Constraint> constraints(random.between(1, 4));
    for (Constraint &constraint : constraints)
      constraint = {{random.between(-7, 7), random.between(-7, 7), random.between(-7, 7)},
                    random.between(-20, 20),
                    random.below(4) == 0};
    LinearSystem system = systemOf(constraints);
    for (int variable = 0; variable < Variables; ++variable)
      system.restrict(variable, {-Radius, Radius});
    const std::vector<Word> values = searchBox(constraints);
    ASSERT_EQ(system.feasible(), !values.empty()) << round;
    solvable += !values.empty();

    const Word from = random.between(-Radius, Radius);
    const auto above = std::lower_bound(values.begin(), values.end(), from);
    ASSERT_EQ(system.least(0, {from, Never}), above == values.end() ? std::nullopt : std::optional(*above)) << round;
    ASSERT_EQ(system.greatest(0, {Always, from - 1}), above == values.begin() ? std::nullopt : std::optional(above[-1]))
        << round;
  }
  EXPECT_GT(solvable, 1000);
  EXPECT_LT(solvable, 2900);
}

TEST(LinearSystem, FindsDistantSolutionsOfUnboundedSystems) {
  // t = 1000003 * v + 5 and t = 1000033 * w, with v >= 0.
  const LinearSystem system =
      systemOf({{{1, -1000003, 0}, -5, true}, {{1, 0, -1000033}, 0, true}, {{0, 1, 0}, 0, false}});
  Word expected = 5;
  while (expected % 1000033 != 0)
    expected += 1000003;
  EXPECT_EQ(system.least(0, {}), expected);
  EXPECT_EQ(system.least(0, {expected + 1, Never}), expected + Word{1000003} * 1000033);
  EXPECT_EQ(system.greatest(0, {}), Never);
}

} // namespace
} // namespace aptc::rt::engine
