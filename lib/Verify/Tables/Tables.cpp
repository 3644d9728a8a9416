#include "aptc/Verify/Tables.h"

#include "Relevances.h"
#include "Study.h"

namespace aptc::verify {

/// All that only the making of the tables needs.
struct Tables::Workshop {
  explicit Workshop(Tables &tables)
      : receivesInstants(tables.options.sendsInstants && !tables.options.enumerates), states(tables.states),
        keys(*tables.subject.system, states), scout(tables.subject, tables.options, keys, tables.signals, nullptr),
        study(tables.subject, tables.options, keys, tables.signals, &scout),
        relevances(states, tables.signals, tables.options.domain) {}

  /// Studies a state unless that has been done.
  void examine(LocalId id) {
    studied.resize(states.size());
    if (studied[id])
      return;
    studied[id] = true;
    LocalState &state = *states[id];
    try {
      study.examine(id, state);
      if (state.hasOpenEdges && (state.clocks != 0 || receivesInstants))
        addSample(id);
    } catch (const Untabled &untabled) {
      obstacles.emplace(id, untabled);
      state.moves.clear();
      state.lapses.clear();
      credit -= CreditForObstacle;
      return;
    }
    relevances.addState(id);
    addMoves(id, state.moves);
    addMoves(id, state.lapses);
  }

  /// What the open edges do with some value tells most of the tests that their answers will make.
  void addSample(LocalId id) {
    try {
      addMoves(id, samples.emplace_back(study.answer(id, nullptr)));
    } catch (const Untabled &) { // NOLINT(bugprone-empty-catch): that value may never be sent.
    }
  }

  void addMoves(LocalId id, std::span<const Move> moves) {
    std::vector<LocalId> &targets = carriedTo[id];
    relevances.addMoves(id, moves, targets);
    if (targets.empty())
      carriedTo.erase(id);
    credit -= 1 + std::ssize(moves);
  }

  /// Studies the states that the clocks of this one are carried to, and so on while the credit lasts. The search may
  /// never get there, but if it does, it need not start again for what it learns there.
  void lookAhead(LocalId from) {
    for (std::deque<LocalId> queue{from}; !queue.empty() && credit > 0; queue.pop_front()) {
      const auto targets = carriedTo.extract(queue.front());
      for (const LocalId target : targets ? std::span<const LocalId>(targets.mapped()) : std::span<const LocalId>()) {
        if (credit > 0 && (target >= studied.size() || !studied[target])) {
          examine(target);
          queue.push_back(target);
        }
      }
    }
    if (!relevances.propagate())
      return;
    credit = grant *= 2;
    for (const auto &state : std::span(states).subspan(1))
      state->settled = false;
    throw RelevanceGrew();
  }

  static constexpr int64_t CreditForObstacle = 1000;
  static constexpr int64_t CreditForSettling = 8;

  bool receivesInstants;
  std::vector<std::unique_ptr<LocalState>> &states;
  LocalKeys keys;
  Study scout;
  Study study;
  Relevances relevances;
  std::vector<bool> studied;
  std::unordered_map<LocalId, Untabled> obstacles;
  std::unordered_map<LocalId, std::vector<LocalId>> carriedTo; ///< Of states that no look ahead has gone past.
  std::deque<std::vector<Move>> samples;
  int64_t grant = 4096; ///< It doubles each time that a search has to start again.
  int64_t credit = grant;
};

Tables::Tables(const Subject &subject, LabelTable &labels, const TableOptions &options)
    : subject(subject), options(options), signals(*subject.system, labels),
      workshop(std::make_unique<Workshop>(*this)) {
  start = workshop->study.start();
}

Tables::~Tables() = default;

void Tables::settle(LocalId state) {
  if (states[state]->settled)
    return;
  // Only what is studied ahead of the search is charged.
  const int64_t credit = workshop->credit;
  workshop->examine(state);
  workshop->credit = credit + Workshop::CreditForSettling;
  if (const auto found = workshop->obstacles.find(state); found != workshop->obstacles.end())
    throw Untabled(found->second);
  workshop->lookAhead(state);
  states[state]->settled = true;
}

const std::vector<Move> &Tables::answer(LocalId state, const Signal &signal) {
  if (const std::vector<Move> *known = findAnswer(state, signal))
    return *known;
  const auto &moves =
      answers.emplace(std::pair(state, signal.number), workshop->study.answer(state, &signal)).first->second;
  const int64_t credit = workshop->credit;
  workshop->addMoves(state, moves);
  workshop->credit = credit + Workshop::CreditForSettling;
  workshop->lookAhead(state);
  return moves;
}

const std::vector<Move> *Tables::findAnswer(LocalId state, const Signal &signal) const {
  const auto found = answers.find({state, signal.number});
  return found == answers.end() ? nullptr : &found->second;
}

void Tables::forEachMove(LocalId state, llvm::function_ref<void(const Move &)> visit) const {
  std::ranges::for_each(states[state]->moves, visit);
  std::ranges::for_each(states[state]->lapses, visit);
  for (auto answer = answers.lower_bound({state, 0}); answer != answers.end() && answer->first.first == state; ++answer)
    std::ranges::for_each(answer->second, visit);
}

std::vector<rt::Word> Tables::valuesOf(LocalId state, std::span<const rt::Ticks> instants) const {
  LocalKey key = workshop->keys[state];
  for (const LocalKey::TimedWord &word : key.timed)
    key.words[word.offset] = instants[word.instant] - (word.since ? instants[*word.since] : 0);
  return std::move(key.words);
}

bool Tables::hasStoredDifferences() const {
  return workshop->keys.holdsDifferences;
}

int64_t Tables::largestConstant() const {
  int64_t largest = 1;
  for (const auto &state : states)
    largest = std::max(largest, state->timeScale);
  return largest;
}

} // namespace aptc::verify
