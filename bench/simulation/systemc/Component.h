// The fastest style that SystemC has: every process is a statically sensitive SC_METHOD, so no thread is switched,
// and a rendezvous is a call of the partner's method, so it takes no delta cycle. Only time goes through the kernel.
#pragma once

#include "../Models.h"
#include "../Peer.h"

#include <deque>
#include <systemc>

namespace peer {

inline uint64_t now() {
  return sc_core::sc_time_stamp().value();
}

/// A module with one timer.
template <typename Model>
class Component : public sc_core::sc_module {
public:
  SC_HAS_PROCESS(Component);

  Component(const sc_core::sc_module_name &name, Tally<Model> &tally) : sc_module(name), tally(tally) {
    SC_METHOD(fire);
    sensitive << timer;
    dont_initialize();
  }

protected:
  virtual void expire() = 0;
  void after(uint64_t ticks) { timer.notify(sc_core::sc_time::from_value(ticks)); }
  void cancel() { timer.cancel(); }

  Tally<Model> &tally;

private:
  void fire() {
    expire();
    if (Model::CountsRuns && tally.done())
      sc_core::sc_pause();
  }

  sc_core::sc_event timer;
};

/// `count` modules of one kind, which stay where they are.
template <typename Module, typename Model>
std::deque<Module> components(unsigned count, Tally<Model> &tally) {
  std::deque<Module> modules;
  for (unsigned i = 0; i < count; ++i)
    modules.emplace_back(sc_core::sc_gen_unique_name("component"), tally);
  return modules;
}

/// Simulates until the tally is done, and reports it.
template <typename Model>
int simulate(const Tally<Model> &tally) {
  if (Model::CountsRuns)
    sc_core::sc_start();
  else
    sc_core::sc_start(sc_core::sc_time::from_value(tally.end()));
  tally.report(now());
  return 0;
}

} // namespace peer
