#include "Features.h"
#include "aptc/Format/Format.h"

#include <algorithm>

namespace aptc::lsp {

json::Value formatDocument(const Document &document) {
  SourceManager sources;
  Diagnostics diagnostics(sources);
  const std::optional<std::string> formatted = format::formatFile(document.path, document.text, sources, diagnostics);
  if (!formatted) {
    const Diagnostic first = diagnostics.drain().at(0);
    throw RequestError::failed("cannot format: " + sources.describe(first.loc) + ": " + first.message);
  }
  if (*formatted == document.text)
    return json::Array();

  // One edit of whole lines, from the first that differs to the last, leaves the marks in the others where they are.
  const auto startsLine = [](std::string_view text, size_t offset) { return offset == 0 || text[offset - 1] == '\n'; };
  const std::string_view before = document.text;
  const std::string_view after = *formatted;
  size_t head = std::ranges::mismatch(before, after).in1 - before.begin();
  while (!startsLine(before, head))
    --head;
  const size_t most = std::min(before.size(), after.size()) - head;
  size_t tail = std::mismatch(before.rbegin(), before.rbegin() + static_cast<ptrdiff_t>(most), after.rbegin()).first -
                before.rbegin();
  while (tail > 0 && !(startsLine(before, before.size() - tail) && startsLine(after, after.size() - tail)))
    --tail;
  const Range range{endOfDocument(before.substr(0, head)), endOfDocument(before.substr(0, before.size() - tail))};
  return json::Array{textEdit(range, after.substr(head, after.size() - tail - head))};
}

json::Value workspaceEdit(Edits edits, const Files &files, const ClientAbilities &client) {
  json::Object byUri;
  json::Array versioned;
  for (auto &[uri, changes] : edits) {
    if (!client.versionedEdits) {
      byUri[uri] = std::move(changes);
      continue;
    }
    // With the version, an editor refuses the edit if the user has typed since.
    const auto opened = files.documents().find(uri);
    json::Value version = opened == files.documents().end() ? json::Value(nullptr) : opened->second.version;
    versioned.push_back(json::Object{{"textDocument", json::Object{{"uri", uri}, {"version", std::move(version)}}},
                                     {"edits", std::move(changes)}});
  }
  return client.versionedEdits ? json::Object{{"documentChanges", std::move(versioned)}}
                               : json::Object{{"changes", std::move(byUri)}};
}

} // namespace aptc::lsp
