#pragma once

#include "Alphabet.h"
#include "Interval.h"
#include "KeyTable.h"
#include "Pool.h"
#include "SmallVector.h"

#include "aptc/Runtime/Step.h"

namespace aptc::rt::engine {

using NodeId = int32_t;
using FrameId = int32_t;

inline constexpr Component Unnamed = {-1, Never};

/// One unary operator around a node: `[] . location` or a relabeling. A node's frames form a list from the inside out,
/// which makes a deep stack of continuations cost nothing until it is popped. Lists share their outer ends. No two
/// relabelings are adjacent.
struct Frame {
  FrameId outer = None;
  int32_t references = 0;
  Index location = -1; ///< -1 for a relabeling.
  ImageId relabeling = Identity;
  ImageId image = Identity; ///< This frame's relabeling and all further out, composed.
  int32_t depth = 0;        ///< The continuations from here out.
  Component component = Unnamed;
  SmallVector<Word, 2> variables;
};

enum class NodeKind : uint8_t { Free, Leaf, Parallel, Choice };

/// A Choice holds a leaf and the alternatives that its Unfold summands have built.
struct Node {
  NodeKind kind = NodeKind::Free;
  Composition composition = Composition::Merge;
  bool noTeam = false; ///< It is a lockstep term that has turned out not to be a team; see Teams.h.
  NodeId parent = None;
  NodeId previous = None;
  NodeId next = None;
  NodeId firstChild = None;
  NodeId lastChild = None;
  /// A key for the steps and unfoldings that the node descends from. No other node of the run has it, except that a
  /// choice has that of the leaf it began as.
  uint64_t serial = 0;
  int32_t rank = 0; ///< Grows from left to right among siblings.
  FrameId frames = None;
  Interval clip; ///< An alternative acts only in this window, and lives no longer.

  Index location = -1;
  int32_t instantCalls = 0; ///< How many unfoldings in a row, up to the one that built this leaf, had the same time.
  Ticks builtAt = Always;   ///< The time of that unfolding.
  Ticks unfolded = Always;  ///< Its Unfold summands have been taken for every earlier time.
  Component component = Unnamed;
  SmallVector<Word, 4> variables;

  [[nodiscard]] bool isLockstep() const {
    return kind == NodeKind::Parallel && (composition == Composition::Lockstep || composition == Composition::Parallel);
  }
  [[nodiscard]] bool isMerge() const { return kind == NodeKind::Parallel && composition == Composition::Merge; }
};

/// The shape of a state. Nothing here recurses, since a tree may be as deep as it is large.
class Tree {
public:
  explicit Tree(const Model &model) : shared(std::make_shared<Alphabet>(model)) {}

  /// A copy shares the alphabet, which grows as it is used, until this is called.
  void unshare() { shared = std::make_shared<Alphabet>(*shared); }
  [[nodiscard]] Alphabet &alphabet() const { return *shared; }

  Node &operator[](NodeId id) { return nodes[id]; }
  const Node &operator[](NodeId id) const { return nodes[id]; }
  Frame &frame(FrameId id) { return frames[id]; }
  [[nodiscard]] const Frame &frame(FrameId id) const { return frames[id]; }
  [[nodiscard]] ImageId image(FrameId id) const { return id == None ? Identity : frames[id].image; }

  /// None once the process has terminated.
  [[nodiscard]] NodeId root() const { return top; }
  [[nodiscard]] int32_t extent() const { return nodes.extent(); }
  [[nodiscard]] int64_t leaves() const { return leafCount; }
  [[nodiscard]] int64_t continuations() const { return continuationCount; }

  void clear();
  void setRoot(NodeId id) { top = id; }
  // The serials of the nodes added next follow from that of a leaf, which steps or else unfolds at a time.
  void descendFrom(uint64_t serial) { serials = mixKey(serial, AfterStep); }
  void descendFrom(uint64_t serial, Ticks time) { serials = mixKey(mixKey(serial, AfterUnfolding), time); }
  NodeId addNode(NodeKind kind);
  void appendChild(NodeId parent, NodeId child);
  /// Takes a node away from its parent, which it must have.
  void unlink(NodeId id);
  /// Puts `successor`, which has no parent, where `id` was. Each keeps its frames.
  void replace(NodeId id, NodeId successor);
  /// Puts a child where its parent was, inside the parent's frames, and destroys the rest of the parent.
  void hoist(NodeId child);
  /// Frees a subtree that nothing refers to.
  void destroy(NodeId id);

  // These take over a reference to the list that they extend, and return one.

  FrameId pushContinuation(FrameId outer, Index location, std::span<const Word> variables, Component component);
  FrameId pushRelabeling(FrameId outer, ImageId relabeling);

  FrameId retain(FrameId id) {
    if (id != None)
      ++frames[id].references;
    return id;
  }
  void release(FrameId id);

  // Traversals of the subtree `scope`. They return None at its end.

  [[nodiscard]] NodeId nextPreorder(NodeId id, NodeId scope) const {
    return nodes[id].firstChild != None ? nodes[id].firstChild : nextSkipping(id, scope);
  }
  /// As nextPreorder, but passes over the descendants of `id`.
  [[nodiscard]] NodeId nextSkipping(NodeId id, NodeId scope) const {
    for (; id != scope; id = nodes[id].parent)
      if (nodes[id].next != None)
        return nodes[id].next;
    return None;
  }
  [[nodiscard]] NodeId firstPostorder(NodeId scope) const {
    while (nodes[scope].firstChild != None)
      scope = nodes[scope].firstChild;
    return scope;
  }
  [[nodiscard]] NodeId nextPostorder(NodeId id, NodeId scope) const {
    if (id == scope)
      return None;
    return nodes[id].next != None ? firstPostorder(nodes[id].next) : nodes[id].parent;
  }

private:
  /// Each way in which one serial follows from another mixes in a number of its own, or two of them could coincide.
  enum Descent : uint8_t { AfterSibling, AfterStep, AfterUnfolding };

  FrameId pushFrame(FrameId outer);
  FrameId concatenate(FrameId inner, FrameId outer);

  std::shared_ptr<Alphabet> shared;
  Pool<Node> nodes;
  Pool<Frame> frames;
  NodeId top = None;
  uint64_t serials = 0;
  int64_t leafCount = 0;
  int64_t continuationCount = 0;
};

} // namespace aptc::rt::engine
