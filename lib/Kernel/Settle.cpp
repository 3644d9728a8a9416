#include "aptc/Kernel/Settle.h"

#include "aptc/Symbolic/Affine.h"

namespace aptc::linear {
namespace {

// What is left beyond these limits is a location, and is unfolded at run time.
constexpr size_t MaxUnfoldedCalls = 1 << 14;
constexpr size_t MaxBranches = 32;

} // namespace

/// Makes a definition of a tree under `discretize`. Its origin is the start of the present slice, and every other
/// instant is a parameter that counts from there, since it may lie in the future.
class SlicedTree {
public:
  SlicedTree(Settler &settler, const Node *sliced)
      : settler(settler), kernel(settler.kernel), expressions(kernel.expressions), sliced(sliced) {}

  const Node *toCall() {
    const Node *body = abstract(sliced);
    const auto [entry, added] = settler.slicedDefinitions.try_emplace(shape, kernel.definitions.size());
    if (added)
      kernel.definitions.push_back({name, sliced->loc, parameters, body});
    return kernel.add({.kind = NodeKind::Call,
                       .loc = sliced->loc,
                       .definition = entry->second,
                       .time = sliced->origin,
                       .origin = sliced->origin,
                       .exprs = arguments});
  }

private:
  const Expr *parameter(const std::string &called, const Type *type, const Expr *argument) {
    arguments.push_back(argument);
    return expressions.use(parameters.emplace_back(kernel.module.addVariable(called, type)));
  }

  const Expr *instant(const Expr *offset) {
    return expressions.plus(expressions.use(kernel.origin), parameter("offset", kernel.module.timeType, offset));
  }

  const Expr *difference(const Expr *late, const Expr *early) {
    return toExpr(expressions, toAffine(expressions, late).minus(toAffine(expressions, early)));
  }

  /// Instants past the callee's horizon are moved up to it, so that waiting makes no new states.
  void abstractInstants(Node &call) {
    const Horizon horizon = settler.horizons.of(call.definition);
    const bool forgets =
        horizon.saturation && horizon.saturation->op == Op::Literal && horizon.period == 1 && !horizon.exactGap;
    auto age = [&](const Expr *late, const Expr *early) {
      const Expr *exact = difference(late, early);
      return forgets ? expressions.make(Op::Min, kernel.module.timeType, {exact, horizon.saturation}) : exact;
    };
    const Expr *last = sliced->origin;
    const Expr *offset = expressions.ticks(0);
    for (const Expr **time : {&call.time, &call.origin}) {
      if (*time == nullptr)
        continue;
      offset = expressions.make(Op::Sub, kernel.module.timeType, {offset, age(last, *time)});
      last = *time;
      *time = instant(offset);
    }
  }

  const Node *abstract(const Node *node) {
    shape.insert(shape.end(),
                 {static_cast<int32_t>(node->kind), node->operation(), static_cast<int32_t>(node->operands.size())});
    Node copy = *node;
    copy.component = {};
    if (node->kind == NodeKind::Call) {
      const Definition &callee = kernel.definitions[node->definition];
      name = callee.name;
      for (size_t i = 0; i < copy.exprs.size(); ++i)
        copy.exprs[i] = parameter(callee.parameters[i]->name, callee.parameters[i]->type, copy.exprs[i]);
      abstractInstants(copy);
    } else if (node->kind == NodeKind::If) {
      copy.exprs[0] = parameter("branch", kernel.module.boolType, copy.exprs[0]);
    } else if (node->kind == NodeKind::Sliced) {
      copy.time = instant(difference(node->time, sliced->origin));
      copy.origin = node == sliced ? expressions.use(kernel.origin) : instant(difference(node->origin, sliced->origin));
    }
    for (const Node *&operand : copy.operands)
      operand = abstract(operand);
    return kernel.add(std::move(copy));
  }

  Settler &settler;
  Kernel &kernel;
  Expressions &expressions;
  const Node *sliced;
  std::string name;
  std::vector<int32_t> shape;
  Variables parameters;
  Exprs arguments;
};

const Node *Settler::settle(const Node *tree, std::vector<int64_t> &processes) {
  calls = branches = 0;
  return unfold(tree, processes);
}

const Node *Settler::unfold(const Node *tree, std::vector<int64_t> &processes) {
  if (tree->kind == NodeKind::Sliced)
    return SlicedTree(*this, tree).toCall();
  if (tree->kind == NodeKind::Sequence)
    return kernel.sequence(unfold(tree->operands[0], processes), tree->operands[1], nullptr);
  if (tree->kind != NodeKind::Call)
    return kernel.mapOperands(tree, [&](const Node *operand) { return unfold(operand, processes); });

  const Definition &definition = kernel.definitions[tree->definition];
  if (isTree(definition.body) && ++calls <= MaxUnfoldedCalls) {
    const Node *body = kernel.substitute(definition.body, kernel.arguments(tree));
    const size_t before = branches;
    forEachNode(body, [&](const Node *node) { branches += node->kind == NodeKind::If ? 1 : 0; });
    if (before <= MaxBranches || before == branches) {
      if (definition.process >= 0)
        processes.push_back(definition.process);
      return kernel.checked(tree->exprs, unfold(kernel.label(body, tree->component), processes));
    }
  }
  Node location = *tree;
  location.recurs = false;
  return tree->recurs ? kernel.add(std::move(location)) : tree;
}

} // namespace aptc::linear
