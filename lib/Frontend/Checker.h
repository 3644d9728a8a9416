#pragma once

#include "Ast.h"
#include "Builder.h"
#include "FrontendDiagnostics.h"
#include "NameLog.h"
#include "aptc/Support/NearMiss.h"

#include <map>
#include <utility>

namespace aptc {

/// What the command line puts in place of the values in the source.
struct Overrides {
  std::unordered_map<std::string, const ast::Expr *> values; ///< Of constants and params, by name.
  const ast::Expr *resolution = nullptr;
};

/// Resolves names and checks types, filling in a module. After an error a type, expression or term is null, and what
/// contains it is null too, without a further report.
///
/// Declarations come in any order, so each is resolved when it is first needed.
class Checker {
public:
  /// `log` may be null.
  Checker(const ast::Tree &tree, const FrontendOptions &options, const Overrides &overrides, Grid &grid, Module &module,
          Diagnostics &diagnostics, NameLog *log)
      : tree(tree), options(options), overrides(overrides), grid(grid), module(module), diagnostics(diagnostics),
        log(log), build(module, grid, diagnostics) {}

  /// Stops early if the grid's tick is already known to be wrong.
  void run();
  /// Only after a run without errors.
  void warnOfUnusedDeclarations(FileId file);

  static std::vector<std::string_view> builtinFunctionNames();
  static std::vector<std::string_view> distributionNames();

private:
  using Name = ast::Name;
  using Arguments = std::vector<const ast::Expr *>;

  struct Symbol {
    enum class State : uint8_t { Unresolved, Resolving, Resolved };

    const ast::Declaration *declaration = nullptr;
    State state = State::Unresolved;
    bool used = false;
    const Type *type = nullptr; ///< That it declares or has; a function's result. Null if it is in error.
    Operand value;              ///< Of a constant or param.
    uint32_t index = 0;         ///< Of a function, action or process in the module.

    [[nodiscard]] bool is(ast::DeclarationKind kind) const { return declaration->kind == kind; }
    /// For a channel, `index` is that of the action that a trace shows.
    [[nodiscard]] bool namesAction() const {
      return is(ast::DeclarationKind::Action) || is(ast::DeclarationKind::Channel);
    }
  };
  using Symbols = std::unordered_map<std::string_view, Symbol>;

  /// What a name means in the enumerations that have it.
  struct Member {
    const Type *first = nullptr;
    std::map<const Type *, int64_t> indexIn;
  };

  /// What the name of a variable stands for.
  struct Meaning {
    const Expr *value = nullptr; ///< Null if the variable is in error.
    SourceLoc binder;
  };

  /// The state of checking one declaration.
  struct Context {
    const Symbol *symbol = nullptr;
    std::unordered_map<std::string_view, std::vector<Meaning>> locals; ///< The innermost comes last.
    bool inCondition = false;
    bool knowsNow = false;
    size_t binders = 0; ///< Around the present term.
  };

  /// Gives a name a meaning for as long as it lives.
  class Local {
  public:
    Local(Checker &checker, const Name &name, const Expr *value, SourceRange scope)
        : meanings(checker.bind(name, value, scope)) {}
    Local(const Local &) = delete;
    ~Local() { meanings.pop_back(); }

  private:
    std::vector<Meaning> &meanings;
  };

  /// Sets a variable for as long as it lives.
  template <typename Value>
  class Scoped {
  public:
    Scoped(Value &variable, Value value) : variable(variable), outer(std::exchange(variable, value)) {}
    Scoped(const Scoped &) = delete;
    ~Scoped() { variable = outer; }

  private:
    Value &variable;
    Value outer;
  };

  /// What a binder ranges over: all of `type`, or else the integers between two bounds.
  struct Domain {
    const Type *type = nullptr;
    const Expr *low = nullptr;
    const Expr *high = nullptr;
  };

  struct Loop;
  struct Builtin;

