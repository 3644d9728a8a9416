// models/crossbar.aptc as a loop over the ports in each slot, so it has a single timer.
#pragma once

#include "Logic.h"

namespace peer {

struct Crossbar : Defaults {
  enum Action { Arrive, Next, Cross };
  static constexpr std::array Names = {"arrive", "next", "cross"};
  static constexpr unsigned Ports = 6, Depth = 8, LongestGap = 3, Slot = 0, Timers = 1;

  void measures(Report &report) const {
    report.times("sojourn", sojourn);
    report.average("cells", cells);
  }

  std::array<Distribution, Ports> sojourn;
  Level cells;
};

template <typename Clock>
struct CrossbarLogic {
  using Model = Crossbar;

  struct Cell {
    unsigned to;
    uint64_t arrivedAt;
  };

  struct Input {
    uint64_t nextArrival = 0;
    Fifo<Cell, Model::Depth> buffer;
    Cell head = {};
    bool holding = false;
  };

  void start() {
    for (Input &input : inputs)
      input.nextArrival = generator.between(1, Model::LongestGap);
    clock.set(Model::Slot, 1);
  }

  void expire(unsigned /*timer*/) {
    const uint64_t now = clock.now();
    for (unsigned i = 0; i < Model::Ports; ++i)
      offer(i, now);
    for (Race<Model::Ports> &race : races) {
      if (race.empty())
        continue;
      const unsigned winner = race.run(generator);
      tally.step(Model::Cross);
      tally.cells.fall(now);
      tally.sojourn[winner].add(now - inputs[winner].head.arrivedAt);
      inputs[winner].holding = false;
    }
    clock.set(Model::Slot, now + 1);
  }

  /// Enters the input's first cell in the race for its output, behind the steps that bring it to the head.
  void offer(unsigned i, uint64_t now) {
    Input &input = inputs[i];
    unsigned depth = 0;
    if (!input.holding) {
      depth = 1;
      if (input.buffer.empty()) {
        if (!admit(input, now))
          return;
        depth = 2;
      }
      tally.step(Model::Next);
      input.head = input.buffer.pop();
      input.holding = true;
    }
    races[input.head.to].enter(i, depth);
    admit(input, now);
  }

  bool admit(Input &input, uint64_t now) {
    if (input.nextArrival > now || input.buffer.size() == Model::Depth)
      return false;
    tally.step(Model::Arrive);
    tally.cells.rise(now);
    input.buffer.push({static_cast<unsigned>(generator.below(Model::Ports)), now});
    input.nextArrival = now + generator.between(1, Model::LongestGap);
    return true;
  }

  Tally<Model> &tally;
  Clock &clock;
  Random generator;
  std::array<Input, Model::Ports> inputs = {};
  std::array<Race<Model::Ports>, Model::Ports> races = {};
};

} // namespace peer
