// The members of Fraction that throw or allocate. They are apart so that the compact runtime can leave them out.

#include "aptc/Runtime/Fraction.h"
#include "aptc/Runtime/StringSink.h"

namespace aptc::rt {

std::optional<Fraction> Fraction::parse(std::string_view text) {
  ThrowingComplaint complain;
  return parse(text, complain);
}

Fraction Fraction::operator+(const Fraction &other) const {
  ThrowingComplaint complain;
  return plus(other, complain);
}

Fraction Fraction::operator-(const Fraction &other) const {
  return *this + Fraction(-other.numerator, other.denominator);
}

Fraction Fraction::operator*(const Fraction &other) const {
  ThrowingComplaint complain;
  return times(other, complain);
}

Fraction Fraction::operator/(const Fraction &other) const {
  ThrowingComplaint complain;
  return over(other, complain);
}

std::string Fraction::spell() const {
  return printed([this](TextSink &out) { write(out); });
}

} // namespace aptc::rt
