// examples/sliding_window.aptc: a loop of the sender, two relays, the receiver and two more relays.
// The kernel orders the ties. With the default parameters their order changes the time of no action.

#include "Component.h"

namespace {

using namespace peer;
using Model = SlidingWindow;

Random generator;

constexpr unsigned following(unsigned number, unsigned distance) {
  return (number + distance) % (Model::Window + 1);
}

struct Message {
  unsigned number = 0;
  unsigned datum = 0;
};

struct Station : Component<Model> {
  using Component::Component;

  virtual void take(Message message) = 0;
  /// Called when the next station may have become free.
  virtual void flush() = 0;

  bool free = true;
  Station *previous = nullptr;
  Station *next = nullptr;
};

/// A station that holds one message until the next is free.
struct Holder : Station {
  Holder(const sc_core::sc_module_name &name, Tally<Model> &tally, Model::Action action)
      : Station(name, tally), action(action) {}

  void expire() override {
    offering = true;
    flush();
  }

  void flush() override {
    if (!offering || !next->free)
      return;
    tally.step(action);
    offering = false;
    free = true;
    next->take(held);
    previous->flush();
  }

  Model::Action action;
  Message held;
  bool offering = false;
};

struct Relay final : Holder {
  using Holder::Holder;

  void take(Message message) override {
    held = message;
    free = false;
    after(1);
  }
};

struct Receiver final : Holder {
  using Holder::Holder;

  void take(Message frame) override {
    if (generator.unit() < Model::Loss) {
      tally.step(Model::Lost);
      return;
    }
    if (frame.number == held.number) {
      tally.step(Model::Put);
      held.number = following(held.number, 1);
    }
    free = false;
    expire();
  }
};

struct Sender final : Station {
  using Station::Station;

  void start() {
    after(Model::Timeout);
    flush();
  }

  void take(Message acknowledgement) override {
    if (base == acknowledgement.number)
      return;
    for (; base != acknowledgement.number; base = following(base, 1)) {
      tally.step(Model::Restart);
      --length;
      sent -= sent > 0 ? 1 : 0;
    }
    cancel();
    start();
  }

  void expire() override {
    tally.step(Model::Expire);
    sent = 0;
    start();
  }

  void flush() override {
    for (; length < Model::Window; ++length) {
      tally.step(Model::Get);
      buffer[following(base, length)] = generator.below(2);
    }
    if (sent < length && next->free) {
      tally.step(Model::Frame);
      const unsigned number = following(base, sent++);
      next->take({number, buffer[number]});
    }
  }

  std::array<unsigned, Model::Window + 1> buffer = {};
  unsigned base = 0;
  unsigned length = 0;
  unsigned sent = 0;
};

} // namespace

int sc_main(int argc, char **argv) {
  Tally<Model> tally(argc, argv);
  generator = tally.generator();
  Sender sender("sender", tally);
  Relay forward0("forward0", tally, Model::Frame), forward1("forward1", tally, Model::Frame);
  Receiver receiver("receiver", tally, Model::Ack);
  Relay backward0("backward0", tally, Model::Ack), backward1("backward1", tally, Model::Ack);
  const std::array<Station *, 6> loop = {&sender, &forward0, &forward1, &receiver, &backward0, &backward1};
  for (size_t i = 0; i < loop.size(); ++i) {
    loop[i]->next = loop[(i + 1) % loop.size()];
    loop[i]->next->previous = loop[i];
  }
  sender.start();
  return simulate(tally);
}
