#pragma once

#include "aptc/Runtime/Step.h"
#include "aptc/System/Analysis/Dependence.h"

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
  bool hasChoice = false; ///< It is not urgent, and may be possible at more than one time.
  /// Under `latest` it may have to wait for these transitions of its location. Unknown unless that is `pacedInLine`.
  std::vector<int32_t> rivals;
};

inline constexpr size_t MaxMovesPacedInLine = 8;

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
  // In a network, an instance has these after its variables.
  int32_t postings = 0;      ///< In slots: the most that one of its locations needs.
  int32_t listenings = 0;    ///< Postings among listeners, which outlast a location and so belong to the whole role.
  int32_t gates = 0;         ///< For each, the time of a move and the arrival since which that holds.
  bool notesArrival = false; ///< It keeps the number and the time of its last arrival.
  bool hasTimer = false;

  static bool slides(const Type *type) { return type->kind == TypeKind::List && type->width > 33; }
};

/// The slots in which the offers of one handshake, broadcast or lockstep find each other by their keys.
///
/// Under `random` and `latest` a move that is not urgent may have to wait although it is enabled. Its step then begins
/// with a *gate*, which keeps a time for the move and refuses the step until then. Two shapes need more than that.
///
/// - In a *lottery*, any number of callers wait for one host and can do nothing else. Only the first of their times
///   matters, so that alone is drawn.
/// - In a *star*, the callers can do nothing else, but the host has a choice. `latest` makes it take the move that ends
///   last, so each parking keeps the latest end among its callers.
struct Rendezvous {
  enum class Kind : uint8_t {
    Posted,    ///< Both parties to a handshake post their offers. So do the members of a lockstep.
    Hosted,    ///< One party calls the other, which `directory` names.
    Listeners, ///< The receivers of a broadcast post their offers.
    Directory, ///< They are named by `directory`.
  };

  Kind kind = Kind::Posted;
  std::string name;
  std::vector<size_t> keys; ///< The positions in sys::keyValues that all its offers know as they are posted.
  std::vector<const Type *> keyTypes;
  bool hashed = false; ///< The keys have too many values for a slot each.
  int64_t firstSlot = 0;
  int64_t slotCount = 1;
  bool alwaysFits = true;                     ///< Any two offers of different instances in one slot make a step.
  bool symmetric = false;                     ///< Both sides hold the same offers, so a pair counts in one order only.
  std::array<std::vector<int32_t>, 2> offers; ///< By side.

  const sys::Directory *directory = nullptr;
  std::string whyNoDirectory;
  int32_t hostSide = 0;
  int64_t firstHost = 0;     ///< Of its table of hosts, among those of the whole network.
  bool hasOneCaller = false; ///< For each key.
  bool keysImplied = false;  ///< A host that the directory names for some keys has no offer here with others.
  int64_t lottery = 0;       ///< The values of AptcLoop::pacing under which it is one, as bits.
  bool isStar = false;
  bool parksOne = false; ///< Its slots are rt::LoneParking.
};

enum class OfferKind : uint8_t {
  Alone,    ///< A step of one party, a broadcast's send, or a lapse.
  Posted,   ///< One side of a handshake, in a slot.
  Call,     ///< The side of a handshake that has the ticket.
  Host,     ///< The side that is called.
  Listen,   ///< It waits for a broadcast whatever its window, which is only tested when one comes.
  Share,    ///< A member's part in a step of a lockstep.
  Lockstep, ///< That step as a whole. It belongs to no location.
};

/// One way in which an edge of a network can take part in a step.
struct Offer {
  OfferKind kind = OfferKind::Alone;
  sys::LocationId location = 0;
  const sys::Edge *edge = nullptr;
  /// For a side of a handshake, only what is known without a partner: no binders, and the guards that need none.
  Step step;
  Exprs values; ///< For the passedBinders of the edge, unless it is a side of a handshake.
  int32_t lane = 0;
  int32_t rendezvous = -1; ///< For all but Alone.
  int32_t side = 0;
  int32_t posting = -1;  ///< Its place among the postings or the listenings of the instance, if it has one.
  int32_t audience = -1; ///< That a send reaches, that a Listen or a Share is part of, or that a Lockstep moves.

  int64_t gated = 0; ///< Of an Alone: the values of AptcLoop::pacing under which it has a gate, as bits.
  int32_t gate = -1; ///< Its place among the gates of the instance, if it or one of its meetings has one.
  /// Of an Alone: under `latest` it is not due while one of these urgent offers of its location has a partner.
  std::vector<int32_t> yieldsTo;

  [[nodiscard]] bool isHandshake() const {
    return kind == OfferKind::Posted || kind == OfferKind::Call || kind == OfferKind::Host;
  }
  [[nodiscard]] bool hasTicket() const { return kind == OfferKind::Alone || kind == OfferKind::Call; }
};

/// The offers of the two sides of a handshake, unified.
struct Meeting {
  std::array<int32_t, 2> offers{};
  Step step;                   ///< What is left to test and to choose.
  std::array<Exprs, 2> values; ///< For the passedBinders of each edge.
  Variables otherVariables;    ///< These stand for the variables of the second instance.
  Exprs until;                 ///< The last instants of both windows.
  int64_t gated = 0;           ///< As in Offer.
};

