#pragma once

#include "aptc/Runtime/Model.h"

#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// `aptc build --emit lib`: a specification as a static library with a C header.
namespace aptc {

/// The symbol under which the specification must be compiled for a library written to `output`.
std::string libraryProgramSymbol(std::string_view output);

/// The paths of the archive and of the header.
std::vector<std::string> libraryFiles(std::string_view output);

struct LibraryRequest {
  /// `dir/libNAME.a`, `dir/NAME.a`, or `dir/NAME` for `dir/libNAME.a`. The header is `dir/NAME.h`.
  std::string output;
  std::string_view object; ///< The compiled specification. It needs no step loop.
  const rt::Model *model = nullptr;
  std::string runtimeFolder; ///< `lib/aptc`.
};

/// Writes the library and its header, or neither. Returns what went wrong, if anything did.
std::optional<std::string> writeLibrary(const LibraryRequest &request);

} // namespace aptc
