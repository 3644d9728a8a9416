#pragma once

#include "aptc/Runtime/Step.h"
#include "aptc/System/System.h"

#include <array>

namespace aptc {
class SourceManager;
}

/// The plan of a step loop: all that the code generator needs to know of a system, with every choice made.
///
/// A *fused* loop runs a system of one component, which the pass `fuse` gives. A *network* loop runs any number of
/// components, as instances that share their code. runtime/include/aptc/Runtime/Network.h defines its words.
namespace aptc::plan {

/// A window in ticks, with both ends included.
struct Timing {
  Exprs from;
  Exprs until;
  int64_t period = 1;
  const Expr *phase = nullptr;
  bool notOverdue = false; ///< The start of the window cannot lie in the past.
};

/// A synchronisation of particular edges, or one component's part in a step with many parties.
struct Step {
  SourceLoc loc;
  /// Its early binders are Enumerated scalars. The window is left to `timing`.
  sys::Condition condition;
  Timing timing;                                         ///< For a loop that takes every step as soon as it can.
  const sys::Synchronisation *synchronisation = nullptr; ///< Null for a lapse.
  Exprs data;
  std::vector<sys::Actor> actors;
};

/// An edge of a fused loop.
struct Transition {
  Step step;
  const sys::Edge *edge = nullptr;
  sys::OutcomeRef outcome;
};

/// A transition that the environment has to offer. Its step reads the data that is offered from `offered`.
struct Input : Transition {
  ActionId action = 0;
  Variables offered;
};

/// Where the variables of a role lie. A long list *slides*: it has twice its room, after a word that says where in that
/// room it begins. So taking its head moves nothing.
struct Layout {
  std::unordered_map<const Variable *, int32_t> offsets; ///< In words.
  int32_t words = 0;
  int32_t postings = 0; ///< The most that one of its locations needs.

  static bool slides(const Type *type) { return type->kind == TypeKind::List && type->width > 33; }
};

/// The slots in which offers with equal keys find each other.
struct Rendezvous {
  std::string name;
  std::vector<size_t> keys; ///< The arguments that all its offers know as they are posted.
  std::vector<const Type *> keyTypes;
  bool hashed = false; ///< The keys have too many values for a slot each.
  int64_t firstSlot = 0;
  int64_t slotCount = 1;
  bool alwaysFits = true; ///< Any two offers of different instances in one slot make a step.
  bool symmetric = false; ///< Both sides hold the same offers, so a pair counts in one order only.
};

enum class OfferKind : uint8_t {
  Alone, ///< A step of one party, a broadcast's send, or a lapse.
  Handshake,
  Listen,   ///< It waits for a broadcast whatever its window, which is only tested when one comes.
  Share,    ///< A member's part in a step of a lockstep.
  Lockstep, ///< That step as a whole. It belongs to no location.
};

/// One way in which an edge of a network can take part in a step.
struct Offer {
  OfferKind kind = OfferKind::Alone;
  sys::LocationId location = 0;
  const sys::Edge *edge = nullptr;
  /// For a Handshake, only what is known without a partner: no binders, and the guards that need none.
  Step step;
  Exprs values; ///< For the passedBinders of the edge, unless it is a Handshake.
  int32_t lane = 0;
  int32_t rendezvous = -1; ///< For all but Alone.
  int32_t side = 0;
  int32_t posting = -1;  ///< Its place among the postings of the instance, if it has one.
  int32_t audience = -1; ///< That a send reaches, that a Listen or a Share is part of, or that a Lockstep moves.
};

/// Two Handshake offers, unified.
struct Meeting {
  std::array<int32_t, 2> offers{};
  Step step;                   ///< What is left to test and to choose.
  std::array<Exprs, 2> values; ///< For the passedBinders of each edge.
  Variables otherVariables;    ///< These stand for the variables of the second instance.
};

/// The instances that one step reaches besides its own: the listeners to a broadcast, or the members of a lockstep.
struct Audience {
  std::vector<int32_t> rendezvous;
  Variables message; ///< The steps of its Listen offers read the data of the broadcast from these.
};

struct Place {
  int32_t role = 0;
  /// The invariants that a loop which takes every step as soon as it can has to watch. The edges account for the
  /// others.
  std::vector<sys::Invariant> deadlines;
  std::vector<sys::Invariant> lives; ///< All invariants, each extended by the lapse that ends it.

  // In a fused loop.
  std::vector<Transition> transitions;
  std::vector<Input> inputs;
  int64_t pacing = 0; ///< The values of AptcLoop::pacing under which a step may come later than it can, as bits.

  // In a network.
  std::vector<int32_t> offers;
  int32_t lockstep = -1;   ///< The audience that an instance here is a member of.
  bool holdsClock = false; ///< It is timeless, and has no step that is sure to be taken before time could pass.
};

/// How a loop follows a schedule other than `earliest`.
struct Following {
  bool paced = false;                    ///< Otherwise the schedule makes no difference to this system.
  std::optional<sys::Obstacle> obstacle; ///< If set, the loop leaves that schedule to the tree engine.
};

struct Plan {
  explicit Plan(sys::System system) : system(std::move(system)) {}
  Plan(const Plan &) = delete;
  Plan &operator=(const Plan &) = delete;

  [[nodiscard]] bool paces() const { return (random.paced && !random.obstacle) || (latest.paced && !latest.obstacle); }

  const sys::System system;
  bool isNetwork = false;
  std::vector<Place> places;   ///< For each location.
  std::vector<Layout> layouts; ///< For each role.
  Following random;
  Following latest;

  std::vector<Rendezvous> rendezvous;
  std::vector<Offer> offers;
  std::vector<Meeting> meetings;
  std::vector<Audience> audiences;
  bool freeOfRaces = false; ///< No two moves ever share an instance, so the steps of an instant may come in any order.
  int32_t lanes = 1;
  int32_t quietLane = -1; ///< It comes just before that of the default level.
};

/// The first binders of an edge in a network, which its step chooses: up to the last that is early or that the data
/// reads. The instance picks the rest itself.
Variables passedBinders(Expressions &expressions, const sys::Edge &edge);

/// The actions of a step as a trace shows them.
std::vector<ActionUse> shownActions(const sys::System &system, const Step &step);

/// A window as it is, for a paced loop.
Timing wholeTiming(Expressions &expressions, const sys::Window &window);

/// These throw sys::Obstacle. The system must have passed `share-variables`, or for a fused loop `fuse`.
std::unique_ptr<Plan> planFusedLoop(sys::System system);
std::unique_ptr<Plan> planNetworkLoop(sys::System system);

/// The kind of loop, how it follows the schedules, its layouts and slots, and then the locations.
std::string print(const Plan &plan, const SourceManager &sources);

} // namespace aptc::plan
