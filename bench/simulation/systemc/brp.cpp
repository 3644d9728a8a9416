// examples/brp.aptc. SystemC cannot start again within a process, so each run begins at the time when the last ended.

#include "Component.h"

namespace {

using namespace peer;

Random generator;

struct Port {
  virtual void take(unsigned chunk) = 0;
  virtual ~Port() = default;
};

struct Channel final : Component<Brp>, Port {
  Channel(const sc_core::sc_module_name &name, Tally<Brp> &tally, double loss, Brp::Action arrival)
      : Component(name, tally), loss(loss), arrival(arrival) {}

  void take(unsigned chunk) override {
    if (generator.unit() < loss)
      return;
    held = chunk;
    after(Brp::Transit);
  }

  void expire() override {
    tally.step(arrival);
    out->take(held);
  }

  double loss;
  Brp::Action arrival;
  unsigned held = 0;
  Port *out = nullptr;
};

struct Receiver final : sc_core::sc_module, Port {
  Receiver(const sc_core::sc_module_name &name, Tally<Brp> &tally) : sc_module(name), tally(tally) {}

  void take(unsigned chunk) override {
    if (chunk % 2 == expectedBit) {
      tally.step(Brp::Deliver);
      if (chunk == Brp::Chunks)
        tally.step(Brp::Complete);
      expectedBit ^= 1;
    }
    tally.step(Brp::Reply);
    out->take(chunk);
  }

  Tally<Brp> &tally;
  unsigned expectedBit = 1;
  Port *out = nullptr;
};

struct Sender final : Component<Brp>, Port {
  using Component::Component;

  void startRun() {
    receiver->expectedBit = 1;
    chunk = 1;
    retries = 0;
    send();
  }

  void endRun(Brp::Action result) {
    tally.step(result);
    for (unsigned i = 0; i < Brp::Closings; ++i)
      tally.step(Brp::Close);
    tally.endRun(result == Brp::Failure);
    if (!tally.done())
      startRun();
  }

  void send() {
    tally.step(Brp::Send);
    out->take(chunk);
    after(Brp::Timeout);
  }

  void take(unsigned /*chunk*/) override {
    cancel();
    retries = 0;
    if (chunk++ == Brp::Chunks)
      endRun(Brp::Success);
    else
      send();
  }

  void expire() override {
    tally.step(Brp::Expired);
    if (retries++ == Brp::Retries)
      endRun(Brp::Failure);
    else
      send();
  }

  unsigned chunk = 1;
  unsigned retries = 0;
  Port *out = nullptr;
  Receiver *receiver = nullptr;
};

} // namespace

int sc_main(int argc, char **argv) {
  Tally<Brp> tally(argc, argv);
  generator = tally.generator();
  Sender sender("sender", tally);
  Channel forward("forward", tally, Brp::FrameLoss, Brp::Frame);
  Receiver receiver("receiver", tally);
  Channel backward("backward", tally, Brp::AckLoss, Brp::Ack);
  sender.out = &forward;
  sender.receiver = &receiver;
  forward.out = &receiver;
  receiver.out = &backward;
  backward.out = &sender;
  sender.startRun();
  return simulate(tally);
}
