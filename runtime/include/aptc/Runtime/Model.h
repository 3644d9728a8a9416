#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

/// What the runtime knows about a compiled specification: names, types, and an index to its generated functions.
namespace aptc::rt {

using Word = int64_t;
using Ticks = int64_t;
using Index = int32_t; ///< Into one of Model's tables; -1 for none.

inline constexpr Ticks Never = INT64_MAX;

struct Position {
  Index file = -1; ///< Model::files.
  int32_t line = 0;
  int32_t column = 0;
};

enum class TypeKind : uint8_t { Bool, Int, Range, Enum, Time, Real, Struct, Array, List };

/// As aptc::TypeForm.
enum class TypeForm : uint8_t { Plain, Cases, Set, Bag };

/// Values are laid out in words as aptc::Type describes.
struct Type {
  TypeKind kind = TypeKind::Int;
  std::string name; ///< Always set: as declared, or as it would be written.
  Word low = 0;     ///< The least and greatest word of a scalar other than a real.
  Word high = 0;
  std::vector<std::string> members; ///< An enumeration's members or a struct's field names.
  std::vector<Index> fields;
  Index element = -1;
  int64_t length = 0; ///< An array's size or a list's capacity.
  int32_t width = 1;
  bool isInstant = false; ///< For a Time: it is a point on the clock, and not a length of time.
  TypeForm form = TypeForm::Plain;
  Index index = -1; ///< Of an array.
  std::vector<Index> cases;
  std::vector<Index> slots;
};

inline bool isAggregate(const Type &type) {
  return type.kind == TypeKind::Struct || type.kind == TypeKind::Array || type.kind == TypeKind::List;
}

enum class Direction : uint8_t { Internal, Input, Output };

/// As aptc::ActionRole. The compiler puts every root under a relabeling that blocks the halves of channels, turns a
/// broadcast's Send into the channel's whole action, and hides its HiddenSend.
enum class ActionRole : uint8_t { Whole, Send, Receive, HiddenSend };

/// An action's data is its arguments' words, one after another.
struct Action {
  std::string name;
  std::vector<Index> parameters;
  int32_t width = 0;
  Direction direction = Direction::Internal;
  Position position;
  ActionRole role = ActionRole::Whole;
  Index heardBy = -1; ///< For the Send and the HiddenSend of a broadcast: the channel's Receive.
  bool urgent = false;
  int32_t level = 0; ///< In the chain of priorities: 0 for `default`, and greater for higher ones.
};

/// γ(left, right) = result. Listed once; it holds in both orders.
struct Communication {
  Index left = -1;
  Index right = -1;
  Index result = -1;
};

/// `encap`, `hide`, `rename` or several of them in one: action a becomes image[a].
struct Relabeling {
  static constexpr Index Hidden = -1;
  static constexpr Index Blocked = -2;
  std::vector<Index> image;
};

enum class Composition : uint8_t { Merge, Lockstep, Parallel, Communicate }; ///< `|||`, `<>`, `||`, `|`.

/// A `time` param must not be negative.
struct Param {
  std::string name;
  Index type = -1;
  int32_t offset = 0;  ///< In AptcContext::params.
  Index function = -1; ///< Writes the default to `out`, reading earlier params only.
  Position position;
};

/// A place where generated code can fail. "{}" in the message stands for the offending value, if it has a type.
struct Failure {
  Position position;
  std::string message;
  Index type = -1;
};

/// A summand lists its binders in this order of kinds, and each may depend on those before it.
enum class BinderKind : uint8_t {
  /// Every value must be tried: a scalar between its Bounds, or any value of an aggregate type.
  Enumerated,
  /// A whole argument of an action, so a partner or the environment may supply it. Otherwise as Enumerated, but its
  /// Bounds depend on no other Pattern. The Window request checks a supplied value against the bounds.
  Pattern,
  /// An integer that, with the time of the step, must satisfy Summand::rows. It may be unbounded.
  Solved,
  // The rest are chosen once the time is known. They never disable the step, and may come in any order.
  Range,    ///< Any value between its Bounds (the upper one may be Never), or any value of an aggregate type.
  Weighted, ///< An index below `count`. Bounds gives the weights as doubles, none negative and not all zero.
  Drawn,    ///< Bounds gives the arguments of `distribution`, already validated.
};

/// Whether such a binder is chosen once the time of the step is known.
constexpr bool isLate(BinderKind kind) {
  return kind != BinderKind::Enumerated && kind != BinderKind::Pattern;
}

/// As aptc::Distribution.
enum class Distribution : uint8_t {
  Exponential,
  Uniform,
  UniformInt,
  Normal,
  Bernoulli,
  LogNormal,
  Weibull,
  Geometric,
  Gamma,
  Pareto,
  Triangular,
  Poisson,
  Binomial
};

struct Binder {
  BinderKind kind = BinderKind::Enumerated;
  std::string name;
  Index type = -1;
  int32_t offset = 0; ///< In `binders`.
  int32_t count = 0;
  Distribution distribution = Distribution::Exponential;
  /// For a Pattern: any value within its bounds gives the same guard and window, so one can be sampled.
  bool unconstrained = false;
  Position position;
};

/// When an argument of an action is known.
enum class ArgumentKind : uint8_t {
  Known,     ///< After Offer.
  Pattern,   ///< It is the binder `binder`, which may stand in several places.
  Dependent, ///< After Window: it is computed from Pattern binders.
  Late,      ///< After Data: it is computed from the time, or from binders chosen with or after it.
};

struct Argument {
  ArgumentKind kind = ArgumentKind::Known;
  Index binder = -1;
  bool mayFail = false; ///< Of a Known one. That is no error unless the step is taken.
};

/// Stands for the argument of this number, counted through all the actions of a summand, in a set of arguments.
constexpr Word bitOfArgument(size_t number) {
  return Word{1} << (number < 62 ? number : 62);
}

struct ActionUse {
  Index action = -1;
  int32_t offset = 0; ///< Of its data, among the data of the whole step.
  std::vector<Argument> arguments;
};

/// `time * t + sum of solved[i] * (Solved binder i) + constant >= 0`, or `== 0`. Window computes the constant.
struct Row {
  Word time = 0;
  std::vector<Word> solved;
  bool equality = false;
};

enum class SummandKind : uint8_t {
  /// A step at any time in the window, from the present on.
  Step,
  /// The location is alive up to the greatest time in the window of any Idle summand; with none it is dead. The lower
  /// end means nothing, and there are no Pattern binders. A Step's window never outlasts the location's life.
  Idle,
  /// Recursion guarded by time alone, and parallel terms too large to expand. For each time u in the window, also in
  /// the past, and each value of the binders, Fire at u builds one more alternative to the location, as by `+`. That
  /// alternative acts only at times from max(u, out[0]) to out[1], and lives no longer than out[1]. Once it acts, the
  /// location and the other alternatives are gone. The Idle summands cover the time before u. No Pattern binders.
  Unfold,
};

/// What a summand's function is asked. Its `variables` are the location's; `out` has room for Model::scratchWords.
/// Offer and Window take a set of arguments in place of the time, and leave out those among them that may fail.
enum Request : int64_t {
  /// Needs the Enumerated binders. Returns 0 if no values of the Pattern binders can enable the summand. Otherwise
  /// writes a window that holds every possible one, and the Known arguments, laid out as by Window.
  Offer,
  /// Needs the Enumerated and Pattern binders. Returns 0 if the guard is false. Otherwise writes the first and last
  /// time to out[0] and out[1] (INT64_MIN and Never for no bound), all but the Late arguments from out[2] on, and the
  /// constants of the rows from out[2 + dataWords] on. With rows, only the times that solve them count.
  Window,
  /// Needs every binder and the time. Writes the step's data from out[0] on.
  Data,
  /// Needs every binder and the time. Builds what takes the location's place.
  Fire,
  /// Bounds + i, for binder i. Needs the binders before it, and the time for those chosen after it. Writes the least
  /// and greatest value to out[0] and out[1], unless BinderKind says otherwise. For an Enumerated or Pattern binder
  /// the range may be empty. An aggregate has no Bounds.
  Bounds,
};

struct Summand {
  SummandKind kind = SummandKind::Step;
  Index function = -1;
  std::vector<Binder> binders;
  int32_t binderWords = 0;
  std::vector<ActionUse> actions; ///< None for `tau`.
  int32_t dataWords = 0;
  std::vector<Row> rows;
  std::vector<Index> processes; ///< The equations that taking this summand goes through or enters.
  Position position;
  /// The Step summands of a location that have the same number act at the same place in the text, so they are one
  /// move as far as odds are concerned.
  int32_t place = 0;
  std::vector<Index> hidden;   ///< Actions of the step that a `hide` inside the location has taken out of `actions`.
  std::vector<Index> consumed; ///< Actions that were renamed or have communicated inside the location.
  /// Only in a copy that the engine makes: the arguments that have failed for one offer, which it treats as Late.
  Word failed = 0;
};

struct Variable {
  std::string name;
  Index type = -1;
  int32_t offset = 0;
  bool steers = true; ///< It can bear on whether the location ever takes a step, and when.
};

/// A sequential process in head normal form.
///
/// Its variables are data and up to two instants, `start` and `origin`, neither later than any time at which it can
/// act. Shifting both with the clock changes nothing.
///
/// Old instants can be forgotten. The `horizon` function returns a number of ticks H, or Never; its request is 1 for a
/// location that waits in a `then` (whose start is not yet set), and 0 for a leaf whose Unfold summands have been taken
/// up to the present. Let reduce(d) be d up to H, and H + 1 + (d - H - 1) mod period beyond. The age of a leaf's only
/// instant may be reduced. With both, reduce the age of `start` and, unless `exactGap`, the gap from `origin` to
/// `start`. In a `then`, reduce the age of `origin` unless `exactGap`.
struct Location {
  std::string name; ///< The equation it is part of.
  Position position;
  std::vector<Variable> variables; ///< The data, for reports.
  int32_t width = 0;               ///< Words in all, instants included.
  int32_t start = -1;              ///< Word offsets; -1 where the instant does not matter.
  int32_t origin = -1;
  Index horizon = -1; ///< -1 without instants.
  Ticks period = 1;
  bool exactGap = false;
  std::vector<Summand> summands;
  std::vector<Index> processes; ///< The equations entered on arriving here.
};

struct Equation {
  std::string name;
  Position position;
};

/// A process that can be started at time 0.
struct Root {
  std::string name;
  Index function = -1; ///< Builds its state.
  std::vector<Index> processes;
};

struct Model {
  std::string name;    ///< The specification's file name without folder or extension.
  uint64_t digest = 0; ///< Equal for equal specifications after -D, whatever their layout and comments.
  std::vector<std::string> files;
  bool discrete = true;
  bool relative = true;
  int64_t tickNumerator = 1; ///< One tick is this fraction of a time unit.
  int64_t tickDenominator = 1;
  int64_t unitNanoseconds = 1'000'000'000;
  std::vector<Type> types;
  std::vector<Action> actions;
  std::vector<Communication> communications;
  std::vector<Relabeling> relabelings;
  std::vector<Param> params;
  int32_t paramWords = 0;
  std::vector<Failure> failures;
  std::vector<Equation> processes;
  std::vector<std::string> components; ///< Names of the parts of parallel terms.
  std::vector<Location> locations;
  std::vector<Root> roots; ///< `init`, or the processes to compare.
  int32_t scratchWords = 2;
  std::vector<uint8_t> loopPlan;  ///< A serialised LoopPlan, if there is a generated step loop.
  std::vector<uint8_t> questions; ///< A serialised Questions.
};

std::vector<uint8_t> serialize(const Model &model);
Model deserializeModel(std::span<const uint8_t> bytes);

/// `file:line:column`.
std::string describe(const Model &model, Position position);

} // namespace aptc::rt
