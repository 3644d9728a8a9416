#include "Search.h"

namespace aptc::rt {

namespace fitting {

namespace {

/// The work that may go into one traced step that does not fit, first in patches and then in retries: a base, and a
/// share for each leaf.
constexpr int64_t PatchWork = 200'000;
constexpr int64_t RetryWork = 2'000'000;
constexpr int64_t WorkPerLeaf = 2000;

constexpr size_t CheckpointGap = 16;
constexpr size_t MostCheckpoints = 48;
constexpr int64_t StepsKept = 1024;
constexpr int64_t StepsKeptPerLeaf = 8;
constexpr int64_t PatchesPerLeaf = 4;

} // namespace

Search::Search(const Program &program, std::span<const Word> params, const EngineOptions &options,
               const FitRequest &request)
    : params(params), request(request), setting(program, params, options, request),
      main(setting, params, options, program) {
  checkpoints.emplace(0, main);
}

bool Search::exhausted() const {
  return setting.work() >= workLimit || request.stopped();
}

Fit Search::run() {
  Fit fit;
  for (;; checksPatches = true) {
    follow();
    const size_t reached = main.position();
    fit = {};
    main = checkpoints.at(0);
    dropCheckpointsAfter(0);
    recent.clear();
    while (main.position() < reached && !request.stopped() && !main.advance(nullptr, &fit.components)) {
      fit.componentEnds.push_back(fit.components.size());
      setting.script.commit();
      keepCheckpoint(main);
    }
    if (main.position() == reached || checksPatches || request.stopped())
      break;
  }
  fit.steps = std::min(main.position(), request.steps.size());
  fit.reachesEnd = main.finished();
  fit.failure = main.failure;
  // After an obstacle the cursor may hold silent steps that led nowhere.
  const std::optional<Cursor> last = fit.reachesEnd ? main : cursorAt(main.position());
  fit.state = machineAt((last ? *last : checkpoints.at(0)).configuration, params);
  return fit;
}

/// Takes `main` as far as it can go.
void Search::follow() {
  std::vector<Taken> log;
  while (!main.finished() && !request.stopped()) {
    const int64_t leaves = main.configuration.tree.leaves();
    setting.script.commit();
    keepCheckpoint(main);
    log.clear();
    workLimit = setting.work() + PatchWork + WorkPerLeaf * leaves;
    const Obstacle obstacle = advance(main, main.position() + 1, &log, Effort::Full);
    std::ranges::move(log, std::back_inserter(recent));
    while (std::ssize(recent) > StepsKept + StepsKeptPerLeaf * leaves)
      recent.pop_front();
    if (!obstacle)
      continue;
    // Patches that did not get the step taken were guesses too, and no better than those they replaced.
    setting.script.undo(0);
    workLimit = setting.work() + RetryWork + WorkPerLeaf * leaves;
    if (!retry(obstacle))
      return;
  }
}

/// Takes the traced steps before `until`.
Obstacle Search::advance(Cursor &cursor, size_t until, std::vector<Taken> *log, Effort effort) {
  int64_t patched = 0;
  bool contested = false;
  while (cursor.position() < until) {
    Obstacle obstacle = cursor.advance(log);
    if (!obstacle) {
      if (std::exchange(contested, false) && log)
        log->back().contested = true;
      patched = 0;
      continue;
    }
    const int64_t limit = PatchesPerLeaf * (cursor.configuration.tree.leaves() + 1);
    if (effort == Effort::None || ++patched > limit || !patch(cursor, obstacle, effort))
      return obstacle;
    // Another of the suspects might have been patched to take the step.
    contested |=
        obstacle.kind == Obstacle::Kind::Absence && obstacle.suspects.front().leaf != obstacle.suspects.back().leaf;
  }
  return {};
}

/// The run of the script as it is now, just after the traced step before `position`. Nothing if it does not get there.
std::optional<Cursor> Search::cursorAt(size_t position) {
  Cursor cursor = std::prev(checkpoints.upper_bound(position))->second;
  while (cursor.position() < position) {
    if (cursor.advance())
      return std::nullopt;
    keepCheckpoint(cursor);
  }
  return cursor;
}

void Search::keepCheckpoint(const Cursor &cursor) {
  const size_t previous = std::prev(checkpoints.upper_bound(cursor.position()))->first;
  // A checkpoint must not depend on a change that may be taken back.
  if (setting.script.mark() > 0 || cursor.position() - previous < CheckpointGap + cursor.configuration.tree.leaves())
    return;
  checkpoints.emplace(cursor.position(), cursor);
  if (checkpoints.size() <= MostCheckpoints)
    return;
  // Every second one of the older half goes, so they lie further apart the older they are.
  auto next = std::next(checkpoints.begin());
  for (size_t dropped = 0; dropped < MostCheckpoints / 4; ++dropped)
    next = std::next(checkpoints.erase(next));
}

void Search::dropCheckpointsAfter(size_t position) {
  checkpoints.erase(checkpoints.upper_bound(position), checkpoints.end());
}

} // namespace fitting

Fit fitTrace(const Program &program, std::span<const Word> params, const EngineOptions &options,
             const FitRequest &request) {
  return fitting::Search(program, params, options, request).run();
}

} // namespace aptc::rt
