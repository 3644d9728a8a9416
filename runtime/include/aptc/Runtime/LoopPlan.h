#pragma once

#include "aptc/Runtime/Model.h"

#include <tuple>

namespace aptc::rt {

/// The steps of a loop that have the same actions and components.
struct StepRecord {
  std::vector<Index> actions;
  std::vector<Index> components;
  std::vector<Word> numbers; ///< Of the components: a constant, Never for none, or Written.

  static constexpr Word Written = INT64_MIN;

  bool operator<(const StepRecord &other) const {
    return std::tie(actions, components, numbers) < std::tie(other.actions, other.components, other.numbers);
  }
};

/// One aptc_build call of those that describe a shape to the tree engine.
struct BuildCall {
  enum class Kind : uint8_t { Leaf, Then, Relabel, Parallel, Component, NumberedComponent };
  static constexpr int32_t Now = -1;
  static constexpr int32_t Constant = -2;
  struct Words {
    int32_t offset = 0; ///< Among the slots, or Now, or Constant.
    int32_t count = 1;
    Word constant = 0;
  };

  Kind kind = Kind::Leaf;
  Index target = 0;
  Word argument = 0; ///< The count, the number, or for a NumberedComponent the offset of the number's slot.
  std::vector<Words> variables;
};

struct LoopShape {
  Index role = 0;
  std::vector<BuildCall> calls;
};

struct LoopRole {
  int32_t slotWords = 0;
  int32_t offers = 0;
};

/// What the runtime needs to know of a generated step loop.
struct LoopPlan {
  // Offsets in words from the end of AptcLoop. The params come first.
  int32_t data = 0;
  int32_t numbers = 0;
  int32_t slots = 0;    ///< Of a fused loop.
  int32_t counters = 0; ///< For each record, how often it happened and what it takes from the budget.

  std::vector<StepRecord> records;
  std::vector<LoopShape> shapes;

  bool isNetwork = false;
  std::vector<LoopRole> roles;
  Index relabeling = -1;
  int64_t firstInstance = 0; ///< In cells from the start of AptcLoop; the rendezvous slots come before it.
};

std::vector<uint8_t> serialize(const LoopPlan &plan);
LoopPlan deserializeLoopPlan(std::span<const uint8_t> bytes);

} // namespace aptc::rt
