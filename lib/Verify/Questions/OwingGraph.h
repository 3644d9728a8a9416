#pragma once

#include "aptc/Semantics/StateSpace.h"
#include "aptc/Verify/Lts.h"

namespace aptc::verify {

/// Numbers what chance did in a step: which branches it could take, and which it took. A branch belongs to one
/// sequential part and one place in the text. Any thread may call it.
class ChanceTable {
public:
  using Id = uint32_t;
  using BranchId = uint32_t;

  static constexpr Id NoChance = 0;
  /// Chance may have had a part, but the search cannot tell which. It counts as a branch that is never taken.
  static constexpr Id Unknown = 1;

  ChanceTable();
  /// Components in the slots from `fixedSlots` on move about, so they are known by their names alone.
  Id intern(std::span<const Part> parts, size_t fixedSlots);
  Id intern(const Derivation &derivation, size_t fixedSlots) {
    return derivation.byChance && derivation.parts.empty() ? Unknown : intern(derivation.parts, fixedSlots);
  }
  // These may not be called while a thread interns.
  [[nodiscard]] std::span<const BranchId> takenIn(Id chance) const {
    return chances[chance].subspan(1, chances[chance][0]);
  }
  [[nodiscard]] std::span<const BranchId> possibleIn(Id chance) const {
    return chances[chance].subspan(1 + chances[chance][0]);
  }

private:
  std::mutex mutex;
  SequenceTable<int64_t> branches;
  SequenceTable<BranchId> chances; ///< How many were taken, those, and then the possible ones.
};

/// The part of a search in which a Monitor owes a B. Its nodes are the search's; those that do not owe have no arcs.
class OwingGraph {
public:
  using ArcId = uint64_t;
  static constexpr ArcId NoArc = UINT64_MAX;

  struct Arc {
    StateId source = 0;
    StateId target = 0;
    uint32_t step = 0;               ///< Tells the search which of the source's transitions this is.
    ChanceTable::Id chance : 31 = 0; ///< NoChance, unless chance is assumed to be fair.
    /// Time passes. A run that takes such arcs forever lets it pass forever, and one that does not, does not.
    uint32_t progresses : 1 = 0;
  };

  /// The most arcs that progress on a path to a node, and the last arc of such a path.
  struct Distance {
    int64_t progress = -1; ///< -1 if there is no path, and rt::Never if there is no greatest number.
    ArcId last = NoArc;
  };

  explicit OwingGraph(Budget &budget) : budget(budget) {}

  /// Arcs must be added in order of their sources.
  void add(const Arc &arc);
  /// No arc is added after this. Every node is below `nodes`.
  void close(StateId nodes);
  [[nodiscard]] const Arc &operator[](ArcId arc) const { return arcs[arc]; }
  [[nodiscard]] ArcId arcCount() const { return arcs.size(); }

  /// A cycle on which time passes and that takes each branch which is possible somewhere on it. It begins at the first
  /// node that lies on any. Empty if there is none.
  [[nodiscard]] std::vector<ArcId> findDivergentLoop(const ChanceTable &chances) const;
  /// For each node, over the paths that begin at one of `starts`.
  [[nodiscard]] std::vector<Distance> longestPaths(std::span<const StateId> starts) const;
  /// The fewest arcs that progress, or rt::Never.
  [[nodiscard]] std::vector<int64_t> shortestPaths(std::span<const StateId> starts) const;
  /// The arcs that lead to a node whose greatest distance is finite.
  [[nodiscard]] std::vector<ArcId> longestPathTo(std::span<const Distance> distances, StateId node) const;

private:
  /// Strongly connected components, numbered so that no arc leads to a greater number.
  struct Components {
    std::vector<StateId> numberOf;
    std::vector<StateId> members; ///< One component after another.
    std::vector<StateId> ends;    ///< Of each in `members`.

    [[nodiscard]] std::span<const StateId> operator[](StateId number) const;
  };

  [[nodiscard]] StateId size() const { return static_cast<StateId>(firstArcs.size() - 1); }
  [[nodiscard]] Components componentsWithout(const std::vector<bool> &removed) const;
  [[nodiscard]] std::vector<ArcId> loopFrom(StateId start, llvm::function_ref<bool(ArcId)> usable,
                                            const ChanceTable &chances) const;
  void extendTo(std::vector<ArcId> &path, StateId from, llvm::function_ref<bool(ArcId)> usable,
                llvm::function_ref<bool(const Arc &)> wanted) const;

  Budget &budget;
  PagedArray<ArcId> firstArcs; ///< By node.
  PagedArray<Arc> arcs;
};

} // namespace aptc::verify
