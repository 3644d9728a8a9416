// examples/two_choices.aptc on a calendar queue.

#include "../Models.h"
#include "../Peer.h"
#include "Timers.h"

using namespace peer;

int main(int argc, char **argv) {
  using Model = TwoChoices;
  constexpr unsigned Source = Model::Servers;
  Tally<Model> tally(argc, argv);
  Random generator;
  Calendar<12, 1024> calendar(Model::Servers + 1);
  std::array<uint64_t, Model::Servers> jobs = {};
  unsigned first = 0, second = 0;
  uint64_t now = 0;

  const auto planArrival = [&] {
    calendar.set(Source, now + tally.draw(generator, Model::Gap));
    tally.tau();
    first = generator.below(Model::Servers);
    tally.tau();
    second = generator.another(first, Model::Servers);
  };
  const auto serve = [&](unsigned server) { calendar.set(server, now + tally.draw(generator, Model::Service)); };

  planArrival();
  while (!tally.done()) {
    const auto [time, timer] = calendar.pop();
    now = time;
    if (timer == Source) {
      tally.step(Model::Probe);
      tally.step(Model::Probe);
      tally.step(Model::Arrive);
      const unsigned server = jobs[first] <= jobs[second] ? first : second;
      if (++jobs[server] == 1)
        serve(server);
      planArrival();
    } else {
      tally.step(Model::Depart);
      if (--jobs[timer] > 0)
        serve(timer);
    }
  }
  tally.report(static_cast<double>(now) / Resolution);
}
