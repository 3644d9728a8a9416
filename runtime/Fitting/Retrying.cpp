// Removing an obstacle by changing a guess and repeating the run from there.

#include "Search.h"

namespace aptc::rt::fitting {

namespace {

/// A changed guess leads to new ones. This many of those in a row may be changed along with it.
constexpr int32_t Nesting = 6;
/// How many acts of each present component count as pending.
constexpr int PendingActs = 3;
constexpr size_t LatestGuesses = 16;
constexpr size_t MostAlternatives = 64;

} // namespace

bool Search::retry(const Obstacle &obstacle) {
  const size_t target = main.position();
  std::vector<Guess> all;
  for (auto step = recent.rbegin(); step != recent.rend(); ++step) {
    for (const ActRef &act : step->acts)
      all.push_back({step->traced, act});
    if (step->inferred || step->contested)
      all.push_back({step->traced, nullptr, *step});
  }
  // What built the present leaves is in doubt however old it is.
  std::vector<Guess> pending;
  std::unordered_set<uint64_t> known;
  main.forEachHistory([&](ActRef act) {
    for (int count = 0; act && count < PendingActs; ++count, act = act->previous)
      if (act->open && known.insert(act->version.serial).second)
        pending.push_back({act->traced, act});
  });
  std::ranges::stable_sort(pending, std::greater(), &Guess::traced);
  std::vector<Guess> likely;
  std::unordered_set<const Act *> listed;
  for (const auto &[leaf, goal] : obstacle.suspects) {
    ActRef act = likely.size() < LatestGuesses && isLikely(obstacle, leaf) ? main.historyOf(leaf) : nullptr;
    for (int count = 0; act && count < PendingActs; ++count, act = act->previous)
      if (act->open && listed.insert(act.get()).second)
        likely.push_back({act->traced, act});
  }
  const std::span<const Guess> latest = std::span(all).first(std::min(all.size(), LatestGuesses));
  for (const Guess &guess : all)
    known.insert(guess.key());

  // Each round has a share of the work, so that an endless one does not keep the others from being tried.
  const int64_t share = (workLimit - setting.work()) / 4;
  const auto round = [&](std::span<const Guess> guesses, const Retry &retry) {
    workLimit = setting.work() + share;
    return retryEach(guesses, retry);
  };
  const Retry single = {target, 0};
  const Retry nested = {target, Nesting, known};
  return round(likely, single) || round(latest, single) || round(pending, nested) || round(latest, nested) ||
         round(std::span(all).subspan(latest.size()), single) || round(latest, {target, 1});
}

/// Whether there is a reason to think that this suspect is the one: it is in the way, the trace names it, or the step
/// shows its number.
bool Search::isLikely(const Obstacle &obstacle, NodeId leaf) const {
  if (obstacle.kind != Obstacle::Kind::Absence)
    return true;
  const TracedStep &step = request.steps[main.position()];
  return step.components || std::ranges::count(step.label->data, main.configuration.tree[leaf].component.number) > 0;
}

bool Search::retryEach(std::span<const Guess> guesses, const Retry &retry) {
  return std::ranges::any_of(guesses, [&](const Guess &guess) { return !exhausted() && retryGuess(guess, retry); });
}

bool Search::retryGuess(const Guess &guess, const Retry &retry) {
  const std::optional<Cursor> start = cursorAt(guess.traced);
  if (!start)
    return false;
  Script &script = setting.script;
  const auto tryWith = [&](FunctionRef<void()> change) {
    const Script::Mark mark = script.mark();
    change();
    if (attempt(*start, retry))
      return true;
    script.undo(mark);
    return false;
  };

  if (!guess.act) {
    const Taken &step = guess.step;
    if (tryWith([&] { script.delay(step.key, Never); }))
      return true;
    const Ticks last = std::min(step.window.last, request.endTime);
    const Ticks delay = script.delayOf(step.key);
    if (!step.inferred || (last <= step.window.first && delay == 0))
      return false;
    const Dial time = {{0, std::max(last, step.window.first), false, step.window.first}, last};
    return retryDial(*start, time, step.window.first, [&](Word value) { script.delay(step.key, value); }, retry);
  }

  const Act &act = *guess.act;
  const Script::Entry *entry = script.entry(act.version.serial);
  const Decision decided = entry ? entry->decision : act.outcome.decision;
  // The data of a silent step is not known either.
  Goal goal = goalOf(act);
  if (request.omitsSilentSteps || request.steps[act.traced].label->actions.empty())
    goal.data = nullptr;
  std::vector<Outcome> outcomes = setting.sandbox.outcomes(act.version, goal, decided);
  outcomes.resize(std::min(outcomes.size(), MostAlternatives));
  for (const Outcome &outcome : outcomes)
    if (outcome.decision != decided && tryWith([&] { script.decide(act.version.serial, {outcome.decision, true}); }))
      return true;
  for (const BinderDial &dial : act.outcome.dials) {
    const auto set = [&](Word value) {
      Decision changed = decided;
      changed.binders[dial.offset] = value;
      script.decide(act.version.serial, {changed, true});
    };
    if (decided.summand == act.outcome.decision.summand &&
        retryDial(*start, dial.dial, decided.binders[dial.offset], set, retry))
      return true;
  }
  return false;
}

bool Search::retryDial(const Cursor &start, const Dial &dial, Word current, FunctionRef<void(Word)> set,
                       const Retry &retry) {
  Script &script = setting.script;
  const Script::Mark mark = script.mark();
  const Reading reading = read(start, retry.target);
  script.undo(mark);
  const auto probe = [&](Word value) {
    if (exhausted())
      return reading;
    set(value);
    const Reading found = read(start, retry.target);
    script.undo(mark);
    return found;
  };
  const auto visit = [&](Word value, const Reading &) {
    set(value);
    if (attempt(start, retry))
      return true;
    script.undo(mark);
    return false;
  };
  // The sooner an omitted step comes, the more freedom is left for the delays after it.
  const bool boundedBelow = numberOf(dial.support.low, dial.support.real) >= 0;
  if (request.omitsSilentSteps && boundedBelow && current != dial.support.low && visit(dial.support.low, reading))
    return true;
  std::vector<Word> hints;
  if (retry.target < request.steps.size()) {
    const Label &label = *request.steps[retry.target].label;
    hints = setting.sandbox.hintsOf(label.actions, label.data.data(), dial);
  }
  return DialSearch{dial, current, reading, hints, probe, visit}.run();
}

/// Runs the script, with patches, up to and including the target. If that works, it becomes the main run.
bool Search::attempt(const Cursor &start, const Retry &retry) {
  if (exhausted())
    return false;
  dropCheckpointsAfter(start.position());
  Cursor cursor = start;
  std::vector<Taken> log;
  const auto adoptLog = [&] {
    const size_t kept =
        std::ranges::partition_point(recent, [&](const Taken &step) { return step.traced < start.position(); }) -
        recent.begin();
    recent.insert(recent.begin() + static_cast<ptrdiff_t>(kept), log.begin(), log.end());
    recent.resize(kept + log.size());
  };
  if (!advance(cursor, retry.target + 1, &log, Effort::Shallow)) {
    adoptLog();
    main = std::move(cursor);
    return true;
  }
  if (retry.nesting == 0 || cursor.position() < retry.target)
    return false;

  Retry inner = {retry.target, retry.nesting - 1, retry.known};
  std::vector<Guess> fresh;
  for (auto step = log.rbegin(); step != log.rend() && fresh.size() < LatestGuesses; ++step) {
    for (const ActRef &act : step->acts)
      if (inner.known.insert(act->version.serial).second)
        fresh.push_back({step->traced, act});
    if ((step->inferred || step->contested) && inner.known.insert(step->key).second)
      fresh.push_back({step->traced, nullptr, *step});
  }
  const std::deque<Taken> before = recent;
  adoptLog();
  if (retryEach(fresh, inner))
    return true;
  recent = before;
  return false;
}

/// How far the script gets without patches, and how near it comes to the step at which it stops.
Reading Search::read(const Cursor &start, size_t target) {
  Cursor cursor = start;
  std::vector<Taken> log;
  const Obstacle obstacle = advance(cursor, target + 1, &log, Effort::None);
  Reading nearest;
  uint64_t signature = mixKey(cursor.position(), static_cast<uint64_t>(obstacle.kind));
  // Which silent steps were inferred tells runs apart, but not when they were.
  for (const Taken &step : log)
    signature += obstacle && step.inferred ? step.key : 0;
  for (const auto &[leaf, goal] : obstacle.suspects) {
    if (cursor.configuration.tree[leaf].kind != NodeKind::Leaf)
      continue;
    const Reading reading = setting.sandbox.read(cursor.versionOf(leaf), goal);
    signature += mixKey(reading.signature, cursor.configuration.tree[leaf].serial);
    if (reading.progress != Sandbox::Met && reading.progress > nearest.progress)
      nearest = reading;
  }
  return {static_cast<int64_t>(cursor.position()), nearest.distance, signature, nearest.wantsData};
}

} // namespace aptc::rt::fitting
