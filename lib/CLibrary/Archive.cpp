#include "Archive.h"

#include "Header.h"

#include <llvm/ObjCopy/ConfigManager.h>
#include <llvm/ObjCopy/ObjCopy.h>
#include <llvm/Object/ArchiveWriter.h>
#include <llvm/Object/ObjectFile.h>
#include <llvm/Support/StringSaver.h>

namespace aptc {
namespace {

using llvm::objcopy::MatchStyle;
using llvm::objcopy::NameOrPattern;

llvm::Error addName(llvm::objcopy::NameMatcher &names, llvm::StringRef name) {
  return names.addMatcher(NameOrPattern::create(name, MatchStyle::Literal, [](llvm::Error error) { return error; }));
}

/// Renames the symbols of the runtime's C interfaces, defined or not, and makes all other definitions local.
llvm::Expected<std::string> isolate(const std::string &prefix, llvm::MemoryBufferRef bytes, bool isRuntime) {
  auto object = llvm::object::ObjectFile::createObjectFile(bytes);
  if (!object)
    return object.takeError();

  llvm::BumpPtrAllocator allocator;
  llvm::StringSaver names(allocator);
  llvm::objcopy::ConfigManager config;
  const std::string program = librarySymbol(prefix, ProgramSymbol);
  for (const llvm::object::SymbolRef &symbol : (*object)->symbols()) {
    llvm::Expected<llvm::StringRef> name = symbol.getName();
    if (!name)
      return name.takeError();
    if (!name->starts_with("aptc_") || *name == program)
      continue;
    config.Common.SymbolsToRename[*name] = names.save(librarySymbol(prefix, *name));
    if (llvm::Error error = isRuntime ? addName(config.Common.SymbolsToKeepGlobal, *name) : llvm::Error::success())
      return error;
  }
  // The table holds indexes of symbols, which do not survive the reordering.
  if (llvm::Error error = addName(config.Common.ToRemove, ".llvm_addrsig"))
    return error;

  std::string result;
  llvm::raw_string_ostream stream(result);
  if (llvm::Error error = llvm::objcopy::executeObjcopyOnBinary(config, **object, stream))
    return error;
  return result;
}

} // namespace

std::string librarySymbol(const std::string &prefix, llvm::StringRef symbol) {
  // A dot keeps the symbols that only generated code uses apart from every identifier of C.
  return symbol.consume_front(ApiPrefix) ? prefix + symbol.str() : prefix + "." + symbol.str();
}

llvm::Expected<std::string> packArchive(const std::string &prefix, llvm::MemoryBufferRef specification,
                                        llvm::MemoryBufferRef runtime) {
  llvm::Expected<std::string> ownSpecification = isolate(prefix, specification, false);
  if (!ownSpecification)
    return ownSpecification.takeError();
  llvm::Expected<std::string> ownRuntime = isolate(prefix, runtime, true);
  if (!ownRuntime)
    return ownRuntime.takeError();

  const std::string specificationName = prefix + "-specification.o";
  const std::string runtimeName = prefix + "-runtime.o";
  const llvm::NewArchiveMember members[] = {llvm::MemoryBufferRef(*ownSpecification, specificationName),
                                            llvm::MemoryBufferRef(*ownRuntime, runtimeName)};
  std::string archive;
  llvm::raw_string_ostream stream(archive);
  if (llvm::Error error =
          llvm::writeArchiveToStream(stream, members, llvm::SymtabWritingMode::NormalSymtab,
                                     llvm::object::Archive::K_GNU, /*Deterministic=*/true, /*Thin=*/false))
    return error;
  return archive;
}

} // namespace aptc
