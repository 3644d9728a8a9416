#include "aptc/Support/Utf8.h"

#include <llvm/Support/ConvertUTF.h>

#include <algorithm>

namespace aptc::utf8 {

Character first(std::string_view text) {
  const auto *begin = reinterpret_cast<const llvm::UTF8 *>(text.data());
  if (*begin < 0x80)
    return {*begin, 1};
  const llvm::UTF8 *end = begin;
  llvm::UTF32 code = 0;
  if (llvm::convertUTF8Sequence(&end, begin + text.size(), &code, llvm::strictConversion) != llvm::conversionOK)
    return {U'\uFFFD', 1};
  return {code, static_cast<size_t>(end - begin)};
}

void append(std::string &text, char32_t code) {
  char bytes[UNI_MAX_UTF8_BYTES_PER_CODE_POINT];
  char *end = bytes;
  if (!llvm::ConvertCodePointToUTF8(code, end))
    llvm::ConvertCodePointToUTF8(U'\uFFFD', end);
  text.append(bytes, end);
}

size_t countCharacters(std::string_view text) {
  return text.size() - std::ranges::count_if(text, isContinuation);
}

} // namespace aptc::utf8
