#pragma once

#include "aptc/IR/Module.h"

#include <array>

/// The names and types of the distributions that `draw` knows.
namespace aptc {

struct DistributionSignature {
  Distribution distribution;
  const char *name;
  std::string_view arguments; ///< A letter for each: `r` for a real, and `i` for an integer.
  char result;                ///< The same, or `b` for a bool.
};

/// In the order of their enumeration.
inline constexpr std::array<DistributionSignature, 13> Distributions{{
    {Distribution::Exponential, "exponential", "r", 'r'},
    {Distribution::Uniform, "uniform", "rr", 'r'},
    {Distribution::UniformInt, "uniform_int", "ii", 'i'},
    {Distribution::Normal, "normal", "rr", 'r'},
    {Distribution::Bernoulli, "bernoulli", "r", 'b'},
    {Distribution::LogNormal, "lognormal", "rr", 'r'},
    {Distribution::Weibull, "weibull", "rr", 'r'},
    {Distribution::Geometric, "geometric", "r", 'i'},
    {Distribution::Gamma, "gamma", "rr", 'r'},
    {Distribution::Pareto, "pareto", "rr", 'r'},
    {Distribution::Triangular, "triangular", "rrr", 'r'},
    {Distribution::Poisson, "poisson", "r", 'i'},
    {Distribution::Binomial, "binomial", "ir", 'i'},
}};

constexpr const DistributionSignature &signatureOf(Distribution distribution) {
  return Distributions[static_cast<size_t>(distribution)];
}

constexpr const char *distributionName(Distribution distribution) {
  return signatureOf(distribution).name;
}

inline const Type *typeOfLetter(const Module &module, char letter) {
  return letter == 'r' ? module.realType : letter == 'i' ? module.intType : module.boolType;
}

inline std::vector<const Type *> argumentTypes(const Module &module, Distribution distribution) {
  std::vector<const Type *> types;
  for (const char letter : signatureOf(distribution).arguments)
    types.push_back(typeOfLetter(module, letter));
  return types;
}

} // namespace aptc
