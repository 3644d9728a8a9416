#include "aptc/Kernel/Kernel.h"

#include "aptc/Symbolic/Affine.h"

#include <algorithm>

namespace aptc::linear {

Kernel::Kernel(Module &module)
    : module(module), expressions(module), start(expressions.addTemporal("start", module.timeType)),
      origin(expressions.addTemporal("origin", module.timeType)), now(expressions.addTemporal("now", module.timeType)),
      time(expressions.addTemporal("now", module.timeType)) {
  done = add({});
  for (const Communication &pair : module.communications) {
    communications.try_emplace({pair.left, pair.right}, &pair);
    communications.try_emplace({pair.right, pair.left}, &pair);
  }
}

const Node *Kernel::add(Node node) {
  expressions.work.spend(WorkBudget::Node + 2 * (node.operands.size() + node.exprs.size()));
  return &nodes.emplace_back(std::move(node));
}

int32_t Kernel::addRelabeling(std::vector<rt::Index> image) {
  expressions.work.spend(image.size());
  const auto [entry, added] = relabelingIds.try_emplace(image, relabelings.size());
  if (added)
    relabelings.push_back({std::move(image)});
  return entry->second;
}

int32_t Kernel::addComponent(const std::string &name) {
  const auto [entry, added] = componentIds.try_emplace(name, components.size());
  if (added)
    components.push_back(name);
  return entry->second;
}

int32_t Kernel::communication(int32_t left, int32_t right) const {
  const auto found = communications.find({left, right});
  return found == communications.end() ? -1 : static_cast<int32_t>(found->second->result);
}

const Communication &Kernel::declaration(int32_t left, int32_t right) const {
  return *communications.at({left, right});
}

bool Kernel::isDeclaredOrder(int32_t left, int32_t right) const {
  return static_cast<int32_t>(declaration(left, right).left) == left;
}

const Node *Kernel::sequence(const Node *first, const Node *rest, const Expr *now) {
  if (first->kind != NodeKind::Done)
    return add({.kind = NodeKind::Sequence, .operands = {first, rest}});
  Node started = *rest;
  started.time = now;
  return add(std::move(started));
}

const Node *Kernel::relabel(int32_t relabeling, const Node *tree) {
  if (tree->kind == NodeKind::Done)
    return tree;
  if (tree->kind == NodeKind::Relabel) {
    std::vector<rt::Index> image = relabelings[tree->relabeling].image;
    for (rt::Index &action : image)
      action = action < 0 ? action : relabelings[relabeling].image[action];
    relabeling = addRelabeling(std::move(image));
    tree = tree->operands[0];
  }
  return add({.kind = NodeKind::Relabel, .relabeling = relabeling, .operands = {tree}});
}

const Node *Kernel::parallel(rt::Composition composition, std::vector<const Node *> operands) {
  std::erase_if(operands, [](const Node *operand) { return operand->kind == NodeKind::Done; });
  if (operands.size() < 2)
    return operands.empty() ? done : operands[0];
  // Merge associates to the left, and only there: a step of several actions can meet several partners in turn.
  if (const Node *first = operands[0];
      composition == rt::Composition::Merge && first->kind == NodeKind::Parallel && first->composition == composition) {
    operands.erase(operands.begin());
    operands.insert(operands.begin(), first->operands.begin(), first->operands.end());
  }
  return add({.kind = NodeKind::Parallel, .composition = composition, .operands = std::move(operands)});
}

const Node *Kernel::branch(const Expr *condition, const Node *yes, const Node *no) {
  if (condition->op == Op::Literal)
    return condition->value != 0 ? yes : no;
  return add({.kind = NodeKind::If, .exprs = {condition}, .operands = {yes, no}});
}

const Node *Kernel::checked(const Exprs &checks, const Node *tree) {
  Exprs failing;
  for (const Expr *check : checks)
    if (check != nullptr && expressions.ranges.mayFail(check))
      failing.push_back(check);
  return failing.empty() ? tree : add({.kind = NodeKind::Checked, .exprs = std::move(failing), .operands = {tree}});
}

std::vector<const Node *> Kernel::members(const Node *tree, size_t limit) {
  if (tree->kind == NodeKind::Parallel)
    return tree->operands.size() <= limit ? tree->operands : std::vector<const Node *>{};
  const Expr *low = tree->exprs[0];
  const Expr *high = tree->exprs[1];
  std::vector<const Node *> result;
  if (low->op != Op::Literal || high->op != Op::Literal || Wide{high->value} - low->value >= static_cast<Wide>(limit))
    return result;
  for (Wide i = low->value; i <= high->value; ++i)
    result.push_back(substitute(tree->operands[0],
                                {{tree->variable, module.literal(tree->variable->type, static_cast<int64_t>(i))}}));
  return result;
}

const Node *Kernel::mapOperands(const Node *tree, const std::function<const Node *(const Node *)> &map) {
  if (tree->operands.empty())
    return tree;
  std::vector<const Node *> operands(tree->operands.size());
  std::ranges::transform(tree->operands, operands.begin(), map);
  if (operands == tree->operands)
    return tree;
  if (tree->kind == NodeKind::Relabel)
    return relabel(tree->relabeling, operands[0]);
  Node copy = *tree;
  copy.operands = std::move(operands);
  return add(std::move(copy));
}

const Node *Kernel::label(const Node *tree, ComponentName component) {
  if (component == ComponentName{})
    return tree;
  if (tree->kind != NodeKind::Call)
    return mapOperands(tree, [&](const Node *operand) { return label(operand, component); });
  Node copy = *tree;
  if (copy.component.name < 0)
    copy.component.name = component.name;
  if (copy.component.number == nullptr)
    copy.component.number = component.number;
  return copy.component == tree->component ? tree : add(std::move(copy));
}

const Node *Kernel::restart(const Node *tree, const Expr *from, const Expr *to) {
  Node copy = *mapOperands(tree, [&](const Node *operand) { return restart(operand, from, to); });
  for (const Expr **instant : {&copy.time, &copy.origin})
    if (*instant != nullptr && toAffine(expressions, *instant) == toAffine(expressions, from))
      *instant = to;
  return add(std::move(copy));
}

const Expr *Kernel::instant(const Expr *time, const Substitution &substitution) {
  if (time == nullptr)
    return nullptr;
  time = expressions.substitute(time, substitution);
  return time->operands.empty() ? time : toExpr(expressions, toAffine(expressions, time));
}

const Node *Kernel::substitute(const Node *tree, const Substitution &substitution) {
  if (tree->kind == NodeKind::Done)
    return tree;
  Node copy = *tree;
  Substitution inner;
  if (tree->kind == NodeKind::Family) {
    // A fresh index, since the same family may end up inside itself by way of another call.
    copy.variable = module.addVariable(tree->variable->name, tree->variable->type, tree->variable->loc);
    inner = substitution;
    inner[tree->variable] = expressions.use(copy.variable);
  }
  auto replace = [&](const Expr *&expr) { expr = expr ? expressions.substitute(expr, substitution) : nullptr; };
  std::ranges::for_each(copy.exprs, replace);
  replace(copy.component.number);
  copy.time = instant(copy.time, substitution);
  copy.origin = instant(copy.origin, substitution);
  if (copy.kind == NodeKind::If && copy.exprs[0]->op == Op::Literal)
    return substitute(tree->operands[copy.exprs[0]->value != 0 ? 0 : 1], substitution);
  for (const Node *&operand : copy.operands)
    operand = substitute(operand, tree->kind == NodeKind::Family ? inner : substitution);
  return add(std::move(copy));
}

Substitution Kernel::arguments(const Node *call) {
  const Expr *started = call->time ? call->time : expressions.use(now);
  Substitution result{{start, started}, {origin, call->origin ? call->origin : started}};
  const Variables &parameters = definitions[call->definition].parameters;
  for (size_t i = 0; i < parameters.size(); ++i)
    result[parameters[i]] = call->exprs[i] ? call->exprs[i] : expressions.anyValue(parameters[i]->type);
  return result;
}

bool isTree(const Node *node) {
  switch (node->kind) {
  case NodeKind::Call:
  case NodeKind::Parallel:
  case NodeKind::Family:
    return true;
  case NodeKind::Sequence:
  case NodeKind::Relabel:
    return isTree(node->operands[0]);
  case NodeKind::If:
    return isTree(node->operands[0]) && isTree(node->operands[1]);
  default:
    return false;
  }
}

void forEachExpr(const Node *node, const std::function<void(const Expr *)> &visit) {
  for (const Expr *expr : {node->time, node->origin, node->component.number})
    if (expr != nullptr)
      visit(expr);
  for (const Expr *expr : node->exprs)
    if (expr != nullptr)
      visit(expr);
}

void forEachNode(const Node *node, const std::function<void(const Node *)> &visit) {
  visit(node);
  for (const Node *operand : node->operands)
    forEachNode(operand, visit);
}

} // namespace aptc::linear
