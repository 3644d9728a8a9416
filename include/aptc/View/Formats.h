#pragma once

#include "aptc/Runtime/OutputFile.h"
#include "aptc/View/Run.h"

#include <span>

namespace aptc::view {

/// As many as are held in memory.
inline constexpr size_t MostSteps = 50'000'000;

struct Format {
  std::string_view name;
  std::string_view extension;
  size_t maxSteps; ///< More would be too much for memory, or for the program that opens the file.
  void (*write)(const Run &run, rt::ByteSink &sink);
};

/// The first is the default.
std::span<const Format> formats();

} // namespace aptc::view
