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

/// Values of AptcLoop::location that are no location.
inline constexpr int64_t NotStarted = -1;
inline constexpr int64_t Finished = -2;

/// The values of AptcLoop::pacing, which say how the time of a step is chosen. The loop *paces* its steps unless each
/// simply happens as soon as it can. They are bits, so that one test can ask for either.
inline constexpr int64_t Unpaced = 0;
inline constexpr int64_t PacedAtRandom = 1;
inline constexpr int64_t PacedLate = 2;

/// The values of AptcLoop::request. Only a fused loop of a specification with inputs answers the last two. They concern
/// the steps whose action is AptcLoop::input, with the data at LoopPlan::data, and they know nothing of deadlines: the
/// caller must not go past the `nextStep` and the `deadline` with which the last Run stopped.
enum class LoopRequest : int64_t {
  Run,
  /// Sets `nextStep` to the first time from `inputTime` on at which the input can be taken, or to APTC_NEVER. An
  /// input cannot be taken while a step of a higher priority can. For AnyInput the answer is only a lower bound, and
  /// LoopQuestions.h has one more kind of question.
  AskInput,
  /// Takes the input at `inputTime` and sets `nextStep` to that, or else sets it to APTC_NEVER.
  TakeInput,
};
inline constexpr int64_t AnyInput = -1;

/// What a fused loop tells aptc_loop_pace of one of its moves.
struct FusedMove {
  int32_t place;   ///< Which of the words at LoopPlan::dues remembers its time.
  uint32_t takers; ///< A bit for each component that takes part.
  int32_t level;
  int32_t urgent;
};

/// The most moves that one location may have.
inline constexpr int64_t MaxMovesOfLocation = 1'000;

} // namespace aptc::rt

/// Followed by words at the offsets that LoopPlan gives. A Run returns when the process has terminated, when the budget
/// is not positive, or else because `nextStep` is after `limit` or `deadline`.
struct AptcLoop {
  /// A network names an instance by its distance from here, and 0 stands for none. So this is a dummy instance at no
  /// location, which spares the code a test for none before it reads or writes a link.
  int64_t nobody[4];
  int64_t now;    ///< The time of the last step.
  int64_t limit;  ///< No step is taken after it.
  int64_t budget; ///< Steps left.
  int64_t mark;   ///< The budget when time last passed.
  int64_t location;
  int64_t nextStep;
  int64_t deadline;
  int64_t evenTies; ///< While this is 0, a quiet step goes first in a tie.
  int64_t pacing;
  int64_t maxWait; ///< As EngineOptions::maxWait.
  aptc::rt::LoopRequest request;
  int64_t input;
  int64_t inputTime;
  aptc::rt::Random random{0};
  aptc::rt::QuickRandom quick; ///< For ties, weights, and uniform and exponential values. All else uses `random`.
  int64_t stocked;
  double stock[32]; ///< Exponential variates of mean 1, used from the last.
  AptcContext *context;
  /// 1 while a fused loop compares data that may fail. No step has begun then, so the tree engine can take over.
  int64_t compares;
  void *owner;
  void *monitors; ///< The state of the measures and properties, for the code that the compiler generates for them.
};

namespace aptc::rt {

inline void seedLoop(AptcLoop &loop, uint64_t seed) {
  loop.random = Random(seed);
  loop.quick.counter = loop.random.next();
}

} // namespace aptc::rt

// The runtime's services to step loops.
extern "C" {

/// The budget of a fused loop is not positive. Reports the last step if that is why, and returns 1 if the loop can go
/// on.
int64_t aptc_loop_spent(AptcLoop *loop);

/// A value from `low` to `high` was drawn by a multiplication whose low half was `rest`. Returns it, unless keeping it
/// would favour some values; then it returns a fresh one.
int64_t aptc_loop_redraw(AptcLoop *loop, int64_t low, int64_t high, uint64_t rest, int64_t drawn);
int64_t aptc_loop_draw(AptcLoop *loop, int64_t distribution, int64_t first, int64_t second, int64_t third);
int64_t aptc_loop_uniform(AptcLoop *loop, int64_t low, int64_t high);
void aptc_loop_restock(AptcLoop *loop);
/// The position of one of the bits of `mask`, at random.
uint64_t aptc_loop_tie(AptcLoop *loop, uint64_t mask);
/// The index of one of the `count` flags that are 1, at random.
int64_t aptc_loop_select(AptcLoop *loop, const int64_t *flags, int64_t count);

/// The word at LoopPlan::dues for a move that has just been seen, and has a choice of time.
int64_t aptc_loop_keep_time(AptcLoop *loop, int64_t first, int64_t last);

/// Chooses the next step of a paced fused loop, makes its time the present and returns its index; or sets `nextStep`
/// and `deadline` and returns -1. `windows` has the first and the last time of each move, `dues` is at LoopPlan::dues,
/// and `life` is the last time at which the state is alive. `mortal` has a bit for each component whose life has an
/// end.
int64_t aptc_loop_pace(AptcLoop *loop, const aptc::rt::FusedMove *moves, int64_t count, const int64_t *windows,
                       int64_t *dues, int64_t life, uint64_t mortal);

/// Moves a list back to the start of the room in which it slides. plan::Layout describes that.
void aptc_loop_slide_back(int64_t *room, int64_t width);
}
