#pragma once

#include "Identities.h"
#include "aptc/Kernel/Settle.h"
#include "aptc/Linear/Automaton.h"

namespace aptc::linear {

/// Thrown where a specification is beyond one kind of step loop.
struct Unsupported {
  const char *reason;
};

/// Turns state trees into outcomes, and collects the shapes that those enter.
class ShapeTable {
public:
  ShapeTable(LinearForm &form, Automaton &automaton);

  /// Unfolds the calls of a successor down to locations.
  const Node *settle(const Node *tree);

  /// `present` is how the tree writes the time of the step. In a network the outermost merges are split into instances;
  /// `source` is the shape that took the step, or null at the start.
  Outcome outcome(const Node *tree, const Expr *present, const Shape *source);

private:
  friend class Abstraction;

  Outcome split(const Node *tree, bool spawns);
  Outcome enter(const Node *tree, bool spawns);
  const std::vector<Affine> &timersOf(const Location &location);
  const Node *unroll(const Node *tree);
  const Node *replace(const Node *tree, const Node *part, const Node *with);
  void count();

  LinearForm &form;
  Kernel &kernel;
  Automaton &automaton;
  Horizons horizons;
  Settler settler;
  std::set<Parameter> identities;
  std::unordered_map<DefinitionId, std::vector<Affine>> timers;
  std::map<std::tuple<std::vector<int32_t>, DefinitionId, size_t>, const Variable *> timerSlots;
  std::map<std::vector<int64_t>, int32_t> shapeIds;
  /// By the place of the call in the tree, the type, and the ordinal among those of that type; so a component that does
  /// not act keeps its slots, and one that passes a value on need not move it.
  std::map<std::tuple<std::vector<int32_t>, const Type *, int32_t>, const Variable *> slots;

  const Expr *present = nullptr;
  const Shape *source = nullptr;
  size_t branches = 0;
};

/// The calls of a tree that are running.
std::vector<const Node *> runningCalls(const Node *tree);

} // namespace aptc::linear
