// models/arbiter.aptc as one timer for each master, and one for the arbiter, which decides last in its cycle.
#pragma once

#include "Logic.h"

namespace peer {

struct Arbiter : Defaults {
  enum Action { Grant, Access, Reply, Release, Issue, Retry, Miss, Complete };
  static constexpr std::array Names = {"grant", "access", "reply", "release", "issue", "retry", "miss", "complete"};
  static constexpr unsigned Masters = 8, Decision = Masters, Timers = Masters + 1;
  static constexpr unsigned Think = 40, Patience = 6, Penalty = 3, Burst = 4, FirstWindow = 2, LastWindow = 16;
  static constexpr double MissRate = 0.2;

  void measures(Report &report) const {
    report.times("response", response);
    report.average("utilisation", utilisation);
    report.count("retries", retries);
  }

  std::array<Distribution, Masters> response;
  Level utilisation;
  std::array<uint64_t, Masters> retries = {};
};

template <typename Clock>
struct ArbiterLogic {
  enum State { Thinking, Asking, BackingOff, Transferring };

  struct Master {
    State state;
    unsigned window;
    uint64_t issuedAt;
  };

  void start() {
    for (unsigned i = 0; i < Arbiter::Masters; ++i)
      think(i, 0);
  }

  void expire(unsigned timer) {
    const uint64_t now = clock.now();
    if (timer == Arbiter::Decision) {
      decide(now);
      return;
    }
    Master &master = masters[timer];
    switch (master.state) {
    case Thinking:
      tally.step(Arbiter::Issue);
      master.issuedAt = now;
      master.window = Arbiter::FirstWindow;
      ask(timer, now);
      break;
    case BackingOff:
      ask(timer, now);
      break;
    case Asking:
      tally.step(Arbiter::Retry);
      ++tally.retries[timer];
      asking &= ~(1U << timer);
      master.state = BackingOff;
      clock.set(timer, now + generator.between(1, master.window));
      master.window = std::min(2 * master.window, Arbiter::LastWindow);
      break;
    case Transferring:
      tally.step(Arbiter::Reply);
      tally.step(Arbiter::Release);
      tally.step(Arbiter::Complete);
      tally.utilisation.fall(now);
      tally.response[timer].add(now - master.issuedAt);
      think(timer, now);
      clock.setLast(Arbiter::Decision, now + 1);
      break;
    }
  }

  void think(unsigned i, uint64_t now) {
    masters[i].state = Thinking;
    clock.set(i, now + generator.between(1, Arbiter::Think));
  }

  void ask(unsigned i, uint64_t now) {
    masters[i].state = Asking;
    asking |= 1U << i;
    clock.set(i, now + Arbiter::Patience);
    if (std::exchange(idle, false))
      clock.setLast(Arbiter::Decision, now);
  }

  void decide(uint64_t now) {
    idle = asking == 0;
    if (idle)
      return;
    // A master that issues in this cycle is one step behind those that were asking already.
    for (unsigned rest = asking; rest != 0; rest &= rest - 1) {
      const unsigned i = __builtin_ctz(rest);
      race.enter(i, masters[i].issuedAt == now ? 1 : 0);
    }
    const unsigned winner = race.run(generator);
    tally.step(Arbiter::Grant);
    tally.step(Arbiter::Access);
    tally.utilisation.rise(now);
    asking &= ~(1U << winner);
    masters[winner].state = Transferring;
    uint64_t length = generator.between(1, Arbiter::Burst);
    if (generator.unit() < Arbiter::MissRate) {
      tally.step(Arbiter::Miss);
      length += Arbiter::Penalty;
    }
    clock.set(winner, now + length);
  }

  Tally<Arbiter> &tally;
  Clock &clock;
  Random generator;
  std::array<Master, Arbiter::Masters> masters = {};
  Race<Arbiter::Masters> race = {};
  unsigned asking = 0; // One bit for each master.
  bool idle = true;    // Whether the bus is free and no decision is due.
};

} // namespace peer
