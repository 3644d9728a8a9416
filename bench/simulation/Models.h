// The actions, default parameters and measures of the specifications whose two twins are written apart.
// The others are in logic/.
#pragma once

#include "Peer.h"

#include <array>

namespace peer {

struct Par : Defaults {
  enum Action { Get, Put, Expired, Send, Frame, Reply, Ack };
  static constexpr std::array Names = {"get", "put", "expired", "send", "frame", "reply", "ack"};
  static constexpr unsigned Timeout = 12, FrameTime = 4, ReplyTime = 3, DeliverTime = 1, AckTime = 1;
  static constexpr unsigned LoseOneIn = 10;
};

struct Ring : Defaults {
  enum Action { Pass };
  static constexpr std::array Names = {"pass"};
  static constexpr unsigned Nodes = 1000;
  static constexpr unsigned holdTime(unsigned node) { return 1 + node % 7; }
  static constexpr bool startsWithToken(unsigned node) { return node % 10 == 0; }
};

struct Queue : Continuous {
  enum Action { Arrive, Serve, Depart };
  static constexpr std::array Names = {"arrive", "serve", "depart"};
  static constexpr double Gap = 1.0, Service = 0.8;

  void arrived(uint64_t now) {
    arrivals.push(now);
    jobs.rise(now);
  }
  void departed(uint64_t now) {
    response.add(now - arrivals.pop());
    jobs.fall(now);
  }
  void measures(Report &report) const {
    report.times("response", response);
    report.average("jobs", jobs);
  }

  Fifo<uint64_t, 256> arrivals; // The queue is longer for a share of 0.8^256 of the time.
  Distribution response;
  Level jobs;
};

struct SlidingWindow : Defaults {
  enum Action { Get, Put, Lost, Frame, Ack, Restart, Expire };
  static constexpr std::array Names = {"get", "put", "lost", "frame", "ack", "restart", "expire"};
  static constexpr unsigned Window = 4, Timeout = 6;
  static constexpr double Loss = 0.1;
};

struct Tandem : Continuous {
  enum Action { Arrive, Move, Serve, Depart };
  static constexpr std::array Names = {"arrive", "move", "serve", "depart"};
  static constexpr unsigned Stations = 10;
  static constexpr double Gap = 1.0, Service = 0.8;
};

struct Repairer : Continuous {
  enum Action { Fail, Start, Fixed };
  static constexpr std::array Names = {"fail", "start", "fixed"};
  static constexpr unsigned Machines = 1000;
  static constexpr double Uptime = 1000.0, Repair = 1.0;

  void measures(Report &report) const { report.times("downtime", downtime); }

  Distribution downtime;
};

struct Phold : Continuous {
  enum Action { Hit };
  static constexpr std::array Names = {"hit"};
  static constexpr unsigned Sites = 1000, Messages = 4000;
  static constexpr double Hop = 1.0;
};

struct Aloha : Defaults {
  enum Action { Slot, Frame, Success, Collision };
  static constexpr std::array Names = {"slot", "frame", "success", "collision"};
  static constexpr unsigned Stations = 50;

  void measures(Report &report) const { report.count("throughput", throughput); }

  std::array<uint64_t, Stations> throughput = {};
};

struct Brp : Defaults {
  enum Action { Deliver, Complete, Expired, Success, Failure, Send, Frame, Reply, Ack, Close };
  static constexpr std::array Names = {"deliver", "complete", "expired", "success", "failure",
                                       "send",    "frame",    "reply",   "ack",     "close"};
  static constexpr unsigned Chunks = 16, Retries = 2, Transit = 2, Timeout = 2 * Transit + 1;
  static constexpr unsigned Closings = 3; // The steps that end a run.
  static constexpr double FrameLoss = 0.02, AckLoss = 0.01;
  static constexpr bool CountsRuns = true;
  static constexpr const char *Property = "delivered";
};

struct Gossip : Continuous {
  enum Action { Start, Call, Learn, Everyone };
  static constexpr std::array Names = {"start", "call", "learn", "everyone"};
  static constexpr unsigned Nodes = 1000;
  static constexpr double Gap = 1.0;
  static constexpr bool CountsRuns = true;

  void measures(Report &report) const { report.times("spread", spread); }

  Distribution spread;
};

struct TwoChoices : Continuous {
  enum Action { Probe, Arrive, Depart };
  static constexpr std::array Names = {"probe", "arrive", "depart"};
  static constexpr unsigned Servers = 100;
  static constexpr double Load = 0.9, Gap = 1 / (Load * Servers), Service = 1.0;
  /// The times at which a server's jobs arrived. With two choices, a queue of even 10 is very rare.
  using Jobs = Fifo<uint64_t, 16>;

  void measures(Report &report) const { report.times("response", response); }

  Distribution response;
};

} // namespace peer
