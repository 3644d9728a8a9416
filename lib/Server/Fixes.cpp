#include "Fixes.h"

#include "Signature.h"
#include "aptc/Support/DiagnosticParts.h"

#include <algorithm>

namespace aptc::lsp {
namespace {

void addSuggestion(const Subject &subject, const Diagnostic &diagnostic, std::vector<Fix> &fixes) {
  if (diagnostic.replacement.empty() || !subject.holds(diagnostic.loc))
    return;
  const SourceRange range =
      diagnostic.range.begin.valid() ? diagnostic.range : SourceRange{diagnostic.loc, diagnostic.loc};
  const std::string_view text = diagnostic.replacement;
  const std::string shown =
      text.find('\n') == text.npos ? std::string(text) : std::string(text.substr(0, text.find('\n'))) + " ...";
  fixes.push_back({fmt::format("{} '{}'", range.begin == range.end ? "Insert" : "Change to", shown), range,
                   diagnostic.replacement});
}

/// Takes a definition out of its list, or else removes the declaration, and its lines if nothing else is on them.
Fix removalOf(const Snapshot &snapshot, const xref::Definition &definition) {
  const auto [first, last] = extentOf(snapshot, definition);
  const xref::Statement &statement = snapshot.index().statementOf(definition.token);
  SourceRange range = snapshot.index().rangeOf(statement);
  if (first > statement.first && snapshot.keywordAt(last + 1) == ",") {
    range = {snapshot.tokenRange(first).begin, snapshot.tokenRange(last + 1).end};
    if (snapshot.sources.text({range.end, snapshot.tokenRange(last + 2).begin}) == " ")
      ++range.end.offset;
  } else if (first > statement.first && snapshot.keywordAt(first - 1) == ",") {
    range = {snapshot.tokenRange(first - 1).begin, snapshot.tokenRange(last).end};
  } else {
    const SourceRange lines{snapshot.sources.lineRange(range.begin).begin, snapshot.sources.lineRange(range.end).end};
    const auto isBlank = [&](SourceRange part) { return llvm::StringRef(snapshot.sources.text(part)).trim().empty(); };
    if (isBlank({lines.begin, range.begin}) && isBlank({range.end, lines.end}))
      range = {lines.begin, {lines.end.offset + 1}};
  }
  return {"Remove '" + definition.name + "'", range, ""};
}

/// Adds an action without data to the document's last list of actions, or else declares it just before its use.
Fix declarationOf(const Subject &subject, xref::TokenId use) {
  const Snapshot &snapshot = *subject.snapshot;
  const std::string name(snapshot.sources.text(snapshot.tokenRange(use)));
  const bool isChannel = snapshot.keywordAt(use + 1) == "!" || snapshot.keywordAt(use + 1) == "?";
  const std::string keyword = isChannel ? "chan" : "act";
  const std::string title = fmt::format("Declare the {} '{}'", isChannel ? "channel" : "action", name);
  for (const xref::Statement &statement : llvm::reverse(snapshot.index().statements)) {
    const SourceLoc end = snapshot.tokenRange(statement.last - (statement.isBroken ? 0 : 1)).end;
    if (snapshot.keywordAt(statement.first) == keyword && !statement.isBroken && subject.holds(end))
      return {title, {end, end}, ", " + name};
  }
  const SourceLoc start = snapshot.index().rangeOf(snapshot.index().statementOf(use)).begin;
  return {title, {start, start}, keyword + " " + name + ";\n"};
}

/// Whether the name at a token is reported as an unknown action or channel, and has no arguments whose types would have
/// to be guessed.
bool lacksPlainAction(const Snapshot &snapshot, const Diagnostic &diagnostic, xref::TokenId token) {
  const std::string_view next = snapshot.keywordAt(token + 1);
  return (diagnostic.message.starts_with("unknown action") || diagnostic.message.starts_with("unknown channel")) &&
         snapshot.keywordAt(token + (next == "!" || next == "?" ? 2 : 1)) != "(";
}

/// Changes the document's own `timing`, or adds one if no file has any.
void addContinuousTiming(const Subject &subject, std::vector<Fix> &fixes) {
  const Snapshot &snapshot = *subject.snapshot;
  const std::vector<xref::Statement> &statements = snapshot.index().statements;
  const auto isTiming = [&](const xref::Statement &one) { return snapshot.keywordAt(one.first) == "timing"; };
  const auto timing = std::ranges::find_if(statements, isTiming);
  const char *title = "Use continuous time";
  if (timing == statements.end()) {
    const xref::TokenId first = snapshot.index().tokensBefore(snapshot.wholeOf(subject.file).begin);
    const SourceLoc start = snapshot.tokenRange(first).begin;
    fixes.push_back({title, {start, start}, "timing continuous relative;\n"});
  } else if (const SourceRange word = snapshot.tokenRange(timing->first + 1);
             subject.holds(word.begin) && std::ranges::count_if(statements, isTiming) == 1) {
    fixes.push_back({title, word, "continuous"});
  }
}

/// Rewrites a choice in which a wait stays open beside a delay.
class WaitCloser {
public:
  WaitCloser(const SourceManager &sources, const syntax::File &file) : sources(sources), file(file) {}

