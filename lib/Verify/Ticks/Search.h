#pragma once

#include "Chunk.h"

namespace aptc::verify {

/// Breadth-first search, a batch of states at a time. Workers expand the batch and look up its successors while
/// nothing is written; then one thread numbers the new states in the order in which a sequential search would. So the
/// numbers, the counts and the traces do not depend on the number of threads.
class Search {
public:
  Search(const SearchContext &context, const ExploreOptions &options, StateSpace &space);

  /// Runs until the space, the depth or a finding ends it. Throws Inconclusive, std::bad_alloc and what the space does,
  /// after which the members below still describe what was expanded.
  Exploration::Extent run();

  [[nodiscard]] Activity activityOf(StateId state) const {
    return state < expanded ? activities[state] : Activity::Unexpanded;
  }
  /// A shortest path from the initial state, both ends included.
  [[nodiscard]] std::vector<StateId> pathTo(StateId state) const;
  [[nodiscard]] std::vector<KeyWord> keyOf(StateId state) const;
  /// Appends the transitions between these states.
  void addStrides(std::span<const StateId> states, std::vector<Stride> &path);
  /// Expands a state again, on the calling thread. A target that is not in the store is NoState. If it is given,
  /// `derived` comes to hold the same successors.
  void edgesOf(StateId state, std::vector<Edge> &out, Successors *derived = nullptr);

  StateStore store;
  PagedArray<StateId> parents;
  uint64_t transitions = 0;
  uint64_t depth = 0; ///< Of the last state expanded.
  Lts graph;

  // The first of each, or NoState.
  std::vector<Transition> watched; ///< By watch.
  StateId timelocked = NoState;
  StateId deadlocked = NoState; ///< On a cycle of idle states.
  StateId failed = NoState;
  std::optional<rt::RunError> error; ///< Of `failed`.

  /// Every cycle of frozen states has a step back to its first state. These are the targets of such steps, and of
  /// those steps the one with the first target, and then the first source.
  std::vector<bool> reentered;
  std::pair<StateId, StateId> firstReturn{NoState, NoState}; ///< Target and source.

private:
  void expandBatch(StateId end);
  void commit(Chunk &chunk);
  void numberDiscoveries(Chunk &chunk);
  void followIdleTick(StateId source, StateId target);
  [[nodiscard]] bool shouldStop() const;

  SearchContext context;
  const ExploreOptions &options;
  StateSpace &space;
  Watches watches;
  StateId expanded = 0;
  size_t batchStates;
  PagedArray<Activity> activities;
  /// For an idle state: one more than a state that it ticks into, sooner or later. Otherwise 0.
  PagedArray<StateId> idlesInto;
  std::vector<Chunk> chunks;
  std::vector<Chunk *> unfinished;
  std::vector<ChunkExpander> expanders;
  Successors plain;
};

} // namespace aptc::verify
