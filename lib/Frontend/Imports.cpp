#include "FrontendDiagnostics.h"
#include "Limits.h"
#include "Parse.h"
#include "Source.h"
#include "aptc/Frontend/Frontend.h"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <unordered_map>

namespace aptc {
namespace {

using LoadedFiles = std::unordered_map<std::string, FileId>; ///< By path.

class Importer {
public:
  Importer(ast::Tree &tree, LoadedFiles &loaded, SourceManager &sources, Diagnostics &diagnostics)
      : tree(tree), loaded(loaded), sources(sources), diagnostics(diagnostics) {}

  bool parseMain(FileId file) {
    struct stat status{};
    if (stat(sources.name(file).c_str(), &status) == 0)
      seen.emplace(status.st_dev, status.st_ino);
    return parse(file, 0);
  }

private:
  bool parse(FileId file, size_t depth) {
    std::vector<ast::Declaration> &all = tree.declarations;
    const auto first = static_cast<ptrdiff_t>(all.size());
    if (!parseFile(file, tree, diagnostics))
      return false;

    // What is imported goes first, so that a clash of names is reported in the file that imports.
    std::vector<ast::Declaration> own(std::make_move_iterator(all.begin() + first), std::make_move_iterator(all.end()));
    all.erase(all.begin() + first, all.end());
    bool complete = true;
    for (const ast::Declaration &declaration : own)
      if (declaration.kind == ast::DeclarationKind::Import && (complete || !diagnostics.saturated()))
        complete &= import(declaration.name, file, depth + 1);
    for (ast::Declaration &declaration : own)
      if (depth == 0 || declaration.kind != ast::DeclarationKind::Init)
        all.push_back(std::move(declaration));
    return complete;
  }

  bool import(const ast::Name &written, FileId importer, size_t depth) {
    const std::string &from = sources.name(importer);
    std::string path =
        written.text.starts_with('/') ? written.text : from.substr(0, from.rfind('/') + 1) + written.text;
    if (path == "-")
      path = "./-";
    const auto refuse = [&](const char *reason) {
      diagnostics.report(diag::CannotImport, written.range.begin, path, reason).highlight(written.range);
      return false;
    };

    struct stat status{};
    if (stat(path.c_str(), &status) != 0)
      return refuse(std::strerror(errno));
    if (!S_ISREG(status.st_mode))
      return refuse("it is not a regular file");
    if (!seen.emplace(status.st_dev, status.st_ino).second)
      return true;
    if (depth > limits::ImportDepth) {
      diagnostics.report(diag::ImportsTooDeep, written.range.begin, limits::ImportDepth).highlight(written.range);
      return false;
    }
    if (const auto known = loaded.find(path); known != loaded.end())
      return parse(known->second, depth);
    const std::optional<std::string> bytes = readBytes(path);
    if (!bytes)
      return refuse(std::strerror(errno));
    const std::optional<FileId> file = addSource(path, *bytes, sources, diagnostics);
    if (file)
      loaded.emplace(path, *file);
    return file && parse(*file, depth);
  }

  ast::Tree &tree;
  LoadedFiles &loaded;
  SourceManager &sources;
  Diagnostics &diagnostics;
  std::set<std::pair<dev_t, ino_t>> seen;
};

} // namespace

bool parseWithImports(FileId file, ast::Tree &tree, SourceManager &sources, Diagnostics &diagnostics) {
  LoadedFiles loaded;
  Diagnostics found(sources);
  const bool complete = Importer(tree, loaded, sources, found).parseMain(file);
  if (tree.withinIsName && !loaded.empty()) {
    // A file that was read before the one that declares `within` took the word for the operator.
    tree = {.withinIsName = true};
    return Importer(tree, loaded, sources, diagnostics).parseMain(file);
  }
  for (Diagnostic &diagnostic : found.drain())
    diagnostics.add(std::move(diagnostic));
  return complete;
}

} // namespace aptc
