#include "Builder.h"

using namespace aptc::rt;
using namespace aptc::rt::engine;

namespace {

void inherit(Component &component, Component heir) {
  if (component.name < 0)
    component.name = heir.name;
  if (component.number == Never)
    component.number = heir.number;
}

} // namespace

AptcContext &AptcBuilder::begin(Tree &target, Code &source) {
  tree = &target;
  code = &source;
  operands.clear();
  pending.clear();
  words.clear();
  leaves = 0;
  return code->buildInto(*this);
}

NodeId AptcBuilder::finish(FrameId outer, Component heir) {
  if (operands.empty())
    return None;
  name(heir);
  return pop(tree->retain(outer));
}

NodeId AptcBuilder::pop(FrameId outer) {
  const Operand operand = operands.back();
  operands.pop_back();
  for (; pending.size() > operand.firstFrame; pending.pop_back()) {
    const PendingFrame &frame = pending.back();
    if (frame.location < 0) {
      outer = tree->pushRelabeling(outer, frame.relabeling);
    } else {
      const std::span<const Word> variables(words.data() + frame.variables, words.size() - frame.variables);
      outer = tree->pushContinuation(outer, frame.location, variables, frame.component);
      words.resize(frame.variables);
    }
  }
  (*tree)[operand.node].frames = outer;
  return operand.node;
}

NodeId AptcBuilder::leaf(Index location, const Word *variables) {
  const Location &place = code->model().locations[location];
  if (++leaves > code->options().maxProcesses)
    code->exceed(place.position, code->options().maxProcesses, "processes at once", "--max-processes");
  const NodeId id = tree->addNode(NodeKind::Leaf);
  Node &node = (*tree)[id];
  node.location = location;
  node.variables.assign(variables, place.width);
  operands.push_back({id, pending.size()});
  return id;
}

void AptcBuilder::then(Index location, const Word *variables) {
  pending.push_back({location, Identity, words.size(), Unnamed});
  words.insert(words.end(), variables, variables + code->model().locations[location].width);
}

void AptcBuilder::relabel(ImageId relabeling) {
  pending.push_back({-1, relabeling, words.size(), Unnamed});
}

NodeId AptcBuilder::join(NodeKind kind, int64_t count) {
  const NodeId id = tree->addNode(kind);
  for (int64_t taken = 0; taken < count; ++taken)
    children.push_back(pop(None));
  for (; !children.empty(); children.pop_back())
    tree->appendChild(id, children.back());
  operands.push_back({id, pending.size()});
  return id;
}

void AptcBuilder::parallel(Composition composition, int64_t count) {
  if (count > 1)
    (*tree)[join(NodeKind::Parallel, count)].composition = composition;
}

void AptcBuilder::choice(int64_t count) {
  join(NodeKind::Choice, count);
}

void AptcBuilder::clip(Interval window) {
  (*tree)[operands.back().node].clip = window;
}

void AptcBuilder::name(Component component) {
  const Operand &operand = operands.back();
  for (size_t index = operand.firstFrame; index < pending.size(); ++index)
    inherit(pending[index].component, component);
  for (NodeId id = operand.node; id != None; id = tree->nextPreorder(id, operand.node)) {
    Node &node = (*tree)[id];
    inherit(node.component, component);
    for (FrameId frame = node.frames; frame != None; frame = tree->frame(frame).outer)
      inherit(tree->frame(frame).component, component);
  }
}

// An empty stack stands for the terminated process.
void aptc_build_done(AptcContext *) {}

void aptc_build_leaf(AptcContext *context, int64_t location, const int64_t *variables) {
  context->builder->leaf(static_cast<Index>(location), variables);
}

void aptc_build_then(AptcContext *context, int64_t location, const int64_t *variables) {
  context->builder->then(static_cast<Index>(location), variables);
}

void aptc_build_relabel(AptcContext *context, int64_t relabeling) {
  context->builder->relabel(context->builder->tree->alphabet().imageOf(static_cast<Index>(relabeling)));
}

void aptc_build_parallel(AptcContext *context, int64_t composition, int64_t count) {
  context->builder->parallel(static_cast<Composition>(composition), count);
}

void aptc_build_component(AptcContext *context, int64_t name, int64_t number) {
  context->builder->name({static_cast<Index>(name), number});
}
