// Chooses where lines break. Each choice is made once, from widths that are known beforehand, so the time is linear.

#include "Layout.h"
#include "aptc/Support/Utf8.h"

#include <llvm/Support/Unicode.h>

#include <algorithm>
#include <utility>

namespace aptc::format {
namespace {

/// Lines are aligned under a column only up to this one.
constexpr int FarthestAlignment = LineWidth / 3;
/// Deeper nesting is not shown, so that the output stays in proportion to the input.
constexpr int DeepestIndent = LineWidth / 2;
constexpr int SpacesBeforeRemark = 2;

/// In the cells of a terminal. Every width past that of a line is as bad as any other, so none can overflow.
int displayWidth(std::string_view text) {
  const int cells = llvm::sys::unicode::columnWidthUTF8({text.data(), text.size()});
  return static_cast<int>(std::min<size_t>(cells >= 0 ? cells : utf8::countCharacters(text), LineWidth + 1));
}

std::string_view withoutTrailingSpace(std::string_view line) {
  return line.substr(0, line.find_last_not_of(" \t") + 1);
}

class LineBreaker {
public:
  explicit LineBreaker(const Layout &layout) : layout(layout) { measure(); }

  std::vector<Piece> run() {
    for (const Box &declaration : layout.declarations) {
      separateDeclarations(layout.gaps[declaration.first]);
      print(declaration, 0);
    }
    separateDeclarations(layout.gaps.back());
    alignRemarks();
    return std::move(pieces);
  }

private:
  /// A comment that follows code on its line, and ends the line.
  struct Remark {
    size_t piece;
    size_t line;
    int64_t codeWidth;
    int64_t width;
  };

  /// Whether a space goes before a token that does not start a line.
  [[nodiscard]] int spaceBefore(uint32_t token) const {
    const Gap &gap = layout.gaps[token];
    return gap.hasSpace || (!gap.comments.empty() && gap.drift != Gap::Drift::AfterNextToken) ? 1 : 0;
  }

  void measure() {
    const size_t count = layout.tokens.size();
    starts.resize(count);
    ends.resize(count);
    int64_t position = 0;
    for (uint32_t token = 0; token < count; ++token) {
      const Gap &gap = layout.gaps[token];
      for (const Comment &comment : gap.comments)
        position += 1 + displayWidth(comment.text);
      starts[token] = position + spaceBefore(token) + (gap.isForced() ? LineWidth + 1 : 0);
      position = ends[token] = starts[token] + displayWidth(layout.tokens[token]);
    }

    tails.resize(count);
    for (const Box &declaration : layout.declarations)
      for (uint32_t token = declaration.last; token > declaration.first; --token)
        if (const Gap &gap = layout.gaps[token]; gap.breaks == Break::Never && !gap.isForced())
          tails[token - 1] = ends[token] - ends[token - 1] + tails[token];
  }

  /// Whether the tokens fit on one line from a column on, with all that cannot be parted from the last of them.
  [[nodiscard]] bool fits(int64_t start, uint32_t first, uint32_t last) const {
    return start + ends[last] - starts[first] + tails[last] <= LineWidth;
  }

  void write(std::string_view text) {
    pieces.push_back({std::exchange(lineEnds, 0), std::exchange(spaces, 0), text});
    column += displayWidth(text);
  }

  void writeSpaces(int count) {
    spaces += count;
    column += count;
  }

  void startLine(int indent, bool afterBlankLine = false) {
    lineEnds = pieces.empty() ? 0 : afterBlankLine ? 2 : 1;
    line += lineEnds;
    column = spaces = indent;
  }

  /// The later lines of a comment keep their own indentation.
  void writeComment(std::string_view text) {
    for (size_t end = text.find('\n'); end != std::string_view::npos; end = text.find('\n')) {
      write(withoutTrailingSpace(text.substr(0, end)));
      startLine(0);
      text.remove_prefix(end + 1);
    }
    write(withoutTrailingSpace(text));
  }

  /// Writes the comments of a gap at which a line ends.
  void writeLastComments(const Gap &gap, int indent, bool keepsBlankLines) {
    for (const Comment &comment : gap.comments) {
      if (comment.lineEndsBefore > 0 || pieces.empty()) {
        startLine(indent, keepsBlankLines && comment.lineEndsBefore > 1);
      } else if (&comment == &gap.comments.front() && comment.text.starts_with("//")) {
        remarks.push_back({pieces.size(), line, column, displayWidth(withoutTrailingSpace(comment.text))});
      } else {
        writeSpaces(1);
      }
      writeComment(comment.text);
    }
  }

