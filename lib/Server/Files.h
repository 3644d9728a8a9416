#pragma once

#include <llvm/Support/VirtualFileSystem.h>

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace aptc::lsp {

/// A file that the editor has open. Its text stands in for what is on the disk.
struct Document {
  std::string uri;
  std::string path; ///< The URI itself, if that names no file.
  std::string text;
  int64_t version = 0;   ///< The editor's.
  uint64_t revision = 0; ///< Ours: no two texts of any documents share one.
};

/// Changes whenever what a path leads to does.
struct Stamp {
  std::string identity;
  uint64_t revision = 0; ///< Of an open document, or else 0.
  std::optional<llvm::sys::TimePoint<>> modified;
  uint64_t size = 0;

  bool operator==(const Stamp &) const = default;
};

/// The open documents, and the disk behind them. All the paths that lead to one file have one *identity*.
class Files {
public:
  explicit Files(llvm::IntrusiveRefCntPtr<llvm::vfs::FileSystem> disk) : disk(std::move(disk)) {}

  Document &open(const std::string &uri);
  void close(const std::string &uri);
  /// Call it after changing a document's text.
  void touch(Document &document) { document.revision = ++revisions; }
  /// Throws a RequestError if it is not open.
  Document &document(const std::string &uri);
  [[nodiscard]] const std::map<std::string, Document> &documents() const { return byUri; }

  [[nodiscard]] std::string identify(const std::string &given) const;
  /// Null if the file is not open.
  [[nodiscard]] const Document *documentAt(const std::string &identity) const;
  [[nodiscard]] Stamp stamp(const std::string &path) const;
  /// Why the file cannot be read, or nothing if it is open or a regular file.
  [[nodiscard]] std::optional<std::string> whyUnreadable(const std::string &path) const;
  /// Of a file that is past the limit on a specification's size, only enough to show that.
  [[nodiscard]] llvm::ErrorOr<std::string> read(const std::string &path) const;

  struct Listing {
    std::vector<std::string> paths;
    bool isComplete = true;
  };
  /// The `.aptc` files in and below a folder, nearest first. Leaves out hidden folders and `node_modules`.
  [[nodiscard]] Listing listSpecifications(const std::string &folder) const;

private:
  llvm::IntrusiveRefCntPtr<llvm::vfs::FileSystem> disk;
  std::map<std::string, Document> byUri;
  std::map<std::string, std::string> identityOfUri;
  uint64_t revisions = 0;
};

} // namespace aptc::lsp
