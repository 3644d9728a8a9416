#include "aptc/CLibrary/Library.h"

#include "Archive.h"
#include "CNames.h"
#include "Header.h"
#include "aptc/CodeGen/Link.h"
#include "aptc/Runtime/OutputFile.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/MemoryBuffer.h>

namespace aptc {
namespace {

struct LibraryNames {
  std::string archive;
  std::string header;
  std::string prefix;
};

LibraryNames namesFor(std::string_view output) {
  const std::string folder(output.substr(0, output.rfind('/') + 1));
  llvm::StringRef name = output.substr(folder.size());
  const bool complete = name.consume_back(".a");
  if (complete && name.size() > 3)
    name.consume_front("lib");

  std::string prefix = toCLetters(name);
  if (prefix.empty() || llvm::isDigit(prefix.front()))
    prefix.insert(0, "spec");
  return {complete ? std::string(output) : folder + "lib" + name.str() + ".a", folder + name.str() + ".h", prefix};
}

std::unique_ptr<llvm::MemoryBuffer> readRuntimeFile(const std::string &folder, const char *name) {
  const std::string path = folder + name;
  auto file = llvm::MemoryBuffer::getFile(path);
  if (!file)
    throw rt::FileError("cannot read " + path + ", which is part of aptc: " + file.getError().message());
  return std::move(*file);
}

std::vector<std::string> functionsOf(llvm::StringRef api) {
  std::vector<std::string> names;
  for (size_t begin = api.find(ApiPrefix); begin != llvm::StringRef::npos; begin = api.find(ApiPrefix, begin + 1)) {
    const llvm::StringRef name = api.substr(begin).take_while([](char x) { return llvm::isAlpha(x) || x == '_'; });
    if (api.substr(begin + name.size()).starts_with("("))
      names.push_back(name.str());
  }
  return names;
}

/// Of the compact runtime, only what the specification needs. The general one must stay whole, with its unwind tables.
std::string joinWithRuntime(const LibraryRequest &request, llvm::StringRef api) {
  if (fitsCompactRuntime(*request.model))
    return codegen::joinObjects(request.objects, {request.runtimeFolder + "capi-compact.o"}, functionsOf(api));
  return codegen::joinObjects(request.objects, {request.runtimeFolder + "capi.o"});
}

} // namespace

std::vector<std::string> libraryFiles(std::string_view output) {
  const LibraryNames names = namesFor(output);
  return {names.archive, names.header};
}

std::optional<std::string> writeLibrary(const LibraryRequest &request) {
  if (request.output.empty() || request.output == "-" || request.output.ends_with('/'))
    return "a library needs a file name, such as libprotocol.a";
  const LibraryNames names = namesFor(request.output);
  try {
    const auto api = readRuntimeFile(request.runtimeFolder, "capi.h");
    const std::string header = generateHeader(*request.model, names.prefix, api->getBuffer());
    if (header.empty())
      return api->getBufferIdentifier().str() + " is damaged; install aptc again";
    llvm::Expected<std::string> archive = packArchive(names.prefix, joinWithRuntime(request, api->getBuffer()));
    if (!archive)
      return "cannot pack " + names.archive + ": " + llvm::toString(archive.takeError());

    // Neither file is replaced until both have been written, and commit() reports a write that failed.
    rt::OutputFile archiveFile(names.archive);
    rt::OutputFile headerFile(names.header);
    if (!headerFile.write(header))
      headerFile.commit();
    archiveFile.write(*archive);
    archiveFile.commit();
    headerFile.commit();
  } catch (const rt::FileError &error) {
    return error.what();
  }
  return std::nullopt;
}

} // namespace aptc
