#pragma once

#include "aptc/Symbolic/Expressions.h"

namespace aptc {

/// A sum of whole multiples of atoms, plus a constant. An atom is a temporal variable, or an expression that is not
/// taken apart, so that it keeps its own checks.
struct Affine {
  struct Term {
    const Expr *atom = nullptr;
    int64_t coefficient = 0;

    bool operator==(const Term &) const = default;
  };

  std::vector<Term> terms; ///< In the atoms' order of creation; no coefficient is zero.
  Wide constant = 0;
  SourceLoc loc; ///< Where an overflow of the sum is reported.

  [[nodiscard]] int64_t coefficient(const Variable *variable) const;
  [[nodiscard]] Affine without(const Variable *variable) const;
  /// This plus `factor` times `other`.
  [[nodiscard]] Affine plus(const Affine &other, int64_t factor = 1) const;
  [[nodiscard]] Affine minus(const Affine &other) const { return plus(other, -1); }
  [[nodiscard]] Affine times(int64_t factor) const { return Affine{}.plus(*this, factor); }
  [[nodiscard]] Affine shifted(Wide amount) const { return {terms, constant + amount, loc}; }

  bool operator==(const Affine &other) const { return terms == other.terms && constant == other.constant; }
};

/// `form >= 0`, or `form == 0`.
struct Constraint {
  Affine form;
  bool equality = false;

  bool operator==(const Constraint &) const = default;
};

/// A check that a delay is not negative is looked through if it holds a temporal variable. `checks` receives those.
Affine toAffine(Expressions &expressions, const Expr *expr, Exprs *checks = nullptr);
/// As a time, or with `type` as an integer of the same word.
const Expr *toExpr(Expressions &expressions, const Affine &form, const Type *type = nullptr);
/// `form` divided by a positive number, rounded down.
const Expr *quotient(Expressions &expressions, const Affine &form, int64_t divisor, const Type *type);

Affine substitute(Expressions &expressions, const Affine &form, const Substitution &substitution);
bool mentions(Expressions &expressions, const Affine &form, const Variable *variable);
/// Whether no atom but the variable itself holds it.
bool isLinearIn(Expressions &expressions, const Affine &form, const Variable *variable);
/// Whether the ranges of the atoms alone prove `form >= 0`.
bool neverNegative(Expressions &expressions, const Affine &form);

} // namespace aptc