  // CheckNames.cpp
  Symbols *namespaceOf(ast::DeclarationKind kind);
  /// Null if the declaration names nothing, or repeats a name.
  Symbol *symbolOf(const ast::Declaration &declaration);
  void declareAll();
  void declare(Symbols &symbols, const ast::Declaration &declaration);
  void declareEnumerations();
  const Type *declareEnumeration(const ast::Type &node, const std::string &name);
  Symbol *lookUp(Symbols &symbols, const Name &name);
  /// Gives a name a further meaning, and returns all that it has. An empty scope is the rest of the declaration.
  std::vector<Meaning> &bind(const Name &name, const Expr *value, SourceRange scope = {});
  /// Null if no variable in scope has the name.
  const Meaning *lookUpVariable(const Name &name);
  template <typename Table>
  static void considerNames(NearMissFinder &corrector, const Table &table) {
    for (const auto &entry : table)
      corrector.consider(entry.first);
  }
  /// `offer` is called with a corrector, to give it the names that could be meant.
  template <typename Offer>
  void reportUnknown(const char *kind, const Name &name, Offer offer) {
    NearMissFinder corrector(name.text);
    if (adviceLeft > 0 && !tree.doubtfulNames.contains(name.text)) {
      --adviceLeft;
      offer(corrector);
    }
    reportUnknownName(kind, name, corrector.best());
  }
  void reportUnknownName(const char *kind, const Name &name, const std::string &guess);
  [[nodiscard]] const Symbol *findAnywhere(const Name &name) const;
  bool requireDistinct(const std::vector<Name> &names);
  template <typename... Values>
  Diagnostic &error(const DiagnosticKind &kind, SourceRange range, const Values &...values) {
    return diagnostics.report(kind, range.begin, values...).highlight(range);
  }
  /// Returns false after reporting that the checker has gone too deep.
  bool withinDepth(SourceRange range);

  // CheckTiming.cpp
  /// The declarations of a kind that a file may have only once.
  std::vector<const ast::Declaration *> findSettings(ast::DeclarationKind kind);
  void checkTiming();
  void checkTheory(const ast::Declaration &declaration, Timing &timing);
  std::optional<int64_t> checkUnit(const ast::Declaration &declaration);
  std::optional<Fraction> checkResolution(const ast::Expr &value);
  void checkGrid();
  void reportDisagreement(const ast::Declaration &later, const ast::Declaration &earlier);
  bool requireTheory(const Name &construct, std::optional<bool> discrete, std::optional<bool> relative);

  // CheckDeclarations.cpp
  /// Returns false if the symbol is in error.
  bool resolve(Symbol &symbol, const Name &use);
  void resolveValue(Symbol &symbol);
  void resolveFunction(Symbol &symbol);
  void resolveSignature(Symbol &symbol);
  void reportCycle(const Symbol &symbol, const Name &use);
  std::vector<const Variable *> checkParameters(const ast::Declaration &declaration);
  void bindParameters(const ast::Declaration &declaration, const std::vector<const Variable *> &parameters);
  void checkProcess(const Symbol &symbol);
  void checkCommunication(const ast::Declaration &declaration);
  void checkRelation(const ast::Declaration &declaration);
  const Symbol *checkActionName(const Name &name);
  bool requireSameData(const Symbol &first, const Symbol &second, const Name &at);

  // CheckChannels.cpp
  /// Adds the channel's actions, and returns the one that a trace shows.
  ActionId declareChannel(const ast::Declaration &declaration);
  /// The action, and with a channel's action its halves.
  [[nodiscard]] std::vector<ActionId> withHalves(ActionId action) const;
  void checkUrgencyAndPriority();
  void checkPriority(const ast::Declaration &declaration);
  /// Returns false after reporting a channel. `construct` is the keyword of what names it.
  bool requireNoChannel(const Symbol &action, const Name &name, std::string_view construct);
  bool requireRenamable(const Symbol &action, const Name &name);
  bool checkHalf(const ast::Term &node, Term &term);
  void refuseBroadcastsInLockstep();

