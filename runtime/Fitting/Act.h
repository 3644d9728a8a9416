#pragma once

#include "Dial.h"

namespace aptc::rt::fitting {

/// A leaf apart from the tree. A trace may leave open which of several versions of one leaf the run had.
struct Version {
  uint64_t serial = 0; ///< As Node::serial, so it is the same in all runs in which the leaf has the same ancestry.
  Index location = -1;
  SmallVector<Word, 4> variables;

  bool operator==(const Version &other) const {
    return location == other.location && std::ranges::equal(variables, other.variables);
  }
};

/// How a leaf acts: which summand it takes, and with what values.
struct Decision {
  const Summand *summand = nullptr;
  SmallVector<Word, 2> binders;

  /// 0 for another summand, and otherwise 1 more than the number of words that are equal.
  [[nodiscard]] int64_t likeness(const Summand *other, const Word *values) const {
    int64_t score = summand == other;
    for (size_t word = 0; summand == other && word < binders.size(); ++word)
      score += binders[word] == values[word];
    return score;
  }
  bool operator==(const Decision &other) const {
    return summand == other.summand && std::ranges::equal(binders, other.binders);
  }
};

struct BinderDial {
  int32_t offset; ///< In Decision::binders.
  Dial dial;
};

/// A decision, with those of its values that were guessed.
struct Outcome {
  Decision decision;
  std::vector<BinderDial> dials;
};

/// A step of one leaf, as a link in the history of its component.
struct Act {
  std::shared_ptr<const Act> previous; ///< The act that built the leaf; null if nothing before this one is in doubt.
  Version version;
  Outcome outcome;
  SmallVector<Word, 2> data; ///< Of the summand's actions.
  Ticks time = 0;
  size_t traced = 0;  ///< The number of the traced step that it is part of, or that it comes before.
  int32_t length = 1; ///< Of the history, from here back.
  bool open = false;  ///< The leaf might have shown the same and gone on differently.
};

using ActRef = std::shared_ptr<const Act>;

/// What a version of a leaf should do at a time.
struct Goal {
  enum class Kind : uint8_t {
    Repeat,   ///< Take exactly these actions, in this order.
    Offer,    ///< Offer a step that holds the one action, or `tau` if there is none.
    Reach,    ///< The same, at any time from `from` to `until`.
    Survive,  ///< Be alive.
    Withhold, ///< Be alive, and not offer the one action, or `tau`, from `from` to `until`.
  };

  Kind kind = Kind::Survive;
  Ticks time = 0;
  SmallVector<Index, 2> actions;
  const Word *data = nullptr; ///< Of the actions; null for any.
  Ticks from = 0;
  Ticks until = 0;
};

inline Goal goalOf(const Act &act) {
  Goal goal = {Goal::Kind::Repeat, act.time, {}, act.data.data()};
  for (const ActionUse &use : act.outcome.decision.summand->actions)
    goal.actions.push(use.action);
  return goal;
}

} // namespace aptc::rt::fitting
