#include "aptc/Format/Format.h"

#include "Layout.h"
#include "aptc/Frontend/Frontend.h"
#include "aptc/Frontend/SourceBytes.h"

#include <algorithm>

namespace aptc::diag {
#include "FormatDiagnostics.def"
} // namespace aptc::diag

namespace aptc::format {
namespace {

/// The file's first line end decides.
std::string lineEndOf(std::string_view text, const SourceBytes &source) {
  const size_t first = text.find('\n');
  const std::string_view found = first == std::string_view::npos ? "" : source.original(first, first + 1);
  const bool isKept = found == source.encode("\r\n") || found == source.encode("\r");
  return isKept ? std::string(found) : source.encode("\n");
}

/// Tokens and comments are copied from the input's own bytes, so a comment in a legacy code page survives.
std::string joinPieces(const std::vector<Piece> &pieces, std::string_view text, const SourceBytes &source) {
  const std::string lineEnd = lineEndOf(text, source);
  const std::string space = source.encode(" ");
  std::string bytes(source.byteOrderMark());
  for (const Piece &piece : pieces) {
    for (int i = 0; i < piece.lineEnds; ++i)
      bytes += lineEnd;
    for (int i = 0; i < piece.spaces; ++i)
      bytes += space;
    const size_t begin = piece.text.data() - text.data();
    bytes += source.original(begin, begin + piece.text.size());
  }
  return pieces.empty() ? bytes : bytes + lineEnd;
}

/// Without their spaces, since those at the end of a line are dropped.
std::vector<std::string> commentsOf(const Layout &layout) {
  std::vector<std::string> texts;
  for (const Gap &gap : layout.gaps)
    for (const Comment &comment : gap.comments)
      std::erase_if(texts.emplace_back(comment.text), [](char byte) { return byte == ' ' || byte == '\t'; });
  return texts;
}

/// Reads the result back, as the last guard before it replaces the user's file. Returns what is wrong, or null.
const DiagnosticKind *findDamage(std::string_view formatted, const Layout &layout) {
  SourceManager sources;
  Diagnostics ignored(sources);
  const std::optional<FileId> file = addSource("", formatted, sources, ignored);
  if (!file)
    return &diag::FormattedTooLarge;
  const std::optional<syntax::File> again = syntax::parse(*file, ignored);
  if (!again || again->tokens.size() != layout.tokens.size())
    return &diag::FormattingUnsafe;
  const std::string_view text = sources.text(*file);
  Layout reread{.gaps = std::vector<Gap>(layout.gaps.size())};
  for (const syntax::Token &token : again->tokens)
    reread.tokens.push_back(sources.text(token.range));
  placeComments(text, reread);
  const bool isSame = reread.tokens == layout.tokens && commentsOf(reread) == commentsOf(layout);
  return isSame ? nullptr : &diag::FormattingUnsafe;
}

} // namespace

std::optional<std::string> formatFile(const std::string &name, std::string_view bytes, SourceManager &sources,
                                      Diagnostics &diagnostics) {
  const std::optional<FileId> file = addSource(name, bytes, sources, diagnostics);
  const std::optional<syntax::File> parsed = file ? syntax::parse(*file, diagnostics) : std::nullopt;
  if (!file || !parsed)
    return std::nullopt;
  const std::string_view text = sources.text(*file);
  const SourceBytes source(bytes);
  if (source.isTruncated()) {
    diagnostics.report(diag::TruncatedCharacter, sources.location(*file, text.size()));
    return std::nullopt;
  }

  Layout layout = applyStyle(*parsed, sources);
  placeComments(text, layout);
  std::string formatted = joinPieces(breakLines(layout), text, source);
  if (const DiagnosticKind *damage = formatted == bytes ? nullptr : findDamage(formatted, layout)) {
    diagnostics.report(*damage, sources.location(*file, 0));
    return std::nullopt;
  }
  return formatted;
}

} // namespace aptc::format
