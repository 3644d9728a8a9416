#pragma once

#include "ZoneGraph.h"

#include <llvm/Support/Allocator.h>

namespace aptc::verify {

/// The states of a search by zones, as *nodes* numbered in order of arrival. Any number of threads may read it while
/// none inserts.
class ZoneStore {
public:
  struct Node {
    void *zone = nullptr; ///< Packed. Null once the zone of another node includes it.
    uint32_t discrete = 0;
    StateId parent = NoState;
    StateId next = NoState; ///< In the list that it is looked up in.
    LabelId label : 28 = 0; ///< Of the step from the parent.
    uint32_t width : 4 = 0;
  };

  /// How a new zone is compared with those of the same discrete state.
  enum class Matching : uint8_t {
    Inclusion, ///< It is dropped if one includes it, and replaces those that it includes. That keeps what is reachable.
    Equality,  ///< This keeps cycles too.
  };

  explicit ZoneStore(Budget &budget) : budget(budget) {}

  static uint64_t hashOf(Discrete state) { return SequenceTable<uint32_t>::hashOf(state); }
  [[nodiscard]] std::optional<uint32_t> find(Discrete state, uint64_t hash) const {
    return discretes.find(state, hash);
  }
  /// Whether a node is found whose zone includes this one. With `thoroughly`, every node that `insert` would try is.
  [[nodiscard]] bool includes(uint32_t discrete, const Zone &zone, bool thoroughly) const;
  /// The node that stands for the zone, which is the old size if it is new. Throws Inconclusive at a limit.
  StateId insert(Discrete state, uint64_t hash, const Zone &zone, Matching matching, StateId parent, LabelId label);

  [[nodiscard]] StateId size() const { return static_cast<StateId>(nodes.size()); }
  /// The nodes that still have their zones.
  [[nodiscard]] StateId storedCount() const { return stored; }
  [[nodiscard]] const Node &operator[](StateId node) const { return nodes[node]; }
  [[nodiscard]] Discrete discreteOf(StateId node) const { return discretes[nodes[node].discrete]; }

private:
  struct List {
    StateId first = NoState;
    uint32_t length = 0;
  };

  [[nodiscard]] StateId findIn(StateId first, uint32_t discrete, const Zone &zone, Matching matching) const;
  uint32_t dropIncluded(StateId &first, uint32_t discrete, const Zone &zone);
  [[nodiscard]] std::optional<uint64_t> bucketOf(uint32_t discrete, const Zone &zone) const;

  Budget &budget;
  SequenceTable<uint32_t> discretes;
  PagedArray<List> lists; ///< By discrete state.
  /// Periodic processes give one discrete state a zone for each of their phases, none of which includes another. So
  /// once a list is long, zones in which two clocks keep a fixed distance are filed under those distances.
  llvm::DenseMap<uint64_t, StateId> buckets;
  std::vector<bool> hasBuckets; ///< By discrete state.
  PagedArray<Node> nodes;
  StateId stored = 0;
  llvm::BumpPtrAllocator arena;
  llvm::DenseMap<size_t, std::vector<void *>> spare; ///< The memory of dropped zones, by size.
};

} // namespace aptc::verify
