#pragma once

#include "aptc/Runtime/Abi.h"
#include "aptc/Runtime/Random.h"

/// The memory of a generated step loop. The compiler takes its offsets from here.
namespace aptc::rt {

/// Step loops leave sums of instants and delays unchecked, and hand a run to the tree engine beyond these.
inline constexpr int64_t LoopTimeLimit = int64_t{1} << 62;
inline constexpr int64_t LoopParamLimit = int64_t{1} << 56;

/// A step takes 1 from AptcLoop::budget. An observed one takes this much more for each record up to its own. So one
/// test stops the loop for either reason, the budget tells which step it was, and the loop holds no code for tracing.
inline constexpr int64_t ObservedCost = int64_t{1} << 32;

/// Values of AptcLoop::shape that are no shape.
inline constexpr int64_t NotStarted = -1;
inline constexpr int64_t Finished = -2;

/// A network's rendezvous slots and instances follow its AptcLoop in memory. They are named by their distance from it,
/// in 32-bit cells.
using Cell = uint32_t;

/// An instance is this header, its slots and its offers.
struct Instance {
  static constexpr uint32_t Free = 1U << 31; ///< In `shape`, with the role.
  static constexpr int64_t NoTimer = -1;     ///< In `wake`.
  static constexpr int64_t Urgent = -2;      ///< In `wake`: time cannot pass until it takes a step.

  uint32_t shape;
  uint32_t link; ///< Its place in the bucket for `wake`. In a free instance, the next free one.
  int64_t wake;
};

/// All zero while it is not made.
struct PostedOffer {
  Cell next; ///< A circular list of the offers in one slot, oldest first.
  Cell previous;
  Cell slot;      ///< Holds the oldest. Its neighbour, `slot ^ 1`, is the other side. 0 for a step alone.
  uint32_t ready; ///< One more than its place in Scheduler::ready, or 0.
  uint32_t kind;  ///< The offer's number in the plan.
  Cell owner;
};

struct CellList {
  static constexpr int64_t Margin = 8; ///< So many cells can be read on either side of it, to prefetch without a test.

  Cell *items;
  uint32_t size;
  uint32_t capacity;
};

/// Lies just before the AptcLoop of a network. Its timers are in a wheel of wheels: a timer sits at the level of the
/// highest base-64 digit in which it differs from `clock`, so any delay costs about the same.
struct alignas(64) Scheduler {
  static constexpr int Levels = 11;

  CellList buckets[Levels * 64];
  uint64_t occupied[Levels];
  /// Steps alone, and offers that found the other side occupied. Of any two offers that match, one is in here.
  CellList ready;
  /// The timers of this instant that are still to be looked at: `left` of them, from `next` on, round the list.
  struct {
    const Cell *items;
    uint32_t size;
    uint32_t left;
    uint32_t next;
    int32_t stride; ///< 1 or -1.
  } due;
  int64_t clock;  ///< The instant under examination, which may have no step.
  int64_t urgent; ///< How many instances are.
  int64_t halted; ///< Not zero once an instance has died before the present, or none is left.
  int64_t live;
  int64_t maxLive;
  Cell *freeInstances; ///< For each role.
};

} // namespace aptc::rt

/// Followed by words at the offsets that LoopPlan gives. The loop returns when the process has terminated, when the
/// budget is not positive, or else because `nextStep` is after `limit` or `deadline`.
struct AptcLoop {
  int64_t now;    ///< The time of the last step.
  int64_t limit;  ///< No step is taken after it.
  int64_t budget; ///< Steps left.
  int64_t mark;   ///< The budget when time last passed.
  int64_t shape;
  int64_t nextStep;
  int64_t deadline;
  int64_t evenTies; ///< While this is 0, a fused loop lets persistent sets go first.
  aptc::rt::Random random{0};
  /// Random numbers are drawn ahead. A branch on one often goes wrong, and is put right sooner if it need not wait for
  /// the generator.
  uint64_t nextBits;
  int64_t stocked;
  double stock[32]; ///< Exponential variates of mean 1, used from the last.
  AptcContext *context;
  void *owner;
  void *monitors; ///< The state of the measures and properties, for the code that the compiler generates for them.
};

// The runtime's services to step loops.
extern "C" {
/// The budget of a fused loop is not positive. Reports the last step if that is why, and returns 1 if the loop can go
/// on.
int64_t aptc_loop_spent(AptcLoop *loop);
uint64_t aptc_loop_bits(AptcLoop *loop);
int64_t aptc_loop_between(AptcLoop *loop, int64_t low, int64_t high);
int64_t aptc_loop_draw(AptcLoop *loop, int64_t distribution, int64_t first, int64_t second);
void aptc_loop_restock(AptcLoop *loop);
/// The position of one of the bits of `mask`, at random.
uint64_t aptc_loop_tie(AptcLoop *loop, uint64_t mask);
/// The index of one of the `count` flags that are 1, at random.
int64_t aptc_loop_select(AptcLoop *loop, const int64_t *flags, int64_t count);

void aptc_network_grow(aptc::rt::CellList *list);
/// Room for an instance, all zero. Throws RunError past the limit on processes.
aptc::rt::Cell aptc_network_allocate(AptcLoop *loop, int64_t role);
/// With no timer in the lowest wheel: the time of the next one, or APTC_NEVER. Unless that is after the limit, it
/// becomes the clock, and its timers move down.
int64_t aptc_network_cascade(AptcLoop *loop);
}
