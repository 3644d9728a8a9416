#include "Follower.h"
#include "aptc/Runtime/Interrupt.h"

#include <set>

namespace aptc::rt {
namespace {

constexpr size_t AlternativesShown = 12;

} // namespace

StateTracker::StateTracker(const RunSetup &setup, uint64_t seed, bool byComponents)
    : model(setup.program.model), seed(seed), byComponents(byComponents), stateLimit(setup.options.replayStates) {
  states.emplace_back(setup.program, setup.params, setup.engine).start(seed);
}

std::optional<StoredStep> StateTracker::follow(const RecordedRun::Record &record) {
  const RecordedRun::Action &action = *record.action;
  std::optional<StoredStep> taken;
  std::vector<Machine> next;
  std::set<Encoding> seen;
  Encoding encoding;
  const Machine::Visitor keep = [&](const Step &step, std::span<const Index>, Machine &after) {
    if (byComponents && !action.components.empty() && spellComponents(model, step.components) != action.components)
      return true;
    after.encode(encoding, record.time);
    if (seen.contains(encoding))
      return true;
    if (std::ssize(next) >= stateLimit)
      return false;
    if (!taken)
      taken = store(model, step);
    seen.insert(encoding);
    next.push_back(after);
    return true;
  };

  std::exception_ptr error;
  for (size_t index = 0; index < states.size() && !interrupted(); ++index) {
    try {
      const Coverage coverage = visitOutcomes(states[index], record.time, action.label, seed, followed, keep);
      if (coverage.kind == Coverage::Kind::Stopped) {
        missing = "more states fit the trace than --replay-states " + std::to_string(stateLimit) + " allows";
        break;
      }
      if (coverage.kind == Coverage::Kind::Infinite && missing.empty()) {
        missing = "the trace does not say which value " + inQuotes(coverage.binder) + " had (" +
                  describe(model, coverage.position) + "), and there are too many to try";
      }
    } catch (const RunError &thrown) {
      error = std::current_exception();
      if (missing.empty())
        missing = std::string("one way to take step ") + std::to_string(followed + 1) + " fails: " + thrown.what();
    }
  }

  if (next.empty() && error && !byComponents) {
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
  for (Machine &state : states) {
    Machine idle = state;
    // A timelock may lie beyond steps that the run passed over.
    if (time > idle.now() && !idle.terminated() && idle.alive(time))
      idle.advance(time);
    if (idle.plan().kind == end) {
      states.front() = std::move(idle);
      return true;
    }
  }
  return false;
}

std::string StateTracker::describeAlternatives() {
  std::set<std::pair<Ticks, std::string>> lines;
  for (size_t index = 0; index < states.size() && lines.size() <= AlternativesShown; ++index) {
    for (const Option &option : states[index].options(AlternativesShown + 1))
      lines.emplace(option.first, spellOption(model, option) + " " + spellWindow(model, option));
  }
  if (lines.empty())
    return machine().terminated() ? "\n  the process has terminated" : "\n  no step is possible";
  std::string text = "\n  possible instead:";
  size_t shown = 0;
  for (const auto &[time, line] : lines) {
    if (++shown > AlternativesShown)
      return text + "\n    and more";
    text += "\n    " + line;
  }
  return text;
}

} // namespace aptc::rt
