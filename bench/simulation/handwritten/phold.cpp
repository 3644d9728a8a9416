// examples/phold.aptc on a calendar queue.

#include "../Models.h"
#include "../Peer.h"
#include "Timers.h"

using namespace peer;

int main(int argc, char **argv) {
  Tally<Phold> tally(argc, argv);
  Random generator = tally.generator();
  Calendar<8, 16384> calendar(Phold::Messages);
  std::array<unsigned, Phold::Messages> targets = {};
  std::array<uint64_t, Phold::Sites> seen = {};
  uint64_t now = 0;

  const auto launch = [&](unsigned message) {
    calendar.set(message, now + generator.delay(Phold::Hop));
    targets[message] = generator.below(Phold::Sites);
  };

  for (unsigned message = 0; message < Phold::Messages; ++message)
    launch(message);
  while (!tally.done(now)) {
    const auto [time, message] = calendar.pop();
    now = time;
    tally.step(Phold::Hit);
    ++seen[targets[message]];
    launch(message);
  }
  keep(seen);
  tally.report(now);
}
