#pragma once

#include "aptc/Symbolic/Binder.h"

namespace aptc {

/// Binders with the guards that restrict them.
struct Unknowns {
  std::vector<Binder> &binders;
  Exprs &guards;
  /// Replaces a binder's variable in the other binders, in the guards, and in whatever else reads it.
  std::function<void(const Substitution &)> substitute;
};

/// Splits conjunctions, and replaces each Enumerated binder that an equation fixes by its value. This is how a
/// communication passes data. False if a guard is false.
bool bindEqualities(Expressions &expressions, const Unknowns &unknowns);

/// Whether an equation with this side is split into one for each part. So it is for a struct that is put together
/// there, and for a list of at most one value that has it, as the slot of a case may be.
bool isTakenApart(const Expr *expr);

} // namespace aptc
