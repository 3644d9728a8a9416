#include "Checker.h"
#include "SyntaxErrors.h"
#include "aptc/Frontend/StandardLibrary.h"

#include <algorithm>

namespace aptc {
namespace {

using Kind = ast::DeclarationKind;

const char *nounOf(Kind kind) {
  switch (kind) {
  case Kind::Type:
    return "type";
  case Kind::Const:
    return "constant";
  case Kind::Param:
    return "param";
  case Kind::Func:
    return "function";
  case Kind::Action:
    return "action";
  case Kind::Channel:
    return "channel";
  default:
    return "process";
  }
}

std::string withArticle(const std::string &noun) {
  return (noun.starts_with('a') ? "an " : "a ") + noun;
}

/// What mCRL2 and programming languages call our types.
std::string_view adviceOnType(std::string_view name) {
  if (name == "Nat" || name == "Pos" || name == "nat")
    return "use 'int', or a range such as '0..255'";
  if (name == "float" || name == "double")
    return "use 'real'";
  return name == "List" ? "a list has a capacity: 'list[8] of Data'" : "";
}

} // namespace

Checker::Symbols *Checker::namespaceOf(Kind kind) {
  if (kind == Kind::Const || kind == Kind::Param || kind == Kind::Func)
    return &dataNames;
  if (kind == Kind::Action || kind == Kind::Channel || kind == Kind::Proc)
    return &termNames;
  return kind == Kind::Type ? &typeNames : nullptr;
}

Symbol *Checker::symbolOf(const ast::Declaration &declaration) {
  Symbols *symbols = namespaceOf(declaration.kind);
  if (!symbols)
    return nullptr;
  const auto found = symbols->find(declaration.name.key());
  return found != symbols->end() && found->second.declaration == &declaration ? &found->second : nullptr;
}

void Checker::declareAll() {
  // Whether a process is generic depends on whether `distribution` names a type.
  for (const bool types : {true, false})
    for (const ast::Declaration &declaration : tree.declarations) {
      if (Symbols *symbols = namespaceOf(declaration.kind); symbols && (declaration.kind == Kind::Type) == types)
        declare(*symbols, declaration);
      if (log && types)
        log->define(declaration);
    }
  declareEnumerations();
}

void Checker::declare(Symbols &symbols, const ast::Declaration &declaration) {
  const Name &name = declaration.name;
  if (declaration.kind == Kind::Type && builtinType(name.text)) {
    error(diag::Redeclaration, name.range, name.text).note(diag::Advice, {}, "it is a built-in type");
    return;
  }
  const auto [entry, isNew] = symbols.try_emplace(name.key(), Symbol{&declaration});
  Symbol &symbol = entry->second;
  const auto isPart = [&](const ast::Binding &parameter) { return partKindOf(parameter).has_value(); };
  if (!isNew) {
    error(diag::Redeclaration, name.range, name.text).note(diag::EarlierOne, symbol.declaration->name.range.begin);
  } else if (!declaration.generics.empty() ||
             (symbol.is(Kind::Proc) && std::ranges::any_of(declaration.parameters, isPart))) {
    symbol.isGeneric = true;
  } else if (symbol.is(Kind::Func)) {
    symbol.index = module.functions.size();
    module.functions.push_back({.name = name.shown(), .loc = name.range.begin});
  } else if (symbol.is(Kind::Action)) {
    symbol.index = module.actions.size();
    module.actions.push_back({.name = name.shown(), .direction = declaration.direction, .loc = name.range.begin});
  } else if (symbol.is(Kind::Channel)) {
    symbol.index = declareChannel(declaration);
  } else if (symbol.is(Kind::Proc)) {
    symbol.index = module.processes.size();
    module.processes.push_back({.name = name.shown(), .loc = name.range.begin});
  }
  // `within` gives way to a declaration, and the halves of a channel never look like an operator.
  const bool isCalled = (declaration.kind == Kind::Action || declaration.kind == Kind::Proc) && name.text != "within";
  if (isCalled && !declaration.parameters.empty() && isOperatorWord(name.text))
    error(diag::OperatorAsName, name.range, name.text, withArticle(nounOf(declaration.kind)));
}

/// The members of an enumeration are global wherever it is written. One without a name is the same type as an earlier
/// one with the same members.
void Checker::declareEnumerations() {
  std::map<std::vector<std::string>, const Type *> byMembers;
  const auto add = [&](const ast::Type &node, const ast::Declaration *declaration) {
    if (node.kind != ast::TypeKind::Enum || !enumerations.emplace(&node, nullptr).second)
      return;
    requireDistinct(node.members);
    std::vector<std::string> spelling;
    for (const Name &member : node.members) {
      spelling.push_back(member.key());
      Member &meanings = declareMember(member);
      if (!node.caseFields.empty())
        meanings.owners.push_back({&node, declaration, spelling.size() - 1});
    }
    if (!node.caseFields.empty())
      return;
    const std::string name = declaration ? declaration->name.shown() : "";
    const Type *&first = byMembers[std::move(spelling)];
    const Type *type = first && name.empty() ? first : declareEnumeration(node, name);
    enumerations[&node] = type;
    if (log)
      log->defineParts(type, node);
    first = first ? first : type;
  };
  for (const ast::Declaration &declaration : tree.declarations)
    if (declaration.kind == Kind::Type)
      add(*declaration.type, &declaration);
  for (const ast::Type &node : tree.types)
    add(node, nullptr);
}

Member &Checker::declareMember(const Name &member) {
  if (const auto clash = dataNames.find(member.key()); clash != dataNames.end()) {
    const SourceRange other = clash->second.declaration->name.range;
    const bool isLater = member.range.begin > other.begin;
    error(diag::Redeclaration, isLater ? member.range : other, member.text)
        .note(diag::EarlierOne, isLater ? other.begin : member.range.begin);
  }
  return members.try_emplace(member.key(), Member{&member}).first->second;
}

const Type *Checker::declareEnumeration(const ast::Type &node, const std::string &name) {
  Type enumeration{.kind = TypeKind::Enum, .name = name, .low = 0, .high = std::ssize(node.members) - 1};
  for (const Name &member : node.members)
    enumeration.members.push_back(member.shown());
  const Type *type = module.addType(std::move(enumeration));
  for (const Name &member : node.members) {
    Member &meanings = members.at(member.key());
    meanings.first = meanings.first ? meanings.first : type;
    meanings.indexIn.emplace(type, &member - node.members.data());
  }
  return type;
}

Symbol *Checker::lookUp(Symbols &symbols, const Name &name) {
  Symbol *symbol = find(symbols, name);
  if (!symbol)
    return nullptr;
  symbol->used |= symbol != context->symbol;
  if (log)
    log->use(name, symbol->loc());
  return symbol;
}

std::vector<Meaning> &Checker::bind(const Name &name, const Operand &value, SourceRange scope) {
  if (log)
    log->defineVariable(name, build.naturalType(value), scope);
  std::vector<Meaning> &meanings = context->locals[name.text];
  meanings.push_back({value, name.range.begin});
  return meanings;
}

bool Checker::isVariable(const Name &name) const {
  const auto found = context->locals.find(name.text);
  return found != context->locals.end() && !found->second.empty();
}

const Meaning *Checker::lookUpVariable(const Name &name) {
  if (!isVariable(name))
    return nullptr;
  const Meaning &meaning = context->locals.at(name.text).back();
  if (log)
    log->use(name, meaning.binder);
  return &meaning;
}

std::string_view Checker::withoutPrefix(std::string_view key, const Name &near) {
  const std::string_view prefix = key.starts_with(CarriedFolder) ? CarriedFolder : near.space->prefix;
  return key.starts_with(prefix) ? key.substr(prefix.size()) : key;
}

const Symbol *Checker::findAnywhere(const Name &name) const {
  for (const Symbols *symbols : {&termNames, &dataNames, &typeNames})
    if (const Symbol *found = find(*symbols, name))
      return found;
  return nullptr;
}

void Checker::reportUnknownName(const char *kind, const Name &name, const std::string &guess) {
  if (tree.doubtfulNames.contains(name.text))
    return;
  const std::string_view wanted = kind;
  if (const Symbol *other = wanted == "field" ? nullptr : findAnywhere(name)) {
    error(diag::WrongKindOfName, name.range, name.text, withArticle(nounOf(other->declaration->kind)),
          wanted == "name" ? "a value" : withArticle(kind))
        .note(diag::DeclaredHere, other->declaration->name.range.begin, name.text);
    return;
  }
  std::string_view advice = wanted == "type" ? adviceOnType(name.text) : "";
  if (wanted == "name" && context->locals.contains(name.text))
    advice = "a variable of this name is bound earlier, but is known only up to the next '+', parallel operator or "
             "closing parenthesis; move what uses it inside";
  if (const Part *part = lookUpPart(name, lookUpPart(name, true) != nullptr); part && wanted != "field") {
    error(diag::WrongKindOfName, name.range, name.text, describe(part->kind),
          wanted == "name" ? "a value" : withArticle(kind))
        .note(diag::DeclaredHere, part->declared, name.text);
    return;
  }
  const bool isOperator = wanted == "action or process" && isOperatorWord(name.text);
  if (!guess.empty() && advice.empty() && !isOperator) {
    error(diag::MisspeltName, name.range, kind, name.text, guess).suggest(guess);
    return;
  }
  Diagnostic &diagnostic = error(diag::UnknownName, name.range, kind, name.text);
  if (!advice.empty())
    diagnostic.note(diag::Advice, {}, advice);
  if (isOperator)
    diagnostic.note(diag::UsualForm, {}, usualForm(name.text));
}

bool Checker::requireDistinct(const std::vector<Name> &names) {
  std::unordered_map<std::string_view, SourceLoc> seen;
  for (const Name &name : names)
    if (const auto [earlier, isNew] = seen.emplace(name.text, name.range.begin); !isNew)
      error(diag::RepeatedName, name.range, name.text).note(diag::EarlierOne, earlier->second);
  return seen.size() == names.size();
}

bool Checker::withinDepth(SourceRange range) {
  if (depth > limits::Depth && !std::exchange(wentTooDeep, true))
    diagnostics.report(diag::NestingTooDeep, range.begin, limits::Depth);
  if (context->instance && ++copiedNodes > limits::CopiedNodes && !std::exchange(wentTooDeep, true))
    diagnostics.report(diag::CopiesTooLarge, range.begin, limits::CopiedNodes);
  return !wentTooDeep;
}

void Checker::warnOfUnusedDeclarations(FileId file) {
  // A system that hides its inner workings is there to be compared with a process that nothing calls.
  const auto isHide = [](const ast::Term &term) { return term.kind == TermKind::Hide; };
  const bool invitesComparison = !options.requireInit || std::ranges::any_of(tree.terms, isHide);

  for (const ast::Declaration &declaration : tree.declarations) {
    const Name &name = declaration.name;
    const Symbol *symbol = symbolOf(declaration);
    if (!symbol || symbol->used)
      continue;
    const bool isComparable = declaration.kind == Kind::Proc && declaration.parameters.empty() && invitesComparison;
    const bool lendsMembers = declaration.kind == Kind::Type && usedEnumerations.contains(symbol->type);
    const bool isImported = diagnostics.sources.position(name.range.begin).file != file;
    if (!isComparable && !lendsMembers && !isImported && !name.text.starts_with('_'))
      error(diag::UnusedDeclaration, name.range, nounOf(declaration.kind), name.text);
  }
}

} // namespace aptc
