// examples/gossip.aptc. SystemC cannot start again within a process, so each run begins when the last ended.

#include "Component.h"

namespace {

using namespace peer;

Random generator;

struct Census;

struct Node final : Component<Gossip> {
  using Component::Component;

  void plan() {
    after(generator.delay(Gossip::Gap));
    callee = generator.another(number, Gossip::Nodes);
  }

  void forget() {
    knows = false;
    cancel();
  }

  void hear();
  void expire() override;

  unsigned number = 0;
  unsigned callee = 0;
  bool knows = false;
  Census *census = nullptr;
};

struct Census {
  explicit Census(Tally<Gossip> &tally) : tally(tally), nodes(components<Node>(Gossip::Nodes, tally)) {
    for (unsigned i = 0; i < Gossip::Nodes; ++i) {
      nodes[i].number = i;
      nodes[i].census = this;
    }
  }

  void startRun() {
    tally.step(Gossip::Start);
    started = now();
    knowing = 1;
    nodes[0].knows = true;
    nodes[0].plan();
  }

  void learn() {
    tally.step(Gossip::Learn);
    if (++knowing < Gossip::Nodes)
      return;
    tally.step(Gossip::Everyone);
    tally.spread.add(now() - started);
    tally.endRun();
    for (Node &node : nodes)
      node.forget();
    if (!tally.done())
      startRun();
  }

  Tally<Gossip> &tally;
  std::deque<Node> nodes;
  unsigned knowing = 0;
  uint64_t started = 0;
};

void Node::hear() {
  if (knows)
    return;
  knows = true;
  plan();
  census->learn();
}

void Node::expire() {
  tally.step(Gossip::Call);
  Node &called = census->nodes[callee];
  plan();
  called.hear();
}

} // namespace

int sc_main(int argc, char **argv) {
  Tally<Gossip> tally(argc, argv);
  generator = tally.generator();
  Census census(tally);
  census.startRun();
  return simulate(tally);
}
