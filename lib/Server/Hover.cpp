#include "Features.h"
#include "Signature.h"
#include "aptc/IR/Printer.h"
#include "aptc/Support/Utf8.h"

#include <llvm/ADT/StringExtras.h>

#include <algorithm>

namespace aptc::lsp {
namespace {

using xref::DefinitionId;
using xref::Use;

constexpr size_t MaxCodeBytes = 1000;
constexpr size_t MaxNamesListed = 8;
constexpr size_t MaxFacts = 20;

std::string shortened(std::string text) {
  size_t size = std::min(text.size(), MaxCodeBytes);
  while (size < text.size() && utf8::isContinuation(text[size]))
    --size;
  return size == text.size() ? text : text.substr(0, size) + " ...";
}

std::string escapeMarkdown(std::string_view text) {
  std::string escaped;
  for (const char byte : text) {
    if (llvm::StringRef("\\`*_[]<>#|~&").contains(byte))
      escaped += '\\';
    escaped += byte;
  }
  return escaped;
}

std::string withoutMarks(llvm::StringRef comment) {
  if (comment.consume_front("/*"))
    comment.consume_back("*/");
  else
    comment = comment.ltrim('/');
  return comment.trim().str();
}

class Describer {
public:
  Describer(const Snapshot &snapshot, DefinitionId id, bool markdown)
      : snapshot(snapshot), index(snapshot.index()), id(id), definition(index.definitions[id]), markdown(markdown) {}

  std::string describe() {
    std::string head = signatureOf(snapshot, definition).text;
    if (definition.value)
      head += " = " + printExpr(snapshot.module(), definition.value);
    head = shortened(std::move(head));
    std::vector<std::string> paragraphs{markdown ? "```aptc\n" + head + "\n```" : head};

    if (definition.kind == xref::Kind::Action)
      describeAction();
    else if (definition.kind == xref::Kind::Channel)
      describeChannel();
    else if (definition.kind != xref::Kind::Type)
      describeType();
    if (!facts.empty())
      paragraphs.push_back((markdown ? "- " : "") + llvm::join(facts, markdown ? "\n- " : "\n"));
    if (const std::string text = isTopLevel(definition) ? ownComments() : ""; !text.empty())
      paragraphs.push_back(markdown ? escapeMarkdown(text) : text);
    return llvm::join(paragraphs, "\n\n");
  }

private:
  [[nodiscard]] std::string code(const std::string &text) const { return markdown ? "`" + text + "`" : text; }
  [[nodiscard]] std::string nameOf(DefinitionId other) const { return code(index.definitions[other].name); }

  void addFact(std::string sentence) {
    if (facts.size() < MaxFacts && std::ranges::count(facts, sentence) == 0)
      facts.push_back(std::move(sentence));
  }

  /// The processes in whose equations an action or a channel is used in this way. Empty if there is none.
  [[nodiscard]] std::string usersOf(DefinitionId action, Use use) const {
    std::vector<std::string> names;
    const xref::Statement *previous = nullptr;
    for (const xref::Occurrence &occurrence : index.occurrences) {
      if (occurrence.definition != action || occurrence.use != use)
        continue;
      const xref::Statement &statement = index.statementOf(occurrence.token);
      if (std::exchange(previous, &statement) == &statement)
        continue;
      const xref::Occurrence *owner = index.occurrenceOf(statement.first + 1);
      names.push_back(owner && owner->use == Use::Defines ? nameOf(owner->definition) : code("init"));
    }
    if (const size_t count = names.size(); count > MaxNamesListed + 1) {
      names.resize(MaxNamesListed);
      names.push_back(std::to_string(count - MaxNamesListed) + " more");
    }
    return names.size() < 2 ? llvm::join(names, "")
                            : llvm::join(llvm::ArrayRef(names).drop_back(), ", ") + " and " + names.back();
  }

  [[nodiscard]] std::string withUsers(DefinitionId action) const {
    const std::string users = usersOf(action, Use::Performs);
    return nameOf(action) + (users.empty() ? "" : " (in " + users + ")");
  }

