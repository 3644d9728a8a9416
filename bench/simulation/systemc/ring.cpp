// examples/ring.aptc.

#include "Component.h"

#include <string>

namespace {

using namespace peer;

struct Node final : Component<Ring> {
  enum State { Idle, Holding, Offering };

  Node(const sc_core::sc_module_name &name, Tally<Ring> &tally, unsigned number)
      : Component(name, tally), holdTime(Ring::holdTime(number)) {}

  void take() {
    state = Holding;
    after(holdTime);
  }

  /// A node that passes its token on makes room for the one before it.
  void expire() override {
    state = Offering;
    for (Node *node = this; node->state == Offering && node->next->state == Idle; node = node->previous) {
      tally.step(Ring::Pass);
      node->state = Idle;
      node->next->take();
    }
  }

  unsigned holdTime;
  State state = Idle;
  Node *previous = nullptr;
  Node *next = nullptr;
};

} // namespace

int sc_main(int argc, char **argv) {
  Tally<Ring> tally(argc, argv);
  std::deque<Node> nodes;
  for (unsigned i = 0; i < Ring::Nodes; ++i)
    nodes.emplace_back(("node" + std::to_string(i)).c_str(), tally, i);
  for (unsigned i = 0; i < Ring::Nodes; ++i) {
    nodes[i].next = &nodes[(i + 1) % Ring::Nodes];
    nodes[i].next->previous = &nodes[i];
    if (Ring::startsWithToken(i))
      nodes[i].take();
  }
  return simulate(tally);
}
