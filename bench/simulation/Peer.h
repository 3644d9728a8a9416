// What the twins share: a generator as cheap as any, and the report by which their work is compared with aptc's.
#pragma once

#include "Measures.h"

#include <array>
#include <cinttypes>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <utility>

namespace peer {

/// The ticks in a unit of continuous time.
constexpr double Resolution = 1e6;

inline uint64_t toTicks(double time) {
  return static_cast<int64_t>(time * Resolution + 0.5); // NOLINT(bugprone-incorrect-roundings): never negative
}

/// SplitMix64.
class Random {
public:
  explicit Random(uint64_t seed = 0) : state(seed) {}

  /// Uniform below `count`.
  uint64_t below(uint64_t count) { return (next() >> 32) * count >> 32; }
  /// Uniform below `count`, but not `excluded`.
  unsigned another(unsigned excluded, unsigned count) { return (excluded + 1 + below(count - 1)) % count; }
  double unit() { return static_cast<double>(static_cast<int64_t>(next() >> 11)) * 0x1p-53; }
  /// Uniform from `low` to `high`, both included.
  uint64_t between(uint64_t low, uint64_t high) { return low + below(high - low + 1); }
  /// An exponential delay in continuous time, in ticks.
  uint64_t delay(double mean) { return toTicks(-mean * std::log(1 - unit())); }

private:
  uint64_t next() {
    uint64_t mixed = state += 0x9E3779B97F4A7C15ULL;
    mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9ULL;
    mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EBULL;
    return mixed ^ (mixed >> 31);
  }

  uint64_t state;
};

/// A queue of at most `Capacity` items, which is a power of two.
template <typename Item, unsigned Capacity>
class Fifo {
public:
  void push(Item item) { items[last++ % Capacity] = item; }
  Item pop() { return items[first++ % Capacity]; }
  [[nodiscard]] bool empty() const { return first == last; }
  [[nodiscard]] unsigned size() const { return last - first; }

private:
  std::array<Item, Capacity> items = {};
  unsigned first = 0;
  unsigned last = 0;
};

/// At most `Capacity` items, which leave in a random order.
template <typename Item, unsigned Capacity>
class Crowd {
public:
  void push(Item item) { items[size++] = item; }
  Item pop(Random &generator) {
    Item &picked = items[size > 1 ? generator.below(size) : 0];
    return std::exchange(picked, items[--size]);
  }
  [[nodiscard]] bool empty() const { return size == 0; }
  void clear() { size = 0; }

private:
  std::array<Item, Capacity> items = {};
  unsigned size = 0;
};

/// Components that compete for one partner at an instant, at which each enabled step is equally likely to be next.
template <unsigned Capacity>
class Race {
public:
  /// Enters a component that must take `depth` steps of its own before it can meet the partner.
  void enter(unsigned component, unsigned depth) { runners[size++] = {component, depth}; }
  [[nodiscard]] bool empty() const { return size == 0; }

  /// Returns the component that meets the partner, and leaves the race empty.
  unsigned run(Random &generator) {
    const unsigned count = std::exchange(size, 0);
    if (count == 1)
      return runners[0].component;
    while (true) {
      Runner &runner = runners[generator.below(count)];
      if (runner.depth-- == 0)
        return runner.component;
    }
  }

private:
  struct Runner {
    unsigned component, depth;
  };

  std::array<Runner, Capacity> runners = {};
  unsigned size = 0;
};

/// Makes the compiler compute a value that the specification holds but no report reads.
template <typename Value>
void keep(const Value &value) {
  asm volatile("" : : "r"(&value) : "memory");
}

/// What a model is unless it says otherwise: one long run in discrete time, with no measures and no property.
struct Defaults {
  /// Whether the work is many short runs.
  static constexpr bool CountsRuns = false;
  static constexpr double TicksPerUnit = 1;
  /// The name of a `never` property.
  static constexpr const char *Property = nullptr;
  void measures(Report & /*report*/) const {}
};

struct Continuous : Defaults {
  static constexpr double TicksPerUnit = Resolution;
};

/// Counts the actions of a model, and holds its measures. `Model` has an enumeration `Action` and the array `Names`.
template <typename Model>
class Tally : public Model {
public:
  /// A twin's arguments are a seed and the time to simulate, or the number of runs if the model counts runs.
  Tally(int argc, char **argv) {
    const uint64_t amount = argc == 3 ? std::strtoull(argv[2], nullptr, 10) : 0;
    if (amount == 0) {
      std::fprintf(stderr, "usage: %s SEED %s\n", argv[0], Model::CountsRuns ? "RUNS" : "TIME");
      std::exit(2);
    }
    seed = std::strtoull(argv[1], nullptr, 10);
    limit = Model::CountsRuns ? amount : amount * static_cast<uint64_t>(Model::TicksPerUnit);
  }

  [[nodiscard]] Random generator() const { return Random(seed); }
  void step(typename Model::Action action) { ++counts[action]; }
  void endRun(bool failed = false) {
    ++runs;
    failures += failed ? 1 : 0;
  }
  /// The tick at which a long run ends. A twin may finish the event in hand after it.
  [[nodiscard]] uint64_t end() const { return limit; }
  [[nodiscard]] bool done(uint64_t now = 0) const { return (Model::CountsRuns ? runs : now) >= limit; }

  /// Prints the fields of `--stats json` that apply, after this many ticks in all.
  void report(uint64_t ticks) const {
    std::printf(R"({"time":%f,"actions":{)", ticks / Model::TicksPerUnit);
    for (size_t i = 0; i < counts.size(); ++i)
      std::printf(R"(%s"%s":{"count":%)" PRIu64 "}", i > 0 ? "," : "", Model::Names[i], counts[i]);
    std::printf(R"(},"measures":{)");
    Report report(ticks, Model::TicksPerUnit);
    Model::measures(report);
    std::printf(R"(},"properties":{)");
    if constexpr (Model::Property != nullptr)
      std::printf(R"("%s":{"failed":%)" PRIu64 "}", Model::Property, failures);
    std::puts("}}");
  }

private:
  uint64_t seed = 0;
  uint64_t limit = 0;
  uint64_t runs = 0;
  uint64_t failures = 0;
  std::array<uint64_t, Model::Names.size()> counts = {};
};

} // namespace peer
