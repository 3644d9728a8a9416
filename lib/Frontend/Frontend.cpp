#include "aptc/Frontend/Frontend.h"

#include "Checker.h"
#include "Parse.h"
#include "Source.h"
#include "Warnings.h"

#include <algorithm>

namespace aptc {
namespace {

using Kind = ast::DeclarationKind;

/// A round can uncover a new time constant only by computing with one that the round before had to round.
constexpr int MaxRounds = 6;

class Analysis {
public:
  Analysis(FileId file, const FrontendOptions &options, SourceManager &sources, Diagnostics &diagnostics)
      : file(file), options(options), sources(sources), diagnostics(diagnostics) {}

  std::unique_ptr<Module> run() {
    const size_t earlierErrors = diagnostics.errorCount();
    const auto hasFailed = [&] { return diagnostics.errorCount() != earlierErrors; };
    if (!parseWithImports(file, tree, sources, diagnostics))
      return nullptr;
    isWellFormed = !hasFailed();
    const auto isInit = [](const ast::Declaration &declaration) { return declaration.kind == Kind::Init; };
    if (isWellFormed && options.requireInit && std::ranges::none_of(tree.declarations, isInit))
      diagnostics.report(diag::MissingInit, endOfText());
    parseOverrides();
    std::unique_ptr<Module> module = check(!hasFailed());
    return hasFailed() ? nullptr : std::move(module);
  }

private:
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
      const bool isNamed = declaration.name.text == given.name;
      if (declaration.kind == kind && isNamed) {
        if (const ast::Expr *value = parseArgument(flag + " " + argument, given.value))
          overrides.values[given.name] = value;
        return;
      }
      if (declaration.kind == kind)
        corrector.consider(declaration.name.text);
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
      Checker checker(tree, options, overrides, grid, *module, found);
      checker.run();
      if (!module->timing.discrete && grid.refine())
        continue;
      if (warns && !found.hasErrors() && module->init) {
        checker.warnOfUnusedDeclarations(file);
        warnOfImpossibleActions(tree, file, found);
      }
      forward(found);
      return module;
    }
    diagnostics.report(diag::UnsettledGrid, sources.location(file, 0));
    return nullptr;
  }

  FileId file;
  const FrontendOptions &options;
  SourceManager &sources;
  Diagnostics &diagnostics;
  ast::Tree tree;
  Overrides overrides;
  FileId firstArgument = 0;
  bool isWellFormed = true;
};

} // namespace

std::unique_ptr<Module> analyze(FileId file, const FrontendOptions &options, SourceManager &sources,
                                Diagnostics &diagnostics) {
  return Analysis(file, options, sources, diagnostics).run();
}

std::optional<std::string> dumpAst(FileId file, SourceManager &sources, Diagnostics &diagnostics) {
  const size_t earlierErrors = diagnostics.errorCount();
  ast::Tree tree;
  parseFile(file, tree, diagnostics);
  return diagnostics.errorCount() == earlierErrors ? std::optional(ast::dump(tree, sources)) : std::nullopt;
}

} // namespace aptc
