// examples/aloha.aptc. The broadcast is a call of each station, so the kernel is entered only once in a slot.

#include "Component.h"

#include <vector>

namespace {

using namespace peer;

Random generator;

struct Listener {
  virtual void hear() = 0;
  virtual ~Listener() = default;
};

struct Medium final : Component<Aloha> {
  using Component::Component;

  void take() {
    tally.step(Aloha::Frame);
    if (++frames == 2)
      tally.step(Aloha::Collision);
  }

  void expire() override {
    if (frames == 1)
      tally.step(Aloha::Success);
    frames = 0;
    tally.step(Aloha::Slot);
    for (Listener *listener : listeners)
      listener->hear();
    after(1);
  }

  unsigned frames = 0;
  std::vector<Listener *> listeners;
};

struct Station final : sc_core::sc_module, Listener {
  Station(const sc_core::sc_module_name &name, Tally<Aloha> &tally) : sc_module(name), tally(tally) {}

  void hear() override {
    tally.tau();
    if (generator.below(Aloha::Stations) == 0)
      medium->take();
    else
      tally.tau();
  }

  Tally<Aloha> &tally;
  Medium *medium = nullptr;
};

} // namespace

int sc_main(int argc, char **argv) {
  Tally<Aloha> tally(argc, argv);
  Medium medium("medium", tally);
  auto stations = components<Station>(Aloha::Stations, tally);
  for (Station &station : stations) {
    station.medium = &medium;
    medium.listeners.push_back(&station);
  }
  medium.expire();
  return simulate(tally);
}
