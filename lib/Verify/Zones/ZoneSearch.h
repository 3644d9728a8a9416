#pragma once

#include "ZoneStore.h"
#include "aptc/Semantics/WorkerPool.h"

namespace aptc::verify {

/// What the searches for one subject share.
struct ZoneContext {
  Tables &tables;
  const LabelTable &labels;
  const Watches &watches;
  WorkerPool &pool;
  Budget &budget;

  /// Returns whether there were any. Throws Untabled and RelevanceGrew.
  bool grant(std::vector<TableRequest> &requests) const;
};

/// Breadth-first search by zones, a batch of nodes at a time. Workers expand the batch and compare its successors with
/// the store while nothing is written; then one thread inserts those that are left, in order. So the results do not
/// depend on the number of threads.
class ZoneSearch {
public:
  /// Returns false to end the search.
  using Listener = llvm::function_ref<bool(const Event &, StateId node)>;

  ZoneSearch(const ZoneContext &context, const ZoneQuery &query);

  /// Returns whether it expanded every node, which it gives up on once there are `mostNodes`. Throws Inconclusive,
  /// Untabled and RelevanceGrew.
  bool run(Listener listener, uint64_t mostNodes = UINT64_MAX);
  void markReached(Reached &reached) const;

  const ZoneQuery query;
  ZoneStore store;
  uint64_t transitions = 0;
  /// Under Timer::Progress, the nodes that owe are matched by equality and their steps are kept here, by label.
  OwingGraph graph;
  std::vector<StateId> starts; ///< The nodes of that graph at which the monitor begins to owe.

private:
  /// A successor that no stored zone was found to include.
  struct Discovery {
    StateId source;
    LabelId label;
    ChanceTable::Id chance;
    uint64_t hash;
    uint32_t firstWord;
    uint32_t wordCount;
    size_t firstByte;
    Clock size;
    uint8_t width;
  };

  /// Consecutive nodes that one worker expands, and what it found.
  struct alignas(CacheLine) Share {
    StateId begin = 0;
    StateId end = 0;
    uint64_t transitions = 0;
    std::vector<TableRequest> requests;
    std::vector<std::pair<StateId, Event>> events;
    std::vector<Discovery> discoveries;
    std::vector<uint32_t> words;
    llvm::SmallVector<char, 0> bytes;

    void clear();
  };

  void begin();
  void expand(Share &share, ZoneGraph &worker) const;
  void record(Share &share, ZoneGraph &worker, StateId source, const Successor &successor) const;
  bool commit(const Share &share, Listener listener);
  void insert(const Share &share, const Discovery &discovery);
  [[nodiscard]] bool keepsCycles(Discrete state) const {
    return query.timer == ZoneQuery::Timer::Progress && Heading::of(state).owes();
  }

  ZoneContext context;
  std::vector<std::unique_ptr<ZoneGraph>> workers;
  std::vector<Share> shares;
  size_t largestSpawn;
};

} // namespace aptc::verify
