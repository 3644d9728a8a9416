#pragma once

#include "Configuration.h"

#include "aptc/Runtime/Random.h"

/// A *team* is a wide nest of `<>` and `||` whose members cannot communicate, with each other or with anything else.
/// Its steps are all the ways to take one move of each member at one time. They are far too many to store, but the
/// members choose independently, so they can be counted, drawn and listed from the members' own moves.
namespace aptc::rt::engine {

/// The moves of each member of a team, from left to right. It is valid until the configuration changes.
class Team {
public:
  Team(const Configuration &configuration, NodeId top);

  /// The first time in `range` at which every member can act, or Never.
  [[nodiscard]] Ticks firstStep(Interval range) const;
  /// How many contenders the team stands for at a time.
  [[nodiscard]] long double weight(Ticks time) const;
  /// One of its steps at a time at which it has some, with the odds that its contenders would give.
  void draw(Ticks time, Random &random, Move &step) const;
  /// Visits the steps in `range` that consist of `wanted` moves, until the visitor returns false.
  bool forEachStep(Interval range, MoveSet::MoveVisitor visit, MoveSet::MoveVisitor wanted);

private:
  struct Entry {
    uint64_t places;
    const Move *move;
  };
  using Entries = std::span<const Entry>;

  [[nodiscard]] Entries member(size_t index) const {
    return Entries(entries).subspan(starts[index], starts[index + 1] - starts[index]);
  }
  [[nodiscard]] size_t size() const { return starts.size() - 1; }
  void assemble(std::span<const Move *const> moves, Move &step) const;

  const Configuration &configuration;
  DomainId domain;
  std::vector<Entry> entries; ///< Those of one member are together, and among them those of one place.
  std::vector<size_t> starts;
};

} // namespace aptc::rt::engine
