#include "Layout.h"

#include <algorithm>
#include <utility>

namespace aptc::format {
namespace {

int countLineEnds(const char *begin, const char *end) {
  return static_cast<int>(std::count(begin, end, '\n'));
}

void readGap(std::string_view text, Gap &gap) {
  const char *position = text.data();
  for (const std::string_view comment : syntax::findComments(text)) {
    gap.comments.push_back({comment, countLineEnds(position, comment.data())});
    position = comment.data() + comment.size();
  }
  gap.lineEndsAfter = countLineEnds(position, text.data() + text.size());
}

/// Moves the comments that end a line, if they would not join others. Returns whether it did.
bool moveComments(Gap &from, Gap &to) {
  if (!from.isForced() || !to.comments.empty())
    return false;
  to.comments = std::exchange(from.comments, {});
  return true;
}

} // namespace

bool Gap::isForced() const {
  return std::ranges::any_of(comments, [](const Comment &comment) {
    return comment.lineEndsBefore > 0 || comment.text.starts_with("//") ||
           comment.text.find('\n') != std::string_view::npos;
  });
}

void placeComments(std::string_view text, Layout &layout) {
  std::vector<Gap> &gaps = layout.gaps;
  size_t position = 0;
  for (size_t i = 0; i < layout.tokens.size(); ++i) {
    const size_t start = layout.tokens[i].data() - text.data();
    readGap(text.substr(position, start - position), gaps[i]);
    position = start + layout.tokens[i].size();
  }
  readGap(text.substr(position), gaps.back());

  for (size_t i = 1; i < gaps.size(); ++i)
    if (gaps[i].drift == Gap::Drift::BeforePreviousToken)
      moveComments(gaps[i], gaps[i - 1]);
  // The later comments go first, so that each ends where a second pass would leave it. One that has a line of its own
  // is about what is before the mark, and stays there.
  const auto isOnOwnLine = [](const Comment &comment) { return comment.lineEndsBefore > 0; };
  for (size_t start = gaps.size(); start-- > 0;)
    for (size_t i = start; gaps[i].drift == Gap::Drift::AfterNextToken; ++i)
      if (std::ranges::any_of(gaps[i].comments, isOnOwnLine) || !moveComments(gaps[i], gaps[i + 1]))
        break;
}

} // namespace aptc::format
