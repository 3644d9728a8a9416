#include "Keywords.h"

#include <algorithm>

namespace aptc {
namespace {

using L = AptcLexer;

class KeywordFinder {
public:
  explicit KeywordFinder(antlr4::BufferedTokenStream &tokens) : tokens(tokens), closers(tokens.size()) {}

  void run() {
    // For the whole declaration and each open bracket: where it starts, and the words that may start a `match`.
    std::vector<std::pair<size_t, std::vector<size_t>>> levels(1);
    for (size_t i = 0; i < tokens.size(); ++i) {
      auto &[opener, matches] = levels.back();
      if (is(i, {L::BAG, L::EACH, L::MATCH}))
        candidates.push_back(i);
      if (is(i, {L::MATCH}) && is(i + 1, {L::NAME, L::NUMBER, L::TRUE, L::FALSE}))
        keywords.push_back(i);
      if (is(i, {L::MATCH}))
        matches.push_back(i);
      if (is(i, {L::FOR}) && isWord(i + 1) && is(i + 2, {L::COLON, L::IN}) && is(opener, {L::LEFT_PAREN}) &&
          is(opener - 1, {L::EACH}))
        keywords.push_back(opener - 1);
      if (opensArms(i))
        chooseMatch(std::exchange(matches, {}));

      if (is(i, {L::LEFT_PAREN, L::LEFT_BRACKET, L::LEFT_BRACE})) {
        levels.push_back({i, {}});
      } else if (is(i, {L::RIGHT_PAREN, L::RIGHT_BRACKET, L::RIGHT_BRACE}) && levels.size() > 1) {
        closers[opener] = i;
        if (is(opener - 1, {L::BAG}) && is(i, {L::RIGHT_BRACKET}) && is(i + 1, {L::OF}))
          keywords.push_back(opener - 1);
        levels.pop_back();
      } else if (is(i, {L::SEMICOLON})) {
        levels.assign(1, {});
      }
    }
    std::ranges::sort(keywords);
    for (const size_t i : candidates)
      if (!std::ranges::binary_search(keywords, i))
        retype(i, L::NAME);
    for (size_t i = 0; i < tokens.size(); ++i)
      if (is(i, {L::SUM}) && isWord(i + 1) && is(i + 2, {L::IN}))
        markFields(i + 3);
  }

private:
  [[nodiscard]] bool is(size_t index, std::initializer_list<size_t> types) const {
    return index < tokens.size() && std::ranges::count(types, tokens.get(index)->getType()) > 0;
  }

  /// A name, or a keyword that can be one. In the lexer, the words that cannot name data come last.
  [[nodiscard]] bool isWord(size_t index) const {
    const size_t type = index < tokens.size() ? tokens.get(index)->getType() : 0;
    return type == L::NAME || (type >= L::ACT && type < L::AND);
  }

  void retype(size_t index, size_t type) { static_cast<antlr4::CommonToken *>(tokens.get(index))->setType(type); }

  /// Whether the token is a `{` that follows a value and does not update it.
  [[nodiscard]] bool opensArms(size_t index) const {
    const bool takesBraces =
        is(index - 1, {L::CHOOSE, L::STRUCT, L::IN, L::UNION, L::OF, L::ENCAP, L::HIDE, L::RENAME});
    const bool followsValue =
        (isWord(index - 1) && !takesBraces) ||
        is(index - 1, {L::NUMBER, L::TRUE, L::FALSE, L::RIGHT_PAREN, L::RIGHT_BRACKET, L::RIGHT_BRACE});
    return is(index, {L::LEFT_BRACE}) && followsValue && !is(index + 2, {L::BECOMES, L::LEFT_BRACKET, L::DOT});
  }

  /// A `match` before a word is the keyword. Failing that, the last one before anything else that starts a value is.
  void chooseMatch(const std::vector<size_t> &matches) {
    for (const bool beforeWord : {true, false})
      for (auto match = matches.rbegin(); match != matches.rend(); ++match)
        if (const size_t next = *match + 1;
            beforeWord
                ? (isWord(next) && !is(next, {L::IS, L::AS, L::IN, L::FOR})) || is(next, {L::NUMBER, L::TRUE, L::FALSE})
                : isWord(next) || is(next, {L::LEFT_PAREN, L::LEFT_BRACKET, L::MINUS, L::NOT, L::IF})) {
          keywords.push_back(*match);
          return;
        }
  }

  [[nodiscard]] bool touchesNext(size_t index) const {
    return tokens.get(index)->getStopIndex() + 1 == tokens.get(index + 1)->getStartIndex();
  }

  /// The dots with no space around them select fields, if another dot follows them to end the collection.
  void markFields(size_t index) {
    const auto skipBrackets = [&](std::initializer_list<size_t> openers) {
      while (is(index, openers) && closers[index] != 0)
        index = closers[index] + 1;
    };
    index += isWord(index) ? 1 : 0;
    skipBrackets({L::LEFT_PAREN, L::LEFT_BRACKET});
    std::vector<size_t> dots;
    while (is(index, {L::DOT}) && isWord(index + 1) && touchesNext(index - 1) && touchesNext(index)) {
      dots.push_back(index);
      index += 2;
      skipBrackets({L::LEFT_BRACKET});
    }
    for (const size_t dot : is(index, {L::DOT}) ? dots : std::vector<size_t>())
      retype(dot, L::FIELD_DOT);
  }

  antlr4::BufferedTokenStream &tokens;
  std::vector<size_t> closers; ///< For each opening bracket, the one that closes it, or 0.
  std::vector<size_t> candidates;
  std::vector<size_t> keywords;
};

} // namespace

void recognizeKeywords(antlr4::BufferedTokenStream &tokens) {
  KeywordFinder(tokens).run();
}

} // namespace aptc
