#pragma once

#include "Files.h"
#include "Protocol.h"
#include "aptc/Frontend/Index.h"

#include <deque>

namespace aptc::lsp {

/// Texts that stand in for files, by identity.
using Drafts = std::map<std::string, std::string>;

/// One file and its imports, analysed as they were at one moment.
class Snapshot {
public:
  Snapshot(const std::string &path, const Files &files, const Drafts &drafts = {});
  Snapshot(const Snapshot &) = delete;
  Snapshot &operator=(const Snapshot &) = delete;

  /// Whether no file that it read, or failed to read, has changed since.
  [[nodiscard]] bool isCurrent(const Files &files) const;
  [[nodiscard]] size_t errorCount() const;
  /// Whether the first file has an `init`, even a broken one.
  [[nodiscard]] bool hasInit() const;

  [[nodiscard]] std::optional<FileId> fileWith(const std::string &identity) const;
  [[nodiscard]] FileId fileOf(SourceLoc loc) const { return sources.position(loc).file; }
  [[nodiscard]] const std::string &identityOf(FileId file) const { return parts[file].identity; }
  [[nodiscard]] const std::string &uriOf(FileId file) const { return parts[file].uri; }
  [[nodiscard]] SourceRange wholeOf(FileId file) const;

  [[nodiscard]] SourceLoc locationOf(FileId file, Position position) const;
  [[nodiscard]] Range rangeOf(SourceRange range) const;
  /// The protocol's `Location`.
  [[nodiscard]] json::Value placeOf(SourceRange range) const;
  [[nodiscard]] SourceRange tokenRange(xref::TokenId token) const { return index().tokens[token].range; }
  /// The ASCII spelling of a keyword or symbol. Empty for other tokens, and past the last one.
  [[nodiscard]] std::string_view keywordAt(xref::TokenId token) const;

  [[nodiscard]] const xref::Index &index() const { return analysis.index; }
  [[nodiscard]] const Module &module() const { return *analysis.module; }

  SourceManager sources;
  std::vector<Diagnostic> diagnostics;

private:
  class Reader;

  struct Part {
    std::string identity;
    std::string uri;
    PositionMap positions;
  };

  xref::Analysis analysis;
  std::deque<Part> parts;              ///< By FileId.
  std::map<std::string, Stamp> stamps; ///< By path.
};

/// A document as part of a snapshot, whose first file may be another one that imports it.
struct Subject {
  std::shared_ptr<const Snapshot> snapshot;
  FileId file = 0;

  [[nodiscard]] bool holds(SourceLoc loc) const { return loc.valid() && snapshot->fileOf(loc) == file; }
};

} // namespace aptc::lsp
