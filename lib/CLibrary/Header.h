#pragma once

#include "aptc/Runtime/Model.h"

#include <string_view>

namespace aptc {

/// How the runtime's C API spells the place of a library's name.
inline constexpr std::string_view ApiPrefix = "aptc_capi";

/// The C header of a library whose identifiers begin with `prefix`. `api` is the text of the runtime's capi.h. Empty
/// if that text is not what it should be.
std::string generateHeader(const rt::Model &model, const std::string &prefix, std::string_view api);

} // namespace aptc
