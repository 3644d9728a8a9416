#pragma once

#include "Act.h"

#include <unordered_map>

namespace aptc::rt::fitting {

/// All that has been decided about the run beyond what the trace says. With the trace it fixes the run. An entry that
/// no longer applies is ignored, so one can be changed and the run repeated. Changes can be taken back.
class Script {
public:
  struct Entry {
    Decision decision;
    bool imposed = false; ///< Its partners must follow it, whatever their own entries say.
  };
  using Mark = size_t;

  explicit Script(size_t steps) : takers(steps) {}

  /// How the leaf with this serial acts; null if that is open.
  [[nodiscard]] const Entry *entry(uint64_t serial) const {
    const auto found = entries.find(serial);
    return found == entries.end() || !found->second.decision.summand ? nullptr : &found->second;
  }
  void decide(uint64_t serial, const Entry &entry) { change(entries[serial], entry); }

  /// A key for the leaves that take a traced step; 0 if that is open.
  [[nodiscard]] uint64_t takersOf(size_t step) const { return takers[step]; }
  void setTakers(size_t step, uint64_t key) { change(takers[step], key); }

  /// The time before which the move with this key is not taken. Never rules it out.
  [[nodiscard]] Ticks delayOf(uint64_t key) const {
    const auto found = delays.find(key);
    return found == delays.end() ? 0 : found->second;
  }
  void delay(uint64_t key, Ticks time) { change(delays[key], time); }

  [[nodiscard]] Mark mark() const { return undoing.size(); }
  void undo(Mark mark) {
    for (; undoing.size() > mark; undoing.pop_back())
      undoing.back()();
  }
  /// Makes the changes so far final.
  void commit() { undoing.clear(); }

private:
  template <typename Value>
  void change(Value &place, const Value &value) {
    undoing.emplace_back([&place, old = place] { place = old; });
    place = value;
  }

  std::unordered_map<uint64_t, Entry> entries;
  std::vector<uint64_t> takers;
  std::unordered_map<uint64_t, Ticks> delays;
  std::vector<std::function<void()>> undoing;
};

} // namespace aptc::rt::fitting
