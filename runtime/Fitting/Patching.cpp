// Removing an obstacle by giving single components another past.

#include "Search.h"

namespace aptc::rt::fitting {

namespace {

// How many acts back the suspects are revised, in one round after another.
constexpr int32_t Shallow = 4;
constexpr int32_t Depths[] = {16, 128, 2048};
/// Of the suspects that nearly meet their goals, this many are revised deeply before the others are.
constexpr size_t Favourites = 4;

bool involves(const Obstacle &obstacle, NodeId leaf) {
  return std::ranges::count(obstacle.suspects, leaf, &Obstacle::Suspect::leaf) > 0;
}

/// Whether revising a leaf has helped, if the step is now up against `after`.
bool hasHelped(const Obstacle &before, const Obstacle &after, NodeId leaf) {
  using Kind = Obstacle::Kind;
  const bool waiting = before.kind == Kind::Death || before.kind == Kind::Urgency;
  switch (after.kind) {
  case Kind::None:
    return true;
  case Kind::Failure:
  case Kind::Ending:
    return false;
  case Kind::Death:
  case Kind::Urgency:
    return waiting && !involves(after, leaf);
  case Kind::Absence:
    return waiting;
  case Kind::Priority:
    return waiting || !involves(after, leaf);
  case Kind::Audience:
    return before.kind != Kind::Audience || after.suspects.size() < before.suspects.size();
  }
  __builtin_unreachable();
}

} // namespace

bool Search::patch(Cursor &cursor, const Obstacle &obstacle, Effort effort) {
  std::vector<const Obstacle::Suspect *> near;
  std::vector<const Obstacle::Suspect *> others;
  for (const Obstacle::Suspect &suspect : obstacle.suspects) {
    const Configuration &configuration = cursor.configuration;
    const NodeId leaf = suspect.leaf;
    if (configuration.tree[leaf].kind != NodeKind::Leaf || configuration.facts(leaf).choice != None ||
        !cursor.historyOf(leaf))
      continue;
    const int64_t progress = setting.sandbox.read(cursor.versionOf(leaf), suspect.goal).progress;
    (progress >= Sandbox::Near && progress < Sandbox::Met ? near : others).push_back(&suspect);
  }
  const auto round = [&](std::span<const Obstacle::Suspect *const> suspects, int32_t shallower, int32_t depth,
                         bool jointly) {
    return std::ranges::any_of(suspects, [&](const Obstacle::Suspect *suspect) {
      return !exhausted() && cursor.historyOf(suspect->leaf)->length > shallower &&
             patchLeaf(cursor, obstacle, suspect->leaf, suspect->goal, depth, jointly);
    });
  };
  const auto deepen = [&](std::span<const Obstacle::Suspect *const> suspects) {
    int32_t shallower = Shallow;
    return effort == Effort::Full && std::ranges::any_of(Depths, [&](int32_t depth) {
             return round(suspects, std::exchange(shallower, depth), depth, false);
           });
  };
  const bool jointly = effort != Effort::Partner && obstacle.kind == Obstacle::Kind::Absence;
  const size_t favourites = std::min(near.size(), Favourites);
  return round(near, 0, Shallow, false) || round(others, 0, Shallow, false) ||
         deepen(std::span(near).first(favourites)) ||
         (jointly && (round(near, 0, Shallow, true) || round(others, 0, Shallow, true))) ||
         deepen(std::span(near).subspan(favourites)) || deepen(others);
}

/// `jointly`: a partner may be revised for the same step.
bool Search::patchLeaf(Cursor &cursor, const Obstacle &obstacle, NodeId leaf, const Goal &goal, int32_t depth,
                       bool jointly) {
  const Version present = cursor.versionOf(leaf);
  const ActRef history = cursor.historyOf(leaf);
  const auto accept = [&](const Revision &revision) { return tryRevision(cursor, obstacle, leaf, revision, jointly); };
  const auto reviseFor = [&](const Goal &aim) {
    return revise(setting.sandbox, history, present, aim, depth, workLimit - setting.scanned, accept);
  };
  if (obstacle.kind != Obstacle::Kind::Death && obstacle.kind != Obstacle::Kind::Urgency)
    return reviseFor(goal);

  // A leaf that is only kept out of the way until this step would be in the way of the next.
  Goal lasting = goal;
  lasting.time = lasting.until = std::min(request.endTime, Never - 2) + 1;
  if (reviseFor(lasting) || reviseFor(goal))
    return true;
  if (!request.omitsSilentSteps)
    return false;
  // It may also get out of the way by a silent step.
  Goal silent = {Goal::Kind::Reach, goal.time - 1, {}, nullptr, cursor.configuration.now, goal.time - 1};
  return reviseFor(silent) || std::ranges::any_of(setting.hideable, [&](Index action) {
           silent.actions.assign(&action, 1);
           return reviseFor(silent);
         });
}

bool Search::tryRevision(Cursor &cursor, const Obstacle &obstacle, NodeId leaf, const Revision &revision,
                         bool jointly) {
  const Version present = cursor.versionOf(leaf);
  const ActRef history = cursor.historyOf(leaf);
  // Unfolding would put the leaf under a choice, and then the exchange could not be taken back.
  const bool onCopy = cursor.configuration.code.traits().unfolds;
  std::optional<Cursor> copy;
  Cursor &trial = onCopy ? copy.emplace(cursor) : cursor;
  const Script::Mark mark = setting.script.mark();
  size_t oldest = cursor.position();
  for (const Act *act = revision.last.get(); act != revision.shared; act = act->previous.get()) {
    setting.script.decide(act->version.serial, {act->outcome.decision});
    oldest = act->traced;
  }
  dropCheckpointsAfter(oldest);
  trial.rewrite(leaf, revision.present, revision.last);

  const Obstacle after = trial.examine();
  const bool waiting = after.kind == Obstacle::Kind::Death || after.kind == Obstacle::Kind::Urgency;
  bool helps = hasHelped(obstacle, after, leaf) || (waiting && trial.mayGoOnSilently(leaf));
  if (!helps && jointly && after.kind == Obstacle::Kind::Absence) {
    Obstacle others = after;
    std::erase_if(others.suspects, [&](const Obstacle::Suspect &suspect) { return suspect.leaf == leaf; });
    helps = patch(trial, others, Effort::Partner);
  } else if (helps && checksPatches) {
    helps = cursorAt(cursor.position()).has_value();
  }
  if (helps) {
    if (onCopy)
      cursor = *copy;
    return true;
  }
  setting.script.undo(mark);
  if (!onCopy) {
    cursor.rewrite(leaf, present, history);
    cursor.configuration.settle();
  }
  return false;
}

} // namespace aptc::rt::fitting
