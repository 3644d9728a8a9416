// examples/par.aptc. With its default times, a channel or the receiver is always free when it is wanted.

#include "Component.h"

namespace {

using namespace peer;

Random generator;

struct Message {
  unsigned datum = 0;
  unsigned bit = 0;
};

struct Port {
  virtual void take(Message message) = 0;
  virtual ~Port() = default;
};

struct Channel final : Component<Par>, Port {
  Channel(const sc_core::sc_module_name &name, Tally<Par> &tally, unsigned transit, Par::Action arrival)
      : Component(name, tally), transit(transit), arrival(arrival) {}

  void take(Message message) override {
    if (generator.below(Par::LoseOneIn) == 0)
      return;
    held = message;
    after(transit);
  }

  void expire() override {
    tally.step(arrival);
    out->take(held);
  }

  unsigned transit;
  Par::Action arrival;
  Message held;
  Port *out = nullptr;
};

struct Sender final : Component<Par>, Port {
  using Component::Component;

  void get() {
    tally.step(Par::Get);
    message.datum = generator.below(2);
    sent = false;
    after(1);
  }

  void take(Message /*acknowledgement*/) override {
    cancel();
    message.bit ^= 1;
    get();
  }

  void expire() override {
    if (sent)
      tally.step(Par::Expired);
    tally.step(Par::Send);
    sent = true;
    out->take(message);
    after(Par::Timeout);
  }

  Message message;
  bool sent = false;
  Port *out = nullptr;
};

struct Receiver final : Component<Par>, Port {
  using Component::Component;

  void take(Message message) override {
    delivering = message.bit == expected;
    after(delivering ? Par::DeliverTime : Par::AckTime);
  }

  void expire() override {
    if (delivering) {
      tally.step(Par::Put);
      expected ^= 1;
      delivering = false;
      after(Par::AckTime);
    } else {
      tally.step(Par::Reply);
      out->take({});
    }
  }

  unsigned expected = 0;
  bool delivering = false;
  Port *out = nullptr;
};

} // namespace

int sc_main(int argc, char **argv) {
  Tally<Par> tally(argc, argv);
  generator = tally.generator();
  Sender sender("sender", tally);
  Channel forward("forward", tally, Par::FrameTime, Par::Frame);
  Receiver receiver("receiver", tally);
  Channel backward("backward", tally, Par::ReplyTime, Par::Ack);
  sender.out = &forward;
  forward.out = &receiver;
  receiver.out = &backward;
  backward.out = &sender;
  sender.get();
  return simulate(tally);
}
