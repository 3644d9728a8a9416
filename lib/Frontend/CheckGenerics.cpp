// Generic processes, functions and types. Each distinct use makes a copy, which is checked like any other declaration.

#include "Checker.h"
#include "aptc/IR/Printer.h"

#include <fmt/format.h>

#include <algorithm>

namespace aptc {
namespace {

using Kind = ast::DeclarationKind;

/// Equal for types that have the same values, whatever their names.
std::string keyOf(const Type *type) {
  if (type->kind == TypeKind::Range)
    return fmt::format("{}..{}", type->low, type->high);
  if (!type->element)
    return fmt::format("{}", fmt::ptr(type));
  return fmt::format("[{} {} {} {}]", static_cast<int>(type->form), type->length, type->index ? keyOf(type->index) : "",
                     keyOf(type->element));
}

std::string keyOf(const Operand &constant) {
  const Expr *expr = constant.expr;
  const bool isInteger = expr->op == Op::Literal && (constant.is(TypeKind::Int) || constant.is(TypeKind::Range));
  return fmt::format("{}{}/{}{}", isInteger ? "" : "#", isInteger ? expr->value : int64_t{expr->id},
                     constant.denominator, constant.isExactTime ? "t" : "");
}

/// Whether a copy takes this datum of a part as a parameter. The constant arguments of a distribution are built in.
bool varies(const Part &part, const Operand &datum) {
  return part.kind != Part::Kind::Distribution || isOpen(datum.expr);
}

std::string spell(const Module &module, const GenericValue &value) {
  if (value.type)
    return printType(value.type);
  const std::optional<Fraction> exact = value.constant.exact();
  return exact ? exact->spell() : printExpr(module, value.constant.expr);
}

/// As it would be written with all its arguments in brackets.
std::string spell(const Module &module, const Instance &instance) {
  constexpr size_t Longest = 80;
  std::string arguments;
  for (const GenericValue &value : instance.generics)
    arguments += (arguments.empty() ? "" : ", ") + (value ? spell(module, value) : "_");
  const std::string name = instance.symbol->declaration->name.shown();
  return arguments.empty() ? name : fmt::format("{}[{}]", name, arguments.size() > Longest ? "..." : arguments);
}

} // namespace

void Checker::noteUses(Diagnostic &diagnostic) const {
  constexpr size_t MostInnermost = 3;
  size_t count = 0;
  for (const Instance *copy = context->instance; copy && copy->usedAt.valid(); copy = copy->usedIn)
    if (++count <= MostInnermost || !copy->usedIn)
      diagnostic.note(diag::UsedHere, copy->usedAt, spell(module, *copy));
}

void Checker::recordUses() {
  // Each copy is followed to the outermost that asked for it only once, so that a long chain takes linear time.
  std::unordered_map<const Instance *, const Instance *> outermost;
  for (const auto &[key, instance] : instances) {
    if (!instance.index)
      continue;
    std::vector<const Instance *> chain{&instance};
    while (chain.back()->usedIn && !outermost.contains(chain.back()))
      chain.push_back(chain.back()->usedIn);
    const Instance *first = outermost.try_emplace(chain.back(), chain.back()).first->second;
    for (const Instance *copy : chain)
      outermost[copy] = first;
    PartUses &part = module.partUses[instance.symbol->loc()];
    part.end = instance.symbol->declaration->end;
    part.uses.emplace(first->usedAt, first->symbol->declaration->name.shown());
  }
}

Context Checker::contextOf(const Instance &instance) {
  const ast::Declaration &declaration = *instance.symbol->declaration;
  Context own{.symbol = instance.symbol, .instance = &instance, .isTrial = context->isTrial};
  const Scoped inOwnContext(context, &own);
  for (size_t i = 0; i < declaration.generics.size(); ++i) {
    const auto &[name, type] = declaration.generics[i];
    if (type)
      bind(name, instance.generics[i].constant);
    else
      own.types[name.text] = {instance.generics[i].type, name.range.begin};
    if (log && !type)
      log->defineLocal(name, xref::Kind::Type, nullptr, {name.range.begin, declaration.end});
  }
  auto parameter = instance.parameters.begin();
  for (size_t i = 0; i < instance.types.size(); ++i) {
    const Name &name = declaration.parameters[i].name;
    const std::optional<Part::Kind> kind = partKindOf(declaration.parameters[i]);
    if (!kind) {
      const Variable *variable = *parameter++;
      bind(name, {variable->type ? module.use(variable) : nullptr});
      continue;
    }
    Part &part = own.parts.emplace_back(name.text, instance.parts[i]).second;
    part.kind = *kind;
    part.declared = name.range.begin;
    for (Operand &datum : part.data)
      datum = varies(part, datum) ? Operand{module.use(*parameter++), name.range} : datum;
    if (log)
      log->defineLocal(name,
                       kind == Part::Kind::Channel  ? xref::Kind::Channel
                       : kind == Part::Kind::Action ? xref::Kind::Action
                                                    : xref::Kind::Variable,
                       nullptr, {name.range.begin, declaration.end});
  }
  return own;
}

bool Checker::isGenericConstant(const Name &name) const {
  const auto bindsIt = [&](const ast::Binding &generic) {
    return generic.name.range.begin == context->locals.at(name.text).back().binder;
  };
  return context->instance && isVariable(name) &&
         std::ranges::any_of(context->instance->symbol->declaration->generics, bindsIt);
}

void Checker::checkSignature(Instance &instance) {
  const ast::Declaration &declaration = *instance.symbol->declaration;
  Context own = contextOf(instance);
  const Scoped inOwnContext(context, &own);
  const Scoped inOwnMode(build.mode, Builder::Mode{});
  std::vector<Name> names;
  for (const std::vector<ast::Binding> *bindings : {&declaration.generics, &declaration.parameters})
    for (const ast::Binding &binding : *bindings)
      names.push_back(binding.name);
  requireDistinct(names);

  for (size_t i = 0; i < declaration.parameters.size(); ++i) {
    const auto &[name, written] = declaration.parameters[i];
    const bool isData = !partKindOf(declaration.parameters[i]);
    if (const Type *type = instance.types.emplace_back(isData ? checkType(*written) : nullptr); isData)
      instance.parameters.push_back(module.addVariable(name.text, type, name.range.begin));
    for (size_t k = 0; !isData && k < instance.parts[i].data.size(); ++k)
      if (const Part &part = instance.parts[i]; varies(part, part.data[k]))
        instance.parameters.push_back(module.addVariable(name.text,
                                                         part.kind == Part::Kind::Distribution
                                                             ? build.naturalType(part.data[k])
                                                             : module.actions[part.action].parameters[k],
                                                         name.range.begin));
  }
  if (declaration.kind == Kind::Func)
    instance.type = checkType(*declaration.type);
  if (declaration.kind != Kind::Type)
    return;

  // Textual IR declares it under one word, which no other type has.
  const std::string spelt = spell(module, instance);
  std::string word = declaration.name.shown();
  do
    word += fmt::format("'{}", instances.size());
  while (typeNames.contains(word) || !instanceNames.emplace(word, spelt).second);
  instance.type = checkType(*declaration.type, word);
  if (instance.type && instance.type->name == word && !context->isTrial) {
    module.declaredTypes.push_back(instance.type);
    instanceOfType.emplace(instance.type, &instance);
  }
}

Instance *Checker::instantiate(Symbol &symbol, std::vector<GenericValue> generics, std::vector<Part> parts,
                               const Name &use) {
  std::string key = fmt::format("{} {}", fmt::ptr(&symbol), context->isTrial);
  for (const GenericValue &value : generics)
    key += " " + (value.type ? keyOf(value.type) : keyOf(value.constant));
  for (const Part &part : parts) {
    key += fmt::format("; {} {} {}", part.action, part.channel,
                       part.distribution ? distributionName(*part.distribution) : "");
    for (const Operand &datum : part.data)
      key += " " + (part.kind != Part::Kind::Distribution ? "_"
                    : varies(part, datum)                 ? keyOf(build.naturalType(datum))
                                                          : keyOf(datum));
  }
  if (const auto known = instances.find(key); known != instances.end()) {
    if (known->second.isResolving)
      error(diag::CyclicDefinition, use.range, use.text, use.text + " -> " + use.text);
    return known->second.isResolving ? nullptr : &known->second;
  }
  if (instances.size() >= limits::Copies) {
    if (!std::exchange(wentTooDeep, true))
      error(diag::TooManyCopies, use.range, use.text, limits::Copies)
          .note(diag::Advice, {},
                "a recursion that gives a part a new type, constant or private channel each time never ends");
    return nullptr;
  }
  Instance &instance = instances[key] = {.symbol = &symbol,
                                         .generics = std::move(generics),
                                         .parts = std::move(parts),
                                         .usedAt = use.range.begin,
                                         .usedIn = context->instance};
  checkSignature(instance);
  instance.isResolving = false;
  symbol.isInstantiated |= symbol.is(Kind::Type) && !context->isTrial;
  return &instance;
}

const Type *Checker::checkGenericType(Symbol &symbol, const Name &name, const std::vector<const ast::Type *> &given) {
  Inference inference = beginInference(symbol, name, given);
  const Instance *instance = inference.symbol && finishInference(inference, name)
                                 ? instantiate(symbol, std::move(inference.values), {}, name)
                                 : nullptr;
  return instance ? instance->type : nullptr;
}

const Type *Checker::inferType(Inference &inference, const std::vector<ast::Binding> &fields, const ast::Expr &node,
                               const Type *hint) {
  const auto hinted = instanceOfType.find(hint);
  if (hinted != instanceOfType.end() && hinted->second->symbol == inference.symbol && node.generics.empty())
    return hint;
  if (fields.size() == node.operands.size())
    inferFromArguments(inference, fields, node.operands);
  Name use = inference.symbol->declaration->name;
  use.range = node.name.range;
  const Instance *instance =
      finishInference(inference, use) ? instantiate(*inference.symbol, inference.values, {}, use) : nullptr;
  return instance ? instance->type : nullptr;
}

Operand Checker::checkGenericCall(const ast::Expr &node, const Name &name, const Arguments &arguments, Symbol &symbol,
                                  const Type *hint) {
  const ast::Declaration &declaration = *symbol.declaration;
  const size_t count = declaration.parameters.size();
  Inference inference = beginInference(symbol, name, node.generics);
  if (!inference.symbol || !requireArgumentCount(name, arguments.size(), count, count, symbol.loc()))
    return {};
  inferFromArguments(inference, declaration.parameters, arguments);
  // The type that is expected settles only what the arguments leave open.
  for (size_t i = 0; i < inference.values.size(); ++i)
    inference.isFixed[i] = static_cast<bool>(inference.values[i]);
  infer(inference, *declaration.type, hint, true);
  Instance *copy = finishInference(inference, name) ? instantiate(symbol, inference.values, {}, name) : nullptr;
  if (!copy || !copy->type)
    return {};
  std::vector<const Expr *> values;
  for (size_t i = 0; i < count; ++i)
    values.push_back(checkInferredArgument(inference, arguments, i, copy->types[i]));
  if (std::ranges::count(values, nullptr) > 0 || context->isTrial)
    return {};
  if (!copy->index && !needsCopies())
    return {build.someValueOf(copy->type)};

  if (!copy->index) {
    symbol.isInstantiated = true;
    copy->index = build.addFunction({declaration.name.shown(), copy->parameters, copy->type, nullptr, symbol.loc()});
    Context own = contextOf(*copy);
    const Scoped inOwnContext(context, &own);
    const Scoped inOwnMode(build.mode, Builder::Mode{});
    const Expr *body = checkAs(*declaration.value, copy->type);
    module.functions[*copy->index].body = body;
    copy->type = body ? copy->type : nullptr;
  }
  return copy->type ? build.operand(build.call(*copy->index, std::move(values), {{}, node.range.begin, node.range}),
                                    node.range)
                    : Operand{};
}

bool Checker::checkGenericCall(const ast::Term &node, Symbol &symbol, Term &term) {
  const std::vector<ast::Binding> &parameters = symbol.declaration->parameters;
  Inference inference = beginInference(symbol, node.name, node.generics);
  if (!inference.symbol ||
      !requireArgumentCount(node.name, node.exprs.size(), parameters.size(), parameters.size(), symbol.loc()))
    return false;
  std::vector<Part> parts(parameters.size());
  bool isSound = true;
  for (size_t i = 0; i < parameters.size(); ++i) {
    const std::optional<Part::Kind> kind = partKindOf(parameters[i]);
    parts[i] = kind ? checkPart(*node.exprs[i], *kind) : Part{};
    isSound &= !kind || parts[i].isSound;
    if (!parts[i].isSound || kind == Part::Kind::Distribution)
      continue;
    // Where the numbers differ, the last data are the likeliest to be meant.
    const std::vector<ast::Binding> &declared = parameters[i].type->fields;
    const std::vector<const Type *> given = openData(parts[i]);
    for (size_t k = 1; k <= std::min(declared.size(), given.size()); ++k)
      infer(inference, *declared[declared.size() - k].type, given[given.size() - k], true);
  }
  if (!isSound)
    return false;
  inferFromArguments(inference, parameters, node.exprs);
  Instance *copy =
      finishInference(inference, node.name) ? instantiate(symbol, inference.values, parts, node.name) : nullptr;
  if (!copy)
    return false;

  for (size_t i = 0; i < parameters.size(); ++i) {
    const Part &part = parts[i];
    if (!part.isSound)
      term.exprs.push_back(checkInferredArgument(inference, node.exprs, i, copy->types[i]));
    else if (part.kind != Part::Kind::Distribution)
      isSound &= requireData(part, *parameters[i].type, *copy, node.exprs[i]->range);
    for (const Operand &datum : part.data)
      if (varies(part, datum))
        term.exprs.push_back(build.convert(datum, copy->parameters[term.exprs.size()]->type));
  }
  if (!isSound || std::ranges::count(term.exprs, nullptr) > 0)
    return false;
  if (!copy->index && !needsCopies()) {
    term = {.kind = TermKind::Dead, .loc = term.loc};
    return true;
  }
  if (!copy->index) {
    symbol.isInstantiated = true;
    copy->index = module.processes.size();
    const Instance *user = context->instance;
    module.processes.push_back({.name = symbol.declaration->name.shown(),
                                .parameters = copy->parameters,
                                .loc = symbol.loc(),
                                .usedAt = node.name.range.begin,
                                .usedIn = user && user->index ? int64_t{*user->index} : -1});
    copiedProcesses.push_back(copy);
  }
  term.target = *copy->index;
  return true;
}

void Checker::checkCopiesOfProcesses() {
  // Checking one copy may ask for more.
  for (size_t i = 0; i < copiedProcesses.size(); ++i) {
    const Instance &copy = *copiedProcesses[i];
    Context own = contextOf(copy);
    own.knowsNow = true;
    const Scoped inOwnContext(context, &own);
    const Term *body = checkTerm(*copy.symbol->declaration->body);
    module.processes[copy.index.value_or(0)].body = body;
  }
}

void Checker::lookUpNames(const ast::Expr &node) {
  const bool bindsNames = node.generator || node.kind == ast::ExprKind::Let || node.kind == ast::ExprKind::Match;
  const bool isName = node.kind == ast::ExprKind::Name || node.kind == ast::ExprKind::Apply;
  if (isName && !lookUpVariable(node.name) && !lookUpPart(node.name, false) && !lookUpPart(node.name, true) &&
      !lookUp(dataNames, node.name)) {
    if (const Member *member = find(members, node.name); member && log)
      log->use(node.name, member->loc());
    else if (!member && !lookUp(typeNames, node.name))
      lookUp(termNames, node.name);
  }
  for (size_t i = 0; !bindsNames && i < node.operands.size(); ++i)
    lookUpNames(*node.operands[i]);
}

/// What is reported here is wrong whatever the parameters are. An imported file is left alone, since its unused parts
/// may be for another theory.
void Checker::tryUnusedGenerics() {
  const Scoped trial(context->isTrial, true);
  for (const ast::Declaration &declaration : tree.declarations) {
    Symbol *symbol = symbolOf(declaration);
    if (!symbol || !symbol->isGeneric || symbol->isInstantiated ||
        diagnostics.sources.position(symbol->loc()).file != tree.mainFile)
      continue;
    Instance blank{.symbol = symbol,
                   .generics = std::vector<GenericValue>(declaration.generics.size()),
                   .parts = std::vector<Part>(declaration.parameters.size())};
    checkSignature(blank);
    Context own = contextOf(blank);
    own.knowsNow = declaration.body != nullptr;
    const Scoped inOwnContext(context, &own);
    for (const ast::Binding &parameter : declaration.parameters)
      for (const ast::Binding &data : partKindOf(parameter) ? parameter.type->fields : std::vector<ast::Binding>())
        checkType(*data.type);
    if (declaration.body)
      checkTerm(*declaration.body);
    else if (declaration.value)
      checkAs(*declaration.value, blank.type);
  }
}

} // namespace aptc
