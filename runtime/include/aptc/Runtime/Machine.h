#pragma once

#include "aptc/Runtime/Program.h"
#include "aptc/Runtime/Random.h"
#include "aptc/Runtime/Step.h"

#include <functional>
#include <memory>
#include <optional>

namespace aptc::rt {

/// A multiset of actions with their data, laid out as in Step. The order of the actions never matters.
struct Label {
  std::vector<Index> actions;
  std::vector<Word> data;
};

/// What happens next if the environment offers no input.
struct Plan {
  enum class Kind : uint8_t { Step, Terminated, Deadlock, Timelock };

  Kind kind = Kind::Terminated;
  /// Of the step; for a timelock the last time at which the state is alive, or the present; otherwise the present.
  Ticks time = 0;
};

/// A step that the state can take now or later.
struct Option {
  Label label;
  std::vector<bool> open; ///< For each word of the data: it is chosen when the step is taken, and reads 0 until then.
  Ticks first = 0;        ///< The step is possible at both ends, though with an integral not always between them.
  Ticks last = Never;
  bool input = false;                ///< It holds an input action.
  std::vector<Component> components; ///< Of a broadcast, only the sender.
  std::vector<Position> positions;   ///< Of the summand that each of the components takes.
};

/// One sequential part of a state, spelt for people.
struct ComponentState {
  Component component;
  std::string name;    ///< `Sender` or `Node[3]`.
  std::string process; ///< The equation that it is in.
  Position position;
  std::vector<std::pair<std::string, std::string>> variables; ///< Names and values.
  std::vector<std::string> offers; ///< Such as `send(d1,_) from 3 to 5 (abp.aptc:7:12)`, partner or none.
  Ticks life = Never;              ///< The last time at which it is alive; before the present if it is dead.
  bool recurs = false;    ///< Its recursion was followed up to `life` and had not ended, so it may well live for ever.
  int64_t stackDepth = 0; ///< Continuations of `.` that wait for it.
};

/// A state relative to its present. States that differ only in the clock, in instants older than Location::horizon or
/// in the names of components have equal encodings. The terminated state is the empty one.
using Encoding = std::vector<Word>;

/// Whether an enumeration saw everything.
struct Coverage {
  enum class Kind : uint8_t {
    Complete,
    Stopped,  ///< The visitor returned false.
    Infinite, ///< A binder has infinitely many values, or more than the limit. One random value stood for them.
  };

  Kind kind = Kind::Complete;
  std::string binder; ///< For Infinite: the first such binder.
  Position position;
};

/// The part that chance has in one successor of a state. The keys are hashes, and compare within one enumeration.
struct Lot {
  uint64_t decision = 0;       ///< Shared by the successors that differ only in what chance picked.
  uint64_t draw = 0;           ///< Of the decision with what chance picked.
  long double probability = 1; ///< Given the decision.
};

class Machine;

namespace engine {
class Configuration;
/// A machine in that state, which has taken no step.
Machine machineAt(const Configuration &configuration, std::span<const Word> params);
} // namespace engine

/// The tree engine: runs any specification on the generated functions of its summands.
///
/// A step that holds an input action, as seen from outside, is never taken unless the caller asks for it, and
/// until then it is not urgent and holds nothing back. Any member
/// that is not noexcept may throw RunError; the accessors then still describe the steps taken, and the machine can be
/// started again or assigned to.
class Machine {
public:
  /// `params` holds Model::paramWords words. It and the program must outlive the machine and its copies.
  Machine(const Program &program, std::span<const Word> params, const EngineOptions &options);
  /// A copy has the state, the counts, the random generator and the observer, and goes on exactly as the original.
  Machine(const Machine &other);
  Machine &operator=(const Machine &other);
  Machine(Machine &&other) noexcept;
  Machine &operator=(Machine &&other) noexcept;
  ~Machine();

  // Starting

  /// Begins a run of Model::roots[root] at time 0. Reuses the memory of the last run.
  void start(uint64_t seed, Index root = 0);
  /// Drops the state and the counts. Describe one tree through the aptc_build calls on the result, then call adopt.
  AptcContext &beginState();
  /// Goes on from the tree described since beginState. Action counts start from zero.
  void adopt(Ticks now, const Random &random, int64_t steps = 0, int64_t stepsAtThisInstant = 0);

  /// The observer sees every step, or at least those that hold one of `actions`. Lasts across runs.
  void observeAll(Observer &observer);
  void observe(Observer &observer, std::span<const Index> actions);
  void stopObserving() noexcept;

  // Running

