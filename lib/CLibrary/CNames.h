#pragma once

#include <set>
#include <string>
#include <string_view>

namespace aptc {

/// A name in the letters of C. A prime becomes `_prime`, a letter outside ASCII `uXXXX` with its code point, and a run
/// of anything else one underscore. It has no underscore at either end, and may be empty or begin with a digit.
std::string toCLetters(std::string_view name);
std::string toUpperCase(std::string text);
/// Text that cannot end, nest or continue the comment that it is put in.
std::string toCommentText(std::string_view text);

/// Hands out the identifiers of one scope.
class CScope {
public:
  /// `wanted`, which is in the letters of C, changed if it is taken, not an identifier, a keyword of C or C++, or
  /// likely to be a macro.
  std::string claim(std::string wanted);
  void reserve(std::string name) { taken.insert(std::move(name)); }

private:
  std::set<std::string> taken;
};

} // namespace aptc
