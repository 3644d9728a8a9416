#include "Files.h"

#include "Protocol.h"
#include "aptc/Frontend/Frontend.h"

#include <llvm/Support/MemoryBuffer.h>
#include <llvm/Support/Path.h>

#include <deque>

namespace aptc::lsp {
namespace {

/// An editor may be started in a home folder, and must still get its answer soon.
constexpr size_t MaxFolderEntries = 100'000;

} // namespace

Document &Files::open(const std::string &uri) {
  Document &opened = byUri[uri] = {.uri = uri, .path = pathOfUri(uri).value_or(uri)};
  identityOfUri[uri] = identify(opened.path);
  touch(opened);
  return opened;
}

void Files::close(const std::string &uri) {
  byUri.erase(uri);
  identityOfUri.erase(uri);
}

Document &Files::document(const std::string &uri) {
  const auto found = byUri.find(uri);
  if (found == byUri.end())
    throw RequestError(ErrorCode::InvalidParams, "the document '" + uri + "' is not open");
  return found->second;
}

std::string Files::identify(const std::string &given) const {
  if (!given.starts_with('/') && byUri.contains(given))
    return given;
  llvm::SmallString<256> path(given);
  llvm::SmallString<256> real;
  if (disk->makeAbsolute(path))
    return given;
  if (!disk->getRealPath(path, real))
    return real.str().str();
  // A file that is not saved yet must keep its identity once it is.
  if (disk->getRealPath(llvm::sys::path::parent_path(path), real))
    real = llvm::sys::path::parent_path(path);
  llvm::sys::path::append(real, llvm::sys::path::filename(path));
  llvm::sys::path::remove_dots(real, true);
  return real.str().str();
}

const Document *Files::documentAt(const std::string &identity) const {
  // Of two buffers that show one file, the one that was changed last counts.
  const Document *latest = nullptr;
  for (const auto &[uri, candidate] : identityOfUri)
    if (candidate == identity && (!latest || byUri.at(uri).revision > latest->revision))
      latest = &byUri.at(uri);
  return latest;
}

Stamp Files::stamp(const std::string &path) const {
  Stamp result{.identity = identify(path)};
  if (const Document *opened = documentAt(result.identity)) {
    result.revision = opened->revision;
  } else if (const llvm::ErrorOr<llvm::vfs::Status> status = disk->status(path)) {
    result.modified = status->getLastModificationTime();
    result.size = status->getSize();
  }
  return result;
}

std::optional<std::string> Files::whyUnreadable(const std::string &path) const {
  if (documentAt(identify(path)))
    return std::nullopt;
  const llvm::ErrorOr<llvm::vfs::Status> status = disk->status(path);
  if (!status)
    return status.getError().message();
  return status->isRegularFile() ? std::nullopt : std::optional("it is not a regular file");
}

llvm::ErrorOr<std::string> Files::read(const std::string &path) const {
  if (const Document *opened = documentAt(identify(path)))
    return opened->text;
  const llvm::ErrorOr<llvm::vfs::Status> status = disk->status(path);
  if (!status)
    return status.getError();
  if (!status->isRegularFile())
    return std::make_error_code(std::errc::invalid_argument);
  // Volatile, so that the file is copied and not mapped: another program may shorten it meanwhile.
  const auto size = static_cast<int64_t>(std::min<uint64_t>(status->getSize(), maxSourceBytes() + 1));
  const auto buffer = disk->getBufferForFile(path, size, false, true);
  if (!buffer)
    return buffer.getError();
  return (*buffer)->getBuffer().str();
}

Files::Listing Files::listSpecifications(const std::string &folder) const {
  Listing listing;
  size_t entries = 0;
  for (std::deque<std::string> folders{folder}; !folders.empty(); folders.pop_front()) {
    std::error_code error;
    for (auto entry = disk->dir_begin(folders.front(), error); !error && entry != llvm::vfs::directory_iterator();
         entry.increment(error)) {
      if (++entries > MaxFolderEntries) {
        listing.isComplete = false;
        return listing;
      }
      const llvm::StringRef name = llvm::sys::path::filename(entry->path());
      if (name.starts_with(".") || name == "node_modules")
        continue;
      if (entry->type() == llvm::sys::fs::file_type::directory_file)
        folders.push_back(entry->path().str());
      else if (name.ends_with(".aptc"))
        listing.paths.push_back(entry->path().str());
    }
  }
  return listing;
}

} // namespace aptc::lsp
