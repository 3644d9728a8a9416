// Holds partition refinement against the definitions, on random transition systems.

#include "aptc/Runtime/Random.h"
#include "aptc/Verify/Equivalence.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <set>

namespace aptc::verify {
namespace {

constexpr LabelId A = FirstVisibleStep;
constexpr LabelId B = A + 1;
constexpr Bisimilarity Relations[] = {Bisimilarity::Strong, Bisimilarity::Branching};

Lts make(std::vector<std::vector<Edge>> states) {
  Lts lts;
  lts.labels.insert(lts.labels.end(), {"a", "b"});
  for (std::vector<Edge> &edges : states)
    lts.addState(edges);
  return lts;
}

/// The last state is the sink. As in a state space, there is at most one tick from a state, and none to a dead one.
Lts randomLts(uint64_t seed) {
  rt::Random random(seed);
  const auto live = static_cast<StateId>(2 + random.below(11));
  const uint64_t mostSteps = 2 + random.below(3);
  std::vector<std::vector<Edge>> states(live + 2);
  for (StateId state = 0; state < live; ++state) {
    for (uint64_t steps = random.below(mostSteps + 1); steps > 0; --steps) {
      constexpr LabelId Labels[] = {Tau, Tau, A, B};
      const auto target = static_cast<StateId>(seed % 2 ? random.below(live + 1) : random.between(state + 1, live));
      states[state].push_back({Labels[random.below(3 + seed / 2 % 2)], target});
    }
    if (random.below(4) == 0)
      states[state].push_back({Tick, static_cast<StateId>(random.below(live))});
  }
  states[live] = {{seed % 3 ? Done : Dead, live + 1}};
  return make(states);
}

/// The greatest bisimulation, by removing pairs that break the transfer condition.
class Definition {
public:
  Definition(const Lts &lts, Bisimilarity relation)
      : lts(lts), branching(relation == Bisimilarity::Branching), related(lts.stateCount()) {
    for (StateId p = 0; p < lts.stateCount(); ++p)
      for (StateId q = 0; q < lts.stateCount(); ++q)
        related[p].push_back((lts.successor(p, Dead) == NoState) == (lts.successor(q, Dead) == NoState));
    for (bool changed = true; std::exchange(changed, false);)
      for (StateId p = 0; p < lts.stateCount(); ++p)
        for (StateId q = 0; q < lts.stateCount(); ++q)
          if (related[p][q] && !std::ranges::all_of(lts.edgesOf(p), [&](Edge move) { return answers(p, move, q); }))
            changed = !(related[p][q] = related[q][p] = false);
  }

  [[nodiscard]] bool bisimilar(StateId p, StateId q) const { return related[p][q]; }

  [[nodiscard]] bool rootedBisimilar(StateId p, StateId q) const {
    for (std::set<std::pair<StateId, StateId>> seen; p != NoState && seen.insert({p, q}).second;) {
      if (!std::ranges::all_of(lts.edgesOf(p), [&](Edge move) { return answersAtOnce(move, q); }) ||
          !std::ranges::all_of(lts.edgesOf(q), [&](Edge move) { return answersAtOnce(move, p); }))
        return false;
      p = lts.successor(p, Tick);
      q = lts.successor(q, Tick);
    }
    return true;
  }

private:
  [[nodiscard]] bool answersAtOnce(Edge move, StateId q) const {
    return std::ranges::any_of(
        lts.edgesOf(q), [&](Edge answer) { return answer.label == move.label && related[move.target][answer.target]; });
  }

  [[nodiscard]] bool answers(StateId p, Edge move, StateId q) const {
    if (branching && move.label == Tau && related[move.target][q])
      return true;
    std::vector<StateId> reached{q};
    for (size_t next = 0; branching && next < reached.size(); ++next)
      for (const Edge edge : lts.edgesOf(reached[next]))
        if (edge.label == Tau && std::ranges::count(reached, edge.target) == 0)
          reached.push_back(edge.target);
    return std::ranges::any_of(reached, [&](StateId r) { return related[p][r] && answersAtOnce(move, r); });
  }

