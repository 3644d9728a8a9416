#pragma once

#include "aptc/Verify/Bisimulation.h"

namespace aptc::verify {

enum class Side : uint8_t { Left, Right, Both };

struct Play {
  LabelId label = Tau;
  Side side = Side::Both; ///< Only a silent step, under Branching, is taken by one side alone.
};

/// Why two states are not equivalent: a trace that leads them to a pair, and a move there that one cannot match.
struct Difference {
  enum class Kind : uint8_t {
    Refused,   ///< The other side has no move with this label; under Branching, not even after silent steps.
    Unmatched, ///< No answer leads to an equivalent state.
    Root,      ///< No action has happened yet, so the answer must be immediate, and no such answer fits.
  };

  Kind kind = Kind::Refused;
  std::vector<Play> trace;
  Play move;
  std::vector<LabelId> alternatives; ///< What the other side can do instead, sorted.
};

/// Nothing if the states are strongly bisimilar, or rooted branching bisimilar.
std::optional<Difference> compare(const Lts &lts, StateId left, StateId right, Bisimilarity relation, Budget &budget);

} // namespace aptc::verify
