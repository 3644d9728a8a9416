#include "LocationTable.h"

#include "aptc/Linear/Print.h"
#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc::sys {

using linear::Node;
using linear::NodeKind;
using linear::Piece;

namespace {

constexpr size_t MaxCalls = 24;
constexpr size_t MaxUnrolled = 12;
constexpr size_t MaxSeparated = 64;
constexpr size_t MaxDecisions = 512;
/// In the tree of a location, the name number `FirstNameVariable + i` stands for LocationSource::names[i].
constexpr int32_t FirstNameVariable = 1 << 30;

bool isMerge(const Node *tree) {
  return tree->kind == NodeKind::Parallel && tree->composition == rt::Composition::Merge;
}

bool isDecision(const Node *tree) {
  return tree->kind == NodeKind::If || tree->kind == NodeKind::Checked;
}

bool isLockstep(const Node *tree) {
  return tree->kind == NodeKind::Parallel && tree->composition == rt::Composition::Lockstep;
}

bool holdsScope(const Node *tree) {
  return tree != nullptr &&
         (tree->kind == NodeKind::Relabel || isLockstep(tree) || std::ranges::any_of(tree->operands, holdsScope));
}

} // namespace

/// Replaces the values of a tree by variables. Trees with the same key differ only in those values.
class Abstraction {
public:
  Abstraction(LocationTable &table, const Node *tree)
      : table(table), kernel(table.kernel), expressions(kernel.expressions), now(expressions.use(table.system.now)) {
    location.parts = static_cast<int32_t>(runningCalls(tree).size());
    source.tree = abstract(tree, false);
    key.push_back(location.timeless ? 1 : 0);
  }

  std::vector<int64_t> key;
  std::vector<int32_t> names; ///< Those that stay constant.
  Location location;
  LocationSource source;
  Exprs values;
  linear::StateTerm term;
  Exprs termValues;

private:
  const Node *abstract(const Node *node, bool waiting) {
    key.insert(key.end(), {static_cast<int64_t>(node->kind), node->operation(), std::ssize(node->operands)});
    if (node->kind == NodeKind::Call)
      return call(*node, waiting);
    location.interleaves |= isMerge(node);
    Node copy = *node;
    copy.time = nullptr;
    for (size_t i = 0; i < node->operands.size(); ++i)
      copy.operands[i] = abstract(node->operands[i], node->kind == NodeKind::Sequence && i > 0);
    if (node->kind == NodeKind::Relabel)
      term.pieces.push_back({Piece::Kind::Relabel, node->relabeling});
    if (node->kind == NodeKind::Parallel)
      term.pieces.push_back({Piece::Kind::Parallel, node->operation(), static_cast<int32_t>(node->operands.size())});
    return kernel.add(std::move(copy));
  }

  const Expr *variable(const std::string &wanted, const Type *type, const Expr *value, bool temporal = false) {
    std::string name = wanted;
    for (int suffix = 2; std::ranges::count(location.variables, name, &Variable::name) > 0; ++suffix)
      name = wanted + "_" + std::to_string(suffix);
    location.variables.push_back(temporal ? expressions.addTemporal(name, type)
                                          : kernel.module.addVariable(name, type));
    values.push_back(value);
    return expressions.use(location.variables.back());
  }

  /// At the start every instant is the plain time 0.
  bool isPresent(const Expr *instant) const {
    return instant == now || (!table.source && instant && isLiteral(instant, 0));
  }

  /// Whether the call dies as soon as time passes.
  bool stopsTime(const Node &call) {
    auto endsNow = [&](const Expr *last) {
      return (last == expressions.use(kernel.start) && isPresent(call.time)) ||
             (last == expressions.use(kernel.origin) && isPresent(call.origin));
    };
    return std::ranges::all_of(table.form.locationOf(&call).summands, [&](const linear::Summand &summand) {
      return summand.kind != rt::SummandKind::Unfold &&
             (!summand.isLife() || std::ranges::any_of(summand.latest, endsNow));
    });
  }

  /// A variable that the location has for this value already, if there is one. The choice becomes part of the key.
  const Expr *sharedInteger(const std::string &name, const Expr *value) {
    size_t i = 0;
    while (i < values.size() && !(values[i] == value && isInteger(location.variables[i]->type)))
      ++i;
    key.push_back(static_cast<int64_t>(i));
    return i < values.size() ? expressions.use(location.variables[i]) : variable(name, kernel.module.intType, value);
  }

