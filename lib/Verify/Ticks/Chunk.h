#pragma once

#include "aptc/Semantics/StateSpace.h"
#include "aptc/Semantics/WorkerPool.h"
#include "aptc/Verify/Monitor.h"

namespace aptc::verify {

/// What the parts of one search share.
struct SearchContext : SpaceContext {
  WorkerPool &pool;
};

/// What a state can do.
enum class Activity : uint8_t {
  Unexpanded,
  Ended,   ///< The terminated state, and the sink.
  Stuck,   ///< Neither a step nor a tick.
  Idle,    ///< A tick and no step.
  Stalled, ///< No tick, and no steps but inputs.
  Urgent,  ///< No tick, and some other step.
  Patient, ///< A tick and steps.
};

inline bool isTimelock(Activity activity) {
  return activity == Activity::Stuck || activity == Activity::Stalled;
}

/// Whether it has steps and no tick.
inline bool isFrozen(Activity activity) {
  return activity == Activity::Stalled || activity == Activity::Urgent;
}

struct Transition {
  StateId source = NoState;
  Edge edge;
};

/// A run of consecutive states that one worker expands while the store is only read, and what it found.
struct alignas(CacheLine) Chunk {
  /// A transition whose target was not in the store.
  struct Discovery {
    uint64_t hash;
    StateId source;
    uint32_t kept; ///< Its index in `kept`, or NotKept.
  };
  static constexpr uint32_t NotKept = UINT32_MAX;

  StateId begin = 0;
  StateId end = 0;
  bool finished = false;
  /// The first state that could not be expanded, and why; `end` and null otherwise.
  StateId expandedEnd = 0;
  std::exception_ptr failure;

  uint64_t transitions = 0;
  llvm::SmallVector<Discovery, 0> discoveries;
  llvm::SmallVector<KeyWord, 0> discoveredKeys; ///< One for each discovery, and then perhaps unused words.
  std::vector<Transition> kept; ///< Every transition if the graph is wanted, and otherwise the ticks of idle states.
  std::vector<std::pair<StateId, StateId>> urgentReturns; ///< From a frozen state to itself or an earlier state.
  std::vector<Transition> firstWatched;                   ///< By watch.
  StateId firstTimelock = NoState;
};

/// Fills chunks, on one thread.
class alignas(CacheLine) ChunkExpander {
public:
  ChunkExpander(const SearchContext &context, const ExploreOptions &options, StateSpace &space, const StateStore &store,
                PagedArray<Activity> &activities, unsigned worker)
      : context(context), options(options), space(space), store(store), activities(activities), worker(worker),
        watches(context.subject, options, context.labels), watching(watches.anyIsSet()) {}

  /// Leaves the chunk unfinished if the space must be prepared first.
  void fill(Chunk &chunk);

private:
  struct Expanded {
    size_t end; ///< Of its moves.
    bool timelocks;
  };

  bool expandGroup(Chunk &chunk, StateId &next);
  void record(Chunk &chunk, StateId source, size_t first, Expanded expanded);
  void dropRepeats(size_t first, size_t last);
  [[nodiscard]] Activity activityOf(size_t first, Expanded expanded) const;

  SearchContext context;
  const ExploreOptions &options;
  StateSpace &space;
  const StateStore &store;
  PagedArray<Activity> &activities;
  unsigned worker;
  Watches watches;
  bool watching;

  // A group of states whose moves are looked up together, so that their cache misses overlap.
  Successors moves;
  std::vector<Expanded> group;
  std::vector<uint64_t> hashes;

  llvm::SmallVector<uint32_t, 64> distinct; ///< The moves of one state, without repeats.
  SequenceTable<KeyWord> seen;
  std::array<uint32_t, 2048> recent{}; ///< By hash: the index of a discovery, perhaps of an earlier chunk.
};

} // namespace aptc::verify
