#include "Workspace.h"

#include <llvm/Support/Path.h>

#include <algorithm>

namespace aptc::lsp {
namespace {

/// Each importer that is tried costs an analysis for every edit.
constexpr size_t MaxImportersTried = 4;

bool isInside(const std::string &path, const std::string &folder) {
  return path.starts_with(folder) &&
         (folder.ends_with('/') || path.size() == folder.size() || path[folder.size()] == '/');
}

} // namespace

std::shared_ptr<const Snapshot> Workspace::snapshotOf(const std::string &path) {
  std::shared_ptr<const Snapshot> &snapshot = snapshots[path];
  if (!snapshot || !snapshot->isCurrent(files))
    snapshot = std::make_shared<Snapshot>(path, files);
  return snapshot;
}

Subject Workspace::subjectOf(const Document &document) {
  const std::shared_ptr<const Snapshot> own = snapshotOf(document.path);
  if (own->errorCount() == 0 || own->hasInit())
    return {own};
  const std::string &identity = own->identityOf(0);
  std::vector<std::string> importers = importersOf(identity);
  // A file that the user has open is the likeliest to be meant, and after those the outermost, which declares the most.
  std::ranges::reverse(importers);
  std::ranges::stable_partition(importers, [&](const auto &path) { return files.documentAt(files.identify(path)); });
  importers.resize(std::min(importers.size(), MaxImportersTried));
  for (const std::string &path : importers)
    if (const std::shared_ptr<const Snapshot> whole = snapshotOf(path); whole->hasInit())
      if (const std::optional<FileId> file = whole->fileWith(identity))
        return {whole, *file};
  return {own};
}

std::vector<std::string> Workspace::allSpecifications() {
  std::set<std::string> searched = folders;
  std::vector<std::string> candidates;
  for (const auto &[uri, document] : files.documents()) {
    candidates.push_back(document.path);
    const auto holdsIt = [&path = document.path](const std::string &folder) { return isInside(path, folder); };
    if (document.path.starts_with('/') && std::ranges::none_of(searched, holdsIt))
      searched.insert(llvm::sys::path::parent_path(document.path).str());
  }
  for (const std::string &folder : searched) {
    const auto [entry, isNew] = listings.try_emplace(folder);
    if (isNew) {
      entry->second = files.listSpecifications(folder);
      std::ranges::sort(entry->second.paths);
    }
    candidates.insert(candidates.end(), entry->second.paths.begin(), entry->second.paths.end());
  }
  std::set<std::string> seen;
  std::erase_if(candidates, [&](const std::string &path) { return !seen.insert(files.identify(path)).second; });
  return candidates;
}

bool Workspace::isPartlyListed() const {
  return std::ranges::any_of(listings, [](const auto &entry) { return !entry.second.isComplete; });
}

const std::vector<std::string> &Workspace::importsOf(const std::string &path) {
  Imports &known = imports[path];
  if (Stamp stamp = files.stamp(path); stamp != known.stamp) {
    known = {std::move(stamp), {}};
    SourceManager sources;
    Diagnostics ignored(sources);
    if (const llvm::ErrorOr<std::string> bytes = files.read(path))
      if (const std::optional<FileId> file = addSource(path, *bytes, sources, ignored))
        known.paths = xref::findImports(*file, sources);
  }
  return known.paths;
}

std::vector<std::string> Workspace::importersOf(const std::string &identity) {
  // A file outside the folders can be a link in a chain of imports, so the search follows imports out of them.
  std::vector<std::string> paths = allSpecifications();
  std::set<std::string> listed;
  for (const std::string &path : paths)
    listed.insert(files.identify(path));
  std::multimap<std::string, std::string> importerByIdentity;
  for (size_t i = 0; i < paths.size(); ++i) {
    for (const std::string &imported : importsOf(paths[i])) {
      const auto edge = importerByIdentity.emplace(files.identify(imported), paths[i]);
      if (listed.insert(edge->first).second)
        paths.push_back(imported);
    }
  }

  std::vector<std::string> importers;
  std::set<std::string> seen{identity};
  for (std::deque<std::string> queue{identity}; !queue.empty(); queue.pop_front()) {
    for (auto [edge, end] = importerByIdentity.equal_range(queue.front()); edge != end; ++edge) {
      if (std::string importer = files.identify(edge->second); seen.insert(importer).second) {
        importers.push_back(edge->second);
        queue.push_back(std::move(importer));
      }
    }
  }
  return importers;
}

void Workspace::dropUnusedSnapshots() {
  std::erase_if(snapshots, [&](const auto &entry) {
    return entry.second.use_count() <= 1 && !files.documentAt(files.identify(entry.first));
  });
}

} // namespace aptc::lsp