  void describeAction() {
    if (const std::string users = usersOf(id, Use::Performs); !users.empty())
      addFact("Performed by " + users + ".");
    describePassing();
    if (definition.isLocal())
      return;
    // Under a renaming, the action meets the partners of its new name.
    std::vector<DefinitionId> names{id};
    bool communicates = false;
    for (size_t i = 0; i < names.size() && facts.size() < MaxFacts; ++i) {
      const DefinitionId name = names[i];
      const std::string verb = i == 0 ? "Meets " : "Renamed to " + nameOf(name) + ", it meets ";
      for (const xref::Communication &pair : index.communications) {
        if ((pair.left != name && pair.right != name) || facts.size() == MaxFacts)
          continue;
        communicates = true;
        addFact(verb + withUsers(pair.left == name ? pair.right : pair.left) + ", giving " + nameOf(pair.result) + ".");
      }
      for (const xref::Renaming &renaming : index.renamings)
        if (renaming.from == name && std::ranges::count(names, renaming.to) == 0)
          names.push_back(renaming.to);
    }
    for (const xref::Communication &pair : index.communications) {
      if (pair.result == id && facts.size() < MaxFacts) {
        communicates = true;
        addFact("Happens when " + withUsers(pair.left) + " meets " + withUsers(pair.right) + ".");
      }
    }
    for (const xref::Renaming &renaming : index.renamings)
      if (renaming.to == id && facts.size() < MaxFacts)
        addFact("Is the new name of " + withUsers(renaming.from) + ".");
    if (!communicates)
      addFact("Meets no other action.");
    describeUrgency();
  }

  void describeChannel() {
    const std::string senders = usersOf(id, Use::Sends);
    const std::string receivers = usersOf(id, Use::Receives);
    // What else uses a parameter, or a channel that is passed on, depends on the calls.
    const bool isKnown = !definition.isLocal() && usersOf(id, Use::Passes).empty();
    if (!senders.empty() || isKnown)
      addFact(senders.empty() ? "Nothing sends on it." : "Sent by " + senders + ".");
    if (!receivers.empty() || isKnown)
      addFact(receivers.empty() ? "Nothing receives on it." : "Received by " + receivers + ".");
    describePassing();
    if (!definition.isLocal())
      describeUrgency();
  }

  void describePassing() {
    if (const std::string users = usersOf(id, Use::Passes); !users.empty())
      addFact("Passed as an argument by " + users + ".");
  }

  void describeUrgency() {
    const std::vector<Action> &actions = snapshot.module().actions;
    const auto action = std::ranges::find(actions, definition.name, &Action::name);
    if (action != actions.end() && action->urgent)
      addFact("Urgent: time cannot pass while it is possible.");
    if (action != actions.end() && action->level != 0)
      addFact(fmt::format("Its priority is {} level{} {} the default.", std::abs(action->level),
                          std::abs(action->level) == 1 ? "" : "s", action->level > 0 ? "above" : "below"));
  }

  /// Spells out a type that the signature only names.
  void describeType() {
    if (!definition.type)
      return;
    const std::string written = printTypeDefinition(definition.type);
    if (const std::string name = printType(definition.type); name != written)
      addFact(code(name) + " is " + code(shortened(written)) + ".");
  }

  /// The comments on the lines just above the declaration, and the one that ends its last line.
  [[nodiscard]] std::string ownComments() const {
    const xref::Statement &statement = index.statementOf(definition.token);
    const SourceRange range = index.rangeOf(statement);
    const SourceRange file = snapshot.wholeOf(snapshot.fileOf(range.begin));
    const SourceLoc start =
        statement.first == 0 ? file.begin : std::max(file.begin, snapshot.tokenRange(statement.first - 1).end);
    const SourceLoc end = statement.last + 1 == index.tokens.size()
                              ? file.end
                              : std::min(file.end, snapshot.tokenRange(statement.last + 1).begin);

    std::vector<std::string> lines;
    const std::string_view before = snapshot.sources.text({start, range.begin});
    const char *next = before.data() + before.size();
    const std::vector<std::string_view> above = syntax::findComments(before);
    for (const std::string_view comment : llvm::reverse(above)) {
      const bool followsCode = start != file.begin && std::count(before.begin(), comment.begin(), '\n') == 0;
      if (followsCode || std::count(comment.data() + comment.size(), next, '\n') > 1)
        break;
      lines.push_back(withoutMarks(comment));
      next = comment.data();
    }
    std::ranges::reverse(lines);

    const std::string_view after = snapshot.sources.text({range.end, end});
    for (const std::string_view comment : syntax::findComments(after.substr(0, after.find('\n'))))
      lines.push_back(withoutMarks(comment));
    return llvm::join(lines, "\n");
  }

  const Snapshot &snapshot;
  const xref::Index &index;
  DefinitionId id;
  const xref::Definition &definition;
  bool markdown;
  std::vector<std::string> facts;
};

} // namespace

json::Value describeName(const Subject &subject, SourceLoc loc, const ClientAbilities &client) {
  const Snapshot &snapshot = *subject.snapshot;
  const xref::Occurrence *occurrence = snapshot.index().occurrenceAt(loc);
  if (!occurrence)
    return nullptr;
  const std::string text = Describer(snapshot, occurrence->definition, client.markdown).describe();
  return json::Object{
      {"contents", json::Object{{"kind", client.markdown ? "markdown" : "plaintext"}, {"value", jsonText(text)}}},
      {"range", snapshot.rangeOf(snapshot.tokenRange(occurrence->token))}};
}

} // namespace aptc::lsp
