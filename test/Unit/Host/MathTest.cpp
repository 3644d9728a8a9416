#include "aptc/Runtime/Math.h"

#include "aptc/Runtime/Random.h"

#include <gtest/gtest.h>

#include <cmath>

namespace aptc::rt {
namespace {

TEST(Math, AgreesWithHigherPrecision) {
  Random random(1);
  for (int trial = 0; trial < 10'000; ++trial) {
    const double x = 50 * random.unit();
    const double y = 20 * random.unit() - 10;
    ASSERT_DOUBLE_EQ(aptc_exp(y), static_cast<double>(expl(y)));
    ASSERT_DOUBLE_EQ(aptc_log(x), static_cast<double>(logl(x)));
    ASSERT_DOUBLE_EQ(aptc_pow(x, y), static_cast<double>(powl(x, y)));
    ASSERT_DOUBLE_EQ(aptc_log_one_plus(y * 1e-9), static_cast<double>(log1pl(y * 1e-9)));
  }
}

TEST(Math, ExactCasesAndLimits) {
  EXPECT_EQ(aptc_exp(0), 1);
  EXPECT_EQ(aptc_log(1), 0);
  EXPECT_EQ(aptc_pow(-2, 5), -32);
  EXPECT_EQ(aptc_pow(10, 15), 1e15);
  EXPECT_EQ(aptc_exp(1000), INFINITY);
  EXPECT_EQ(aptc_log(0), -INFINITY);
  EXPECT_TRUE(std::isnan(aptc_pow(-1, 0.5)));
}

} // namespace
} // namespace aptc::rt
