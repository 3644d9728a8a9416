#pragma once

#include "aptc/Semantics/Tables.h"

namespace aptc::semantics {

/// All that tells one local state from another.
struct LocalKey {
  /// A word that is the instant of a clock, or that less the instant of another.
  struct TimedWord {
    size_t offset = 0;
    Clock instant = 0;
    std::optional<Clock> since;
  };

  sys::LocationId location = 0;
  std::vector<rt::Word> words; ///< Of the variables. The timed ones are 0.
  std::vector<TimedWord> timed;
  std::vector<ClockTest> facts; ///< What is known about the clocks whenever a component is here.

  [[nodiscard]] Clock clocks() const;
};

/// Numbers the local states, after Vacant, and gives each an empty LocalState.
class LocalKeys {
public:
  LocalKeys(const sys::System &system, std::vector<std::unique_ptr<LocalState>> &states);

  LocalId intern(const LocalKey &key);
  [[nodiscard]] LocalKey operator[](LocalId state) const;

  /// Whether a variable of a location is an instant that never lies in the future.
  [[nodiscard]] bool isPast(const Variable *variable) const { return past.contains(variable); }

  bool holdsDifferences = false; ///< Some key has a word with a `since`.

private:
  void findPastInstants();
  [[nodiscard]] std::vector<rt::Word> termOf(const LocalKey &key) const;

  const sys::System &system;
  std::vector<std::unique_ptr<LocalState>> &states;
  SequenceTable<rt::Word> keys;
  /// Locations that keep the name of a component in different ways can stand for one term. Such keys get one number,
  /// unless the locations might also differ in the scopes that they open later.
  bool mergesTerms = true;
  SequenceTable<rt::Word> terms; ///< Numbered as the keys are.
  std::unordered_set<const Variable *> past;
};

} // namespace aptc::semantics
