// examples/par.aptc as four timers and a branch on the earliest.

#include "../Models.h"
#include "../Peer.h"

#include <algorithm>

using namespace peer;

int main(int argc, char **argv) {
  constexpr uint64_t Never = UINT64_MAX;
  Tally<Par> tally(argc, argv);
  Random generator = tally.generator();
  uint64_t now = 0, sender = Never, forward = Never, receiver = Never, backward = Never;
  unsigned senderBit = 0, frameBit = 0, expectedBit = 0;
  volatile unsigned datum = 0; // Nothing reads it, but the specification chooses it.
  bool sent = false, delivering = false;

  const auto get = [&] {
    tally.step(Par::Get);
    datum = generator.below(2);
    sent = false;
    sender = now + 1;
  };
  const auto transmit = [&](unsigned transit) { return generator.below(Par::LoseOneIn) == 0 ? Never : now + transit; };

  get();
  while (!tally.done(now)) {
    now = std::min(std::min(sender, forward), std::min(receiver, backward));
    if (now == forward) {
      tally.step(Par::Frame);
      forward = Never;
      delivering = frameBit == expectedBit;
      receiver = now + (delivering ? Par::DeliverTime : Par::AckTime);
    } else if (now == receiver && delivering) {
      tally.step(Par::Put);
      expectedBit ^= 1;
      delivering = false;
      receiver = now + Par::AckTime;
    } else if (now == receiver) {
      tally.step(Par::Reply);
      receiver = Never;
      backward = transmit(Par::ReplyTime);
    } else if (now == backward) {
      tally.step(Par::Ack);
      backward = Never;
      senderBit ^= 1;
      get();
    } else {
      if (sent)
        tally.step(Par::Expired);
      tally.step(Par::Send);
      sent = true;
      frameBit = senderBit;
      forward = transmit(Par::FrameTime);
      sender = now + Par::Timeout;
    }
  }
  tally.report(now);
}
