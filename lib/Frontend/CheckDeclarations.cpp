#include "Checker.h"
#include "aptc/IR/Printer.h"
#include "aptc/IR/Verifier.h"

#include <algorithm>

namespace aptc {
namespace {

using Kind = ast::DeclarationKind;

} // namespace

void Checker::run() {
  const Scoped annotates(diagnostics.annotate, [this](Diagnostic &diagnostic) { noteUses(diagnostic); });
  declareAll();
  checkTiming();
  checkGrid();
  if (module.timing.resolutionDeclared && grid.wanted() != grid.tick())
    return;

  // Constants come before functions, so that a function is complete before a constant calls it.
  for (const bool functions : {false, true})
    for (const ast::Declaration &declaration : tree.declarations)
      if (Symbol *symbol = symbolOf(declaration); symbol && !symbol->isGeneric && symbol->is(Kind::Func) == functions)
        resolve(*symbol, declaration.name);

  checkUrgencyAndPriority();
  for (const ast::Declaration &declaration : tree.declarations) {
    const Symbol *symbol = symbolOf(declaration);
    if (declaration.kind == Kind::Comm)
      checkCommunication(declaration);
    else if (declaration.kind == Kind::Conflict || declaration.kind == Kind::Order)
      checkRelation(declaration);
    else if (symbol && symbol->is(Kind::Proc) && !symbol->isGeneric)
      checkProcess(*symbol);
    else if (symbol && symbol->is(Kind::Type) && symbol->type && symbol->type->name == declaration.name.shown())
      module.declaredTypes.push_back(symbol->type);
  }
  for (const ast::Declaration *declaration : findSettings(Kind::Init)) {
    const Scoped inTerm(context->knowsNow, true);
    module.init = checkTerm(*declaration->body);
  }
  checkCopiesOfProcesses();
  refuseBroadcastsInLockstep();
  checkQuestions();
  recordUses();
  tryUnusedGenerics();
}

bool Checker::resolve(Symbol &symbol, const Name &use) {
  if (symbol.state == Symbol::State::Resolving) {
    reportCycle(symbol, use);
    return false;
  }
  if (symbol.state == Symbol::State::Unresolved) {
    Context own{&symbol};
    const Scoped inOwnContext(context, &own);
    const Scoped inOwnMode(build.mode, Builder::Mode{});
    symbol.state = Symbol::State::Resolving;
    resolving.push_back(&symbol);
    if (symbol.is(Kind::Type))
      symbol.type = checkType(*symbol.declaration->type, symbol.declaration->name.shown());
    else if (symbol.is(Kind::Const) || symbol.is(Kind::Param))
      resolveValue(symbol);
    else if (symbol.is(Kind::Func))
      resolveFunction(symbol);
    else
      resolveSignature(symbol);
    resolving.pop_back();
    if (log && symbol.type)
      log->definitionOf(symbol.declaration->name).type = symbol.type;
    symbol.state = Symbol::State::Resolved;
  }
  return symbol.type != nullptr;
}

void Checker::reportCycle(const Symbol &symbol, const Name &use) {
  constexpr ptrdiff_t MostShown = 20;
  std::string path;
  if (!diagnostics.saturated()) {
    const auto first = std::ranges::find(resolving, &symbol);
    for (auto step = first; step != resolving.end() && step - first <= MostShown; ++step)
      path += (step - first < MostShown ? (*step)->declaration->name.text : "...") + " -> ";
  }
  error(diag::CyclicDefinition, use.range, use.text, path + use.text);
}

void Checker::resolveValue(Symbol &symbol) {
  const ast::Declaration &declaration = *symbol.declaration;
  const Type *type = checkType(*declaration.type);
  if (!type)
    return;
  const bool isParam = symbol.is(Kind::Param);
  if (isParam && holdsInstant(type)) {
    error(diag::InstantParam, declaration.type->range);
    return;
  }
  build.mode.constant = !isParam;

  const ast::Expr *source = declaration.value;
  if (const auto found = overrides.values.find(declaration.name.shown()); found != overrides.values.end()) {
    const Scoped replaced(build.mode, Builder::Mode{.unreachable = true});
    checkAs(*source, type);
    source = found->second;
  }
  const Operand value = build.ascribe(check(*source, type), type);
  if (!value || (!isParam && !build.requireConstant(value.expr, source->range)))
    return;
  const Expr *initial = build.convert(value, type);
  if (isParam && type == module.timeType && !requireNotNegative(initial, source->range, "a time param"))
    return;

  if (log)
    log->definitionOf(declaration.name).value = initial;
  symbol.type = type;
  symbol.value = value;
  if (isParam && !options.fixParams) {
    symbol.value = {module.expr({.op = Op::Param, .type = type, .value = std::ssize(module.params)})};
    module.params.push_back({declaration.name.shown(), type, initial, declaration.name.range.begin});
  }
}

std::vector<const Variable *> Checker::checkParameters(const ast::Declaration &declaration) {
  std::vector<Name> names;
  std::vector<const Variable *> parameters;
  for (const ast::Binding &binding : declaration.parameters) {
    names.push_back(binding.name);
    parameters.push_back(module.addVariable(binding.name.text, checkType(*binding.type), binding.name.range.begin));
  }
  requireDistinct(names);
  return parameters;
}

void Checker::bindParameters(const ast::Declaration &declaration, const std::vector<const Variable *> &parameters) {
  for (size_t i = 0; i < parameters.size(); ++i)
    bind(declaration.parameters[i].name, {parameters[i]->type ? module.use(parameters[i]) : nullptr});
}

void Checker::resolveFunction(Symbol &symbol) {
  const ast::Declaration &declaration = *symbol.declaration;
  const std::vector<const Variable *> parameters = checkParameters(declaration);
  symbol.type = checkType(*declaration.type);
  module.functions[symbol.index].parameters = parameters;
  module.functions[symbol.index].result = symbol.type;

  // With its signature known, the function may be called from its own body.
  symbol.state = Symbol::State::Resolved;
  bindParameters(declaration, parameters);
  const Expr *body = checkAs(*declaration.value, symbol.type);
  module.functions[symbol.index].body = body;
  if (!body)
    symbol.type = nullptr;
}

void Checker::resolveSignature(Symbol &symbol) {
  if (symbol.is(Kind::Proc)) {
    module.processes[symbol.index].parameters = checkParameters(*symbol.declaration);
    return;
  }
  for (const ast::Binding &parameter : symbol.declaration->parameters) {
    const Type *type = checkType(*parameter.type);
    for (const ActionId action : withHalves(symbol.index))
      module.actions[action].parameters.push_back(type);
  }
}

void Checker::checkProcess(const Symbol &symbol) {
  Context own{.symbol = &symbol, .knowsNow = true};
  const Scoped inOwnContext(context, &own);
  bindParameters(*symbol.declaration, module.processes[symbol.index].parameters);
  const Term *body = checkTerm(*symbol.declaration->body);
  module.processes[symbol.index].body = body;
}

Part Checker::checkActionName(const Name &name) {
  if (const std::optional<Part> action = lookUpAction(name)) {
    if (!action->data.empty())
      error(diag::FixedData, name.range, name.text).note(diag::DeclaredHere, action->declared, name.text);
    return action->data.empty() ? *action : Part{};
  }
  // A private channel has its name in traces, so it can be hidden, ranked and measured from outside.
  const std::string shown = name.shown();
  const std::string_view stem = std::string_view(shown).substr(0, shown.find_last_not_of('\'') + 1);
  for (const ast::Declaration &channel : tree.privateChannels)
    if (const SourceLoc loc = channel.name.range.begin;
        channel.name.shown() == shown || (channel.name.shown() == stem && privateActions.contains(shown))) {
      if (log)
        log->use(name, loc);
      return {.kind = Part::Kind::Channel, .isSound = true, .declared = loc, .action = privateAction(shown, loc)};
    }
  reportUnknown("action", name, [&](NearMissFinder &corrector) {
    for (const Action &action : module.actions)
      if (action.role == ActionRole::Whole)
        corrector.consider(action.name);
  });
  return {};
}

bool Checker::requireSameData(const Part &first, const Part &second, const Name &at) {
  const Action &a = module.actions[first.action];
  const Action &b = module.actions[second.action];
  if (std::ranges::count(a.parameters, nullptr) > 0 || std::ranges::count(b.parameters, nullptr) > 0)
    return false;
  if (std::ranges::equal(a.parameters, b.parameters, haveSameValues))
    return true;
  error(diag::SignatureMismatch, at.range, a.name, b.name, printTypes(a.parameters), printTypes(b.parameters));
  return false;
}

void Checker::checkCommunication(const ast::Declaration &declaration) {
  const std::vector<Name> &names = declaration.words;
  const Part left = checkActionName(names[0]);
  const Part right = checkActionName(names[1]);
  const Part result = checkActionName(names[2]);
  if (!left.isSound || !right.isSound || !result.isSound || !requireNoChannel(left, names[0], "comm") ||
      !requireNoChannel(right, names[1], "comm") || !requireNoChannel(result, names[2], "comm") ||
      !requireSameData(left, right, names[1]) || !requireSameData(left, result, names[2]))
    return;

  const auto [entry, isNew] =
      communicationOf.emplace(std::minmax(left.action, right.action), module.communications.size());
  if (isNew) {
    module.communications.push_back({left.action, right.action, result.action, names[0].range.begin});
  } else if (const Communication &earlier = module.communications[entry->second]; earlier.result != result.action) {
    error(diag::ConflictingCommunication, {names[0].range.begin, names[2].range.end}, names[0].text, names[1].text,
          module.actions[earlier.result].name)
        .note(diag::EarlierOne, earlier.loc);
  }
}

void Checker::checkRelation(const ast::Declaration &declaration) {
  const Part left = checkActionName(declaration.words[0]);
  const Part right = checkActionName(declaration.words[1]);
  if (left.isSound && right.isSound)
    (declaration.kind == Kind::Conflict ? module.conflicts : module.order).emplace_back(left.action, right.action);
}

} // namespace aptc
