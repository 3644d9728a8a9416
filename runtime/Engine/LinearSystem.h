#pragma once

#include "Interval.h"
#include "SmallVector.h"

#include <optional>

namespace aptc::rt::engine {

/// Linear constraints over the integers, decided exactly by Pugh's Omega test. The work depends on the coefficients
/// and, at worst, on the logarithm of the constants, so a finer resolution of time costs next to nothing.
class LinearSystem {
public:
  using Wide = __int128;

  /// All solutions give a variable a value in `range`. If `exact`, each such value is part of a solution.
  struct Shadow {
    Interval range;
    bool exact = true;
  };

  explicit LinearSystem(int variables) : variables(variables) {}

  /// Adds `sum of row[i] * variable i + constant >= 0`, or `== 0`. Returns the row, all zero, for the caller to fill.
  Wide *addRow(Wide constant, bool equality);
  void restrict(int variable, Interval range);
  void fix(int variable, Word value);

  [[nodiscard]] bool feasible() const;
  [[nodiscard]] Shadow project(int variable) const;
  /// The least value of the variable within `range` over all solutions; Always if there is no least.
  [[nodiscard]] std::optional<Word> least(int variable, Interval range) const;
  /// The greatest; Never if there is no greatest.
  [[nodiscard]] std::optional<Word> greatest(int variable, Interval range) const;

private:
  /// How the inequalities bound one variable.
  struct Sides {
    int lower = 0;
    int upper = 0;
    Wide largestLower = 0;
    Wide largestUpper = 0;

    /// Whether the real shadow holds only integer points that extend to integer solutions.
    [[nodiscard]] bool exact() const { return largestLower <= 1 || largestUpper <= 1; }
  };

  // A row is its coefficients, its constant, and 1 if it is an equality.
  [[nodiscard]] int stride() const { return variables + 2; }
  [[nodiscard]] int rows() const { return static_cast<int>(cells.size()) / stride(); }
  Wide *row(int index) { return cells.data() + static_cast<ptrdiff_t>(index) * stride(); }
  [[nodiscard]] const Wide *row(int index) const { return cells.data() + static_cast<ptrdiff_t>(index) * stride(); }
  [[nodiscard]] bool isEquality(int index) const { return row(index)[variables + 1] != 0; }
  void removeRow(int index);

  bool normalize();
  bool mergeParallelRows();
  [[nodiscard]] int smallestCoefficient(int index, int kept) const;
  bool eliminateEquality(int kept, bool &exact);
  void substitute(int index, int variable);
  [[nodiscard]] Sides sides(int variable) const;
  [[nodiscard]] int cheapestVariable(int kept) const;
  [[nodiscard]] LinearSystem shadow(int variable, bool dark) const;
  [[nodiscard]] bool anySplinter(int variable) const;
  [[nodiscard]] std::optional<Word> extreme(int variable, Interval range, bool fromBelow) const;

  int variables;
  SmallVector<Wide, 48> cells;
};

} // namespace aptc::rt::engine
