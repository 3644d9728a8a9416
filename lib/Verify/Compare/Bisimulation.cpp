#include "aptc/Verify/Bisimulation.h"

#include "Refiner.h"
#include "aptc/Semantics/StrongComponents.h"

#include <algorithm>
#include <numeric>
#include <unordered_map>

namespace aptc::verify {
namespace {

/// The states on one cycle of silent steps form a class. A silent step between classes leads to a lower number.
Partition silentCycles(const Lts &lts, Budget &budget) {
  budget.admit(2 * sizeof(StateId) * lts.stateCount());
  Partition cycles{std::vector<StateId>(lts.stateCount())};
  StrongComponents components(lts.stateCount(), [&](StateId state, std::vector<StateId> &out) {
    budget.pollRarely();
    for (const Edge edge : lts.edgesOf(state))
      if (edge.label == Tau)
        out.push_back(edge.target);
  });
  for (StateId state = 0; state < lts.stateCount(); ++state) {
    components.search(state, [&](std::span<const StateId> members) {
      for (const StateId member : members)
        cycles.classOf[member] = cycles.classCount;
      ++cycles.classCount;
    });
  }
  return cycles;
}

void numberByFirstState(Partition &classes) {
  std::vector<StateId> number(classes.classCount, NoState);
  StateId next = 0;
  for (StateId &block : classes.classOf) {
    if (number[block] == NoState)
      number[block] = next++;
    block = number[block];
  }
}

/// The initial state and those that it idles into, as far as their classes would break the root condition.
std::vector<StateId> rootsToKeep(const Lts &lts, const Partition &classes, const Lts &reduced) {
  std::vector<StateId> chain;
  std::vector<bool> seen(lts.stateCount());
  size_t kept = 0;
  StateId state = 0;
  for (; state != NoState && !seen[state]; state = lts.successor(state, Tick)) {
    seen[state] = true;
    chain.push_back(state);
    if (!std::ranges::equal(movesToClasses(lts, classes, state), reduced.edgesOf(classes.classOf[state])))
      kept = chain.size();
  }
  // Idling leads back to a state that must be kept, so its whole cycle must be.
  const auto firstRepeated = static_cast<size_t>(std::ranges::find(chain, state) - chain.begin());
  if (firstRepeated >= kept)
    chain.resize(kept);
  return chain;
}

/// Puts a copy of each root before the classes, and drops the classes that only the roots belonged to.
Lts withRoots(const Lts &lts, const Partition &classes, const Lts &reduced, const std::vector<StateId> &roots) {
  std::unordered_map<StateId, StateId> copyOf;
  for (const StateId root : roots)
    copyOf.emplace(root, copyOf.size());
  std::vector<StateId> number(classes.classCount, NoState);
  std::vector<StateId> queue;
  const auto numberOf = [&](StateId block) {
    if (number[block] == NoState) {
      number[block] = roots.size() + queue.size();
      queue.push_back(block);
    }
    return number[block];
  };

  Lts result;
  result.labels = lts.labels;
  std::vector<Edge> edges;
  for (const StateId root : roots) {
    edges.clear();
    for (const Edge edge : lts.edgesOf(root)) {
      const auto copy = edge.label == Tick ? copyOf.find(edge.target) : copyOf.end();
      edges.push_back({edge.label, copy != copyOf.end() ? copy->second : numberOf(classes.classOf[edge.target])});
    }
    result.addState(edges);
  }
  for (size_t next = 0; next < queue.size(); ++next) {
    edges.clear();
    for (const Edge edge : reduced.edgesOf(queue[next]))
      edges.push_back({edge.label, numberOf(edge.target)});
    result.addState(edges);
  }
  return result;
}

} // namespace

Partition partition(const Lts &lts, Bisimilarity relation, Budget &budget) {
  Partition classes;
  if (relation == Bisimilarity::Strong) {
    classes = refine(lts, relation, budget);
  } else {
    classes = silentCycles(lts, budget);
    const Partition coarse = refine(quotient(lts, classes, relation, budget), relation, budget);
    for (StateId &block : classes.classOf)
      block = coarse.classOf[block];
    classes.classCount = coarse.classCount;
  }
  numberByFirstState(classes);
  return classes;
}

Lts quotient(const Lts &lts, const Partition &classes, Bisimilarity relation, Budget &budget) {
  budget.admit(2 * sizeof(StateId) * lts.stateCount());
  std::vector<StateId> firstMember(classes.classCount, NoState);
  std::vector<StateId> nextMember(lts.stateCount());
  for (StateId state = lts.stateCount(); state-- > 0;)
    nextMember[state] = std::exchange(firstMember[classes.classOf[state]], state);

  const bool branching = relation == Bisimilarity::Branching;
  Lts result;
  result.labels = lts.labels;
  std::vector<Edge> edges;
  for (StateId block = 0; block < classes.classCount; ++block) {
    edges.clear();
    // Strongly bisimilar states have the same moves, so one member speaks for all.
    for (StateId state = firstMember[block]; state != NoState; state = branching ? nextMember[state] : NoState) {
      budget.pollRarely();
      for (const Edge edge : lts.edgesOf(state)) {
        const Edge move{edge.label, classes.classOf[edge.target]};
        if (!branching || move != Edge{Tau, block})
          edges.push_back(move);
      }
    }
    result.addState(edges);
  }
  return result;
}

std::vector<Edge> movesToClasses(const Lts &lts, const Partition &classes, StateId state) {
  std::vector<Edge> moves;
  for (const Edge edge : lts.edgesOf(state))
    moves.push_back({edge.label, classes.classOf[edge.target]});
  std::ranges::sort(moves);
  moves.erase(std::unique(moves.begin(), moves.end()), moves.end());
  return moves;
}

Lts minimize(const Lts &lts, Bisimilarity relation, Budget &budget) {
  const Partition classes = partition(lts, relation, budget);
  Lts reduced = quotient(lts, classes, relation, budget);
  const std::vector<StateId> roots = rootsToKeep(lts, classes, reduced);
  if (roots.empty())
    return reduced;
  budget.admit(reduced.bytes());
  return withRoots(lts, classes, reduced, roots);
}

} // namespace aptc::verify
