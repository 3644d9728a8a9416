#include "Tokens.h"

#include "FrontendDiagnostics.h"
#include "Keywords.h"
#include "Limits.h"
#include "aptc/Support/Utf8.h"

namespace aptc {
namespace {

using antlr4::Token;

/// Feeds the lexer straight from UTF-8, so that a token's indices are offsets into the source.
class Utf8Stream final : public antlr4::CharStream {
public:
  explicit Utf8Stream(std::string_view text) : text(text) {}

  void consume() override { offset += utf8::first(text.substr(offset)).length; }
  /// The lexer looks only one character ahead.
  size_t LA(ssize_t) override { return offset < text.size() ? utf8::first(text.substr(offset)).code : Token::EOF; }
  ssize_t mark() override { return -1; }
  void release(ssize_t) override {}
  size_t index() override { return offset; }
  void seek(size_t index) override { offset = std::min(index, text.size()); }
  size_t size() override { return text.size(); }
  [[nodiscard]] std::string getSourceName() const override { return {}; }
  std::string getText(const antlr4::misc::Interval &interval) override {
    return std::string(text.substr(std::min<size_t>(interval.a, text.size()), interval.length()));
  }
  [[nodiscard]] std::string toString() const override { return std::string(text); }

private:
  std::string_view text;
  size_t offset = 0;
};

/// ANTLR remembers the lexer's transitions only for ASCII, which makes other scripts a hundred times slower.
class UnicodeSimulator final : public antlr4::atn::LexerATNSimulator {
public:
  UnicodeSimulator(antlr4::Lexer &lexer, LexerATNSimulator &standard)
      : LexerATNSimulator(&lexer, standard.atn, standard._decisionToDFA, standard.getSharedContextCache()) {}

protected:
  using LexerATNSimulator::addDFAEdge;

  antlr4::dfa::DFAState *getExistingTargetState(antlr4::dfa::DFAState *from, size_t character) override {
    const auto found = from->edges.find(classOf(character));
    return found == from->edges.end() ? nullptr : found->second;
  }

