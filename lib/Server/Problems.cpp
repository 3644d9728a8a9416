// Diagnostics as an editor shows them, and their quick fixes.

#include "Features.h"
#include "Fixes.h"
#include "aptc/Support/DiagnosticParts.h"

#include <algorithm>

namespace aptc::lsp {
namespace {

/// The path in the document's own `import` through which a file came in, if it came in that way.
std::optional<SourceRange> importLeadingTo(const Subject &subject, FileId file) {
  const std::vector<xref::Import> &imports = subject.snapshot->index().imports;
  // A file is numbered after the one that first imported it.
  while (file > subject.file) {
    const auto first = std::ranges::find(imports, file, &xref::Import::file);
    if (first == imports.end() || subject.snapshot->fileOf(first->path.begin) >= file)
      break;
    file = subject.snapshot->fileOf(first->path.begin);
    if (file == subject.file)
      return first->path;
  }
  return std::nullopt;
}

/// An error in an imported file is shown where the part that has it is used, or else on the import. Nothing for one
/// that does not concern the document.
std::optional<json::Value> present(const Subject &subject, const Diagnostic &diagnostic,
                                   const ClientAbilities &client) {
  enum : uint8_t { Error = 1, Warning = 2, UnnecessaryTag = 1 };
  const Snapshot &snapshot = *subject.snapshot;
  const bool isWarning = diagnostic.kind->severity == Severity::Warning;
  std::string message = diagnostic.message;
  json::Array related;
  const auto relate = [&](const Diagnostic &other) {
    related.push_back(json::Object{{"location", snapshot.placeOf(underlinedRange(other, snapshot.sources))},
                                   {"message", jsonText(other.message)}});
  };

  SourceRange range{snapshot.wholeOf(subject.file).begin, snapshot.wholeOf(subject.file).begin};
  if (subject.holds(diagnostic.loc)) {
    range = underlinedRange(diagnostic, snapshot.sources);
  } else if (diagnostic.loc.valid()) {
    const std::optional<SourceRange> import = importLeadingTo(subject, snapshot.fileOf(diagnostic.loc));
    const auto use = std::ranges::find_if(diagnostic.notes, [&](const Diagnostic &note) {
      return note.kind->name.ends_with("UsedHere") && subject.holds(note.loc);
    });
    if (use == diagnostic.notes.end() && (!import || isWarning))
      return std::nullopt;
    range = use == diagnostic.notes.end() ? import.value_or(range) : underlinedRange(*use, snapshot.sources);
    message = "in " + snapshot.sources.describe(diagnostic.loc) + ": " + message;
    relate(diagnostic);
  }
  for (const Diagnostic &note : diagnostic.notes) {
    if (note.loc.valid() && client.relatedInformation)
      relate(note);
    else
      message += "\n" + (note.loc.valid() ? snapshot.sources.describe(note.loc) + ": " : "") + note.message;
  }

  json::Object shown{{"range", snapshot.rangeOf(range)},
                     {"severity", int{isWarning ? Warning : Error}},
                     {"code", diagnosticId(*diagnostic.kind)},
                     {"source", "aptc"},
                     {"message", jsonText(message)}};
  if (client.relatedInformation && !related.empty())
    shown["relatedInformation"] = std::move(related);
  if (diagnosticId(*diagnostic.kind) == "unused-declaration")
    shown["tags"] = json::Array{int{UnnecessaryTag}};
  return json::Value(std::move(shown));
}

} // namespace

json::Value listDiagnostics(const Subject &subject, const ClientAbilities &client) {
  json::Array shown;
  for (const Diagnostic &diagnostic : subject.snapshot->diagnostics)
    if (std::optional<json::Value> one = present(subject, diagnostic, client))
      shown.push_back(std::move(*one));
  return shown;
}

json::Value listQuickFixes(const Subject &subject, Range range, const Files &files, const ClientAbilities &client) {
  const Snapshot &snapshot = *subject.snapshot;
  json::Array actions;
  for (const Diagnostic &diagnostic : snapshot.diagnostics) {
    if (!subject.holds(diagnostic.loc))
      continue;
    // Editors send only the cursor, and users expect the fixes of its whole line.
    const Range marked = snapshot.rangeOf(underlinedRange(diagnostic, snapshot.sources));
    if (marked.end.line < range.start.line || range.end.line < marked.start.line)
      continue;
    const std::vector<Fix> fixes = fixesFor(subject, diagnostic);
    for (const Fix &fix : fixes) {
      Edits edits;
      edits[snapshot.uriOf(subject.file)].push_back(textEdit(snapshot.rangeOf(fix.range), fix.text));
      actions.push_back(json::Object{{"title", jsonText(fix.title)},
                                     {"kind", "quickfix"},
                                     {"isPreferred", &fix == &fixes.front()},
                                     {"diagnostics", json::Array{present(subject, diagnostic, client)}},
                                     {"edit", workspaceEdit(std::move(edits), files, client)}});
    }
  }
  return actions;
}

} // namespace aptc::lsp
