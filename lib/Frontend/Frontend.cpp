#include "aptc/Frontend/Frontend.h"

#include "Checker.h"
#include "Indexer.h"
#include "Parse.h"
#include "Source.h"
#include "Warnings.h"

#include <algorithm>

namespace aptc {
namespace {

using Kind = ast::DeclarationKind;

/// A round can uncover a new time constant only by computing with one that the round before had to round.
constexpr int MaxRounds = 6;

class Analyzer {
public:
  Analyzer(FileId file, FrontendOptions options, SourceManager &sources, Diagnostics &diagnostics)
      : file(file), options(std::move(options)), sources(sources), diagnostics(diagnostics) {}

  std::unique_ptr<Module> run() {
    std::unique_ptr<Module> module = read();
    return hasFailed() ? nullptr : std::move(module);
  }

  xref::Analysis runAndIndex() {
    tree.isIndexed = true;
    std::unique_ptr<Module> module = read();
    if (!module)
      names = {};
    return {module ? std::move(module) : std::make_unique<Module>(), !hasFailed(),
            buildIndex(tree, names, sources, hasFailed())};
  }

private:
  [[nodiscard]] bool hasFailed() const { return diagnostics.errorCount() != earlierErrors; }

  /// After an error, the result is null or incomplete.
  std::unique_ptr<Module> read() {
    isCheckable = parseWithImports(file, options.importReader, tree, sources, diagnostics);
    if (!isCheckable && !tree.isIndexed)
      return nullptr;
    isWellFormed = !hasFailed();
    const bool hasInit = std::ranges::count(tree.declarations, Kind::Init, &ast::Declaration::kind) > 0;
    if (tree.isIndexed)
      options.requireInit = hasInit;
    if (isWellFormed && options.requireInit && !hasInit)
      diagnostics.report(diag::MissingInit, endOfText());
    parseOverrides();
    return check(!hasFailed());
  }

  [[nodiscard]] SourceLoc endOfText() const {
    return sources.location(file, sources.text(file).find_last_not_of(" \t\n") + 1);
  }

  void parseOverrides() {
    firstArgument = sources.fileCount();
    for (const Override &define : options.defines)
      addOverride("-D", Kind::Const, define);
    for (const Override &setting : options.settings)
      addOverride("--set", Kind::Param, setting);
    if (!options.resolution.empty())
      overrides.resolution = parseArgument("--resolution " + options.resolution, options.resolution);
    for (const std::string &text : options.extraMeasures) {
      Diagnostics found(sources);
      parseMeasure(sources.add("--measure '" + text + "'", decodeText(text)), tree, found);
      forward(found);
    }
  }

  /// The text of an argument is a file of its own, named after the argument.
  const ast::Expr *parseArgument(const std::string &argument, const std::string &text) {
    Diagnostics found(sources);
    const ast::Expr *value = parseExpression(sources.add(argument, decodeText(text)), tree, found);
    forward(found);
    return value;
  }

  void addOverride(const std::string &flag, Kind kind, const Override &given) {
    const std::string argument = given.name + "=" + given.value;
    NearMissFinder corrector(given.name);
    std::string advice;
    for (const ast::Declaration &declaration : tree.declarations) {
      const bool isNamed = declaration.name.shown() == given.name;
      if (declaration.kind == kind && isNamed) {
        if (const ast::Expr *value = parseArgument(flag + " " + argument, given.value))
          overrides.values[given.name] = value;
        return;
      }
      if (declaration.kind == kind)
        corrector.consider(declaration.name.shown());
      else if (isNamed && (declaration.kind == Kind::Const || declaration.kind == Kind::Param))
        advice = kind == Kind::Const ? "; it is a param, so use --set" : "; it is a constant, so use -D";
    }
    if (advice.empty() && !corrector.best().empty())
      advice = "; did you mean '" + corrector.best() + "'?";
    if (isWellFormed)
      diagnostics.report(diag::UnknownOverride, {}, flag, argument, kind == Kind::Const ? "constant" : "param",
                         given.name, advice);
  }

  /// An error in the text of an argument is an error in the command line.
  void forward(Diagnostics &found) {
    for (Diagnostic &diagnostic : found.drain()) {
      const FileId source = diagnostic.loc.valid() ? sources.position(diagnostic.loc).file : file;
      if (source >= firstArgument && diagnostic.kind->severity == Severity::Error)
        diagnostics.report(diag::InvalidOverride, {}, sources.name(source), diagnostic.message);
      else
        diagnostics.add(std::move(diagnostic));
    }
  }

  /// Checks until the tick is right. Only the last round's diagnostics count.
  std::unique_ptr<Module> check(bool warns) {
    Grid grid(options);
    for (int round = 1; round <= MaxRounds; ++round) {
      auto module = std::make_unique<Module>();
      Diagnostics found(sources);
      names = {};
      Checker checker(tree, options, overrides, grid, *module, found, tree.isIndexed ? &names : nullptr);
      checker.run();
      if (!module->timing.discrete && grid.refine())
        continue;
      if (warns && !found.hasErrors() && module->init) {
        checker.warnOfUnusedDeclarations(file);
        warnOfImpossibleActions(tree, file, found);
      }
      if (isCheckable)
        forward(found);
      return module;
    }
    diagnostics.report(diag::UnsettledGrid, sources.location(file, 0));
    return nullptr;
  }

  FileId file;
  FrontendOptions options;
  SourceManager &sources;
  Diagnostics &diagnostics;
  size_t earlierErrors = diagnostics.errorCount();
  ast::Tree tree;
  NameLog names;
  Overrides overrides;
  FileId firstArgument = 0;
  bool isWellFormed = true;
  bool isCheckable = true; ///< If not, so much is missing that the checker's errors would mislead.
};

} // namespace

std::unique_ptr<Module> analyze(FileId file, const FrontendOptions &options, SourceManager &sources,
                                Diagnostics &diagnostics) {
  return Analyzer(file, options, sources, diagnostics).run();
}

xref::Analysis xref::analyze(FileId file, const FrontendOptions &options, SourceManager &sources,
                             Diagnostics &diagnostics) {
  return Analyzer(file, options, sources, diagnostics).runAndIndex();
}

std::optional<std::string> dumpAst(FileId file, SourceManager &sources, Diagnostics &diagnostics) {
  const size_t earlierErrors = diagnostics.errorCount();
  ast::Tree tree;
  parseFile(file, tree, diagnostics);
  return diagnostics.errorCount() == earlierErrors ? std::optional(ast::dump(tree, sources)) : std::nullopt;
}

} // namespace aptc
