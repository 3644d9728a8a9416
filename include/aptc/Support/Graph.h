#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

namespace aptc {

/// A directed graph on the nodes 0 to size() - 1: each node's successors.
using Graph = std::vector<std::vector<uint32_t>>;

struct Components {
  /// Each node's component. An edge never leads to a higher number, so callees come before their callers.
  std::vector<uint32_t> of;
  std::vector<std::vector<uint32_t>> members;
  /// Whether a component holds a cycle: it has several members, or one with an edge to itself.
  std::vector<bool> cyclic;

  [[nodiscard]] bool onCycle(uint32_t node) const { return cyclic[of[node]]; }
};

/// Tarjan's algorithm, with an explicit stack so that a path may be as long as the graph.
inline Components stronglyConnectedComponents(const Graph &graph) {
  constexpr uint32_t none = UINT32_MAX;
  Components result;
  result.of.assign(graph.size(), none);
  std::vector<uint32_t> index(graph.size(), none);
  std::vector<uint32_t> lowLink(graph.size());
  std::vector<uint32_t> open;
  std::vector<std::pair<uint32_t, size_t>> path; // A node, and how many of its edges have been followed.
  uint32_t visited = 0;

  auto enter = [&](uint32_t node) {
    index[node] = lowLink[node] = visited++;
    open.push_back(node);
    path.emplace_back(node, 0);
  };
  auto closeComponent = [&](uint32_t root) {
    std::vector<uint32_t> members;
    do {
      members.push_back(open.back());
      result.of[open.back()] = static_cast<uint32_t>(result.members.size());
      open.pop_back();
    } while (members.back() != root);
    result.cyclic.push_back(members.size() > 1 || std::ranges::count(graph[root], root) > 0);
    result.members.push_back(std::move(members));
  };

  for (uint32_t root = 0; root < graph.size(); ++root) {
    if (index[root] == none)
      enter(root);
    while (!path.empty()) {
      const uint32_t node = path.back().first;
      if (path.back().second < graph[node].size()) {
        const uint32_t next = graph[node][path.back().second++];
        if (index[next] == none)
          enter(next);
        else if (result.of[next] == none)
          lowLink[node] = std::min(lowLink[node], index[next]);
        continue;
      }
      path.pop_back();
      if (!path.empty())
        lowLink[path.back().first] = std::min(lowLink[path.back().first], lowLink[node]);
      if (lowLink[node] == index[node])
        closeComponent(node);
    }
  }
  return result;
}

/// Marks the nodes that some path from `roots` reaches, the roots included.
inline std::vector<bool> reachableFrom(const Graph &graph, std::vector<uint32_t> roots) {
  std::vector<bool> reached(graph.size());
  while (!roots.empty()) {
    const uint32_t node = roots.back();
    roots.pop_back();
    if (reached[node])
      continue;
    reached[node] = true;
    roots.insert(roots.end(), graph[node].begin(), graph[node].end());
  }
  return reached;
}

} // namespace aptc
