#include "aptc/CodeGen/Link.h"

#include "aptc/CodeGen/CodeGen.h"
#include "aptc/Runtime/OutputFile.h"

#include <lld/Common/Driver.h>
#include <llvm/ADT/ScopeExit.h>
#include <llvm/Support/FileSystem.h>
#include <llvm/Support/MemoryBuffer.h>
#include <llvm/Support/Program.h>

LLD_HAS_DRIVER(elf)

namespace aptc::codegen {
namespace {

std::string read(const std::string &path) {
  const auto buffer = llvm::MemoryBuffer::getFile(path);
  if (!buffer)
    throw std::runtime_error("cannot read '" + path + "': " + buffer.getError().message());
  return (*buffer)->getBuffer().str();
}

/// The runtime's folder holds the link command, a word to a line. `@` begins a word that is a file of that folder.
std::vector<std::string> linkCommand(const std::string &runtimeFolder) {
  const std::string text = read(runtimeFolder + "simulator.link");
  llvm::SmallVector<llvm::StringRef> lines;
  llvm::StringRef(text).split(lines, '\n', -1, false);
  std::vector<std::string> command;
  for (llvm::StringRef word : lines)
    command.push_back(word.consume_front("@") ? runtimeFolder + word.str() : word.str());
  return command;
}

void runLinker(const std::vector<std::string> &command) {
  std::string messages;
  bool linked = false;
  if (command[0] == "ld.lld") {
    std::vector<const char *> words(command.size());
    llvm::transform(command, words.begin(), [](const std::string &word) { return word.c_str(); });
    llvm::raw_string_ostream stream(messages);
    linked = lld::lldMain(words, stream, stream, {{lld::Gnu, &lld::elf::link}}).retCode == 0;
  } else {
    const std::vector<llvm::StringRef> words(command.begin(), command.end());
    linked = llvm::sys::ExecuteAndWait(command[0], words, std::nullopt, {}, 0, 0, &messages) == 0;
  }
  if (!linked)
    throw std::runtime_error("linking failed: " + messages);
}

/// Runs a link command on these objects and then these files, and returns the bytes that it wrote.
std::string linkWith(std::vector<std::string> command, const std::vector<std::string> &objects,
                     const std::vector<std::string> &files = {}) {
  llvm::SmallString<128> created;
  if (const std::error_code error = llvm::sys::fs::createUniqueDirectory("aptc", created))
    throw std::runtime_error("cannot create a temporary folder: " + error.message());
  const std::string folder(created);
  const auto cleanUp = llvm::make_scope_exit([&] { return llvm::sys::fs::remove_directories(folder); });

  for (size_t i = 0; i < objects.size(); ++i)
    rt::writeFile(command.emplace_back(folder + "/part" + std::to_string(i) + ".o"), objects[i]);
  command.insert(command.end(), files.begin(), files.end());
  command.insert(command.end(), {"-o", folder + "/linked"});
  runLinker(command);
  return read(folder + "/linked");
}

} // namespace

std::string linkSimulator(const std::vector<std::string> &objects, const std::string &runtimeFolder) {
  return linkWith(linkCommand(runtimeFolder), objects);
}

std::string joinObjects(const std::vector<std::string> &objects, const std::vector<std::string> &files,
                        const std::vector<std::string> &roots) {
  std::vector<std::string> command = {"ld.lld", "--relocatable", "--threads=1"};
  if (!roots.empty())
    command.emplace_back("--gc-sections");
  for (const std::string &root : roots)
    command.push_back("--undefined=" + root);
  // The runtime goes last: the padding after its unwind table would read as the end of the joined one.
  return linkWith(std::move(command), objects, files);
}

} // namespace aptc::codegen
