// models/repairer.aptc. The machines are repaired in the order in which they failed.

#include "Component.h"

namespace {

using namespace peer;

Random generator;

struct Workshop;

struct Machine final : Component<Repairer> {
  using Component::Component;

  void run() { after(tally.draw(generator, Repairer::Uptime)); }
  void expire() override;

  Workshop *workshop = nullptr;
};

struct Workshop final : Component<Repairer> {
  using Component::Component;

  void startNext() {
    if (repairing != nullptr || broken.empty())
      return;
    tally.step(Repairer::Start);
    repairing = broken.pop();
    after(tally.draw(generator, Repairer::Repair));
  }

  void expire() override {
    tally.step(Repairer::Fixed);
    repairing->run();
    repairing = nullptr;
    startNext();
  }

  Fifo<Machine *, 1024> broken;
  Machine *repairing = nullptr;
};

void Machine::expire() {
  tally.step(Repairer::Fail);
  workshop->broken.push(this);
  workshop->startNext();
}

} // namespace

int sc_main(int argc, char **argv) {
  Tally<Repairer> tally(argc, argv);
  Workshop workshop("workshop", tally);
  auto machines = components<Machine>(Repairer::Machines, tally);
  for (Machine &machine : machines) {
    machine.workshop = &workshop;
    machine.run();
  }
  return simulate(tally, Resolution);
}
