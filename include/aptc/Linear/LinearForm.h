#pragma once

#include "aptc/Linear/Summand.h"
#include "aptc/Runtime/LoopPlan.h"

#include <memory>
#include <span>

namespace aptc {
class Diagnostics;
} // namespace aptc

namespace aptc::linear {

/// A definition that can be a sequential part of a state, in head normal form. rt::Location is its compiled form.
struct Location {
  DefinitionId definition = 0;
  std::vector<Summand> summands;
  /// What the location stores: those of its parameters, `start` and `origin` that anything reads, in that order.
  Variables variables;
  /// Those of its parameters that can bear on whether it ever takes a step, and when.
  Variables steering;
  /// If it waits in a Sequence and its body is a tree: that tree, which a step loop enters in its place.
  const Node *unfolded = nullptr;

  /// The ages from which its instants repeat, as a running call and as a waiting one; null if they never do.
  const Expr *saturation[2] = {};
  int64_t period = 1;
  bool exactGap = false;

  [[nodiscard]] bool stores(const Variable *variable) const;
};

struct Root {
  std::string name;
  const Node *tree = nullptr;
  std::vector<int64_t> processes;
};

/// One call of the tree engine's builder.
struct Piece {
  using Kind = rt::BuildCall::Kind; ///< But not Component.

  Kind kind = Kind::Leaf;
  int32_t operation = 0; ///< The location of a Leaf or a Then, the relabeling, or the rt::Composition.
  int32_t operands = 0;  ///< Of a Parallel.

  auto operator<=>(const Piece &) const = default;
};

/// A component of a system as the tree engine builds it, in postfix order. Each Leaf and Then takes the next values of
/// a sys::Origin: one for each variable of its location, and then the name and the number of its part.
struct StateTerm {
  int32_t scope = 0; ///< Of LinearForm::scopes.
  std::vector<Piece> pieces;

  auto operator<=>(const StateTerm &) const = default;
};

/// An action that no specification declares. It comes after those of the module.
struct AuxiliaryAction {
  Action action;
  rt::Index heardBy = -1; ///< As in rt::Action.
};

/// A specification as linear equations, one for each location, which state trees put in parallel and in sequence.
/// The calls in its trees carry only what their locations store.
class LinearForm {
public:
  explicit LinearForm(Module &module) : kernel(module) {}

  /// The location of a call's definition.
  [[nodiscard]] const Location &locationOf(const Node *call) const {
    return locations[locationIds.at(call->definition)];
  }
  /// The call's values for Location::variables. The start of a waiting call is null.
  [[nodiscard]] Exprs storedValues(const Node *call) const;
  /// Drops from the calls of a tree what their locations do not store, but not its failures.
  const Node *prune(const Node *tree);

  Kernel kernel;
  std::deque<Location> locations;
  std::unordered_map<DefinitionId, int32_t> locationIds;
  std::vector<Root> roots;

  // What it takes to hand the state of a system that was made from this form back to the tree engine.
  int32_t addStateTerm(StateTerm term);
  int32_t addScope(rt::LoopScope scope);
  std::vector<StateTerm> stateTerms;
  std::vector<rt::LoopScope> scopes{1};

  // Only the form of a system that was read from text has these.
  std::vector<AuxiliaryAction> auxiliaryActions;
  std::vector<Communication> auxiliaryCommunications;

private:
  std::map<StateTerm, int32_t> stateTermIds;
};

/// Linearises the parameterless processes `roots`, or `init` if there are none. The module must have passed the
/// standard pipeline. Returns null after reporting an error.
std::unique_ptr<LinearForm> linearize(Module &module, std::span<const ProcessId> roots, Diagnostics &diagnostics);

} // namespace aptc::linear
