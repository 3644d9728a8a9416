// The windows of contenders, and the times at which the random and the latest schedule make them due.

#include "Lookahead.h"
#include "Precedence.h"
#include "Scheduler.h"

namespace aptc::rt::engine {

namespace {

// A time in a window with holes is found by trying times at random, or by listing them all if they are few.
constexpr int FirstGuesses = 16;
constexpr size_t TimesListed = 4096;
constexpr int MoreGuesses = 1 << 20;

} // namespace

/// The contender is not possible from `from` until this time, which may be Never.
Ticks Scheduler::nextChance(ContenderId id, Ticks from) const {
  Ticks next = Never;
  forEachVariant(id, [&](const Move &move) { next = firstTime(move, {from, next}).value_or(next); });
  return next;
}

bool Scheduler::isPossible(ContenderId id, Ticks time) {
  bool possible = false;
  forEachVariant(id, [&](const Move &move) { possible = possible || possibleAt(chooser, move, time); });
  return possible;
}

/// The contender, which is possible at this instant, stays so at least up to this time.
Ticks Scheduler::possibleThrough(ContenderId id) const {
  Ticks last = instant;
  forEachVariant(id, [&](const Move &move) {
    if (move.regular() && move.window.contains(instant))
      last = std::max(last, move.window.last);
  });
  return last;
}

/// Gives a contender its time, if this is the first instant at which it is possible.
void Scheduler::open(ContenderId id) {
  if (!isPossible(id, instant))
    return postpone(id, agenda.opening, agenda.possible);
  Contender &contender = agenda.contenders[id];
  if (code.traits().unfolds && !std::exchange(contender.unfolded, true) && unfoldAround(id)) {
    admitFresh();
    removeBereft();
    if (contender.living > 0)
      agenda.opening.put(id, instant);
    return;
  }
  contender.opened = true;
  contender.end = endOf(id, instant);
  if (schedule == Schedule::Random) {
    contender.due = drawTime(id, {instant, contender.end});
  } else {
    Ticks last = instant;
    forEachVariant(id,
                   [&](const Move &move) { last = lastPossible(chooser, move, {last, contender.end}).value_or(last); });
    contender.due = contender.end = last;
  }
  enter(id, Kind::Timed);
  agenda.waiting.put(id, contender.due);
}

/// Unfolds the contender's components ahead. Returns whether any of them had something to unfold.
bool Scheduler::unfoldAround(ContenderId id) {
  SmallVector<NodeId, 4> components;
  forEachVariant(id, [&](const Move &move) {
    for (const Part &part : move.parts)
      if (const NodeId top = configuration.componentOf(part.leaf); std::ranges::count(components, top) == 0)
        components.push(top);
  });
  bool changed = false;
  for (const NodeId component : components)
    changed |= configuration.unfoldAhead(component, instant, AlternativesAhead);
  return changed;
}

/// The end of the window of a contender that opens at `opens`, or the time at which that is cut.
Ticks Scheduler::endOf(ContenderId id, Ticks opens) const {
  const Ticks cut = cutAfter(opens, code.options().maxWait);
  Ticks last = opens;
  Ticks known = Never; // For recursion that seems to go on offering it: up to when that has been unfolded.
  NodeId component = None;
  Ticks frontier = Never;
  forEachVariant(id, [&](const Move &move) {
    last = lastTime(move, {last, Never}).value_or(last);
    for (size_t part = 0; code.traits().unfolds && part < move.parts.size(); ++part) {
      const NodeId leaf = move.parts[part].leaf;
      const Ticks built = configuration.tree[leaf].builtAt;
      if (built <= opens || configuration.facts(leaf).choice == None)
        continue;
      if (std::exchange(component, configuration.componentOf(leaf)) != configuration.componentOf(leaf))
        frontier = configuration.frontierOf(component);
      if (frontier != Never && built - opens >= frontier - built)
        known = std::min(known, frontier - 1);
    }
  });
  if (last == Never)
    return cut;
  return known == Never ? last : std::max(opens, std::min({last, known, cut}));
}

/// Uniform over the times in `span` at which the contender is possible. Its first time is one of them.
Ticks Scheduler::drawTime(ContenderId id, Interval span) {
  if (span.first == span.last)
    return span.first;
  const auto guess = [&](int attempts) -> std::optional<Ticks> {
    for (; attempts > 0; --attempts)
      if (const Ticks time = random.between(span.first, span.last); isPossible(id, time))
        return time;
    return std::nullopt;
  };
  if (const std::optional<Ticks> time = guess(FirstGuesses))
    return *time;

  std::vector<Interval> stretches;
  bool regular = true;
  forEachVariant(id, [&](const Move &move) {
    regular &= move.regular();
    if (!(move.window & span).empty())
      stretches.push_back(move.window & span);
  });
  if (regular) {
    std::ranges::sort(stretches, {}, &Interval::first);
    for (size_t next = 1; next < stretches.size(); ++next) {
      stretches[next].first = std::max(stretches[next].first, stretches[next - 1].last + 1);
      stretches[next].last = std::max(stretches[next].last, stretches[next - 1].last);
    }
  } else {
    stretches.clear();
    Ticks time = span.first;
    for (size_t listed = 0; time <= span.last && listed < TimesListed; time = nextChance(id, time + 1), ++listed)
      if (isPossible(id, time))
        stretches.push_back({time, time});
    if (const std::optional<Ticks> found = time <= span.last ? guess(MoreGuesses) : std::nullopt)
      return *found;
  }
  int64_t total = 0;
  for (const Interval stretch : stretches)
    total += sizeOf(stretch);
  int64_t number = random.between(0, total - 1);
  const Interval *stretch = stretches.data();
  for (; number >= sizeOf(*stretch); ++stretch)
    number -= sizeOf(*stretch);
  return stretch->first + number;
}

/// Under the latest schedule: a contender of the leaf's component that ends last, among those that are still to come.
ContenderId Scheduler::lastOf(NodeId leaf) {
  const uint64_t identity = configuration.facts(leaf).identity;
  ContenderId last = lastContenders.find(identity);
  if (last != None)
    return last;
  const auto consider = [&](ContenderId id) {
    const Ticks opens = nextChance(id, instant);
    if (opens == Never)
      return;
    Contender &contender = agenda.contenders[id];
    if (contender.end == Never)
      contender.end = endOf(id, opens);
    if (last == None || contender.end > agenda.contenders[last].end)
      last = id;
  };
  const Tree &tree = configuration.tree;
  const NodeId top = configuration.componentOf(leaf);
  // The parts of a parallel alternative are components of their own, and each competes with the plain alternatives.
  const uint64_t plain = configuration.facts(top).identity;
  for (NodeId id = top; id != None; id = tree.nextPreorder(id, top))
    if (const uint64_t other = configuration.facts(id).identity;
        other == identity || other == plain || identity == plain)
      moves.forEachContender(id, consider);
  lastContenders.set(identity, last);
  return last;
}

/// Under the latest schedule: how a possible contender whose end has come counts; not at all if its components can all
/// do something later. It is looked at again once that is no longer so.
std::optional<Scheduler::Kind> Scheduler::standingOf(ContenderId id) {
  const Contender &contender = agenda.contenders[id];
  const Move *variant = nullptr;
  forEachVariant(id, [&](const Move &move) { variant = &move; });
  bool lastOfAll = true;
  bool lastChance = false;
  Ticks review = Never;
  for (const Part &part : variant->parts) {
    const ContenderId last = lastOf(part.leaf);
    if (last == None || agenda.contenders[last].end <= contender.end) {
      lastChance |= configuration.facts(configuration.componentOf(part.leaf)).life != Never;
      continue;
    }
    lastOfAll = false;
    agenda.contenders[last].outlasted.push({id, contender.serial});
    Ticks closes = instant;
    forEachVariant(last, [&](const Move &move) { closes = lastTime(move, {closes, Never}).value_or(closes); });
    if (closes != Never)
      review = std::min(review, nextChance(id, closes + 1));
  }
  if (review != Never)
    agenda.waiting.put(id, review);
  if (lastOfAll)
    return Kind::Due;
  return lastChance ? std::optional(Kind::Reserve) : std::nullopt;
}

} // namespace aptc::rt::engine
