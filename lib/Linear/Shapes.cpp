#include "Shapes.h"

#include <algorithm>

namespace aptc::linear {
namespace {

constexpr size_t MaxCalls = 24;
constexpr size_t MaxUnrolled = 12;
constexpr size_t MaxTimers = 4;
constexpr size_t MaxBranches = 512;

bool isMerge(const Node *tree) {
  return tree->kind == NodeKind::Parallel && tree->composition == rt::Composition::Merge;
}

} // namespace

/// Replaces the values of a tree by slots.
class Abstraction {
public:
  explicit Abstraction(ShapeTable &table) : table(table), kernel(table.kernel), expressions(kernel.expressions) {}

  const Node *abstract(const Node *node, bool waiting = false) {
    key.insert(key.end(),
               {static_cast<int64_t>(node->kind), node->operation(), static_cast<int64_t>(node->operands.size())});
    Node copy{.kind = node->kind,
              .loc = node->loc,
              .definition = node->definition,
              .relabeling = node->relabeling,
              .composition = node->composition};
    if (node->kind == NodeKind::Call)
      return kernel.add(call(*node, waiting));
    for (size_t i = 0; i < node->operands.size(); ++i) {
      // The running part of a sequence has the place of the whole, which its continuation will take over.
      const bool moves = node->kind == NodeKind::Parallel || i > 0;
      if (moves)
        path.push_back(node->kind == NodeKind::Parallel ? static_cast<int32_t>(i) : -1 - depth(node->operands[0]));
      copy.operands.push_back(abstract(node->operands[i], node->kind == NodeKind::Sequence && i > 0));
      if (moves)
        path.pop_back();
    }
    return kernel.add(std::move(copy));
  }

  std::vector<int64_t> key;
  Shape shape;
  Exprs values;

private:
  static int32_t depth(const Node *node) {
    if (node->kind == NodeKind::Relabel)
      return depth(node->operands[0]);
    return node->kind == NodeKind::Sequence ? 1 + depth(node->operands[0]) : 0;
  }

  const Expr *slot(const std::string &name, const Type *type, int32_t ordinal, const Expr *value) {
    const Variable *&variable = table.slots[{path, type, ordinal}];
    if (variable == nullptr) {
      const std::string unique = name + "_" + std::to_string(table.slots.size() - 1);
      const bool isInstant = ordinal < 0 && type->kind == TypeKind::Time;
      variable = isInstant ? expressions.addTemporal(unique, type) : kernel.module.addVariable(unique, type);
      if (isInstant)
        table.automaton.instants.push_back(variable);
    }
    shape.slots.push_back(variable);
    values.push_back(value);
    return expressions.use(variable);
  }

  bool isPresent(const Expr *instant) { return instant == table.present || instant == expressions.use(kernel.now); }

  /// Whether the location dies as soon as time passes.
  bool isUrgent(const Node &call) {
    auto endsNow = [&](const Expr *last) {
      return (last == expressions.use(kernel.start) && isPresent(call.time)) ||
             (last == expressions.use(kernel.origin) && isPresent(call.origin));
    };
    return std::ranges::all_of(table.form.locationOf(&call).summands, [&](const Summand &summand) {
      return summand.kind == SummandKind::Step || summand.trap || std::ranges::any_of(summand.latest, endsNow);
    });
  }