  /// The two locations are those of the wait and of the delay's keyword.
  [[nodiscard]] std::optional<Fix> fix(SourceLoc wait, SourceLoc delay) const {
    const syntax::Node *choice = nullptr;
    const syntax::Node *waiting = childAt(file.declarations, wait);
    while (waiting && childAt({waiting, 1}, delay))
      waiting = childAt((choice = waiting)->children, wait);
    if (!waiting || !choice || choice->form != syntax::Form::Choice)
      return std::nullopt;
    const syntax::Node *timed = childAt(choice->children, delay);
    const syntax::Node *timer = timed && timed->form == syntax::Form::Sequence ? &timed->children.front() : timed;
    // Only `delay(n, y)` at the start of its summand is sure to have an `n` that the other summand can use too.
    if (!timer || rangeOf(*timer).begin != delay || timer->children.size() != 6 || textOf(timer->children[1]) != "(")
      return std::nullopt;

    const std::string_view amount = textOf(timer->children[2]);
    const char *title = "End the wait with a time-out";
    if (timer == timed && choice->children.size() == 3 && syntax::findComments(textOf(*choice)).empty())
      return Fix{title, rangeOf(*choice),
                 fmt::format("timeout({}, {}, {})", amount, textOf(*waiting), textOf(timer->children[4]))};
    return Fix{title, rangeOf(*waiting), fmt::format("timeout({}, {})", amount, textOf(*waiting))};
  }

private:
  [[nodiscard]] SourceRange rangeOf(const syntax::Node &node) const {
    const syntax::Node *last = &node;
    while (!last->children.empty())
      last = &last->children.back();
    return {file.tokens[node.firstToken].range.begin, file.tokens[last->firstToken].range.end};
  }

  [[nodiscard]] std::string_view textOf(const syntax::Node &node) const { return sources.text(rangeOf(node)); }

  [[nodiscard]] const syntax::Node *childAt(std::span<const syntax::Node> nodes, SourceLoc loc) const {
    const auto found = std::ranges::find_if(nodes, [&](const syntax::Node &node) { return loc < rangeOf(node).end; });
    return found != nodes.end() && rangeOf(*found).begin <= loc ? &*found : nullptr;
  }

  const SourceManager &sources;
  const syntax::File &file;
};

void addTimeout(const Subject &subject, const Diagnostic &diagnostic, std::vector<Fix> &fixes) {
  const SourceManager &sources = subject.snapshot->sources;
  Diagnostics ignored(sources);
  const std::optional<syntax::File> file = syntax::parse(subject.file, ignored);
  // The warning's note stands at the delay.
  if (file && !diagnostic.notes.empty())
    if (std::optional<Fix> fix = WaitCloser(sources, *file).fix(diagnostic.loc, diagnostic.notes.front().loc))
      fixes.push_back(std::move(*fix));
}

} // namespace

std::vector<Fix> fixesFor(const Subject &subject, const Diagnostic &diagnostic) {
  const Snapshot &snapshot = *subject.snapshot;
  std::vector<Fix> fixes;
  addSuggestion(subject, diagnostic, fixes);
  for (const Diagnostic &note : diagnostic.notes)
    addSuggestion(subject, note, fixes);
  const std::string id = diagnosticId(*diagnostic.kind);
  if (id == "rounded-draw")
    addContinuousTiming(subject, fixes);
  if (id == "open-wait")
    addTimeout(subject, diagnostic, fixes);
  const xref::TokenId token = snapshot.index().tokensBefore(diagnostic.loc);
  const xref::Occurrence *name = snapshot.index().occurrenceOf(token);
  if (name && id == "unused-declaration")
    fixes.push_back(removalOf(snapshot, snapshot.index().definitions[name->definition]));
  if (lacksPlainAction(snapshot, diagnostic, token))
    fixes.push_back(declarationOf(subject, token));
  return fixes;
}

} // namespace aptc::lsp
