// References and renaming. One file can be a part of several specifications, so a name is followed through them all.

#include "Features.h"
#include "aptc/Frontend/StandardLibrary.h"
#include "aptc/Frontend/Vocabulary.h"

#include <algorithm>

namespace aptc::lsp {
namespace {

/// Where a name stands, in terms that hold in every snapshot.
struct Spot {
  std::string identity;
  uint32_t offset = 0;

  auto operator<=>(const Spot &) const = default;
};

/// `Link` for `net::Link`.
std::string_view lastWord(std::string_view name) {
  return name.substr(name.rfind(':') + 1);
}

SourceRange rangeOfLastWord(const Snapshot &snapshot, xref::TokenId token) {
  const SourceRange range = snapshot.tokenRange(token);
  return {{range.end.offset - static_cast<uint32_t>(lastWord(snapshot.sources.text(range)).size())}, range.end};
}

Spot spotOf(const Snapshot &snapshot, xref::TokenId token) {
  const SourceLoc loc = rangeOfLastWord(snapshot, token).begin;
  const FileId file = snapshot.fileOf(loc);
  return {snapshot.identityOf(file), loc.offset - snapshot.wholeOf(file).begin.offset};
}

/// Every place that must have the same name as a given one.
class Namesakes {
public:
  struct Reference {
    const Snapshot *snapshot;
    const xref::Occurrence *occurrence;

    [[nodiscard]] SourceRange range() const { return rangeOfLastWord(*snapshot, occurrence->token); }
    [[nodiscard]] FileId file() const { return snapshot->fileOf(range().begin); }
  };

  Namesakes(Workspace &workspace, const Subject &subject, const xref::Occurrence &start)
      : name(lastWord(subject.snapshot->index().definitions[start.definition].name)),
        isLocal(subject.snapshot->index().definitions[start.definition].kind == xref::Kind::Variable),
        snapshots{subject.snapshot} {
    references.emplace(spotOf(*subject.snapshot, start.token), Reference{subject.snapshot.get(), &start});
    for (size_t known = 0; known != references.size() + snapshots.size();) {
      known = references.size() + snapshots.size();
      for (const auto &snapshot : snapshots)
        collect(*snapshot);
      if (!isLocal)
        addSpecifications(workspace);
    }
  }

  std::string name;
  bool isLocal; ///< It is a variable, so one snapshot and one statement hold all of it.
  std::vector<std::shared_ptr<const Snapshot>> snapshots;
  std::map<Spot, Reference> references;

private:
  /// Adds all the occurrences of each definition that has one at a known spot.
  void collect(const Snapshot &snapshot) {
    const xref::Index &index = snapshot.index();
    std::set<xref::DefinitionId> reached;
    for (const xref::Occurrence &occurrence : index.occurrences)
      if (lastWord(index.definitions[occurrence.definition].name) == name &&
          references.contains(spotOf(snapshot, occurrence.token)))
        reached.insert(occurrence.definition);
    for (const xref::Occurrence &occurrence : index.occurrences)
      if (reached.contains(occurrence.definition))
        references.emplace(spotOf(snapshot, occurrence.token), Reference{&snapshot, &occurrence});
  }

  /// Adds each file that has a known spot, and those that import it.
  void addSpecifications(Workspace &workspace) {
    for (const auto &[spot, reference] : references) {
      if (spot.identity.starts_with(CarriedFolder) || !searched.insert(spot.identity).second)
        continue;
      std::vector<std::string> paths = workspace.importersOf(spot.identity);
      paths.push_back(reference.snapshot->sources.name(reference.file()));
      for (const std::string &path : paths) {
        const auto startsThere = [&, identity = workspace.files.identify(path)](const auto &snapshot) {
          return snapshot->identityOf(0) == identity;
        };
        if (std::ranges::none_of(snapshots, startsThere))
          snapshots.push_back(workspace.snapshotOf(path));
      }
    }
  }

