// examples/ring.aptc on a timing wheel.

#include "../Models.h"
#include "../Peer.h"

#include <vector>

using namespace peer;

int main(int argc, char **argv) {
  enum State : uint8_t { Idle, Holding, Offering };
  constexpr unsigned Slots = 8; // More than the longest delay.
  Tally<Ring> tally(argc, argv);
  std::vector<State> states(Ring::Nodes, Idle);
  std::array<std::vector<unsigned>, Slots> wheel;
  uint64_t now = 0;

  const auto take = [&](unsigned node) {
    states[node] = Holding;
    wheel[(now + Ring::holdTime(node)) % Slots].push_back(node);
  };
  const auto next = [](unsigned node) { return node + 1 == Ring::Nodes ? 0 : node + 1; };
  const auto previous = [](unsigned node) { return (node == 0 ? Ring::Nodes : node) - 1; };

  for (unsigned node = 0; node < Ring::Nodes; ++node)
    if (Ring::startsWithToken(node))
      take(node);
  while (!tally.done(now)) {
    std::vector<unsigned> &due = wheel[++now % Slots];
    for (unsigned node : due) {
      // A node that passes its token on makes room for the one before it.
      for (states[node] = Offering; states[node] == Offering && states[next(node)] == Idle; node = previous(node)) {
        tally.step(Ring::Pass);
        states[node] = Idle;
        take(next(node));
      }
    }
    due.clear();
  }
  tally.report(now);
}
