#pragma once

#include "aptc/Runtime/TextDecoder.h"

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace aptc {

/// Leads from the text that a SourceManager holds, which is UTF-8 with LF line ends, back to the bytes that it was
/// decoded from. The bytes must outlive this object.
class SourceBytes {
public:
  explicit SourceBytes(std::string_view bytes);

  /// The bytes that became the text from `begin` up to `end`. Both are offsets at which a character starts.
  [[nodiscard]] std::string_view original(size_t begin, size_t end) const;
  /// Empty if the file has none.
  [[nodiscard]] std::string_view byteOrderMark() const { return bytes.substr(0, encoding.markSize); }
  /// Whether a file in UTF-16 or UTF-32 stops in the middle of a unit.
  [[nodiscard]] bool isTruncated() const { return bytes.size() % encoding.unitSize != 0; }
  /// ASCII text in the file's encoding.
  [[nodiscard]] std::string encode(std::string_view ascii) const;

private:
  std::string_view bytes;
  std::vector<uint32_t> byteOffsets; ///< For each byte of the text, and for its end.
  rt::TextEncoding encoding;
};

} // namespace aptc
