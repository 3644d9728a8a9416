#pragma once

#include "aptc/Semantics/Budget.h"

#include <llvm/ADT/DenseMap.h>

#include <span>
#include <vector>

namespace aptc::probability {

/// A number with 113 bits of precision.
#ifdef __SIZEOF_FLOAT128__
using Quad = __float128;
#else
using Quad = long double;
#endif

/// Solves the linear equations of a Markov chain by taking out one state after another, in the manner of Grassmann,
/// Taksar and Heyman. Nothing is ever subtracted, so each result has a small relative error however slow the chain is.
///
/// Equation i says that x[i] is the mean, by weight, of the x[j] that row i has and of 0 for its way out, plus b[i]
/// divided by the sum of those weights.
class Elimination {
public:
  explicit Elimination(size_t size) : rows(size) {}

  /// A weight on the row's own column means nothing.
  void addWeight(uint32_t row, uint32_t column, Quad weight);
  void addExit(uint32_t row, Quad weight) { rows[row].exit += weight; }

  /// Takes from `work` a unit for each operation, and returns false if that or the room for new weights runs out.
  bool factor(int64_t &work, Budget &budget);
  /// Replaces b by x, after `factor`. Every row must have had some path to a way out.
  void solve(std::span<Quad> numbers) const;

private:
  struct Row {
    llvm::SmallDenseMap<uint32_t, Quad, 2> weights;
    Quad exit = 0;
    Quad total = 0;                ///< Of the weights and the exit, once the row has been taken out.
    std::vector<uint32_t> readers; ///< The rows that have, or have had, a weight on this one.
    uint32_t liveReaders = 0;
    bool eliminated = false;
  };
  /// `factor` times row `pivot` was added to `row`.
  struct Addition {
    Quad factor;
    uint32_t pivot;
    uint32_t row;
  };

  /// The most new weights that taking out a row can make.
  [[nodiscard]] int64_t costOf(uint32_t row) const { return int64_t{rows[row].liveReaders} * rows[row].weights.size(); }
  void eliminate(uint32_t pivot, Budget &budget);

  std::vector<Row> rows;
  std::vector<uint32_t> order;
  std::vector<Addition> additions;
  uint64_t weightCount = 0;
};

} // namespace aptc::probability
