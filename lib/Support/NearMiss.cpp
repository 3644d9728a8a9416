#include "aptc/Support/NearMiss.h"

#include <algorithm>
#include <cctype>
#include <numeric>
#include <vector>

namespace aptc {
namespace {

constexpr size_t MaxLength = 64;
constexpr size_t MaxDistance = 3;

bool sameLetter(char a, char b) {
  return std::tolower(static_cast<unsigned char>(a)) == std::tolower(static_cast<unsigned char>(b));
}

/// Insertions, deletions, substitutions and swaps of neighbours, ignoring case. Gives up above `bound`.
size_t editDistance(std::string_view a, std::string_view b, size_t bound) {
  std::vector<size_t> older(b.size() + 1);
  std::vector<size_t> previous(b.size() + 1);
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (size_t i = 1; i <= a.size(); ++i) {
    older.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (sameLetter(a[i - 1], b[j - 1]) ? 0 : 1)});
      if (i > 1 && j > 1 && sameLetter(a[i - 1], b[j - 2]) && sameLetter(a[i - 2], b[j - 1]))
        row[j] = std::min(row[j], older[j - 2] + 1);
    }
    if (std::ranges::min(row) > bound)
      return bound + 1;
  }
  return row.back();
}

} // namespace

NearMissFinder::NearMissFinder(std::string_view written)
    : written(written), bound(std::min((written.size() + 1) / 3, MaxDistance)) {}

void NearMissFinder::consider(std::string_view candidate) {
  const size_t lengthGap = std::max(candidate.size(), written.size()) - std::min(candidate.size(), written.size());
  if (written.size() > MaxLength || lengthGap > bound || candidate == written)
    return;
  const size_t distance = editDistance(written, candidate, bound);
  if (distance < bound || (distance == bound && (closest.empty() || candidate < closest))) {
    closest = candidate;
    bound = distance;
  }
}

} // namespace aptc