  static bool isInteger(const Type *type) { return type->kind == TypeKind::Int || type->kind == TypeKind::Range; }

  Actor abstractName(ComponentName &component) {
    Actor actor = table.source ? table.actorOf(component, *table.source)
                               : Actor{expressions.integer(std::max(component.name, 0)), component.number};
    // Two plain numbers can be equal by accident, and sharing a variable then would only make more locations.
    if (actor.number != nullptr)
      actor.number = actor.number->op == Op::Literal ? variable("number", kernel.module.intType, actor.number)
                                                     : sharedInteger("number", actor.number);
    key.push_back(actor.number != nullptr ? 1 : 0);
    component.number = actor.number;
    if (actor.name->op == Op::Literal && !(table.splitting.varyNames && location.parts == 1)) {
      names.push_back(component.name = static_cast<int32_t>(actor.name->value));
      key.push_back(-1);
      return actor;
    }
    const auto index = static_cast<size_t>(std::ranges::find(nameValues, actor.name) - nameValues.begin());
    if (index == nameValues.size()) {
      nameValues.push_back(actor.name);
      source.names.push_back(variable("name", kernel.module.intType, actor.name)->variable);
    }
    key.push_back(static_cast<int64_t>(index));
    component.name = FirstNameVariable + static_cast<int32_t>(index);
    return {expressions.use(source.names[index]), actor.number};
  }

  const Node *call(Node node, bool waiting) {
    const linear::Definition &definition = kernel.definitions[node.definition];
    if (++calls > MaxCalls)
      throw Obstacle{definition.loc, "the calls that wait for this process to end pile up without a bound",
                     "make the recursive call the last part of its sequence, and count in a parameter"};
    const bool timeless = !waiting && stopsTime(node);
    location.timeless |= timeless;
    for (size_t i = 0; i < node.exprs.size(); ++i)
      if (node.exprs[i] != nullptr)
        node.exprs[i] = variable(definition.parameters[i]->name, definition.parameters[i]->type, node.exprs[i]);
    for (const Expr **instant : {&node.time, &node.origin}) {
      const bool isNow = timeless && isPresent(*instant);
      key.push_back(isNow ? 1 : 0);
      if (isNow)
        *instant = expressions.use(kernel.now);
      else if (*instant != nullptr)
        *instant = variable(instant == &node.time ? "start" : "origin", kernel.module.instantType, *instant, true);
    }
    term.pieces.push_back(
        {waiting ? Piece::Kind::Then : Piece::Kind::Leaf, table.form.locationIds.at(node.definition)});
    const Actor actor = abstractName(node.component);
    const Node *abstracted = kernel.add(std::move(node));
    for (const Expr *stored : table.form.storedValues(abstracted))
      termValues.push_back(stored == nullptr || stored->variable == kernel.now ? now : stored);
    termValues.insert(termValues.end(), {actor.name, actor.number ? actor.number : expressions.integer(rt::Never)});
    if (!waiting && definition.process >= 0)
      location.processes.push_back(definition.process);
    return abstracted;
  }

