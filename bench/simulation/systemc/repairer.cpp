// models/repairer.aptc. The repairer picks evenly among the broken machines.

#include "Component.h"

namespace {

using namespace peer;

Random generator;

struct Workshop;

struct Machine final : Component<Repairer> {
  using Component::Component;

  void run() { after(generator.delay(Repairer::Uptime)); }
  void expire() override;

  uint64_t failedAt = 0;
  Workshop *workshop = nullptr;
};

struct Workshop final : Component<Repairer> {
  using Component::Component;

  void startNext() {
    if (repairing != nullptr || broken.empty())
      return;
    tally.step(Repairer::Start);
    repairing = broken.pop(generator);
    after(generator.delay(Repairer::Repair));
  }

  void expire() override {
    tally.step(Repairer::Fixed);
    tally.downtime.add(now() - repairing->failedAt);
    repairing->run();
    repairing = nullptr;
    startNext();
  }

  Crowd<Machine *, Repairer::Machines> broken;
  Machine *repairing = nullptr;
};

void Machine::expire() {
  tally.step(Repairer::Fail);
  failedAt = now();
  workshop->broken.push(this);
  workshop->startNext();
}

} // namespace

int sc_main(int argc, char **argv) {
  Tally<Repairer> tally(argc, argv);
  generator = tally.generator();
  Workshop workshop("workshop", tally);
  auto machines = components<Machine>(Repairer::Machines, tally);
  for (Machine &machine : machines) {
    machine.workshop = &workshop;
    machine.run();
  }
  return simulate(tally);
}
