// examples/brp.aptc as three timers, set up afresh for each run.

#include "../Models.h"
#include "../Peer.h"
#include "Timers.h"

using namespace peer;

namespace {

/// Takes one run, and returns the time that the transfer of its file took.
uint64_t transfer(Tally<Brp> &tally, Random &generator) {
  enum Timer { Forward, Backward, Sender };
  FewTimers<3> timers;
  uint64_t now = 0;
  unsigned chunk = 1, retries = 0, carried = 0, expectedBit = 1;

  const auto send = [&] {
    tally.step(Brp::Send);
    carried = chunk;
    if (generator.unit() >= Brp::FrameLoss)
      timers.set(Forward, now + Brp::Transit);
    timers.set(Sender, now + Brp::Timeout);
  };

  send();
  while (true) {
    const auto [time, timer] = timers.pop();
    now = time;
    if (timer == Forward) {
      tally.step(Brp::Frame);
      if (carried % 2 == expectedBit) {
        tally.step(Brp::Deliver);
        if (carried == Brp::Chunks)
          tally.step(Brp::Complete);
        expectedBit ^= 1;
      }
      tally.step(Brp::Reply);
      if (generator.unit() >= Brp::AckLoss)
        timers.set(Backward, now + Brp::Transit);
    } else if (timer == Backward) {
      tally.step(Brp::Ack);
      if (chunk++ == Brp::Chunks) {
        tally.step(Brp::Success);
        tally.endRun();
        return now;
      }
      retries = 0;
      send();
    } else {
      tally.step(Brp::Expired);
      if (retries++ == Brp::Retries) {
        tally.step(Brp::Failure);
        tally.endRun(/*failed=*/true);
        return now;
      }
      send();
    }
  }
}

} // namespace

int main(int argc, char **argv) {
  Tally<Brp> tally(argc, argv);
  Random generator = tally.generator();
  uint64_t total = 0;
  while (!tally.done()) {
    total += transfer(tally, generator);
    for (unsigned i = 0; i < Brp::Closings; ++i)
      tally.step(Brp::Close);
  }
  tally.report(total);
}
