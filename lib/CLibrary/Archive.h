#pragma once

#include <llvm/ADT/StringRef.h>
#include <llvm/Support/Error.h>

#include <string>

namespace aptc {

/// A static library of one object, which holds a specification and its runtime. It exports only the functions of the C
/// API, with `prefix` in their names, so several libraries link into one program.
llvm::Expected<std::string> packArchive(const std::string &prefix, llvm::StringRef object);

} // namespace aptc
