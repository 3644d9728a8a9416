// Users' text inside messages and commands.

#include "aptc/Runtime/StringSink.h"
#include "aptc/Runtime/Values.h"

namespace aptc::rt {

std::string inQuotes(std::string_view text) {
  return printed(Quoted{text});
}

std::string suggestion(std::string_view name, std::span<const std::string> candidates) {
  NearestName nearest(name);
  for (const std::string &candidate : candidates)
    nearest.consider(candidate);
  return printed(nearest);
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
