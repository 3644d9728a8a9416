#pragma once

#include "Builder.h"
#include "MoveSet.h"

namespace aptc::rt::engine {

/// A state at a moment: its tree, and what is known about each node. A change to the tree forgets what was known about
/// the nodes concerned, and `settle` works it out again.
class Configuration {
public:
  struct Facts {
    bool known = false;
    bool ownsDomain = false;
    bool provisional = false; ///< As Part::provisional.
    ImageId image = Identity; ///< From inside the node's frames to its member's domain.
    Member member;
    DomainId inner = None; ///< Of a parallel node: the domain of its operands.
    NodeId choice = None;  ///< The outermost choice above the node.
    /// A key for the component that the node is part of. The alternatives of a choice share it, but each operand of a
    /// parallel term has its own.
    uint64_t identity = 0;

    // Leaves, and all nodes from a choice down.
    Ticks life = Never;
    Ticks potential = Never; ///< No unfolding can extend the life past this.
    Ticks nextUnfolding = Never;
    Interval limit;      ///< The times at which the choices above let it act.
    Ticks reach = Never; ///< No unfolding can extend the limit past this.

    // An outermost choice.
    int32_t leaves = 0;
    int32_t tidyAt = 0; ///< The number of leaves at which to look for dead and equal alternatives.
  };

  Configuration(const Program &program, std::span<const Word> params, const EngineOptions &options)
      : code(program, params, options), tree(program.model) {}

  // Building

  AptcContext &beginState();
  void endState(Ticks time);
  /// Takes over the tree and the time of `other`, but none of its facts.
  void copyTree(const Configuration &other);

  // Stepping

  /// Takes a move all of whose binders have values. It must not be one of `moves`.
  void apply(const Move &move, Ticks time);
  void advance(Ticks time);
  /// Computes a part of a step. If that fails, the run has ended at the step's time.
  template <typename Work>
  auto failingAt(Ticks time, const Work &work) {
    try {
      return work();
    } catch (const RunError &) {
      now = time;
      throw;
    }
  }
  /// Exchanges the contents of a leaf that lies under no choice.
  void rewrite(NodeId leaf, Index location, std::span<const Word> variables);
  /// Works out the facts and moves that are missing.
  void learnStale();
  /// Does that, and unfolds up to the present. Everything below needs it.
  void settle() {
    if (!stale.empty())
      learnStale();
    if (unfoldings.topKey() <= now)
      unfoldUntil(now);
  }

  /// The last time at which the state is known to be alive. Unfolding may extend it.
  [[nodiscard]] Ticks life() const { return lives.topKey(); }
  /// The leaf or choice whose life that is. It must be finite.
  [[nodiscard]] NodeId firstToDie() const { return lives.top(); }
  [[nodiscard]] const Facts &facts(NodeId id) const { return known[id]; }

  /// The outermost choice above a node, or else the node.
  [[nodiscard]] NodeId componentOf(NodeId id) const { return known[id].choice == None ? id : known[id].choice; }

  /// As MoveSet::forEachOuter, and then the steps of teams, which `wanted` limits in the same way.
  bool forEachOuterMove(
      Interval range, MoveSet::MoveVisitor visit,
      MoveSet::MoveVisitor wanted = [](const Move &) { return true; }) const;

  // Unfolding

  /// The next time at which a leaf gains alternatives; Never if none does or the state cannot get there. The moves
  /// and the life are complete for all earlier times.
  [[nodiscard]] Ticks nextUnfolding() const {
    const Ticks time = unfoldings.topKey();
    return time <= now || time - 1 <= life() ? time : Never;
  }
  /// Whether the choice that the next unfolding would add to has at least so many live leaves. If not, there still is
  /// a next unfolding.
  bool crowdedAhead(int64_t leaves);
  [[nodiscard]] size_t unfoldingLeaves() const { return unfoldings.entries().size(); }
  [[nodiscard]] bool isDeadAlternative(NodeId id, Ticks time) const {
    const NodeId parent = tree[id].parent;
    return parent != None && tree[parent].kind == NodeKind::Choice &&
           std::min(known[id].potential, tree[id].clip.last) < time;
  }
  void unfoldNext() { unfold(unfoldings.top()); }
  /// Unfolds one result of componentOf, whatever the others do, until it has so many alternatives that were built after
  /// `time`. Stops short of an unfolding that fails, since the run may never get there. Returns whether it tried any.
  bool unfoldAhead(NodeId component, Ticks time, int64_t alternatives);
  /// The next time at which a result of componentOf gains alternatives, or Never.
  [[nodiscard]] Ticks frontierOf(NodeId component) const;
  void unfoldUntil(Ticks time);
  /// Promises that no step will be taken before `time`, so that alternatives that die sooner can go.
  void skipTo(Ticks time) { skipped = std::max(skipped, time); }

  Code code;
  Tree tree;
  AptcBuilder builder;
  MoveSet moves;
  Queue teams; ///< Their top nodes.
  Ticks now = 0;
  std::vector<Index> resumed; ///< The continuations that the last step started.

private:
  void forgetAll();
  [[nodiscard]] bool isKnown(NodeId id) const { return static_cast<size_t>(id) < known.size() && known[id].known; }
  void forgetNode(NodeId id);
  void forget(NodeId id);
  void learn(NodeId id);
  void measure(NodeId id);
  void place(NodeId id);
  [[nodiscard]] bool suitsTeam(NodeId top) const;
  void offer(NodeId leaf);
  void scheduleUnfolding(NodeId leaf);
  void checkLimits(Position position) const;

  void commit(NodeId leaf);
  void fire(const Move &move, const Part &part);
  void terminate(NodeId leaf);
  void collapse(NodeId parallel);
  void substitute(NodeId leaf, NodeId successor);

  void unfold(NodeId leaf);
  [[nodiscard]] NodeId nextToUnfold(NodeId component) const;
  NodeId choiceAround(NodeId leaf);
  void addAlternative(NodeId leaf, const Move &move, Ticks time);
  void learnAlternative(NodeId outermost, NodeId alternative);
  void tidy(NodeId outermost);
  void tidyChoice(NodeId choice);
  void dropAlternatives(NodeId choice, FunctionRef<bool(NodeId)> unwanted);

  std::vector<Facts> known;
  /// Each largest subtree without facts has a node here. The descendants of such a node have none either.
  std::vector<NodeId> stale;
  Queue lives;                       ///< The leaves and choices outside all choices, by life.
  Queue unfoldings;                  ///< Leaves, by their next unfolding.
  std::vector<MoveId> offered;       ///< The moves that `offer` has made and not yet published.
  std::vector<int32_t> movesByPlace; ///< How many of them each place has.
  Ticks skipped = 0;
  int64_t unfoldingCount = 0; ///< Since the last step.
};

} // namespace aptc::rt::engine
