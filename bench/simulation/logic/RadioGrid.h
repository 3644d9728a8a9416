// models/radio_grid.aptc as one timer for each radio. Every time has a random part, so ties are too rare to matter.
#pragma once

#include "Logic.h"

namespace peer {

struct RadioGrid : Continuous {
  enum Action { Start, Stop, Sense, Intact, Ready, Collision, Done };
  static constexpr std::array Names = {"start", "stop", "sense", "intact", "ready", "collision", "done"};
  static constexpr unsigned Side = 20, Radios = Side * Side, Timers = Radios, MaxTries = 5;
  static constexpr double Gap = 12, Frame = 1, Slot = 2;

  void measures(Report &report) const {
    report.times("service", service);
    report.values("delivered", delivered);
    report.average("on_air", onAir);
  }

  Distribution service, delivered;
  Level onAir;
};

template <typename Clock>
struct RadioGridLogic {
  using Model = RadioGrid;
  enum State : uint8_t { Idle, BackingOff, Sending };

  struct Radio {
    std::array<unsigned, 4> neighbours;
    uint64_t readyAt;
    unsigned to, tries, carriers;
    State state;
    bool clean;
  };

  void start() {
    constexpr unsigned Side = Model::Side, Radios = Model::Radios;
    for (unsigned i = 0; i < Radios; ++i) {
      const unsigned row = i - i % Side;
      radios[i].neighbours = {(i + Side) % Radios, (i + Radios - Side) % Radios, row + (i + 1) % Side,
                              row + (i + Side - 1) % Side};
      rest(i, 0);
    }
  }

  void expire(unsigned i) {
    const uint64_t now = clock.now();
    Radio &radio = radios[i];
    if (radio.state == Sending) {
      endFrame(i, now);
      return;
    }
    if (radio.state == Idle) {
      tally.step(Model::Ready);
      radio.readyAt = now;
    }
    tally.step(Model::Sense);
    if (radio.carriers > 0)
      backOff(i, now);
    else
      startFrame(i, now);
  }

  void rest(unsigned i, uint64_t now) {
    Radio &radio = radios[i];
    radio.state = Idle;
    radio.tries = 1;
    radio.to = radio.neighbours[generator.below(4)];
    clock.set(i, now + generator.delay(Model::Gap));
  }

  void startFrame(unsigned i, uint64_t now) {
    tally.step(Model::Start);
    tally.onAir.rise(now);
    for (const unsigned neighbour : radios[i].neighbours)
      radios[neighbour].clean = radios[neighbour].carriers++ == 0;
    radios[i].state = Sending;
    clock.set(i, now + toTicks(Model::Frame));
  }

  void endFrame(unsigned i, uint64_t now) {
    tally.step(Model::Intact);
    tally.step(Model::Stop);
    tally.onAir.fall(now);
    const bool intact = radios[radios[i].to].clean;
    for (const unsigned neighbour : radios[i].neighbours) {
      --radios[neighbour].carriers;
      radios[neighbour].clean = false;
    }
    if (intact) {
      finish(i, true, now);
    } else {
      tally.step(Model::Collision);
      backOff(i, now);
    }
  }

  void backOff(unsigned i, uint64_t now) {
    Radio &radio = radios[i];
    if (radio.tries == Model::MaxTries) {
      finish(i, false, now);
      return;
    }
    radio.state = BackingOff;
    clock.set(i, now + toTicks(generator.unit() * Model::Slot * (1U << (radio.tries - 1))));
    ++radio.tries;
  }

  void finish(unsigned i, bool delivered, uint64_t now) {
    tally.step(Model::Done);
    tally.service.add(now - radios[i].readyAt);
    tally.delivered.add(delivered ? 1 : 0);
    rest(i, now);
  }

  Tally<Model> &tally;
  Clock &clock;
  Random generator;
  std::array<Radio, Model::Radios> radios = {};
};

} // namespace peer
