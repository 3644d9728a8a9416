#pragma once

#include "aptc/Semantics/Narrator.h"

namespace aptc::semantics {

/// What the tables lacked for an expansion: a settled state, or with a signal, the answer of its open edges.
struct TableRequest {
  LocalId state = Vacant;
  const Signal *signal = nullptr;
};

/// The label of a lapse, which no trace shows.
inline constexpr LabelId LapseLabel = (1 << 28) - 1;

/// A step of the whole system, with the ages at which it is enabled.
struct ZoneStep {
  const Lead *lead = nullptr;
  std::span<const Part> parts;
  const Zone &before; ///< The fresh clocks of the parts follow the place's own, in order.
};

/// The local states of all slots, and what they allow a zone to do.
///
/// The zone has the active clocks of one slot after another, and then perhaps some extra ones, which no component
/// reads. The last of those is the *timer*.
class Place {
public:
  using Tests = llvm::SmallVector<ClockTest, 16>;
  using Visit = llvm::function_ref<void(const Zone &)>;

  Place(const Tables &tables, std::vector<TableRequest> &requests) : tables(tables), requests(requests) {}

  /// Returns false, after adding requests, unless all the local states are settled.
  bool load(std::span<const LocalId> states, Clock extraClocks);

  [[nodiscard]] std::span<const LocalId> locals() const { return ids; }
  [[nodiscard]] const LocalState &stateOf(uint32_t slot) const { return *states[slot]; }
  [[nodiscard]] Clock size() const { return count; }
  [[nodiscard]] Clock timer() const { return count - 1; }
  /// The zone's clock for a clock of a slot, which must be active, 0, or one of the fresh ones from `firstFresh` on.
  [[nodiscard]] Clock clockOf(uint32_t slot, Clock clock, Clock firstFresh = 0) const {
    return clock <= states[slot]->clocks ? clocks[offsets[slot] + clock]
                                         : firstFresh + clock - states[slot]->clocks - 1;
  }
  void addTests(uint32_t slot, std::span<const ClockTest> tests, Tests &out, Clock firstFresh = 0) const;

  /// Visits the parts of the zone in which all components are alive, each with the upper tests that keep them so.
  void forEachLife(Zone &zone, llvm::function_ref<void(Zone &, Tests &uppers)> visit) const;
  /// Visits the rest of the zone.
  void forEachDead(const Zone &zone, Visit visit) const;

  // The members below take what forEachLife gives.

  /// Splits the zone by how far time can pass from it: up to some upper tests, or if those are null, not at all. Throws
  /// Untabled if urgency would stop time where it has no last instant.
  void forEachDelay(Zone &zone, Tests &uppers, llvm::function_ref<void(Zone &, const Tests *)> visit);
  /// Visits parts, which may overlap, that together are the ages from which time cannot pass.
  void forEachFrozen(const Zone &zone, const Tests &uppers, Visit visit);
  /// Visits disjoint parts that together are the ages from which no step is possible before the next lapse.
  void forEachQuiet(const Zone &zone, const Tests &uppers, Visit visit);
  /// The same for the ages of a deadlock or a timelock, until `done` is set.
  void forEachStuck(const Zone &zone, const Tests &uppers, Visit visit, const bool &done = false);
  /// One of those parts.
  std::optional<Zone> findStuck(const Zone &zone, const Tests &uppers);
  void forEachStep(const Zone &zone, llvm::function_ref<void(const ZoneStep &)> visit);

  [[nodiscard]] bool isTimeless() const { return timeless; }
  [[nodiscard]] bool hasLapses() const { return lapses; }

private:
  using Party = Meetings<Move>::Party;

  /// A meeting whose data fits, whatever the ages.
  struct Candidate {
    const Lead *lead;
    uint32_t firstParty;
    uint32_t endOfParties;
    uint32_t firstTest; ///< Of the parties that are not optional.
    uint32_t endOfTests;
  };

  /// The step that is being put together.
  struct Assembly {
    const Lead *lead;
    llvm::function_ref<void(const ZoneStep &)> visit;
    llvm::SmallVector<Part, 4> parts;
  };

  void findCandidates();
  void addCandidate(const Lead &lead, std::span<const Party> met);
  void forEachOutOfReach(const Zone &zone, const Tests &uppers, llvm::function_ref<bool(const Lead &)> averts,
                         Visit visit, const bool &done);
  [[nodiscard]] std::span<const ClockTest> testsOf(const Candidate &candidate) const {
    return std::span(tests).subspan(candidate.firstTest, candidate.endOfTests - candidate.firstTest);
  }
  void splitLives(Zone &zone, uint32_t slot, Tests &uppers, llvm::function_ref<void(Zone &, Tests &)> visit) const;
  void splitDelays(Zone &zone, size_t next, Tests &uppers, llvm::function_ref<void(Zone &, const Tests *)> visit);
  void addListeners(const Zone &zone, std::span<const Party> listeners, Assembly &assembly);
  void addEffects(const Zone &zone, size_t part, Assembly &assembly);

  const Tables &tables;
  std::vector<TableRequest> &requests;
  llvm::SmallVector<LocalId, 16> ids;
  llvm::SmallVector<const LocalState *, 16> states;
  llvm::SmallVector<uint32_t, 16> offsets; ///< Of each slot in `clocks`.
  llvm::SmallVector<Clock, 48> clocks;
  Clock count = 1;
  bool timeless = false;
  bool lapses = false;

  bool hasCandidates = false; ///< The members below are for the present local states.
  Meetings<Move> meetings;
  std::vector<Candidate> candidates;
  std::vector<Party> parties;
  Tests tests;
};

/// Visits the part of a zone that passes the tests, if there is one.
void forPartWithin(const Zone &zone, std::span<const ClockTest> tests, Place::Visit visit);

} // namespace aptc::semantics
