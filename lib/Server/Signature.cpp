#include "Signature.h"

#include "aptc/IR/Printer.h"

namespace aptc::lsp {
namespace {

using xref::Kind;
using xref::TokenId;

/// On one line and without comments.
std::string spell(const Snapshot &snapshot, TokenId first, TokenId end) {
  std::string text;
  for (TokenId token = first; token < end; ++token) {
    if (token > first && snapshot.tokenRange(token - 1).end != snapshot.tokenRange(token).begin)
      text += ' ';
    text += snapshot.sources.text(snapshot.tokenRange(token));
  }
  return text;
}

/// The first token from `token` on that ends an item of a list: a comma, a closing bracket or the statement's end.
TokenId endOfItem(const Snapshot &snapshot, TokenId token, const xref::Statement &statement) {
  for (int depth = 0; token <= statement.last; ++token) {
    const std::string_view keyword = snapshot.keywordAt(token);
    depth += syntax::bracketStep(keyword);
    if (depth < 0 || keyword == ";" || (depth == 0 && (keyword == "," || keyword == "=")))
      break;
  }
  return token;
}

void addParameters(const Snapshot &snapshot, const xref::Definition &definition, Signature &signature) {
  const xref::Statement &statement = snapshot.index().statementOf(definition.token);
  TokenId token = definition.token + 1;
  if (token <= statement.last && snapshot.keywordAt(token) == "[") {
    TokenId close = token;
    do
      close = endOfItem(snapshot, close + 1, statement);
    while (close < statement.last && snapshot.keywordAt(close) == ",");
    signature.text += spell(snapshot, token, std::min(close, statement.last) + 1);
    token = close + 1;
  }
  if (token > statement.last || snapshot.keywordAt(token) != "(")
    return;
  signature.text += '(';
  do {
    const TokenId first = token + 1;
    token = endOfItem(snapshot, first, statement);
    if (token == first)
      break;
    signature.text += signature.parameters.empty() ? "" : ", ";
    const size_t start = signature.text.size();
    signature.text += spell(snapshot, first, token);
    signature.parameters.emplace_back(start, signature.text.size());
  } while (token <= statement.last && snapshot.keywordAt(token) == ",");
  signature.text += ')';
}

/// A struct is built by its name, with its fields as arguments.
void addFields(const Type *type, Signature &signature) {
  signature.text += "struct { ";
  for (size_t i = 0; i < type->fields.size(); ++i) {
    signature.text += i == 0 ? "" : ", ";
    const size_t start = signature.text.size();
    signature.text += type->members[i] + ": " + printType(type->fields[i]);
    signature.parameters.emplace_back(start, signature.text.size());
  }
  signature.text += " }";
}

} // namespace

bool isTopLevel(const xref::Definition &definition) {
  return definition.kind != Kind::Member && definition.kind != Kind::Field && !definition.isLocal();
}

std::pair<TokenId, TokenId> extentOf(const Snapshot &snapshot, const xref::Definition &definition) {
  const xref::Statement &statement = snapshot.index().statementOf(definition.token);
  if (definition.kind == Kind::Action || definition.kind == Kind::Channel)
    return {definition.token, endOfItem(snapshot, definition.token + 1, statement) - 1};
  return isTopLevel(definition) ? std::pair(statement.first, statement.last)
                                : std::pair(definition.token, definition.token);
}

Signature signatureOf(const Snapshot &snapshot, const xref::Definition &definition) {
  const xref::Statement &statement = snapshot.index().statementOf(definition.token);
  Signature signature;
  if (isTopLevel(definition)) {
    const std::string_view second = snapshot.keywordAt(statement.first + 1);
    const bool hasTwoKeywords = statement.first + 1 < definition.token && (second == "act" || second == "chan");
    signature.text = spell(snapshot, statement.first, statement.first + (hasTwoKeywords ? 2 : 1)) + " ";
  }
  signature.text += definition.name;
  // Within a generic part a name has a type for each use, so it is shown as it is written.
  const bool isInGeneric = statement.first + 2 < statement.last && snapshot.keywordAt(statement.first + 2) == "[";
  const bool isTyped = definition.token < statement.last && snapshot.keywordAt(definition.token + 1) == ":";
  if (isTyped && !isTopLevel(definition) && (isInGeneric || (!definition.type && !statement.isBroken))) {
    TokenId end = definition.token + 1;
    for (const TokenId last = endOfItem(snapshot, end, statement);
         end < last && snapshot.keywordAt(end) != "." && snapshot.keywordAt(end) != "if";)
      ++end;
    return {spell(snapshot, definition.token, end)};
  }
  if (definition.isLocal() && definition.kind != Kind::Variable)
    signature.text.insert(0, definition.kind == Kind::Type ? "type " : "chan ");

  switch (definition.kind) {
  case Kind::Action:
  case Kind::Channel:
  case Kind::Process:
  case Kind::Member:
    addParameters(snapshot, definition, signature);
    break;
  case Kind::Function:
    addParameters(snapshot, definition, signature);
    if (const TokenId equals = endOfItem(snapshot, definition.token + 1, statement);
        isInGeneric && equals <= statement.last) {
      TokenId colon = equals;
      for (int depth = 0; colon > definition.token && (depth != 0 || snapshot.keywordAt(colon) != ":");)
        depth += syntax::bracketStep(snapshot.keywordAt(--colon));
      signature.text += spell(snapshot, colon, equals);
    }
    break;
  case Kind::Measure:
  case Kind::Property:
    if (!statement.isBroken)
      signature.text += " " + spell(snapshot, definition.token + 1, statement.last);
    break;
  case Kind::Type:
    if (isInGeneric && isTopLevel(definition) && !statement.isBroken)
      signature.text += spell(snapshot, definition.token + 1, statement.last);
    if (!definition.type)
      return signature;
    signature.text += " = ";
    if (definition.type->kind == TypeKind::Struct && definition.type->form == TypeForm::Plain)
      addFields(definition.type, signature);
    else
      signature.text += printTypeDefinition(definition.type);
    return signature;
  case Kind::Constant:
  case Kind::Param:
  case Kind::Field:
  case Kind::Variable:
    break;
  }
  if (definition.type)
    signature.text += ": " + printType(definition.type);
  return signature;
}

} // namespace aptc::lsp