/// The instances that one step reaches besides its own: the listeners to a broadcast, or the members of a lockstep.
struct Audience {
  std::vector<int32_t> rendezvous;
  Variables message;       ///< The steps of its Listen offers read the data of the broadcast from these.
  bool findsTwice = false; ///< Its posted listeners have to be gathered first, since one may be in several slots.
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
  int64_t pacing = 0;       ///< The values of AptcLoop::pacing under which a step may come later than it can, as bits.
  bool pacedInLine = false; ///< It has few transitions, all of one level, so its code picks the one that is due first.

  // In a network.
  std::vector<int32_t> offers;
  int32_t lockstep = -1;   ///< The audience that an instance here is a member of.
  bool holdsClock = false; ///< It is timeless, and has no step that is sure to be taken before time could pass.
  bool hasTimer = false;
  bool keepsTimer = false;   ///< The timer that an earlier location set may still run when an instance comes here.
  bool notesArrival = false; ///< A gate or a star reads when an instance came here.
};

/// How a loop follows a schedule other than `earliest`.
struct Following {
  bool paced = false;                    ///< Otherwise the schedule makes no difference to this system.
  std::optional<sys::Obstacle> obstacle; ///< If set, the loop leaves that schedule to the tree engine.
  /// If set, gates do not suffice for a network, and a pacer in the runtime keeps the times of all its moves.
  std::optional<sys::Obstacle> whyPacer;
};

struct Plan {
  explicit Plan(sys::System system) : system(std::move(system)) {}
  Plan(const Plan &) = delete;
  Plan &operator=(const Plan &) = delete;

  /// The values of AptcLoop::pacing under which a network has a pacer, as bits.
  [[nodiscard]] int64_t pacedWhole() const;
  /// Whether a move of a network can be enabled and yet not due, so that the loop may need a last chance.
  [[nodiscard]] bool hasGates() const { return gatedUnder != 0; }
  [[nodiscard]] bool paces() const { return (random.paced && !random.obstacle) || (latest.paced && !latest.obstacle); }

  const sys::System system;
  bool isNetwork = false;
  std::vector<Place> places;   ///< For each location.
  std::vector<Layout> layouts; ///< For each role.
  Following random;
  Following latest;

  /// Under `latest`, a component that arrives somewhere can give the move of another a rival. So no step is quiet
  /// there.
  bool arrivalsMatter = false;

  std::vector<std::string> findings; ///< What the analyses of the system found and missed, a line each.

  std::optional<sys::Populations> populations; ///< Of a network, as is all that follows.
  sys::Partners partners;
  std::vector<Rendezvous> rendezvous;
  std::vector<Offer> offers;
  std::vector<Meeting> meetings;
  std::vector<Audience> audiences;
  int32_t lanes = 1;
  int32_t defaultLane = 0;
  int32_t quietLane = -1; ///< It comes just before that of the default level.
  int64_t gatedUnder = 0; ///< The values of AptcLoop::pacing under which it has a gate or a lottery, as bits.
  bool postpones = false; ///< The last lane is for the moves of stars that only a deadline needs.
  // The slots of the stars come first, then the lone parkings, and then the rest.
  int64_t firstLoneSlot = 0;
  int64_t firstPlainSlot = 0;
  int64_t slots = 0;
  int64_t hosts = 0;     ///< The size of all tables of hosts.
  int32_t fewTimers = 0; ///< How many instances can have a timer, if they all fit in rt::FewTimers; otherwise 0.
};

/// The first binders of an edge in a network, which its step chooses: up to the last that is early or that the data
/// reads. The instance picks the rest itself.
Variables passedBinders(Expressions &expressions, const sys::Edge &edge);

/// The actions of a step as a trace shows them.
std::vector<ActionUse> shownActions(const sys::System &system, const Step &step);

/// A window as it is, for a paced loop.
Timing wholeTiming(Expressions &expressions, const sys::Window &window);

/// Whether it is due as soon as it is possible, under every schedule.
bool isUrgent(const Step &step);

/// Whether a step that needs nobody else can always be taken once its window has opened.
bool isSure(Expressions &expressions, const Step &step);

/// Whether an offer has to be withdrawn or looked at again when its window closes.
bool expires(const Offer &offer);

/// Whether the timer of its location can only be for the opening of that offer, or for its gate.
bool wakesOnlyFor(const Plan &plan, const Offer &offer);

/// Whether the location is left only once its timer is due, which has then been stopped.
bool stepsAfterTimer(const Plan &plan, const Place &place);

/// Whether the edge can only be taken at one instant.
bool isPoint(Expressions &expressions, const sys::Location &location, const sys::Edge &edge, bool fused);
bool isAtPoint(const Plan &plan, const Offer &offer);

/// Whether the times of a window may be more than one stretch: it is periodic, or depends on a binder.
bool hasGaps(Expressions &expressions, const sys::Condition &condition);

/// Whether the offer is that of a lottery's host, whose timer its callers set.
bool hostsLottery(const Plan &plan, const Offer &offer);

/// These throw sys::Obstacle. The system must have passed `share-variables`, or for a fused loop `fuse`.
std::unique_ptr<Plan> planFusedLoop(sys::System system);
std::unique_ptr<Plan> planNetworkLoop(sys::System system);

/// Says which components exist from the start, and which steps are quiet. Call it on a system that is not yet fused.
std::vector<std::string> describeAnalyses(const sys::System &system, const SourceManager &sources);

/// The kind of loop, how it follows the schedules, its layouts and slots, and then the locations.
std::string print(const Plan &plan, const SourceManager &sources);

} // namespace aptc::plan
