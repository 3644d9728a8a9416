#pragma once

#include "aptc/Linear/Summand.h"

/// Expansion applies the paper's elimination laws until a term is a sum of summands, which are not yet solved.
namespace aptc::linear {

/// The head normal form of a definition, over its own parameters and instants.
std::vector<Summand> expandDefinition(Kernel &kernel, DefinitionId definition);

/// The summands of a state tree whose calls are locations. The steps assume that every call is alive, and no Idle
/// summands come back unless the tree is a single call.
std::vector<Summand> expandState(Kernel &kernel, const Node *tree);

/// Applies a relabeling to the actions of a step. False if it blocks the step.
bool relabelStep(const rt::Relabeling &relabeling, Summand &step);

/// A step of `left` and one of `right` at once, with no successor yet.
Summand conjoin(const Summand &left, const Summand &right);

/// Every way to join two steps in which at least one pair of actions across them communicates.
std::vector<Summand> communications(Kernel &kernel, const Summand &left, const Summand &right);

} // namespace aptc::linear
