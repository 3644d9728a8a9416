#pragma once

#include "../Questions/OwingGraph.h"
#include "aptc/Semantics/Place.h"
#include "aptc/Verify/Monitor.h"

#include <llvm/ADT/DenseMap.h>

#include <unordered_set>

namespace aptc::verify {

/// What one search by zones is for.
struct ZoneQuery {
  /// What the timer does. It runs while the monitor owes a B.
  enum class Timer : uint8_t {
    Deadline, ///< It must not pass `limit`.
    Range,    ///< It measures the least latency, and the greatest up to `limit`.
    Progress, ///< It is reset by a step of its own once some time has passed, so such steps show that time diverges.
  };

  Monitor *monitor = nullptr; ///< Null to look for findings.
  Timer timer = Timer::Deadline;
  int64_t limit = 0;
  ChanceTable *chances = nullptr; ///< If set, successors say what chance did.
  /// Looks for states that are stuck or have terminated; with a monitor, only for those that owe.
  bool findsEnds = false;
  /// Extrapolation then adds only ages that can do all that some age of the zone can. Otherwise zones are much larger,
  /// and the ages that it adds may be stuck though no run is.
  bool keepsEnds = false;
  Clock passengers = 0; ///< Extra clocks that no step changes and that are kept exactly. They need no monitor.
};

/// The part of a state that is no zone: one word, and then a local state for each slot.
using Discrete = std::span<const uint32_t>;

/// The first word of a Discrete.
struct Heading {
  Monitor::State monitor : 30 = 0;
  uint32_t seeksLeast : 1 = 0; ///< Under Timer::Range each A is followed twice, once for each end of the range.
  uint32_t isDead : 1 = 0;     ///< Some component was not alive when it arrived.

  static Heading of(Discrete state) { return std::bit_cast<Heading>(state[0]); }
  [[nodiscard]] bool owes() const { return Monitor::owes(monitor); }
};

/// Something that a state has or can do, and that the query asks about.
struct Event {
  enum class Kind : uint8_t { Error, Watch, Timelock, Deadlock, Termination, Late, Least, Greatest, Trap };

  Kind kind = Kind::Error;
  uint32_t subject = 0; ///< The watch, or for Least and Greatest the monitor's group.
  Ceiling latency = 0;  ///< The bound on the latency for Greatest, and on its negative for Least.
  const rt::RunError *error = nullptr;
};

/// Which ages and steps a search keeps to.
enum class Pace : uint8_t {
  Free,
  Frozen, ///< The ages from which time cannot pass, and the steps between them.
  Quiet,  ///< The ages from which nothing can happen but lapses, and those.
};

/// One way to go on from a zone.
struct Successor {
  LabelId label = Tau; ///< Tick for a step of Timer::Progress.
  ChanceTable::Id chance = ChanceTable::NoChance;
  std::span<const Part> parts;
  const Zone &before;
  std::span<const ClockUpdate> updates;
  Discrete state;
  Zone &entry;                  ///< The ages on arrival. The visitor may change them.
  const Place::Tests *lifetime; ///< The upper tests up to which time passes from there; null if it does not pass.
};

/// The successor function on zones, for one thread.
class ZoneGraph {
public:
  /// `where` has the ages at which it happens, and `step` is the step that it happens in, if any.
  using OnEvent =
      llvm::function_ref<void(const Event &, const Zone &where, const Place::Tests &uppers, const ZoneStep *step)>;
  using OnSuccessor = llvm::function_ref<void(const Successor &)>;
  using Effects = std::unordered_set<const Effect *>;

  ZoneGraph(const Tables &tables, const Watches &watches, const ZoneQuery &query);
  ZoneGraph(const ZoneGraph &) = delete;

  // If one of these adds to `requests`, its results are incomplete.

  void begin(OnSuccessor onSuccessor);
  /// Makes a state the one that the members below go on from, and returns the size of its zones.
  Clock enter(Discrete state);
  void expand(Zone &zone, OnEvent onEvent, OnSuccessor onSuccessor);
  /// Visits, as successors under the label Tick, the parts of the zone that a pace keeps to.
  void keepTo(Pace pace, const Zone &zone, OnSuccessor onSuccessor);
  /// As `expand`, if the environment offers no input. `onEnd` gets all ages at which the run has ended or is stuck.
  void expandAlone(Zone &zone, Place::Visit onEnd, OnSuccessor onSuccessor);
  /// As `expand`, at a pace other than Free. Unless `usable` is null, the steps have only those effects.
  void expandAt(Pace pace, Zone &zone, const Effects *usable, OnSuccessor onSuccessor);

  /// For a visitor of a successor: visits the zones, of which a search meets finitely many, that stand for this one.
  void abstract(Zone &zone, llvm::function_ref<void(Zone &)> visit);

  std::vector<TableRequest> requests;
  Footprints footprints;
  /// Makes a step of Timer::Progress possible as soon as any time has passed, which is all that such a step shows.
  bool progressesEagerly = false;

private:
  /// A step on its way to becoming successors.
  struct Passage {
    LabelId label;
    ChanceTable::Id chance;
    std::span<const Part> parts;
    const Zone &before;
    Pace pace;
    OnSuccessor onSuccessor;
  };

  [[nodiscard]] bool hasEnded() const;
  [[nodiscard]] Clock extraClocks(Heading of) const { return query.passengers + (of.owes() ? 1 : 0); }
  void inspect(const Zone &zone, const Place::Tests &uppers, OnEvent onEvent);
  void take(const ZoneStep &step, const Place::Tests &uppers, OnEvent onEvent, OnSuccessor onSuccessor);
  const Monitor::Reaction &react(LabelId label);
  void move(const Passage &passage, Heading next, bool resetsTimer);
  void arrive(const Passage &passage, Heading next);
  void splitByDiagonals(Zone &zone, size_t next, Place::Tests &sides, llvm::function_ref<void(Zone &)> visit);
  [[nodiscard]] static int64_t progressIn(const Place &place);

  const Tables &tables;
  Watches watches;
  bool watching;
  const ZoneQuery query;
  Heading heading;
  Place source;
  Place target;
  llvm::DenseMap<std::pair<Monitor::State, LabelId>, const Monitor::Reaction *> reactions;

  // Of the successor being made.
  llvm::SmallVector<uint32_t, 32> words;
  llvm::SmallVector<ClockUpdate, 32> updates;
  llvm::SmallVector<Relevance, 32> relevance;
  Place::Tests diagonals;
};

} // namespace aptc::verify
