#include "FrontendDiagnostics.h"
#include "Limits.h"
#include "Parse.h"
#include "aptc/Frontend/Frontend.h"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <unordered_map>

namespace aptc {
namespace {

using LoadedFiles = std::unordered_map<std::string, FileId>; ///< By path.

class DiskReader final : public ImportReader {
public:
  std::optional<std::string> identify(const std::string &path, std::string &whyNot) override {
    struct stat status{};
    if (stat(path.c_str(), &status) != 0)
      whyNot = std::strerror(errno);
    else if (!S_ISREG(status.st_mode))
      whyNot = "it is not a regular file";
    else
      return fmt::format("{} {}", status.st_dev, status.st_ino);
    return std::nullopt;
  }

  std::optional<std::string> read(const std::string &path, std::string &whyNot) override {
    std::optional<std::string> bytes = readBytes(path);
    if (!bytes)
      whyNot = std::strerror(errno);
    return bytes;
  }
};

class Importer {
public:
  Importer(ImportReader &reader, ast::Tree &tree, LoadedFiles &loaded, SourceManager &sources, Diagnostics &diagnostics)
      : reader(reader), tree(tree), loaded(loaded), sources(sources), diagnostics(diagnostics) {}

  bool parseMain(FileId file) {
    std::string ignored;
    if (const std::optional<std::string> identity = reader.identify(sources.name(file), ignored))
      seen.emplace(*identity, file);
    return parse(file, 0);
  }

private:
  bool parse(FileId file, size_t depth) {
    std::vector<ast::Declaration> &all = tree.declarations;
    const auto first = static_cast<ptrdiff_t>(all.size());
    bool complete = parseFile(file, tree, diagnostics);
    const auto isImport = [](const ast::Declaration &one) { return one.kind == ast::DeclarationKind::Import; };
    if ((!complete && !tree.isIndexed) || (depth == 0 && std::none_of(all.begin() + first, all.end(), isImport)))
      return complete;

    // What is imported goes first, so that a clash of names is reported in the file that imports.
    std::vector<ast::Declaration> own(std::make_move_iterator(all.begin() + first), std::make_move_iterator(all.end()));
    all.erase(all.begin() + first, all.end());
    for (const ast::Declaration &declaration : own)
      if (isImport(declaration) && (complete || !diagnostics.saturated()))
        complete &= import(declaration.name, file, depth + 1);
    for (ast::Declaration &declaration : own)
      if (depth == 0 || declaration.kind != ast::DeclarationKind::Init)
        all.push_back(std::move(declaration));
    return complete;
  }

  bool import(const ast::Name &written, FileId importer, size_t depth) {
    const std::string path = importedPath(sources.name(importer), written.text);
    std::string whyNot;
    const auto refuse = [&] {
      diagnostics.report(diag::CannotImport, written.range.begin, path, whyNot).highlight(written.range);
      return false;
    };

    const std::optional<std::string> identity = reader.identify(path, whyNot);
    if (!identity)
      return refuse();
    if (const auto earlier = seen.find(*identity); earlier != seen.end()) {
      tree.imports.push_back({written.range, earlier->second});
      return true;
    }
    if (depth > limits::ImportDepth) {
      diagnostics.report(diag::ImportsTooDeep, written.range.begin, limits::ImportDepth).highlight(written.range);
      return false;
    }
    // A file that is refused gets a number too, so that its error has a position.
    auto file = static_cast<FileId>(sources.fileCount());
    bool isText = true;
    if (const auto known = loaded.find(path); known != loaded.end())
      file = known->second;
    else if (const std::optional<std::string> bytes = reader.read(path, whyNot))
      isText = addSource(path, *bytes, sources, diagnostics).has_value();
    else
      return refuse();
    seen.emplace(*identity, file);
    tree.imports.push_back({written.range, file});
    if (isText)
      loaded.emplace(path, file);
    return isText && parse(file, depth);
  }

  ImportReader &reader;
  ast::Tree &tree;
  LoadedFiles &loaded;
  SourceManager &sources;
  Diagnostics &diagnostics;
  std::unordered_map<std::string, FileId> seen; ///< By identity.
};

} // namespace

std::string importedPath(const std::string &importer, const std::string &written) {
  const std::string path = written.starts_with('/') ? written : importer.substr(0, importer.rfind('/') + 1) + written;
  return path == "-" ? "./-" : path;
}

bool parseWithImports(FileId file, ImportReader *reader, ast::Tree &tree, SourceManager &sources,
                      Diagnostics &diagnostics) {
  DiskReader disk;
  ImportReader &files = reader ? *reader : disk;
  LoadedFiles loaded;
  Diagnostics found(sources);
  const bool complete = Importer(files, tree, loaded, sources, found).parseMain(file);
  if (tree.withinIsName && !loaded.empty()) {
    // A file that was read before the one that declares `within` took the word for the operator.
    tree = {.withinIsName = true, .isIndexed = tree.isIndexed};
    return Importer(files, tree, loaded, sources, diagnostics).parseMain(file);
  }
  for (Diagnostic &diagnostic : found.drain())
    diagnostics.add(std::move(diagnostic));
  return complete;
}

} // namespace aptc
