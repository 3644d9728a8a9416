// examples/sliding_window.aptc as five timers. In a tie the relay that is furthest on goes first, which frees it.
// With the default parameters no order of a tie changes the time of any action: an acknowledgement that slides the
// window never meets the time-out, and no acknowledgement is lost.

#include "../Models.h"
#include "../Peer.h"
#include "Timers.h"

using namespace peer;

int main(int argc, char **argv) {
  using Model = SlidingWindow;
  enum Timer { Backward1, Backward0, Forward1, Forward0, Expiry };
  struct Message {
    unsigned number, datum;
  };
  Tally<Model> tally(argc, argv);
  Random generator = tally.generator();
  FewTimers<5> timers;
  std::array<Message, 4> held = {};
  std::array<unsigned, Model::Window + 1> buffer = {};
  unsigned base = 0, length = 0, sent = 0, expected = 0;
  uint64_t now = 0;

  const auto following = [](unsigned number, unsigned distance) { return (number + distance) % (Model::Window + 1); };
  const auto relay = [&](Model::Action action, Timer to, Message message) {
    tally.step(action);
    held[to] = message;
    timers.set(to, now + 1);
  };
  const auto flush = [&] {
    for (; length < Model::Window; ++length) {
      tally.step(Model::Get);
      buffer[following(base, length)] = generator.below(2);
    }
    if (sent < length && !timers.running(Forward0)) {
      const unsigned number = following(base, sent++);
      relay(Model::Frame, Forward0, {number, buffer[number]});
    }
  };
  const auto receive = [&](Message frame) {
    tally.step(Model::Frame);
    if (generator.unit() < Model::Loss) {
      tally.step(Model::Lost);
      return;
    }
    if (frame.number == expected) {
      tally.step(Model::Put);
      expected = following(expected, 1);
    }
    relay(Model::Ack, Backward0, {expected, 0});
  };

  timers.set(Expiry, Model::Timeout);
  flush();
  while (!tally.done(now)) {
    const auto [time, timer] = timers.pop();
    now = time;
    if (timer == Backward1) {
      tally.step(Model::Ack);
      for (; base != held[Backward1].number; base = following(base, 1)) {
        tally.step(Model::Restart);
        --length;
        sent -= sent > 0 ? 1 : 0;
        timers.set(Expiry, now + Model::Timeout);
      }
      flush();
    } else if (timer == Backward0) {
      relay(Model::Ack, Backward1, held[Backward0]);
    } else if (timer == Forward1) {
      receive(held[Forward1]);
    } else if (timer == Forward0) {
      relay(Model::Frame, Forward1, held[Forward0]);
      flush();
    } else {
      tally.step(Model::Expire);
      sent = 0;
      timers.set(Expiry, now + Model::Timeout);
      flush();
    }
  }
  keep(held);
  tally.report(now);
}