  /// Takes up to `steps` steps, none after `until`. The run does not depend on how it is cut into calls, and may go on
  /// after Until. Deadlock and Timelock assume that no input comes: see awaitsInput.
  Pause run(int64_t steps, Ticks until = Never);
  /// Chooses the next step by the schedule. The answer stands until a step is taken or time is advanced.
  Plan plan();
  /// Takes the planned step, which must exist. Returns what the observer did, or true.
  bool takePlanned();
  /// Lets time pass without a step. The state must be alive at `time`.
  void advance(Ticks time);

  // Inputs

  /// Whether a step with an input action is possible now or later. One after `until` may be missed.
  bool awaitsInput(Ticks until = Never);
  /// The first time, from `from` and the present on, of a step whose input actions are exactly `inputs`. It is exact
  /// only up to `until`.
  std::optional<Ticks> firstTimeFor(const Label &inputs, Ticks from, Ticks until = Never);
  /// The level of priority of such a step at `time`, at which it must be enabled.
  int32_t levelFor(const Label &inputs, Ticks time);
  /// That of the planned step, which must exist.
  int32_t plannedLevel();
  /// Takes one such step at `time`, or returns false and changes nothing. Look at observerStopped afterwards.
  bool takeInput(const Label &inputs, Ticks time);

  // Choosing by hand

  /// Up to `limit` of the steps that are enabled now or later, inputs included, earliest first.
  std::vector<Option> options(size_t limit = 1000);
  /// Takes a step of that option at `time`, or returns false and changes nothing. `option` must be of this very state.
  /// To choose open data, fill it in and clear its `open` flags; what stays open is drawn at random.
  bool take(const Option &option, Ticks time);

  // Every behaviour

  /// `after` lasts until the visitor returns; it may be encoded, examined or copied. `processes` are the equations that
  /// the step went through or entered. Return false to stop.
  using Visitor = std::function<bool(const Step &step, std::span<const Index> processes, Machine &after)>;
  /// Told of an outcome that cannot be computed, in place of the exception. Return false to stop.
  using FailureVisitor = std::function<bool(const Step &step, const RunError &error)>;
  /// Visits every enabled step at `time` with each of its outcomes, perhaps some twice, and leaves this machine as it
  /// is. The environment offers every input. With `label`, only steps with exactly that label, whose data then fixes
  /// binders. The observer is not called. A binder with more than `valueLimit` values counts as infinite.
  Coverage successors(Ticks time, const Label *label, const Visitor &visitor, int64_t valueLimit = 1 << 20,
                      const FailureVisitor &onFailure = {});
  /// Of a visitor's `after`: the actions in its step at any level, from the components' own to those seen outside.
  [[nodiscard]] std::span<const Index> actionsInvolved() const noexcept;
  /// Of a visitor's `after`, during the visit.
  [[nodiscard]] Lot lot() const;

  /// Whether the state can idle until `time`, which an urgent step before then prevents. The terminated state can.
  bool alive(Ticks time);

  /// Replaces `out` with the state as it is after idling until `time`, the present or later.
  void encode(Encoding &out, Ticks time);
  /// Replaces the state, with no names for its components, and makes `now` the present. Zeroes the counts.
  void decode(std::span<const Word> encoding, Ticks now = 0);
  /// Encodes and decodes the state, but keeps the present and the counts.
  void repack();

  // Looking

  [[nodiscard]] const Program &program() const noexcept;
  [[nodiscard]] bool terminated() const noexcept;
  [[nodiscard]] Ticks now() const noexcept; ///< The time of the last step, or the time advanced to.
  [[nodiscard]] int64_t steps() const noexcept;
  [[nodiscard]] int64_t stepsAtThisInstant() const noexcept;
  [[nodiscard]] bool observerStopped() const noexcept; ///< The observer returned false for the last step.
  /// Adds how often each action occurred in this run to `counts`, which has an entry for each action.
  void addActionCounts(std::span<int64_t> counts) const noexcept;
  [[nodiscard]] Random &random() noexcept;
  /// Sets `reached[i]` for each of Model::processes that a present location has entered.
  void markProcesses(std::vector<bool> &reached);

  /// Up to `limit` sequential parts, from left to right.
  std::vector<ComponentState> describe(size_t limit = 1000);
  /// Why nothing can happen: what each component waits for, and which one stops time. Lines, indented by two spaces
  /// and each ending in a newline, to print under the caller's headline.
  std::string explainStuck();
  /// The steps that priority holds back at present, in the same form; often nothing.
  std::string explainHeldBack();
  /// A clause that says how urgency keeps the state from reaching `time`, or how priority keeps it from taking a step
  /// with this label then. Nothing if neither does.
  std::string explainRefusal(const Label *label, Ticks time);
  /// Names the processes that keep acting at this instant, in the same form. It runs a copy for a few more steps.
  std::string explainZeno();

private:
  friend Machine engine::machineAt(const engine::Configuration &configuration, std::span<const Word> params);

  struct State;
  std::unique_ptr<State> state;
};

} // namespace aptc::rt
