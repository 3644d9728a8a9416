#include "SyntaxErrors.h"

#include "FrontendDiagnostics.h"
#include "aptc/Support/NearMiss.h"
#include "aptc/Support/Utf8.h"

#include <algorithm>

namespace aptc {
namespace {

struct Entry {
  std::string_view key;
  std::string_view text;
};

constexpr Entry DeclarationForms[] = {
    {"import", "import \"common.aptc\";"},
    {"timing", "timing discrete relative;"},
    {"unit", "unit 1 ms;"},
    {"resolution", "resolution 1/4;"},
    {"type", "type Bit = 0..1;"},
    {"const", "const N: int = 3;"},
    {"param", "param Loss: real = 0.1;"},
    {"func", "func next(i: int): int = i + 1;"},
    {"act", "act send(Data, Bit), stop;"},
    {"input", "input act press;"},
    {"output", "output act beep;"},
    {"chan", "chan send(Data, Bit), stop;"},
    {"lazy", "lazy chan send(Data);"},
    {"broadcast", "broadcast chan alarm;"},
    {"urgent", "urgent a, b;"},
    {"priority", "priority a, b > default > c;"},
    {"measure", "measure m = latency(ask(i), answer(i)) by i;"},
    {"property", "property p = ask(i) leads to answer(i) within 10;"},
    {"comm", "comm s | r -> c;"},
    {"conflict", "conflict a # b;"},
    {"order", "order a <= b;"},
    {"proc", "proc P(n: int) = a . P(n + 1);"},
    {"init", "init P;"},
};

constexpr Entry OperatorForms[] = {
    {"delay", "delay(1, x)"},    {"timeout", "timeout(1, x)"},      {"initialize", "initialize(1, x)"},
    {"wait", "wait(x)"},         {"immediate", "immediate(x)"},     {"theta", "theta(x)"},
    {"tail", "tail(x)"},         {"discretize", "discretize(x)"},   {"encap", "encap({a, b}, x)"},
    {"hide", "hide({a, b}, x)"}, {"rename", "rename({a -> b}, x)"}, {"within", "within(1, x)"},
};

constexpr Entry PrefixForms[] = {
    {"sum", "sum d: Data . x"},
    {"par", "par i: Id . x"},
    {"integral", "integral v in [0, 1) . x"},
    {"initial", "initial t . x"},
    {"draw", "draw t ~ exponential(1) . x"},
    {"choose", "choose { 9: x, 1: y }"},
    {"let", "let x = e in y"},
    {"each", "each(x for j: Id)"},
    {"match", "match m { ask(j): x, _: y }"},
    {"if", "if c then x else y"},
    {"[", "[c] -> x"},
};

// Habits from mCRL2 and from programming languages.
constexpr Entry ForeignDeclarations[] = {
    {"sort", "mCRL2's 'sort' is 'type' here: 'type Data = {d1, d2};'"},
    {"cons", "mCRL2's constructors are the members of an enumeration here: 'type Data = {d1, d2};'"},
    {"map", "mCRL2's 'map' and 'eqn' are one 'const' or 'func' here: 'func next(i: int): int = i + 1;'"},
    {"eqn", "mCRL2's 'map' and 'eqn' are one 'const' or 'func' here: 'func next(i: int): int = i + 1;'"},
    {"var", "there is no 'var': variables are the parameters of a 'func' or 'proc'"},
    {"glob", "there is no 'glob': a value set when the simulator starts is a 'param'"},
};

constexpr Entry ForeignCharacters[] = {
    {"@", "mCRL2's 'a@3' is 'delay(3, a)' here, under 'timing discrete absolute' or 'timing continuous absolute'"},
    {"%", "a comment starts with '//', and the remainder is 'mod'"},
    {"&", "'&&' is 'and' here"},
    {"!", "'!' only follows the name of a channel; in a condition, write 'not'"},
    {"?", "'?' only follows the name of a channel; 'c ? x : y' is 'if c then x else y' here"},
};

constexpr Entry ForeignOperators[] = {
    {"allow", "there is no 'allow': list the actions that must not happen alone in 'encap({s, r}, x)'"},
    {"block", "mCRL2's 'block' is 'encap({a, b}, x)' here"},
    {"comm", "communication is declared once for the whole specification: 'comm s | r -> c;'"},
};

constexpr Entry ForeignDataOperators[] = {
    {"||", "between conditions, '||' is 'or' here"},
    {"<>", "between values, '<>' is '!=' here"},
    {"=", "to compare values, write '=='"},
};

/// What to put in place of each of those.
constexpr Entry DataOperatorRepairs[] = {{"||", "or"}, {"<>", "!="}, {"=", "=="}};

std::string_view lookUp(std::span<const Entry> table, std::string_view key) {
  const auto found = std::ranges::find(table, key, &Entry::key);
  return found == table.end() ? std::string_view() : found->text;
}

class Reporter {
public:
  Reporter(const SyntaxError &error, Diagnostics &diagnostics)
      : error(error), words(error.words), word(words[error.at]), diagnostics(diagnostics) {}