  std::set<std::string> searched; ///< Identities.
};

const xref::Occurrence &requireName(const Subject &subject, SourceLoc loc) {
  const xref::Occurrence *occurrence = subject.snapshot->index().occurrenceAt(loc);
  if (!occurrence)
    throw RequestError::failed("only a name that the specification declares can be renamed");
  const xref::TokenId definition = subject.snapshot->index().definitions[occurrence->definition].token;
  if (spotOf(*subject.snapshot, definition).identity.starts_with(CarriedFolder))
    throw RequestError::failed("this name belongs to the standard library");
  return *occurrence;
}

void requireUnambiguous(const Namesakes &namesakes) {
  for (const auto &snapshot : namesakes.snapshots) {
    const xref::Index &index = snapshot->index();
    const xref::TokenId home = namesakes.references.begin()->second.occurrence->token;
    for (const xref::Occurrence &occurrence : index.occurrences) {
      if (occurrence.certainty != xref::Certainty::Ambiguous ||
          lastWord(index.definitions[occurrence.definition].name) != namesakes.name ||
          (namesakes.isLocal && &index.statementOf(occurrence.token) != &index.statementOf(home)))
        continue;
      throw RequestError::failed(fmt::format("an error hides what '{}' means at {}; mend it before renaming",
                                             namesakes.name,
                                             snapshot->sources.describe(snapshot->tokenRange(occurrence.token).begin)));
    }
  }
}

Drafts draftsWith(const Namesakes &namesakes, const std::string &newName) {
  Drafts drafts;
  size_t copied = 0;
  for (auto entry = namesakes.references.begin(); entry != namesakes.references.end();) {
    const auto &[spot, reference] = *entry++;
    const std::string_view text = reference.snapshot->sources.text(reference.file());
    std::string &draft = drafts[spot.identity];
    draft.append(text.substr(copied, spot.offset - copied)).append(newName);
    copied = spot.offset + reference.snapshot->sources.text(reference.range()).size();
    if (entry == namesakes.references.end() || entry->first.identity != spot.identity)
      draft += text.substr(std::exchange(copied, 0));
  }
  return drafts;
}

/// The front end itself decides whether the new name is safe: it must add no error, and every name must still lead to
/// the same definition.
void requireSameMeaning(const Snapshot &before, const Snapshot &after, const std::string &newName) {
  const auto refuse = [&](const std::string &why) {
    throw RequestError::failed(fmt::format("cannot rename to '{}': {}", newName, why));
  };
  std::set<xref::TokenId> oldErrors;
  for (const Diagnostic &found : before.diagnostics)
    if (found.kind->severity != Severity::Warning)
      oldErrors.insert(before.index().tokensBefore(found.loc));
  for (const Diagnostic &found : after.diagnostics)
    if (found.kind->severity != Severity::Warning && !oldErrors.contains(after.index().tokensBefore(found.loc)))
      refuse(found.loc.valid() ? after.sources.describe(found.loc) + ": " + found.message : found.message);
  if (after.index().tokens.size() != before.index().tokens.size())
    refuse("it would run together with a word beside it");
  for (const xref::Occurrence &old : before.index().occurrences) {
    const xref::Occurrence *now = after.index().occurrenceOf(old.token);
    if (!now || after.index().definitions[now->definition].token != before.index().definitions[old.definition].token)
      refuse("the name at " + before.sources.describe(before.tokenRange(old.token).begin) +
             " would mean something else");
  }
  // A function named like a built-in one takes its calls over, and those have no occurrence to compare.
  if (before.errorCount() == 0)
    for (const xref::Occurrence &now : after.index().occurrences)
      if (!before.index().occurrenceOf(now.token))
        refuse("the word at " + before.sources.describe(before.tokenRange(now.token).begin) +
               " would mean something else");
}

} // namespace

json::Value findReferences(Workspace &workspace, const Subject &subject, SourceLoc loc, bool withDefinition) {
  const xref::Occurrence *start = subject.snapshot->index().occurrenceAt(loc);
  if (!start)
    return nullptr;
  const Namesakes namesakes(workspace, subject, *start);
  json::Array places;
  for (const auto &[spot, reference] : namesakes.references)
    if (withDefinition || reference.occurrence->use != xref::Use::Defines)
      places.push_back(reference.snapshot->placeOf(reference.range()));
  return places;
}

json::Value prepareRename(const Subject &subject, SourceLoc loc) {
  return subject.snapshot->rangeOf(rangeOfLastWord(*subject.snapshot, requireName(subject, loc).token));
}

Edits planRename(Workspace &workspace, const Subject &subject, SourceLoc loc, const std::string &newName) {
  const xref::Occurrence &start = requireName(subject, loc);
  if (!isSingleWord(newName))
    throw RequestError::failed(fmt::format("'{}' is not a name", newName));
  const Namesakes namesakes(workspace, subject, start);
  requireUnambiguous(namesakes);
  const Drafts drafts = draftsWith(namesakes, newName);
  for (const auto &before : namesakes.snapshots)
    requireSameMeaning(*before, Snapshot(before->sources.name(0), workspace.files, drafts), newName);

  Edits edits;
  for (const auto &[spot, reference] : namesakes.references)
    edits[reference.snapshot->uriOf(reference.file())].push_back(
        textEdit(reference.snapshot->rangeOf(reference.range()), newName));
  return edits;
}

} // namespace aptc::lsp
