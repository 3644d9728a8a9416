#include "Tree.h"

namespace aptc::rt::engine {

void Tree::clear() {
  nodes.clear();
  frames.clear();
  top = None;
  serials = 0;
  leafCount = 0;
  continuationCount = 0;
}

NodeId Tree::addNode(NodeKind kind) {
  const NodeId id = nodes.allocate();
  Node &node = nodes[id];
  node.kind = kind;
  node.noTeam = false;
  node.parent = node.previous = node.next = node.firstChild = node.lastChild = node.frames = None;
  node.serial = serials = mixKey(serials, AfterSibling);
  node.rank = 0;
  node.clip = {};
  node.instantCalls = 0;
  node.builtAt = node.unfolded = Always;
  node.component = Unnamed;
  leafCount += kind == NodeKind::Leaf;
  return id;
}

void Tree::appendChild(NodeId parent, NodeId child) {
  Node &above = nodes[parent];
  Node &node = nodes[child];
  node.parent = parent;
  node.previous = above.lastChild;
  node.next = None;
  // Only the operands of a parallel term are ordered, and only a choice gains children without end.
  node.rank = above.lastChild == None || above.kind == NodeKind::Choice ? 0 : nodes[above.lastChild].rank + 1;
  (above.lastChild == None ? above.firstChild : nodes[above.lastChild].next) = child;
  above.lastChild = child;
}

void Tree::unlink(NodeId id) {
  Node &node = nodes[id];
  Node &above = nodes[node.parent];
  (node.previous == None ? above.firstChild : nodes[node.previous].next) = node.next;
  (node.next == None ? above.lastChild : nodes[node.next].previous) = node.previous;
  node.parent = node.previous = node.next = None;
}

void Tree::replace(NodeId id, NodeId successor) {
  Node &old = nodes[id];
  Node &node = nodes[successor];
  node.parent = old.parent;
  node.previous = old.previous;
  node.next = old.next;
  node.rank = old.rank;
  node.clip = old.clip;
  if (old.parent == None) {
    top = successor;
    return;
  }
  (old.previous == None ? nodes[old.parent].firstChild : nodes[old.previous].next) = successor;
  (old.next == None ? nodes[old.parent].lastChild : nodes[old.next].previous) = successor;
  old.parent = old.previous = old.next = None;
}

void Tree::hoist(NodeId child) {
  const NodeId parent = nodes[child].parent;
  unlink(child);
  nodes[child].frames = concatenate(nodes[child].frames, retain(nodes[parent].frames));
  replace(parent, child);
  destroy(parent);
}

void Tree::destroy(NodeId id) {
  for (NodeId at = firstPostorder(id); at != None;) {
    const NodeId following = nextPostorder(at, id);
    Node &node = nodes[at];
    release(node.frames);
    leafCount -= node.kind == NodeKind::Leaf;
    node.kind = NodeKind::Free;
    nodes.release(at);
    at = following;
  }
}

FrameId Tree::pushFrame(FrameId outer) {
  const FrameId id = frames.allocate();
  Frame &added = frames[id];
  added.outer = outer;
  added.references = 1;
  added.location = -1;
  added.relabeling = Identity;
  added.image = image(outer);
  added.depth = outer == None ? 0 : frames[outer].depth;
  return id;
}

FrameId Tree::pushContinuation(FrameId outer, Index location, std::span<const Word> variables, Component component) {
  const FrameId id = pushFrame(outer);
  Frame &added = frames[id];
  added.location = location;
  added.component = component;
  added.variables.assign(variables.data(), variables.size());
  ++added.depth;
  ++continuationCount;
  return id;
}

FrameId Tree::pushRelabeling(FrameId outer, ImageId relabeling) {
  if (outer != None && frames[outer].location < 0) {
    relabeling = shared->compose(relabeling, frames[outer].relabeling);
    const FrameId absorbed = outer;
    outer = retain(frames[absorbed].outer);
    release(absorbed);
  }
  if (relabeling == Identity)
    return outer;
  const FrameId id = pushFrame(outer);
  frames[id].relabeling = relabeling;
  frames[id].image = shared->compose(relabeling, image(outer));
  return id;
}

void Tree::release(FrameId id) {
  while (id != None && --frames[id].references == 0) {
    continuationCount -= frames[id].location >= 0;
    frames.release(id);
    id = frames[id].outer;
  }
}

FrameId Tree::concatenate(FrameId inner, FrameId outer) {
  if (outer == None)
    return inner;
  SmallVector<FrameId, 16> copied;
  for (FrameId id = inner; id != None; id = frames[id].outer)
    copied.push(id);
  for (; !copied.empty(); copied.pop()) {
    const Frame &source = frames[copied.back()];
    outer = source.location < 0 ? pushRelabeling(outer, source.relabeling)
                                : pushContinuation(outer, source.location, source.variables, source.component);
  }
  release(inner);
  return outer;
}

} // namespace aptc::rt::engine
