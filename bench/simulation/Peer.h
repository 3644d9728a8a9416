// What the twins share: a generator as cheap as any, and the report by which their work is compared with aptc's.
#pragma once

#include <array>
#include <cinttypes>
#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace peer {

/// SplitMix64.
class Random {
public:
  /// Uniform below `count`.
  uint64_t below(uint64_t count) { return (next() >> 32) * count >> 32; }
  /// Uniform below `count`, but not `excluded`.
  unsigned another(unsigned excluded, unsigned count) { return (excluded + 1 + below(count - 1)) % count; }
  double unit() { return static_cast<double>(static_cast<int64_t>(next() >> 11)) * 0x1p-53; }
  double exponential(double mean) { return -mean * std::log(1 - unit()); }

private:
  uint64_t next() {
    uint64_t mixed = state += 0x9E3779B97F4A7C15ULL;
    mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9ULL;
    mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EBULL;
    return mixed ^ (mixed >> 31);
  }

  uint64_t state = 1;
};

/// The ticks in a unit of continuous time.
constexpr double Resolution = 1e6;

inline uint64_t toTicks(double time) {
  return static_cast<int64_t>(time * Resolution + 0.5); // NOLINT(bugprone-incorrect-roundings): never negative
}

/// A queue of at most `Capacity` items, which is a power of two.
template <typename Item, unsigned Capacity>
class Fifo {
public:
  void push(Item item) { items[last++ % Capacity] = item; }
  Item pop() { return items[first++ % Capacity]; }
  [[nodiscard]] bool empty() const { return first == last; }

private:
  std::array<Item, Capacity> items = {};
  unsigned first = 0;
  unsigned last = 0;
};

/// Makes the compiler compute a value that the specification holds but no report reads.
template <typename Value>
void keep(const Value &value) {
  asm volatile("" : : "r"(&value) : "memory");
}

/// Whether the work on a model is many short runs, and not one long one.
template <typename Model>
inline constexpr bool CountsRuns = false;

/// Counts steps by their action. `Model` has an enumeration `Action` and the array `Names`.
template <typename Model>
class Tally {
public:
  /// A twin's one argument is the number of steps to take, or of runs if its runs end by themselves. It finishes the
  /// event in hand, so it may take a few more steps.
  Tally(int argc, char **argv) : limit(argc == 2 ? std::strtoull(argv[1], nullptr, 10) : 0) {
    if (limit == 0) {
      std::fprintf(stderr, "usage: %s COUNT\n", argv[0]);
      std::exit(2);
    }
  }

  void step(typename Model::Action action) {
    ++steps;
    ++counts[action];
  }
  void tau() { ++steps; }
  void endRun() { ++runs; }
  /// The step that draws an exponential delay, in ticks.
  uint64_t draw(Random &generator, double mean) {
    tau();
    return toTicks(generator.exponential(mean));
  }
  [[nodiscard]] bool done() const { return (CountsRuns<Model> ? runs : steps) >= limit; }

  /// Prints the fields of `--stats json` that apply.
  void report(double time) const {
    std::printf(R"({"steps":%)" PRIu64 R"(,"time":%f,"actions":{)", steps, time);
    for (size_t i = 0; i < counts.size(); ++i)
      std::printf(R"(%s"%s":{"count":%)" PRIu64 "}", i > 0 ? "," : "", Model::Names[i], counts[i]);
    std::puts("}}");
  }

private:
  uint64_t limit;
  uint64_t steps = 0;
  uint64_t runs = 0;
  std::array<uint64_t, Model::Names.size()> counts = {};
};

} // namespace peer
