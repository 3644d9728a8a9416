#pragma once

#include "aptc/Linear/LinearForm.h"

#include <optional>

/// The plan of a step loop, which runs a closed specification under the earliest schedule.
///
/// A small system is fused: one automaton whose shapes are the combinations of its locations. A large or growing one
/// is a network: instances of such automata, which meet over channels.
namespace aptc::linear {

/// What becomes of an automaton after a step. Its expressions read the slots as they were before.
struct Outcome {
  enum class Kind : uint8_t {
    Done,
    Enter,   ///< `shape`, with `exprs` for its slots.
    Branch,  ///< exprs[0] selects parts[0] or parts[1].
    Checked, ///< Evaluates `exprs`, and is parts[0].
    All,     ///< Each of the parts. Only the last continues or ends the instance that took the step.
    Family,  ///< parts[0] for each `variable` from exprs[0] to exprs[1].
  };

  Kind kind = Kind::Done;
  int32_t shape = 0;
  bool spawns = false; ///< An Enter makes a new instance.
  Exprs exprs;
  const Variable *variable = nullptr;
  SourceLoc loc;
  std::vector<Outcome> parts;
};

void forEachEnter(Outcome &outcome, const std::function<void(Outcome &)> &visit);

/// Its summand has no rows, and no binder that is an aggregate or has infinitely many values, except for a Pattern.
struct Transition {
  Summand summand;
  Outcome outcome;
  bool notOverdue = false; ///< The start of the window cannot be in the past.
};

/// A state tree with slots for its values.
struct Shape {
  const Node *tree = nullptr;
  Variables slots;
  /// Slots that hold a time of a window, which is then computed once, on entry; and what each equals.
  std::vector<std::pair<const Variable *, Affine>> timers;
  std::vector<Transition> transitions;
  /// Sets of transitions, as bits, smallest first. No step outside a set can enable or disable one inside, so letting
  /// the set go first in a tie changes only the order of steps that do not depend on each other.
  std::vector<uint64_t> persistentSets;
  /// Time cannot pass, so the transitions have no windows, and read Kernel::now for the time of the step.
  bool urgent = false;
  /// The Idle summands of each location whose life the transitions do not account for.
  std::vector<std::vector<Summand>> lives;
  int32_t role = 0;
};

/// Shapes that one instance can pass through share a layout.
struct Role {
  std::unordered_map<const Variable *, int32_t> offsets; ///< In words.
  int32_t words = 0;
  int32_t offers = 0; ///< The most that one of its shapes makes.
};

/// Where the two actions of one `comm` meet. Offers with equal keys share a rendezvous slot.
struct Channel {
  Communication pair;
  std::vector<size_t> keys; ///< The arguments that every offer knows.
  bool hashed = false;      ///< The keys have too many values for a slot each.
  int64_t firstSlot = 0;
  int64_t slotCount = 1;
};

/// One way in which a transition of a network can happen: alone, or on one side of a channel.
struct Offer {
  int32_t shape = 0;
  int32_t transition = 0;
  int32_t position = 0; ///< Among the offers of its shape.
  int32_t channel = -1;
  int32_t side = 0; ///< 0 for the left action of the pair.
  /// Alone: the step as seen from outside. On a channel: the guards and the window that hold while it is offered.
  Summand summand;
};

/// Two offers of one channel, unified.
struct Meeting {
  int32_t offers[2] = {};
  /// What is left to test and to choose, and the step as seen from outside.
  Summand summand;
  Exprs values[2];      ///< For the passedBinders of each transition.
  Variables otherSlots; ///< Stand for the slots of the second instance.
};

struct Automaton {
  bool isNetwork = false;
  std::deque<Shape> shapes;
  std::vector<Role> roles;
  Outcome initial;
  Variables instants; ///< The slots that hold one.

  int32_t relabeling = -1; ///< Around a network.
  std::vector<Channel> channels;
  std::vector<Offer> offers;
  std::vector<Meeting> meetings;

  [[nodiscard]] const Transition &transitionOf(const Offer &offer) const {
    return shapes[offer.shape].transitions[offer.transition];
  }
};

/// The first binders of a transition in a network, which a meeting chooses: up to the last that is early or that an
/// action reads. The instance picks the rest itself.
Variables passedBinders(Expressions &expressions, const Summand &step);

enum class LoopKind : uint8_t { Automatic, Fused, Network, None };

/// The plan for the first root, or nothing if it must run on the tree engine; `whyNot` then says why.
std::optional<Automaton> planStepLoop(LinearForm &form, LoopKind kind, std::string &whyNot);

/// The shapes with their slots' offsets and their transitions, then the channels.
std::string print(const LinearForm &form, const Automaton &automaton);

} // namespace aptc::linear
