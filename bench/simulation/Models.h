// The actions and default parameters of the specifications that have twins.
#pragma once

#include "Peer.h"

#include <array>

namespace peer {

struct Par {
  enum Action { Get, Put, Expired, Send, Frame, Reply, Ack };
  static constexpr std::array Names = {"get", "put", "expired", "send", "frame", "reply", "ack"};
  static constexpr unsigned Timeout = 12, FrameTime = 4, ReplyTime = 3, DeliverTime = 1, AckTime = 1;
  static constexpr unsigned LoseOneIn = 10;
};

struct Ring {
  enum Action { Pass };
  static constexpr std::array Names = {"pass"};
  static constexpr unsigned Nodes = 1000;
  static constexpr unsigned holdTime(unsigned node) { return 1 + node % 7; }
  static constexpr bool startsWithToken(unsigned node) { return node % 10 == 0; }
};

struct Queue {
  enum Action { Arrive, Serve, Depart };
  static constexpr std::array Names = {"arrive", "serve", "depart"};
  static constexpr double Gap = 1.0, Service = 0.8;
};

struct SlidingWindow {
  enum Action { Get, Put, Lost, Frame, Ack, Restart, Expire };
  static constexpr std::array Names = {"get", "put", "lost", "frame", "ack", "restart", "expire"};
  static constexpr unsigned Window = 4, Timeout = 6;
  static constexpr double Loss = 0.1;
};

struct Tandem {
  enum Action { Arrive, Move, Serve, Depart };
  static constexpr std::array Names = {"arrive", "move", "serve", "depart"};
  static constexpr unsigned Stations = 10;
  static constexpr double Gap = 1.0, Service = 0.8;
};

struct Repairer {
  enum Action { Fail, Start, Fixed };
  static constexpr std::array Names = {"fail", "start", "fixed"};
  static constexpr unsigned Machines = 1000;
  static constexpr double Uptime = 1000.0, Repair = 1.0;
};

struct Phold {
  enum Action { Hit };
  static constexpr std::array Names = {"hit"};
  static constexpr unsigned Sites = 1000, Messages = 4000;
  static constexpr double Hop = 1.0;
};

struct Aloha {
  enum Action { Slot, Frame, Success, Collision };
  static constexpr std::array Names = {"slot", "frame", "success", "collision"};
  static constexpr unsigned Stations = 50;
};

struct Brp {
  enum Action { Deliver, Complete, Expired, Success, Failure, Send, Frame, Reply, Ack, Close };
  static constexpr std::array Names = {"deliver", "complete", "expired", "success", "failure",
                                       "send",    "frame",    "reply",   "ack",     "close"};
  static constexpr unsigned Chunks = 16, Retries = 2, Transit = 2, Timeout = 2 * Transit + 1;
  static constexpr unsigned Closings = 3; // The steps that end a run.
  static constexpr double FrameLoss = 0.02, AckLoss = 0.01;
};

template <>
inline constexpr bool CountsRuns<Brp> = true;

struct Can {
  enum Action { Release, Ready, Queue, Done };
  static constexpr std::array Names = {"release", "ready", "queue", "done"};
  static constexpr unsigned Messages = 8;
  static constexpr std::array<unsigned, Messages> Period = {2500, 3500, 5000, 5000, 10000, 10000, 20000, 20000};
  static constexpr std::array<unsigned, Messages> Length = {270, 270, 230, 190, 270, 150, 270, 270};
};

struct Gossip {
  enum Action { Start, Call, Learn, Everyone };
  static constexpr std::array Names = {"start", "call", "learn", "everyone"};
  static constexpr unsigned Nodes = 1000;
  static constexpr double Gap = 1.0;
};

template <>
inline constexpr bool CountsRuns<Gossip> = true;

struct TwoChoices {
  enum Action { Probe, Arrive, Depart };
  static constexpr std::array Names = {"probe", "arrive", "depart"};
  static constexpr unsigned Servers = 100;
  static constexpr double Load = 0.9, Gap = 1 / (Load * Servers), Service = 1.0;
};

} // namespace peer
