#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <map>
#include <random>

/// The source of a seeded test's choices, and a tally of what its cases have reached. APTC_SEED and APTC_CASES in the
/// environment choose other cases, or more.
class RandomCases {
public:
  explicit RandomCases(int64_t usualCount)
      : count(setting("APTC_CASES", usualCount)), engine(setting("APTC_SEED", 1)) {}

  int64_t between(int64_t low, int64_t high) { return low + static_cast<int64_t>(engine() % (high - low + 1)); }
  bool oneIn(int64_t chances) { return between(1, chances) == 1; }
  template <typename Item>
  Item oneOf(std::initializer_list<Item> items) {
    return items.begin()[between(0, std::ssize(items) - 1)];
  }

  void note(const std::string &what) { ++reached[what]; }
  void expectReached(std::initializer_list<const char *> wanted) {
    for (const char *what : wanted)
      EXPECT_GT(reached[what], 0) << "no case has " << what;
  }

  const int64_t count;
  std::map<std::string, int64_t> reached;

private:
  static int64_t setting(const char *name, int64_t otherwise) {
    const char *text = std::getenv(name);
    return text != nullptr ? std::atoll(text) : otherwise;
  }

  std::mt19937_64 engine;
};
