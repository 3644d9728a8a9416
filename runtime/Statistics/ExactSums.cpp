#include "aptc/Runtime/ExactSums.h"

#include "aptc/Runtime/Values.h"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>

namespace aptc::rt {
namespace {

/// The digit in place 0 of an ExactSum counts units of 2^-1088, which is less than any double.
constexpr int FractionBits = 17 * 64;

std::string withoutLeadingZeros(const std::string &digits) {
  return digits.substr(std::min(digits.find_first_not_of('0'), digits.size() - 1));
}

} // namespace

void WideSum::add(unsigned __int128 value, size_t limb) {
  for (; value != 0 && limb < limbs.size(); ++limb) {
    const bool carry = __builtin_add_overflow(limbs[limb], static_cast<uint64_t>(value), &limbs[limb]);
    value = (value >> 64) + carry;
  }
}

void WideSum::add(const WideSum &other) {
  for (size_t limb = 0; limb < limbs.size(); ++limb)
    add(other.limbs[limb], limb);
}

long double WideSum::approximate() const {
  long double value = 0;
  for (size_t limb = limbs.size(); limb-- > 0;)
    value = value * 0x1p64L + limbs[limb];
  return value;
}

std::string WideSum::spell() const {
  std::string digits;
  for (size_t limb = limbs.size(); limb-- > 0;)
    digits += spellDigest(limbs[limb]);
  return withoutLeadingZeros(digits);
}

std::string WideSum::spell(unsigned __int128 value) {
  WideSum sum;
  sum.add(value);
  return sum.spell();
}

std::optional<WideSum> WideSum::parse(std::string_view text, size_t limbCount) {
  if (text.empty() || text.size() > 16 * limbCount)
    return std::nullopt;
  WideSum sum;
  for (size_t limb = 0; !text.empty(); ++limb) {
    const char *end = text.data() + text.size();
    const size_t count = std::min<size_t>(16, text.size());
    if (std::from_chars(end - count, end, sum.limbs[limb], 16).ptr != end)
      return std::nullopt;
    text.remove_suffix(count);
  }
  return sum;
}

void ExactSum::add(double term) {
  if (term == 0)
    return;
  const auto bits = std::bit_cast<uint64_t>(term);
  const auto exponent = static_cast<int>(bits >> 52 & 0x7FF);
  const uint64_t mantissa = (bits & ((uint64_t{1} << 52) - 1)) | (exponent != 0 ? uint64_t{1} << 52 : 0);
  const int position = std::max(exponent, 1) - 1075 + FractionBits;
  const int place = position / 64;
  if (place < first || place + 2 > first + std::ssize(digits)) [[unlikely]]
    cover(place, place + 2);
  const __int128 shifted = static_cast<__int128>(mantissa) << (position % 64);
  const __int128 value = term < 0 ? -shifted : shifted;
  digits[place - first] += static_cast<uint64_t>(value);
  digits[place - first + 1] += value >> 64;
}

void ExactSum::add(const ExactSum &other) {
  if (other.digits.empty())
    return;
  cover(other.first, other.first + static_cast<int>(other.digits.size()));
  for (size_t i = 0; i < other.digits.size(); ++i)
    digits[other.first - first + i] += other.digits[i];
}

/// Makes room for the places from `from` up to, but without, `to`.
void ExactSum::cover(int from, int to) {
  if (digits.empty())
    first = from;
  if (from < first)
    digits.insert(digits.begin(), first - from, 0);
  first = std::min(first, from);
  digits.resize(std::max<size_t>(digits.size(), to - first));
}

ExactSum::Magnitude ExactSum::magnitude() const {
  for (const bool negative : {false, true}) {
    Magnitude result{negative};
    __int128 carry = 0;
    for (const __int128 digit : digits) {
      carry += negative ? -digit : digit;
      result.digits.push_back(static_cast<uint64_t>(carry));
      carry >>= 64;
    }
    result.digits.push_back(static_cast<uint64_t>(carry));
    if (carry >= 0)
      return result;
  }
  __builtin_unreachable();
}

long double ExactSum::approximate() const {
  const Magnitude size = magnitude();
  long double value = 0;
  for (size_t i = size.digits.size(); i-- > 0;)
    value = value * 0x1p64L + size.digits[i];
  return std::ldexp(size.negative ? -value : value, 64 * first - FractionBits);
}

std::string ExactSum::spell() const {
  const Magnitude size = magnitude();
  std::string text;
  for (size_t i = size.digits.size(); i-- > 0;)
    text += spellDigest(size.digits[i]);
  text = withoutLeadingZeros(text);
  if (text == "0")
    return "0p0";
  int exponent = 64 * first - FractionBits;
  for (; text.back() == '0'; exponent += 4)
    text.pop_back();
  return (size.negative ? "-" : "") + text + "p" + std::to_string(exponent);
}

std::optional<ExactSum> ExactSum::parse(std::string_view text) {
  const bool negative = text.starts_with('-');
  text.remove_prefix(negative);
  const size_t mark = text.find('p');
  const char *end = text.data() + text.size();
  int exponent = 0;
  if (mark == 0 || mark > 1024)
    return std::nullopt;
  const auto [stop, error] = std::from_chars(text.data() + mark + 1, end, exponent);
  if (error != std::errc() || stop != end || exponent < -FractionBits || exponent > 1020 - 4 * static_cast<int>(mark))
    return std::nullopt;
  ExactSum sum;
  for (size_t i = mark; i-- > 0; exponent += 4) {
    unsigned digit = 0;
    if (std::from_chars(&text[i], &text[i] + 1, digit, 16).ec != std::errc())
      return std::nullopt;
    sum.add(std::ldexp(negative ? -static_cast<double>(digit) : digit, exponent));
  }
  return sum;
}

} // namespace aptc::rt
