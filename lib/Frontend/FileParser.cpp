#include "FileParser.h"

#include "FrontendDiagnostics.h"
#include "Limits.h"
#include "Parse.h"

#include <cassert>

namespace aptc {
namespace {

using antlr4::ParserRuleContext;
using antlr4::Token;
using P = AptcParser;

/// What stands where a rule fails to start, or fails between its alternatives.
const char *describeRule(size_t rule) {
  switch (rule) {
  case P::RuleDeclaration:
    return "a declaration";
  case P::RuleType:
  case P::RuleCompoundType:
  case P::RuleProcessParameter:
    return "a type";
  case P::RuleBoundFactor:
    return "a number or a name";
  case P::RuleSequence:
  case P::RuleComponent:
  case P::RuleAtom:
    return "a process term";
  case P::RulePrefixForm: // Only the two forms of `sum` begin alike.
    return "':' or 'in'";
  case P::RuleOperation:
    return "the operator's arguments";
  case P::RuleMeasurement:
  case P::RuleExtraMeasure:
    return "'latency', 'level', 'value', 'held' or 'count'";
  case P::RuleClaim:
    return "'never A', 'eventually A' or 'A leads to B'";
  case P::RuleCasePattern:
    return "a pattern";
  case P::RuleTimeSet:
    return "an interval or a set of times";
  case P::RuleDeclaredName:
  case P::RuleDataName:
  case P::RuleActionSet:
  case P::RuleRenameSet:
    return "a name";
  default:
    return "an expression";
  }
}

/// What must come next in a rule that has started and cannot choose how to go on, or null.
const char *describeContinuation(const ParserRuleContext &context) {
  switch (context.getRuleIndex()) {
  case P::RuleGenerator:
    return "':' or 'in'";
  case P::RuleSelector:
    return context.start->getType() == P::LEFT_BRACKET ? "']'" : nullptr;
  case P::RuleCompoundValue:
  case P::RuleApplication:
    return context.start->getType() == P::LEFT_BRACKET ? "']'"
           : context.start->getType() == P::LEFT_BRACE ? "'}'"
                                                       : "')'";
  default:
    return nullptr;
  }
}

std::string describeTokens(const antlr4::misc::IntervalSet &types) {
  std::string text;
  for (const ssize_t type : types.toList()) {
    text += text.empty() ? "" : " or ";
    text += type == P::NUMBER   ? "a number"
            : type == P::STRING ? "a file name in quotes"
            : type < 0          ? "nothing more"
                                : "'" + std::string(Tokens::spellingOf(type)) + "'";
  }
  return text;
}

/// Gives up at the first error, instead of guessing what was meant.
class StopAtError final : public antlr4::DefaultErrorStrategy {
public:
  void reportError(antlr4::Parser *parser, const antlr4::RecognitionException &error) override {
    const ParserRuleContext *context = parser->getContext();
    const Token *found = error.getOffendingToken();
    // After a list's item, the choice is between a comma and the closing brace.
    const bool endsItem = found == parser->getCurrentToken() && found != context->start &&
                          parser->getExpectedTokens().contains(size_t{P::RIGHT_BRACE}) &&
                          parser->getExpectedTokens().contains(size_t{P::COMMA});
    if (endsItem)
      throw Mismatch{found, "',' or '}'", context};
    const bool hasStarted = found != context->start && parser->getCurrentToken() == found;
    const char *expected = hasStarted ? describeContinuation(*context) : nullptr;
    throw Mismatch{found, expected ? expected : describeRule(context->getRuleIndex()), context};
  }

  Token *recoverInline(antlr4::Parser *parser) override {
    throw Mismatch{parser->getCurrentToken(), describeTokens(parser->getExpectedTokens()), parser->getContext()};
  }

