// models/cellular.aptc as a timer for the callers and one for each call. Ties are too rare to matter.
#pragma once

#include "Logic.h"

namespace peer {

struct Cellular : Continuous {
  enum Action { Seize, Free, Dial, Blocked, Connect, Handover, Leave };
  static constexpr std::array Names = {"seize", "free", "dial", "blocked", "connect", "handover", "leave"};
  static constexpr unsigned Cells = 16, Channels = 28, Calls = Cells * Channels, Callers = Calls, Timers = Calls + 1;
  static constexpr double Gap = 0.3, Dwell = 60, LengthScale = 120;

  void measures(Report &report) const {
    report.average("calls", calls);
    report.times("duration", duration);
    report.values("cut_off", cutOff);
    report.count("refused", refused);
  }

  Level calls;
  Distribution duration, cutOff;
  std::array<uint64_t, Cells> refused = {};
};

template <typename Clock>
struct CellularLogic {
  using Model = Cellular;

  struct Call {
    unsigned cell;
    uint64_t began, ends;
  };

  void start() { clock.set(Model::Callers, generator.delay(Model::Gap)); }

  void expire(unsigned timer) {
    const uint64_t now = clock.now();
    if (timer == Model::Callers) {
      dial(now);
      return;
    }
    Call &call = calls[timer];
    tally.step(Model::Free);
    --used[call.cell];
    if (now == call.ends) {
      leave(timer, false, now);
      return;
    }
    call.cell = (call.cell + Model::Cells + 2 * generator.below(2) - 1) % Model::Cells;
    if (seize(call.cell)) {
      tally.step(Model::Handover);
      talk(timer, now);
    } else {
      leave(timer, true, now);
    }
  }

  void dial(uint64_t now) {
    tally.step(Model::Dial);
    clock.set(Model::Callers, now + generator.delay(Model::Gap));
    const unsigned cell = generator.below(Model::Cells);
    if (!seize(cell)) {
      tally.step(Model::Blocked);
      ++tally.refused[cell];
      return;
    }
    tally.step(Model::Connect);
    tally.calls.rise(now);
    const unsigned timer = pool.take();
    // The root of an exponential has the Weibull distribution of shape 2.
    calls[timer] = {cell, now, now + toTicks(Model::LengthScale * std::sqrt(-std::log(1 - generator.unit())))};
    talk(timer, now);
  }

  bool seize(unsigned cell) {
    tally.step(Model::Seize);
    if (used[cell] == Model::Channels)
      return false;
    ++used[cell];
    return true;
  }

  void talk(unsigned timer, uint64_t now) {
    clock.set(timer, std::min(now + generator.delay(Model::Dwell), calls[timer].ends));
  }

  void leave(unsigned timer, bool cut, uint64_t now) {
    tally.step(Model::Leave);
    tally.calls.fall(now);
    tally.duration.add(now - calls[timer].began);
    tally.cutOff.add(cut ? 1 : 0);
    pool.giveBack(timer);
  }

  Tally<Model> &tally;
  Clock &clock;
  Random generator;
  std::array<unsigned, Model::Cells> used = {};
  std::array<Call, Model::Calls> calls = {};
  TimerPool<0, Model::Calls> pool = {};
};

} // namespace peer
