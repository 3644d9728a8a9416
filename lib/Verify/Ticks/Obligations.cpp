// The monitor needs no clock here: how long a B can be owed is the number of ticks on a longest path.

#include "Obligations.h"

namespace aptc::verify {
namespace {

using ArcId = OwingGraph::ArcId;

/// The states of a search, each with those of the monitor that can go with it.
class Product {
public:
  /// A step in which an A gets its B.
  struct Answer {
    StateId node;
    Edge edge; ///< Of the search.
    Monitor::Group group;
  };

  Product(const EndedSearch &ended, Monitor &monitor, bool fair)
      : graph(ended.context.budget), ended(ended), search(ended.search), monitor(monitor), fair(fair),
        nodes(1, ended.context.budget) {
    add(0, monitor.initial(), {});
    if (owes(0))
      starts.push_back(0);
    // What lies within a limit may still hold a counterexample.
    limit = reasonToGiveUp([&] {
      for (StateId node = 0; node < nodes.size(); ++node)
        expand(node);
    });
    graph.close(nodes.size());
  }

  [[nodiscard]] StateId stateOf(StateId node) const { return static_cast<StateId>(*nodes.keyOf(node)); }
  [[nodiscard]] bool owes(StateId node) const { return Monitor::owes(monitorStateOf(node)); }

  /// Whether it holds every run. Throws Inconclusive if a limit of its own is why it does not.
  [[nodiscard]] bool isComplete() const {
    if (limit)
      throw Inconclusive(*limit);
    return ended.isComplete;
  }

  /// The run that comes to a node as soon as it can, and then follows the arcs. If `beginsThere`, it begins to owe at
  /// that node, which must be one of the starts.
  Run runThrough(StateId node, bool beginsThere, std::span<const ArcId> arcs, std::optional<Edge> last) {
    std::vector<Link> links;
    for (Link link = beginsThere && node != 0 ? entries.at(node) : parents[node]; node != 0; link = parents[node]) {
      links.push_back({node, link.label});
      node = link.node;
    }
    std::ranges::reverse(links);
    for (const ArcId arc : arcs)
      links.push_back({graph[arc].target, graph[arc].step});
    std::vector<Stride> path;
    std::optional<size_t> trigger;
    size_t steps = 0;
    for (const Link &link : links) {
      if (!trigger && !owes(0) && owes(link.node))
        trigger = steps;
      steps += link.label == Tick ? 0 : 1;
      path.push_back({link.label, search.keyOf(stateOf(link.node))});
    }
    if (last)
      path.push_back({last->label});
    Run run = ended.space.retrace(path);
    run.trigger = owes(0) ? std::nullopt : std::optional(trigger.value_or(steps));
    return run;
  }

  [[nodiscard]] StateId parentOf(StateId node) const { return parents[node].node; }

  OwingGraph graph;
  ChanceTable chances;
  std::vector<StateId> starts; ///< The nodes at which the monitor can begin to owe.
  std::vector<Answer> answers;
  StateId firstEnd = NoState; ///< The first node that owes, and has terminated or is stuck.

private:
  struct Link {
    StateId node = NoState;
    LabelId label = Tau;
  };

  [[nodiscard]] Monitor::State monitorStateOf(StateId node) const {
    return static_cast<Monitor::State>(*nodes.keyOf(node) >> 32);
  }

  StateId add(StateId state, Monitor::State monitorState, Link parent) {
    const KeyWord key = KeyWord{monitorState} << 32 | state;
    const StateId node = nodes.insert(&key, hashKey(&key, 1));
    if (node == parents.size())
      parents.push(parent);
    return node;
  }

  void expand(StateId node) {
    ended.context.budget.pollRarely();
    const Activity activity = search.activityOf(stateOf(node));
    const bool owing = owes(node);
    if (activity == Activity::Ended || isTimelock(activity))
      firstEnd = owing ? std::min(firstEnd, node) : firstEnd;
    if (activity == Activity::Ended || activity == Activity::Stuck || activity == Activity::Unexpanded)
      return;
    const bool weighs = fair && owing;
    search.edgesOf(stateOf(node), edges, weighs ? &derived : nullptr);
    for (size_t i = 0; i < edges.size(); ++i) {
      const Edge edge = edges[i];
      if (edge.target == NoState)
        continue;
      const Monitor::Reaction &reaction = monitor.react(monitorStateOf(node), edge.label);
      for (const Monitor::Group group : reaction.answers)
        answers.push_back({node, edge, group});
      for (const Monitor::State next : reaction.next) {
        const StateId target = add(edge.target, next, {node, edge.label});
        if (owing)
          graph.add({node, target, edge.label,
                     weighs ? chances.intern(derived.derivations[i], ended.space.fixedSlots()) : ChanceTable::NoChance,
                     edge.label == Tick});
        else if (Monitor::owes(next) && entries.try_emplace(target, Link{node, edge.label}).second)
          starts.push_back(target);
      }
    }
  }

