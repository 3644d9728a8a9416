// examples/aloha.aptc as a loop over the slots. The medium has the only timer, so no queue is needed.

#include "../Models.h"
#include "../Peer.h"

using namespace peer;

int main(int argc, char **argv) {
  Tally<Aloha> tally(argc, argv);
  Random generator = tally.generator();
  uint64_t now = 0;

  for (; !tally.done(now); ++now) {
    tally.step(Aloha::Slot);
    unsigned frames = 0, sender = 0;
    for (unsigned station = 0; station < Aloha::Stations; ++station) {
      if (generator.below(Aloha::Stations) != 0)
        continue;
      sender = station;
      tally.step(Aloha::Frame);
      if (++frames == 2)
        tally.step(Aloha::Collision);
    }
    if (frames == 1) {
      tally.step(Aloha::Success);
      ++tally.throughput[sender];
    }
  }
  tally.report(now);
}