  Node call(Node node, bool waiting) {
    if (++calls > MaxCalls)
      throw Unsupported{"one automaton would hold too many processes"};
    const Node given = node;
    const bool urgent = !waiting && isUrgent(node);
    shape.urgent |= urgent;
    const Variables &parameters = kernel.definitions[node.definition].parameters;
    std::unordered_map<const Type *, int32_t> ordinals;
    for (size_t i = 0; i < parameters.size(); ++i) {
      const Expr *&argument = node.exprs[i];
      if (argument == nullptr)
        continue;
      const bool fixed = argument->op == Op::Literal && table.identities.contains({node.definition, parameters[i]});
      key.insert(key.end(), {fixed ? 1 : 0, fixed ? argument->value : 0});
      if (!fixed)
        argument = slot(parameters[i]->name, parameters[i]->type, ordinals[parameters[i]->type]++, argument);
    }
    for (const Expr **instant : {&node.time, &node.origin}) {
      const bool isStart = instant == &node.time;
      const bool isNow = urgent && isPresent(*instant);
      key.push_back(isNow ? 1 : 0);
      if (isNow)
        *instant = expressions.use(kernel.now);
      else if (*instant != nullptr)
        *instant = slot(isStart ? "start" : "origin", kernel.module.timeType, isStart ? -1 : -2, *instant);
    }
    const Expr *&number = node.component.number;
    const bool fixed = number != nullptr && number->op == Op::Literal && !table.automaton.isNetwork;
    key.insert(key.end(), {node.component.name, number == nullptr ? 0 : fixed ? 1 : 2, fixed ? number->value : 0});
    if (number != nullptr && !fixed)
      number = slot("number", kernel.module.intType, -1, number);
    if (!waiting && !urgent && !table.automaton.isNetwork)
      addTimers(given, node);
    return node;
  }

  void addTimers(const Node &given, const Node &abstracted) {
    const std::vector<Affine> &timers = table.timersOf(table.form.locationOf(&given));
    for (size_t i = 0; i < timers.size(); ++i) {
      const Variable *&variable = table.timerSlots[{path, given.definition, i}];
      if (variable == nullptr)
        variable =
            expressions.addTemporal("timer_" + std::to_string(table.timerSlots.size() - 1), kernel.module.timeType);
      const Affine meaning = substitute(expressions, timers[i], kernel.arguments(&abstracted));
      const Affine value = substitute(expressions, timers[i], kernel.arguments(&given));
      const bool unchanged = table.source && std::ranges::count(table.source->timers, std::pair{variable, value}) > 0;
      shape.slots.push_back(variable);
      shape.timers.emplace_back(variable, meaning);
      values.push_back(unchanged ? expressions.use(variable) : toExpr(expressions, value));
    }
  }

