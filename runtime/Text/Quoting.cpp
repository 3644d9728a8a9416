// Users' text inside messages and commands.

#include "aptc/Runtime/Values.h"

#include <algorithm>
#include <bit>
#include <cstdio>
#include <numeric>

namespace aptc::rt {
namespace {

/// Levenshtein's distance.
size_t editDistance(std::string_view from, std::string_view to) {
  std::vector<size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    size_t diagonal = row[0]++;
    for (size_t i = 1; i < row.size(); ++i) {
      const size_t replaced = diagonal + (letter != to[i - 1]);
      diagonal = row[i];
      row[i] = std::min({replaced, row[i] + 1, row[i - 1] + 1});
    }
  }
  return row.back();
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

std::string inQuotes(std::string_view text) {
  constexpr size_t Longest = 80;
  std::string result = "'";
  while (!text.empty() && result.size() < Longest) {
    const size_t length = characterLength(text);
    const auto lead = static_cast<unsigned char>(text[0]);
    if (length == 0 || lead < 0x20 || lead == 0x7F) {
      char escape[8];
      std::snprintf(escape, sizeof escape, "\\x%02X", lead);
      result += escape;
    } else {
      result += text.substr(0, length);
    }
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return result + (text.empty() ? "'" : "...'");
}

std::string suggestion(std::string_view name, std::span<const std::string> candidates) {
  const std::string *best = nullptr;
  size_t bound = std::min<size_t>((name.size() + 2) / 3, 3) + (name.size() > 2) + 1;
  for (const std::string &candidate : candidates) {
    if (name.size() >= candidate.size() + bound)
      continue;
    const size_t distance = editDistance(name, candidate);
    if (distance < bound && distance < std::max(name.size(), candidate.size())) {
      best = &candidate;
      bound = distance;
    }
  }
  return best ? "; did you mean '" + *best + "'?" : "";
}

std::string shellQuoted(std::string_view word) {
  constexpr std::string_view Plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:@%";
  if (!word.empty() && word.find_first_not_of(Plain) == std::string_view::npos)
    return std::string(word);
  std::string result = "'";
  for (const char letter : word)
    result += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
  return result + "'";
}

std::vector<std::string> splitList(std::string_view text) {
  std::vector<std::string> items(1);
  int64_t depth = 0;
  for (const char letter : text) {
    depth += letter == '(' || letter == '[' || letter == '{';
    depth -= letter == ')' || letter == ']' || letter == '}';
    if (letter == ',' && depth == 0)
      items.emplace_back();
    else
      items.back() += letter;
  }
  return items;
}

} // namespace aptc::rt
