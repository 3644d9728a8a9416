#pragma once

#include <span>
#include <string_view>

/// The files in the folder `std`, which the build puts into the compiler.
namespace aptc {

/// What the name of such a file starts with in positions, where no real path could.
inline constexpr std::string_view CarriedFolder = "<std>/";

struct CarriedFile {
  std::string_view name; ///< Without a folder.
  std::string_view text;
};

std::span<const CarriedFile> standardLibrary();

} // namespace aptc
