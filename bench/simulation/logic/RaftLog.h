// models/raft_log.aptc as a timer for each node, and one for each instant at which messages reach a node.
// A message is a broadcast, so a node misses one that comes while it is still taking the steps that an earlier message
// or a time-out of the same instant set off. The nodes count those steps, and the messages race against them.
#pragma once

#include "Logic.h"

namespace peer {

struct RaftLog : Defaults {
  enum Action { Send, Recv, Committed, Violation, Crash, Elected };
  static constexpr std::array Names = {"send", "recv", "committed", "violation", "crash", "elected"};
  static constexpr unsigned Nodes = 5, Entries = 8, MaxTerm = 1000, Lo = 150, Hi = 300, Beat = 50, MaxDelay = 40;
  static constexpr unsigned LoseOneIn = 10;
  static constexpr double CrashRate = 0.05;
  /// The terms run out after some 1,000,000 ms, so the work is many runs of this length.
  static constexpr unsigned RunLength = 100'000;
  static constexpr bool CountsRuns = true;
  static constexpr const char *Property = "agreement";
  /// Each node has a circle of `Slots` inboxes, one for each of the instants to come.
  static constexpr unsigned Slots = 64, Inboxes = Nodes * Slots, End = Inboxes + Nodes, Timers = End + 1;
};

template <typename Clock>
struct RaftLogLogic {
  using Model = RaftLog;
  enum Role : uint8_t { Follower, Candidate, Leader };
  enum Kind : uint8_t { RequestVote, Vote, Append, Ack, Nack };

  struct Message {
    Kind kind;
    unsigned from, term, index, indexTerm, entry, commit;
  };

  struct Node {
    Role role = Follower;
    bool voted = false, down = true;
    unsigned term = 0, length = 0, commit = 0;
    unsigned votes = 0;                                // One bit for each node.
    std::array<unsigned, Model::Entries + 1> log = {}; // The entries count from 1.
    std::array<unsigned, Model::Nodes> next = {}, match = {};
    uint64_t due = 0;
    uint64_t activeAt = 0;
    unsigned steps = 0; // Those that it has yet to take at the instant `activeAt`.
  };

  void start() {
    now = clock.now();
    nodes = {};
    chosen = {};
    violated = false;
    for (unsigned i = 0; i < Model::Nodes; ++i)
      timeOut(i);
    clock.set(Model::End, now + Model::RunLength);
  }

  void expire(unsigned timer) {
    now = clock.now();
    if (timer < Model::Inboxes)
      deliver(timer / Model::Slots, inboxes[timer]);
    else if (timer < Model::End)
      timeOut(timer - Model::Inboxes);
    else
      endRun();
  }

  void endRun() {
    tally.endRun(violated);
    for (unsigned timer = 0; timer < Model::Inboxes; ++timer) {
      inboxes[timer].clear();
      clock.cancel(timer);
    }
    start();
  }

  void deliver(unsigned i, std::vector<Message> &inbox) {
    Node &node = nodes[i];
    if (node.due == now)
      timeOut(i);
    if (std::exchange(node.activeAt, now) != now)
      node.steps = 0;
    while (!inbox.empty()) {
      const size_t moves = inbox.size() + (node.steps > 0 ? 1 : 0);
      const size_t move = moves > 1 ? generator.below(moves) : 0;
      if (move == inbox.size()) {
        --node.steps;
        continue;
      }
      tally.step(Model::Recv);
      if (node.steps == 0 && !node.down)
        handle(i, inbox[move]);
      inbox[move] = inbox.back();
      inbox.pop_back();
    }
  }

  void timeOut(unsigned i) {
    Node &node = nodes[i];
    node.activeAt = now;
    node.steps = 0;
    if (node.role == Leader) {
      ++node.steps;
      lead(i);
      return;
    }
    if (!std::exchange(node.down, false) && node.term < Model::MaxTerm) {
      node.role = Candidate;
      ++node.term;
      node.voted = true;
      node.votes = 1U << i;
      for (unsigned j = 0; j < Model::Nodes; ++j)
        if (j != i)
          send(j, {RequestVote, i, node.term, node.length, node.log[node.length], 0, 0});
    }
    resetTimer(i);
  }

  void lead(unsigned i) {
    Node &node = nodes[i];
    if (generator.unit() < Model::CrashRate) {
      tally.step(Model::Crash);
      node.role = Follower;
      node.down = true;
      wakeAfter(i, Model::Hi);
      return;
    }
    if (node.length < Model::Entries)
      node.log[++node.length] = node.term;
    replicate(i);
  }