  size_t report() {
    if (word.kind == Word::Kind::UnclosedComment || word.kind == Word::Kind::UnclosedString ||
        word.kind == Word::Kind::Unknown) {
      reportLexical();
    } else if (error.at > 1 && startsDeclaration(words, error.at - 1)) {
      diagnostics.report(diag::IncompleteDeclaration, words[error.at - 2].range.end, before(1));
      return error.at - 1;
    } else if (error.expected == "';'" && (word.kind == Word::Kind::End || isDeclarationKeyword(word.text))) {
      diagnostics.report(diag::MissingSemicolon, words[error.at - 1].range.end).suggest(";");
      return error.at;
    } else {
      reportUnexpected();
    }
    size_t next = std::max<size_t>(error.at, 1);
    while (next < words.size() && !startsDeclaration(words, next))
      ++next;
    return next;
  }

private:
  [[nodiscard]] std::string_view before(size_t distance) const {
    return distance <= error.at ? words[error.at - distance].text : std::string_view();
  }

  [[nodiscard]] std::string_view after() const { return error.at + 1 < words.size() ? words[error.at + 1].text : ""; }

  void reportLexical() {
    const SourceLoc loc = word.range.begin;
    const char32_t code = utf8::first(word.text).code;
    if (word.kind == Word::Kind::UnclosedComment) {
      diagnostics.report(diag::UnclosedComment, loc);
    } else if (word.kind == Word::Kind::UnclosedString) {
      diagnostics.report(diag::UnclosedString, loc);
    } else if (code == U'\uFFFD') {
      diagnostics.report(diag::InvalidEncoding, loc);
    } else {
      const std::string number = fmt::format("U+{:04X}", static_cast<uint32_t>(code));
      const std::string quoted = "'" + std::string(word.text) + "'";
      const bool isControl = code < 0x20 || (code >= 0x7F && code <= 0x9F);
      const std::string shown = isControl ? number : code < 0x80 ? quoted : quoted + " (" + number + ")";
      Diagnostic &diagnostic = diagnostics.report(diag::UnexpectedCharacter, loc, shown).highlight(word.range);
      if (const std::string_view advice = lookUp(ForeignCharacters, word.text); !advice.empty())
        diagnostic.note(diag::Advice, {}, advice);
      if (word.text == "&" && after() == "&" && !error.inTerm)
        suggestWord(diagnostic, {word.range.begin, words[error.at + 1].range.end}, "and");
    }
  }

  /// Adds the spaces that a word needs and a symbol did not.
  void suggestWord(Diagnostic &diagnostic, SourceRange range, std::string_view text) const {
    const auto touches = [&](SourceLoc loc, SourceLoc SourceRange::*side) {
      return std::isalpha(text[0]) != 0 &&
             std::ranges::any_of(words, [&](const Word &other) { return other.range.*side == loc; });
    };
    diagnostic.highlight(range).suggest(fmt::format("{}{}{}", touches(range.begin, &SourceRange::end) ? " " : "", text,
                                                    touches(range.end, &SourceRange::begin) ? " " : ""));
  }

