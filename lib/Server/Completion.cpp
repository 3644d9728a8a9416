#include "Features.h"
#include "Signature.h"
#include "aptc/Frontend/Vocabulary.h"

#include <algorithm>

namespace aptc::lsp {
namespace {

constexpr size_t MaxCompletions = 300;

/// The protocol's CompletionItemKind.
enum class ItemKind : uint8_t {
  Function = 3,
  Field = 5,
  Variable = 6,
  Class = 7,
  Keyword = 14,
  EnumMember = 20,
  Constant = 21,
  Struct = 22,
  Event = 23
};

ItemKind itemKindOf(xref::Kind kind) {
  switch (kind) {
  case xref::Kind::Type:
    return ItemKind::Struct;
  case xref::Kind::Constant:
  case xref::Kind::Param:
    return ItemKind::Constant;
  case xref::Kind::Function:
    return ItemKind::Function;
  case xref::Kind::Action:
  case xref::Kind::Channel:
    return ItemKind::Event;
  case xref::Kind::Process:
    return ItemKind::Class;
  case xref::Kind::Member:
    return ItemKind::EnumMember;
  case xref::Kind::Field:
    return ItemKind::Field;
  case xref::Kind::Measure:
  case xref::Kind::Property:
  case xref::Kind::Variable:
    break;
  }
  return ItemKind::Variable;
}

bool fitsSlot(const xref::Definition &definition, Slot slot) {
  if (slot == Slot::Unknown)
    return definition.kind != xref::Kind::Measure && definition.kind != xref::Kind::Property;
  switch (definition.kind) {
  case xref::Kind::Type:
    return slot == Slot::Type || (slot == Slot::Data && definition.type && definition.type->kind == TypeKind::Struct);
  case xref::Kind::Constant:
  case xref::Kind::Variable:
    return slot == Slot::Data || slot == Slot::Type;
  case xref::Kind::Param:
  case xref::Kind::Function:
  case xref::Kind::Member:
    return slot == Slot::Data;
  case xref::Kind::Action:
  case xref::Kind::Channel:
    return slot == Slot::Term || slot == Slot::Action || slot == Slot::Claim;
  case xref::Kind::Process:
    return slot == Slot::Term;
  case xref::Kind::Field:
    return slot == Slot::Field;
  case xref::Kind::Measure:
  case xref::Kind::Property:
    break;
  }
  return false;
}

/// What stands before the cursor.
struct Lead {
  SourceRange typed;                          ///< The part of a word that is already there; it may be empty.
  const xref::Statement *statement = nullptr; ///< Null at the start of a declaration.
  xref::TokenId previous = 0;                 ///< The statement's last token before `typed`.
  bool isInText = false;                      ///< In a comment, a string or a number, where no word fits.
};

Lead leadOf(const Subject &subject, SourceLoc loc) {
  const Snapshot &snapshot = *subject.snapshot;
  const SourceLoc fileStart = snapshot.wholeOf(subject.file).begin;
  const auto isInFile = [&](xref::TokenId count) {
    return count > 0 && snapshot.tokenRange(count - 1).begin >= fileStart;
  };
  Lead lead{.typed = {loc, loc}};
  xref::TokenId count = snapshot.index().tokensBefore(loc);
  const SourceRange last = isInFile(count) ? snapshot.tokenRange(count - 1) : SourceRange{fileStart, fileStart};
  if (!isInFile(count) || last.end < loc) {
    const std::string_view gap = snapshot.sources.text({last.end, loc});
    const std::vector<std::string_view> comments = syntax::findComments(gap);
    lead.isInText = !comments.empty() && comments.back().end() == gap.end() &&
                    (comments.back().starts_with("//") || !comments.back().substr(2).ends_with("*/"));
  } else if (isSingleWord(snapshot.sources.text(last))) {
    lead.typed.begin = last.begin;
    --count;
  } else {
    lead.isInText = last.end > loc || snapshot.keywordAt(count - 1).empty();
  }
  if (isInFile(count) && snapshot.keywordAt(count - 1) != ";") {
    lead.previous = count - 1;
    lead.statement = &snapshot.index().statementOf(lead.previous);
  }
  return lead;
}

/// Where a variable's scope ends in the text, more of its term may yet be typed.
bool isVisible(const xref::Definition &variable, const Lead &lead, const Snapshot &snapshot) {
  return lead.statement && variable.token <= lead.statement->last && variable.token >= lead.statement->first &&
         variable.scope.begin <= lead.typed.begin && snapshot.tokenRange(lead.previous).begin < variable.scope.end;
}

bool hasField(const Type *type, const std::string &name) {
  if (type->form == TypeForm::Cases)
    return std::ranges::any_of(type->cases, [&](const Type *ofCase) { return hasField(ofCase, name); });
  return std::ranges::count(type->members, name) > 0;
}

/// The token of the name before an opening parenthesis, past a channel's mark or arguments in brackets.
xref::TokenId calleeBefore(const Snapshot &snapshot, xref::TokenId token, xref::TokenId first) {
  const std::string_view before = snapshot.keywordAt(--token);
  for (int depth = before == "]" ? -1 : 0; depth < 0 && token > first;)
    depth += syntax::bracketStep(snapshot.keywordAt(--token));
  return before == "!" || before == "?" || before == "]" ? token - 1 : token;
}

struct Candidate {
  std::string_view name;
  /// Lower ranks are listed first: variables, other declared names, the language's words, and names that seldom fit.
  int rank = 0;
  const xref::Definition *definition = nullptr; ///< Null for a word of the language.
  std::string_view example;
};

std::vector<Candidate> candidatesFor(const Snapshot &snapshot, const Lead &lead, Slot slot) {
  const xref::Index &index = snapshot.index();
  const bool selects = slot == Slot::Field && lead.previous > 0 && snapshot.keywordAt(lead.previous) == ".";
  const Type *selected = selects ? index.structEndingAt(lead.previous - 1) : nullptr;
  std::vector<Candidate> candidates;
  // Backwards, so that of two variables with one name the inner one is offered.
  for (const xref::Definition &definition : llvm::reverse(index.definitions)) {
    const bool isVariable = definition.isLocal();
    if (!fitsSlot(definition, slot) || (isVariable && !isVisible(definition, lead, snapshot)) ||
        (selected && !hasField(selected, definition.name)))
      continue;
    const bool isBound = slot == Slot::Type && definition.kind != xref::Kind::Type;
    candidates.push_back({definition.name, isBound ? 3 : isVariable ? 0 : 1, &definition});
  }
  for (const BuiltinWord &builtin : builtinWords(slot))
    candidates.push_back({builtin.word, 2, nullptr, builtin.example});
  std::ranges::stable_sort(candidates, {}, &Candidate::rank);
  std::set<std::string_view> offered;
  std::erase_if(candidates, [&](const Candidate &candidate) { return !offered.insert(candidate.name).second; });
  return candidates;
}

/// Keeps the names that begin with what is typed, and then those that hold it. Of equals, the shorter ones stay.
void keepLikeliest(std::vector<Candidate> &candidates, std::string_view typed) {
  const auto nameOf = [](const Candidate &candidate) { return llvm::StringRef(candidate.name); };
  std::erase_if(candidates, [&](const Candidate &candidate) { return !nameOf(candidate).contains_insensitive(typed); });
  std::ranges::stable_sort(candidates, {}, [&](const Candidate &candidate) {
    return std::tuple(!nameOf(candidate).starts_with_insensitive(typed), candidate.rank != 0, candidate.name.size());
  });
  candidates.resize(std::min(candidates.size(), MaxCompletions));
}

} // namespace

json::Value listCompletions(const Subject &subject, SourceLoc loc, bool afterDot) {
  const Snapshot &snapshot = *subject.snapshot;
  const Lead lead = leadOf(subject, loc);
  const Slot slot =
      lead.statement
          ? slotAfter(snapshot.sources.text({snapshot.index().rangeOf(*lead.statement).begin, lead.typed.begin}))
          : Slot::Declaration;
  std::vector<Candidate> candidates;
  if (!lead.isInText && (!afterDot || slot == Slot::Field))
    candidates = candidatesFor(snapshot, lead, slot);

  // The editor filters a whole list by itself. Told that a list is cut, it asks again after each letter.
  const bool isCut = candidates.size() > MaxCompletions;
  if (isCut)
    keepLikeliest(candidates, snapshot.sources.text(lead.typed));
  json::Array items;
  for (const Candidate &candidate : candidates) {
    const xref::Definition *definition = candidate.definition;
    json::Object item{{"label", jsonText(candidate.name)},
                      {"kind", static_cast<int>(definition ? itemKindOf(definition->kind) : ItemKind::Keyword)},
                      {"sortText", jsonText(fmt::format("{}{}", candidate.rank, candidate.name))},
                      {"textEdit", textEdit(snapshot.rangeOf(lead.typed), candidate.name)}};
    if (definition || !candidate.example.empty())
      item["detail"] = jsonText(definition ? signatureOf(snapshot, *definition).text : std::string(candidate.example));
    items.push_back(std::move(item));
  }
  return json::Object{{"isIncomplete", isCut}, {"items", std::move(items)}};
}

json::Value describeCall(const Subject &subject, SourceLoc loc) {
  const Snapshot &snapshot = *subject.snapshot;
  const Lead lead = leadOf(subject, loc);
  int depth = 0;
  int commas = 0;
  for (xref::TokenId token = lead.previous; lead.statement && token > lead.statement->first; --token) {
    const std::string_view keyword = snapshot.keywordAt(token);
    commas += depth == 0 && keyword == "," ? 1 : 0;
    depth -= syntax::bracketStep(keyword);
    if (depth >= 0)
      continue;
    const xref::Occurrence *callee =
        snapshot.index().occurrenceOf(calleeBefore(snapshot, token, lead.statement->first));
    if (keyword == "(" && callee && callee->use != xref::Use::Defines) {
      const Signature signature = signatureOf(snapshot, snapshot.index().definitions[callee->definition]);
      json::Array parameters;
      const PositionMap columns(signature.text, signature.text, false);
      for (const auto &[begin, end] : signature.parameters)
        parameters.push_back(json::Object{
            {"label", json::Array{columns.positionOf(begin).character, columns.positionOf(end).character}}});
      json::Object shown{{"label", signature.text}, {"parameters", std::move(parameters)}};
      return json::Object{
          {"signatures", json::Array{std::move(shown)}}, {"activeSignature", 0}, {"activeParameter", commas}};
    }
    depth = commas = 0;
  }
  return nullptr;
}

} // namespace aptc::lsp
