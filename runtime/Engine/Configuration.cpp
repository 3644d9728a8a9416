// How a configuration begins, and how a step changes its tree.

#include "Configuration.h"

namespace aptc::rt::engine {

AptcContext &Configuration::beginState() {
  tree.clear();
  forgetAll();
  now = skipped = 0;
  return builder.begin(tree, code);
}

void Configuration::endState(Ticks time) {
  tree.setRoot(builder.finish(None, Component()));
  now = skipped = time;
  if (tree.root() != None)
    stale.push_back(tree.root());
}

void Configuration::copyTree(const Configuration &other) {
  tree = other.tree;
  now = skipped = other.now;
  forgetAll();
}

void Configuration::advance(Ticks time) {
  now = skipped = time;
  unfoldingCount = 0;
}

void Configuration::rewrite(NodeId leaf, Index location, std::span<const Word> variables) {
  if (isKnown(leaf))
    forgetNode(leaf);
  tree[leaf].location = location;
  tree[leaf].variables.assign(variables.data(), variables.size());
  stale.push_back(leaf);
}

void Configuration::checkLimits(Position position) const {
  const EngineOptions &options = code.options();
  if (tree.leaves() > options.maxProcesses)
    code.exceed(position, options.maxProcesses, "processes at once", "--max-processes");
  if (tree.continuations() > options.maxStack)
    code.exceed(position, options.maxStack, "continuations on the stack", "--max-stack");
}

void Configuration::apply(const Move &move, Ticks time) {
  advance(time);
  resumed.clear();
  for (const Part &part : move.parts)
    if (part.provisional)
      commit(part.leaf);
  for (const Part &part : move.parts)
    fire(move, part);
  checkLimits(move.parts[0].summand->position);
}

/// Resolves the choices above a leaf that acts. The `||` and `|` above it go on as `<>`.
void Configuration::commit(NodeId leaf) {
  for (NodeId id = leaf; tree[id].parent != None;) {
    const NodeId parent = tree[id].parent;
    Node &above = tree[parent];
    if (above.kind == NodeKind::Choice) {
      forget(parent);
      tree.hoist(id);
      stale.push_back(id);
      continue;
    }
    if (above.composition == Composition::Parallel || above.composition == Composition::Communicate) {
      forget(parent);
      above.composition = Composition::Lockstep;
      stale.push_back(parent);
    }
    id = parent;
  }
}

void Configuration::fire(const Move &move, const Part &part) {
  const Node &leaf = tree[part.leaf];
  tree.descendFrom(leaf.serial);
  builder.begin(tree, code);
  code.call(part.summand->function, Fire, leaf.variables.data(), move.words.data() + part.words, now);
  const NodeId successor = builder.finish(leaf.frames, leaf.component);
  if (isKnown(part.leaf))
    forgetNode(part.leaf);
  if (successor == None)
    terminate(part.leaf);
  else
    substitute(part.leaf, successor);
}

void Configuration::substitute(NodeId leaf, NodeId successor) {
  tree.replace(leaf, successor);
  tree.destroy(leaf);
  stale.push_back(successor);
}

void Configuration::terminate(NodeId leaf) {
  FrameId waiting = tree[leaf].frames;
  if (waiting != None && tree.frame(waiting).location < 0)
    waiting = tree.frame(waiting).outer;
  if (waiting != None) {
    const Frame &frame = tree.frame(waiting);
    const NodeId successor = tree.addNode(NodeKind::Leaf);
    Node &node = tree[successor];
    node.location = frame.location;
    node.component = frame.component;
    node.variables.assign(frame.variables.data(), frame.variables.size());
    node.frames = tree.retain(frame.outer);
    if (const int32_t start = code.model().locations[node.location].start; start >= 0)
      node.variables[start] = now;
    resumed.push_back(node.location);
    return substitute(leaf, successor);
  }
  const NodeId parent = tree[leaf].parent;
  if (parent == None)
    tree.setRoot(None);
  else
    tree.unlink(leaf);
  tree.destroy(leaf);
  if (parent != None && tree[parent].firstChild == tree[parent].lastChild)
    collapse(parent);
}

/// Replaces a parallel node by its last operand, keeping the moves below it wherever their domain stays the same.
void Configuration::collapse(NodeId parallel) {
  const NodeId survivor = tree[parallel].firstChild;
  if (isKnown(parallel) && known[parallel].ownsDomain) {
    const bool sharesDomain = isKnown(survivor) && tree[survivor].isMerge() && !known[survivor].ownsDomain;
    if (sharesDomain)
      std::swap(known[survivor], known[parallel]);
    else
      forget(survivor);
  }
  if (isKnown(parallel))
    forgetNode(parallel);
  tree.hoist(survivor);
  stale.push_back(survivor);
}

} // namespace aptc::rt::engine
