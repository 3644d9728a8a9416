// The search for the next step, and the draw among the candidates of one instant.

#include "Scheduler.h"

#include "Lookahead.h"
#include "Precedence.h"
#include "Teams.h"

namespace aptc::rt::engine {

Scheduler::Scheduler(Configuration &configuration, Agenda &agenda, Random &random, Move &chosen)
    : configuration(configuration), moves(configuration.moves), agenda(agenda), code(configuration.code),
      schedule(code.options().schedule), now(configuration.now), instant(now), random(random),
      chooser(configuration.code, configuration.tree, random, Chooser::Mode::Sample), chosen(chosen) {}

std::optional<Plan> Scheduler::plan(Ticks until) {
  if (configuration.tree.root() == None)
    return Plan{Plan::Kind::Terminated, now};
  configuration.settle();
  if (configuration.life() < now)
    return Plan{Plan::Kind::Timelock, now};
  bool examined = agenda.resumeAt.has_value();
  if (examined) {
    instant = *std::exchange(agenda.resumeAt, std::nullopt);
  } else {
    if (agenda.horizon > now)
      rewind(now);
    agenda.forgetAhead();
  }

  Lookahead lookahead(configuration);
  // Once a step has been possible the search cannot give up, since it may have to come back to that step.
  bool somePossible = false;
  for (;;) {
    if (!std::exchange(examined, true))
      if (const std::optional<Plan> found = examineInstant(somePossible))
        return found;
    const Ticks next = nextChange();
    const Ticks unfolding = configuration.nextUnfolding();
    const bool unfolds = unfolding != Never && unfolding <= next;
    if (!unfolds && (next == Never || next > configuration.life()))
      return concludeAt(configuration.life(), somePossible);
    if (!somePossible && (unfolds ? unfolding - 1 : next) > until) {
      agenda.resumeAt = instant;
      return std::nullopt;
    }
    if (!unfolds) {
      instant = std::max(instant, next);
      examined = false;
    } else if (lookahead.advance(next == Never, somePossible)) {
      admitFresh();
    } else {
      return concludeAt(Never, somePossible);
    }
  }
}

Ticks Scheduler::nextChange() const {
  Ticks next = std::min({agenda.opening.topKey(), agenda.waiting.topKey(), moves.unpaired.topKey(), released});
  for (const Queue::Entry &entry : configuration.teams.entries())
    next = std::min(next, Team(configuration, entry.id).firstStep({instant + 1, next}));
  return next;
}

/// If a team has steps at this instant, they are all due, and there are no priorities. Chooses among them and the other
/// candidates, or returns false if no team has one.
bool Scheduler::chooseAmongTeams() {
  std::optional<Team> winner;
  long double total = 0;
  for (const Queue::Entry &entry : configuration.teams.entries()) {
    Team team(configuration, entry.id);
    const long double weight = team.weight(instant);
    total += weight;
    if (weight > 0 && (!winner || random.unit() * total < weight))
      winner.emplace(std::move(team));
  }
  if (!winner)
    return false;
  for (ContenderId id = None; (id = draw(0, {Kind::Eager, Kind::Due}, total)) != None;)
    if (chooseVariant(id))
      return true;
  winner->draw(instant, random, chosen);
  return true;
}

std::optional<Plan> Scheduler::examineInstant(bool &somePossible) {
  catchUp();
  released = Never;
  const Plan step = {Plan::Kind::Step, instant};
  if (!configuration.teams.empty() && chooseAmongTeams())
    return step;
  if (schedule == Schedule::Earliest) {
    for (int32_t level = code.traits().highestLevel; level >= code.traits().lowestLevel; --level)
      if (choose(level, {Kind::Eager}))
        return step;
    return std::nullopt;
  }

  const ContenderId witness = highestPossible();
  if (witness == None)
    return std::nullopt;
  somePossible = true;
  const int32_t level = agenda.contenders[witness].rank.level;
  if (choose(level, {Kind::Eager, Kind::Due}) || choose(level, {Kind::Reserve}))
    return step;
  if (urgentBelow(level) && takeEnabled())
    return step;
  for (int32_t lower = code.traits().lowestLevel; lower < level; ++lower)
    if (agenda.due.tickets(lotteryOf(lower, Kind::Due)) > 0)
      if (const Ticks last = possibleThrough(witness); last != Never)
        released = last + 1;
  return std::nullopt;
}

/// Nothing falls due up to `last`, the end of the state's life. Takes a step all the same if one is or was possible.
Plan Scheduler::concludeAt(Ticks last, bool somePossible) {
  if (somePossible) {
    if (last != Never)
      agenda.horizon = instant = last;
    if (takeEnabled())
      return {Plan::Kind::Step, instant};
    if (const std::optional<Ticks> earlier = lastStepTime(configuration, {now, instant})) {
      rewind(*earlier);
      catchUp();
      if (takeEnabled())
        return {Plan::Kind::Step, instant};
    }
  }
  return last == Never ? Plan{Plan::Kind::Deadlock, now} : Plan{Plan::Kind::Timelock, last};
}

/// Chooses evenly among the enabled contenders, due or not.
bool Scheduler::takeEnabled() {
  for (int32_t level = code.traits().highestLevel; level >= code.traits().lowestLevel; --level)
    if (choose(level, {Kind::Eager, Kind::Timed}))
      return true;
  return false;
}

/// A possible contender of the highest level that has one, or None.
ContenderId Scheduler::highestPossible() {
  ContenderId id = None;
  for (int32_t level = code.traits().highestLevel; id == None && level >= code.traits().lowestLevel; --level)
    id = draw(level, {Kind::Eager, Kind::Timed});
  return id;
}

bool Scheduler::urgentBelow(int32_t level) {
  while (--level >= code.traits().lowestLevel)
    if (draw(level, {Kind::Eager}) != None)
      return true;
  return false;
}

bool Scheduler::choose(int32_t level, std::initializer_list<Kind> kinds) {
  for (ContenderId id = draw(level, kinds); id != None; id = draw(level, kinds))
    if (chooseVariant(id))
      return true;
  return false;
}

/// Any of the contenders that rightly are in these lotteries, with equal odds; never a fan. None if there is none,
/// or if the lot falls on one of `rivals` further tickets.
ContenderId Scheduler::draw(int32_t level, std::initializer_list<Kind> kinds, long double rivals) {
  const auto ticketsOf = [&](Kind kind) { return lotteriesOf(kind).tickets(lotteryOf(level, kind)); };
  for (;;) {
    uint64_t total = 0;
    for (const Kind kind : kinds)
      total += ticketsOf(kind);
    if (total == 0 || (rivals > 0 && random.unit() * (rivals + total) < rivals))
      return None;
    uint64_t number = total == 1 ? 0 : random.below(total);
    const Kind *kind = kinds.begin();
    for (; number >= ticketsOf(*kind); ++kind)
      number -= ticketsOf(*kind);

    const Lotteries::Ticket ticket = lotteriesOf(*kind).ticket(lotteryOf(level, *kind), number);
    if (!agenda.contenders[ticket.holder].fan) {
      if (confirm(ticket.holder, *kind))
        return ticket.holder;
    } else if (const ContenderId pair = drawFromFan(ticket); pair != None && isPossible(pair, instant)) {
      if (*kind != Kind::Due || agenda.contenders[pair].due <= instant)
        return pair;
    }
  }
}

/// Whether the contender belongs in that kind of lottery at this instant. If not, it goes where it does.
bool Scheduler::confirm(ContenderId id, Kind kind) {
  const bool timed = kind == Kind::Due || kind == Kind::Reserve;
  if (!isPossible(id, instant)) {
    postpone(id, timed ? agenda.waiting : agenda.opening, lotteriesOf(kind));
    return false;
  }
  if (!timed || schedule != Schedule::Latest)
    return true;
  const std::optional<Kind> standing = standingOf(id);
  if (standing == kind)
    return true;
  noteMoved(id);
  agenda.due.remove(id);
  if (standing)
    enter(id, *standing);
  return false;
}

/// Picks among the variants that are possible now, so that all values of the data have the same chance.
bool Scheduler::chooseVariant(ContenderId id) {
  const Contender &contender = agenda.contenders[id];
  MoveId picked = None;
  double total = 0;
  for (const MoveRef variant : contender.variants) {
    if (!moves.holds(variant) || !possibleAt(chooser, moves[variant.id], instant))
      continue;
    const double weight = moves[variant.id].weight;
    total += weight;
    if (picked == None || random.unit() * total < weight)
      picked = variant.id;
  }
  if (picked == None)
    return false;
  if (configuration.failingAt(instant, [&] { return completeAt(chooser, moves[picked], instant, chosen); }))
    return true;
  // Its late data was expected to agree at any time, and does not.
  moves[picked].agrees = false;
  return false;
}

} // namespace aptc::rt::engine
