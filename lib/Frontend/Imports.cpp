#include "FrontendDiagnostics.h"
#include "Limits.h"
#include "Parse.h"
#include "aptc/Frontend/Frontend.h"
#include "aptc/Frontend/StandardLibrary.h"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <unordered_map>

namespace aptc {
namespace {

using LoadedFiles = std::unordered_map<std::string, FileId>; ///< By identity.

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

/// Reads each file once for each namespace that it is imported into. The imports with `as` wait until all that the main
/// file imports without one is known, since such a file is shared and not read again.
class Importer {
public:
  Importer(ImportReader &reader, ast::Tree &tree, LoadedFiles &loaded, SourceManager &sources, Diagnostics &diagnostics)
      : reader(reader), tree(tree), loaded(loaded), sources(sources), diagnostics(diagnostics),
        root(tree.namespaces.front()), carried(tree.namespaces.emplace_back(std::string(CarriedFolder))) {}

  bool parseMain(FileId file) {
    std::string ignored;
    if (const std::optional<std::string> identity = reader.identify(sources.name(file), ignored))
      seen.emplace(std::pair(&root, *identity), file);
    tree.mainFile = file;
    bool complete = parse({file, &root});
    for (; !renamed.empty() && (complete || !diagnostics.saturated()); renamed.pop_front())
      complete &= import(renamed.front().first, renamed.front().second);
    tree.space = &root;
    for (ast::Namespace &space : tree.namespaces)
      borrowTransitively(space);
    return complete;
  }

private:
  /// A file as it is being read.
  struct Unit {
    FileId file = 0;
    ast::Namespace *space = nullptr;
    size_t depth = 0;
    std::vector<FileId> importers; ///< The chain that leads to it.
  };

  bool parse(const Unit &unit) {
    std::vector<ast::Declaration> &all = tree.declarations;
    const auto first = static_cast<ptrdiff_t>(all.size());
    tree.space = unit.space;
    bool complete = parseFile(unit.file, tree, diagnostics);
    const auto isImport = [](const ast::Declaration &one) { return one.kind == ast::DeclarationKind::Import; };
    if ((!complete && !tree.isIndexed) || (unit.depth == 0 && std::none_of(all.begin() + first, all.end(), isImport)))
      return complete;

    // What is imported goes first, so that a clash of names is reported in the file that imports.
    std::vector<ast::Declaration> own(std::make_move_iterator(all.begin() + first), std::make_move_iterator(all.end()));
    all.erase(all.begin() + first, all.end());
    for (const ast::Declaration &declaration : own)
      if (isImport(declaration) && !declaration.words.empty())
        renamed.emplace_back(declaration, unit);
      else if (isImport(declaration) && (complete || !diagnostics.saturated()))
        complete &= import(declaration, unit);
    for (ast::Declaration &declaration : own)
      if (unit.depth == 0 || declaration.kind != ast::DeclarationKind::Init)
        all.push_back(std::move(declaration));
    return complete;
  }

  /// Null if the path does not name one. `whyNot` then lists them, if the path is under `std/`.
  static const CarriedFile *findCarried(std::string_view written, std::string &whyNot) {
    constexpr std::string_view Folder = "std/";
    if (!written.starts_with(Folder))
      return nullptr;
    whyNot += "; the compiler carries";
    for (const CarriedFile &file : standardLibrary()) {
      if (file.name == written.substr(Folder.size()))
        return &file;
      whyNot += fmt::format("{} '{}{}'", &file == standardLibrary().data() ? "" : ",", Folder, file.name);
    }
    return nullptr;
  }

  ast::Namespace *namespaceFor(const ast::Declaration &import, const Unit &importer, const std::string &identity) {
    if (import.words.empty())
      return identity.starts_with(CarriedFolder) ? &carried : seen.contains({&root, identity}) ? &root : importer.space;
    const std::string name = import.words[0].text + "::";
    ast::Namespace *&space = named[importer.space->prefix + name];
    return space = space ? space
                         : &tree.namespaces.emplace_back(importer.space->prefix + name, importer.space->shown + name);
  }

  bool import(const ast::Declaration &declaration, const Unit &importer) {
    const ast::Name &written = declaration.name;
    std::string path = importedPath(sources.name(importer.file), written.text);
    std::string whyNot;
    const auto refuse = [&] {
      diagnostics.report(diag::CannotImport, written.range.begin, path, whyNot).highlight(written.range);
      return false;
    };

    std::optional<std::string> identity =
        path.starts_with(CarriedFolder) ? std::nullopt : reader.identify(path, whyNot);
    const CarriedFile *library = identity ? nullptr : findCarried(written.text, whyNot);
    if (library)
      identity = path = fmt::format("{}{}", CarriedFolder, library->name);
    if (!identity)
      return refuse();
    Unit unit{static_cast<FileId>(sources.fileCount()), namespaceFor(declaration, importer, *identity),
              importer.depth + 1, importer.importers};
    unit.importers.push_back(importer.file);
    const auto link = [&](FileId file) {
      tree.imports.push_back({written.range, file});
      if (declaration.words.empty())
        plainImports.emplace(importer.file, std::pair(file, unit.space));
      if (declaration.words.empty() && unit.space != importer.space)
        importer.space->borrowed.emplace(file, unit.space);
    };
    if (const auto earlier = seen.find({unit.space, *identity}); earlier != seen.end()) {
      link(earlier->second);
      return true;
    }
    if (unit.depth > limits::ImportDepth) {
      diagnostics.report(diag::ImportsTooDeep, written.range.begin, limits::ImportDepth).highlight(written.range);
      return false;
    }
    // A file that is refused gets a number too, so that its error has a position.
    bool isText = true;
    const auto known = loaded.find(*identity);
    if (const auto inRoot = seen.find({&root, *identity}); known != loaded.end() || inRoot != seen.end())
      unit.file = known != loaded.end() ? known->second : inRoot->second;
    else if (const std::optional<std::string> bytes = library ? std::string(library->text) : reader.read(path, whyNot))
      isText = addSource(path, *bytes, sources, diagnostics).has_value();
    else
      return refuse();
    if (!declaration.words.empty() && std::ranges::count(unit.importers, unit.file) > 0) {
      whyNot = "it leads to this import, so each of its names would need endlessly many copies";
      return refuse();
    }
    seen.emplace(std::pair(unit.space, *identity), unit.file);
    link(unit.file);
    if (isText)
      loaded.emplace(*identity, unit.file);
    return isText && parse(unit);
  }

  /// What a borrowed file imports is borrowed too.
  void borrowTransitively(ast::Namespace &space) const {
    for (std::vector<std::pair<FileId, const ast::Namespace *>> pending(space.borrowed.begin(), space.borrowed.end());
         !pending.empty();) {
      const auto [first, last] = plainImports.equal_range(pending.back().first);
      pending.pop_back();
      for (auto import = first; import != last; ++import)
        if (const auto [file, home] = import->second;
            (home == &root || home == &carried) && space.borrowed.emplace(file, home).second)
          pending.emplace_back(file, home);
    }
  }

  ImportReader &reader;
  ast::Tree &tree;
  LoadedFiles &loaded;
  SourceManager &sources;
  Diagnostics &diagnostics;
  ast::Namespace &root;
  ast::Namespace &carried;
  std::map<std::string, ast::Namespace *> named;                         ///< By prefix.
  std::map<std::pair<const ast::Namespace *, std::string>, FileId> seen; ///< By identity.
  std::multimap<FileId, std::pair<FileId, const ast::Namespace *>> plainImports;
  std::deque<std::pair<ast::Declaration, Unit>> renamed; ///< The imports with `as` that are still to be read.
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
