#pragma once

#include "Snapshot.h"

namespace aptc::lsp {

/// A quick fix: `text` takes the place of `range`.
struct Fix {
  std::string title;
  SourceRange range;
  std::string text;
};

/// The repairs of a diagnostic in the document that need no judgement to write, the likeliest first.
std::vector<Fix> fixesFor(const Subject &subject, const Diagnostic &diagnostic);

} // namespace aptc::lsp
