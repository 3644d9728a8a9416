// examples/tandem.aptc as one timer for the source and one for each station.

#include "../Models.h"
#include "../Peer.h"
#include "Timers.h"

using namespace peer;

int main(int argc, char **argv) {
  // Timer 0 is the source, and timer i is the server that feeds queue i.
  constexpr unsigned Last = Tandem::Stations;
  Tally<Tandem> tally(argc, argv);
  Random generator = tally.generator();
  FewTimers<Last + 1> timers;
  std::array<uint64_t, Last + 1> waiting = {};
  uint64_t now = 0;

  const auto serve = [&](unsigned server) {
    tally.step(Tandem::Serve);
    timers.set(server, now + generator.delay(Tandem::Service));
  };

  timers.set(0, generator.delay(Tandem::Gap));
  while (!tally.done(now)) {
    const auto [time, timer] = timers.pop();
    now = time;
    tally.step(Tandem::Move);
    if (timer == 0) {
      tally.step(Tandem::Arrive);
      timers.set(0, now + generator.delay(Tandem::Gap));
    } else if (waiting[timer] > 0) {
      --waiting[timer];
      serve(timer);
    }
    if (timer == Last)
      tally.step(Tandem::Depart);
    else if (timers.running(timer + 1))
      ++waiting[timer + 1];
    else
      serve(timer + 1);
  }
  tally.report(now);
}
