#pragma once

#include "aptc/Symbolic/Binder.h"

#include <deque>
#include <map>
#include <memory>
#include <variant>

/// The system: a specification as a network of timed automata. It knows no schedule.
///
/// A state of the system is a present instant and a collection of *components*. Each component is at a *location* and
/// has values for that location's variables. A step is one *synchronisation*, in which each party takes one *edge*.
///
/// There are no clocks that run. A variable of type `instant` holds a point in time, and its clock is its age. Instants
/// may also lie inside structs, arrays and lists, and in the future. The type of a variable or of an action's parameter
/// says whether a word is an instant; the type of an expression does not, and may be `time` for either.
namespace aptc::sys {

using LocationId = int32_t; ///< An index into System::locations.
using PortId = int32_t;     ///< An index into System::ports.
using ScopeId = int32_t;    ///< An index into System::scopes.

/// One end of a window.
struct Bound {
  const Expr *time = nullptr; ///< An instant.
  /// The instant itself lies outside the window. On a grid, the window then begins or ends one tick further in.
  bool strict = false;

  bool operator==(const Bound &) const = default;
};

/// The instants that are at or after each of `from`, and at or before each of `until`. Time never runs backwards, so a
/// bound that cannot lie in the future is left out of `from`.
struct Window {
  std::vector<Bound> from;
  std::vector<Bound> until;
  /// If the period is more than one tick, only the instants that lie a whole number of periods from `phase` count.
  int64_t period = 1;
  const Expr *phase = nullptr;

  [[nodiscard]] bool isAlways() const { return from.empty() && until.empty() && period == 1; }
};

/// When something is possible: for each value of the binders that passes the guards, at any instant in the window.
///
/// No binder is Solved. The early ones (Enumerated, then Pattern) come first, and the guards and the window may read
/// those. A Pattern binder is a whole argument of the edge's data, so a partner may supply its value, which must then
/// lie within its bounds. The late ones (Range, Weighted, Drawn) never disable a step, and are chosen once its time is
/// known. Every binder but a Pattern, a Weighted or a Drawn one is a scalar with both bounds.
struct Condition {
  std::vector<Binder> binders;
  Exprs guards; ///< Evaluated in order and before all else, so each protects what follows it from failing.
  Window window;
};

struct Outcome;
using OutcomeRef = std::shared_ptr<const Outcome>;

/// The component terminates.
struct End {};

/// The component goes to a location.
struct Enter {
  LocationId location = 0;
  Exprs values; ///< One for each of the location's variables.
};

/// A new component begins at a location. It is only ever a part of a Fork, or of the system's start.
struct Spawn {
  Enter enter;
};

struct Branch {
  const Expr *condition = nullptr;
  OutcomeRef yes;
  OutcomeRef no;
};

/// Evaluates `checks` for their failures alone.
struct Checked {
  Exprs checks;
  OutcomeRef rest;
};

/// Each of the parts, in order. In an edge, only the last one ends or moves the component that took the step.
struct Fork {
  std::vector<OutcomeRef> parts;
};

/// `member` once for each value of `index`. An empty range is an error.
struct Family {
  const Variable *index = nullptr;
  const Expr *low = nullptr;
  const Expr *high = nullptr;
  OutcomeRef member;
  SourceLoc loc;
};

/// Lets chance pick a value that `rest` reads. Only the pass `draw-ahead` makes these.
struct Chance {
  Binder binder;
  OutcomeRef rest;
};

/// What becomes of a component after a step. Its expressions read the variables as they were before the step.
struct Outcome : std::variant<End, Enter, Spawn, Branch, Checked, Fork, Family, Chance> {
  using variant::variant;
};

/// Names a sequential part in traces and reports.
struct Actor {
  const Expr *name = nullptr;   ///< An index into System::componentNames.
  const Expr *number = nullptr; ///< The index of a `par`, or null.

  bool operator==(const Actor &) const = default;
};

/// The port of an edge that is no step. Such a *lapse* stands for recursion that only time guards: its window is one
/// instant, the first at which the location is no longer alive, and the component takes it as time gets there.
inline constexpr PortId Lapse = -1;

/// One way for a component to take part in a step. System::now is the time of the step. The data, the late binders and
/// the outcome may read it, but the guards and the window do not.
struct Edge : Condition {
  SourceLoc loc;
  PortId port = Lapse;
  Exprs data; ///< The arguments of the port's actions, one action after another.
  OutcomeRef outcome;
  /// The edges of a location that have the same number act at the same place in the text, so they are one move.
  int32_t place = 0;
  std::vector<Actor> actors;      ///< The sequential parts that act.
  std::vector<int64_t> processes; ///< The user's equations that the edge goes through or enters.