  LocationTable &table;
  linear::Kernel &kernel;
  Expressions &expressions;
  const Expr *now;
  Exprs nameValues;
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

LocationTable::LocationTable(linear::LinearForm &form, System &system, Splitting splitting)
    : form(form), kernel(form.kernel), system(system), splitting(splitting), horizons(kernel),
      settler(kernel, horizons), definitionNames(linear::nameLocations(form)) {
  for (const linear::Location &location : form.locations) {
    opensScopesLater |= holdsScope(location.unfolded);
    for (const linear::Summand &summand : location.summands)
      opensScopesLater |= holdsScope(summand.next);
  }
  findRecursion();
}

void LocationTable::findRecursion() {
  Graph callers(kernel.definitions.size());
  for (uint32_t id = 0; id < callers.size(); ++id)
    forEachNode(kernel.definitions[id].body, [&](const Node *node) {
      if (node->kind == NodeKind::Call)
        callers[node->definition].push_back(id);
    });
  cycles = stronglyConnectedComponents(callers);
  std::vector<uint32_t> recursive;
  for (uint32_t id = 0; id < callers.size(); ++id)
    if (cycles.onCycle(id))
      recursive.push_back(id);
  endless = reachableFrom(callers, std::move(recursive));
}

const Node *LocationTable::settle(const Node *tree, std::vector<int64_t> &processes) {
  tree = settler.settle(tree, processes);
  forEachNode(tree, [&](const Node *node) {
    if (node->kind == NodeKind::Call && !form.locationIds.contains(node->definition))
      throw Obstacle{node->loc, "this process has to be unfolded while it runs", ""};
  });
  return tree;
}

Actor LocationTable::actorOf(const ComponentName &component, LocationId from) {
  return {component.name >= FirstNameVariable
              ? kernel.expressions.use(sources[from].names[component.name - FirstNameVariable])
              : kernel.expressions.integer(std::max(component.name, 0)),
          component.number};
}

OutcomeRef LocationTable::start(const Node *tree) {
  source.reset();
  decisions = 0;
  return split(tree, {.spawns = true, .lineage = lineages++});
}

OutcomeRef LocationTable::outcome(const Node *tree, LocationId from) {
  source = from;
  decisions = 0;
  return split(tree, {system.locations[from].scope, false, sources[from].lineage});
}

OutcomeRef LocationTable::decide(const Node *decision, const std::function<OutcomeRef(const Node *)> &convert) {
  OutcomeRef first = convert(decision->operands[0]);
  if (decision->kind == NodeKind::Checked)
    return makeOutcome(Checked{decision->exprs, std::move(first)});
  return makeBranch(decision->exprs[0], std::move(first), convert(decision->operands[1]));
}

/// Whether the tree can be several components, perhaps under a relabeling.
bool LocationTable::canSplit(const Node *tree) const {
  if (isDecision(tree) || tree->kind == NodeKind::Relabel)
    return std::ranges::any_of(tree->operands, [&](const Node *operand) { return canSplit(operand); });
  return isLockstep(tree) ? splitting.locksteps : splitting.merges && (isMerge(tree) || tree->kind == NodeKind::Family);
}

ScopeId LocationTable::openScope(ScopeId parent, int32_t relabeling, bool lockstep) {
  formScopes.push_back(form.addScope({formScopes[parent], relabeling, lockstep}));
  system.scopes.push_back({parent, lockstep});
  return static_cast<ScopeId>(system.scopes.size() - 1);
}

OutcomeRef LocationTable::splitLockstep(const Node *tree, Site site) {
  const ScopeId scope = openScope(site.scope, -1, true);
  Fork fork;
  // `<>` is associative, so a nest of them is one scope.
  for (std::vector<const Node *> pending{tree}; !pending.empty();) {
    const Node *next = pending.back();
    pending.pop_back();
    if (isLockstep(next))
      pending.insert(pending.end(), next->operands.rbegin(), next->operands.rend());
    else
      fork.parts.push_back(enter(next, {scope, true}));
  }
  if (!site.spawns)
    fork.parts.push_back(makeOutcome(End{}));
  return makeOutcome(std::move(fork));
}

OutcomeRef LocationTable::split(const Node *tree, Site site) {
  if (isDecision(tree))
    return decide(tree, [&](const Node *operand) { return split(operand, site); });
  const bool opensScope = tree->kind == NodeKind::Relabel || isLockstep(tree);
  if (!canSplit(tree) || (opensScope && !site.lineage) || system.scopes[site.scope].lockstep)
    return enter(tree, site);
  if (isLockstep(tree))
    return splitLockstep(tree, site);
  if (tree->kind == NodeKind::Relabel)
    return split(tree->operands[0], {openScope(site.scope, tree->relabeling, false), site.spawns, site.lineage});
  if (isMerge(tree))
    return splitMerge(tree, site);
  if (splitting.separatesMembers && !source && site.lineage && (opensScopesLater || holdsScope(tree)))
    if (const std::vector<const Node *> members = kernel.members(tree, MaxSeparated - separated); !members.empty()) {
      separated += members.size();
      return split(kernel.parallel(rt::Composition::Merge, members), site);
    }
  OutcomeRef members = makeOutcome(
      Family{tree->variable, tree->exprs[0], tree->exprs[1], split(tree->operands[0], {site.scope, true}), tree->loc});
  return site.spawns ? members : makeOutcome(Fork{{members, makeOutcome(End{})}});
}

/// Orders the operands of a `|||` by their claim to go on as the component that took the step. One that can come back
/// to the source comes first, then one that can go on for ever, and among equals one that is part of the same equation.
int LocationTable::claimToStay(const Node *operand) const {
  if (operand->kind == NodeKind::Family)
    return 0;
  const linear::DefinitionId from = runningCalls(sources[*source].tree)[0]->definition;
  int claim = 0;
  forEachNode(operand, [&](const Node *node) {
    if (node->kind != NodeKind::Call)
      return;
    // The source leads to the call, so the call leads back exactly if they are strongly connected.
    const bool returns = cycles.of[node->definition] == cycles.of[from];
    const bool namesake = kernel.definitions[node->definition].name == kernel.definitions[from].name;
    claim = std::max(claim, (returns ? 4 : 0) + (endless[node->definition] ? 2 : 0) + (namesake ? 1 : 0));
  });
  return claim;
}

OutcomeRef LocationTable::splitMerge(const Node *tree, Site site) {
  auto stays = tree->operands.end();
  int best = 0;
  for (auto operand = tree->operands.begin(); !site.spawns && operand != tree->operands.end(); ++operand)
    if (const int claim = claimToStay(*operand); claim > best) {
      best = claim;
      stays = operand;
    }
  Fork fork;
  for (auto operand = tree->operands.begin(); operand != tree->operands.end(); ++operand) {
    // A step could be taken again, so only the operands at the start are one of a kind.
    const bool unique = !source && site.lineage;
    if (operand != stays)
      fork.parts.push_back(split(*operand, {site.scope, true, unique ? std::optional(lineages++) : std::nullopt}));
  }
  if (!site.spawns)
    fork.parts.push_back(stays == tree->operands.end() ? makeOutcome(End{}) : split(*stays, {site.scope}));
  return makeOutcome(std::move(fork));
}

const Node *LocationTable::unroll(const Node *tree) {
  if (tree->kind != NodeKind::Family)
    return kernel.mapOperands(tree, [&](const Node *operand) { return unroll(operand); });
  const std::vector<const Node *> members = kernel.members(tree, MaxUnrolled);
  if (members.empty())
    throw Obstacle{tree->loc, "this par is too large to run inside one component",
                   "take it out of the sequence, lockstep or repeated relabeling around it"};
  return unroll(kernel.parallel(rt::Composition::Merge, members));
}

const Node *LocationTable::replace(const Node *tree, const Node *part, const Node *with) {
  return tree == part ? with : kernel.mapOperands(tree, [&](const Node *x) { return replace(x, part, with); });
}

std::string LocationTable::uniqueName(const Node *tree) {
  std::string name;
  for (const Node *call : runningCalls(tree))
    name += (name.empty() ? "" : "&") + definitionNames.at(call->definition);
  const int32_t count = ++namesakes[name];
  return count == 1 ? name : name + "#" + std::to_string(count);
}

OutcomeRef LocationTable::enter(const Node *tree, Site site) {
  if (tree->kind == NodeKind::Done)
    return site.spawns ? makeOutcome(Fork{}) : makeOutcome(End{});
  tree = unroll(tree);
  const Node *decision = nullptr;
  forEachNode(tree, [&](const Node *node) { decision = decision == nullptr && isDecision(node) ? node : decision; });
  if (decision != nullptr) {
    if (++decisions > MaxDecisions)
      throw Obstacle{runningCalls(tree)[0]->loc, "one step has too many outcomes", ""};
    return decide(decision, [&](const Node *operand) { return enter(replace(tree, decision, operand), site); });
  }

  Abstraction abstraction(*this, tree);
  if (!opensScopesLater && !holdsScope(tree))
    site.lineage.reset();
  std::vector<int64_t> &key = abstraction.key;
  key.insert(key.end(), {site.scope, site.lineage.value_or(-1)});
  if (abstraction.location.parts == 1 && !splitting.varyNames &&
      constantNames.try_emplace(key, abstraction.names).first->second != abstraction.names)
    throw NamesDiffer{};
  key.insert(key.end(), abstraction.names.begin(), abstraction.names.end());
  const auto [entry, added] = locationIds.try_emplace(std::move(key), system.locations.size());
  if (added) {
    Location &location = system.locations.emplace_back(std::move(abstraction.location));
    location.name = uniqueName(tree);
    location.loc = kernel.definitions[runningCalls(tree)[0]->definition].loc;
    location.scope = site.scope;
    abstraction.term.scope = formScopes[site.scope];
    location.origins = {{form.addStateTerm(std::move(abstraction.term)), std::move(abstraction.termValues)}};
    sources.emplace_back(std::move(abstraction.source)).lineage = site.lineage;
  }
  return enterOrSpawn({entry->second, std::move(abstraction.values)}, site.spawns);
}

} // namespace aptc::sys
