// examples/queue.aptc.

#include "Component.h"

namespace {

using namespace peer;

Random generator;

struct Server final : Component<Queue> {
  using Component::Component;

  void arrive() {
    ++waiting;
    if (!busy)
      serve();
  }

  void serve() {
    tally.step(Queue::Serve);
    --waiting;
    busy = true;
    after(generator.delay(Queue::Service));
  }

  void expire() override {
    tally.step(Queue::Depart);
    tally.departed(now());
    busy = false;
    if (waiting > 0)
      serve();
  }

  uint64_t waiting = 0;
  bool busy = false;
};

struct Source final : Component<Queue> {
  using Component::Component;

  void draw() { after(generator.delay(Queue::Gap)); }

  void expire() override {
    tally.step(Queue::Arrive);
    tally.arrived(now());
    server->arrive();
    draw();
  }

  Server *server = nullptr;
};

} // namespace

int sc_main(int argc, char **argv) {
  Tally<Queue> tally(argc, argv);
  generator = tally.generator();
  Server server("server", tally);
  Source source("source", tally);
  source.server = &server;
  source.draw();
  return simulate(tally);
}