  void suggestRepair(Diagnostic &diagnostic, std::string_view advice) const {
    const bool lacksCloser = error.expected == "')'" || error.expected == "']'" || error.expected == "'}'";
    if (error.at == 0 && advice.starts_with("did you mean"))
      diagnostic.suggest(likelyKeyword());
    else if (!advice.empty() && advice == lookUp(ForeignDataOperators, word.text))
      suggestWord(diagnostic, word.range, lookUp(DataOperatorRepairs, word.text));
    else if (advice.empty() && lacksCloser && word.text == ";")
      diagnostic.suggest(error.expected.substr(1, 1) + ";");
  }

  void reportUnexpected() {
    const bool atEnd = word.kind == Word::Kind::End;
    const std::string found =
        atEnd ? "the end of the text" : "'" + std::string(diagnostics.sources.text(word.range)) + "'";
    const bool lacksOperator = error.inTerm && word.kind == Word::Kind::Name && error.expected.starts_with('\'');
    const std::string expected = lacksOperator ? "an operator or " + error.expected : error.expected;
    const SourceLoc loc = atEnd && error.at > 0 ? words[error.at - 1].range.end : word.range.begin;
    Diagnostic &diagnostic = diagnostics.report(diag::ExpectedSyntax, loc, expected, found);
    if (!atEnd)
      diagnostic.highlight(word.range);

    const std::string text = error.at == 0 ? adviceOnKeyword() : std::string(advice());
    suggestRepair(diagnostic, text);
    if (!text.empty())
      diagnostic.note(diag::Advice, {}, text);
    else if (const Word *bracket = unclosedBracket())
      diagnostic.note(diag::OpeningBracket, bracket->range.begin, bracket->text);
    else if (const std::string_view form = usualForm(misusedKeyword()); !form.empty())
      diagnostic.note(diag::UsualForm, {}, form);
  }

  /// `delay 3` and `sum . a` parse as far as the keyword, taking it for a name.
  [[nodiscard]] std::string_view misusedKeyword() const {
    const bool followsOperator = error.inTerm && !isDeclarationKeyword(before(1)) && !usualForm(before(1)).empty();
    return followsOperator ? before(1) : error.construct;
  }

  [[nodiscard]] const Word *unclosedBracket() const {
    const bool wantsCloser = error.expected.find_first_of(")]}") != std::string::npos;
    int depth = 0;
    for (size_t i = error.at; wantsCloser && i-- > 0;) {
      const std::string_view text = words[i].text;
      depth += text == ")" || text == "]" || text == "}" ? 1 : 0;
      if ((text == "(" || text == "[" || text == "{") && depth-- == 0)
        return &words[i];
    }
    return nullptr;
  }

  /// On a declaration that starts with no keyword.
  [[nodiscard]] std::string adviceOnKeyword() const {
    if (const std::string_view advice = lookUp(ForeignDeclarations, word.text); !advice.empty())
      return std::string(advice);
    if (word.kind == Word::Kind::Name && (after() == "=" || after() == "(" || after() == ":" || after() == ","))
      return "each declaration starts with its own keyword, such as 'proc' or 'act'";
    const std::string keyword = likelyKeyword();
    return keyword.empty() ? "" : "did you mean '" + keyword + "'?";
  }

  /// The keyword that the first word of a declaration most likely stands for, if any.
  [[nodiscard]] std::string likelyKeyword() const {
    NearMissFinder corrector(word.text);
    for (const Entry &entry : DeclarationForms) {
      if (word.text.starts_with(entry.key))
        return std::string(entry.key);
      corrector.consider(entry.key);
    }
    return corrector.best();
  }

