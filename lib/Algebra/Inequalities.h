#pragma once

#include "aptc/Symbolic/Affine.h"

#include <compare>

namespace aptc {

/// By atoms and coefficients, and then by the constant.
std::strong_ordering operator<=>(const Affine &a, const Affine &b);

} // namespace aptc

namespace aptc::algebra {

// Here an affine form is a time in ticks, and an atom is a variable, a param, or any expression that is not a sum. The
// operators refuse a result whose constant does not fit in 64 bits.

Affine constantForm(Wide ticks);
Affine atomForm(const Expr *atom);
int64_t constantOf(const Affine &form);
int64_t coefficientOf(const Affine &form, const Expr *atom);
inline bool isConstant(const Affine &form) {
  return form.terms.empty();
}
using aptc::isConstant;

Affine operator+(const Affine &a, const Affine &b);
Affine operator-(const Affine &a, const Affine &b);
Affine operator+(const Affine &a, int64_t ticks);
Affine operator-(const Affine &a, int64_t ticks);
Affine operator-(const Affine &a);
Affine operator*(const Affine &a, int64_t factor);
inline bool operator==(const Affine &a, int64_t ticks) {
  return isConstant(a) && a.constant == ticks;
}

/// A conjunction in which each member is at least 0. Times are whole numbers of ticks, so `a < b` is `b - a - 1`.
using Inequalities = std::vector<Affine>;

/// Divides by common factors, sorts, and keeps the strongest of parallel inequalities. False if one is plainly false.
bool tidy(Inequalities &system);

/// Fourier-Motzkin elimination. Every solution of the system, without the atom, solves the result.
Inequalities eliminate(const Inequalities &system, const Expr *atom);
/// Whether each solution of `eliminate` also extends to a solution in whole ticks.
bool eliminationIsExact(const Inequalities &system, const Expr *atom);

/// Like `eliminate`, but where that would make the system much larger, it drops what is known of the atom instead.
Inequalities forget(Inequalities system, const Expr *atom);

/// False only if the system is certain to have no solution. Adds the number of inequalities handled to `work`.
bool maybeSatisfiable(Inequalities system, int64_t &work);

/// Each once, in order of first occurrence.
std::vector<const Expr *> atomsOf(const Inequalities &system);

int64_t floorDivide(int64_t a, int64_t b);

} // namespace aptc::algebra
