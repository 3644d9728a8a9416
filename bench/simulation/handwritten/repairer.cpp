// models/repairer.aptc on a calendar queue. The machines are repaired in the order in which they failed.

#include "../Models.h"
#include "../Peer.h"
#include "Timers.h"

using namespace peer;

int main(int argc, char **argv) {
  constexpr unsigned RepairTimer = Repairer::Machines, Nobody = ~0U;
  Tally<Repairer> tally(argc, argv);
  Random generator;
  Calendar<19, 8192> calendar(Repairer::Machines + 1);
  Fifo<unsigned, 1024> broken;
  unsigned repairing = Nobody;
  uint64_t now = 0;

  for (unsigned machine = 0; machine < Repairer::Machines; ++machine)
    calendar.set(machine, tally.draw(generator, Repairer::Uptime));
  while (!tally.done()) {
    const auto [time, timer] = calendar.pop();
    now = time;
    if (timer == RepairTimer) {
      tally.step(Repairer::Fixed);
      calendar.set(repairing, now + tally.draw(generator, Repairer::Uptime));
      repairing = Nobody;
    } else {
      tally.step(Repairer::Fail);
      broken.push(timer);
    }
    if (repairing == Nobody && !broken.empty()) {
      tally.step(Repairer::Start);
      repairing = broken.pop();
      calendar.set(RepairTimer, now + tally.draw(generator, Repairer::Repair));
    }
  }
  tally.report(static_cast<double>(now) / Resolution);
}
