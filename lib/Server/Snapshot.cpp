#include "Snapshot.h"

#include "aptc/Frontend/StandardLibrary.h"
#include "aptc/Passes/Passes.h"

#include <llvm/Support/FileSystem.h>
#include <llvm/Support/Path.h>
#include <llvm/Support/raw_ostream.h>
#include <llvm/Support/xxhash.h>

#include <algorithm>

namespace aptc::lsp {
namespace {

/// An editor can show only a file, so a library that the compiler carries is copied into the user's cache. If that
/// fails, all still works but a jump into the library.
std::string uriOfCarriedFile(const std::string &name, std::string_view text) {
  llvm::SmallString<256> path;
  if (!llvm::sys::path::cache_directory(path))
    return "aptc:std/" + name;
  llvm::sys::path::append(path, "aptc", fmt::format("{:016x}", llvm::xxh3_64bits(text)), "std", name);
  if (!llvm::sys::fs::exists(path) && !llvm::sys::fs::create_directories(llvm::sys::path::parent_path(path))) {
    llvm::consumeError(llvm::writeToOutput(path, [&](llvm::raw_ostream &out) {
      out << text;
      return llvm::Error::success();
    }));
  }
  return uriOfPath(path.str().str());
}

} // namespace

/// Gives the front end the editor's texts, and notes what it asked for.
class Snapshot::Reader final : public ImportReader {
public:
  Reader(const Files &files, const Drafts &drafts, std::map<std::string, Stamp> &stamps)
      : files(files), drafts(drafts), stamps(stamps) {}

  std::optional<std::string> identify(const std::string &path, std::string &whyNot) override {
    const Stamp &stamp = stamps.try_emplace(path, files.stamp(path)).first->second;
    const std::optional<std::string> reason = files.whyUnreadable(path);
    whyNot = reason.value_or("");
    return reason ? std::nullopt : std::optional(stamp.identity);
  }

  std::optional<std::string> read(const std::string &path, std::string &whyNot) override {
    const auto draft = drafts.find(stamps.at(path).identity);
    llvm::ErrorOr<std::string> bytes = draft == drafts.end() ? files.read(path) : draft->second;
    if (bytes)
      return contents[path] = std::move(*bytes);
    whyNot = bytes.getError().message();
    return std::nullopt;
  }

  std::map<std::string, std::string> contents; ///< By path.

private:
  const Files &files;
  const Drafts &drafts;
  std::map<std::string, Stamp> &stamps;
};

Snapshot::Snapshot(const std::string &path, const Files &files, const Drafts &drafts) {
  Reader reader(files, drafts, stamps);
  Diagnostics found(sources);
  std::string whyNot;
  const std::optional<std::string> bytes = reader.identify(path, whyNot) ? reader.read(path, whyNot) : std::nullopt;
  if (const std::optional<FileId> file = addSource(path, bytes.value_or(""), sources, found))
    analysis = xref::analyze(*file, {.importReader = &reader}, sources, found);
  else
    analysis.module = std::make_unique<Module>();
  if (analysis.isComplete && PassManager({.verifies = false}).runChecks(*analysis.module, found))
    warnOfPitfalls(*analysis.module, found);
  diagnostics = found.drain();
  std::ranges::stable_sort(diagnostics, {}, &Diagnostic::loc);

  for (FileId file = 0; file < sources.fileCount(); ++file) {
    const std::string &name = sources.name(file);
    if (const std::string_view text = sources.text(file); name.starts_with(CarriedFolder)) {
      parts.push_back(
          {name, uriOfCarriedFile(name.substr(CarriedFolder.size()), text), PositionMap(text, text, false)});
      continue;
    }
    const std::string &identity = stamps.at(name).identity;
    const Document *opened = files.documentAt(identity);
    // The front end holds no text for a file that is too large.
    const std::string_view original = sources.text(file).empty() ? std::string_view() : reader.contents[name];
    parts.push_back({identity, opened ? opened->uri : uriOfPath(identity),
                     PositionMap(original, sources.text(file), opened != nullptr)});
  }
}

bool Snapshot::isCurrent(const Files &files) const {
  return std::ranges::all_of(stamps, [&](const auto &entry) { return files.stamp(entry.first) == entry.second; });
}

size_t Snapshot::errorCount() const {
  return std::ranges::count_if(diagnostics,
                               [](const Diagnostic &one) { return one.kind->severity != Severity::Warning; });
}

bool Snapshot::hasInit() const {
  return std::ranges::any_of(index().statements, [&](const xref::Statement &statement) {
    return keywordAt(statement.first) == "init" && fileOf(tokenRange(statement.first).begin) == 0;
  });
}

std::optional<FileId> Snapshot::fileWith(const std::string &identity) const {
  const auto found = std::ranges::find(parts, identity, &Part::identity);
  return found == parts.end() ? std::nullopt : std::optional(static_cast<FileId>(found - parts.begin()));
}

SourceRange Snapshot::wholeOf(FileId file) const {
  return {sources.location(file, 0), sources.location(file, sources.text(file).size())};
}

SourceLoc Snapshot::locationOf(FileId file, Position position) const {
  return sources.location(file, parts[file].positions.offsetOf(position));
}

Range Snapshot::rangeOf(SourceRange range) const {
  const FileId file = fileOf(range.begin);
  const SourceRange whole = wholeOf(file);
  const auto positionOf = [&](SourceLoc loc) {
    return parts[file].positions.positionOf(std::clamp(loc, range.begin, whole.end).offset - whole.begin.offset);
  };
  return {positionOf(range.begin), positionOf(range.end)};
}

json::Value Snapshot::placeOf(SourceRange range) const {
  return json::Object{{"uri", uriOf(fileOf(range.begin))}, {"range", rangeOf(range)}};
}

std::string_view Snapshot::keywordAt(xref::TokenId token) const {
  return token < index().tokens.size() ? index().tokens[token].keyword : std::string_view();
}

} // namespace aptc::lsp
