#pragma once

#include "aptc/Semantics/Run.h"
#include "aptc/Semantics/Tables.h"

namespace aptc::semantics {

/// Thrown for a component that seems dead where it has a lapse: it may have arrived after that lapse was due.
[[noreturn]] void refuseLateLapse(const LocalState &state);

/// Notes, on one thread, which edges and synchronisations a search has taken.
class Footprints {
public:
  explicit Footprints(const sys::System &system);

  void addEdge(uint32_t number) { edges[number] = Taken::Yes; }
  void addSynchronisation(uint32_t index) { synchronisations[index] = Taken::Yes; }
  void markReached(const sys::System &system, Reached &reached) const;

private:
  enum class Taken : uint8_t { No, Yes }; ///< Unlike a plain byte, it cannot alias the tables.

  std::vector<Taken> edges;
  std::vector<Taken> synchronisations;
};

/// Tells a path through the tables as a run: with the times and instants that the states of a search have forgotten.
/// All its times are a simulator's.
class Narrator {
public:
  Narrator(const Tables &tables, const LabelTable &labels);

  /// Takes the lapses up to `time` first. `fresh` has the instants of the fresh clocks, for one part after another.
  void take(rt::Ticks time, LabelId label, std::span<const Part> parts, std::span<const rt::Ticks> fresh = {});
  Run finish(rt::Ticks time);

private:
  struct Component {
    LocalId state = Vacant;
    std::vector<rt::Ticks> instants{0}; ///< By clock.
  };

  [[nodiscard]] Component arrived(const Arrival &arrival, std::span<const rt::Ticks> instants) const;
  void takeLapses(Component &component, rt::Ticks time) const;

  const Tables &tables;
  const LabelTable &labels;
  std::vector<Component> components;
  Run run;
};

} // namespace aptc::semantics
