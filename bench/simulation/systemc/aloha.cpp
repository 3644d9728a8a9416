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

  void take(unsigned station) {
    sender = station;
    tally.step(Aloha::Frame);
    if (++frames == 2)
      tally.step(Aloha::Collision);
  }

  void expire() override {
    if (frames == 1) {
      tally.step(Aloha::Success);
      ++tally.throughput[sender];
    }
    frames = 0;
    tally.step(Aloha::Slot);
    for (Listener *listener : listeners)
      listener->hear();
    after(1);
  }

  unsigned frames = 0;
  unsigned sender = 0;
  std::vector<Listener *> listeners;
};

struct Station final : sc_core::sc_module, Listener {
  Station(const sc_core::sc_module_name &name, Tally<Aloha> &tally) : sc_module(name), tally(tally) {}

  void hear() override {
    if (generator.below(Aloha::Stations) == 0)
      medium->take(number);
  }

  Tally<Aloha> &tally;
  unsigned number = 0;
  Medium *medium = nullptr;
};

} // namespace

int sc_main(int argc, char **argv) {
  Tally<Aloha> tally(argc, argv);
  generator = tally.generator();
  Medium medium("medium", tally);
  auto stations = components<Station>(Aloha::Stations, tally);
  for (Station &station : stations) {
    station.number = medium.listeners.size();
    station.medium = &medium;
    medium.listeners.push_back(&station);
  }
  medium.expire();
  return simulate(tally);
}
