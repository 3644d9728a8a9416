#include "Affine.h"

#include "Diagnostics.h"

#include <algorithm>
#include <numeric>

namespace aptc::algebra {
namespace {

int64_t checked(__int128 value) {
  if (value > INT64_MAX || value < -INT64_MAX)
    throw Refusal{&diag::NormalFormOverflow};
  return static_cast<int64_t>(value);
}

/// a * x + b * y
Affine combine(const Affine &x, __int128 a, const Affine &y, __int128 b) {
  Affine result(checked(a * x.constant + b * y.constant));
  result.parts.reserve(x.parts.size() + y.parts.size());
  auto left = x.parts.begin();
  auto right = y.parts.begin();
  while (left != x.parts.end() || right != y.parts.end()) {
    const bool takeLeft = right == y.parts.end() || (left != x.parts.end() && left->atom->id <= right->atom->id);
    const Expr *atom = takeLeft ? left->atom : right->atom;
    __int128 coefficient = takeLeft ? a * (left++)->coefficient : 0;
    if (right != y.parts.end() && right->atom == atom)
      coefficient += b * (right++)->coefficient;
    if (coefficient != 0)
      result.parts.push_back({atom, checked(coefficient)});
  }
  return result;
}

/// How many inequalities eliminating the atom makes.
size_t eliminationCost(const Inequalities &system, const Expr *atom) {
  size_t lower = 0;
  size_t upper = 0;
  for (const Affine &inequality : system) {
    const int64_t coefficient = inequality.coefficient(atom);
    lower += coefficient > 0 ? 1 : 0;
    upper += coefficient < 0 ? 1 : 0;
  }
  return lower * upper;
}

} // namespace

Affine Affine::of(const Expr *atom) {
  Affine result;
  result.parts.push_back({atom, 1});
  return result;
}

int64_t Affine::coefficient(const Expr *atom) const {
  const auto found = std::ranges::find(parts, atom, &Part::atom);
  return found == parts.end() ? 0 : found->coefficient;
}

Affine operator+(const Affine &a, const Affine &b) {
  return combine(a, 1, b, 1);
}

Affine operator-(const Affine &a, const Affine &b) {
  return combine(a, 1, b, -1);
}

Affine operator-(const Affine &a) {
  return a * -1;
}

Affine operator*(const Affine &a, int64_t factor) {
  return combine(a, factor, 0, 0);
}

int64_t floorDivide(int64_t a, int64_t b) {
  return a / b - (a % b != 0 && (a < 0) != (b < 0) ? 1 : 0);
}

bool tidy(Inequalities &system) {
  for (Affine &inequality : system) {
    if (inequality.isConstant() && inequality.constant < 0)
      return false;
    int64_t factor = 0;
    for (const Affine::Part &part : inequality.parts)
      factor = std::gcd(factor, part.coefficient);
    if (factor <= 1)
      continue;
    for (Affine::Part &part : inequality.parts)
      part.coefficient /= factor;
    inequality.constant = floorDivide(inequality.constant, factor);
  }
  std::erase_if(system, [](const Affine &inequality) { return inequality.isConstant(); });
  std::ranges::sort(system);
  system.erase(std::ranges::unique(system, {}, &Affine::parts).begin(), system.end());
  return true;
}

Inequalities eliminate(const Inequalities &system, const Expr *atom) {
  Inequalities result;
  for (const Affine &lower : system) {
    const int64_t up = lower.coefficient(atom);
    if (up == 0)
      result.push_back(lower);
    if (up <= 0)
      continue;
    for (const Affine &upper : system) {
      if (const int64_t down = upper.coefficient(atom); down < 0)
        result.push_back(combine(lower, -down, upper, up));
    }
  }
  return result;
}

bool eliminationIsExact(const Inequalities &system, const Expr *atom) {
  auto scaled = [&](int64_t sign) {
    return std::ranges::any_of(system, [&](const Affine &bound) { return sign * bound.coefficient(atom) > 1; });
  };
  return !scaled(1) || !scaled(-1);
}

Inequalities forget(Inequalities system, const Expr *atom) {
  constexpr size_t maxNewInequalities = 64;
  constexpr int64_t maxCoefficient = 64;
  std::erase_if(system, [&](const Affine &bound) { return std::abs(bound.coefficient(atom)) > maxCoefficient; });
  if (eliminationCost(system, atom) <= maxNewInequalities)
    return eliminate(system, atom);
  std::erase_if(system, [&](const Affine &bound) { return bound.coefficient(atom) != 0; });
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
    for (const Affine::Part &part : inequality.parts) {
      if (std::ranges::find(atoms, part.atom) == atoms.end())
        atoms.push_back(part.atom);
    }
  }
  return atoms;
}

} // namespace aptc::algebra
