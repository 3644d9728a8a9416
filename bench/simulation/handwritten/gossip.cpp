// examples/gossip.aptc on a calendar queue, set up afresh for each run.

#include "../Models.h"
#include "../Peer.h"
#include "Timers.h"

using namespace peer;

namespace {

/// Returns the time at which everyone knows the rumour.
uint64_t spread(Tally<Gossip> &tally, Random &generator) {
  Calendar<10, 4096> calendar(Gossip::Nodes);
  std::array<unsigned, Gossip::Nodes> callees = {};
  std::array<bool, Gossip::Nodes> knows = {true};
  uint64_t now = 0;

  const auto plan = [&](unsigned node) {
    calendar.set(node, now + generator.delay(Gossip::Gap));
    callees[node] = generator.another(node, Gossip::Nodes);
  };

  tally.step(Gossip::Start);
  plan(0);
  for (unsigned knowing = 1; knowing < Gossip::Nodes;) {
    const auto [time, caller] = calendar.pop();
    now = time;
    tally.step(Gossip::Call);
    if (const unsigned callee = callees[caller]; !knows[callee]) {
      tally.step(Gossip::Learn);
      knows[callee] = true;
      ++knowing;
      plan(callee);
    }
    plan(caller);
  }
  tally.step(Gossip::Everyone);
  tally.spread.add(now);
  return now;
}

} // namespace

int main(int argc, char **argv) {
  Tally<Gossip> tally(argc, argv);
  Random generator = tally.generator();
  uint64_t total = 0;
  for (; !tally.done(); tally.endRun())
    total += spread(tally, generator);
  tally.report(total);
}
