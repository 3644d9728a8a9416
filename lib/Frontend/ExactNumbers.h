#pragma once

#include "aptc/Runtime/Fraction.h"

/// The exact numbers of a specification are the fractions whose two parts fit in 64 bits. These functions take such
/// numbers, and give nothing if the result is not one.
namespace aptc {

using rt::Fraction;

std::optional<Fraction> exactQuotient(rt::Wide numerator, rt::Wide denominator);
/// From a literal: `12`, `0.25`, `1e-3`.
std::optional<Fraction> parseExact(std::string_view text, bool negative = false);

std::optional<Fraction> add(Fraction a, Fraction b);
std::optional<Fraction> subtract(Fraction a, Fraction b);
std::optional<Fraction> multiply(Fraction a, Fraction b);
std::optional<Fraction> divide(Fraction a, Fraction b);
/// The greatest number of which both are whole multiples.
std::optional<Fraction> commonMeasure(Fraction a, Fraction b);
bool isLess(Fraction a, Fraction b);

} // namespace aptc
