#include "LinearSystem.h"

#include "aptc/Runtime/Program.h"

namespace aptc::rt::engine {

namespace {

using Wide = LinearSystem::Wide;

constexpr int NoVariable = -1;
constexpr Interval Nothing = {0, -1};

Wide magnitude(Wide value) {
  return value < 0 ? -value : value;
}

Wide gcd(Wide one, Wide other) {
  while (other > 1) {
    one %= other;
    std::swap(one, other);
  }
  return other == 1 ? 1 : one;
}

Wide floorDivide(Wide value, Wide divisor) {
  return value / divisor - (value % divisor < 0);
}

/// a * x + b * y.
Wide combine(Wide a, Wide x, Wide b, Wide y) {
  Wide left = 0;
  Wide right = 0;
  if (__builtin_mul_overflow(a, x, &left) || __builtin_mul_overflow(b, y, &right) ||
      __builtin_add_overflow(left, right, &left))
    throw RunError("", "the times in an integral overflow");
  return left;
}

Word clamped(Wide value) {
  return static_cast<Word>(std::clamp<Wide>(value, Always, Never));
}

} // namespace

Wide *LinearSystem::addRow(Wide constant, bool equality) {
  Wide *added = cells.extend(stride());
  std::fill_n(added, variables, 0);
  added[variables] = constant;
  added[variables + 1] = equality;
  return added;
}

void LinearSystem::removeRow(int index) {
  if (index != rows() - 1)
    std::copy_n(row(rows() - 1), stride(), row(index));
  cells.truncate(cells.size() - stride());
}

void LinearSystem::restrict(int variable, Interval range) {
  if (range.first != Always)
    addRow(-Wide{range.first}, false)[variable] = 1;
  if (range.last != Never)
    addRow(range.last, false)[variable] = -1;
}

void LinearSystem::fix(int variable, Word value) {
  for (int index = 0; index < rows(); ++index) {
    Wide *cell = row(index);
    cell[variables] = combine(1, cell[variables], cell[variable], value);
    cell[variable] = 0;
  }
}

/// Divides each row by the common factor of its coefficients. Returns false on a contradiction.
bool LinearSystem::normalize() {
  for (int index = rows() - 1; index >= 0; --index) {
    Wide *cell = row(index);
    Wide factor = 0;
    for (int variable = 0; variable < variables && factor != 1; ++variable)
      factor = gcd(magnitude(cell[variable]), factor);
    Wide &constant = cell[variables];
    if (factor == 0) {
      if (isEquality(index) ? constant != 0 : constant < 0)
        return false;
      removeRow(index);
    } else if (factor > 1) {
      if (isEquality(index) && constant % factor != 0)
        return false;
      for (int column = 0; column <= variables; ++column)
        cell[column] = floorDivide(cell[column], factor);
    }
  }
  return mergeParallelRows();
}

/// Keeps the tighter of two like inequalities, and makes an equality of two opposite ones that leave no room.
bool LinearSystem::mergeParallelRows() {
  for (int later = rows() - 1; later > 0; --later)
    for (int earlier = 0; earlier < later && !isEquality(later); ++earlier) {
      Wide *kept = row(earlier);
      const Wide *other = row(later);
      if (isEquality(earlier))
        continue;
      if (std::equal(kept, kept + variables, other)) {
        kept[variables] = std::min(kept[variables], other[variables]);
      } else {
        const bool opposite = std::equal(kept, kept + variables, other, [](Wide a, Wide b) { return a == -b; });
        if (!opposite || kept[variables] > -other[variables])
          continue;
        if (kept[variables] < -other[variables])
          return false;
        kept[variables + 1] = 1;
      }
      removeRow(later);
      break;
    }
  return true;
}

int LinearSystem::smallestCoefficient(int index, int kept) const {
  const Wide *cell = row(index);
  int best = NoVariable;
  for (int variable = 0; variable < variables; ++variable)
    if (variable != kept && cell[variable] != 0 &&
        (best == NoVariable || magnitude(cell[variable]) < magnitude(cell[best])))
      best = variable;
  return best;
}

/// Removes the variable by means of the equality `index`. That loses nothing if its coefficient there is 1 or -1.
void LinearSystem::substitute(int index, int variable) {
  const Wide *equality = row(index);
  const Wide scale = magnitude(equality[variable]);
  for (int other = 0; other < rows(); ++other) {
    Wide *cell = row(other);
    const Wide multiple = equality[variable] > 0 ? -cell[variable] : cell[variable];
    if (other != index && multiple != 0)
      for (int column = 0; column <= variables; ++column)
        cell[column] = combine(scale, cell[column], multiple, equality[column]);
  }
  removeRow(index);
}

/// Removes a variable other than `kept` through an equality, if there is one.
bool LinearSystem::eliminateEquality(int kept, bool &exact) {
  for (int index = 0; index < rows(); ++index) {
    int pivot = isEquality(index) ? smallestCoefficient(index, kept) : NoVariable;
    if (pivot == NoVariable)
      continue;
    // Euclid's algorithm on the columns: each round is a change of variables that maps integers onto integers.
    for (int previous = NoVariable; pivot != previous && magnitude(row(index)[pivot]) != 1;) {
      for (int variable = 0; variable < variables; ++variable) {
        const Wide quotient = variable == pivot || variable == kept ? 0 : row(index)[variable] / row(index)[pivot];
        for (int other = 0; other < rows() && quotient != 0; ++other)
          row(other)[variable] = combine(1, row(other)[variable], -quotient, row(other)[pivot]);
      }
      previous = pivot;
      pivot = smallestCoefficient(index, kept);
    }
    exact = exact && magnitude(row(index)[pivot]) == 1;
    substitute(index, pivot);
    return true;
  }
  return false;
}

LinearSystem::Sides LinearSystem::sides(int variable) const {
  Sides found;
  for (int index = 0; index < rows(); ++index) {
    const Wide coefficient = row(index)[variable];
    found.lower += coefficient > 0;
    found.upper += coefficient < 0;
    found.largestLower = std::max(found.largestLower, coefficient);
    found.largestUpper = std::max(found.largestUpper, -coefficient);
  }
  return found;
}

int LinearSystem::cheapestVariable(int kept) const {
  int best = NoVariable;
  std::pair<bool, int> bestCost;
  for (int variable = 0; variable < variables; ++variable) {
    const Sides found = variable == kept ? Sides() : sides(variable);
    const std::pair cost(!found.exact(), found.lower * found.upper);
    if (found.lower + found.upper > 0 && (best == NoVariable || cost < bestCost)) {
      best = variable;
      bestCost = cost;
    }
  }
  return best;
}

/// Fourier-Motzkin elimination. The dark shadow keeps only the points with room for an integer between the bounds.
LinearSystem LinearSystem::shadow(int variable, bool dark) const {
  LinearSystem result(variables);
  for (int index = 0; index < rows(); ++index) {
    const Wide *lower = row(index);
    const Wide a = lower[variable];
    if (a == 0)
      result.cells.append(lower, stride());
    for (int other = 0; other < rows() && a > 0; ++other) {
      const Wide *upper = row(other);
      const Wide b = -upper[variable];
      if (b <= 0)
        continue;
      Wide *cell = result.addRow(0, false);
      for (int column = 0; column <= variables; ++column)
        cell[column] = combine(b, lower[column], a, upper[column]);
      if (dark)
        cell[variables] = combine(1, cell[variables], 1 - a, b - 1);
    }
  }
  return result;
}

/// A solution outside the dark shadow lies close to one of the variable's lower bounds.
bool LinearSystem::anySplinter(int variable) const {
  const Wide largest = sides(variable).largestUpper;
  for (int index = 0; index < rows(); ++index) {
    const Wide a = row(index)[variable];
    const Wide furthest = a > 0 ? floorDivide(combine(a, largest - 1, -1, largest), largest) : -1;
    for (Wide distance = 0; distance <= furthest; ++distance) {
      LinearSystem splinter = *this;
      splinter.row(index)[variables] -= distance;
      splinter.row(index)[variables + 1] = 1;
      if (splinter.feasible())
        return true;
    }
  }
  return false;
}

bool LinearSystem::feasible() const {
  LinearSystem system = *this;
  for (bool exact = true; system.normalize();) {
    if (system.eliminateEquality(NoVariable, exact))
      continue;
    const int variable = system.cheapestVariable(NoVariable);
    if (variable == NoVariable)
      return true;
    if (!system.sides(variable).exact())
      return system.shadow(variable, true).feasible() ||
             (system.shadow(variable, false).feasible() && system.anySplinter(variable));
    system = system.shadow(variable, false);
  }
  return false;
}

LinearSystem::Shadow LinearSystem::project(int variable) const {
  LinearSystem system = *this;
  Shadow result;
  for (;;) {
    if (!system.normalize())
      return {Nothing, true};
    if (system.eliminateEquality(variable, result.exact))
      continue;
    const int other = system.cheapestVariable(variable);
    if (other == NoVariable)
      break;
    result.exact = result.exact && system.sides(other).exact();
    system = system.shadow(other, false);
  }
  for (int index = 0; index < system.rows(); ++index) {
    const Wide *cell = system.row(index);
    const Word bound = clamped(-cell[variable] * cell[variables]);
    const bool both = system.isEquality(index);
    result.range &= {both || cell[variable] > 0 ? bound : Always, both || cell[variable] < 0 ? bound : Never};
  }
  return result;
}

std::optional<Word> LinearSystem::extreme(int variable, Interval range, bool fromBelow) const {
  const Shadow bounds = project(variable);
  range &= bounds.range;
  const auto solvableIn = [&](Interval part) {
    LinearSystem narrowed = *this;
    narrowed.restrict(variable, part & range);
    return narrowed.feasible();
  };
  if (range.empty() || (!bounds.exact && !solvableIn(range)))
    return std::nullopt;
  // If the rational solutions are unbounded and one solution is whole, the whole ones are unbounded too.
  const Word end = fromBelow ? range.first : range.last;
  if (bounds.exact || end == (fromBelow ? Always : Never))
    return end;

  const auto at = [&](Wide distance) { return clamped(fromBelow ? end + distance : end - distance); };
  const auto solvableWithin = [&](Wide distance) {
    return solvableIn(fromBelow ? Interval{Always, at(distance)} : Interval{at(distance), Never});
  };
  Wide tooNear = -1;
  Wide enough = 0;
  for (; !solvableWithin(enough); enough = 2 * enough + 1)
    tooNear = enough;
  while (enough - tooNear > 1) {
    const Wide middle = (tooNear + enough) / 2;
    (solvableWithin(middle) ? enough : tooNear) = middle;
  }
  return at(enough);
}

std::optional<Word> LinearSystem::least(int variable, Interval range) const {
  return extreme(variable, range, true);
}

std::optional<Word> LinearSystem::greatest(int variable, Interval range) const {
  return extreme(variable, range, false);
}

} // namespace aptc::rt::engine
