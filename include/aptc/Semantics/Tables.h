#pragma once

#include "aptc/Semantics/Meetings.h"
#include "aptc/Semantics/Subject.h"
#include "aptc/Semantics/Zone.h"

#include <map>

/// A system as tables, from which searches compute successors without evaluating an expression.
///
/// A *local state* is a location with concrete data. Its instants stay symbolic, as clocks 1, 2, ... of its own. It is
/// *studied* once, when a search first needs it: that evaluates its invariants and edges, and splits them into cases
/// wherever a result depends on a comparison of instants. A state of the whole system is then a local state and the
/// ages of its clocks for each slot.
namespace aptc::semantics {

using LocalId = uint32_t;

/// The local state of a slot that holds no component. It lives forever and has no moves.
inline constexpr LocalId Vacant = 0;

/// A component comes to a local state.
struct Arrival {
  LocalId state = Vacant;
  std::vector<ClockUpdate> clocks; ///< Clock i + 1 takes its age from clocks[i].
};

/// What chance picked at one `choose` or `draw`.
struct Branch {
  SourceLoc choice;
  rt::Component owner; ///< The sequential part that it picked for.
  int64_t value = 0;   ///< The number of the branch, or the value drawn.
  /// What it could have picked at the same ages: the values from `least` to `greatest`, less those of no weight.
  int64_t least = 0;
  int64_t greatest = 0;
  std::vector<int64_t> weightless;
};

/// Wider than a double for its range, which holds the quotient of any two weights and the product of several such.
using Probability = long double;

/// One result of a move. For any ages that pass the move's tests, the probabilities of the effects whose tests pass too
/// add up to 1.
struct Effect {
  /// Clocks after the local state's own: those of Move::received, and then some whose ages the component may choose in
  /// any way that passes the tests. There are none if TableOptions::enumerates is set.
  Clock freshClocks = 0;
  std::vector<ClockTest> tests;
  Probability probability = 1; ///< Never 0. One that is too small to hold is the least that can be.
  std::vector<Branch> branches;
  Arrival self;
  std::vector<Arrival> spawned;              ///< applyStep gives them their slots.
  std::shared_ptr<const rt::RunError> error; ///< If set, taking this effect fails.
};

/// An edge with everything chosen that chance does not choose.
struct Move {
  const Signal *signal = nullptr; ///< Null for a lapse.
  std::vector<ClockTest> tests;
  std::vector<Effect> effects;
  const sys::Edge *edge = nullptr;
  uint32_t edgeNumber = 0; ///< Among all the edges of the system, location by location.
  std::vector<rt::Component> actors;
  std::vector<ClockUpdate> sent; ///< The age of each SentInstant in the signal, if this move supplies them.
  Clock received = 0;            ///< How many there are, if its partner does.
};

/// One case of a local state's invariants. The cases exclude each other, and in none of them the component is dead.
struct Life {
  std::vector<ClockTest> when;  ///< Tests that do not change while the component idles.
  std::vector<ClockTest> until; ///< Upper tests.
};

/// An invariant, a guard or some data cannot be computed for the ages that pass these tests.
struct Fault {
  std::vector<ClockTest> tests;
  rt::RunError error;
  /// Set if it is data that a partner compares. That is an error only if the step is taken, which the tables cannot
  /// tell.
  SourceLoc compared;

  /// The error, for a search that has reached those ages. Throws Untabled if it may be none.
  [[nodiscard]] const rt::RunError &reach() const;
};

struct LocalState {
  const sys::Location *location = nullptr; ///< Null for Vacant.
  Clock clocks = 0;

  // The rest has a meaning once the state is settled.
  bool settled = false;
  bool timeless = false;
  bool hasOpenEdges = false;
  std::vector<Life> lives;
  std::vector<Move> moves; ///< Without those of open edges.
  std::vector<Fault> faults;
  /// The moves of the edges that are no steps, if the system has such. One whose tests pass is taken before anything
  /// else happens, and the lives reach up to then. Its effects only move the component, and chance has no part in them.
  std::vector<Move> lapses;

