#pragma once

#include "aptc/Runtime/Fraction.h"
#include "aptc/Semantics/Subject.h"
#include "aptc/Semantics/Survey.h"
#include "aptc/Semantics/Zone.h"

namespace aptc {

/// Chooses the tick on which a specification is read for a search.
///
/// A simulator's tick is far finer than a search needs. So a search counts in a *grain*, of which every time that the
/// specification makes is a multiple. That is a guess, since a time may be divided again and again. But a quotient that
/// falls between two ticks fails, and the grain is then refined, until the failure is a simulator's too.
class SearchGrid {
public:
  /// The module is on a simulator's grid.
  SearchGrid(const Module &module, const semantics::Survey &survey, bool resolutionGiven);

  /// Makes a choice for this kind of search. `domain` then says whether dense time was needed and could be had.
  void choose(semantics::TimeDomain wanted);
  /// These change later choices. The first returns false if no finer grain could mend a failed quotient.
  bool refine();
  void takeSimulatorGrid() { finest = true; }

  [[nodiscard]] bool isSimulatorGrid() const { return grain.ticks == grain.simulatorTicks; }
  [[nodiscard]] rt::Fraction tick() const;
  /// Whether the grid holds all of the specification's time.
  [[nodiscard]] bool isExact() const;
  /// In continuous time, a line that states the grid; and what a verdict must add if the grid is not exact.
  [[nodiscard]] std::string line() const;
  [[nodiscard]] std::string caveat() const;

  semantics::TimeDomain domain = semantics::TimeDomain::Grid;
  semantics::Grain grain;

private:
  [[nodiscard]] std::string spellTick() const;

  Timing timing;
  semantics::Survey survey;
  semantics::TimeSources sources;
  bool resolutionGiven;
  bool finest;
  int refinements = 1; ///< How often the grain is divided by the divisors of times.
};

} // namespace aptc
