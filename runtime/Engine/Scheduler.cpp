#include "Scheduler.h"

#include "Unifier.h"

namespace aptc::rt::engine {

namespace {

/// When this many partners in a row turn out not to fit, most of the crowd probably does not.
constexpr int PartnersTried = 8;

bool agreesAt(Chooser &chooser, const Move &move, Ticks time, Move &found) {
  if (!move.late) {
    found = move;
    return true;
  }
  return !Unifier(chooser, move, time).run([&](const Move &complete) {
    found = complete;
    return false;
  });
}

} // namespace

std::optional<Ticks> searchForwards(Chooser &chooser, const Move &move, Interval range, Move &found) {
  std::optional<Ticks> time = firstTime(move, range);
  while (time && !agreesAt(chooser, move, *time, found))
    time = firstTime(move, {*time + 1, range.last});
  return time;
}

std::optional<Ticks> searchBackwards(Chooser &chooser, const Move &move, Interval range, Move &found) {
  std::optional<Ticks> time = lastTime(move, range);
  while (time && !agreesAt(chooser, move, *time, found))
    time = lastTime(move, {range.first, *time - 1});
  return time;
}

Scheduler::Scheduler(Configuration &configuration, Random &random, Move &chosen)
    : configuration(configuration), moves(configuration.moves), agenda(moves.agenda),
      options(configuration.code.options()), now(configuration.now), random(random),
      chooser(configuration.code, configuration.tree, random, Chooser::Mode::Sample), chosen(chosen) {}

std::optional<Plan> Scheduler::plan(Ticks until) {
  if (configuration.tree.root() == None)
    return Plan{Plan::Kind::Terminated, now};
  configuration.settle();
  const bool earliest = options.schedule == Schedule::Earliest;
  Lookahead lookahead(configuration);
  for (;;) {
    admitFresh();
    const Ticks life = configuration.life();
    if (life < now)
      return Plan{Plan::Kind::Timelock, now};
    const Ticks unfolding = configuration.nextUnfolding();
    const Ticks soonest = earliest || unfolding != Never ? soonestKnown() : now;
    if (unfolding != Never && unfolding <= soonest) {
      if (unfolding - 1 > until)
        return std::nullopt;
      if (!lookahead.advance(soonest == Never))
        return Plan{Plan::Kind::Deadlock, now};
      continue;
    }

    std::optional<Ticks> time;
    if (earliest) {
      if (soonest == Never || soonest > life)
        break;
      if (soonest > until)
        return std::nullopt;
      time = pickEarliest(soonest);
    } else {
      const Ticks cut = unfolding == Never ? Never : lookahead.widen(soonest);
      admitFresh();
      const Ticks bound = std::min(cut, configuration.life());
      promote(bound);
      time = options.schedule == Schedule::Random ? pickRandom(bound) : pickLatest(bound);
      if (!time && cut == Never)
        break;
    }
    if (time)
      return Plan{Plan::Kind::Step, *time};
  }
  const Ticks life = configuration.life();
  return life == Never ? Plan{Plan::Kind::Deadlock, now} : Plan{Plan::Kind::Timelock, life};
}

/// A move with Pattern binders is scheduled as its instances, unless they depend on the time.
void Scheduler::admitFresh() {
  while (!agenda.empty(Fresh)) {
    const MoveId id = agenda.entries(Fresh).back().id;
    const Move &move = moves[id];
    if (!move.open || move.late || moves.isFan(id)) {
      admit(id);
      continue;
    }
    agenda.remove(id);
    Unifier(chooser, move, std::nullopt).run([&](const Move &instance) {
      const MoveId added = moves.allocate(configuration.code, move.parts[0].summand->position);
      moves[added] = instance;
      moves.keep(added);
      admit(added);
      return true;
    });
  }
}

void Scheduler::admit(MoveId id) {
  const Interval window = moves[id].window;
  if (window.first <= now)
    makeReady(id);
  else
    agenda.put(id, window.first, Pending);
}

void Scheduler::makeReady(MoveId id) {
  const Interval window = moves[id].window;
  if (options.schedule != Schedule::Latest)
    agenda.put(id, 0, Ready);
  else if (window.last == Never)
    agenda.put(id, -window.first, Unbounded);
  else
    agenda.put(id, -window.last, Ready);
}

void Scheduler::promote(Ticks bound) {
  while (!agenda.empty(Pending) && agenda.topKey(Pending) <= bound)
    makeReady(agenda.top(Pending));
}

/// Whether the window of a ready move meets `range`. If not, the move goes where it belongs.
bool Scheduler::stillReady(MoveId id, Interval range) {
  const Interval window = moves[id].window;
  if (window.empty() || window.last < range.first)
    agenda.remove(id);
  else if (window.first > range.last)
    agenda.put(id, window.first, Pending);
  else
    return true;
  return false;
}

/// Records that an irregular move is not possible up to `bound`.
void Scheduler::postpone(MoveId id, Ticks bound) {
  Move &move = moves[id];
  move.window.first = bound == Never ? Never : firstTime(move, {bound + 1, Never}).value_or(Never);
  stillReady(id, {now, bound});
}

/// No move that is known now can be taken sooner.
Ticks Scheduler::soonestKnown() const {
  Ticks soonest = std::max(now, agenda.topKey(Pending));
  // Only the other schedules leave moves ready that open in the future.
  if (options.schedule == Schedule::Earliest)
    return agenda.empty(Ready) ? soonest : now;
  for (const Queue queue : {Ready, Unbounded})
    for (const auto &entry : agenda.entries(queue)) {
      const Interval window = moves[entry.id].window & Interval{now, Never};
      if (!window.empty())
        soonest = std::min(soonest, window.first);
    }
  return soonest;
}

/// A move of the fan that is possible in `range`. Failing that, the fan leaves the ready moves.
const Move *Scheduler::drawFromFan(MoveId fan, Interval range) {
  Interval &window = moves[fan].window;
  window.first = std::max(window.first, moves.crowdOpens(fan));
  if (!stillReady(fan, range))
    return nullptr;
  const auto unfit = [&](const Move &instance) {
    drawn = instance;
    return !firstTime(drawn, range);
  };
  Move pair;
  for (int attempt = 0; attempt < PartnersTried; ++attempt) {
    const MoveId partner = moves.drawFromCrowd(fan, range.last, random);
    if (moves.pairInFan(configuration.code, configuration.tree, fan, partner, pair) && !pair.late &&
        !(pair.open ? Unifier(chooser, pair, std::nullopt).run(unfit) : unfit(pair)))
      return &drawn;
  }
  moves.spreadFan(configuration.code, configuration.tree, fan);
  admitFresh();
  promote(range.last);
  return nullptr;
}

/// A random move whose window meets `range`, or null if there is none. If it is irregular and may turn out to be
/// impossible, `id` is its number.
const Move *Scheduler::drawReady(Interval range, MoveId &id) {
  while (!agenda.empty(Ready)) {
    const auto &entries = agenda.entries(Ready);
    id = entries[entries.size() == 1 ? 0 : random.below(entries.size())].id;
    if (moves.isFan(id)) {
      if (const Move *move = drawFromFan(id, range))
        return move;
    } else if (stillReady(id, range)) {
      return &moves[id];
    }
  }
  return nullptr;
}

std::optional<Ticks> Scheduler::pickEarliest(Ticks time) {
  promote(time);
  for (MoveId id = None; const Move *move = drawReady({time, time}, id); postpone(id, time))
    if (searchForwards(chooser, *move, {time, time}, chosen))
      return time;
  return std::nullopt;
}

std::optional<Ticks> Scheduler::pickRandom(Ticks bound) {
  for (MoveId id = None; const Move *ready = drawReady({now, bound}, id);) {
    const Move &move = *ready;
    const Ticks first = std::max(now, move.window.first);
    const Ticks end = latestEnd(move, bound);
    const Ticks wish = first == end ? first : random.between(first, end);
    for (const Interval range : {Interval{wish, end}, {first, wish - 1}, {end + 1, bound}})
      if (const std::optional<Ticks> time = searchForwards(chooser, move, range, chosen))
        return time;
    postpone(id, bound);
  }
  return std::nullopt;
}

Ticks Scheduler::latestEnd(const Move &move, Ticks bound) const {
  const Ticks end = std::min(move.window.last, bound);
  return end != Never ? end : cutAfter(std::max(now, move.window.first), options.maxWait);
}

/// The moves that end last are the top of the heap, down to some depth, so one lies on the way up from any entry.
MoveId Scheduler::randomEndingAt(Queue queue, Ticks time, Ticks bound) {
  const auto &entries = agenda.entries(queue);
  size_t index = entries.size() == 1 ? 0 : random.below(entries.size());
  while (latestEnd(moves[entries[index].id], bound) < time)
    index = (index - 1) / 2;
  return entries[index].id;
}

std::optional<Ticks> Scheduler::pickLatest(Ticks bound) {
  const auto endOf = [&](Queue queue) {
    while (!agenda.empty(queue))
      if (stillReady(agenda.top(queue), {now, bound}))
        return latestEnd(moves[agenda.top(queue)], bound);
    return Always;
  };
  for (;;) {
    const Ticks bounded = endOf(Ready);
    const Ticks unbounded = endOf(Unbounded);
    const Ticks time = std::max(bounded, unbounded);
    if (time == Always)
      return std::nullopt;
    const size_t boundedCount = agenda.entries(Ready).size();
    const bool takeBounded = bounded != unbounded
                                 ? bounded > unbounded
                                 : random.below(boundedCount + agenda.entries(Unbounded).size()) < boundedCount;
    const MoveId id = randomEndingAt(takeBounded ? Ready : Unbounded, time, bound);
    if (stillReady(id, {now, bound}))
      return searchForwards(chooser, moves[id], {time, time}, chosen) ? time : scanForLatest(bound);
  }
}

/// With irregular moves, the end of a window is only an upper bound, so each move has to be asked.
std::optional<Ticks> Scheduler::scanForLatest(Ticks bound) {
  std::vector<MoveId> ready;
  for (const Queue queue : {Ready, Unbounded})
    for (const auto &entry : agenda.entries(queue))
      ready.push_back(entry.id);
  std::optional<Ticks> latest;
  uint64_t ties = 0;
  Move found;
  for (const MoveId id : ready) {
    if (!stillReady(id, {now, bound}))
      continue;
    const Ticks end = latestEnd(moves[id], bound);
    std::optional<Ticks> time = searchBackwards(chooser, moves[id], {now, end}, found);
    if (!time)
      time = searchForwards(chooser, moves[id], {end + 1, bound}, found);
    if (!time)
      postpone(id, bound);
    if (!time || time < latest)
      continue;
    ties = time == latest ? ties + 1 : 1;
    latest = time;
    if (random.below(ties) == 0)
      chosen = found;
  }
  return latest;
}

} // namespace aptc::rt::engine
