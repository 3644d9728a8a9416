#pragma once

#include "aptc/Kernel/Settle.h"
#include "aptc/Linear/LinearForm.h"
#include "aptc/Support/Graph.h"
#include "aptc/System/System.h"

#include <map>

namespace aptc::sys {

/// How a linear form is cut into components.
struct Splitting {
  bool merges = true;     ///< Whether the operands of a `|||` become components, or the whole term stays one.
  bool locksteps = false; ///< The same for the operands of a `<>`.
  bool varyNames = false; ///< Whether a component's name is a variable, so that namesakes can share their locations.
  /// Whether each member of a `par` at the start gets locations of its own, so that it can open a scope of its own.
  bool separatesMembers = false;
};

/// Thrown while names are constants, on finding two locations that differ in a name alone.
struct NamesDiffer {};

/// What a location was made from.
struct LocationSource {
  const linear::Node *tree = nullptr; ///< A state tree over the location's variables.
  Variables names;                    ///< The variables that hold the names of its parts.
  /// Set if at most one component of a run ever has this number. Only such a component can open a scope, since nothing
  /// would tell two scopes from one place in the text apart.
  std::optional<int32_t> lineage;
};

/// Turns state trees into outcomes, and adds the locations that those enter to the system, without their edges.
class LocationTable {
public:
  LocationTable(linear::LinearForm &form, System &system, Splitting splitting);

  /// Unfolds the calls of a successor down to the locations of the linear form.
  const linear::Node *settle(const linear::Node *tree, std::vector<int64_t> &processes);

  OutcomeRef start(const linear::Node *tree);
  /// What a step of a component at `source` leads to. The tree writes the time of the step as System::now.
  OutcomeRef outcome(const linear::Node *tree, LocationId source);

  /// A part's name as the tree of `source`, or a successor of that tree, has it.
  Actor actorOf(const ComponentName &component, LocationId source);

  /// An index into Kernel::relabelings, or -1 for none.
  [[nodiscard]] int32_t relabelingOf(ScopeId scope) const { return form.scopes[formScopes[scope]].relabeling; }

  std::deque<LocationSource> sources; ///< For each location.
  size_t separated = 0;               ///< How many members of families have got locations of their own.

private:
  friend class Abstraction;

  /// Where in the system a tree lies.
  struct Site {
    ScopeId scope = 0;
    bool spawns = false;
    std::optional<int32_t> lineage;
  };

  void findRecursion();
  [[nodiscard]] int claimToStay(const linear::Node *operand) const;
  OutcomeRef split(const linear::Node *tree, Site site);
  ScopeId openScope(ScopeId parent, int32_t relabeling, bool lockstep);
  OutcomeRef splitMerge(const linear::Node *tree, Site site);
  OutcomeRef splitLockstep(const linear::Node *tree, Site site);
  [[nodiscard]] bool canSplit(const linear::Node *tree) const;
  OutcomeRef enter(const linear::Node *tree, Site site);
  OutcomeRef decide(const linear::Node *decision, const std::function<OutcomeRef(const linear::Node *)> &convert);
  const linear::Node *unroll(const linear::Node *tree);
  const linear::Node *replace(const linear::Node *tree, const linear::Node *part, const linear::Node *with);
  std::string uniqueName(const linear::Node *tree);

  linear::LinearForm &form;
  linear::Kernel &kernel;
  System &system;
  const Splitting splitting;
  linear::Horizons horizons;
  linear::Settler settler;
  bool opensScopesLater = false;      ///< Some successor holds a relabeling or a `<>`.
  Components cycles;                  ///< Of the calls among definitions.
  std::vector<bool> endless;          ///< For each definition: whether it can reach one that recurs.
  std::vector<int32_t> formScopes{0}; ///< By ScopeId: the index into LinearForm::scopes.
  int32_t lineages = 0;
  std::map<std::vector<int64_t>, LocationId> locationIds;
  std::map<std::vector<int64_t>, std::vector<int32_t>> constantNames; ///< By the key of a location of one part.
  std::unordered_map<linear::DefinitionId, std::string> definitionNames;
  std::unordered_map<std::string, int32_t> namesakes;

  // Of the outcome in hand.
  std::optional<LocationId> source;
  size_t decisions = 0;
};

/// The calls of a tree that are running, and do not wait in a sequence.
std::vector<const linear::Node *> runningCalls(const linear::Node *tree);

} // namespace aptc::sys
