#include "Node.h"

#include "Diagnostics.h"

#include <llvm/ADT/ArrayRef.h>
#include <llvm/ADT/Hashing.h>

#include <algorithm>

namespace aptc::algebra {
namespace {

template <typename Element>
std::strong_ordering compareAll(const std::vector<const Element *> &a, const std::vector<const Element *> &b) {
  return std::lexicographical_compare_three_way(a.begin(), a.end(), b.begin(), b.end(),
                                                [](const Element *x, const Element *y) { return compare(x, y); });
}

auto intervalKey(const Interval &interval) {
  return std::tuple(interval.low->id, interval.high ? interval.high->id : UINT32_MAX, interval.lowClosed,
                    interval.highClosed);
}

} // namespace

std::strong_ordering compare(const Node *a, const Node *b) {
  if (a == b)
    return std::strong_ordering::equal;
  // A step sorts next to the terms that begin with it.
  if ((a->kind == Kind::Sequence) != (b->kind == Kind::Sequence)) {
    const bool prefixed = a->kind == Kind::Sequence;
    const auto order = prefixed ? compare(a->operands[0], b) : compare(a, b->operands[0]);
    return order != 0 ? order : prefixed <=> !prefixed;
  }
  auto key = [](const Node *node) {
    return std::tuple(node->kind, node->target, node->distribution, node->variable ? node->variable->id : 0);
  };
  if (const auto order = key(a) <=> key(b); order != 0)
    return order;
  if (const auto order = compareAll(a->exprs, b->exprs); order != 0)
    return order;
  if (a->labels != b->labels)
    return *a->labels <=> *b->labels;
  const auto order = std::lexicographical_compare_three_way(
      a->intervals.begin(), a->intervals.end(), b->intervals.begin(), b->intervals.end(),
      [](const Interval &x, const Interval &y) { return intervalKey(x) <=> intervalKey(y); });
  return order != 0 ? order : compareAll(a->operands, b->operands);
}

size_t Terms::Hash::operator()(const Node &node) const {
  llvm::hash_code hash = llvm::hash_combine(node.kind, node.target, node.variable, node.labels,
                                            llvm::ArrayRef(node.operands), llvm::ArrayRef(node.exprs));
  for (const Interval &interval : node.intervals)
    hash = llvm::hash_combine(hash, interval.low, interval.high);
  return hash;
}

bool Terms::Equal::operator()(const Node &a, const Node &b) const {
  return a.kind == b.kind && a.target == b.target && a.distribution == b.distribution && a.variable == b.variable &&
         a.labels == b.labels && a.operands == b.operands && a.exprs == b.exprs &&
         std::ranges::equal(a.intervals, b.intervals, {}, intervalKey, intervalKey);
}

void Terms::spend(int64_t operators) {
  // Handling this many inequalities takes about as long as building an operator.
  constexpr int64_t inequalitiesPerOperator = 8;
  spent += operators;
  if (spent + math.work / inequalitiesPerOperator > maxSize)
    throw Refusal{diag::NormalFormTooLarge, {}, std::to_string(maxSize)};
}

const Node *Terms::make(Node node) {
  if (node.kind == Kind::Step)
    std::ranges::sort(node.operands, [](const Node *a, const Node *b) { return compare(a, b) < 0; });
  // One value has a literal in each range that holds it.
  for (size_t i = 0; node.kind == Kind::Action && i < node.exprs.size(); ++i) {
    if (!isConstant(node.exprs[i]))
      continue;
    if (const std::optional<Value> value = Evaluator(module).evaluate(node.exprs[i]))
      node.exprs[i] = constant(module, module.actions[node.target].parameters[i], *value);
  }
  if (auto known = nodes.find(node); known != nodes.end())
    return &*known;
  spend(std::max<int64_t>(1, std::ssize(node.operands) - 1));
  derive(node);
  return &*nodes.insert(std::move(node)).first;
}

void Terms::derive(Node &node) {
  node.free.clear();
  node.symbolic = node.readsStart = false;
  for (const Node *operand : node.operands) {
    addAll(node.free, operand->free);
    node.symbolic |= operand->symbolic;
  }
  std::erase(node.free, node.variable);
  auto note = [&](const Expr *expr) {
    if (!expr || expr->op == Op::Literal)
      return;
    const Arithmetic::Uses &uses = math.uses(expr);
    // Substitution can double an expression at each call. Small ones come free with their operator.
    constexpr int64_t smallExpression = 64;
    if (uses.size > smallExpression)
      spend(uses.size);
    addAll(node.free, uses.variables);
    node.symbolic |= uses.params;
    node.readsStart |= uses.startTime;
  };
  std::ranges::for_each(node.exprs, note);
  for (const Interval &interval : node.intervals) {
    note(interval.low);
    note(interval.high);
  }
  node.isHead = !node.readsStart && isHead(node);
}

bool Terms::isHead(const Node &node) const {
  auto operandsAreHeads = [&] { return std::ranges::all_of(node.operands, &Node::isHead); };
  switch (node.kind) {
  case Kind::Sequence:
    return node.operands[0]->isStep() && node.operands[0]->isHead;
  case Kind::Choice:
  case Kind::Delay:
  case Kind::Integral:
    return operandsAreHeads();
  case Kind::If:
    return node.operands[1]->kind == Kind::Dead && operandsAreHeads();
  case Kind::Sum:
    return !expands(node) && operandsAreHeads();
  default:
    return node.isAtom();
  }
}

std::optional<std::pair<int64_t, int64_t>> Terms::constantRange(const Node &binder) {
  const Type *type = binder.variable->type;
  if (binder.exprs.empty())
    return type->isScalar() && type->isFinite() ? std::optional(std::pair(type->low, type->high)) : std::nullopt;
  if (binder.exprs[0]->op == Op::Literal && binder.exprs[1]->op == Op::Literal)
    return std::pair(binder.exprs[0]->value, binder.exprs[1]->value);
  return std::nullopt;
}

bool Terms::expands(const Node &sum) const {
  if (const auto range = constantRange(sum))
    return static_cast<__int128>(range->second) - range->first < largestExpandedSum;
  return sum.exprs.empty() && sum.variable->type->cardinality() <= largestExpandedSum;
}

const Node *Terms::withOperands(const Node *node, std::vector<const Node *> operands) {
  if (operands == node->operands)
    return node;
  return make({node->kind, std::move(operands), node->exprs, node->target, node->variable, node->labels,
               node->intervals, node->distribution, node->loc});
}

const Node *Terms::choice(std::vector<const Node *> summands) {
  std::erase_if(summands, [](const Node *summand) { return summand->kind == Kind::Dead; });
  if (summands.size() <= 1)
    return summands.empty() ? make(Kind::Dead) : summands[0];
  return make(Kind::Choice, std::move(summands));
}

const Node *Terms::step(std::vector<const Node *> actions) {
  if (actions.size() <= 1)
    return actions.empty() ? make(Kind::Tau) : actions[0];
  return make(Kind::Step, std::move(actions));
}

const Node *Terms::guard(const Expr *condition, const Node *term) {
  if (condition->op == Op::Literal)
    return condition->value != 0 ? term : make(Kind::Dead);
  return term->kind == Kind::Dead ? term : make({Kind::If, {term, make(Kind::Dead)}, {condition}});
}

const Node *Terms::shift(const Affine &amount, const Node *term) {
  if (term->kind == Kind::Shift)
    return shift(amount + math.affine(term->exprs[0]), term->operands[0]);
  return amount == 0 ? term : timed(Kind::Shift, amount, term);
}

const Node *Terms::integral(const Variable *variable, Interval interval, const Node *body) {
  return make({.kind = Kind::Integral, .operands = {body}, .variable = variable, .intervals = {interval}});
}

const Node *Terms::call(ProcessId target, const std::vector<const Variable *> &arguments) {
  Node node{.kind = Kind::Call, .target = target};
  for (const Variable *argument : arguments)
    node.exprs.push_back(module.use(argument));
  return make(std::move(node));
}

const Node *Terms::substitute(const Node *node, const Substitution &substitution) {
  Memo memo;
  return substitute(node, substitution, memo);
}

const Node *Terms::substitute(const Node *node, const Substitution &substitution, Memo &memo) {
  bool affected = false;
  bool captures = false;
  for (const Variable *variable : node->free) {
    if (const auto entry = substitution.find(variable); entry != substitution.end()) {
      affected = true;
      captures |= node->variable && math.mentions(entry->second, node->variable);
    }
  }
  if (!affected)
    return node;
  if (const auto known = memo.find(node); known != memo.end())
    return known->second;

  Node copy = mapExprs(*node, [&](const Expr *expr) { return math.substitute(expr, substitution); });
  if (captures || substitution.contains(node->variable)) {
    Substitution inner = substitution;
    inner.erase(node->variable);
    if (captures) {
      copy.variable = fresh(node->variable);
      inner[node->variable] = module.use(copy.variable);
    }
    copy.operands[0] = substitute(node->operands[0], inner);
  } else {
    for (const Node *&operand : copy.operands)
      operand = substitute(operand, substitution, memo);
  }
  return memo[node] = make(std::move(copy));
}

const Node *Terms::withFreshBinder(const Node *binder) {
  Node copy = *binder;
  copy.variable = fresh(binder->variable);
  copy.operands[0] = substitute(binder->operands[0], {{binder->variable, module.use(copy.variable)}});
  return make(std::move(copy));
}

const Variable *Terms::fresh(const Variable *like) {
  const std::string stem = like->name.substr(0, like->name.find('\''));
  return module.addVariable(stem + "'" + std::to_string(++freshVariables), like->type, like->loc);
}

const Variable *Terms::standardVariable(const Type *type, size_t index) {
  const Variable *&variable = standardVariables[{type, index}];
  constexpr std::string_view letters = "vwu";
  if (!variable)
    variable =
        module.addVariable(index < letters.size() ? std::string(1, letters[index]) : "v" + std::to_string(index), type);
  return variable;
}

} // namespace aptc::algebra
