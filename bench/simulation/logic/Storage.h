// models/storage.aptc as one timer for each client and one for the disk. Ties are too rare to matter.
#pragma once

#include "Logic.h"

namespace peer {

struct Storage : Continuous {
  enum Action { Read, Fetch, Seek, Loaded, Data, Hit };
  static constexpr std::array Names = {"read", "fetch", "seek", "loaded", "data", "hit"};
  static constexpr unsigned Clients = 6, Blocks = 256, Lines = 64, Disk = Clients, Timers = Clients + 1;
  static constexpr double Think = 20, SeekTime = 0.02, Turn = 8;

  void measures(Report &report) const {
    report.values("travel", travel);
    report.average("waiting", waiting);
    report.times("service", service);
    report.count("reads", reads);
  }

  Distribution travel, service;
  Level waiting;
  std::array<uint64_t, Clients> reads = {};
};

template <typename Clock>
struct StorageLogic {
  using Model = Storage;

  struct Request {
    unsigned client;
    int block;
  };

  void start() {
    std::iota(tags.begin(), tags.end(), 0);
    for (unsigned client = 0; client < Model::Clients; ++client)
      clock.set(client, generator.delay(Model::Think));
  }

  void expire(unsigned timer) {
    const uint64_t now = clock.now();
    if (timer == Model::Disk) {
      tally.step(Model::Loaded);
      tally.service.add(now - startedAt);
      tags[current.block % Model::Lines] = current.block;
      busy = false;
      answer(current.client, now);
    } else {
      read({timer, static_cast<int>(generator.below(Model::Blocks))}, now);
    }
    if (!busy && !pending.empty())
      seek(now);
  }

  void read(Request request, uint64_t now) {
    tally.step(Model::Read);
    if (tags[request.block % Model::Lines] == request.block) {
      tally.step(Model::Hit);
      answer(request.client, now);
    } else {
      tally.step(Model::Fetch);
      tally.waiting.rise(now);
      pending.push_back(request);
    }
  }

  void answer(unsigned client, uint64_t now) {
    tally.step(Model::Data);
    ++tally.reads[client];
    clock.set(client, now + generator.delay(Model::Think));
  }

  void seek(uint64_t now) {
    const auto distance = [head = current.block](Request request) { return std::abs(request.block - head); };
    const auto nearest = std::min_element(pending.begin(), pending.end(),
                                          [&](Request one, Request other) { return distance(one) < distance(other); });
    current = *nearest;
    pending.erase(nearest);
    tally.step(Model::Seek);
    tally.waiting.fall(now);
    tally.travel.add(distance(current));
    busy = true;
    startedAt = now;
    clock.set(Model::Disk, now + toTicks(Model::SeekTime * distance(current) + Model::Turn * generator.unit()));
  }

  Tally<Model> &tally;
  Clock &clock;
  Random generator;
  std::array<int, Model::Lines> tags = {};
  std::vector<Request> pending = {};
  Request current = {};
  uint64_t startedAt = 0;
  bool busy = false;
};

} // namespace peer
