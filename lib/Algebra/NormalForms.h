#pragma once

#include "Rewriter.h"

namespace aptc::algebra {

/// What both normal forms start from.
struct Problem {
  Terms &terms;
  Specification source;
  Diagnostics &diagnostics;
  std::vector<Equality> *derivation = nullptr; ///< Null unless it is wanted.
};

/// The basic term of a recursion-free `init`.
const Node *eliminate(Problem &problem);

/// Linear equations for each sequential component of `init`. Equations that it invents on the way are appended to the
/// problem's source, so that the derivation can name them.
Specification linearize(Problem &problem);

/// A basic term, with large continuations that occur more than once, or that nest deeply, as named processes.
Specification nameSharedTerms(Terms &terms, const Node *basic);

/// Writes `integral v in [n, inf) . delay(v, x)` as `delay(n, wait(x))`.
void restoreWaits(Terms &terms, Specification &specification);

} // namespace aptc::algebra
