#pragma once

#include "Coverage.h"
#include "FrontendDiagnostics.h"
#include "NameLog.h"
#include "Scopes.h"
#include "aptc/Support/NearMiss.h"

#include <functional>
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
        log(log), build(module, grid, diagnostics), sharing(module, build) {}

  /// Stops early if the grid's tick is already known to be wrong.
  void run();
  /// Only after a run without errors.
  void warnOfUnusedDeclarations(FileId file);

  static std::vector<std::string_view> builtinFunctionNames();
  static std::vector<std::string_view> distributionNames();

private:
  using Name = ast::Name;
  using Arguments = std::vector<const ast::Expr *>;

  using Symbols = std::unordered_map<std::string, Symbol>; ///< By ast::Name::key.

  /// Gives a name a meaning for as long as it lives.
  class Local {
  public:
    Local(Checker &checker, const Name &name, const Operand &value, SourceRange scope)
        : meanings(checker.bind(name, value, scope)) {}
    Local(Checker &checker, const Name &name, const Expr *value, SourceRange scope)
        : Local(checker, name, Operand{value}, scope) {}
    Local(const Local &) = delete;
    ~Local() { meanings.pop_back(); }

  private:
    std::vector<Meaning> &meanings;
  };

  /// A value that may be used many times for as long as this lives.
  class SharedValue {
  public:
    SharedValue(Checker &checker, const Name &name, const Operand &written);
    SharedValue(const SharedValue &) = delete;
    ~SharedValue() { checker.context->shared.resize(outer); }

    /// For an expression that leaves its scope. Those of a term are closed when the term is added.
    [[nodiscard]] Operand close(Operand result, SourceRange range) const;

    Operand value;

  private:
    Checker &checker;
    size_t outer;
  };

  /// What a binder ranges over: all of `type`, or else the integers between two bounds.
  struct Domain {
    const Type *type = nullptr;
    const Expr *low = nullptr;
    const Expr *high = nullptr;
  };

  /// The values that a `for` runs through. Comprehensions and reductions are folds over it.
  struct Loop {
    const Variable *counter = nullptr; ///< Null after an error.
    const Expr *low = nullptr;
    const Expr *high = nullptr;
    const Expr *item = nullptr;   ///< What the variable of the `for` stands for.
    const Expr *filter = nullptr; ///< `true` if there is none.
    const Type *index = nullptr;  ///< The type that the counter runs all the way through, if there is one.
    int64_t capacity = 0;         ///< The most rounds, or 0 if that is not known.
  };

  /// A case or a struct, as a name with arguments or a list of all fields in braces means it.
  struct Constructor {
    const Type *type = nullptr; ///< Null after an error.
    size_t number = 0;          ///< Of the case.

    [[nodiscard]] const Type *record() const { return type->form == TypeForm::Cases ? type->cases[number] : type; }
    /// What the node that names this gives for a field. Null if it is a bare name.
    [[nodiscard]] const ast::Expr *argument(const ast::Expr &node, size_t field) const;
  };

  /// An arm of a `match` against one subject.
  struct ArmTest {
    const Expr *condition = nullptr; ///< Null after an error.
    std::vector<std::pair<const Name *, const Expr *>> variables;
    bool isExact = true; ///< The shape says all that the pattern asks.
  };

  /// What a use tells of the generic parameters of a symbol.
  struct Inference {
    Symbol *symbol = nullptr;
    std::vector<GenericValue> values;
    std::vector<bool> isFixed;                     ///< Otherwise a later argument may widen it.
    std::vector<std::optional<Operand>> arguments; ///< Those that had to be checked for it.
  };

  struct Builtin;

  // CheckNames.cpp
  Symbols *namespaceOf(ast::DeclarationKind kind);
  /// Null if the declaration names nothing, or repeats a name.
  Symbol *symbolOf(const ast::Declaration &declaration);
  void declareAll();
  void declare(Symbols &symbols, const ast::Declaration &declaration);
  void declareEnumerations();
  Member &declareMember(const Name &member);
  const Type *declareEnumeration(const ast::Type &node, const std::string &name);
  /// What the name means where it is written, or null.
  template <typename Table>
  auto find(Table &table, const Name &name) const -> decltype(&table.begin()->second) {
    if (const auto own = table.find(name.key()); own != table.end())
      return &own->second;
    for (const auto &[file, space] : name.space->borrowed)
      if (const auto found = table.find(space->prefix + name.text);
          found != table.end() && diagnostics.sources.position(found->second.loc()).file == file)
        return &found->second;
    return nullptr;
  }
  /// The same, for a name that is used.
  Symbol *lookUp(Symbols &symbols, const Name &name);
  /// Gives a name a further meaning, and returns all that it has. An empty scope is the rest of the declaration.
  std::vector<Meaning> &bind(const Name &name, const Operand &value, SourceRange scope = {});
  /// Null if no variable in scope has the name.
  const Meaning *lookUpVariable(const Name &name);
  [[nodiscard]] bool isVariable(const Name &name) const;
  /// Offers the keys of a table, as they would be written beside `near`.
  template <typename Table>
  static void considerNames(NearMissFinder &corrector, const Table &table, const Name &near) {
    for (const auto &entry : table)
      corrector.consider(withoutPrefix(entry.first, near));
  }
  static std::string_view withoutPrefix(std::string_view key, const Name &near);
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
  /// Returns false after reporting that the checker has gone too deep, or copied too much.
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
  /// An action or a channel as a whole, with none of its data fixed.
  Part checkActionName(const Name &name);
  bool requireSameData(const Part &first, const Part &second, const Name &at);

  // CheckChannels.cpp
  /// Adds the channel's actions, and returns the one that a trace shows.
  ActionId declareChannel(const ast::Declaration &declaration);
  /// Adds a channel with its halves, whose names start with `stem`, and returns its index.
  int32_t addChannel(ChannelKind kind, ActionId whole, const std::string &stem, SourceLoc loc);
  const Term *checkPrivateChannel(const ast::Term &node);
  Part declarePrivateChannel(const ast::Declaration &declaration);
  /// The action that a trace shows for the private channels of this name. It is added if there is none yet.
  ActionId privateAction(const std::string &name, SourceLoc loc);
  /// The action, and with a channel's action its halves.
  [[nodiscard]] std::vector<ActionId> withHalves(ActionId action) const;
  void checkUrgencyAndPriority();
  void checkPriority(const ast::Declaration &declaration);
  /// Returns false after reporting a channel. `construct` is the keyword of what names it.
  bool requireNoChannel(const Part &action, const Name &name, std::string_view construct);
  bool requireRenamable(const Part &action, const Name &name);
  const Term *checkHalf(const ast::Term &node);
  /// Each `_` becomes a variable, which is added to `unnamed`.
  const Expr *checkReceived(const ast::Expr &node, const Type *type, std::vector<const Variable *> &unnamed);
  void refuseBroadcastsInLockstep();

  // CheckParts.cpp
  /// Nothing for a parameter that is data.
  [[nodiscard]] std::optional<Part::Kind> partKindOf(const ast::Binding &parameter) const;
  /// The parameter or private channel of this name, or else the action or channel. Nothing if there is none.
  std::optional<Part> lookUpAction(const Name &name);
  const Part *lookUpPart(const Name &name, bool isDistribution);
  Part checkPart(const ast::Expr &argument, Part::Kind kind);
  Part checkDistribution(const Name &name, const Arguments &arguments, bool hasArguments);
  /// The types of the data that is not fixed.
  [[nodiscard]] std::vector<const Type *> openData(const Part &action) const;
  /// The fixed data, and then the arguments that `checkOne` makes of those written.
  std::vector<const Expr *> checkData(const Name &name, const Part &action, const Arguments &arguments,
                                      const std::function<const Expr *(const ast::Expr &, const Type *)> &checkOne);
  bool requireData(const Part &action, const ast::Type &declared, const Instance &callee, SourceRange range);

  // CheckGenerics.cpp
  /// Null after an error. `parts` is empty for a function or a type.
  Instance *instantiate(Symbol &symbol, std::vector<GenericValue> generics, std::vector<Part> parts, const Name &use);
  /// A context in which the generic parameters, and the parameters if there are any yet, have their meanings.
  Context contextOf(const Instance &instance);
  [[nodiscard]] bool isGenericConstant(const Name &name) const;
  void checkSignature(Instance &instance);
  /// Whether a use that is checked now makes the copy part of the module.
  [[nodiscard]] bool needsCopies() const { return !build.mode.unreachable && !context->isTrial; }
  bool checkGenericCall(const ast::Term &node, Symbol &symbol, Term &term);
  Operand checkGenericCall(const ast::Expr &node, const Name &name, const Arguments &arguments, Symbol &symbol,
                           const Type *hint);
  const Type *checkGenericType(Symbol &symbol, const Name &name, const std::vector<const ast::Type *> &given);
  /// The instance of a generic type that the fields of a value, or else the hint, call for.
  const Type *inferType(Inference &inference, const std::vector<ast::Binding> &fields, const ast::Expr &node,
                        const Type *hint);
  void checkCopiesOfProcesses();
  /// Counts the names in an expression as used, where a trial cannot check it.
  void lookUpNames(const ast::Expr &node);
  void tryUnusedGenerics();
  void recordUses();
  void noteUses(Diagnostic &diagnostic) const;

  // Inference.cpp
  /// `given` are the arguments in brackets. Its symbol is null after an error.
  Inference beginInference(Symbol &symbol, const Name &name, const std::vector<const ast::Type *> &given);
  GenericValue checkGenericArgument(const Inference &inference, size_t position, const ast::Type &argument);
  void infer(Inference &inference, const ast::Type &written, const Type *actual, bool isExact);
  void inferNumber(Inference &inference, const ast::Expr &written, __int128 actual);
  void inferFromArguments(Inference &inference, const std::vector<ast::Binding> &parameters,
                          const Arguments &arguments);
  /// Returns false after reporting a parameter that is still unknown.
  bool finishInference(Inference &inference, const Name &name);
  const Expr *checkInferredArgument(const Inference &inference, const Arguments &arguments, size_t position,
                                    const Type *type);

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
  [[nodiscard]] bool namesType(const Name &name) const;
  /// A struct that is not added yet. Nothing after an error.
  std::optional<Type> checkFieldTypes(const std::vector<ast::Binding> &fields, SourceRange range,
                                      const std::string &name);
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
  Operand checkConstruction(const ast::Expr &node, Symbol &symbol, const Type *hint);
  Operand checkCall(const ast::Expr &node, Symbol &function, const Type *hint);
  Operand checkNegation(const ast::Expr &node, const Type *hint);
  Operand checkBinary(const ast::Expr &node, const Type *hint);
  Operand checkScaledQuotient(const ast::Expr &node, size_t side);
  Operand checkLogical(const ast::Expr &node);
  Operand checkConditional(const ast::Expr &node, const Type *hint);
  Operand checkNumeric(const ast::Expr &node, const Type *hint);
  /// A number or an instant.
  Operand checkOrdered(const ast::Expr &node, const Type *hint);
  [[nodiscard]] bool needsHint(const ast::Expr &node) const;
  /// Each is null if it is in error. `declared` is the position of what takes them, if that has one.
  std::vector<const Expr *> checkArguments(const Name &name, const Arguments &arguments,
                                           const std::vector<const Type *> &types, SourceLoc declared = {});
  bool requireArgumentCount(const Name &name, size_t given, size_t least, size_t most, SourceLoc declared = {});
  static Site siteOf(const ast::Expr &node);

  // CheckCases.cpp
  const Type *checkCasesType(const ast::Type &node, const std::string &name);
  /// The number of the case that the name means in the type.
  [[nodiscard]] std::optional<size_t> findCase(const Type *type, const Name &name) const;
  /// The case or the struct that a name, with or without arguments, means where a value of the type is expected.
  std::optional<Constructor> findConstructor(const ast::Expr &node, const Type *type);
  Operand checkCase(const ast::Expr &node, const Member &member, const Type *hint);
  void reportUnknownCase(const Name &name, const Type *type);
  Operand checkIs(const ast::Expr &node);
  const Expr *construct(const Constructor &constructor, std::vector<const Expr *> fields, const Site &site);
  /// Without a check that the value has that case.
  const Expr *fieldOfCase(const Expr *whole, const Constructor &constructor, size_t position, const Site &site);
  const Expr *hasCase(const Expr *whole, size_t number, const Site &site);
  const Expr *checkCaseField(const Expr *whole, const Name &name, const Site &site);
  const Expr *updateCaseField(const Expr *whole, const Name &name, const Expr *value, const Site &site);

  // CheckMatch.cpp
  PatternShape checkCasePattern(const ast::Expr &node, const Expr *subject, ArmTest &test);
  /// Calls `checkArm` in the scope of each pattern, and returns their conditions. None after an error.
  std::vector<const Expr *> checkArms(const Name &keyword, SourceRange range, const std::vector<ast::Arm> &arms,
                                      const Expr *subject, const std::function<void(size_t)> &checkArm);
  void warnOfMisspeltCase(const ast::Expr &pattern, const Expr *subject, const ArmTest &test);
  Operand checkMatch(const ast::Expr &node, const Type *hint);
  const Term *checkMatch(const ast::Term &node);

  // CheckCollections.cpp
  const Type *checkSetType(const ast::Type &node, const std::string &name);
  Operand checkInsertOrErase(const ast::Expr &node, const Type *hint);
  /// The set or the bag of these values.
  const Expr *collect(const Type *type, const std::vector<const Expr *> &items, const Site &site);
  const Expr *insert(const Expr *collection, const Expr *item, const Site &site);
  const Expr *erase(const Expr *collection, const Expr *item, const Site &site);
  /// Whether an integer, or any other value, is one of those of the type.
  const Expr *isInRange(const Expr *item, const Type *type, const Site &site);
  const Expr *comesBefore(const Expr *left, const Expr *right, const Site &site);
  const Expr *compareParts(const Expr *left, const Expr *right, const Site &site);
  /// Whether there are ways to fill the type's words that are no value of it, and whether these words are one.
  static bool hasOtherFillings(const Type *type);
  const Expr *isValue(const Expr *words, const Site &site);
  /// The values of a finite type in ascending order, as a constant array. Null after an error.
  const Expr *listValues(const Type *type, SourceRange range);
  /// Calls a built-in function for these types of arguments, which `write` defines over its parameters at first use.
  const Expr *callBuiltin(std::string_view name, const std::vector<const Expr *> &arguments, const Site &site,
                          const std::function<const Expr *(const std::vector<const Expr *> &)> &write);

  // CheckShorthand.cpp
  /// The value of a `let`, with its type if that is written.
  Operand checkDefinition(const ast::Expr &value, const ast::Type *type);
  Operand checkLet(const ast::Expr &node, const Type *hint);
  const Term *checkLet(const ast::Term &node);
  /// The term that is the node's only operand, with a name for a value.
  const Term *checkUnder(const ast::Term &node, const Name &name, const Operand &value);
  const Term *startingWith(const CapturedNow &now, const Term *term);
  /// A loop whose counter is an integer. In its parts, `now` is captured.
  Loop openTermLoop(const ast::Generator &generator, CapturedNow &now);
  const Term *checkEach(const ast::Term &node);
  const Term *checkSumOverCollection(const ast::Term &node);
  const Term *checkChoose(const ast::Term &node);
  bool addBranches(Term &choose, const Loop &loop, const Expr *weight, const Term *body, SourceRange range);
  bool checkComponentName(const ast::Term &node, Term &term);

  // CheckAggregates.cpp
  Operand checkElements(const ast::Expr &node, const Type *hint);
  Operand checkFields(const ast::Expr &node, const Type *hint);
  Operand checkFieldAccess(const ast::Expr &node, const Type *hint);
  const Expr *selectField(const Expr *whole, const Name &name, SourceRange range);
  /// The value with a new one at the end of the path.
  const Expr *updateAlong(const Expr *whole, std::span<const ast::PathStep> path, const ast::Expr &value,
                          SourceRange range);
  Operand checkIndexing(const ast::Expr &node, const Type *hint);
  const Expr *checkContainerValue(const ast::Expr &node, const Type *hint = nullptr, bool listOnly = false);
  /// Null, after reporting it, if the container is a set, or a bag that would be changed in place.
  const Expr *requirePositions(const Expr *container, SourceRange range, bool changes);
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
  /// The same, but a set of flags is the array that it is.
  Loop loopOverPositions(const Expr *container, const Site &site);
  const Expr *closeLoop(const Loop &loop, const Variable *accumulator, const Expr *initial, const Expr *next,
                        const Site &site);

  // CheckBuiltins.cpp
  static const std::map<std::string_view, Builtin> &builtins();
  /// Whether a built-in function of this name takes that many arguments.
  static bool isBuiltin(const Name &name, size_t arguments);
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
  /// A number outside the range of the elements is not an error: it is just not there.
  const Expr *checkSought(const ast::Expr &node, const Type *container);
  Operand checkContains(const ast::Expr &node, const Type *hint);

  // CheckTerms.cpp
  const Term *checkTerm(const ast::Term &node);
  /// The forms that become several terms, or none. Nothing for any other.
  std::optional<const Term *> checkShorthand(const ast::Term &node);
  /// Null if a part is.
  const Term *addTerm(Term term);
  /// These fill in `term`, and return false if a part that has no null to show it is in error.
  bool checkParts(const ast::Term &node, Term &term);
  bool checkCallTerm(const ast::Term &node, Term &term);
  bool checkRelabeling(const ast::Term &node, Term &term);
  bool checkSum(const ast::Term &node, Term &term);
  bool checkIntegral(const ast::Term &node, Term &term);
  const Term *checkDraw(const ast::Term &node);
  void checkTimed(const ast::Term &node, Term &term);
  const Term *guarded(const Expr *condition, const Term *term);
  void checkGuard(const ast::Term &node, Term &term);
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
  Sharing sharing;

  Symbols typeNames;
  Symbols dataNames;
  Symbols termNames;
  std::unordered_map<std::string, Member> members;
  std::unordered_map<const ast::Type *, const Type *> enumerations;
  std::unordered_set<const Type *> usedEnumerations;
  /// Types written in place, by their structure, and how deeply each type nests.
  std::unordered_map<std::string, const Type *> anonymousTypes;
  std::unordered_map<const Type *, size_t> typeDepths;
  std::map<std::pair<ActionId, ActionId>, size_t> communicationOf;
  std::map<std::tuple<std::string_view, std::vector<const Type *>, SourceLoc>, int64_t> writtenBuiltins;

  std::unordered_map<std::string, Instance> instances;
  std::unordered_map<const Type *, const Instance *> instanceOfType;
  std::unordered_map<std::string, std::string> instanceNames; ///< Type::instanceName, by Type::name.
  std::vector<const Instance *> copiedProcesses;
  size_t copiedNodes = 0;
  std::map<std::string, ActionId> privateActions;
  std::map<ActionId, ChannelKind> privateKinds; ///< As declared, for those that a channel has.

  Context topLevel;
  Context *context = &topLevel;
  std::vector<const Symbol *> resolving;
  std::vector<const Term *> locksteps; ///< Every `<>`, `||` and `|`.
  size_t depth = 0;
  bool wentTooDeep = false;
  size_t adviceLeft = Diagnostics::MaxShown;
};

} // namespace aptc
