// Names in text that the parser or the checker gave up on. Guesses feed only the index, never a module or a diagnostic.

#include "Indexer.h"
#include "TokenText.h"
#include "aptc/Frontend/Vocabulary.h"

#include <algorithm>
#include <cctype>

namespace aptc {
namespace {

/// Looks at the tokens of one statement.
class StatementView {
public:
  StatementView(const xref::Index &index, const xref::Statement &statement, const SourceManager &sources)
      : index(index), statement(statement), sources(sources) {}

  /// Whether the token is in the statement and is one of these keywords or symbols.
  [[nodiscard]] bool is(xref::TokenId token, std::initializer_list<std::string_view> keywords) const {
    return token >= statement.first && token <= statement.last &&
           std::ranges::find(keywords, index.tokens[token].keyword) != keywords.end();
  }

  /// Settings and imports hold words that look like names and are none.
  [[nodiscard]] bool holdsNames() const { return !is(statement.first, {"timing", "unit", "import"}); }

  /// Empty if the token cannot be a name.
  [[nodiscard]] std::string nameAt(xref::TokenId token) const {
    const syntax::Token &word = index.tokens[token];
    if (!word.keyword.empty() &&
        (!statement.isBroken || token == statement.first || std::isalpha(word.keyword[0]) == 0))
      return {};
    const std::string_view text = sources.text(word.range);
    const auto first = static_cast<unsigned char>(text[0]);
    return std::isalpha(first) != 0 || first == '_' || (first >= 0x80 && isSingleWord(text)) ? plainName(text) : "";
  }

  /// The token of the keyword that says what is declared.
  [[nodiscard]] xref::TokenId keyword() const {
    const bool isQualified = is(statement.first, {"input", "output", "lazy", "broadcast"});
    return std::min(statement.first + (isQualified ? 1 : 0), statement.last);
  }

  /// What the token defines, if it is a name. `bracket` is the innermost that is open there.
  [[nodiscard]] std::optional<xref::Kind> kindDefinedAt(xref::TokenId token,
                                                        std::optional<xref::TokenId> bracket) const {
    const bool listsActions = is(keyword(), {"act", "chan"});
    const bool isTyped = is(token + 1, {":"});
    if (!index.tokens[token].keyword.empty() && !isTyped)
      return std::nullopt;
    if (token == keyword() + 1 || (listsActions && !bracket && is(token - 1, {","})))
      return kindDefinedBy(index.tokens[keyword()].keyword);
    if (is(token - 1, {"integral", "initial", "draw", "for", "let"}) ||
        ((isTyped || is(token + 1, {"in"})) && is(token - 1, {"sum", "par"})))
      return xref::Kind::Variable;
    if (!is(token - 1, {"(", "{", ","}))
      return std::nullopt;
    if (bracket && is(*bracket, {"{"})) {
      if (is(*bracket - 1, {"struct"}))
        return xref::Kind::Field;
      const bool isInType = listsActions || is(keyword(), {"type"}) || is(*bracket - 1, {":", "of"});
      return isInType && !isTyped ? std::optional(xref::Kind::Member) : std::nullopt;
    }
    // After a parenthesis that follows no name, a name and a colon are a value and its type.
    const bool binds = is(token - 1, {","}) || is(token - 2, {"?", "fold", "]"}) ||
                       (token > statement.first + 1 && index.tokens[token - 2].keyword.empty()) ||
                       token == keyword() + 3;
    if (!isTyped || !binds)
      return std::nullopt;
    return is(keyword(), {"type"})                                  ? xref::Kind::Field
           : is(token + 2, {"chan", "act"}) && is(token + 3, {"("}) ? kindDefinedBy(index.tokens[token + 2].keyword)
                                                                    : xref::Kind::Variable;
  }

  /// How well a definition fits a use at the token: 0 if it cannot be meant, and more the likelier it is.
  [[nodiscard]] int fitness(xref::TokenId token, const xref::Definition &definition) const {
    const bool isApplied = is(token + 1, {"("});
    const SourceLoc loc = index.tokens[token].range.begin;
    if (definition.isLocal() && !(definition.scope.begin <= loc && loc < definition.scope.end))
      return 0;
    switch (definition.kind) {
    case xref::Kind::Field:
      if (is(token + 1, {":="}) || (is(token + 1, {":"}) && is(token - 1, {"{", ","})))
        return 3;
      if (const Type *whole = is(token - 1, {"."}) && token > 1 ? index.structEndingAt(token - 2) : nullptr)
        return std::ranges::count(whole->members, definition.name) > 0 ? 5 : 1;
      return is(token - 1, {"."}) ? 1 : 0;
    case xref::Kind::Variable:
      return isApplied ? 0 : 4;
    case xref::Kind::Type:
      return is(token - 1, {":", "of"}) || is(keyword(), {"act", "chan"}) ? 5 : 2;
    case xref::Kind::Channel:
      return is(token + 1, {"!", "?"}) ? 5 : 2;
    case xref::Kind::Constant:
    case xref::Kind::Param:
      return isApplied ? 0 : 2;
    case xref::Kind::Member:
      return !isApplied ? 2 : hasFields(definition) ? 1 : 0;
    case xref::Kind::Function:
    case xref::Kind::Action:
    case xref::Kind::Process:
      return 2;
    case xref::Kind::Measure:
    case xref::Kind::Property:
      break;
    }
    return 0;
  }

private:
  [[nodiscard]] bool hasFields(const xref::Definition &member) const {
    return member.token + 1 < index.tokens.size() && index.tokens[member.token + 1].keyword == "(";
  }

