#include "aptc/Runtime/TextSink.h"

#include "aptc/Runtime/Values.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace aptc::rt {
namespace {

constexpr size_t LongestCandidate = 255;

/// Levenshtein's distance.
size_t editDistance(std::string_view from, std::string_view to) {
  size_t row[LongestCandidate + 1];
  std::iota(row, row + to.size() + 1, 0);
  for (const char letter : from) {
    size_t diagonal = row[0]++;
    for (size_t i = 1; i <= to.size(); ++i) {
      const size_t replaced = diagonal + (letter != to[i - 1]);
      diagonal = row[i];
      row[i] = std::min({replaced, row[i] + 1, row[i - 1] + 1});
    }
  }
  return row[to.size()];
}

} // namespace

size_t characterLength(std::string_view text) {
  if (text.empty())
    return 0;
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80)
    return 1;
  const auto length = static_cast<size_t>(std::countl_one(lead));
  if (length < 2 || length > 4 || length > text.size())
    return 0;
  uint32_t code = lead & (0x7FU >> length);
  for (size_t i = 1; i < length; ++i) {
    if ((text[i] & 0xC0) != 0x80)
      return 0;
    code = code << 6 | (text[i] & 0x3F);
  }
  constexpr uint32_t Least[] = {0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code < Least[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

void TextSink::printOne(Quoted quoted) {
  constexpr size_t Longest = 79;
  constexpr std::string_view Digits = "0123456789ABCDEF";
  std::string_view rest = quoted.text;
  print('\'');
  for (size_t written = 0; !rest.empty() && written < Longest;) {
    const size_t length = characterLength(rest);
    const auto lead = static_cast<unsigned char>(rest[0]);
    const char escape[] = {'\\', 'x', Digits[lead >> 4], Digits[lead & 15]};
    const bool escaped = length == 0 || lead < 0x20 || lead == 0x7F;
    const std::string_view piece = escaped ? std::string_view(escape, sizeof escape) : rest.substr(0, length);
    write(piece);
    written += piece.size();
    rest.remove_prefix(std::max<size_t>(length, 1));
  }
  write(rest.empty() ? "'" : "...'");
}

void TextSink::printNumber(__int128 number) {
  if (number < 0)
    print('-');
  writeDigits(*this, number < 0 ? -number : number);
}

void writeDigits(TextSink &out, unsigned __int128 number) {
  char digits[40];
  char *first = std::end(digits);
  for (; number > UINT64_MAX; number /= 10)
    *--first = static_cast<char>('0' + static_cast<int>(number % 10));
  // The rest needs only the processor's own division.
  auto rest = static_cast<uint64_t>(number);
  do {
    *--first = static_cast<char>('0' + rest % 10);
    rest /= 10;
  } while (rest != 0);
  out.write({first, std::end(digits)});
}

NearestName::NearestName(std::string_view name)
    : name(name), bound(std::min<size_t>((name.size() + 2) / 3, 3) + (name.size() > 2) + 1) {}

void NearestName::consider(std::string_view candidate) {
  if (name.size() >= candidate.size() + bound || candidate.size() > LongestCandidate)
    return;
  const size_t distance = editDistance(name, candidate);
  if (distance < bound && distance < std::max(name.size(), candidate.size())) {
    best = candidate;
    bound = distance;
  }
}

void NearestName::operator()(TextSink &out) const {
  if (found())
    out.print("; did you mean '", best, "'?");
}

} // namespace aptc::rt
