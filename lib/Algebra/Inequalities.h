#pragma once

#include "aptc/IR/Expr.h"

#include <compare>

namespace aptc::algebra {

/// A time in ticks: a constant plus whole multiples of atoms. An atom is a variable, a param, or any expression that
/// is not a sum.
struct Affine {
  struct Part {
    const Expr *atom = nullptr;
    int64_t coefficient = 0;

    bool operator==(const Part &) const = default;
    std::strong_ordering operator<=>(const Part &other) const {
      return std::pair(atom->id, coefficient) <=> std::pair(other.atom->id, other.coefficient);
    }
  };

  std::vector<Part> parts; ///< Sorted, with no zero coefficient.
  int64_t constant = 0;

  Affine(int64_t constant = 0) : constant(constant) {}
  static Affine of(const Expr *atom);

  [[nodiscard]] bool isConstant() const { return parts.empty(); }
  [[nodiscard]] int64_t coefficient(const Expr *atom) const;

  auto operator<=>(const Affine &) const = default;
};

Affine operator+(const Affine &a, const Affine &b);
Affine operator-(const Affine &a, const Affine &b);
Affine operator-(const Affine &a);
Affine operator*(const Affine &a, int64_t factor);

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
