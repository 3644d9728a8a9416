// Partition refinement by signatures, which looks again only at states whose successors have changed block.
//
// When a block splits, its largest part keeps the number, so a state changes block at most log n times. Under
// branching bisimilarity signatures are inductive (Blom and van de Pol): an inert step contributes the part of its
// target instead of the target's whole signature, which keeps a signature as short as the state's list of edges.

#include "Refiner.h"

#include "aptc/Semantics/SequenceTable.h"

#include <deque>
#include <numeric>

namespace aptc::verify {
namespace {

/// The sources of the edges into each state, for the labels that pass a test.
class Predecessors {
public:
  template <typename Test>
  Predecessors(const Lts &lts, Test wanted) : first(lts.stateCount() + size_t{1}) {
    const auto forEachEdge = [&](auto visit) {
      for (StateId state = 0; state < lts.stateCount(); ++state)
        for (const Edge edge : lts.edgesOf(state))
          if (wanted(edge.label))
            visit(state, edge.target);
    };
    forEachEdge([&](StateId, StateId target) { ++first[target]; });
    std::partial_sum(first.data(), first.data() + first.size(), first.data());
    sources.growTo(first[lts.stateCount()]);
    forEachEdge([&](StateId source, StateId target) { sources[--first[target]] = source; });
  }

  [[nodiscard]] std::span<const StateId> of(StateId state) const {
    return {sources.data() + first[state], sources.data() + first[state + 1]};
  }

private:
  PagedArray<uint64_t> first;
  PagedArray<StateId> sources;
};

class Refiner {
public:
  Refiner(const Lts &lts, Bisimilarity relation, Budget &budget)
      : lts(lts), budget(budget), branching(relation == Bisimilarity::Branching),
        bySilentStep(lts, [&](LabelId label) { return isSilent(label); }),
        byOtherMove(lts, [&](LabelId label) { return !isSilent(label); }), order(lts.stateCount()),
        position(lts.stateCount()), blockOf(lts.stateCount()), partOf(lts.stateCount()) {}

  Partition run() {
    separateDeadStates();
    while (!unstable.empty()) {
      const uint32_t block = unstable.front();
      unstable.pop_front();
      stabilize(block);
      budget.report({.states = lts.stateCount(), .transitions = lts.edgeCount(), .blocks = blocks.size()});
    }
    return {std::move(blockOf), static_cast<StateId>(blocks.size())};
  }

private:
  /// A range of `order`. The states before `firstMarked` are known to have equal signatures.
  struct Block {
    uint32_t begin;
    uint32_t firstMarked;
    uint32_t end;
  };

  /// The part of a block that its unmarked states form. A marked state reaches a block that they do not.
  static constexpr uint32_t UnmarkedPart = 0;
  /// Stands for an inert step in a signature, and sorts last.
  static constexpr uint64_t InertLabel = UINT32_MAX;

  [[nodiscard]] bool isSilent(LabelId label) const { return branching && label == Tau; }

  void separateDeadStates() {
    uint32_t placed = 0;
    for (const bool dead : {false, true}) {
      const uint32_t begin = placed;
      for (StateId state = 0; state < lts.stateCount(); ++state) {
        if ((lts.successor(state, Dead) != NoState) != dead)
          continue;
        blockOf[state] = blocks.size();
        put(state, placed++);
      }
      if (placed == begin)
        continue;
      unstable.push_back(blocks.size());
      blocks.push({begin, begin, placed});
    }
  }

  void put(StateId state, uint32_t index) {
    order[index] = state;
    position[state] = index;
  }

  /// Returns true for the first mark in its block.
  bool mark(StateId state) {
    Block &block = blocks[blockOf[state]];
    if (position[state] >= block.firstMarked || block.end - block.begin == 1)
      return false;
    --block.firstMarked;
    put(order[block.firstMarked], position[state]);
    put(state, block.firstMarked);
    return block.firstMarked + 1 == block.end;
  }

