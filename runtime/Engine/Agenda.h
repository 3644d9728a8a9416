#pragma once

#include "Lotteries.h"
#include "MoveSet.h"

namespace aptc::rt::engine {

/// The deferred pairs of one move with a crowd of partners, as far as they have not been made yet.
struct Fan {
  RosterId crowd;
  int64_t order; ///< The partners are those that joined the roster before this.
  /// Under the random schedule, the pairs draw their times from this span. Those that have not been made yet are known
  /// to fall in its last `remaining`, a share from 0 to 1.
  Interval span;
  double remaining = 1;
  bool dense = false; ///< So many pairs fall due in each tick that trying partners at random soon finds one.
  size_t effort = 0;  ///< How many partners have been tried.
};

struct ContenderRef {
  ContenderId id;
  uint32_t serial;
};

/// The unit of odds: all the moves, its *variants*, in which the same components act at the same places in the text.
/// They differ in their data or their windows. The manual calls this a move.
struct Contender {
  uint64_t key = 0;
  uint32_t serial = 0;   ///< Changes when the contender is removed.
  Rank rank;             ///< If urgent, it is due whenever it is possible. Under the earliest schedule all are.
  bool opened = false;   ///< It is not urgent and has been possible, so it has its `due` time.
  bool unfolded = false; ///< Its components have been unfolded far enough to know its window.
  Ticks due = Never;
  Ticks end = Never;  ///< The end of its window, or where that is cut; Never until it is needed.
  int32_t living = 0; ///< How many of the variants are not known to be gone.
  SmallVector<MoveRef, 1> variants;
  SmallVector<ContenderRef, 1> outlasted; ///< Under the latest schedule: those that are not due because it ends later.
  std::optional<Fan> fan;                 ///< If set, the one variant is a copy of the move that the fan pairs.
};

/// What the scheduler remembers from step to step. An entry of a queue or a lottery may be out of date, and is checked
/// when it is drawn.
struct Agenda {
  /// Something that the scheduler did on behalf of a time after the present, and must undo if a step comes sooner.
  struct Ahead {
    Ticks time;
    MoveRef move;
  };

  void clear() {
    contenders.clear();
    byKey.clear();
    opening.clear();
    possible.clear();
    waiting.clear();
    due.clear();
    forgetAhead();
    resumeAt.reset();
    joined = 0;
  }

  void forgetAhead() {
    horizon = Always;
    movedAhead.clear();
    enrolledAhead.clear();
    pairedAhead.clear();
  }

  Pool<Contender> contenders;
  KeyTable byKey;

  // When a contender is possible.
  Queue opening;
  Lotteries possible;
  // When it is due, unless it is urgent.
  Queue waiting;
  Lotteries due;

  int64_t joined = 0; ///< How many moves have joined a roster.

  Ticks horizon = Always; ///< The latest time that has been examined.
  std::vector<ContenderRef> movedAhead;
  std::vector<Ahead> enrolledAhead; ///< Lone moves that have joined their rosters.
  std::vector<Ahead> pairedAhead;   ///< Their pairs and fans.
  std::optional<Ticks> resumeAt;    ///< Where a search that gave up goes on, unless the state changes first.
};

} // namespace aptc::rt::engine
