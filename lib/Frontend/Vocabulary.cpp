#include "aptc/Frontend/Vocabulary.h"

#include "Checker.h"
#include "FileParser.h"
#include "Source.h"

namespace aptc {
namespace {

/// The slot of a name that a rule has read.
Slot slotOfName(const antlr4::ParserRuleContext *context, const antlr4::Token *previous) {
  using P = AptcParser;
  while (isNameRule(context->getRuleIndex()))
    context = parentOf(context);
  const size_t keyword = context->start->getType();
  switch (context->getRuleIndex()) {
  case P::RuleAtom:
  case P::RuleHalf:
    return Slot::Term;
  case P::RuleFactor:
  case P::RuleSuperscript:
  case P::RuleCollection:
  case P::RuleCasePattern:
  case P::RuleMeasurement:
    return Slot::Data;
  case P::RuleBoundFactor:
    return Slot::Type;
  case P::RuleSelector:
    return keyword == P::IS ? Slot::Data : Slot::Field;
  case P::RuleUpdate:
  case P::RuleUpdateStep:
  case P::RuleCompoundValue:
    return Slot::Field;
  case P::RulePattern:
    return previous->getType() == P::DEFINES ? Slot::Claim : Slot::Action;
  case P::RuleActionSet:
  case P::RuleRenameSet:
  case P::RuleCommunication:
  case P::RuleActionGroup:
    return Slot::Action;
  case P::RulePrefixForm:
    return previous->getType() == P::TILDE ? Slot::Distribution : Slot::NewName;
  case P::RuleDeclaration:
    return keyword == P::CONFLICT || keyword == P::ORDER ? Slot::Action
           : keyword == P::TIMING                        ? Slot::Theory
                                                         : Slot::NewName;
  default:
    return Slot::NewName;
  }
}

void appendWords(std::vector<BuiltinWord> &words, const std::vector<std::string_view> &more) {
  for (const std::string_view word : more)
    words.push_back({word});
}

} // namespace

/// Parses the text with one more name at its end, and looks at what became of that name.
Slot slotAfter(std::string_view text) {
  SourceManager sources;
  Diagnostics ignored(sources);
  Tokens tokens(sources.add("", std::string(text) + " x"), sources);
  size_t count = 0;
  if (!tokens.read(count, ignored) || count == 0)
    return Slot::Unknown;
  if (count == 1)
    return Slot::Declaration;
  BoundedParser parser(tokens.stream());
  try {
    parser.declaration();
  } catch (const Mismatch &mismatch) {
    const size_t added = count - 1;
    if (!parser.names.empty() && parser.names.back()->start->getTokenIndex() == added)
      return slotOfName(parser.names.back(), tokens[added - 1]);
    const size_t rule = mismatch.context->getRuleIndex();
    const size_t stop = mismatch.found->getTokenIndex();
    if (stop >= added && rule == AptcParser::RuleMeasurement && mismatch.context->start == tokens[added])
      return Slot::Measurement;
    if (stop == added)
      return Slot::Connective;
    // The parser looked past the name to choose between two ways of reading it.
    if (stop > added && tokens[added - 1]->getType() == AptcLexer::DEFINES && rule == AptcParser::RuleClaim)
      return Slot::Claim;
  } catch (const TooDeep &) {
    return Slot::Unknown;
  }
  return Slot::Unknown;
}

std::vector<BuiltinWord> builtinWords(Slot slot) {
  std::vector<BuiltinWord> words;
  switch (slot) {
  case Slot::Declaration:
    return declarationKeywords();
  case Slot::Term:
    words = termKeywords();
    appendWords(words, {"tau", "delta", "dead"});
    break;
  case Slot::Data:
    appendWords(words, Checker::builtinFunctionNames());
    appendWords(words,
                {"true", "false", "now", "inf", "not", "if", "let", "match", "fold", "all", "any", "count", "sum"});
    break;
  case Slot::Type:
    appendWords(words,
                {"bool", "int", "time", "instant", "real", "struct", "array", "list", "set", "bag", "distribution"});
    break;
  case Slot::Distribution:
    appendWords(words, Checker::distributionNames());
    break;
  case Slot::Theory:
    appendWords(words, {"discrete", "continuous", "relative", "absolute"});
    break;
  case Slot::Measurement:
    return {{"latency", "latency(A, B)"},
            {"level", "level(A, B)"},
            {"value", "value(A, e)"},
            {"held", "held(A, e)"},
            {"count", "count(A)"}};
  case Slot::Claim:
    return {{"never", "never A"}, {"eventually", "eventually A within T"}};
  case Slot::Connective:
    appendWords(words, {"then", "else", "and", "or", "div", "mod", "for", "in", "if", "of", "union", "by", "leads",
                        "to", "within", "is", "as", "act", "chan"});
    break;
  case Slot::Unknown:
    for (const Slot known : {Slot::Term, Slot::Data, Slot::Type, Slot::Distribution})
      std::ranges::copy(builtinWords(known), std::back_inserter(words));
    break;
  case Slot::Action:
  case Slot::Field:
  case Slot::NewName:
    break;
  }
  return words;
}

bool isSingleWord(std::string_view text) {
  SourceManager sources;
  Tokens tokens(sources.add("", decodeText(text)), sources);
  const antlr4::Token *first = tokens.stream().LT(1);
  if (text.empty() || tokens.written(first) != text)
    return false;
  return first->getType() == AptcLexer::NAME || std::isalpha(text[0] & 0xFF) != 0;
}

} // namespace aptc
