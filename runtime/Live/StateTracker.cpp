#include "Follower.h"
#include "aptc/Runtime/Interrupt.h"

#include <set>

namespace aptc::rt {
namespace {

constexpr size_t AlternativesShown = 12;
/// An omitted silent step is tried at every time of its window if there are no more than this.
constexpr Ticks TimesTried = 64;
constexpr size_t SilentOptions = 10'000;

/// Towards the limit on states, a large one counts once for every so many words.
constexpr int64_t WordsPerState = 16;

int64_t weightOf(const Encoding &encoding) {
  return std::max<int64_t>(1, std::ssize(encoding) / WordsPerState);
}

bool unfoldsAtRunTime(const Model &model) {
  return std::ranges::any_of(model.locations, [](const Location &location) {
    return std::ranges::count(location.summands, SummandKind::Unfold, &Summand::kind) > 0;
  });
}

} // namespace

StateTracker::StateTracker(const RunSetup &setup, const RecordedRun &trace, uint64_t seed, bool byComponents)
    : model(setup.program.model), trace(trace), seed(seed), byComponents(byComponents),
      stateLimit(setup.options.replayStates) {
  states.emplace_back(setup.program, setup.params, setup.engine).start(seed);
}

void StateTracker::noteCoverage(const Coverage &coverage) {
  if (coverage.kind == Coverage::Kind::Stopped) {
    missing = "more states fit the trace than --replay-states " + std::to_string(stateLimit) + " allows";
    overflowed = true;
  } else if (coverage.kind == Coverage::Kind::Infinite && missing.empty()) {
    missing = "the trace does not say which value " + inQuotes(coverage.binder) + " had (" +
              describe(model, coverage.position) + "), and there are too many to try";
  }
}

/// The times up to `until` at which a state may have a silent step.
std::set<Ticks> StateTracker::silentTimes(Machine &state, Ticks until) {
  std::set<Ticks> times;
  const auto add = [&](Ticks first, Ticks last) {
    const bool few = last - first < TimesTried;
    for (Ticks time = first; time <= (few ? last : first); ++time)
      times.insert(time);
    return few;
  };
  if (add(state.now(), until))
    return times;
  const std::vector<Option> options = state.options(SilentOptions);
  bool complete = options.size() < SilentOptions && !unfoldsAtRunTime(model);
  for (const Option &option : options)
    if (option.label.actions.empty() && option.first <= until)
      complete &= add(option.first, std::min(option.last, until));
  if (!complete && missing.empty())
    missing = "the trace does not say when its silent steps were, and there are too many times to try";
  return times;
}

/// Adds the states to which silent steps lead up to `until`. For Never, it does not matter when they get there.
void StateTracker::takeSilentSteps(Ticks until) {
  std::set<Encoding> seen;
  Encoding encoding;
  std::vector<Machine> found;
  const auto isNew = [&](Machine &state) {
    state.encode(encoding, state.now());
    encoding.push_back(until == Never ? 0 : state.now());
    return seen.insert(encoding).second;
  };
  const Machine::Visitor keep = [&](const Step &, std::span<const Index>, Machine &after) {
    if (isNew(after))
      found.push_back(after);
    return (std::ssize(states) + std::ssize(found)) * weightOf(encoding) <= stateLimit;
  };
  const Machine::FailureVisitor skipFailure = [](const Step &, const RunError &) { return true; };
  for (size_t index = 0; index < states.size() && !overflowed && !interrupted(); ++index) {
    try {
      for (const Ticks time : silentTimes(states[index], std::min(until, Never - 1)))
        if (!overflowed)
          noteCoverage(visitOutcomes(states[index], time, Label(), seed, followed, keep, skipFailure));
    } catch (const RunError &) {
      // A state whose offers cannot be computed takes no step; follow() finds that out again.
      continue;
    }
    std::ranges::move(found, std::back_inserter(states));
    found.clear();
  }
}

std::optional<StoredStep> StateTracker::follow(const RecordedRun::Record &record) {
  if (trace.omitsSilentSteps)
    takeSilentSteps(record.time);
  const RecordedRun::Action &action = *record.action;
  const auto isNamed = [&](const Step &step) {
    return !byComponents || action.components.empty() || spellComponents(model, step.components) == action.components;
  };
  std::optional<StoredStep> taken;
  std::vector<Machine> next;
  std::set<Encoding> seen;
  Encoding encoding;
  std::exception_ptr error;
  const Machine::Visitor keep = [&](const Step &step, std::span<const Index>, Machine &after) {
    if (!isNamed(step))
      return true;
    try {
      after.encode(encoding, record.time);
    } catch (const RunError &) {
      error = std::current_exception();
      return true;
    }
    if (seen.contains(encoding))
      return true;
    if (std::ssize(next) * weightOf(encoding) >= stateLimit)
      return false;
    if (!taken)
      taken = store(model, step);
    seen.insert(encoding);
    next.push_back(after);
    return true;
  };
  const Machine::FailureVisitor noteFailure = [&](const Step &step, const RunError &thrown) {
    if (isNamed(step))
      error = std::make_exception_ptr(thrown);
    return true;
  };

  // A branch that fails is one that the run did not take, unless no other is left.
  std::exception_ptr unusable;
  size_t usable = 0;
  for (size_t index = 0; index < states.size() && !interrupted(); ++index) {
    try {
      const Coverage coverage =
          visitOutcomes(states[index], record.time, action.label, seed, followed, keep, noteFailure);
      noteCoverage(coverage);
      ++usable;
      if (coverage.kind == Coverage::Kind::Stopped)
        break;
    } catch (const RunError &) {
      unusable = std::current_exception();
    }
  }
  if (usable == 0)
    error = unusable;

  if (next.empty() && error && !byComponents && missing.empty()) {
    failure = error;
    return StoredStep{record.time, action.label, {}};
  }
  if (next.empty())
    return std::nullopt;
  states = std::move(next);
  ++followed;
  return taken;
}

bool StateTracker::reaches(Plan::Kind end, Ticks time) {
  if (trace.omitsSilentSteps)
    takeSilentSteps(Never);
  for (Machine &state : states) {
    Machine idle = state;
    try {
      // A timelock may lie beyond steps that the run passed over.
      if (time > idle.now() && !idle.terminated() && idle.alive(time))
        idle.advance(time);
      if (Machine(idle).plan().kind != end)
        continue;
    } catch (const RunError &error) {
      missing = missing.empty() ? error.what() : missing;
      continue;
    }
    states.front() = std::move(idle);
    return true;
  }
  return false;
}

std::string StateTracker::describeAlternatives(const RecordedRun::Record *record) {
  std::set<std::pair<Ticks, std::string>> lines;
  std::string reason;
  for (size_t index = 0; index < states.size() && lines.size() <= AlternativesShown; ++index) {
    try {
      for (const Option &option : states[index].options(AlternativesShown + 1))
        lines.emplace(option.first, spellOption(model, option) + " " + spellWindow(model, option));
      if (record && reason.empty())
        reason = states[index].explainRefusal(&record->action->label, record->time);
    } catch (const RunError &) {
      continue;
    }
  }
  if (lines.empty())
    return machine().terminated() ? "\n  the process has terminated" : "\n  no step is possible";
  std::string text = (reason.empty() ? "" : "\n  " + reason) + "\n  possible instead:";
  size_t shown = 0;
  for (const auto &[time, line] : lines) {
    if (++shown > AlternativesShown)
      return text + "\n    and more";
    text += "\n    " + line;
  }
  return text;
}

} // namespace aptc::rt
