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

/// Gives the API's functions the library's prefix, and makes all other definitions local.
llvm::Expected<std::string> isolate(const std::string &prefix, llvm::MemoryBufferRef bytes) {
  auto object = llvm::object::ObjectFile::createObjectFile(bytes);
  if (!object)
    return object.takeError();

  llvm::BumpPtrAllocator allocator;
  llvm::StringSaver names(allocator);
  llvm::objcopy::ConfigManager config;
  for (const llvm::object::SymbolRef &symbol : (*object)->symbols()) {
    llvm::Expected<llvm::StringRef> name = symbol.getName();
    if (!name)
      return name.takeError();
    if (!name->starts_with(ApiPrefix))
      continue;
    config.Common.SymbolsToRename[*name] = names.save(prefix + name->substr(ApiPrefix.size()));
    if (llvm::Error error = addName(config.Common.SymbolsToKeepGlobal, *name))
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

llvm::Expected<std::string> packArchive(const std::string &prefix, llvm::StringRef object) {
  const std::string name = prefix + ".o";
  llvm::Expected<std::string> isolated = isolate(prefix, {object, name});
  if (!isolated)
    return isolated.takeError();

  const llvm::NewArchiveMember members[] = {llvm::MemoryBufferRef(*isolated, name)};
  std::string archive;
  llvm::raw_string_ostream stream(archive);
  if (llvm::Error error =
          llvm::writeArchiveToStream(stream, members, llvm::SymtabWritingMode::NormalSymtab,
                                     llvm::object::Archive::K_GNU, /*Deterministic=*/true, /*Thin=*/false))
    return error;
  return archive;
}

} // namespace aptc
