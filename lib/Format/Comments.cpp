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
    gap.comments.push_back({comment, countLineEnds(position, std::to_address(comment.begin()))});
    position = comment.data() + comment.size();
  }
  gap.lineEndsAfter = countLineEnds(position, text.data() + text.size());
}

void moveBack(Gap &from, Gap &to) {
  if (!from.isForced())
    return;
  if (!to.comments.empty())
    from.comments.front().lineEndsBefore = 1;
  to.comments.insert(to.comments.end(), from.comments.begin(), from.comments.end());
  from.comments.clear();
}

/// A comment with a line of its own is about what is before the mark, and stays there. So does one that would come to
/// share its line with another. Returns whether the comments moved.
bool moveOn(Gap &from, Gap &to) {
  const auto isOnOwnLine = [](const Comment &comment) { return comment.lineEndsBefore > 0; };
  if (!from.isForced() || std::ranges::any_of(from.comments, isOnOwnLine) ||
      (!to.comments.empty() && !isOnOwnLine(to.comments.front())))
    return false;
  to.comments.insert(to.comments.begin(), from.comments.begin(), from.comments.end());
  from.comments.clear();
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
      moveBack(gaps[i], gaps[i - 1]);
  // The later comments go first, so that each ends where a second pass would leave it.
  for (size_t start = gaps.size(); start-- > 0;) {
    size_t i = start;
    while (gaps[i].drift == Gap::Drift::AfterNextToken && moveOn(gaps[i], gaps[i + 1]))
      ++i;
  }
}

} // namespace aptc::format
