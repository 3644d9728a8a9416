// What the models in this folder have in common. Their two twins share the logic, and differ in what keeps the time.
//
// The logic is a class template over a `Clock`, which runs `Model::Timers` numbered timers. It is an aggregate that
// begins with the tally, the clock and a generator. The clock calls its `start()` once, and its `expire(timer)`
// whenever a timer is due. The timers of one instant expire in any order. The clock has these functions:
//
//   now()                 gives the time in ticks.
//   set(timer, time)      starts a timer, or moves one that is running.
//   setLast(timer, time)  does the same for the timer with the highest number, which expires last in its instant.
//   cancel(timer)         stops a timer if it is running.
#pragma once

#include "../Peer.h"

namespace peer {

/// The numbers from `First` on, for the timers of things that come and go. At most `Count` may be taken at once.
template <unsigned First, unsigned Count>
class TimerPool {
public:
  TimerPool() { std::iota(unused.rbegin(), unused.rend(), First); }

  unsigned take() {
    if (left == 0) {
      std::fprintf(stderr, "more than %u timers are in use\n", Count);
      std::exit(1);
    }
    return unused[--left];
  }
  void giveBack(unsigned timer) { unused[left++] = timer; }

private:
  std::array<unsigned, Count> unused = {};
  unsigned left = Count;
};

} // namespace peer
