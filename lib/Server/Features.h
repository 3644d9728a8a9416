#pragma once

#include "Workspace.h"

/// The answers to the editor's requests, each in the form that the protocol gives it.
namespace aptc::lsp {

/// Edits by the URI of their file.
using Edits = std::map<std::string, json::Array>;

// Problems.cpp
json::Value listDiagnostics(const Subject &subject, const ClientAbilities &client);
json::Value listQuickFixes(const Subject &subject, Range range, const Files &files, const ClientAbilities &client);

// Navigation.cpp
json::Value findDefinition(const Subject &subject, SourceLoc loc);
json::Value findHighlights(const Subject &subject, SourceLoc loc);
json::Value listDocumentSymbols(const Subject &subject, const ClientAbilities &client);
json::Value listWorkspaceSymbols(Workspace &workspace, const std::string &query);

// References.cpp
json::Value findReferences(Workspace &workspace, const Subject &subject, SourceLoc loc, bool withDefinition);
json::Value prepareRename(const Subject &subject, SourceLoc loc);
/// Throws a RequestError if the new name would change what any name means.
Edits planRename(Workspace &workspace, const Subject &subject, SourceLoc loc, const std::string &newName);

// Hover.cpp
json::Value describeName(const Subject &subject, SourceLoc loc, const ClientAbilities &client);

// Completion.cpp
/// `afterDot` says that typing a `.` asked for them, and not the user. Then only fields are offered.
json::Value listCompletions(const Subject &subject, SourceLoc loc, bool afterDot);
json::Value describeCall(const Subject &subject, SourceLoc loc);

// Edits.cpp
/// Throws a RequestError with the first error's position if the text does not parse.
json::Value formatDocument(const Document &document);
json::Value workspaceEdit(Edits edits, const Files &files, const ClientAbilities &client);

} // namespace aptc::lsp
