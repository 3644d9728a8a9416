#pragma once

#include "Snapshot.h"

#include <set>

namespace aptc::lsp {

/// The folders that the editor shows, which files in them import which, and the analyses of the open documents.
class Workspace {
public:
  explicit Workspace(llvm::IntrusiveRefCntPtr<llvm::vfs::FileSystem> disk) : files(std::move(disk)) {}

  /// A file with no `init` may use names that only its importers declare. So if it has errors on its own and some file
  /// imports it, it is read as a part of that one.
  Subject subjectOf(const Document &document);
  /// The analysis that starts at this file.
  std::shared_ptr<const Snapshot> snapshotOf(const std::string &path);

  /// The paths of the files that import this one, directly or not, the nearest first.
  std::vector<std::string> importersOf(const std::string &identity);
  /// The open documents, and the specifications in the workspace's folders and beside those documents.
  std::vector<std::string> allSpecifications();
  /// Whether a folder was too large to be listed to its end.
  [[nodiscard]] bool isPartlyListed() const;

  /// Folders are listed again when they are next needed.
  void forgetListings() { listings.clear(); }
  /// Frees the analyses that start at a file which is not open, and that nothing else holds.
  void dropUnusedSnapshots();

  Files files;
  std::set<std::string> folders;

private:
  struct Imports {
    Stamp stamp;
    std::vector<std::string> paths;
  };

  const std::vector<std::string> &importsOf(const std::string &path);

  std::map<std::string, std::shared_ptr<const Snapshot>> snapshots; ///< By path.
  std::map<std::string, Files::Listing> listings;                   ///< By folder.
  std::map<std::string, Imports> imports;                           ///< By path.
};

} // namespace aptc::lsp
