#include "Features.h"
#include "Signature.h"

#include <algorithm>

namespace aptc::lsp {
namespace {

constexpr size_t MaxWorkspaceSymbols = 1000;

/// The protocol's SymbolKind.
int symbolKindOf(xref::Kind kind) {
  enum : uint8_t {
    Class = 5,
    Property = 7,
    Field = 8,
    Function = 12,
    Variable = 13,
    Constant = 14,
    Number = 16,
    EnumMember = 22,
    Struct = 23,
    Event = 24
  };
  switch (kind) {
  case xref::Kind::Type:
    return Struct;
  case xref::Kind::Constant:
  case xref::Kind::Param:
    return Constant;
  case xref::Kind::Function:
    return Function;
  case xref::Kind::Action:
  case xref::Kind::Channel:
    return Event;
  case xref::Kind::Process:
    return Class;
  case xref::Kind::Measure:
    return Number;
  case xref::Kind::Property:
    return Property;
  case xref::Kind::Member:
    return EnumMember;
  case xref::Kind::Field:
    return Field;
  case xref::Kind::Variable:
    break;
  }
  return Variable;
}

/// All that a file defines but its variables and parameters.
std::vector<const xref::Definition *> symbolsIn(const Snapshot &snapshot, FileId file) {
  std::vector<const xref::Definition *> symbols;
  for (const xref::Definition &definition : snapshot.index().definitions)
    if (!definition.isLocal() && snapshot.fileOf(snapshot.tokenRange(definition.token).begin) == file)
      symbols.push_back(&definition);
  return symbols;
}

json::Value flatSymbol(const Snapshot &snapshot, const xref::Definition &definition) {
  return json::Object{{"name", definition.name},
                      {"kind", symbolKindOf(definition.kind)},
                      {"location", snapshot.placeOf(snapshot.tokenRange(definition.token))}};
}

json::Object nestedSymbol(const Snapshot &snapshot, const xref::Definition &definition) {
  const auto [first, last] = extentOf(snapshot, definition);
  return json::Object{{"name", definition.name},
                      {"detail", signatureOf(snapshot, definition).text},
                      {"kind", symbolKindOf(definition.kind)},
                      {"range", snapshot.rangeOf({snapshot.tokenRange(first).begin, snapshot.tokenRange(last).end})},
                      {"selectionRange", snapshot.rangeOf(snapshot.tokenRange(definition.token))}};
}

/// Whether the name has the query's letters in their order, in either case.
bool matchesQuery(llvm::StringRef name, llvm::StringRef query) {
  for (const char letter : query) {
    const size_t found = name.find_insensitive(letter);
    if (found == llvm::StringRef::npos)
      return false;
    name = name.substr(found + 1);
  }
  return true;
}

} // namespace

json::Value findDefinition(const Subject &subject, SourceLoc loc) {
  const Snapshot &snapshot = *subject.snapshot;
  const xref::Index &index = snapshot.index();
  if (const xref::Occurrence *occurrence = index.occurrenceAt(loc))
    return snapshot.placeOf(snapshot.tokenRange(index.definitions[occurrence->definition].token));
  for (const xref::Import &import : index.imports) {
    if (import.path.begin <= loc && loc <= import.path.end) {
      const SourceLoc start = snapshot.wholeOf(import.file).begin;
      return snapshot.placeOf({start, start});
    }
  }
  return nullptr;
}

json::Value findHighlights(const Subject &subject, SourceLoc loc) {
  enum : uint8_t { Read = 2, Write = 3 };
  const Snapshot &snapshot = *subject.snapshot;
  const xref::Occurrence *chosen = snapshot.index().occurrenceAt(loc);
  if (!chosen)
    return nullptr;
  json::Array highlights;
  for (const xref::Occurrence &occurrence : snapshot.index().occurrences) {
    const SourceRange range = snapshot.tokenRange(occurrence.token);
    if (occurrence.definition == chosen->definition && snapshot.fileOf(range.begin) == subject.file)
      highlights.push_back(json::Object{{"range", snapshot.rangeOf(range)},
                                        {"kind", int{occurrence.use == xref::Use::Defines ? Write : Read}}});
  }
  return highlights;
}

json::Value listDocumentSymbols(const Subject &subject, const ClientAbilities &client) {
  const Snapshot &snapshot = *subject.snapshot;
  const std::vector<const xref::Definition *> all = symbolsIn(snapshot, subject.file);
  json::Array symbols;
  for (size_t i = 0; i < all.size();) {
    const xref::Definition &definition = *all[i++];
    if (!client.nestedSymbols) {
      symbols.push_back(flatSymbol(snapshot, definition));
      continue;
    }
    json::Object symbol = nestedSymbol(snapshot, definition);
    json::Array children;
    for (const xref::TokenId last = extentOf(snapshot, definition).second; i < all.size() && all[i]->token <= last; ++i)
      children.push_back(nestedSymbol(snapshot, *all[i]));
    if (!children.empty())
      symbol["children"] = std::move(children);
    symbols.push_back(std::move(symbol));
  }
  return symbols;
}

json::Value listWorkspaceSymbols(Workspace &workspace, const std::string &query) {
  json::Array symbols;
  for (const std::string &path : workspace.allSpecifications()) {
    const std::shared_ptr<const Snapshot> snapshot = workspace.snapshotOf(path);
    for (const xref::Definition *definition : symbolsIn(*snapshot, 0)) {
      if (matchesQuery(definition->name, query))
        symbols.push_back(flatSymbol(*snapshot, *definition));
      if (symbols.size() == MaxWorkspaceSymbols)
        return symbols;
    }
  }
  return symbols;
}

} // namespace aptc::lsp