  /// Whether an arrow follows that neither a guard nor a renaming explains.
  [[nodiscard]] bool hasBareArrow() const {
    for (size_t i = std::max<size_t>(error.at, 2); i < words.size(); ++i)
      if (words[i].text == "->")
        return words[i - 1].text != "]" && words[i - 2].text != "{" && words[i - 2].text != ",";
    return false;
  }

  [[nodiscard]] std::string_view advice() const {
    const std::string_view keyword = words[0].text;
    // `allow({a}, x)` reads as a call with a struct for its argument, up to the first action's name.
    if (before(2) == "{" && before(3) == "(" && !lookUp(ForeignOperators, before(4)).empty())
      return lookUp(ForeignOperators, before(4));
    if (error.inTerm && hasBareArrow())
      return "mCRL2's 'c -> x' is '[c] -> x' here, and 'c -> x <> y' is 'if c then x else y'";
    if (error.expected == "a name" && word.kind == Word::Kind::Name)
      return "this word is reserved here";
    if (keyword == "type" && before(1) == "{" && word.kind == Word::Kind::Number)
      return "the members of an enumeration are names; numbers form a range, as in '1..3'";
    if (before(1) == "bag" || before(1) == "set")
      return "these types are written as in 'set of Id' and 'bag[8] of Msg'";
    if (keyword == "urgent" && before(1) == "chan")
      return "a 'chan' is urgent unless it is declared as 'lazy chan'";
    if (word.text == "." && !error.inTerm && std::ranges::count(words.first(error.at), "..", &Word::text) > 0)
      return FieldInBoundAdvice;
    if (keyword == "act" && word.text == ":" && error.expected == "')'")
      return "an action lists only the types of its data: 'act send(Data, Bit);'";
    if (keyword == "act" && word.text == ":")
      return "mCRL2's 'act a: Data # Bit' is 'act a(Data, Bit)' here";
    if (keyword == "type" && before(1) == "struct")
      return "mCRL2's 'struct d1 | d2' is '{d1, d2}' here, and a record is 'struct { seq: Bit, data: Data }'";
    if (error.inTerm && error.expected == "'else'")
      return "a guard with no 'else' is '[c] -> x', and a choice after 'then' needs parentheses";
    return error.inTerm || error.construct == keyword ? "" : lookUp(ForeignDataOperators, word.text);
  }

  const SyntaxError &error;
  std::span<const Word> words;
  const Word &word;
  Diagnostics &diagnostics;
};

} // namespace

bool isDeclarationKeyword(std::string_view word) {
  return !lookUp(DeclarationForms, word).empty();
}

/// Declaration keywords are names too, but two names never stand side by side.
bool startsDeclaration(std::span<const Word> words, size_t index) {
  if (!words[index].startsLine || !isDeclarationKeyword(words[index].text) || index + 1 == words.size())
    return false;
  const Word &next = words[index + 1];
  return next.kind == Word::Kind::Name || next.kind == Word::Kind::Number || next.kind == Word::Kind::String;
}

bool isOperatorWord(std::string_view word) {
  return !lookUp(OperatorForms, word).empty();
}

std::string_view usualForm(std::string_view keyword) {
  if (isDeclarationKeyword(keyword))
    return lookUp(DeclarationForms, keyword);
  return isOperatorWord(keyword) ? lookUp(OperatorForms, keyword) : lookUp(PrefixForms, keyword);
}

std::vector<BuiltinWord> declarationKeywords() {
  std::vector<BuiltinWord> words;
  for (const Entry &entry : DeclarationForms)
    words.push_back({entry.key, entry.text});
  return words;
}

std::vector<BuiltinWord> termKeywords() {
  std::vector<BuiltinWord> words;
  for (const std::span<const Entry> forms :
       {std::span<const Entry>(OperatorForms), std::span<const Entry>(PrefixForms)})
    for (const Entry &entry : forms)
      if (entry.key != "[")
        words.push_back({entry.key, entry.text});
  return words;
}

size_t reportSyntaxError(const SyntaxError &error, Diagnostics &diagnostics) {
  return Reporter(error, diagnostics).report();
}

} // namespace aptc