  void sync(antlr4::Parser *) override {}
};

} // namespace

const ParserRuleContext *parentOf(const ParserRuleContext *context) {
  return static_cast<const ParserRuleContext *>(context->parent);
}

bool isNameRule(size_t rule) {
  return rule == P::RuleDataName || rule == P::RuleTableName || rule == P::RuleTermName ||
         rule == P::RuleDeclaredName || rule == P::RuleOperatorWord || rule == P::RuleContextualWord;
}

BoundedParser::BoundedParser(antlr4::TokenStream &tokens) : AptcParser(&tokens) {
  removeErrorListeners();
  setErrorHandler(std::make_shared<StopAtError>());
  setBuildParseTree(false);
  getInterpreter<antlr4::atn::ParserATNSimulator>()->setPredictionMode(antlr4::atn::PredictionMode::SLL);
}

void BoundedParser::enterRule(ParserRuleContext *context, size_t state, size_t rule) {
  // Every cycle of rules goes through one of these.
  const bool nests = rule == RuleSequence || rule == RuleFactor || rule == RuleBoundFactor || rule == RuleType;
  while (!open.empty() && open.back()->stop != nullptr)
    open.pop_back();
  if (nests)
    open.push_back(context);
  if (open.size() > limits::Depth)
    throw TooDeep{getCurrentToken()};
  AptcParser::enterRule(context, state, rule);
}

Token *BoundedParser::consume() {
  if (isNameRule(getContext()->getRuleIndex()))
    names.push_back(getContext());
  return AptcParser::consume();
}

void BoundedParser::forget() {
  open.clear();
  names.clear();
  getTreeTracker().reset();
}

FileParser::FileParser(FileId file, ast::Tree &tree, Diagnostics &diagnostics)
    : tokens(file, diagnostics.sources), file(file), tree(tree), diagnostics(diagnostics), parser(tokens.stream()),
      builder(tokens, tree) {}

bool FileParser::run(bool once, const std::function<void(BoundedParser &, AstBuilder &)> &parse) {
  if (!tokens.read(tree.tokenCount, diagnostics))
    return false;
  tree.withinIsName = tree.withinIsName || tokens.declares("within");
  if (tree.withinIsName)
    tokens.treatWithinAsName();
  antlr4::TokenStream &stream = tokens.stream();
  bool checkable = true;
  // A file that is imported under two names is read twice.
  const bool keepsTokens = tree.isIndexed && !once && !tree.files.contains(file);
  while (once || stream.LA(1) != Token::EOF) {
    const size_t first = stream.index();
    bool isBroken = false;
    try {
      parse(parser, builder);
    } catch (const Mismatch &mismatch) {
      isBroken = true;
      stream.seek(first + recover(first, mismatch));
      checkable &= tokens[first]->getType() != P::TIMING && tokens[first]->getType() != P::IMPORT &&
                   mismatch.found->getType() != P::UNCLOSED_COMMENT;
    } catch (const TooDeep &excess) {
      diagnostics.report(diag::NestingTooDeep, tokens.range(excess.at).begin, limits::Depth);
      return false;
    }
    if (keepsTokens)
      keepTokens(first, stream.index(), isBroken);
    parser.forget();
    checkable &= !diagnostics.saturated();
    if (once || (diagnostics.saturated() && !tree.isIndexed))
      return false;
  }
  return checkable;
}

void FileParser::keepTokens(size_t first, size_t end, bool isBroken) {
  ast::FileTokens &kept = tree.files[file];
  assert(first == kept.tokens.size() && first < end && "statements cover the file");
  kept.statements.push_back({static_cast<xref::TokenId>(first), static_cast<xref::TokenId>(end - 1), isBroken});
  for (size_t i = first; i < end; ++i)
    kept.tokens.push_back({tokens.range(tokens[i]), Tokens::spellingOf(tokens[i]->getType())});
  // A broken statement may have taken the keyword of the next one for a name.
  for (const ParserRuleContext *name : parser.names)
    if (const size_t index = name->start->getTokenIndex(); index < end)
      kept.tokens[index].keyword = {};
}

Word FileParser::wordAt(size_t index) const {
  const Token *token = tokens[index];
  const std::string_view text = tokens.spelling(token);
  Word word{Word::Kind::Symbol, text, tokens.range(token),
            index == 0 || tokens[index - 1]->getLine() < token->getLine()};
  switch (token->getType()) {
  case Token::EOF:
    word.kind = Word::Kind::End;
    break;
  case P::NUMBER:
    word.kind = Word::Kind::Number;
    break;
  case P::STRING:
    word.kind = Word::Kind::String;
    break;
  case P::UNCLOSED_COMMENT:
    word.kind = Word::Kind::UnclosedComment;
    break;
  case P::UNCLOSED_STRING:
    word.kind = Word::Kind::UnclosedString;
    break;
  case P::UNKNOWN:
  case P::SEND:
  case P::RECEIVE:
    word.kind = Word::Kind::Unknown;
    break;
  default:
    if (token->getType() == P::NAME || std::isalpha(text[0] & 0xFF) != 0)
      word.kind = Word::Kind::Name;
  }
  return word;
}

size_t FileParser::recover(size_t first, const Mismatch &mismatch) {
  const size_t at = mismatch.found->getTokenIndex() - first;
  std::vector<Word> words;
  const auto isComplete = [&] {
    const bool reachesNext = words.size() > at + 2 && startsDeclaration(words, words.size() - 2);
    return words.back().kind == Word::Kind::End || (words.size() > at && words.back().text == ";") || reachesNext;
  };
  do
    words.push_back(wordAt(first + words.size()));
  while (!isComplete());

  SyntaxError error{words, at, mismatch.expected};
  describePlace(mismatch.context, error);
  const size_t skipped = reportSyntaxError(error, diagnostics);
  for (size_t i = 0; i < skipped; ++i)
    if (words[i].kind == Word::Kind::Name)
      tree.doubtfulNames.insert(builder.name(tokens[first + i]).text);
  return std::min(skipped, words.size() - (words.back().kind == Word::Kind::End ? 1 : 0));
}

void FileParser::describePlace(const ParserRuleContext *context, SyntaxError &error) const {
  const auto isIn = [&](std::initializer_list<size_t> rules) {
    return context && std::ranges::find(rules, context->getRuleIndex()) != rules.end();
  };
  while (isIn({P::RuleDataName, P::RuleDeclaredName, P::RuleBinding, P::RuleParameters, P::RuleActionSignature,
               P::RuleCommunication, P::RuleActionSet, P::RuleRenameSet, P::RuleTimeSet, P::RuleActionGroup,
               P::RulePattern, P::RuleMeasurement, P::RuleClaim, P::RuleProcessParameters, P::RuleProcessParameter,
               P::RuleDefinition}))
    context = parentOf(context);
  if (isIn({P::RuleDeclaration, P::RulePrefixForm, P::RuleOperation}))
    error.construct = tokens.spelling(context->start);
  if (isIn({P::RuleDeclaration})) {
    const auto *declaration = static_cast<const P::DeclarationContext *>(context);
    error.inTerm = declaration->body != nullptr;
    if (declaration->body || declaration->value)
      error.construct = {};
  } else if (isIn({P::RulePrefixForm})) {
    error.inTerm = static_cast<const P::PrefixFormContext *>(context)->body != nullptr;
  } else if (isIn({P::RuleOperation})) {
    const auto *operation = static_cast<const P::OperationContext *>(context);
    error.inTerm = !operation->operands.empty() || !operation->branches.empty() || !operation->arms.empty();
  } else if (isIn({P::RuleBranch, P::RuleTermArm, P::RuleValueArm})) {
    error.construct = tokens.spelling(parentOf(context)->start);
  } else {
    error.inTerm = isIn({P::RuleSequence, P::RuleComponent, P::RuleAtom});
  }
}

bool parseFile(FileId file, ast::Tree &tree, Diagnostics &diagnostics) {
  return FileParser(file, tree, diagnostics).run(false, [](P &parser, AstBuilder &builder) {
    builder.add(parser.declaration());
  });
}

const ast::Expr *parseExpression(FileId file, ast::Tree &tree, Diagnostics &diagnostics) {
  const ast::Expr *value = nullptr;
  FileParser(file, tree, diagnostics).run(true, [&](P &parser, AstBuilder &builder) {
    value = builder.expr(parser.setting()->value);
  });
  return value;
}

void parseMeasure(FileId file, ast::Tree &tree, Diagnostics &diagnostics) {
  FileParser(file, tree, diagnostics).run(true, [](P &parser, AstBuilder &builder) {
    builder.add(parser.extraMeasure());
  });
}

} // namespace aptc
