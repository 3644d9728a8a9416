// What a local state can do: its lives, and the moves of its edges. Effects.cpp has what follows a move.

#include "Study.h"

namespace aptc::semantics {

Study::Study(const Subject &subject, const TableOptions &options, LocalKeys &keys, Signals &signals, Study *scout)
    : subject(subject), system(*subject.system), options(options), keys(keys), signals(signals), scout(scout),
      cases(subject, options) {
  for (const sys::Location &location : system.locations)
    for (const sys::Edge &edge : location.edges)
      edgeNumbers.emplace(&edge, edgeNumbers.size());
}

const sys::Location &Study::load(LocalId id) {
  LocalKey key = keys[id];
  const sys::Location &location = system.locations[key.location];
  // To enumerate a difference that is stored as two clocks would take a diagonal for each of its values.
  const bool holdsDifference = std::ranges::any_of(key.timed, [](const auto &word) { return word.since.has_value(); });
  cases.reset(key.clocks(), key.facts, options.enumerates && !holdsDifference);
  cases.place = location.loc;
  starting = false;
  for (const LocalKey::TimedWord &word : key.timed)
    key.words[word.offset] =
        cases.plus(cases.instantOf(word.instant), word.since ? cases.instantOf(*word.since) : 0, -1);
  auto next = key.words.begin();
  for (const Variable *variable : location.variables) {
    cases.bind(variable, Value(next, next + variable->type->width));
    next += variable->type->width;
  }
  cases.bind(system.now, {cases.instantOf(0)});
  return location;
}

void Study::examine(LocalId id, LocalState &state) {
  const sys::Location &location = load(id);
  state.timeless = location.timeless;
  addLives(location, state);
  for (const sys::Edge &edge : location.edges) {
    if (edge.port == sys::Lapse)
      addMoves(edge, {}, state.lapses, state.faults);
    else if (signals.isConnected(edge.port) && signals.isOpen(edge))
      state.hasOpenEdges = true;
    else if (signals.isConnected(edge.port))
      addMoves(edge, {}, state.moves, state.faults);
  }
  for (const Move &lapse : state.lapses)
    for (const Effect &effect : lapse.effects)
      if (effect.error || effect.self.state == Vacant || !effect.spawned.empty())
        throw Untabled{{lapse.edge->loc, "this term, which only time guards, can fail or start several components"}};
}

std::vector<Move> Study::answer(LocalId id, const Signal *signal) {
  std::vector<Move> moves;
  std::vector<Fault> faults;
  for (const sys::Edge &edge : load(id).edges) {
    if (!signals.isOpen(edge) || (signal && signal->port != edge.port))
      continue;
    addMoves(edge, {signal ? Supply::Kind::Signal : Supply::Kind::Sample, signal}, moves, faults);
    for (Fault &fault : std::exchange(faults, {}))
      if (signal)
        moves.push_back({signal,
                         fault.tests,
                         {{.error = std::make_shared<rt::RunError>(fault.error)}},
                         &edge,
                         edgeNumbers.at(&edge)});
  }
  return moves;
}

const std::vector<ClockTest> &Study::diagonalsOf(LocalId id) {
  constexpr size_t MostDecided = 6;
  const auto [entry, added] = diagonals.try_emplace(id);
  std::vector<ClockTest> &found = entry->second;
  if (!added)
    return found;
  LocalState state;
  try {
    examine(id, state);
  } catch (const Untabled &) {
    // It matters only if a search gets there, and the study of that state reports it then.
    return found;
  }
  const auto collect = [&](std::span<const ClockTest> tests) {
    for (const ClockTest &test : tests)
      if (test.isDiagonal())
        found.push_back(test.left < test.right ? test : test.opposite(options.domain));
  };
  for (const Life &life : state.lives)
    collect(life.when);
  for (const Move &move : state.moves)
    collect(move.tests);
  std::ranges::sort(found);
  found.erase(std::ranges::unique(found).begin(), found.end());
  if (found.size() > MostDecided)
    found.clear();
  return found;
}

void Study::addLives(const sys::Location &location, LocalState &state) {
  cases.forEach([&] {
    Life life;
    try {
      for (const sys::Invariant &invariant : location.invariants) {
        const std::optional<std::vector<rt::Word>> ends = endsOf(invariant, location);
        if (!ends)
          return;
        for (const rt::Word end : *ends) {
          const ClockTest test = cases.orderOf(cases.instantOf(0), end);
          if (test.isUpper())
            life.until.push_back(test);
          else if (!cases.decide(test))
            return;
        }
      }
    } catch (const EvaluationFailure &failure) {
      state.faults.push_back({cases.tests, subject.errorOf(failure)});
      life.until.clear();
    }
    life.when = cases.tests;
    state.lives.push_back(std::move(life));
  });
}

/// The part is alive up to the earliest of the results. Nothing if it is dead.
std::optional<std::vector<rt::Word>> Study::endsOf(const sys::Invariant &invariant, const sys::Location &location) {
  std::vector<const sys::Condition *> alternatives;
  for (const sys::Condition &alternative : invariant.alternatives)
    alternatives.push_back(&alternative);
  // A location with a lapse has one part, and so one invariant.
  for (const sys::Edge &edge : location.edges)
    if (edge.port == sys::Lapse)
      alternatives.push_back(&edge);
  std::vector<std::vector<rt::Word>> windows;
  for (const sys::Condition *condition : alternatives) {
    const sys::Condition &alternative = *condition;
    forEachValue(alternative.binders, [&] {
      if (!std::ranges::all_of(alternative.guards, [&](const Expr *guard) { return cases.scalar(guard) != 0; }))
        return;
      std::vector<rt::Word> &ends = windows.emplace_back();
      for (const sys::Bound &bound : alternative.window.until)
        ends.push_back(cases.plus(cases.scalar(bound.time), bound.strict ? -1 : 0));
    });
  }
  if (windows.empty())
    return std::nullopt;
  if (std::ranges::any_of(windows, [](const auto &ends) { return ends.empty(); }))
    return std::vector<rt::Word>();
  if (windows.size() == 1)
    return windows[0];
  std::optional<rt::Word> last;
  for (const std::vector<rt::Word> &ends : windows) {
    rt::Word first = ends[0];
    for (const rt::Word end : ends)
      first = cases.isNotAfter(first, end) ? first : end;
    last = last && cases.isNotAfter(first, *last) ? *last : first;
  }
  return std::vector{*last};
}

/// Visits the values of some binders within one case.
void Study::forEachValue(std::span<const Binder> binders, llvm::function_ref<void()> visit) {
  constexpr Wide MostValues = 1 << 16;
  if (binders.empty())
    return visit();
  const Binder &binder = binders[0];
  const bool isTime = binder.variable->type->kind == TypeKind::Time;
  if (isTime && !options.enumerates)
    cases.refuse("every value of the time '" + binder.variable->name + "' has to be tried");
  const auto boundOf = [&](const Expr *bound) {
    return isTime ? cases.plain(cases.scalar(bound)) : cases.scalar(bound);
  };
  const Wide low = boundOf(binder.low);
  const Wide high = boundOf(binder.high);
  if (high - low > MostValues)
    cases.refuse("'" + binder.variable->name + "' has too many values to list");
  for (Wide value = low; value <= high; ++value) {
    cases.bind(binder.variable, {static_cast<rt::Word>(value)});
    forEachValue(binders.subspan(1), visit);
  }
}

void Study::addMoves(const sys::Edge &edge, Supply supply, std::vector<Move> &moves, std::vector<Fault> &faults) {
  cases.forEach([&] {
    cases.place = edge.loc.valid() ? edge.loc : cases.place;
    try {
      if (std::optional<Move> move = moveOf(edge, supply))
        moves.push_back(std::move(*move));
    } catch (const Fault &fault) {
      faults.push_back(fault);
    } catch (const EvaluationFailure &failure) {
      // With no data to tell by, it is unknown whether a partner will ever supply the value that fails.
      if (supply.kind == Supply::Kind::Every &&
          std::ranges::count(edge.binders, BinderKind::Pattern, &Binder::kind) != 0 && !signals.isSolitary(edge.port))
        cases.refuse("the data of this step cannot be computed for every value that it might receive");
      faults.push_back({cases.tests, subject.errorOf(failure)});
    }
  });
}

std::optional<Move> Study::moveOf(const sys::Edge &edge, Supply supply) {
  received.clear();
  if (!bindEarly(edge, supply))
    return std::nullopt;
  Move move{.edge = &edge, .edgeNumber = edgeNumbers.at(&edge)};
  try {
    if (!isEnabled(edge))
      return std::nullopt;
  } catch (const EvaluationFailure &failure) {
    // A guard that fails for some value of a receive does no harm unless that value is sent.
    const auto count = [&](BinderKind kind) { return std::ranges::count(edge.binders, kind, &Binder::kind); };
    if (count(BinderKind::Pattern) == 0 || count(BinderKind::Range) != 0)
      throw;
    move.effects.push_back({.error = std::make_shared<rt::RunError>(subject.errorOf(failure))});
  }
  bool afterChance = false;
  for (const Binder &binder : edge.binders) {
    if (binder.kind == BinderKind::Range && afterChance)
      cases.refuse("a value is chosen here after chance has picked another");
    afterChance |= binder.isChance();
    if (binder.kind == BinderKind::Range && !isFresh(binder) && !bindAny(binder))
      return std::nullopt;
  }
  if (edge.port != sys::Lapse)
    addSignal(move, supply);
  if (supply.signal && move.signal != supply.signal)
    return std::nullopt;
  move.tests = cases.tests;
  move.received = static_cast<Clock>(received.size());
  const Clock firstReceived = cases.known.size() - move.received;
  if (std::ranges::any_of(move.tests,
                          [&](const ClockTest &test) { return std::max(test.left, test.right) >= firstReceived; }))
    cases.refuse("whether this step is possible depends on an instant that it receives");
  if (scout == nullptr || !move.effects.empty())
    return move;
  for (const sys::Actor &actor : edge.actors)
    move.actors.push_back(
        {static_cast<rt::Index>(cases.scalar(actor.name)), actor.number ? cases.scalar(actor.number) : rt::Never});
  cases.forEach([&] {
    Effect effect = effectOf(move);
    effect.tests.assign(cases.tests.begin() + std::ssize(move.tests), cases.tests.end());
    effect.freshClocks += move.received;
    if (effect.probability > 0)
      move.effects.push_back(std::move(effect));
  });
  return move;
}

bool Study::bindEarly(const sys::Edge &edge, Supply supply) {
  // The fresh clocks are in the order of the data, whatever that of the binders.
  if (supply.signal) {
    forEachInstant(subject.module, system.ports[edge.port].actions, supply.signal->data, [&](size_t offset) {
      if (supply.signal->data[offset] == SentInstant)
        received.push_back(cases.instantOf(cases.addClock()));
    });
  }
  return std::ranges::all_of(edge.binders, [&](const Binder &binder) {
    if (binder.isLate()) {
      // An empty value is no value, so data that reads the binder too early is refused.
      cases.bind(binder.variable, {});
      return true;
    }
    return binder.kind == BinderKind::Enumerated || supply.kind == Supply::Kind::Every
               ? bindAny(binder)
               : bindSupplied(edge, binder, supply.signal);
  });
}

/// Gives a Pattern its value in the signal, or with no signal some value. Returns false if that is out of its bounds.
bool Study::bindSupplied(const sys::Edge &edge, const Binder &binder, const Signal *signal) {
  const Type &type = *binder.variable->type;
  const bool isOrdered = type.isScalar() && type.kind != TypeKind::Real && !type.isInstant;
  Value value(type.width);
  size_t nextReceived = 0;
  if (signal) {
    const std::vector<ActionId> &actions = system.ports[edge.port].actions;
    size_t first = 0;
    for (size_t i = 0; edge.data[i]->op != Op::Var || edge.data[i]->variable != binder.variable; ++i)
      first += subject.module.actions[actions[0]].parameters[i]->width;
    std::ranges::copy(std::span(signal->data).subspan(first, type.width), value.begin());
    forEachInstant(subject.module, actions, signal->data, [&](size_t offset) {
      nextReceived += offset < first && signal->data[offset] == SentInstant ? 1 : 0;
    });
  } else if (isOrdered) {
    value[0] = binder.low ? cases.scalar(binder.low) : std::clamp<int64_t>(0, type.low, type.high);
  }
  if (isOrdered && !Cases::isSymbolic(value[0]) && (value[0] < type.low || value[0] > type.high))
    return false;
  forEachTime(type, value, 0, [&](size_t offset, const Type &time) {
    if (!time.isInstant)
      return;
    if (signal == nullptr && options.sendsInstants && !options.enumerates)
      value[offset] = received.emplace_back(cases.instantOf(cases.addClock()));
    else
      value[offset] = value[offset] == SentInstant ? received[nextReceived++] : cases.instantOf(0, value[offset]);
  });
  const auto inOrder = [&](rt::Word low, rt::Word high) {
    return type.kind == TypeKind::Time ? high == rt::Never || low == INT64_MIN || cases.isNotAfter(low, high)
                                       : low <= high;
  };
  const bool fits = (!binder.low || inOrder(cases.scalar(binder.low), value[0])) &&
                    (!binder.high || inOrder(value[0], cases.scalar(binder.high)));
  cases.bind(binder.variable, std::move(value));
  return fits;
}

bool Study::isEnabled(const sys::Edge &edge) {
  if (!std::ranges::all_of(edge.guards, [&](const Expr *guard) { return cases.scalar(guard) != 0; }))
    return false;
  if (edge.window.period != 1)
    cases.refuse("this step is possible only at multiples of a period");
  // All bounds are computed first, so that the cases which they split into do not depend on the present.
  std::vector<std::pair<rt::Word, rt::Word>> orders;
  for (const sys::Bound &bound : edge.window.from)
    orders.emplace_back(cases.plus(cases.scalar(bound.time), bound.strict ? 1 : 0), cases.instantOf(0));
  for (const sys::Bound &bound : edge.window.until)
    orders.emplace_back(cases.instantOf(0), cases.plus(cases.scalar(bound.time), bound.strict ? -1 : 0));
  return std::ranges::all_of(orders, [&](const auto &order) { return cases.require(order.first, order.second); });
}

void Study::addSignal(Move &move, Supply supply) {
  const sys::Edge &edge = *move.edge;
  Value data;
  auto argument = edge.data.begin();
  size_t nextReceived = 0;
  for (const ActionId action : system.ports[edge.port].actions) {
    for (const Type *parameter : subject.module.actions[action].parameters) {
      Value value;
      try {
        value = cases.evaluate(*argument++);
      } catch (const EvaluationFailure &failure) {
        std::ranges::copy(standInFor(failure, *parameter, argument - edge.data.begin() - 1, data.size(), move, supply),
                          std::back_inserter(data));
        continue;
      }
      forEachTime(*parameter, value, 0, [&](size_t offset, const Type &type) {
        const rt::Word given = supply.signal ? supply.signal->data[data.size() + offset] : 0;
        if (given == SentInstant && (nextReceived == received.size() || value[offset] != received[nextReceived++]))
          cases.refuse("this step compares an instant that it receives with one of its own");
        value[offset] = given == SentInstant ? given
                        : type.isInstant     ? wordForInstant(value[offset], move, supply)
                                             : cases.datum(value[offset]);
      });
      data.insert(data.end(), value.begin(), value.end());
    }
  }
  move.signal = signals.intern(edge.port, data);
}

/// An argument that cannot be computed agrees with any partner's, and makes the step fail when it is taken. This gives
/// the words that stand for it in the signal, or throws a Fault if no one value can.
Value Study::standInFor(const EvaluationFailure &failure, const Type &type, size_t argument, size_t offset, Move &move,
                        Supply supply) {
  if (supply.kind == Supply::Kind::Every && !signals.ignoresArgument(move.edge->port, argument))
    throw Fault{cases.tests, subject.errorOf(failure), failure.loc.valid() ? failure.loc : cases.place};
  if (move.effects.empty())
    move.effects.push_back({.error = std::make_shared<rt::RunError>(subject.errorOf(failure))});
  if (supply.signal == nullptr)
    return cases.evaluate(system.expressions->anyValue(&type));
  const auto given = std::span(supply.signal->data).subspan(offset, type.width);
  return {given.begin(), given.end()};
}

/// What stands for an instant in a signal.
rt::Word Study::wordForInstant(rt::Word instant, Move &move, Supply supply) {
  if (supply.kind == Supply::Kind::Sample)
    return 0;
  const sys::PortId port = move.edge->port;
  const rt::Word fromNow = cases.plus(instant, cases.instantOf(0), -1);
  const Cases::Sum sum = cases.sumOf(instant);
  const bool maySend = options.sendsInstants && supply.kind == Supply::Kind::Every &&
                       system.ports[port].actions.size() == 1 &&
                       (signals.isSolitary(port) || (!options.enumerates && signals.dictates(port)));
  if (!maySend || !sum.isInstant() || !Cases::isSymbolic(fromNow))
    return cases.datum(fromNow);
  move.sent.push_back({sum.terms[0].clock, -cases.inGrains(sum.constant)});
  return SentInstant;
}

/// Gives the binder another value in each case. Returns false if it has none.
bool Study::bindAny(const Binder &binder) {
  const Type &type = *binder.variable->type;
  const SourceLoc outer = cases.place;
  cases.place = binder.variable->loc.valid() ? binder.variable->loc : outer;
  Value value;
  if (type.isScalar() && type.kind != TypeKind::Real) {
    const auto boundOf = [&](const Expr *bound, int64_t otherwise) {
      const rt::Word word = bound ? cases.scalar(bound) : otherwise;
      return type.kind == TypeKind::Time ? cases.plain(word) : word;
    };
    const int64_t low = boundOf(binder.low, type.low);
    const int64_t high = boundOf(binder.high, type.high);
    if (low > high)
      return false;
    if (type.kind == TypeKind::Time && low != high && !options.enumerates)
      cases.refuse("every value of the time '" + binder.variable->name + "' has to be tried");
    value.push_back(cases.pick(low, high));
  } else {
    pickValue(type, value);
  }
  cases.bind(binder.variable, std::move(value));
  cases.place = outer;
  return true;
}

void Study::pickValue(const Type &type, Value &words) {
  const size_t end = words.size() + type.width;
  if (type.isScalar())
    words.push_back(type.isFinite() ? cases.pick(type.low, type.high) : cases.pick(INT64_MIN, INT64_MAX));
  for (const Type *field : type.fields)
    pickValue(*field, words);
  const int64_t length = type.kind == TypeKind::List ? words.emplace_back(cases.pick(0, type.length)) : type.length;
  for (int64_t i = 0; i < length; ++i)
    pickValue(*type.element, words);
  words.resize(end);
}

} // namespace aptc::semantics
