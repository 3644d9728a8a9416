#pragma once

#include <string>
#include <vector>

namespace aptc::codegen {

/// Joins object files and files of the runtime into one relocatable object, and returns its bytes. If `roots` names any
/// symbols, only what they reach is kept. Throws std::runtime_error.
std::string joinObjects(const std::vector<std::string> &objects, const std::vector<std::string> &files,
                        const std::vector<std::string> &roots = {});

} // namespace aptc::codegen