  ShapeTable &table;
  Kernel &kernel;
  Expressions &expressions;
  std::vector<int32_t> path;
  size_t calls = 0;
};

std::vector<const Node *> runningCalls(const Node *tree) {
  if (tree->kind == NodeKind::Call)
    return {tree};
  std::vector<const Node *> calls;
  for (size_t i = 0; i < (tree->kind == NodeKind::Sequence ? 1 : tree->operands.size()); ++i)
    std::ranges::copy(runningCalls(tree->operands[i]), std::back_inserter(calls));
  return calls;
}

ShapeTable::ShapeTable(LinearForm &form, Automaton &automaton)
    : form(form), kernel(form.kernel), automaton(automaton), horizons(kernel), settler(kernel, horizons) {
  if (!automaton.isNetwork)
    identities = findIdentities(form);
}

const Node *ShapeTable::settle(const Node *tree) {
  std::vector<int64_t> processes;
  tree = settler.settle(tree, processes);
  forEachNode(tree, [&](const Node *node) {
    if (node->kind == NodeKind::Call && !form.locationIds.contains(node->definition))
      throw Unsupported{"a process is unfolded at run time"};
  });
  return tree;
}

Outcome ShapeTable::outcome(const Node *tree, const Expr *time, const Shape *from) {
  present = time;
  source = from;
  branches = 0;
  return automaton.isNetwork ? split(tree, source == nullptr) : enter(tree, false);
}

void ShapeTable::count() {
  if (++branches > MaxBranches)
    throw Unsupported{"a step has too many outcomes"};
}

Outcome ShapeTable::split(const Node *tree, bool spawns) {
  Outcome result{.exprs = tree->exprs, .variable = tree->variable, .loc = tree->loc};
  if (tree->kind == NodeKind::If || tree->kind == NodeKind::Checked) {
    result.kind = tree->kind == NodeKind::If ? Outcome::Kind::Branch : Outcome::Kind::Checked;
    for (const Node *operand : tree->operands)
      result.parts.push_back(split(operand, spawns));
    return result;
  }
  if (tree->kind == NodeKind::Family) {
    result.kind = Outcome::Kind::Family;
    result.parts = {split(tree->operands[0], true)};
    return spawns ? result : Outcome{.kind = Outcome::Kind::All, .parts = {result, {}}};
  }
  if (!isMerge(tree))
    return enter(tree, spawns);

  // The operand that bears the name of the instance stays in it.
  const auto stays = std::ranges::find_if(tree->operands, [&](const Node *operand) {
    return !spawns && runningCalls(operand)[0]->component.name == runningCalls(source->tree)[0]->component.name;
  });
  result.kind = Outcome::Kind::All;
  for (auto operand = tree->operands.begin(); operand != tree->operands.end(); ++operand)
    if (operand != stays)
      result.parts.push_back(split(*operand, true));
  if (!spawns)
    result.parts.push_back(stays == tree->operands.end() ? Outcome{} : split(*stays, false));
  return result;
}

/// The sums in the windows that a location has whatever its data, without their constants.
const std::vector<Affine> &ShapeTable::timersOf(const Location &location) {
  const auto [entry, added] = timers.try_emplace(location.definition);
  std::vector<Affine> &found = entry->second;
  for (size_t i = 0; added && i < location.summands.size(); ++i) {
    const Summand &summand = location.summands[i];
    if (!summand.guards.empty() || (!summand.binders.empty() && summand.binders[0].kind == BinderKind::Enumerated))
      continue;
    for (const Expr *bound : summand.conditions()) {
      Affine sum = toAffine(kernel.expressions, bound);
      sum.constant = 0;
      if (sum.terms.size() > 1 && found.size() < MaxTimers && std::ranges::count(found, sum) == 0 &&
          !mentionsBinder(kernel.expressions, bound, summand, [](const Binder &) { return true; }))
        found.push_back(std::move(sum));
    }
  }
  return found;
}

const Node *ShapeTable::unroll(const Node *tree) {
  if (tree->kind == NodeKind::Family) {
    const std::vector<const Node *> members = kernel.members(tree, MaxUnrolled);
    if (members.empty())
      throw Unsupported{"a par is too large for one automaton"};
    return unroll(kernel.parallel(rt::Composition::Merge, members));
  }
  return kernel.mapOperands(tree, [&](const Node *operand) { return unroll(operand); });
}

const Node *ShapeTable::replace(const Node *tree, const Node *part, const Node *with) {
  return tree == part ? with : kernel.mapOperands(tree, [&](const Node *x) { return replace(x, part, with); });
}

Outcome ShapeTable::enter(const Node *tree, bool spawns) {
  if (tree->kind == NodeKind::Done)
    return {};
  tree = unroll(tree);
  const Node *decision = nullptr;
  forEachNode(tree, [&](const Node *node) {
    if (decision == nullptr && (node->kind == NodeKind::If || node->kind == NodeKind::Checked))
      decision = node;
  });
  if (decision != nullptr) {
    count();
    Outcome result{.kind = decision->kind == NodeKind::If ? Outcome::Kind::Branch : Outcome::Kind::Checked,
                   .exprs = decision->exprs};
    for (const Node *operand : decision->operands)
      result.parts.push_back(enter(replace(tree, decision, operand), spawns));
    return result;
  }

  Abstraction abstraction(*this);
  abstraction.shape.tree = abstraction.abstract(tree);
  abstraction.key.push_back(abstraction.shape.urgent ? 1 : 0);
  const auto [entry, added] = shapeIds.try_emplace(std::move(abstraction.key), automaton.shapes.size());
  if (added)
    automaton.shapes.push_back(std::move(abstraction.shape));
  return {
      .kind = Outcome::Kind::Enter, .shape = entry->second, .spawns = spawns, .exprs = std::move(abstraction.values)};
}

} // namespace aptc::linear
