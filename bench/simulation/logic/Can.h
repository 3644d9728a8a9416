// examples/can.aptc as one timer for each message and one for the bus. The earliest schedule makes every jitter 0.
#pragma once

#include "Logic.h"

namespace peer {

struct Can : Defaults {
  enum Action { Release, Ready, Queue, Done };
  static constexpr std::array Names = {"release", "ready", "queue", "done"};
  static constexpr unsigned Messages = 8, Bus = Messages, Timers = Messages + 1;
  static constexpr std::array<unsigned, Messages> Period = {2500, 3500, 5000, 5000, 10000, 10000, 20000, 20000};
  static constexpr std::array<unsigned, Messages> Length = {270, 270, 230, 190, 270, 150, 270, 270};

  void measures(Report &report) const { report.times("response", response); }

  std::array<Distribution, Messages> response;
};

template <typename Clock>
struct CanLogic {
  static constexpr uint64_t Never = UINT64_MAX;

  void start() {
    for (unsigned message = 0; message < Can::Messages; ++message)
      clock.set(message, 0);
  }

  void expire(unsigned timer) {
    const uint64_t now = clock.now();
    // A frame that ends makes way for those that were waiting before any message of the same instant is queued.
    if (end == now)
      finish(now);
    if (timer != Can::Bus)
      release(timer, now);
  }

  void release(unsigned message, uint64_t now) {
    tally.step(Can::Release);
    tally.step(Can::Ready);
    tally.step(Can::Queue);
    releasedAt[message] = now;
    clock.set(message, now + Can::Period[message]);
    if (end == Never) {
      seizedAt = now;
      rivals = 1;
      carry(message, now);
    } else if (seizedAt == now && generator.below(++rivals) == 0) {
      // The messages that find the bus idle at one instant are equally likely to get it.
      waiting |= 1U << carried;
      carry(message, now);
    } else {
      waiting |= 1U << message;
    }
  }

  void finish(uint64_t now) {
    tally.step(Can::Done);
    tally.response[carried].add(now - releasedAt[carried]);
    end = Never;
    if (waiting != 0) {
      carry(__builtin_ctz(waiting), now);
      waiting &= waiting - 1;
    }
  }

  void carry(unsigned message, uint64_t now) {
    carried = message;
    end = now + Can::Length[message];
    clock.set(Can::Bus, end);
  }

  Tally<Can> &tally;
  Clock &clock;
  Random generator;
  std::array<uint64_t, Can::Messages> releasedAt = {};
  unsigned waiting = 0; // One bit for each message.
  unsigned carried = 0;
  unsigned rivals = 0;
  uint64_t seizedAt = Never;
  uint64_t end = Never;
};

} // namespace peer
