// models/newreno.aptc as a timer for each sender, one for the wire, and one for each packet in flight.
// The wire spaces the packets, so no two acknowledgements tie. The order of `enq` and `deq` in a tie would matter only
// to a full queue, and with the default parameters the random losses keep the queue short.
#pragma once

#include "Logic.h"

#include <bitset>

namespace peer {

struct NewReno : Continuous {
  enum Action { Enq, Deq, Data, Ack, Cwnd, Drop, RtoFired, FastRtx, Goodput };
  static constexpr std::array Names = {"enq", "deq", "data", "ack", "cwnd", "drop", "rtoFired", "fastRtx", "goodput"};
  static constexpr unsigned Flows = 4, Buffer = 100, Window = 256;
  static constexpr double Transmission = 0.12, Propagation = 20, Loss = 0.001;
  /// A packet and its acknowledgement share a timer. The wire lets fewer than `InFlight` go in a round trip.
  static constexpr unsigned Wire = Flows, FirstPacket = Wire + 1, InFlight = 340, Timers = FirstPacket + InFlight;

  void measures(Report &report) const {
    report.average("window", window, windows);
    report.count("rate", rate);
    report.count("drops", drops);
  }

  Held window;
  std::array<Held, Flows> windows;
  std::array<uint64_t, Flows> rate = {};
  uint64_t drops = 0;
};

template <typename Clock>
struct NewRenoLogic {
  using Model = NewReno;

  struct Packet {
    unsigned flow;
    bool acknowledges;
    int64_t number;
    uint64_t sentAt;
  };

  struct Sender {
    int64_t una = 0, nxt = 0, recover = 0;
    double cwnd = 1, ssthresh = 64, srtt = 0, rttvar = 0, rto = 1000;
    unsigned dups = 0;
    bool fast = false, started = false;
    uint64_t due = 0;

    [[nodiscard]] double half() const { return std::max(static_cast<double>(nxt - una) / 2, 2.0); }

    void sample(double rtt) {
      rttvar = srtt == 0 ? rtt / 2 : 0.75 * rttvar + 0.25 * std::abs(srtt - rtt);
      srtt = srtt == 0 ? rtt : 0.875 * srtt + 0.125 * rtt;
      rto = std::max(200.0, srtt + 4 * rttvar);
    }
  };

  struct Receiver {
    int64_t next = 0;
    std::bitset<Model::Window> got;
  };

  void start() {
    for (unsigned flow = 0; flow < Model::Flows; ++flow)
      clock.set(flow, toTicks(100 * flow));
  }

  void expire(unsigned timer) {
    now = clock.now();
    if (timer < Model::Wire) {
      timeOut(timer);
    } else if (timer == Model::Wire) {
      transmitted();
    } else if (!flying[timer].acknowledges) {
      receive(flying[timer]);
      clock.set(timer, now + toTicks(Model::Propagation));
    } else {
      acknowledge(flying[timer]);
      pool.giveBack(timer);
    }
  }

  void timeOut(unsigned flow) {
    Sender &sender = senders[flow];
    if (std::exchange(sender.started, true)) {
      tally.step(Model::RtoFired);
      announce(flow, 1);
      sender.ssthresh = sender.half();
      sender.cwnd = 1;
      sender.recover = std::exchange(sender.nxt, sender.una);
      sender.dups = 0;
      sender.fast = false;
      sender.rto = std::min(2 * sender.rto, 60000.0);
    }
    restartTimer(flow);
    fillWindow(flow);
  }

  void acknowledge(const Packet &ack) {
    Sender &sender = senders[ack.flow];
    if (sender.due == now)
      timeOut(ack.flow);
    tally.step(Model::Ack);
    if (ack.number > sender.una) {
      tally.step(Model::Goodput);
      sender.sample(static_cast<double>(now - ack.sentAt) / Resolution);
      advance(ack.flow, ack.number);
    } else if (sender.fast) {
      sender.cwnd += 1;
    } else if (sender.dups == 2 && ack.number >= sender.recover) {
      tally.step(Model::FastRtx);
      sender.ssthresh = sender.half();
      announce(ack.flow, sender.ssthresh);
      enqueue(ack.flow, sender.una);
      sender.cwnd = sender.ssthresh + 3;
      sender.fast = true;
      sender.recover = sender.nxt;
      sender.dups = 0;
    } else {
      ++sender.dups;
    }
    fillWindow(ack.flow);
  }

  void advance(unsigned flow, int64_t acknowledged) {
    Sender &sender = senders[flow];
    if (sender.fast && acknowledged < sender.recover) {
      enqueue(flow, acknowledged);
      sender.cwnd = std::max(1.0, sender.cwnd - static_cast<double>(acknowledged - sender.una) + 1);
    } else {
      sender.cwnd = sender.fast ? sender.ssthresh : sender.cwnd + (sender.cwnd < sender.ssthresh ? 1 : 1 / sender.cwnd);
      sender.nxt = std::max(sender.nxt, acknowledged);
      sender.dups = 0;
      sender.fast = false;
      announce(flow, sender.cwnd);
    }
    sender.una = acknowledged;
    restartTimer(flow);
  }

  void restartTimer(unsigned flow) {
    senders[flow].due = now + toTicks(senders[flow].rto);
    clock.set(flow, senders[flow].due);
  }

  void announce(unsigned flow, double window) {
    tally.step(Model::Cwnd);
    tally.window.set(now, window);
    tally.windows[flow].set(now, window);
  }

  void fillWindow(unsigned flow) {
    Sender &sender = senders[flow];
    const int64_t end = sender.una + std::min<int64_t>(static_cast<int64_t>(sender.cwnd), Model::Window);
    for (; sender.nxt < end; ++sender.nxt)
      enqueue(flow, sender.nxt);
  }

  void enqueue(unsigned flow, int64_t number) {
    tally.step(Model::Enq);
    if (queue.size() == Model::Buffer) {
      drop();
      return;
    }
    queue.push({flow, false, number, now});
    if (!busy)
      transmitNext();
  }

  void transmitNext() {
    busy = !queue.empty();
    if (!busy)
      return;
    tally.step(Model::Deq);
    onWire = queue.pop();
    clock.set(Model::Wire, now + toTicks(Model::Transmission));
  }

  void transmitted() {
    if (generator.unit() < Model::Loss) {
      drop();
    } else {
      const unsigned timer = pool.take();
      flying[timer] = onWire;
      clock.set(timer, now + toTicks(Model::Propagation));
    }
    transmitNext();
  }

  void drop() {
    tally.step(Model::Drop);
    ++tally.drops;
  }

  /// Turns the packet into its acknowledgement.
  void receive(Packet &packet) {
    tally.step(Model::Data);
    ++tally.rate[packet.flow];
    Receiver &receiver = receivers[packet.flow];
    if (packet.number >= receiver.next)
      receiver.got[packet.number % Model::Window] = true;
    for (; receiver.got[receiver.next % Model::Window]; ++receiver.next)
      receiver.got[receiver.next % Model::Window] = false;
    packet.acknowledges = true;
    packet.number = receiver.next;
  }

  Tally<Model> &tally;
  Clock &clock;
  Random generator;
  uint64_t now = 0;
  std::array<Sender, Model::Flows> senders = {};
  std::array<Receiver, Model::Flows> receivers = {};
  Fifo<Packet, 128> queue = {};
  Packet onWire = {};
  bool busy = false;
  TimerPool<Model::FirstPacket, Model::InFlight> pool = {};
  std::array<Packet, Model::Timers> flying = {};
};

} // namespace peer
