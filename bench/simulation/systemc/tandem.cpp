// examples/tandem.aptc.

#include "Component.h"

namespace {

using namespace peer;

Random generator;

struct Station final : Component<Tandem> {
  using Component::Component;

  void take() {
    ++waiting;
    if (!busy)
      serve();
  }

  void serve() {
    tally.step(Tandem::Serve);
    --waiting;
    busy = true;
    after(generator.delay(Tandem::Service));
  }

  void expire() override {
    tally.step(Tandem::Move);
    if (next != nullptr)
      next->take();
    else
      tally.step(Tandem::Depart);
    busy = false;
    if (waiting > 0)
      serve();
  }

  uint64_t waiting = 0;
  bool busy = false;
  Station *next = nullptr;
};

struct Source final : Component<Tandem> {
  using Component::Component;

  void draw() { after(generator.delay(Tandem::Gap)); }

  void expire() override {
    tally.step(Tandem::Arrive);
    tally.step(Tandem::Move);
    first->take();
    draw();
  }

  Station *first = nullptr;
};

} // namespace

int sc_main(int argc, char **argv) {
  Tally<Tandem> tally(argc, argv);
  generator = tally.generator();
  auto stations = components<Station>(Tandem::Stations, tally);
  for (unsigned i = 0; i + 1 < Tandem::Stations; ++i)
    stations[i].next = &stations[i + 1];
  Source source("source", tally);
  source.first = &stations[0];
  source.draw();
  return simulate(tally);
}
