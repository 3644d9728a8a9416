#include "Indexer.h"

#include <algorithm>

namespace aptc {
namespace {

using xref::DefinitionId;
using xref::Index;
using xref::TokenId;

void gatherTokens(ast::Tree &tree, Index &index) {
  for (auto &[file, kept] : tree.files) {
    const auto base = static_cast<TokenId>(index.tokens.size());
    if (base == 0)
      index.tokens = std::move(kept.tokens);
    else
      index.tokens.insert(index.tokens.end(), kept.tokens.begin(), kept.tokens.end());
    for (const xref::Statement &statement : kept.statements)
      index.statements.push_back({base + statement.first, base + statement.last, statement.isBroken});
  }
}

void addNames(const NameLog &log, const SourceManager &sources, bool hadErrors, Index &index) {
  // For each token that is a name, the token that defines it. A name from the command line has no token.
  std::vector<std::optional<TokenId>> definers(index.tokens.size());
  std::vector<bool> isKnown(index.tokens.size());
  const auto link = [&](SourceLoc name, SourceLoc definition) {
    const TokenId token = index.tokensBefore(name);
    if (token == index.tokens.size())
      return token;
    definers[token] = name == definition ? token : index.tokensBefore(definition);
    isKnown[token] = true;
    return token;
  };
  for (const NameLog::Use &use : log.uses)
    link(use.name, use.definition);
  for (const auto &[loc, definition] : log.definitions)
    if (const TokenId token = link(loc, loc); token < index.tokens.size())
      index.definitions.emplace_back(definition).token = token;
  if (hadErrors) {
    for (xref::Definition &definition : guessDefinitions(index, isKnown, sources)) {
      definers[definition.token] = definition.token;
      index.definitions.push_back(std::move(definition));
    }
    std::ranges::sort(index.definitions, {}, &xref::Definition::token);
  }

  std::vector<DefinitionId> ids(index.tokens.size());
  for (DefinitionId id = 0; id < index.definitions.size(); ++id) {
    xref::Definition &definition = index.definitions[id];
    ids[definition.token] = id;
    if (definition.kind == xref::Kind::Variable && !definition.scope.begin.valid())
      definition.scope = {index.tokens[definition.token].range.begin,
                          index.rangeOf(index.statementOf(definition.token)).end};
  }
  for (TokenId token = 0; token < definers.size(); ++token)
    if (const std::optional<TokenId> definer = definers[token])
      index.occurrences.push_back({token, ids[*definer], *definer == token ? xref::Use::Defines : xref::Use::Mentions,
                                   isKnown[token] ? xref::Certainty::Checked : xref::Certainty::Guessed});
}

/// Notes who performs, sends, receives, meets and renames.
void addBehaviour(const ast::Tree &tree, Index &index) {
  for (xref::Occurrence &occurrence : index.occurrences) {
    if (index.definitions[occurrence.definition].kind != xref::Kind::Channel ||
        occurrence.token + 1 == index.tokens.size())
      continue;
    if (const std::string_view mark = index.tokens[occurrence.token + 1].keyword; mark == "!" || mark == "?")
      occurrence.use = mark == "!" ? xref::Use::Sends : xref::Use::Receives;
  }
  const auto occurrenceOf = [&](const ast::Name &name) {
    return index.occurrenceOf(index.tokensBefore(name.range.begin));
  };
  for (const ast::Term &term : tree.terms) {
    if (const xref::Occurrence *called = term.kind == TermKind::Call ? occurrenceOf(term.name) : nullptr)
      index.occurrences[called - index.occurrences.data()].use = xref::Use::Performs;
    for (size_t i = 0; term.kind == TermKind::Call && i < term.exprs.size(); ++i)
      if (const ast::Name &name = term.exprs[i]->name; !name.text.empty())
        if (const xref::Occurrence *given = occurrenceOf(name); given && given->use == xref::Use::Mentions)
          index.occurrences[given - index.occurrences.data()].use = xref::Use::Passes;
    for (size_t i = 0; term.kind == TermKind::Rename && i < term.actions.size(); i += 2)
      if (const auto *from = occurrenceOf(term.actions[i]), *to = occurrenceOf(term.actions[i + 1]); from && to)
        index.renamings.push_back({from->definition, to->definition});
  }
  for (const ast::Declaration &declaration : tree.declarations) {
    if (declaration.kind != ast::DeclarationKind::Comm)
      continue;
    const xref::Occurrence *left = occurrenceOf(declaration.words[0]);
    const xref::Occurrence *right = occurrenceOf(declaration.words[1]);
    const xref::Occurrence *result = occurrenceOf(declaration.words[2]);
    if (left && right && result)
      index.communications.push_back({left->definition, right->definition, result->definition});
  }
}

/// The type of the value whose text ends with a token, as far as names, calls and selectors show it. `budget` bounds
/// the tokens looked at.
const Type *typeEndingAt(const Index &index, TokenId token, int budget) {
  const std::string_view closer = index.tokens[token].keyword;
  if (closer != ")" && closer != "]" && closer != "}") {
    const xref::Occurrence *name = index.occurrenceOf(token);
    return name ? index.definitions[name->definition].type : nullptr;
  }
  for (int depth = 0; token > 0 && budget-- > 0; --token) {
    depth += syntax::bracketStep(index.tokens[token].keyword);
    if (depth == 0) {
      const Type *before = typeEndingAt(index, token - 1, budget);
      return closer == "]" && before ? before->element : before;
    }
  }
  return nullptr;
}

} // namespace

Index buildIndex(ast::Tree &tree, const NameLog &log, const SourceManager &sources, bool hadErrors) {
  Index index{.imports = tree.imports};
  gatherTokens(tree, index);
  addNames(log, sources, hadErrors, index);
  if (hadErrors)
    guessUses(index, sources);
  addBehaviour(tree, index);
  return index;
}

TokenId Index::tokensBefore(SourceLoc loc) const {
  const auto startsBefore = [&](const syntax::Token &token) { return token.range.begin.offset < loc.offset; };
  return std::ranges::partition_point(tokens, startsBefore) - tokens.begin();
}

const xref::Occurrence *Index::occurrenceOf(TokenId token) const {
  const auto found = std::ranges::lower_bound(occurrences, token, {}, &Occurrence::token);
  return found != occurrences.end() && found->token == token ? &*found : nullptr;
}

const xref::Occurrence *Index::occurrenceAt(SourceLoc loc) const {
  const TokenId next = tokensBefore(loc);
  if (const Occurrence *found = occurrenceOf(next); found && tokens[next].range.begin == loc)
    return found;
  return next > 0 && loc <= tokens[next - 1].range.end ? occurrenceOf(next - 1) : nullptr;
}

const xref::Statement &Index::statementOf(TokenId token) const {
  return *std::ranges::lower_bound(statements, token, {}, &Statement::last);
}

SourceRange Index::rangeOf(const Statement &statement) const {
  return {tokens[statement.first].range.begin, tokens[statement.last].range.end};
}

const Type *Index::structEndingAt(TokenId token) const {
  constexpr int MaxTokens = 200;
  const Type *type = typeEndingAt(*this, token, MaxTokens);
  return type && type->kind == TypeKind::Struct ? type : nullptr;
}

} // namespace aptc