  void addDFAEdge(antlr4::dfa::DFAState *from, size_t character, antlr4::dfa::DFAState *to) override {
    from->edges[classOf(character)] = to;
  }

private:
  /// Past the basic plane, the grammar tells characters apart only in blocks of 4,096.
  static size_t classOf(size_t character) { return character < 0x10000 ? character : character | 0xFFFU; }
};

const std::unordered_map<std::string_view, size_t> &greekOperators() {
  static const std::unordered_map<std::string_view, size_t> types = {
      {"τ", AptcLexer::TAU},
      {"δ", AptcLexer::DELTA},
      {"δ\u0307", AptcLexer::DEAD},
      {"σ", AptcLexer::DELAY},
      {"υ", AptcLexer::TIMEOUT},
      {"\u1FE1", AptcLexer::INITIALIZE},
      {"υ\u0304", AptcLexer::INITIALIZE},
      {"υ\u0305", AptcLexer::INITIALIZE},
      {"ν", AptcLexer::IMMEDIATE},
      {"τ_", AptcLexer::HIDE},
      {"ρ", AptcLexer::RENAME},
      {"ρ_", AptcLexer::RENAME},
      {"Θ", AptcLexer::THETA},
      {"Σ", AptcLexer::SUM},
      {"μ", AptcLexer::TAIL},
      {"\u00B5", AptcLexer::TAIL},
      {"𝒟", AptcLexer::DISCRETIZE},
  };
  return types;
}

int bracketChange(size_t type) {
  if (type == AptcLexer::LEFT_PAREN || type == AptcLexer::LEFT_BRACKET || type == AptcLexer::LEFT_BRACE)
    return 1;
  return type == AptcLexer::RIGHT_PAREN || type == AptcLexer::RIGHT_BRACKET || type == AptcLexer::RIGHT_BRACE ? -1 : 0;
}

} // namespace

std::string plainName(std::string_view written) {
  constexpr std::pair<std::string_view, std::string_view> Replacements[] = {
      {"′", "'"}, {"’", "'"}, {"ﬀ", "ff"}, {"ﬁ", "fi"}, {"ﬂ", "fl"}, {"ﬃ", "ffi"}, {"ﬄ", "ffl"}, {"∞", "inf"}};
  std::string text;
  while (!written.empty()) {
    const auto *found = std::end(Replacements);
    if (static_cast<unsigned char>(written[0]) >= 0x80)
      found = std::ranges::find_if(Replacements, [&](const auto &pair) { return written.starts_with(pair.first); });
    const bool replaces = found != std::end(Replacements);
    text += replaces ? found->second : written.substr(0, 1);
    written.remove_prefix(replaces ? found->first.size() : 1);
  }
  return text;
}

std::string withoutQuotes(std::string_view text) {
  constexpr size_t CurlyQuote = std::string_view("“").size();
  text.remove_prefix(text.starts_with('"') ? 1 : CurlyQuote);
  text.remove_suffix(text.ends_with('"') ? 1 : CurlyQuote);
  return std::string(text);
}

Tokens::Tokens(FileId file, const SourceManager &sources)
    : text(sources.text(file)), start(sources.location(file, 0)), characters(std::make_unique<Utf8Stream>(text)),
      lexer(characters.get()), buffer(&lexer) {
  lexer.removeErrorListeners();
  lexer.setInterpreter(new UnicodeSimulator(lexer, *lexer.getInterpreter<antlr4::atn::LexerATNSimulator>()));
}

bool Tokens::read(size_t &count, Diagnostics &diagnostics) {
  int64_t depth = 0;
  for (const Token *token = buffer.LT(1); token->getType() != Token::EOF; buffer.consume(), token = buffer.LT(1)) {
    depth =
        token->getType() == AptcLexer::SEMICOLON ? 0 : std::max<int64_t>(depth + bracketChange(token->getType()), 0);
    if (++count > limits::Tokens) {
      diagnostics.report(diag::TooManyTokens, range(token).begin, limits::Tokens);
      return false;
    }
    if (static_cast<size_t>(depth) > limits::BracketDepth) {
      diagnostics.report(diag::BracketsTooDeep, range(token).begin, limits::BracketDepth);
      return false;
    }
  }
  buffer.seek(0);
  recognizeGreekOperators();
  recognizeKeywords(buffer);
  return true;
}

void Tokens::recognizeGreekOperators() {
  std::vector<size_t> candidates;
  std::set<std::string_view> declared;
  bool inActions = false;
  int depth = 0;
  for (size_t i = 1; i < buffer.size(); ++i) {
    const size_t previous = buffer.get(i - 1)->getType();
    const bool startsChannels = previous == AptcLexer::CHAN && buffer.get(i)->getType() == AptcLexer::NAME;
    const bool startsActions = previous == AptcLexer::ACT && buffer.get(i)->getType() != AptcLexer::LEFT_PAREN;
    // The private channels of a term end at `in`, which does not follow a comma or the keyword as a name would.
    const bool endsChannels = previous == AptcLexer::IN && depth == 0 && i > 1 &&
                              buffer.get(i - 2)->getType() != AptcLexer::COMMA &&
                              buffer.get(i - 2)->getType() != AptcLexer::ACT;
    inActions = previous != AptcLexer::SEMICOLON && !endsChannels && (inActions || startsActions || startsChannels);
    depth = inActions ? depth + bracketChange(previous) : 0;
    const std::string_view word = written(buffer.get(i));
    if (word.empty() || static_cast<unsigned char>(word[0]) < 0x80 || !greekOperators().contains(word))
      continue;
    candidates.push_back(i);
    if (previous == AptcLexer::PROC || (inActions && depth == 0))
      declared.insert(word);
  }
  for (const size_t i : candidates) {
    auto *token = static_cast<antlr4::CommonToken *>(buffer.get(i));
    if (declared.contains(written(token)))
      continue;
    const size_t type = greekOperators().at(written(token));
    const bool hides = type == AptcLexer::TAU && buffer.get(i + 1)->getType() == AptcLexer::LEFT_PAREN;
    token->setType(hides ? size_t{AptcLexer::HIDE} : type);
  }
}

bool Tokens::declares(std::string_view name) {
  size_t keyword = AptcLexer::SEMICOLON;
  size_t previous = AptcLexer::SEMICOLON;
  int depth = 0;
  for (size_t i = 0; i < buffer.size(); previous = buffer.get(i++)->getType()) {
    const size_t type = buffer.get(i)->getType();
    const bool isKeyword =
        previous == AptcLexer::SEMICOLON || keyword == AptcLexer::INPUT || keyword == AptcLexer::OUTPUT;
    keyword = isKeyword ? type : keyword;
    depth = isKeyword ? 0 : depth + bracketChange(type);
    const bool isDeclared = keyword == AptcLexer::ACT ? depth == 0 : keyword == AptcLexer::PROC && previous == keyword;
    if (isDeclared && written(buffer.get(i)) == name)
      return true;
    if (keyword == AptcLexer::PROC && !isKeyword)
      keyword = AptcLexer::NAME;
  }
  return false;
}

void Tokens::treatWithinAsName() {
  for (size_t i = 0; i < buffer.size(); ++i)
    if (auto *token = static_cast<antlr4::CommonToken *>(buffer.get(i)); token->getType() == AptcLexer::WITHIN)
      token->setType(AptcLexer::WITHIN_NAME);
}

std::string_view Tokens::written(const Token *token) const {
  if (token->getType() == Token::EOF)
    return text.substr(text.size());
  return text.substr(token->getStartIndex(), token->getStopIndex() + 1 - token->getStartIndex());
}

SourceRange Tokens::range(const Token *token) const {
  const std::string_view word = written(token);
  const auto begin = static_cast<uint32_t>(start.offset + (word.data() - text.data()));
  return {{begin}, {begin + static_cast<uint32_t>(word.size())}};
}

std::string_view Tokens::spellingOf(size_t type) {
  static const std::vector<std::string> spellings = [] {
    Utf8Stream nothing("");
    const AptcLexer lexer(&nothing);
    std::vector<std::string> all;
    for (size_t each = 0; each <= lexer.getVocabulary().getMaxTokenType(); ++each) {
      const std::string quoted = lexer.getVocabulary().getLiteralName(each);
      all.push_back(quoted.empty() ? "" : quoted.substr(1, quoted.size() - 2));
    }
    all[AptcLexer::FIELD_DOT] = ".";
    return all;
  }();
  return type < spellings.size() ? std::string_view(spellings[type]) : std::string_view();
}

std::string_view Tokens::spelling(const Token *token) const {
  const std::string_view fixed = spellingOf(token->getType());
  return fixed.empty() ? written(token) : fixed;
}

} // namespace aptc