  const Lts &lts;
  bool branching;
  std::vector<std::vector<bool>> related;
};

/// Whether the state can follow the labels, with any silent steps around them under Branching.
bool canFollow(const Lts &lts, StateId start, const std::vector<LabelId> &labels, Bisimilarity relation) {
  std::set<std::pair<StateId, size_t>> seen;
  for (std::vector<std::pair<StateId, size_t>> pending{{start, 0}}; !pending.empty();) {
    const auto [state, done] = pending.back();
    pending.pop_back();
    if (done == labels.size())
      return true;
    if (!seen.insert({state, done}).second)
      continue;
    for (const Edge edge : lts.edgesOf(state)) {
      if (edge.label == labels[done])
        pending.emplace_back(edge.target, done + 1);
      if (edge.label == Tau && relation == Bisimilarity::Branching)
        pending.emplace_back(edge.target, done);
    }
  }
  return false;
}

void expectPlayable(const Lts &lts, StateId start, Side side, const Difference &difference, Bisimilarity relation) {
  std::vector<LabelId> labels;
  for (const Play play : difference.trace)
    if (play.side == side || play.side == Side::Both)
      labels.push_back(play.label);
  if (difference.move.side == side)
    labels.push_back(difference.move.label);
  EXPECT_TRUE(canFollow(lts, start, labels, relation));
}

TEST(Bisimulation, PartitionsAsTheDefinitionsDo) {
  Budget budget({});
  for (uint64_t seed = 0; seed < 1500; ++seed) {
    const Lts lts = randomLts(seed);
    for (const Bisimilarity relation : Relations) {
      const Definition definition(lts, relation);
      const Partition classes = partition(lts, relation, budget);
      for (StateId p = 0; p < lts.stateCount(); ++p)
        for (StateId q = 0; q < p; ++q)
          ASSERT_EQ(classes.classOf[p] == classes.classOf[q], definition.bisimilar(p, q)) << "seed " << seed;
    }
  }
}

TEST(Bisimulation, ComparesUnderTheRootConditionAndExplainsDifferences) {
  Budget budget({});
  for (uint64_t seed = 0; seed < 400; ++seed) {
    SCOPED_TRACE(seed);
    const Lts lts = randomLts(seed);
    for (const Bisimilarity relation : Relations) {
      const Definition definition(lts, relation);
      for (StateId q = 1; q < lts.stateCount(); ++q) {
        const auto difference = compare(lts, 0, q, relation, budget);
        ASSERT_EQ(!difference, definition.rootedBisimilar(0, q));
        if (!difference)
          continue;
        EXPECT_EQ(difference->kind, definition.bisimilar(0, q) ? Difference::Kind::Root : Difference::Kind::Refused);
        expectPlayable(lts, 0, Side::Left, *difference, relation);
        expectPlayable(lts, q, Side::Right, *difference, relation);
      }
    }
  }
}

TEST(Bisimulation, MinimizingKeepsTheRootedClass) {
  Budget budget({});
  for (uint64_t seed = 0; seed < 500; ++seed) {
    for (const Bisimilarity relation : Relations) {
      Lts both = randomLts(seed);
      const StateId minimal = both.append(minimize(both, relation, budget));
      ASSERT_TRUE(Definition(both, relation).rootedBisimilar(0, minimal)) << "seed " << seed;
    }
  }
}

TEST(Bisimulation, ACycleOfSilentStepsIsLeftSoonerOrLater) {
  Budget budget({});
  const Lts lts = make({{{A, 1}}, {{Tau, 2}}, {{Tau, 1}, {B, 3}}, {}, {{A, 5}}, {{B, 3}}});
  EXPECT_FALSE(compare(lts, 0, 4, Bisimilarity::Branching, budget));
  EXPECT_TRUE(compare(lts, 0, 4, Bisimilarity::Strong, budget));
}

// A refinement that looked at every state in every round would need 10^11 steps for these.
TEST(Bisimulation, LongChainsNeedNeitherDeepRecursionNorQuadraticTime) {
  constexpr StateId Length = 300'000;
  Budget budget({});
  Lts lts = make({});
  for (StateId state = 0; state < Length; ++state) {
    lts.addEdge({Tick, state + 1});
    lts.endState();
  }
  lts.addEdge({A, 0});
  lts.endState();
  for (const Bisimilarity relation : Relations)
    EXPECT_EQ(partition(lts, relation, budget).classCount, Length + 1);
  lts.hideTicks();
  EXPECT_EQ(partition(lts, Bisimilarity::Branching, budget).classCount, 1U);
}

TEST(Budget, ReadsSizes) {
  EXPECT_EQ(parseBytes("4096"), 4096U);
  EXPECT_EQ(parseBytes("512m"), 512U << 20);
  EXPECT_EQ(parseBytes("1.5GiB"), 3U << 29);
  for (const char *bad : {"", "0", "-1G", "G", "4 apples", "nan", "inf", "99999999999T"})
    EXPECT_FALSE(parseBytes(bad)) << bad;
}

} // namespace
} // namespace aptc::verify
