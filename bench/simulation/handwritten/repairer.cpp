// models/repairer.aptc on a calendar queue. The repairer picks evenly among the broken machines.

#include "../Models.h"
#include "../Peer.h"
#include "Timers.h"

using namespace peer;

int main(int argc, char **argv) {
  constexpr unsigned RepairTimer = Repairer::Machines, Nobody = ~0U;
  Tally<Repairer> tally(argc, argv);
  Random generator = tally.generator();
  Calendar<19, 8192> calendar(Repairer::Machines + 1);
  Crowd<unsigned, Repairer::Machines> broken;
  std::array<uint64_t, Repairer::Machines> failedAt = {};
  unsigned repairing = Nobody;
  uint64_t now = 0;

  for (unsigned machine = 0; machine < Repairer::Machines; ++machine)
    calendar.set(machine, generator.delay(Repairer::Uptime));
  while (!tally.done(now)) {
    const auto [time, timer] = calendar.pop();
    now = time;
    if (timer == RepairTimer) {
      tally.step(Repairer::Fixed);
      tally.downtime.add(now - failedAt[repairing]);
      calendar.set(repairing, now + generator.delay(Repairer::Uptime));
      repairing = Nobody;
    } else {
      tally.step(Repairer::Fail);
      failedAt[timer] = now;
      broken.push(timer);
    }
    if (repairing == Nobody && !broken.empty()) {
      tally.step(Repairer::Start);
      repairing = broken.pop(generator);
      calendar.set(RepairTimer, now + generator.delay(Repairer::Repair));
    }
  }
  tally.report(now);
}
