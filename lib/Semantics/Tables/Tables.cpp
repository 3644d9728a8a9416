#include "aptc/Semantics/Tables.h"

#include "Relevances.h"
#include "Study.h"

namespace aptc::semantics {

const rt::RunError &Fault::reach() const {
  if (compared.valid())
    throw Untabled{{compared, "this data, which a partner compares, cannot always be computed"}};
  return error;
}

/// All that only the making of the tables needs.
struct Tables::Builder {
  explicit Builder(Tables &tables)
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
    credit = grant = std::min(2 * grant, FirstGrant + CreditForSettling * std::ssize(states));
    for (const auto &state : std::span(states).subspan(1))
      state->settled = false;
    throw RelevanceGrew();
  }

  static constexpr int64_t FirstGrant = 4096;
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
  /// It doubles each time that a search has to start again, but keeps in step with the tables, since no limit is
  /// checked while it is spent.
  int64_t grant = FirstGrant;
  int64_t credit = grant;
};

Tables::Tables(const Subject &subject, LabelTable &labels, const TableOptions &options)
    : subject(subject), options(options), signals(*subject.system, labels), builder(std::make_unique<Builder>(*this)) {
  for (const sys::Synchronisation &step : subject.system->synchronisations)
    if (step.together)
      throw Untabled{{{}, "the members of a lockstep are components of their own"}};
  start = builder->study.start();
}

Tables::~Tables() = default;

void Tables::settle(LocalId state) {
  if (states[state]->settled)
    return;
  // Only what is studied ahead of the search is charged.
  const int64_t credit = builder->credit;
  builder->examine(state);
  builder->credit = credit + Builder::CreditForSettling;
  if (const auto found = builder->obstacles.find(state); found != builder->obstacles.end())
    throw Untabled(found->second);
  builder->lookAhead(state);
  states[state]->settled = true;
}

const std::vector<Move> &Tables::answer(LocalId state, const Signal &signal) {
  if (const std::vector<Move> *known = findAnswer(state, signal))
    return *known;
  const auto &moves =
      answers.emplace(std::pair(state, signal.number), builder->study.answer(state, &signal)).first->second;
  const int64_t credit = builder->credit;
  builder->addMoves(state, moves);
  builder->credit = credit + Builder::CreditForSettling;
  builder->lookAhead(state);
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

rt::Ticks Tables::simulated(int64_t amount) const {
  return (options.domain == TimeDomain::Dense ? Grain{1, subject.grain.simulatorTicks} : subject.grain)
      .simulated(amount);
}

bool Tables::hasStoredDifferences() const {
  return builder->keys.holdsDifferences;
}

int64_t Tables::largestConstant() const {
  int64_t largest = 1;
  for (const auto &state : states)
    largest = std::max(largest, state->timeScale);
  return largest;
}

} // namespace aptc::semantics
