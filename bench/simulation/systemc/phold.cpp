// examples/phold.aptc. A site has no timer, so it is only a counter.

#include "Component.h"

namespace {

using namespace peer;

Random generator;
std::array<uint64_t, Phold::Sites> seen;

struct Message final : Component<Phold> {
  using Component::Component;

  void launch() {
    after(generator.delay(Phold::Hop));
    target = generator.below(Phold::Sites);
  }

  void expire() override {
    tally.step(Phold::Hit);
    ++seen[target];
    launch();
  }

  unsigned target = 0;
};

} // namespace

int sc_main(int argc, char **argv) {
  Tally<Phold> tally(argc, argv);
  generator = tally.generator();
  auto messages = components<Message>(Phold::Messages, tally);
  for (Message &message : messages)
    message.launch();
  keep(seen);
  return simulate(tally);
}
