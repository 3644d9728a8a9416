// How a cursor finds the move for a traced step, or what stands in its way.

#include "../Engine/Broadcast.h"
#include "../Engine/Precedence.h"
#include "../Engine/Scheduler.h"
#include "Cursor.h"

namespace aptc::rt::fitting {

namespace {

/// Only a wide lockstep term, or two crowds that meet, has more moves for one step.
constexpr size_t MostCandidates = 1 << 14;
constexpr size_t CompletionsTried = 1024;
/// An entry of the script that is imposed outweighs those of all partners.
constexpr int64_t ImposedWeight = 1 << 16;
/// Looking at this many leaves counts as one unit of work.
constexpr int64_t LeavesPerUnit = 8;
/// After the last traced step, a recursion through time alone is followed this far in search of a silent one.
constexpr int64_t UnfoldingsAtEnd = 256;

Goal offerOf(Index action, const Word *data, Ticks time) {
  Goal goal = {Goal::Kind::Offer, time, {}, data};
  if (action >= 0)
    goal.actions.push(action);
  return goal;
}

} // namespace

bool Cursor::isNamed(NodeId leaf, const TracedStep &step) const {
  const Component own = configuration.tree[leaf].component;
  return !step.components || std::ranges::any_of(*step.components, [&](Component named) {
    return named.number == own.number && setting->firstSpeltAlike[named.name] == setting->firstSpeltAlike[own.name];
  });
}

bool Cursor::areNamed(const Move &move, const TracedStep &step) const {
  return std::ranges::all_of(move.parts, [&](const Part &part) { return isNamed(part.leaf, step); });
}

int64_t Cursor::likenessOf(const Move &move) const {
  int64_t likeness = 0;
  for (const Part &part : move.parts)
    if (const Script::Entry *entry = setting->script.entry(configuration.tree[part.leaf].serial))
      likeness +=
          entry->decision.likeness(part.summand, move.words.data() + part.words) * (entry->imposed ? ImposedWeight : 1);
  return likeness;
}

Cursor::Candidate Cursor::candidateOf(const Move &move, uint64_t key) const {
  uint64_t takers = 0;
  for (const Part &part : move.parts)
    takers += configuration.tree[part.leaf].serial;
  return {move, key, takers, likenessOf(move)};
}

/// Asks each part of a move to stop offering its share in it.
Obstacle Cursor::blame(Obstacle::Kind kind, const Move &move, Interval times, Ticks survive) const {
  Obstacle obstacle = {kind};
  for (const Part &part : move.parts) {
    Goal goal = {Goal::Kind::Withhold, survive, {}, nullptr, times.first, times.last};
    if (!part.summand->actions.empty())
      goal.actions.push(part.summand->actions[0].action);
    obstacle.suspects.push_back({part.leaf, goal});
  }
  return obstacle;
}

Obstacle Cursor::checkWait(Ticks time) {
  configuration.settle();
  configuration.unfoldUntil(time);
  if (configuration.life() < time)
    return {Obstacle::Kind::Death, {{configuration.firstToDie(), {Goal::Kind::Survive, time}}}};
  const Ticks urgent = firstUrgentTime(configuration, {configuration.now, time - 1});
  if (urgent == Never)
    return {};
  return blame(Obstacle::Kind::Urgency, *urgentAt(configuration, urgent), {urgent, time - 1}, time);
}

Obstacle Cursor::checkEnding() {
  const FitRequest &request = setting->request;
  if (!request.end || failure)
    return {};
  Configuration idle = configuration;
  idle.settle();
  // A timelock may lie beyond steps that the run passed over.
  if (request.endTime > idle.now && idle.tree.root() != None && !checkWait(request.endTime))
    idle.advance(request.endTime);
  Agenda agenda;
  Random random;
  Move move;
  const bool reached = Scheduler(idle, agenda, random, move).plan(Never)->kind == *request.end;
  return {reached ? Obstacle::Kind::None : Obstacle::Kind::Ending};
}

/// With another past, any leaf might have come to offer a share of the step.
Obstacle Cursor::absence(const TracedStep &step) const {
  std::vector<Goal> goals;
  const Word *data = step.label->data.data();
  for (const Index shown : step.label->actions) {
    for (const Index action : setting->kin[shown])
      goals.push_back(offerOf(action, data, step.time));
    data += setting->model.actions[shown].width;
  }
  if (step.label->actions.empty()) {
    goals.push_back(offerOf(-1, nullptr, step.time));
    for (const Index action : setting->hideable)
      goals.push_back(offerOf(action, nullptr, step.time));
  }

  // Among equal components, the one that can wait least is the best to give the step to, and then the oldest.
  std::vector<std::tuple<Ticks, size_t, uint64_t, NodeId>> leaves;
  const Tree &tree = configuration.tree;
  for (NodeId id = tree.root(); id != None; id = tree.nextPreorder(id, tree.root()))
    if (tree[id].kind == NodeKind::Leaf && isNamed(id, step))
      leaves.emplace_back(configuration.facts(id).life, historyOf(id) ? historyOf(id)->traced : 0, tree[id].serial, id);
  std::ranges::sort(leaves);
  Obstacle obstacle = {Obstacle::Kind::Absence};
  for (const auto &[life, traced, serial, leaf] : leaves)
    for (const Goal &goal : goals)
      obstacle.suspects.push_back({leaf, goal});
  return obstacle;
}

Obstacle Cursor::checkAudience(const Move &step, const TracedStep &traced) const {
  if (!traced.components || (step.parts.size() == traced.components->size() && areNamed(step, traced)))
    return {};
  Obstacle obstacle = {Obstacle::Kind::Audience};
  const Index receive = setting->model.actions[step.parts[0].summand->actions[0].action].heardBy;
  const Word *data = traced.label->actions.empty() ? nullptr : traced.label->data.data();
  std::vector<bool> hears(configuration.tree.extent());
  for (const Part &part : step.parts)
    hears[part.leaf] = true;
  const Tree &tree = configuration.tree;
  for (NodeId id = tree.root(); id != None; id = tree.nextPreorder(id, tree.root())) {
    if (tree[id].kind != NodeKind::Leaf || hears[id] == isNamed(id, traced))
      continue;
    Goal goal = offerOf(receive, data, traced.time);
    if (hears[id]) {
      goal.kind = Goal::Kind::Withhold;
      goal.from = goal.until = traced.time;
    }
    obstacle.suspects.push_back({id, goal});
  }
  return obstacle;
}

Obstacle Cursor::find(Match &match) {
  const FitRequest &request = setting->request;
  setting->scanned += 1 + configuration.tree.leaves() / LeavesPerUnit;
  if (broken)
    return {Obstacle::Kind::Failure};
  try {
    if (next == request.steps.size())
      return checkEnding();
    const TracedStep &step = request.steps[next];
    const Model &model = setting->model;
    if (Obstacle obstacle = checkWait(step.time))
      return obstacle;

    std::vector<Candidate> candidates;
    const auto mayTakePart = [&](const Move &share) {
      return areNamed(share, step) && mayBeShare(model, configuration.tree.alphabet(), share, *step.label);
    };
    const auto consider = [&](const Move &move) {
      if (move.events.size() != step.label->actions.size() || !areNamed(move, step) ||
          forEachMatch(model, move, *step.label, nullptr, false, [](std::span<const Demand>) { return false; }))
        return true;
      const bool complete =
          !step.components || isBroadcast(model, move) || move.parts.size() == step.components->size();
      const uint64_t key = mixKey(placesOf(move), next);
      if (complete && firstTime(move, {step.time, step.time}) && setting->script.delayOf(key) != Never)
        candidates.push_back(candidateOf(move, key));
      return candidates.size() < MostCandidates;
    };
    configuration.forEachOuterMove({step.time, step.time}, consider, mayTakePart);

    std::optional<Move> highest;
    if (!candidates.empty())
      highest = highestAt(configuration, step.time);
    const uint64_t takers = setting->script.takersOf(next);
    const auto preference = [&](const Candidate &one) {
      return std::tuple(one.takers == takers, one.likeness, -one.move.window.last, one.takers, one.key);
    };
    Obstacle obstacle;
    match.contested = candidates.size() > 1;
    for (; !candidates.empty(); candidates.pop_back()) {
      std::swap(*std::ranges::max_element(candidates, {}, preference), candidates.back());
      const Candidate &candidate = candidates.back();
      if (!complete(candidate.move, *step.label, step.time, match))
        continue;
      match.key = candidate.key;
      match.takers = candidate.takers;
      Obstacle found;
      if (highest && rankOf(model, candidate.move).level < rankOf(model, *highest).level)
        found = blame(Obstacle::Kind::Priority, *highest, {step.time, step.time}, step.time);
      else if (isBroadcast(model, candidate.move))
        found = checkAudience(match.move, step);
      if (!found)
        return found;
      if (!obstacle)
        obstacle = std::move(found);
    }
    return obstacle ? obstacle : absence(step);
  } catch (const RunError &) {
    return {Obstacle::Kind::Failure};
  }
}

/// Gives values to the binders of a move so that it has the label, as the script says where it says anything. Leaves
/// out those that make the specification fail.
bool Cursor::complete(const Move &move, const Label &label, Ticks time, Match &match) {
  const auto decided = [&](const Part &part) {
    const Script::Entry *entry = setting->script.entry(configuration.tree[part.leaf].serial);
    return entry ? &entry->decision : nullptr;
  };
  const FitRequest &request = setting->request;
  const bool isLast = next + 1 >= request.steps.size() && !request.end;
  const auto works = [&](const Move &step, std::span<const Outcome> outcomes, bool examine) {
    for (size_t part = 0; part < step.parts.size(); ++part)
      if (!setting->sandbox.fire(versionOf(step.parts[part].leaf), outcomes[part].decision, time, examine))
        return false;
    return true;
  };

  std::optional<Match> failing;
  for (const bool modest : {false, true}) {
    Guesser guesser(setting->model, request.endTime, decided);
    guesser.modest = modest;
    Random random(configuration.tree[move.parts[0].leaf].serial);
    Chooser chooser(configuration.code, configuration.tree, random, Chooser::Mode::Exhaust, ValuesListed);
    chooser.guide = &guesser;
    std::vector<Match> found;
    const auto add = [&](const Move &step) {
      Match &added = found.emplace_back(Match{step});
      addAudience(configuration, chooser, added.move, time, [&](const Move &receive) { return likenessOf(receive); });
      for (const Part &part : added.move.parts)
        added.outcomes.push_back(guesser.outcomeOf(added.move, part));
      return found.size() < CompletionsTried;
    };
    try {
      forEachMatch(setting->model, move, label, nullptr, false,
                   [&](std::span<const Demand> demands) { return Unifier(chooser, move, time, demands).run(add); });
    } catch (const RunError &) {
      continue;
    }
    std::vector<std::pair<int64_t, size_t>> order;
    for (size_t index = 0; index < found.size(); ++index)
      order.emplace_back(found.size() == 1 ? 0 : -likenessOf(found[index].move), index);
    std::ranges::sort(order);
    for (const auto &[likeness, index] : order) {
      Match &one = found[index];
      if (works(one.move, one.outcomes, !isLast)) {
        one.contested = match.contested;
        match = std::move(one);
        return true;
      }
      failing = std::move(one);
    }
    if (found.empty())
      break;
  }
  if (!failing || !isLast || !request.endsInError)
    return false;
  match = std::move(*failing);
  match.fails = true;
  return true;
}

bool Cursor::mayGoOnSilently(NodeId leaf) {
  const auto isOther = [&](const Move &move) {
    return !move.events.empty() || std::ranges::count(move.parts, leaf, &Part::leaf) == 0;
  };
  return setting->request.omitsSilentSteps && next < setting->request.steps.size() &&
         !configuration.forEachOuterMove({configuration.now, setting->request.steps[next].time - 1}, isOther);
}

/// The silent step that is enabled first, up to `until`. `window` starts at its time.
bool Cursor::findSilent(Ticks until, Match &match, Interval &window) {
  configuration.settle();
  for (int64_t rounds = 0;; ++rounds) {
    setting->scanned += 1 + configuration.tree.leaves() / LeavesPerUnit;
    const Ticks unfolding = configuration.nextUnfolding();
    Interval range = {configuration.now, std::min({until, configuration.life(), unfolding - 1})};
    range.last = std::min(range.last, firstUrgentTime(configuration, range));

    std::vector<std::tuple<Ticks, int64_t, uint64_t, Ticks, size_t>> order;
    std::vector<Move> moves;
    std::optional<Blockers> blockers;
    const auto consider = [&](const Move &move) {
      if (!move.events.empty())
        return true;
      const uint64_t key = placesOf(move);
      const Interval allowed = range & Interval{setting->script.delayOf(key), Never};
      if (!blockers)
        blockers.emplace(configuration, range);
      return forEachPreview(
          configuration.code, configuration.tree, move, allowed, [&](const Unifier &, const Move &instance, Ticks) {
            if (const std::optional<Ticks> time = blockers->firstEnabled(instance, allowed)) {
              order.emplace_back(*time, -likenessOf(instance), key, instance.window.last, moves.size());
              moves.push_back(move);
            }
            return moves.size() < MostCandidates;
          });
    };
    const auto mayBeHidden = [&](const Move &share) {
      return mayBeShare(setting->model, configuration.tree.alphabet(), share, Label());
    };
    configuration.forEachOuterMove(range, consider, mayBeHidden);
    std::ranges::sort(order);
    for (const auto &[time, likeness, key, last, index] : order) {
      if (!complete(moves[index], Label(), time, match) || match.fails)
        continue;
      match.key = key;
      match.contested = order.size() > 1;
      window = {time, last};
      return true;
    }
    if (unfolding == Never || unfolding > until || range.last < unfolding - 1 ||
        (until == Never - 1 && rounds == UnfoldingsAtEnd))
      return false;
    configuration.unfoldUntil(unfolding);
  }
}

} // namespace aptc::rt::fitting
