// Runs a model of logic/ on SystemC's kernel, with a module for each of its timers.
#pragma once

#include "Component.h"

#include <memory>

namespace peer {

template <typename Model, template <typename> class Logic>
class Clock {
public:
  explicit Clock(Tally<Model> &tally) : logic{tally, *this, tally.generator()} {
    for (unsigned timer = 0; timer < Model::Timers; ++timer)
      alarms[timer] = std::make_unique<Alarm>(sc_core::sc_gen_unique_name("alarm"), *this, timer);
    logic.start();
  }

  [[nodiscard]] uint64_t now() const { return present; }
  void set(unsigned timer, uint64_t time) { alarms[timer]->set(time, false); }
  void setLast(unsigned timer, uint64_t time) { alarms[timer]->set(time, time > now()); }
  void cancel(unsigned timer) { alarms[timer]->stop(); }

private:
  class Alarm final : public Component<Model> {
  public:
    Alarm(const sc_core::sc_module_name &name, Clock &clock, unsigned number)
        : Component<Model>(name, clock.logic.tally), clock(clock), number(number) {}

    /// An alarm that `yields` waits for a delta cycle when it is due, so that the others of that instant go first.
    void set(uint64_t time, bool yields) {
      stop();
      due = time;
      yielding = yields;
      this->after(time - clock.present);
    }

    void stop() {
      if (std::exchange(due, Off) != Off)
        this->cancel();
    }

  private:
    static constexpr uint64_t Off = UINT64_MAX;

    void expire() override {
      clock.present = peer::now();
      // The kernel still runs a process whose event was cancelled after it had triggered.
      if (due != clock.present)
        return;
      if (std::exchange(yielding, false)) {
        this->after(0);
        return;
      }
      due = Off;
      clock.logic.expire(number);
    }

    Clock &clock;
    unsigned number;
    uint64_t due = Off;
    bool yielding = false;
  };

  uint64_t present = 0;
  Logic<Clock> logic;
  std::array<std::unique_ptr<Alarm>, Model::Timers> alarms;
};

template <typename Model, template <typename> class Logic>
int simulate(int argc, char **argv) {
  Tally<Model> tally(argc, argv);
  Clock<Model, Logic> clock(tally);
  return simulate(tally);
}

} // namespace peer
