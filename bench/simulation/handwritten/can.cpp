// examples/can.aptc as one timer for each message and one for the bus. The earliest schedule makes every jitter 0.

#include "../Models.h"
#include "../Peer.h"
#include "Timers.h"

using namespace peer;

int main(int argc, char **argv) {
  constexpr unsigned Bus = Can::Messages;
  Tally<Can> tally(argc, argv);
  FewTimers<Can::Messages + 1> timers;
  unsigned waiting = 0; // One bit for each message.
  uint64_t now = 0;

  for (unsigned message = 0; message < Can::Messages; ++message)
    timers.set(message, 0);
  while (!tally.done()) {
    const auto [time, timer] = timers.pop();
    now = time;
    if (timer == Bus) {
      tally.step(Can::Done);
    } else {
      tally.step(Can::Release);
      tally.step(Can::Ready);
      tally.step(Can::Queue);
      waiting |= 1U << timer;
      timers.set(timer, now + Can::Period[timer]);
    }
    if (waiting != 0 && !timers.running(Bus)) {
      timers.set(Bus, now + Can::Length[__builtin_ctz(waiting)]);
      waiting &= waiting - 1;
    }
  }
  tally.report(static_cast<double>(now));
}
