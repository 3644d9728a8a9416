#pragma once

#include "aptc/Runtime/Model.h"

#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// `aptc build --emit lib`: a specification as a static library with a C header.
namespace aptc {

/// The paths of the archive and of the header.
std::vector<std::string> libraryFiles(std::string_view output);

/// Whether a library gets the compact runtime: the specification has a fused loop, and that follows every schedule.
bool fitsCompactRuntime(const rt::Model &model);
/// What such a library holds in place of the serialised model; nothing for any other.
std::optional<std::vector<uint8_t>> compactModelOf(const rt::Model &model);

struct LibraryRequest {
  /// `dir/libNAME.a`, `dir/NAME.a`, or `dir/NAME` for `dir/libNAME.a`. The header is `dir/NAME.h`.
  std::string output;
  std::vector<std::string> objects; ///< The specification, compiled with compactModelOf.
  const rt::Model *model = nullptr;
  std::string runtimeFolder; ///< `lib/aptc`, with a final slash.
};

/// Writes the library and its header, or neither. Returns what went wrong, if anything did.
std::optional<std::string> writeLibrary(const LibraryRequest &request);

} // namespace aptc
