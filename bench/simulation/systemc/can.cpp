// examples/can.aptc. The earliest schedule makes every jitter 0.

#include "Component.h"

namespace {

using namespace peer;

struct Bus final : Component<Can> {
  using Component::Component;

  void take(unsigned message) {
    tally.step(Can::Queue);
    waiting |= 1U << message;
    if (!busy)
      arbitrate();
  }

  void arbitrate() {
    busy = waiting != 0;
    if (!busy)
      return;
    after(Can::Length[__builtin_ctz(waiting)]);
    waiting &= waiting - 1;
  }

  void expire() override {
    tally.step(Can::Done);
    arbitrate();
  }

  unsigned waiting = 0; // One bit for each message.
  bool busy = false;
};

struct Message final : Component<Can> {
  using Component::Component;

  void expire() override {
    tally.step(Can::Release);
    tally.step(Can::Ready);
    bus->take(number);
    after(Can::Period[number]);
  }

  unsigned number = 0;
  Bus *bus = nullptr;
};

} // namespace

int sc_main(int argc, char **argv) {
  Tally<Can> tally(argc, argv);
  Bus bus("bus", tally);
  auto messages = components<Message>(Can::Messages, tally);
  for (unsigned i = 0; i < Can::Messages; ++i) {
    messages[i].number = i;
    messages[i].bus = &bus;
    messages[i].expire();
  }
  return simulate(tally);
}