  void separateDeclarations(const Gap &gap) {
    writeLastComments(gap, 0, true);
    startLine(0, gap.lineEndsAfter > 1);
  }

  void continueLine(uint32_t token) {
    for (const Comment &comment : layout.gaps[token].comments) {
      writeSpaces(1);
      write(comment.text);
    }
    writeSpaces(spaceBefore(token));
  }

  /// `indent` is where a new line would start, and `followsBreak` says that the part before took several lines.
  [[nodiscard]] bool breaksBefore(const Box &part, int indent, bool followsBreak) const {
    const Gap &gap = layout.gaps[part.first];
    if (gap.isForced())
      return true;
    const int64_t here = column + starts[part.first] - ends[part.first - 1];
    const bool helps = !fits(here, part.first, part.last) && indent < here;
    switch (gap.breaks) {
    case Break::Never:
      return false;
    case Break::Always:
      return true;
    case Break::IfNeeded:
      return helps || followsBreak;
    case Break::IfFarRight:
      return helps && here > FarthestAlignment;
    case Break::UnlessHeadFits:
      if (part.margin == Box::Margin::Choice)
        return !fits(here, part.first, part.last);
      return helps && (fits(indent, part.first, part.last) || !part.headEnd || !fits(here, part.first, *part.headEnd));
    }
    return false;
  }

  /// `indent` is that of the line on which the box starts.
  void print(const Box &box, int indent) {
    if (box.parts.empty() || fits(column, box.first, box.last)) {
      write(layout.tokens[box.first]);
      for (uint32_t token = box.first + 1; token <= box.last; ++token) {
        continueLine(token);
        write(layout.tokens[token]);
      }
      return;
    }

    const bool aligns = box.margin != Box::Margin::Hanging;
    const int farthest = column > FarthestAlignment ? indent + 2 * IndentStep : FarthestAlignment;
    const int margin = aligns ? static_cast<int>(std::min<int64_t>(column, farthest)) : indent;
    indent = margin;
    size_t lineOfLastChance = line;
    for (const Box &part : box.parts) {
      const Gap &gap = layout.gaps[part.first];
      if (part.first != box.first) {
        const int next = std::clamp(margin + gap.indent, 0, DeepestIndent);
        if (breaksBefore(part, next, aligns && line != lineOfLastChance)) {
          // Comments before a closing brace are indented like the items.
          writeLastComments(gap, !aligns && gap.indent == 0 ? next + IndentStep : next, false);
          const bool needsRoom = part.margin == Box::Margin::Choice && !fits(next, part.first, part.last);
          const int start = next + (needsRoom ? IndentStep : 0);
          startLine(start);
          indent = std::max(start, margin);
        } else {
          continueLine(part.first);
        }
        lineOfLastChance = gap.breaks == Break::Never ? lineOfLastChance : line;
      }
      print(part, indent);
    }
  }

  /// The remarks of neighbouring lines start in one column, as far as they then fit.
  void alignRemarks() {
    for (size_t first = 0, end = 0; first < remarks.size(); first = end) {
      int64_t codeWidth = remarks[first].codeWidth;
      int64_t width = remarks[first].width;
      for (end = first + 1; end < remarks.size() && remarks[end].line == remarks[end - 1].line + 1; ++end) {
        const int64_t widerCode = std::max(codeWidth, remarks[end].codeWidth);
        width = std::max(width, remarks[end].width);
        if (widerCode + SpacesBeforeRemark + width > LineWidth)
          break;
        codeWidth = widerCode;
      }
      for (size_t i = first; i < end; ++i)
        pieces[remarks[i].piece].spaces = static_cast<int>(codeWidth - remarks[i].codeWidth) + SpacesBeforeRemark;
    }
  }

  const Layout &layout;
  /// For each token, where it starts and ends if the whole file were on one line. A gap at which a comment ends the
  /// line counts as wider than a line.
  std::vector<int64_t> starts;
  std::vector<int64_t> ends;
  std::vector<int64_t> tails; ///< For each token, the width of what follows it before a line can break.

  std::vector<Piece> pieces;
  std::vector<Remark> remarks;
  size_t line = 0;
  int64_t column = 0;
  int lineEnds = 0; ///< These two are owed before the next piece.
  int spaces = 0;
};

} // namespace

std::vector<Piece> breakLines(const Layout &layout) {
  return LineBreaker(layout).run();
}

} // namespace aptc::format
