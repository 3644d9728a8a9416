#include "CNames.h"

#include <algorithm>
#include <fmt/core.h>
#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/ConvertUTF.h>

namespace aptc {
namespace {

/// Keywords of C23 and C++23, then lower-case macros and type names of the compilers and the standard headers.
constexpr std::string_view Reserved =
    " alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t char32_t class"
    " co_await co_return co_yield compl concept const const_cast consteval constexpr constinit continue decltype "
    "default"
    " delete do double dynamic_cast else enum explicit export extern false float for friend goto if inline int long"
    " mutable namespace new noexcept not not_eq nullptr operator or or_eq private protected public register"
    " reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast struct switch"
    " template this thread_local throw true try typedef typeid typename typeof typeof_unqual union unsigned using"
    " virtual void volatile wchar_t while xor xor_eq"
    " complex errno i386 imaginary int64_t linux noreturn size_t stderr stdin stdout unix ";

bool isReserved(const std::string &name) {
  const bool looksLikeMacro = name == "I" || (name.size() > 2 && std::ranges::none_of(name, llvm::isLower));
  return looksLikeMacro || Reserved.find(" " + name + " ") != std::string_view::npos;
}

} // namespace

std::string toCLetters(std::string_view name) {
  std::string letters;
  const auto separate = [&] {
    if (!letters.empty() && letters.back() != '_')
      letters += '_';
  };
  const auto *position = reinterpret_cast<const llvm::UTF8 *>(name.data());
  const llvm::UTF8 *const end = position + name.size();
  while (position < end) {
    llvm::UTF32 point = 0;
    const llvm::UTF8 *next = position;
    if (llvm::convertUTF8Sequence(&next, end, &point, llvm::strictConversion) != llvm::conversionOK) {
      point = 0;
      next = position + 1;
    }
    position = next;
    if (point > 0x7F) {
      letters += fmt::format("u{:04x}", point);
    } else if (llvm::isAlnum(static_cast<char>(point))) {
      letters += static_cast<char>(point);
    } else {
      separate();
      letters += point == '\'' ? "prime" : "";
    }
  }
  if (letters.ends_with('_'))
    letters.pop_back();
  return letters;
}

std::string toUpperCase(std::string text) {
  std::ranges::transform(text, text.begin(), llvm::toUpper);
  return text;
}

std::string toCommentText(std::string_view text) {
  std::string safe;
  for (const char byte : text) {
    const bool special = byte == '*' || byte == '\\' || byte == '?' || (byte >= 0 && byte < ' ');
    safe += special ? '_' : byte;
  }
  return safe;
}

std::string CScope::claim(std::string wanted) {
  if (wanted.empty() || llvm::isDigit(wanted.front()))
    wanted.insert(0, "n");
  std::string name = isReserved(wanted) ? wanted + "_" : wanted;
  for (int number = 2; !taken.insert(name).second; ++number)
    name = fmt::format("{}_{}", wanted, number);
  return name;
}

} // namespace aptc