  /// Set by the pass `find-quiet`: while this holds, the step can influence no other step of the present instant, and
  /// no other can influence it. Null if that is never known.
  const Expr *quiet = nullptr;
  /// Set by the pass `fuse`: a bit for each of the fused components that takes part.
  uint32_t takers = 1;
};

/// How long one sequential part can idle: up to the end of the longest window among the alternatives whose guards hold.
/// With no such alternative it is dead. The alternatives have no `from` and no late binders. An edge's window never
/// outlasts the life of the parts that take it.
struct Invariant {
  std::vector<Condition> alternatives;
  int32_t owner = 0; ///< Set by the pass `fuse`: the number of the fused component whose life this is.
};

/// What a component stands for in the linear form that the system came from. Passes carry it along, as a compiler does
/// with positions, so that a state can be told in the specification's terms. It is no part of the system's meaning.
struct Origin {
  int32_t term = 0; ///< Equal numbers with equal values stand for the same process.
  Exprs values;     ///< Each is a variable of the location, a literal or System::now.
};

struct Location {
  std::string name; ///< Unique. It begins with the name of an equation.
  SourceLoc loc;
  Variables variables;
  /// Time cannot pass while a component is here. Its edges and invariants may then read System::now anywhere, which is
  /// also the instant at which it arrived. Until the pass `fuse`, they have guards in place of windows.
  bool timeless = false;
  /// The system is alive while all invariants of all its components hold. One that always holds is left out.
  std::vector<Invariant> invariants;
  bool aliveOnEntry = true; ///< The invariants are sure to hold at the instant at which a component arrives.
  std::vector<Edge> edges;
  ScopeId scope = 0;
  /// How many sequential parts run here. There are several where a parallel term could not be taken apart.
  int32_t parts = 1;
  /// Some of those parts can act without the others, so not every step of the location restarts all of its windows.
  bool interleaves = false;

  // These tie the location to the linear form that it came from. A system that was read from text has none.
  std::vector<Origin> origins;    ///< One, or after the pass `fuse` one for each component.
  std::vector<int64_t> processes; ///< The user's equations that a component is in while it is here.
};

/// The components under one `encap`, `hide` or `rename`, for which ports and synchronisations already allow. Scope 0 is
/// the whole system.
struct Scope {
  ScopeId parent = -1;
  bool lockstep = false; ///< Its components are joined by `<>`, and not by `|||`. It then has no scopes inside it.
};

/// Where edges meet. Edges with the same port can take part in the same synchronisations.
struct Port {
  std::string name;              ///< Unique.
  std::vector<ActionId> actions; ///< As the component does them; none for `tau`.
};

struct Party {
  PortId port = 0;
  bool optional = false;
};

/// An action as a trace shows it. Its arguments are those of the first party's data, from `firstArgument` on.
struct ShownAction {
  ActionId action = 0;
  int32_t firstArgument = 0;
};

/// One kind of step of the whole system. Each party that is not optional is one edge of a component of its own, and the
/// data of all the edges must be equal.
///
/// A step alone has one party and a handshake has two, which may be the same port. A broadcast has one party that
/// sends, followed by optional ones: every other component that has an enabled edge with equal data at any of those
/// ports takes exactly one such edge.
struct Synchronisation {
  std::vector<Party> parties;
  std::vector<ShownAction> shown; ///< None for `tau`.
  bool urgent = false;            ///< Time cannot pass while it is possible, even if a higher level holds it back.
  int32_t level = 0;              ///< At any instant only the possible steps of the highest level are enabled.
  /// Every action that happens in it, whether or not that is then hidden, renamed or consumed by a communication.
  std::vector<ActionId> involved;
  /// If set, this is only one component's share of a step. Every component of that lockstep scope takes such a share at
  /// the same instant, and the step shows all of them. Only BuildOptions::lockstepScopes allows it.
  std::optional<ScopeId> together;

  [[nodiscard]] bool isBroadcast() const { return parties.back().optional; }
  [[nodiscard]] bool isHandshake() const { return parties.size() == 2 && !isBroadcast(); }
};

/// The module has the types, params, functions, actions, measures and properties.
struct System {
  explicit System(Expressions &expressions)
      : expressions(&expressions), now(expressions.addTemporal("now", expressions.module.instantType)) {}

  [[nodiscard]] Module &module() const { return expressions->module; }

  Expressions *expressions;
  const Variable *now; ///< The present instant.
  std::vector<std::string> componentNames;
  std::vector<Scope> scopes{1};
  std::vector<Port> ports;
  std::vector<Synchronisation> synchronisations;
  std::deque<Location> locations;
  /// Spawns the first components, at time 0. A plain time that it gives to an instant counts from there.
  OutcomeRef start;
  /// Sets of actions whose order within an instant matters to some measure or property.
  std::vector<std::vector<ActionId>> related;
  /// In a system that was read from text: the source positions that the text gave, by the place where it gave them.
  std::map<SourceLoc, std::string> quotedPositions;
  std::optional<int> textVersion; ///< Of that text, in which it is printed again.
};

/// Why a specification cannot be a system, or cannot run on some kind of loop.
struct Obstacle {
  SourceLoc loc;
  std::string cause;  ///< A clause, such as "the stack of continuations grows without bound".
  std::string remedy; ///< What the user can change, or nothing.
};

/// A visitor for std::visit made of one lambda for each case.
template <typename... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <typename... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

} // namespace aptc::sys
