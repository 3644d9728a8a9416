#pragma once

#include "aptc/Semantics/Ids.h"
#include "aptc/Semantics/PagedArray.h"

#include <compare>
#include <cstdint>
#include <string>
#include <vector>

namespace aptc::verify {

using namespace semantics;

struct Edge {
  LabelId label = Tau;
  StateId target = 0;

  auto operator<=>(const Edge &) const = default;
};

/// A labelled transition system. State 0 is initial.
class Lts {
public:
  Lts() { firstEdge.push(0); }

  /// States are written in order: the edges of one, then endState.
  void addEdge(Edge edge) { edges.push(edge); }
  void endState() { firstEdge.push(edges.size()); }
  /// Writes a whole state with these edges, which it sorts and rids of repeats.
  void addState(std::vector<Edge> &outgoing);

  [[nodiscard]] StateId stateCount() const { return static_cast<StateId>(firstEdge.size() - 1); }
  [[nodiscard]] uint64_t edgeCount() const { return edges.size(); }
  [[nodiscard]] uint64_t bytes() const { return edges.bytes() + firstEdge.bytes(); }
  [[nodiscard]] std::span<const Edge> edgesOf(StateId state) const {
    return {edges.data() + firstEdge[state], edges.data() + firstEdge[state + 1]};
  }
  /// The first state reached under this label, or NoState.
  [[nodiscard]] StateId successor(StateId state, LabelId label) const;

  /// Adds the states of `other` after its own, and returns the number that its initial state gets.
  StateId append(const Lts &other);
  /// Abstracts from time: every tick becomes a silent step.
  void hideTicks();
  /// Renumbers the visible steps in alphabetical order.
  void sortLabels();

  std::vector<std::string> labels = {"tau", "@tick", "@done", "@dead"};

private:
  void mapLabels(const std::vector<LabelId> &image);

  PagedArray<uint64_t> firstEdge;
  PagedArray<Edge> edges;
};

} // namespace aptc::verify
