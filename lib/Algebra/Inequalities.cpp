#include "Inequalities.h"

#include "Diagnostics.h"

#include <algorithm>
#include <numeric>

std::strong_ordering aptc::operator<=>(const Affine &a, const Affine &b) {
  const auto order = std::lexicographical_compare_three_way(
      a.terms.begin(), a.terms.end(), b.terms.begin(), b.terms.end(), [](const Affine::Term &x, const Affine::Term &y) {
        return std::pair(x.atom->id, x.coefficient) <=> std::pair(y.atom->id, y.coefficient);
      });
  return order != 0 ? order : a.constant <=> b.constant;
}

namespace aptc::algebra {
namespace {

Affine checked(Affine form) {
  if (form.constant > INT64_MAX || form.constant < -INT64_MAX)
    throw Refusal{diag::NormalFormOverflow};
  return form;
}

/// How many inequalities eliminating the atom makes.
size_t eliminationCost(const Inequalities &system, const Expr *atom) {
  size_t lower = 0;
  size_t upper = 0;
  for (const Affine &inequality : system) {
    const int64_t coefficient = coefficientOf(inequality, atom);
    lower += coefficient > 0 ? 1 : 0;
    upper += coefficient < 0 ? 1 : 0;
  }
  return lower * upper;
}

} // namespace

Affine constantForm(Wide ticks) {
  return {.constant = ticks};
}

Affine atomForm(const Expr *atom) {
  return {{{atom, 1}}};
}

int64_t constantOf(const Affine &form) {
  return static_cast<int64_t>(form.constant);
}

int64_t coefficientOf(const Affine &form, const Expr *atom) {
  const auto found = std::ranges::find(form.terms, atom, &Affine::Term::atom);
  return found == form.terms.end() ? 0 : found->coefficient;
}

Affine operator+(const Affine &a, const Affine &b) {
  return checked(a.plus(b));
}

Affine operator-(const Affine &a, const Affine &b) {
  return checked(a.minus(b));
}

Affine operator+(const Affine &a, int64_t ticks) {
  return checked(a.shifted(ticks));
}

Affine operator-(const Affine &a, int64_t ticks) {
  return checked(a.shifted(-Wide{ticks}));
}

Affine operator-(const Affine &a) {
  return a * -1;
}

Affine operator*(const Affine &a, int64_t factor) {
  return checked(a.times(factor));
}

int64_t floorDivide(int64_t a, int64_t b) {
  return a / b - (a % b != 0 && (a < 0) != (b < 0) ? 1 : 0);
}

bool tidy(Inequalities &system) {
  for (Affine &inequality : system) {
    if (isConstant(inequality) && inequality.constant < 0)
      return false;
    int64_t factor = 0;
    for (const Affine::Term &part : inequality.terms)
      factor = std::gcd(factor, part.coefficient);
    if (factor <= 1)
      continue;
    for (Affine::Term &part : inequality.terms)
      part.coefficient /= factor;
    inequality.constant = floorDivide(constantOf(inequality), factor);
  }
  std::erase_if(system, [](const Affine &inequality) { return isConstant(inequality); });
  std::ranges::sort(system);
  system.erase(std::ranges::unique(system, {}, &Affine::terms).begin(), system.end());
  return true;
}

Inequalities eliminate(const Inequalities &system, const Expr *atom) {
  Inequalities result;
  for (const Affine &lower : system) {
    const int64_t up = coefficientOf(lower, atom);
    if (up == 0)
      result.push_back(lower);
    if (up <= 0)
      continue;
    for (const Affine &upper : system) {
      if (const int64_t down = coefficientOf(upper, atom); down < 0)
        result.push_back(checked(lower.times(-down).plus(upper, up)));
    }
  }
  return result;
}

bool eliminationIsExact(const Inequalities &system, const Expr *atom) {
  auto scaled = [&](int64_t sign) {
    return std::ranges::any_of(system, [&](const Affine &bound) { return sign * coefficientOf(bound, atom) > 1; });
  };
  return !scaled(1) || !scaled(-1);
}

Inequalities forget(Inequalities system, const Expr *atom) {
  constexpr size_t maxNewInequalities = 64;
  constexpr int64_t maxCoefficient = 64;
  std::erase_if(system, [&](const Affine &bound) { return std::abs(coefficientOf(bound, atom)) > maxCoefficient; });
  if (eliminationCost(system, atom) <= maxNewInequalities)
    return eliminate(system, atom);
  std::erase_if(system, [&](const Affine &bound) { return coefficientOf(bound, atom) != 0; });
  return system;
}

bool maybeSatisfiable(Inequalities system, int64_t &work) {
  while (tidy(system)) {
    work += std::ssize(system);
    if (system.size() <= 1)
      return true;
    const Expr *cheapest =
        std::ranges::min(atomsOf(system), {}, [&](const Expr *atom) { return eliminationCost(system, atom); });
    system = forget(std::move(system), cheapest);
  }
  return false;
}

std::vector<const Expr *> atomsOf(const Inequalities &system) {
  std::vector<const Expr *> atoms;
  for (const Affine &inequality : system) {
    for (const Affine::Term &part : inequality.terms) {
      if (std::ranges::find(atoms, part.atom) == atoms.end())
        atoms.push_back(part.atom);
    }
  }
  return atoms;
}

} // namespace aptc::algebra
