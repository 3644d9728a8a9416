#include "aptc/Frontend/Syntax.h"

#include "FileParser.h"
#include "Parse.h"

namespace aptc {
namespace {

using syntax::Form;

Form formOf(const antlr4::ParserRuleContext &context) {
  using P = AptcParser;
  const size_t first = context.start->getType();
  switch (context.getRuleIndex()) {
  case P::RuleDeclaration:
    return Form::Declaration;
  case P::RuleTerm:
    return Form::Choice;
  case P::RuleMerge:
  case P::RuleParallel:
  case P::RuleUnless:
    return Form::Composition;
  case P::RuleSequence:
    return Form::Sequence;
  case P::RulePrefixForm:
    return first == P::IF ? Form::Conditional : Form::Prefix;
  case P::RuleOperation:
    return Form::Operation;
  case P::RuleAtom:
    return first == P::LEFT_PAREN ? Form::Operation : Form::Applied;
  case P::RuleExpression:
  case P::RuleConjunction:
  case P::RuleComparison:
  case P::RuleAddition:
  case P::RuleProduct:
  case P::RuleBound:
  case P::RuleBoundProduct:
    return Form::Infix;
  case P::RuleFactor:
    return first == P::IF                                                   ? Form::Conditional
           : static_cast<const P::FactorContext &>(context).body != nullptr ? Form::Prefix
                                                                            : Form::Applied;
  case P::RuleBoundFactor:
  case P::RuleSelector:
  case P::RuleHalf:
  case P::RuleCollection:
  case P::RuleCollectionStep:
  case P::RuleUpdateStep:
  case P::RuleCasePattern:
    return Form::Applied;
  case P::RuleArguments:
  case P::RuleApplication:
  case P::RuleParameters:
  case P::RuleProcessParameters:
  case P::RuleGenericParameters:
  case P::RuleGenericArguments:
    return Form::Arguments;
  case P::RuleCompoundValue:
    return first == P::MATCH ? Form::Operation : Form::Value;
  case P::RuleBranch:
    return Form::Branch;
  case P::RuleTermArm:
  case P::RuleValueArm:
    return Form::Arm;
  case P::RuleType:
  case P::RuleCompoundType:
    return Form::Type;
  default:
    return Form::Phrase;
  }
}

/// A context has no children but contexts and tokens, and a token has no children. Casts that are checked would take
/// most of the time.
syntax::Node nodeOf(antlr4::tree::ParseTree *tree) {
  while (tree->children.size() == 1)
    tree = tree->children.front();
  if (tree->children.empty())
    return {.firstToken = static_cast<uint32_t>(tree->getSourceInterval().a)};
  const auto &context = static_cast<const antlr4::ParserRuleContext &>(*tree);
  syntax::Node node{formOf(context), static_cast<uint32_t>(context.start->getTokenIndex())};
  node.children.reserve(tree->children.size());
  for (antlr4::tree::ParseTree *child : tree->children)
    node.children.push_back(nodeOf(child));
  return node;
}

std::optional<syntax::File> parseSyntax(FileId file, bool withinIsName, Diagnostics &diagnostics) {
  ast::Tree tree{.withinIsName = withinIsName, .isIndexed = true};
  syntax::File result;
  FileParser(file, tree, diagnostics).run(false, [&](BoundedParser &parser, AstBuilder &) {
    parser.setBuildParseTree(true);
    result.declarations.push_back(nodeOf(parser.declaration()));
  });
  result.tokens = std::move(tree.files[file].tokens);
  return diagnostics.hasErrors() ? std::nullopt : std::optional(std::move(result));
}

} // namespace

std::optional<syntax::File> syntax::parse(FileId file, Diagnostics &diagnostics) {
  const SourceManager &sources = diagnostics.sources;
  Diagnostics found(sources);
  std::optional<File> result = parseSyntax(file, false, found);
  // Another file of the specification may declare a process or an action named `within`.
  if (Diagnostics ignored(sources); !result && sources.text(file).find("within") != std::string_view::npos)
    result = parseSyntax(file, true, ignored);
  if (!result)
    for (Diagnostic &diagnostic : found.drain())
      diagnostics.add(std::move(diagnostic));
  return result;
}

std::vector<std::string_view> syntax::findComments(std::string_view text) {
  std::vector<std::string_view> comments;
  while (!text.empty()) {
    size_t length = 1;
    if (text.starts_with("//")) {
      length = comments.emplace_back(text.substr(0, text.find('\n'))).size();
    } else if (text.starts_with("/*")) {
      const size_t close = text.find("*/", 2);
      length = comments.emplace_back(close == std::string_view::npos ? text : text.substr(0, close + 2)).size();
    }
    text.remove_prefix(length);
  }
  return comments;
}

std::vector<std::string> xref::findImports(FileId file, const SourceManager &sources) {
  std::vector<std::string> paths;
  if (sources.text(file).find("import") == std::string_view::npos)
    return paths;
  Tokens tokens(file, sources);
  Diagnostics ignored(sources);
  size_t count = 0;
  if (!tokens.read(count, ignored))
    return paths;
  for (size_t i = 1; i < count; ++i)
    if (tokens[i - 1]->getType() == AptcLexer::IMPORT && tokens[i]->getType() == AptcLexer::STRING)
      paths.push_back(importedPath(sources.name(file), withoutQuotes(tokens.written(tokens[i]))));
  return paths;
}

} // namespace aptc
