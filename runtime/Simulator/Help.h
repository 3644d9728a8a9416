#pragma once

#include "aptc/Runtime/Program.h"

#include <string_view>

namespace aptc::rt {

std::string helpText(const Program &program, std::string_view command);
std::string versionText(const Model &model);

} // namespace aptc::rt
