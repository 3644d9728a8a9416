#pragma once

#include "aptc/Runtime/Step.h"

#include <array>
#include <tuple>

namespace aptc::rt {

/// The steps of a loop that have the same actions and components.
struct StepRecord {
  /// In `actors`: the loop writes the value to the same place among the words at LoopPlan::actors.
  static constexpr Word Written = INT64_MIN;

  enum class Kind : uint8_t {
    Whole,
    Broadcast, ///< The loop adds a component for each receiver.
    Lockstep,  ///< The loop adds every action and every component.
    Share,     ///< One component's part of a Lockstep step. Its actions count, but it is no step.
  };

  Kind kind = Kind::Whole;
  std::vector<Index> actions;
  std::vector<Word> actors; ///< For each component its name and its number, which is Never for none.

  bool operator<(const StepRecord &other) const {
    return std::tie(kind, actions, actors) < std::tie(other.kind, other.actions, other.actors);
  }
};

/// Where a step loop has some words.
struct Words {
  enum class Kind : uint8_t {
    Constant,
    Now,
    Variable,
    SlidingList, ///< The word at the offset says how many words lie between it and the value.
  };

  Kind kind = Kind::Constant;
  int32_t count = 1;
  Word constant = 0;
  int32_t offset = 0; ///< Among the variables.

  [[nodiscard]] const Word *find(const Word *variables, const Ticks &now) const {
    if (kind == Kind::Constant || kind == Kind::Now)
      return kind == Kind::Now ? &now : &constant;
    return variables + offset + (kind == Kind::SlidingList ? 1 + variables[offset] : 0);
  }
};

/// One aptc_build call of those that describe a location to the tree engine.
struct BuildCall {
  enum class Kind : uint8_t { Leaf, Then, Relabel, Parallel, Component };

  Kind kind = Kind::Leaf;
  std::vector<Words> arguments; ///< One after another, they give what the call takes after its context.
};

/// One component, as a term.
struct LoopTerm {
  Index scope = 0;
  std::vector<BuildCall> calls;
};

struct LoopLocation {
  Index role = 0;
  std::vector<LoopTerm> terms; ///< A location of a fused loop has several.
};

/// The layout of an instance.
struct LoopRole {
  int32_t variableWords = 0;
  int32_t postings = 0; ///< In the slots of handshakes and locksteps. They follow the variables.
  int32_t cells = 0;    ///< Of the whole instance.
  bool hasFewTimer = false;
};

/// The merge or the lockstep of some components and of the scopes inside it, perhaps under a relabeling. Scope 0 is the
/// whole state.
struct LoopScope {
  Index parent = -1;
  Index relabeling = -1;
  bool lockstep = false;
};

/// What a paced network needs to know of an offer.
struct LoopOffer {
  int32_t level = 0;
  int32_t side = 0;
  bool urgent = false;
  bool alwaysFits = false; ///< As in plan::Rendezvous.
};

/// What the runtime needs to know of a generated step loop.
struct LoopPlan {
  static constexpr int64_t NotFollowed = -1;

  // Offsets in words from the end of AptcLoop. The params come first.
  int32_t data = 0;
  int32_t actors = 0;
  int32_t variables = 0; ///< Of a fused loop; in a network, the data of the broadcast in hand.
  int32_t dues = 0;      ///< Of a fused loop. They must be 0 when a run starts.
  int32_t counters = 0;  ///< For each record, how often it happened and what it takes from the budget.
  std::vector<StepRecord> records;
  std::vector<LoopLocation> locations;
  std::vector<Index> hurried; ///< The actions of the steps that the loop may list in a fixed order.
  /// For each Schedule, the AptcLoop::pacing that follows it, or NotFollowed.
  std::array<int64_t, 3> pacing{};

  bool isNetwork = false;
  std::vector<LoopRole> roles;
  std::vector<LoopScope> scopes;
  std::vector<LoopOffer> offers;
  int32_t lanes = 0;
  int64_t evenUnder = 0;  ///< The values of AptcLoop::pacing under which no step is quiet, as bits.
  int64_t pacedWhole = 0; ///< The values of AptcLoop::pacing under which a NetworkPacer chooses the steps, as bits.
  // In cells. The slots are those with a Horizon, then each LoneParking, and then the rest.
  int64_t firstLoneSlot = 0;
  int64_t firstPlainSlot = 0;
  /// In cells from the start of AptcLoop. The slots of a network come before it, and a fused loop ends there.
  int64_t firstInstance = 0;
};

std::vector<uint8_t> serialize(const LoopPlan &plan);
LoopPlan deserializeLoopPlan(std::span<const uint8_t> bytes);

} // namespace aptc::rt
