#pragma once

#include <llvm/Support/Error.h>
#include <llvm/Support/MemoryBufferRef.h>

#include <string>

namespace aptc {

/// The name of the specification in the runtime's object.
inline constexpr llvm::StringLiteral ProgramSymbol = "aptc_program";

/// What a symbol that the runtime and generated code share is called in a library.
std::string librarySymbol(const std::string &prefix, llvm::StringRef symbol);

/// A static library of the two objects. Every symbol that it exports begins with `prefix`; the rest of the runtime, its
/// C++ library included, is local. So it clashes with no other such library, of whatever version.
llvm::Expected<std::string> packArchive(const std::string &prefix, llvm::MemoryBufferRef specification,
                                        llvm::MemoryBufferRef runtime);

} // namespace aptc
