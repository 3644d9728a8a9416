#pragma once

#include "aptc/Frontend/Syntax.h"

/// Formatting has three stages. `applyStyle` turns the syntax into boxes and says where lines may break,
/// `placeComments` hangs the comments between the tokens, and `breakLines` chooses the breaks. None of them looks at
/// how the input was laid out, except for comments and for blank lines between declarations, so formatting twice
/// changes nothing.
namespace aptc::format {

inline constexpr int LineWidth = 120;
inline constexpr int IndentStep = 2;

/// When a line ends at a gap, given that the box which holds the gap does not fit on its line. "The part" is the one
/// that follows the gap.
enum class Break : uint8_t {
  Never,
  Always,
  IfNeeded, ///< If the part does not fit on this line.
  /// If the part does not fit on this line, unless it will not fit on the next either and its head fits here.
  UnlessHeadFits,
  /// If the part does not fit on this line, and would start too far right for further lines to align under it.
  IfFarRight,
};

struct Comment {
  std::string_view text;
  int lineEndsBefore = 0; ///< Since the token or comment before it.
};

/// What lies before a token, or before the end of the file.
struct Gap {
  bool hasSpace = false;
  Break breaks = Break::Never;
  int indent = IndentStep; ///< Of a line that starts here, from the margin of the box that holds the gap.
  /// Where a comment that ends a line here would rather stand, so that no line holds only a mark of punctuation.
  enum class Drift : uint8_t { None, BeforePreviousToken, AfterNextToken } drift = Drift::None;

  std::vector<Comment> comments;
  int lineEndsAfter = 0; ///< In the input, between the last comment or the previous token and the next token.

  /// Whether a comment makes a line end here.
  [[nodiscard]] bool isForced() const;
};

/// A run of tokens that stays on one line if it fits.
struct Box {
  /// Where the lines that start inside a box are indented from.
  enum class Margin : uint8_t {
    Hanging, ///< The indentation of the line on which the box starts.
    Aligned, ///< The column at which the box starts.
    Choice,  ///< The same, but the operators stand to the left of it, so the box needs room there.
  };

  uint32_t first = 0;
  uint32_t last = 0;
  std::vector<Box> parts; ///< None for a single token.
  Margin margin = Margin::Hanging;
  /// The last token of the box's head: the least of it that may end a line, such as `wait(`.
  std::optional<uint32_t> headEnd;
};

struct Layout {
  std::vector<std::string_view> tokens;
  std::vector<Gap> gaps; ///< One more than there are tokens.
  std::vector<Box> declarations;
};

/// A token, or one line of a comment, with the space before it.
struct Piece {
  int lineEnds = 0;
  int spaces = 0;
  std::string_view text;
};

/// The views in the result are parts of the file's text.
Layout applyStyle(const syntax::File &file, const SourceManager &sources);
void placeComments(std::string_view text, Layout &layout);
std::vector<Piece> breakLines(const Layout &layout);

} // namespace aptc::format
