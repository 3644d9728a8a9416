#pragma once

#include <string>
#include <string_view>

namespace aptc {

/// Finds the candidate that a misspelt name most likely stands for.
class NearMissFinder {
public:
  explicit NearMissFinder(std::string_view written);

  void consider(std::string_view candidate);
  /// Empty if no candidate is close. Of equally close ones, the first in alphabetical order.
  [[nodiscard]] const std::string &best() const { return closest; }

private:
  std::string written;
  std::string closest;
  size_t bound;
};

} // namespace aptc
