#include "aptc/Frontend/StandardLibrary.h"

namespace aptc {

std::span<const CarriedFile> standardLibrary() {
  static constexpr CarriedFile Files[] = {
#include "StandardLibrary.inc"
  };
  return Files;
}

} // namespace aptc
