#pragma once

#include "aptc/IR/Module.h"

#include <unordered_map>

namespace aptc {

using Wide = __int128;

struct Bounds {
  Wide low = INT64_MIN;
  Wide high = INT64_MAX;

  [[nodiscard]] bool within(const Bounds &other) const { return low >= other.low && high <= other.high; }
  [[nodiscard]] bool holds(Wide value) const { return low <= value && value <= high; }
};

Wide floorDiv(Wide dividend, Wide divisor);

/// Interval analysis: which words an expression can give, and which of its checks can fail.
class Ranges {
public:
  explicit Ranges(const Module &module, int64_t largestTimeParam = INT64_MAX)
      : module(module), largestTimeParam(largestTimeParam) {}

  /// Must come before any question about an expression that holds the variable.
  void assume(const Variable *variable, Bounds bounds) { assumptions[variable] = bounds; }

  Bounds bounds(const Expr *expr) { return facts(expr).bounds; }
  /// Whether the outermost operation can fail.
  bool failsItself(const Expr *expr) { return facts(expr).failsItself; }
  bool mayFail(const Expr *expr) { return facts(expr).mayFail; }

private:
  struct Facts {
    Bounds bounds;
    bool failsItself = false;
    bool mayFail = false;
  };

  Facts facts(const Expr *expr);
  Facts ofOperation(const Expr *expr);
  Facts ofArithmetic(const Expr *expr);
  Facts ofConversion(const Expr *expr);
  bool functionMayFail(int64_t function);

  const Module &module;
  int64_t largestTimeParam;
  std::unordered_map<const Variable *, Bounds> assumptions;
  std::unordered_map<const Expr *, Facts> known;
  std::unordered_map<int64_t, bool> failingFunctions;
};

} // namespace aptc