  // CheckQuestions.cpp
  void checkQuestions();
  void checkMeasure(const ast::Declaration &declaration);
  void checkProperty(const ast::Declaration &declaration);
  template <typename Question>
  bool checkPatterns(const std::vector<ast::Pattern> &nodes, Question &question);
  Pattern checkPattern(const ast::Pattern &node, std::vector<const Variable *> &variables);
  const Expr *checkPatternArgument(const ast::Expr &node, const Type *type, std::vector<const Variable *> &variables);
  const Variable *checkGrouping(const Name &name, const Measure &measure);

  // CheckTypes.cpp
  /// A type that is written out gets `name`, unless that is empty.
  const Type *checkType(const ast::Type &node, const std::string &name = {});
  const Type *checkTypeName(const ast::Type &node);
  const Type *checkStruct(const ast::Type &node, const std::string &name);
  const Type *checkContainer(const ast::Type &node, const std::string &name);
  const Type *checkIndexType(const ast::Type &node);
  std::optional<int64_t> checkConstantInteger(const ast::Expr &node);
  /// Returns true after reporting that the bound ends in a struct, as `0..s.n` does.
  bool endsInStruct(const ast::Expr &bound);
  Domain checkDomain(const ast::Type &node);
  [[nodiscard]] const Type *builtinType(std::string_view name) const;
  const Type *rangeType(int64_t low, int64_t high, SourceRange range, const std::string &name = {});
  const Type *arrayType(const Type *index, const Type *element, SourceRange range, const std::string &name = {});
  const Type *listType(int64_t capacity, const Type *element, SourceRange range, const std::string &name = {});
  const Type *addType(Type type, SourceRange range);

  // CheckExprs.cpp. `hint` is the type that the result will be converted to, if that is known.
  Operand check(const ast::Expr &node, const Type *hint = nullptr);
  const Expr *checkAs(const ast::Expr &node, const Type *type);
  /// Checks what counts only if `condition` has the value `needed`.
  template <typename Check>
  auto checkBranch(const Expr *condition, bool needed, Check checkIt) {
    const bool isDead = condition && condition->op == Op::Literal && (condition->value != 0) != needed;
    const Scoped unreachable(build.mode.unreachable, build.mode.unreachable || isDead);
    return checkIt();
  }
  Operand checkKind(const ast::Expr &node, const Type *hint);
  Operand checkNumber(const ast::Expr &node, bool negative);
  Operand checkName(const ast::Expr &node, const Type *hint);
  Operand checkNow(const Name &name);
  Operand checkMember(const Name &name, const Member &member, const Type *hint);
  Operand checkApplication(const ast::Expr &node, const Type *hint);
  Operand checkCall(const ast::Expr &node, Symbol &function);
  Operand checkNegation(const ast::Expr &node, const Type *hint);
  Operand checkBinary(const ast::Expr &node, const Type *hint);
  Operand checkScaledQuotient(const ast::Expr &node, size_t side);
  Operand checkLogical(const ast::Expr &node);
  Operand checkConditional(const ast::Expr &node, const Type *hint);
  Operand checkNumeric(const ast::Expr &node, const Type *hint);
  /// A number or an instant.
  Operand checkOrdered(const ast::Expr &node, const Type *hint);
  [[nodiscard]] bool needsHint(const ast::Expr &node) const;
  /// Each is null if it is in error. `callee` is the symbol that takes them, if there is one.
  std::vector<const Expr *> checkArguments(const Name &name, const Arguments &arguments,
                                           const std::vector<const Type *> &types, const Symbol *callee = nullptr);
  bool requireArgumentCount(const Name &name, size_t given, size_t least, size_t most, const Symbol *callee = nullptr);
  static Site siteOf(const ast::Expr &node);

  // CheckAggregates.cpp
  Operand checkElements(const ast::Expr &node, const Type *hint);
  Operand checkFields(const ast::Expr &node, const Type *hint);
  Operand checkFieldAccess(const ast::Expr &node, const Type *hint);
  Operand checkIndexing(const ast::Expr &node, const Type *hint);
  const Expr *checkContainerValue(const ast::Expr &node, const Type *hint = nullptr, bool listOnly = false);
  const Expr *checkIndex(const ast::Expr &node, const Type *container);
  std::optional<size_t> findField(const Type *type, const Name &name);
  /// Whether a literal can be of the hinted type. Reports it if not.
  bool requireHint(const ast::Expr &node, const Type *hint, bool fits, const char *found);

