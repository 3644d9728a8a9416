#pragma once

#include "aptc/Linear/Summand.h"

/// Solving turns the summands that expansion gives into ones that can be run.
namespace aptc::linear {

/// As aptc::bindEqualities, for the variables of the summand's sums.
bool bindEqualities(Kernel &kernel, Summand &summand);

/// Removes the integrals' variables from the constraints where that is exact over the integers; each becomes a value
/// or a Range to pick from. The others stay Solved. False if the constraints contradict each other.
bool project(Kernel &kernel, Summand &summand);

/// Appends the cases of the summand, with equalities bound and integrals projected. It may still be put in a context.
void reduce(Kernel &kernel, Summand summand, std::vector<Summand> &out);

/// Reduces Idle summands, and drops those that others cover.
std::vector<Summand> reduceLives(Kernel &kernel, std::vector<Summand> lives);

/// Reduces the summands of a whole state, and gives them their windows and their kinds of binder. Every instant in
/// them is at or before the time of the step.
std::vector<Summand> solve(Kernel &kernel, std::vector<Summand> summands);

} // namespace aptc::linear