  const xref::Index &index;
  const xref::Statement &statement;
  const SourceManager &sources;
};

using DefinitionsByName = std::unordered_map<std::string_view, std::vector<xref::DefinitionId>>;

class UseGuesser {
public:
  UseGuesser(xref::Index &index, const SourceManager &sources) : index(index), sources(sources) {
    for (xref::DefinitionId id = 0; id < index.definitions.size(); ++id)
      if (!index.definitions[id].isLocal())
        globals[index.definitions[id].name].push_back(id);
    for (const BuiltinWord &builtin : builtinWords(Slot::Unknown))
      builtins.insert(builtin.word);
    builtins.insert("default");
  }

  /// The occurrences are rebuilt in order, because a guess may ask about the names before it.
  void run() {
    const std::vector<xref::Occurrence> known = std::exchange(index.occurrences, {});
    auto next = known.begin();
    xref::DefinitionId nextDefinition = 0;
    for (const xref::Statement &statement : index.statements) {
      const StatementView view(index, statement, sources);
      DefinitionsByName variables;
      for (; nextDefinition < index.definitions.size() && index.definitions[nextDefinition].token <= statement.last;
           ++nextDefinition) {
        if (xref::Definition &definition = index.definitions[nextDefinition]; definition.isLocal()) {
          variables[definition.name].push_back(nextDefinition);
          guessType(view, statement, definition);
        }
      }
      for (xref::TokenId token = statement.first; token <= statement.last; ++token) {
        if (next != known.end() && next->token == token)
          index.occurrences.push_back(*next++);
        else if (const std::string name = view.nameAt(token); !name.empty() && view.holdsNames())
          guessUse(view, token, name, variables);
      }
    }
  }

private:
  /// Only from a declared type that is named alone after the colon.
  void guessType(const StatementView &view, const xref::Statement &statement, xref::Definition &variable) const {
    const xref::TokenId token = variable.token + 2;
    if (variable.type || token > statement.last || !view.is(token - 1, {":"}) || view.is(token + 1, {".."}))
      return;
    if (const auto found = globals.find(view.nameAt(token)); found != globals.end())
      for (const xref::DefinitionId id : lastOf(found->second))
        if (index.definitions[id].kind == xref::Kind::Type)
          variable.type = index.definitions[id].type;
  }

  /// A name with very many definitions is ambiguous whichever of them are tried.
  static std::span<const xref::DefinitionId> lastOf(std::span<const xref::DefinitionId> ids) {
    constexpr size_t MaxTried = 32;
    return ids.last(std::min(ids.size(), MaxTried));
  }

  void guessUse(const StatementView &view, xref::TokenId token, const std::string &name,
                const DefinitionsByName &variables) {
    xref::Occurrence best{.token = token};
    int bestFitness = 0;
    size_t candidates = 0;
    for (const DefinitionsByName *table : {&std::as_const(globals), &variables}) {
      const auto found = table->find(name);
      if (found == table->end())
        continue;
      candidates += found->second.size() - lastOf(found->second).size();
      for (const xref::DefinitionId id : lastOf(found->second)) {
        const int fitness = view.fitness(token, index.definitions[id]);
        candidates += fitness > 0 ? 1 : 0;
        // Of variables that fit equally well, the later one is the inner one.
        if (fitness > 0 && fitness >= bestFitness) {
          best.definition = id;
          bestFitness = fitness;
        }
      }
    }
    const bool isAmbiguous = candidates > 1 || !index.tokens[token].keyword.empty() || builtins.contains(name);
    best.certainty = isAmbiguous ? xref::Certainty::Ambiguous : xref::Certainty::Guessed;
    if (bestFitness > 0 && !view.is(token - 1, {"~"}))
      index.occurrences.push_back(best);
  }

  xref::Index &index;
  const SourceManager &sources;
  DefinitionsByName globals;
  std::unordered_set<std::string_view> builtins;
};

} // namespace

std::vector<xref::Definition> guessDefinitions(const xref::Index &index, const std::vector<bool> &isKnown,
                                               const SourceManager &sources) {
  std::vector<xref::Definition> guessed;
  std::vector<xref::TokenId> open;
  for (const xref::Statement &statement : index.statements) {
    const StatementView view(index, statement, sources);
    open.clear();
    for (xref::TokenId token = statement.first; token <= statement.last; ++token) {
      if (const int step = syntax::bracketStep(index.tokens[token].keyword); step > 0)
        open.push_back(token);
      else if (step < 0 && !open.empty())
        open.pop_back();
      std::string name = isKnown[token] ? "" : view.nameAt(token);
      if (name.empty() || !view.holdsNames())
        continue;
      const std::optional<xref::TokenId> bracket = open.empty() ? std::nullopt : std::optional(open.back());
      const std::optional<xref::Kind> kind = view.kindDefinedAt(token, bracket);
      if (!kind)
        continue;
      guessed.push_back({*kind, std::move(name), token});
      if ((kind == xref::Kind::Channel || kind == xref::Kind::Action) && view.is(view.keyword(), {"proc"}))
        guessed.back().scope = {index.tokens[token].range.begin, index.rangeOf(statement).end};
      // The variable of a `for` is used before it is bound.
      if (bracket && view.is(token - 1, {"for"}))
        guessed.back().scope = {index.tokens[*bracket].range.begin, index.rangeOf(statement).end};
    }
  }
  return guessed;
}

void guessUses(xref::Index &index, const SourceManager &sources) {
  UseGuesser(index, sources).run();
}

} // namespace aptc
