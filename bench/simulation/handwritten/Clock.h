// The event loop that runs a model of logic/ on one of the queues of Timers.h.
#pragma once

#include "../Peer.h"
#include "Timers.h"

namespace peer {

template <typename Timers>
struct Clock : Timers {
  [[nodiscard]] uint64_t now() const { return time; }
  /// The queues give a tie to the timer with the lowest number, so the highest is last already.
  void setLast(unsigned timer, uint64_t due) { this->set(timer, due); }

  uint64_t time = 0;
};

template <typename Model, template <typename> class Logic, template <unsigned> class Timers>
int simulate(int argc, char **argv) {
  Tally<Model> tally(argc, argv);
  Clock<Timers<Model::Timers>> clock;
  Logic<decltype(clock)> logic = {tally, clock, tally.generator()};
  logic.start();
  while (!tally.done(clock.time)) {
    const auto [time, timer] = clock.pop();
    clock.time = time;
    logic.expire(timer);
  }
  tally.report(clock.time);
  return 0;
}

} // namespace peer