  void replicate(unsigned i) {
    const Node &node = nodes[i];
    for (unsigned j = 0; j < Model::Nodes; ++j)
      if (const unsigned next = node.next[j]; j != i)
        send(j, {Append, i, node.term, next, node.log[next], next < node.length ? node.log[next + 1] : 0, node.commit});
    wakeAfter(i, Model::Beat);
  }

  void handle(unsigned i, const Message &message) {
    Node &node = nodes[i];
    if (message.term < node.term)
      return;
    if (message.term > node.term) {
      node.role = Follower;
      node.term = message.term;
      node.voted = false;
    }
    if (message.kind == Append) {
      store(i, message);
    } else if (message.kind == Ack && node.role == Leader) {
      node.match[message.from] = std::max(node.match[message.from], message.index);
      node.next[message.from] = std::max(node.next[message.from], message.index);
      commit(node, quorum(i));
    } else if (message.kind == Nack && node.role == Leader) {
      node.next[message.from] = std::max(message.index, 1U) - 1;
    } else if (message.kind == RequestVote && !node.voted &&
               std::pair(message.indexTerm, message.index) >= std::pair(node.log[node.length], node.length)) {
      node.voted = true;
      send(message.from, {Vote, i, node.term, 0, 0, 0, 0});
      resetTimer(i);
    } else if (message.kind == Vote && node.role == Candidate) {
      countVote(i, message.from);
    }
  }

  void countVote(unsigned i, unsigned voter) {
    Node &node = nodes[i];
    node.votes |= 1U << voter;
    if (2U * __builtin_popcount(node.votes) <= Model::Nodes)
      return;
    tally.step(Model::Elected);
    ++node.steps;
    node.role = Leader;
    node.next.fill(node.length);
    node.match.fill(0);
    replicate(i);
  }

  void store(unsigned i, const Message &message) {
    Node &node = nodes[i];
    node.role = Follower;
    resetTimer(i);
    if (message.index > node.length || node.log[message.index] != message.indexTerm) {
      send(message.from, {Nack, i, node.term, message.index, 0, 0, 0});
      return;
    }
    const unsigned last = message.index + (message.entry == 0 ? 0 : 1);
    if (message.entry != 0 && (node.length < last || node.log[last] != message.entry)) {
      node.log[last] = message.entry;
      node.length = last;
    }
    send(message.from, {Ack, i, node.term, last, 0, 0, 0});
    commit(node, std::min(message.commit, last));
  }

  /// The last entry that the leader may commit.
  [[nodiscard]] unsigned quorum(unsigned i) const {
    const Node &node = nodes[i];
    for (unsigned entry = node.length; entry > node.commit; --entry) {
      unsigned copies = 0;
      for (unsigned j = 0; j < Model::Nodes; ++j)
        copies += j == i || node.match[j] >= entry ? 1 : 0;
      if (node.log[entry] == node.term && 2 * copies > Model::Nodes)
        return entry;
    }
    return node.commit;
  }

  void commit(Node &node, unsigned last) {
    while (node.commit < last) {
      tally.step(Model::Committed);
      ++node.steps;
      const unsigned entry = ++node.commit;
      if (chosen[entry] == 0) {
        chosen[entry] = node.log[entry];
      } else if (chosen[entry] != node.log[entry]) {
        tally.step(Model::Violation);
        violated = true;
      }
    }
  }

  void send(unsigned to, const Message &message) {
    tally.step(Model::Send);
    ++nodes[message.from].steps;
    if (generator.below(Model::LoseOneIn) == 0)
      return;
    const uint64_t arrival = now + generator.between(1, Model::MaxDelay);
    const unsigned timer = to * Model::Slots + arrival % Model::Slots;
    if (inboxes[timer].empty())
      clock.set(timer, arrival);
    inboxes[timer].push_back(message);
  }

  void resetTimer(unsigned i) {
    ++nodes[i].steps;
    wakeAfter(i, generator.between(Model::Lo, Model::Hi));
  }

  void wakeAfter(unsigned i, uint64_t delay) {
    nodes[i].due = now + delay;
    clock.set(Model::Inboxes + i, now + delay);
  }

  Tally<Model> &tally;
  Clock &clock;
  Random generator;
  uint64_t now = 0;
  std::array<Node, Model::Nodes> nodes = {};
  std::array<std::vector<Message>, Model::Inboxes> inboxes = {};
  std::array<unsigned, Model::Entries + 1> chosen = {};
  bool violated = false;
};

} // namespace peer
