#include "LocalKeys.h"

#include "aptc/System/Walk.h"

namespace aptc::semantics {

Clock LocalKey::clocks() const {
  Clock last = 0;
  for (const TimedWord &word : timed)
    last = std::max({last, word.instant, word.since.value_or(0)});
  return last;
}

LocalKeys::LocalKeys(const sys::System &system, std::vector<std::unique_ptr<LocalState>> &states)
    : system(system), states(states) {
  keys.intern({});
  states.push_back(std::make_unique<LocalState>(LocalState{.settled = true, .lives = {Life()}}));
  terms.intern({});
  findPastInstants();
  for (const sys::Location &location : system.locations) {
    mergesTerms &= !location.origins.empty();
    for (const sys::Edge &edge : location.edges)
      sys::forEachEnter(edge.outcome, [&](const sys::Enter &enter, bool) {
        mergesTerms &= system.locations[enter.location].scope == location.scope;
      });
  }
}

std::vector<rt::Word> LocalKeys::termOf(const LocalKey &key) const {
  const sys::Location &location = system.locations[key.location];
  std::vector<rt::Word> words{location.scope, key.clocks(), std::ssize(key.facts)};
  for (const ClockTest &fact : key.facts)
    words.insert(words.end(), {fact.left, fact.right, fact.ceiling});
  const auto add = [&](const Expr *value) {
    words.push_back(value->variable == system.now ? 1 : 2);
    if (value->variable == system.now)
      return;
    if (value->op == Op::Literal)
      return words.push_back(value->value);
    size_t offset = 0;
    for (auto variable = location.variables.begin(); *variable != value->variable; ++variable)
      offset += (*variable)->type->width;
    const auto own = std::span(key.words).subspan(offset, value->variable->type->width);
    words.insert(words.end(), own.begin(), own.end());
    for (const LocalKey::TimedWord &word : key.timed)
      if (word.offset >= offset && word.offset < offset + own.size())
        words.insert(words.end(),
                     {-1, static_cast<rt::Word>(word.offset - offset), word.instant, word.since.value_or(0)});
  };
  for (const sys::Origin &origin : location.origins) {
    words.push_back(origin.term);
    std::ranges::for_each(origin.values, add);
  }
  return words;
}

void LocalKeys::findPastInstants() {
  for (const sys::Location &location : system.locations)
    for (const Variable *variable : location.variables)
      if (variable->type->isInstant)
        past.insert(variable);
  const std::function<bool(const Expr *)> hasPassed = [&](const Expr *value) {
    switch (value->op) {
    case Op::Literal:
      return value->value <= 0;
    case Op::Var:
      return value->variable == system.now || past.contains(value->variable);
    case Op::If:
      return hasPassed(value->operands[1]) && hasPassed(value->operands[2]);
    default:
      return false;
    }
  };
  const auto check = [&](const sys::Enter &enter, bool) {
    for (size_t i = 0; i < enter.values.size(); ++i)
      if (!hasPassed(enter.values[i]))
        past.erase(system.locations[enter.location].variables[i]);
  };
  for (size_t before = 0; before != past.size();) {
    before = past.size();
    sys::forEachEnter(system.start, check);
    for (const sys::Location &location : system.locations)
      for (const sys::Edge &edge : location.edges)
        sys::forEachEnter(edge.outcome, check);
  }
}

LocalId LocalKeys::intern(const LocalKey &key) {
  if (const LocalId known = mergesTerms ? terms.intern(termOf(key)) : UINT32_MAX; known < states.size())
    return known;
  std::vector<rt::Word> words{key.location, std::ssize(key.words), std::ssize(key.timed)};
  words.insert(words.end(), key.words.begin(), key.words.end());
  for (const LocalKey::TimedWord &word : key.timed) {
    words.insert(words.end(), {static_cast<rt::Word>(word.offset), word.instant, word.since.value_or(0)});
    holdsDifferences |= word.since.has_value();
  }
  for (const ClockTest &fact : key.facts)
    words.insert(words.end(), {fact.left, fact.right, fact.ceiling});
  const LocalId state = keys.intern(words);
  if (state == states.size())
    states.push_back(std::make_unique<LocalState>(LocalState{.location = &system.locations[key.location],
                                                             .clocks = key.clocks(),
                                                             .relevance = std::vector<Relevance>(key.clocks())}));
  return state;
}

LocalKey LocalKeys::operator[](LocalId state) const {
  std::span<const rt::Word> words = keys[state];
  const auto take = [&](rt::Word count) { return std::exchange(words, words.subspan(count)).first(count); };
  const auto header = take(3);
  const auto values = take(header[1]);
  LocalKey key{static_cast<sys::LocationId>(header[0]), {values.begin(), values.end()}};
  while (std::ssize(key.timed) < header[2]) {
    const auto word = take(3);
    key.timed.push_back({static_cast<size_t>(word[0]), static_cast<Clock>(word[1])});
    if (word[2] != 0)
      key.timed.back().since = word[2];
  }
  while (!words.empty()) {
    const auto fact = take(3);
    key.facts.push_back({static_cast<Clock>(fact[0]), static_cast<Clock>(fact[1]), fact[2]});
  }
  return key;
}

} // namespace aptc::semantics