  const EndedSearch &ended;
  Search &search;
  Monitor &monitor;
  bool fair;
  StateStore nodes;
  PagedArray<Link> parents;
  std::unordered_map<StateId, Link> entries; ///< For each start, a step to it from a node that does not owe.
  std::optional<std::string> limit;
  std::vector<Edge> edges;
  Successors derived{Successors::Detail::Derivations};
};

Run longestRunTo(Product &product, std::span<const OwingGraph::Distance> distances, StateId node,
                 std::optional<Edge> last) {
  const std::vector<ArcId> path = product.graph.longestPathTo(distances, node);
  return product.runThrough(path.empty() ? node : product.graph[path[0]].source, product.owes(node), path, last);
}

Counterexample loopingCounterexample(Product &product, Search &search, std::span<const ArcId> loop) {
  const auto isIdle = [&](StateId node) { return search.activityOf(product.stateOf(node)) == Activity::Idle; };
  StateId node = product.graph[loop[0]].source;
  if (std::ranges::all_of(loop, [&](ArcId arc) { return isIdle(product.graph[arc].source); })) {
    while (node != 0 && isIdle(product.parentOf(node)))
      node = product.parentOf(node);
    return {Breach::Deadlock, product.runThrough(node, false, {}, std::nullopt)};
  }
  Run run = product.runThrough(node, false, loop, std::nullopt);
  run.loopSteps = std::ranges::count_if(loop, [&](ArcId arc) { return product.graph[arc].step != Tick; });
  return {Breach::Endless, std::move(run)};
}

std::optional<Counterexample> findCounterexample(const EndedSearch &ended, Product &product,
                                                 std::optional<rt::Ticks> deadline) {
  if (product.firstEnd != NoState) {
    const bool stuck = isTimelock(ended.search.activityOf(product.stateOf(product.firstEnd)));
    return {
        {stuck ? Breach::Timelock : Breach::Terminates, product.runThrough(product.firstEnd, false, {}, std::nullopt)}};
  }
  if (deadline) {
    const std::vector<OwingGraph::Distance> distances = product.graph.longestPaths(product.starts);
    const auto late = std::ranges::find(distances, *deadline + 1, &OwingGraph::Distance::progress);
    if (late != distances.end())
      return {{Breach::Late,
               longestRunTo(product, distances, static_cast<StateId>(late - distances.begin()), std::nullopt)}};
  }
  const std::vector<ArcId> loop = product.graph.findDivergentLoop(product.chances);
  return loop.empty() ? std::nullopt : std::optional(loopingCounterexample(product, ended.search, loop));
}

} // namespace

void decideByTicks(const EndedSearch &ended, bool fair, PropertyVerdict &verdict) {
  const Subject &subject = ended.context.subject;
  const std::optional<rt::Ticks> deadline = deadlineOf(subject, *verdict.property);
  Monitor monitor(subject, ended.context.labels, *verdict.property);
  // Fairness promises nothing within a given time.
  Product product(ended, monitor, fair && !deadline);
  verdict.counterexample = findCounterexample(ended, product, deadline);
  if (verdict.counterexample || !product.isComplete())
    return;
  for (ArcId arc = 0; arc < product.graph.arcCount(); ++arc) {
    if (product.graph[arc].chance != ChanceTable::Unknown)
      continue;
    if (!Product(ended, monitor, false).graph.findDivergentLoop(product.chances).empty())
      throw Inconclusive("'" + verdict.property->name + "' depends on --fair, which the tree engine cannot follow");
    break;
  }
  verdict.proved = true;
}

void decideByTicks(const EndedSearch &ended, BoundVerdict &verdict) {
  if (!ended.isComplete)
    return;
  Monitor monitor(ended.context.subject, ended.context.labels, *verdict.measure);
  Product product(ended, monitor, false);
  verdict.decided = product.isComplete();
  const std::vector<int64_t> shortest = product.graph.shortestPaths(product.starts);
  const std::vector<OwingGraph::Distance> longest = product.graph.longestPaths(product.starts);
  const Product::Answer *worst = nullptr;
  // An answer from a node that does not owe comes in the step of its A.
  const auto greatestOf = [&](const Product::Answer &answer) {
    return std::max<int64_t>(longest[answer.node].progress, 0);
  };
  for (const Product::Answer &answer : product.answers) {
    const int64_t greatest = greatestOf(answer);
    const int64_t least = product.owes(answer.node) ? shortest[answer.node] : 0;
    ensure(least <= greatest, "the least latency is above the greatest");
    const Grain grain = ended.context.subject.grain;
    verdict.groups[monitor.valueOf(answer.group)].add(
        {{grain.simulated(least), true}, greatest == rt::Never ? Extreme() : Extreme{grain.simulated(greatest), true}});
    worst = worst == nullptr || greatest > greatestOf(*worst) ? &answer : worst;
  }
  if (worst != nullptr && greatestOf(*worst) != rt::Never)
    verdict.worst = longestRunTo(product, longest, worst->node, worst->edge);
}

} // namespace aptc::verify
