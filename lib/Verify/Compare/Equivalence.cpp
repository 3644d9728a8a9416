#include "aptc/Verify/Equivalence.h"

#include <algorithm>
#include <array>
#include <unordered_map>
#include <unordered_set>

namespace aptc::verify {
namespace {

using Pair = std::array<StateId, 2>;

constexpr std::array Sides = {Side::Left, Side::Right};

uint64_t packed(Pair pair) {
  return uint64_t{pair[0]} << 32 | pair[1];
}

std::vector<LabelId> distinctLabels(std::span<const Edge> sortedEdges) {
  std::vector<LabelId> labels;
  for (const Edge edge : sortedEdges)
    if (labels.empty() || labels.back() != edge.label)
      labels.push_back(edge.label);
  return labels;
}

/// The bisimulation game on a quotient, where distinct states are inequivalent. The attacker only plays moves that
/// have no equivalent answer, and a breadth-first search finds the shortest play that leaves no answer at all.
class Game {
public:
  Game(const Lts &classes, Bisimilarity relation, Budget &budget)
      : classes(classes), branching(relation == Bisimilarity::Branching), budget(budget) {}

  Difference play(Pair start) {
    positions.push_back({start, 0, {}});
    seen.insert(packed(start));
    for (size_t index = 0; index < positions.size() && work < MostWork; ++index) {
      for (size_t attacker = 0; attacker < 2; ++attacker)
        if (const auto label = refusedLabel(positions[index].pair, attacker))
          return ending(Difference::Kind::Refused, index, attacker, *label);
      for (size_t attacker = 0; attacker < 2; ++attacker)
        for (const Edge move : unmatchedMoves(positions[index].pair, attacker))
          addAnswers(index, attacker, move);
    }
    const size_t attacker = unmatchedMoves(start, 0).empty() ? 1 : 0;
    return ending(Difference::Kind::Unmatched, 0, attacker, unmatchedMoves(start, attacker).front().label);
  }

private:
  /// There may be quadratically many positions. Past this many edges looked at, the first move is explanation enough.
  static constexpr uint64_t MostWork = 20'000'000;

  struct Position {
    Pair pair;
    size_t parent;
    Play arrival;
  };

  [[nodiscard]] bool isSilent(LabelId label) const { return branching && label == Tau; }

  void spend() {
    ++work;
    budget.pollRarely();
  }

  /// Under Branching: the visible labels, also those after silent steps. Being dead is never such a label.
  const std::vector<LabelId> &enabledLabels(StateId state) {
    const auto [entry, isNew] = enabled.try_emplace(state);
    if (!isNew)
      return entry->second;
    std::vector<Edge> moves;
    std::vector<StateId> pending{state};
    std::unordered_set<StateId> reached;
    while (!pending.empty()) {
      const StateId source = pending.back();
      pending.pop_back();
      for (const Edge edge : classes.edgesOf(source)) {
        spend();
        if (!isSilent(edge.label) && (edge.label != Dead || source == state))
          moves.push_back(edge);
        else if (isSilent(edge.label) && reached.insert(edge.target).second)
          pending.push_back(edge.target);
      }
    }
    std::ranges::sort(moves);
    return entry->second = distinctLabels(moves);
  }

  bool canAnswer(StateId state, LabelId label) {
    return isSilent(label) || std::ranges::binary_search(enabledLabels(state), label);
  }

  /// Prefers an action to the passing of time.
  std::optional<LabelId> refusedLabel(Pair pair, size_t attacker) {
    std::optional<LabelId> refused;
    for (const Edge edge : classes.edgesOf(pair[attacker]))
      if ((!refused || *refused < FirstVisibleStep) && !canAnswer(pair[1 - attacker], edge.label))
        refused = edge.label;
    return refused;
  }

  [[nodiscard]] std::vector<Edge> unmatchedMoves(Pair pair, size_t attacker) const {
    const StateId defender = pair[1 - attacker];
    std::vector<Edge> moves;
    std::ranges::set_difference(classes.edgesOf(pair[attacker]), classes.edgesOf(defender), std::back_inserter(moves));
    std::erase_if(moves, [&](Edge move) { return isSilent(move.label) && move.target == defender; });
    return moves;
  }

  void addAnswers(size_t index, size_t attacker, Edge move) {
    const StateId own = positions[index].pair[attacker];
    const StateId other = positions[index].pair[1 - attacker];
    const auto add = [&](StateId ownNext, StateId otherNext, Play play) {
      const Pair pair = attacker == 0 ? Pair{ownNext, otherNext} : Pair{otherNext, ownNext};
      if (ownNext != otherNext && seen.insert(packed(pair)).second)
        positions.push_back({pair, index, play});
    };
    if (isSilent(move.label))
      add(move.target, other, {Tau, Sides[attacker]});
    for (const Edge answer : classes.edgesOf(other)) {
      spend();
      if (answer.label == move.label)
        add(move.target, answer.target, {move.label, Side::Both});
      if (isSilent(answer.label) && canAnswer(answer.target, move.label))
        add(own, answer.target, {Tau, Sides[1 - attacker]});
    }
  }

  Difference ending(Difference::Kind kind, size_t index, size_t attacker, LabelId label) {
    Difference difference{kind, {}, {label, Sides[attacker]}, enabledLabels(positions[index].pair[1 - attacker])};
    for (; index != 0; index = positions[index].parent)
      difference.trace.push_back(positions[index].arrival);
    std::ranges::reverse(difference.trace);
    return difference;
  }

  const Lts &classes;
  bool branching;
  Budget &budget;
  std::vector<Position> positions;
  std::unordered_set<uint64_t> seen;
  std::unordered_map<StateId, std::vector<LabelId>> enabled;
  uint64_t work = 0;
};

/// Until the first action, each move needs an answer with the same label at once. Time is deterministic, so the pairs
/// to check form one chain.
std::optional<Difference> checkRootCondition(const Lts &lts, const Partition &classes, Pair pair, Budget &budget) {
  std::unordered_set<uint64_t> seen;
  while (pair[0] != NoState && seen.insert(packed(pair)).second) {
    budget.pollRarely();
    const std::array moves = {movesToClasses(lts, classes, pair[0]), movesToClasses(lts, classes, pair[1])};
    std::optional<Difference> difference;
    for (size_t side = 0; side < 2; ++side)
      for (const Edge move : moves[side])
        if ((!difference || move.label < difference->move.label) && !std::ranges::binary_search(moves[1 - side], move))
          difference = {Difference::Kind::Root, {}, {move.label, Sides[side]}, distinctLabels(moves[1 - side])};
    if (difference) {
      difference->trace.assign(seen.size() - 1, {Tick, Side::Both});
      return difference;
    }
    pair = {lts.successor(pair[0], Tick), lts.successor(pair[1], Tick)};
  }
  return std::nullopt;
}

} // namespace

std::optional<Difference> compare(const Lts &lts, StateId left, StateId right, Bisimilarity relation, Budget &budget) {
  const Partition classes = partition(lts, relation, budget);
  if (classes.classOf[left] != classes.classOf[right]) {
    const Lts reduced = quotient(lts, classes, relation, budget);
    return Game(reduced, relation, budget).play({classes.classOf[left], classes.classOf[right]});
  }
  if (relation == Bisimilarity::Branching)
    return checkRootCondition(lts, classes, {left, right}, budget);
  return std::nullopt;
}

} // namespace aptc::verify
