// examples/two_choices.aptc on a calendar queue.

#include "../Models.h"
#include "../Peer.h"
#include "Timers.h"

using namespace peer;

int main(int argc, char **argv) {
  using Model = TwoChoices;
  constexpr unsigned Source = Model::Servers;
  Tally<Model> tally(argc, argv);
  Random generator = tally.generator();
  Calendar<12, 1024> calendar(Model::Servers + 1);
  std::array<Model::Jobs, Model::Servers> jobs = {};
  unsigned first = 0, second = 0;
  uint64_t now = 0;

  const auto planArrival = [&] {
    calendar.set(Source, now + generator.delay(Model::Gap));
    first = generator.below(Model::Servers);
    second = generator.another(first, Model::Servers);
  };
  const auto serve = [&](unsigned server) { calendar.set(server, now + generator.delay(Model::Service)); };

  planArrival();
  while (!tally.done(now)) {
    const auto [time, timer] = calendar.pop();
    now = time;
    if (timer == Source) {
      tally.step(Model::Probe);
      tally.step(Model::Probe);
      tally.step(Model::Arrive);
      const unsigned server = jobs[first].size() <= jobs[second].size() ? first : second;
      jobs[server].push(now);
      if (jobs[server].size() == 1)
        serve(server);
      planArrival();
    } else {
      tally.step(Model::Depart);
      tally.response.add(now - jobs[timer].pop());
      if (!jobs[timer].empty())
        serve(timer);
    }
  }
  tally.report(now);
}