  // CheckLoops.cpp
  Operand checkComprehension(const ast::Expr &node, const Type *hint);
  Operand checkReduction(const ast::Expr &node, const Type *hint);
  Operand checkFold(const ast::Expr &node);
  Operand reduceToExtreme(const Loop &loop, Op op, const Operand &item, const Site &site);
  Operand contains(const Expr *container, const Expr *item, const Site &site);
  Loop openLoop(const ast::Generator &generator);
  Loop loopOver(const Expr *container, const Site &site);
  const Expr *closeLoop(const Loop &loop, const Variable *accumulator, const Expr *initial, const Expr *next,
                        const Site &site);

  // CheckBuiltins.cpp
  static const std::map<std::string_view, Builtin> &builtins();
  /// Nothing if no built-in function has the name.
  std::optional<Operand> checkBuiltin(const ast::Expr &node, const Type *hint);
  Operand checkExtreme(const ast::Expr &node, const Type *hint);
  Operand checkAbs(const ast::Expr &node, const Type *hint);
  Operand checkRounding(const ast::Expr &node, const Type *hint);
  Operand checkRealFunction(const ast::Expr &node, const Type *hint);
  Operand checkRound(const ast::Expr &node, const Type *hint);
  Operand checkCast(const ast::Expr &node, const Type *hint);
  Operand checkTimeCondition(const ast::Expr &node, const Type *hint);
  Operand checkFill(const ast::Expr &node, const Type *hint);
  Operand checkSize(const ast::Expr &node, const Type *hint);
  Operand checkListEnd(const ast::Expr &node, const Type *hint);
  Operand checkListUpdate(const ast::Expr &node, const Type *hint);
  Operand checkContains(const ast::Expr &node, const Type *hint);

  // CheckTerms.cpp
  const Term *checkTerm(const ast::Term &node);
  /// These fill in `term`, and return false if a part that has no null to show it is in error.
  bool checkParts(const ast::Term &node, Term &term);
  bool checkCallTerm(const ast::Term &node, Term &term);
  bool checkRelabeling(const ast::Term &node, Term &term);
  bool checkSum(const ast::Term &node, Term &term);
  bool checkIntegral(const ast::Term &node, Term &term);
  bool checkDraw(const ast::Term &node, Term &term);
  void checkTimed(const ast::Term &node, Term &term);
  void checkGuard(const ast::Term &node, Term &term);
  void checkWeights(const ast::Term &node, Term &term);
  void checkOperands(const ast::Term &node, Term &term);
  void checkScope(const ast::Term &node, Term &term, const Type *variableType);
  const Expr *requireNotNegative(const Expr *amount, SourceRange range, const char *what);
  /// Puts one unit of time on the grid, for what counts in time slices.
  void requireWholeUnits(SourceRange range);

  const ast::Tree &tree;
  const FrontendOptions &options;
  const Overrides &overrides;
  Grid &grid;
  Module &module;
  Diagnostics &diagnostics;
  NameLog *log;
  Builder build;

  Symbols typeNames;
  Symbols dataNames;
  Symbols termNames;
  std::unordered_map<std::string_view, Member> members;
  std::unordered_map<const ast::Type *, const Type *> enumerations;
  std::unordered_set<const Type *> usedEnumerations;
  /// Types written in place, by their structure, and how deeply each type nests.
  std::unordered_map<std::string, const Type *> anonymousTypes;
  std::unordered_map<const Type *, size_t> typeDepths;
  std::map<std::pair<ActionId, ActionId>, size_t> communicationOf;

  Context topLevel;
  Context *context = &topLevel;
  std::vector<const Symbol *> resolving;
  std::vector<const Term *> locksteps; ///< Every `<>`, `||` and `|`.
  size_t depth = 0;
  bool wentTooDeep = false;
  size_t adviceLeft = Diagnostics::MaxShown;
};

} // namespace aptc
