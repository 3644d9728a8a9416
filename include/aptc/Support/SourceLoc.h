#pragma once

#include <compare>
#include <cstdint>

namespace aptc {

/// A position in any loaded file. The SourceManager turns it into a file, line and column.
struct SourceLoc {
  uint32_t offset = 0; ///< 0 means "nowhere".

  [[nodiscard]] bool valid() const { return offset != 0; }
  auto operator<=>(const SourceLoc &) const = default;
};

} // namespace aptc