  void stabilize(uint32_t block) {
    if (branching)
      markInertPredecessors(block);
    marked.assign(order.begin() + blocks[block].firstMarked, order.begin() + blocks[block].end);
    // An inert step leads to a lower number, so in this order its target's part is known.
    std::ranges::sort(marked);
    signatures.clear();
    partSizes.assign(1, blocks[block].firstMarked - blocks[block].begin);
    for (const StateId state : marked) {
      budget.pollRarely();
      partOf[state] = classify(state, block);
      if (partOf[state] == partSizes.size())
        partSizes.push_back(0);
      ++partSizes[partOf[state]];
    }
    split(block);
    markPredecessorsOfMoved();
  }

  void markInertPredecessors(uint32_t block) {
    for (uint32_t index = blocks[block].end; index > blocks[block].firstMarked; --index)
      for (const StateId source : bySilentStep.of(order[index - 1]))
        if (blockOf[source] == block)
          mark(source);
  }

  uint32_t classify(StateId state, uint32_t block) {
    signature.clear();
    for (const Edge edge : lts.edgesOf(state)) {
      if (isSilent(edge.label) && blockOf[edge.target] == block)
        signature.push_back(InertLabel << 32 | partOf[edge.target]);
      else
        signature.push_back(uint64_t{edge.label} << 32 | blockOf[edge.target]);
    }
    std::ranges::sort(signature);
    signature.erase(std::unique(signature.begin(), signature.end()), signature.end());
    // A state joins an inert successor that can do all that it can do. Only the latest part can hold the others.
    if (!signature.empty() && signature.back() >> 32 == InertLabel) {
      const auto latest = static_cast<uint32_t>(signature.back());
      const auto others = std::span(signature).first(signature.size() - 1);
      if (latest != UnmarkedPart && std::ranges::includes(signatures[latest - 1], others))
        return latest;
    }
    return signatures.intern(signature) + 1;
  }

  /// Makes a block of each part, and lists in `moved` the states outside the largest.
  void split(uint32_t block) {
    const Block whole = blocks[block];
    partEnds.assign(partSizes.size(), whole.firstMarked);
    std::exclusive_scan(partSizes.begin() + 1, partSizes.end(), partEnds.begin() + 1, whole.firstMarked);
    for (const StateId state : marked) {
      put(state, partEnds[partOf[state]]++);
      partOf[state] = UnmarkedPart;
    }
    const size_t largest = std::ranges::max_element(partSizes) - partSizes.begin();
    moved.clear();
    for (size_t part = 0; part < partSizes.size(); ++part) {
      const Block range{partEnds[part] - partSizes[part], partEnds[part], partEnds[part]};
      if (part == largest) {
        blocks[block] = range;
      } else if (partSizes[part] != 0) {
        for (uint32_t index = range.begin; index < range.end; ++index) {
          blockOf[order[index]] = blocks.size();
          moved.push_back(order[index]);
        }
        blocks.push(range);
      }
    }
  }

  void markPredecessorsOfMoved() {
    for (const StateId state : moved) {
      for (const StateId source : byOtherMove.of(state))
        if (mark(source))
          unstable.push_back(blockOf[source]);
      for (const StateId source : bySilentStep.of(state))
        if (blockOf[source] != blockOf[state] && mark(source))
          unstable.push_back(blockOf[source]);
    }
  }

  const Lts &lts;
  Budget &budget;
  bool branching;
  Predecessors bySilentStep;
  Predecessors byOtherMove;
  std::vector<StateId> order;     ///< The states, block by block.
  std::vector<uint32_t> position; ///< The inverse of `order`.
  std::vector<uint32_t> blockOf;
  std::vector<uint32_t> partOf; ///< UnmarkedPart, except while the state's block is being split.
  PagedArray<Block> blocks;
  std::deque<uint32_t> unstable; ///< The blocks that hold marked states.

  std::vector<StateId> marked;
  std::vector<StateId> moved;
  std::vector<uint64_t> signature;
  SequenceTable<uint64_t> signatures; ///< Of part 1, 2, ...
  std::vector<uint32_t> partSizes;
  std::vector<uint32_t> partEnds;
};

} // namespace

Partition refine(const Lts &lts, Bisimilarity relation, Budget &budget) {
  constexpr uint64_t BytesPerState = 2 * sizeof(uint64_t) + 6 * sizeof(uint32_t);
  budget.admit(BytesPerState * lts.stateCount() + sizeof(StateId) * lts.edgeCount());
  return Refiner(lts, relation, budget).run();
}

} // namespace aptc::verify
