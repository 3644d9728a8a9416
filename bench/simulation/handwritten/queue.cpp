// examples/queue.aptc as two timers.

#include "../Models.h"
#include "../Peer.h"

using namespace peer;

int main(int argc, char **argv) {
  constexpr uint64_t Never = UINT64_MAX;
  Tally<Queue> tally(argc, argv);
  Random generator = tally.generator();
  uint64_t now = 0, waiting = 0;

  const auto draw = [&](double mean) { return now + generator.delay(mean); };

  uint64_t arrival = draw(Queue::Gap), departure = Never;
  while (!tally.done(now)) {
    if (arrival <= departure) {
      now = arrival;
      tally.step(Queue::Arrive);
      tally.arrived(now);
      ++waiting;
      arrival = draw(Queue::Gap);
    } else {
      now = departure;
      tally.step(Queue::Depart);
      tally.departed(now);
      departure = Never;
    }
    if (departure == Never && waiting > 0) {
      tally.step(Queue::Serve);
      --waiting;
      departure = draw(Queue::Service);
    }
  }
  tally.report(now);
}