  /// What can still be asked about the clocks, here or in a later local state. relevance[i] is for clock i + 1.
  std::vector<Relevance> relevance;
  std::vector<ClockTest> diagonals;
  /// The clocks that occur in either. The ages of the others do not matter.
  std::vector<Clock> active;
  int64_t timeScale = 0; ///< The greatest magnitude of a constant in its own tests, or of a shift on the way in or out.
};

/// What one component does in a step. A search by zones has the same parts as one on a grid.
struct Part {
  uint32_t slot = 0;
  const Move *move = nullptr;
  const Effect *effect = nullptr;
};

/// Brings a vector with an element for each slot from before a step to after it. The first components keep their
/// `fixedSlots` for good. Spawned ones follow in order of birth and close ranks, so it does not matter which of several
/// alike has ended. `arrive(part, arrival)` makes an element, where `part` is an index into the parts. It is
/// called for each part in turn: for its own arrival, and then for those that it spawns.
template <typename Slots, typename Arrive, typename IsVacant>
void applyStep(Slots &slots, size_t fixedSlots, std::span<const Part> parts, Arrive arrive, const IsVacant &isVacant) {
  for (size_t part = 0; part < parts.size(); ++part) {
    slots[parts[part].slot] = arrive(part, parts[part].effect->self);
    for (const Arrival &arrival : parts[part].effect->spawned)
      slots.push_back(arrive(part, arrival));
  }
  slots.erase(std::remove_if(slots.begin() + static_cast<ptrdiff_t>(fixedSlots), slots.end(), isVacant), slots.end());
}

struct TableOptions {
  /// For a Dense domain each time of the subject must be a multiple of its grain, and that must be a prime number of
  /// ticks which none of its divisors shares. Clocks then count grains, and a few ticks more or less stand for a strict
  /// bound. A time that is further off a multiple is refused.
  TimeDomain domain = TimeDomain::Grid;
  /// Where a time is needed as a number, or chosen, make a case for each tick that it can be. Only for a Grid.
  bool enumerates = true;
  /// Keep a variable that holds the difference of two instants as two clocks. That saves many local states if it is
  /// only ever added to an instant again. Where it is not, the tables throw Untabled, and may succeed without this.
  bool storesDifferences = true;
  /// Put SentInstant in a signal for an instant whose age is not known, so that labels no longer tell its value.
  bool sendsInstants = false;
};

/// The subject's ticks in the unit of the clocks.
inline int64_t unitOfClocks(const Subject &subject, const TableOptions &options) {
  return options.domain == TimeDomain::Dense ? subject.grain.ticks : 1;
}

/// Thrown where a local state that a search has reached cannot be put in tables.
struct Untabled {
  sys::Obstacle obstacle;
};

/// Thrown when an age that a search may already have forgotten turns out to matter. The search must start again. The
/// tables keep what they have learnt, but no local state is settled any more.
struct RelevanceGrew {};

/// Any number of threads may call the const members while no other member runs.
class Tables {
public:
  /// The subject must have a system. Throws rt::RunError and Untabled if its start cannot be computed.
  Tables(const Subject &subject, LabelTable &labels, const TableOptions &options);
  ~Tables();

  /// Makes a local state fit for a search to enter. Throws Untabled and RelevanceGrew.
  void settle(LocalId state);
  /// The moves that the open edges of a settled state make for a signal. Throws as `settle` does.
  const std::vector<Move> &answer(LocalId state, const Signal &signal);

  [[nodiscard]] const LocalState &operator[](LocalId state) const { return *states[state]; }
  [[nodiscard]] LocalId size() const { return static_cast<LocalId>(states.size()); }
  /// The result of an earlier call of `answer`, or null.
  [[nodiscard]] const std::vector<Move> *findAnswer(LocalId state, const Signal &signal) const;
  /// Visits the moves of a state that are known so far, with its answers and lapses.
  void forEachMove(LocalId state, llvm::function_ref<void(const Move &)> visit) const;
  /// A time that counts the unit of the clocks, in the ticks of a simulator.
  [[nodiscard]] rt::Ticks simulated(int64_t amount) const;
  /// The greatest LocalState::timeScale so far, and at least 1.
  [[nodiscard]] int64_t largestConstant() const;
  /// Whether TableOptions::storesDifferences has had any effect.
  [[nodiscard]] bool hasStoredDifferences() const;

  const Subject subject;
  const TableOptions options;
  Signals signals;
  std::vector<Arrival> start; ///< The first components, one for each fixed slot.

private:
  struct Builder;

  std::vector<std::unique_ptr<LocalState>> states;
  std::map<std::pair<LocalId, uint32_t>, std::vector<Move>> answers; ///< By state and signal.
  std::unique_ptr<Builder> builder;
};

} // namespace aptc::semantics
