#pragma once

#include "aptc/Runtime/Program.h"
#include "aptc/Runtime/Questions.h"

#include <algorithm>
#include <optional>

/// The matches of a question's first pattern that wait for one of its second. Both kinds of store are emptied at a cost
/// in proportion to what the run used, and throw RunError when they are full.
namespace aptc::rt {

/// For a question that needs nothing of a match but its time, and perhaps a key with few values. Each has a queue.
class WaitingTimes {
public:
  /// A ring whose size is a power of two, once it has one.
  struct Queue {
    size_t added = 0;
    size_t taken = 0;
    size_t room = 0; ///< The size of the ring, or 0 until the present run first adds to it.
    std::vector<Ticks> ring;

    [[nodiscard]] bool empty() const { return added == taken; }
    [[nodiscard]] Ticks oldest() const { return ring[taken & (room - 1)]; }
    Ticks takeOldest() { return ring[taken++ & (room - 1)]; }
    /// Takes the oldest `count`, which it must hold, or fewer if the ring wraps around among them.
    std::span<const Ticks> takeAdjacent(size_t count) {
      const size_t place = taken & (room - 1);
      count = std::min(count, room - place);
      taken += count;
      return {ring.data() + place, count};
    }
  };

  /// `subject` starts the message of the error.
  WaitingTimes(size_t keys, RunError subject) : queues(keys), subject(std::move(subject)) {}

  void clear();
  Queue &operator[](size_t key) { return queues[key]; }
  void add(Queue &queue, Ticks time) {
    if (queue.added - queue.taken == queue.room) [[unlikely]]
      grow(queue);
    queue.ring[queue.added++ & (queue.room - 1)] = time;
  }
  void add(Queue &queue, std::span<const Ticks> times);
  [[nodiscard]] int64_t countFrom(Ticks time) const;

private:
  void grow(Queue &queue);

  std::vector<Queue> queues;
  std::vector<Queue *> used; ///< In this run.
  size_t room = 0;           ///< Of all those.
  RunError subject;
};

/// Keeps each match's frame too. Those with one key form a queue, which a hash table finds.
class WaitingFrames {
public:
  struct Match {
    Ticks time;
    const Word *frame; ///< Lasts until the next match is added.
  };

  WaitingFrames(const Question &question, Context &context, RunError subject);

  void clear();
  void add(Ticks time, const Word *frame);
  /// Whether a match with the key of this frame waits.
  [[nodiscard]] bool holdsKey(const Word *frame) { return *queueOf(frame) != None; }
  /// The oldest match that fits this frame of the second pattern, or nothing. `take` also removes it.
  std::optional<Match> find(const Word *frame) { return search(frame, false); }
  std::optional<Match> take(const Word *frame) { return search(frame, true); }

  [[nodiscard]] bool empty() const { return size == 0; }
  /// Whether the next match to be added needs more memory.
  [[nodiscard]] bool full() const { return size == links.size(); }
  /// These look at every match.
  [[nodiscard]] std::optional<Match> oldest() const;
  [[nodiscard]] int64_t countFrom(Ticks time) const;

private:
  static constexpr uint32_t None = UINT32_MAX;

  struct Link {
    Ticks time = Never;   ///< Never while the place is free.
    uint32_t next = None; ///< In its queue, or among the free places.
    // Only in the first of a queue.
    uint32_t last = None;
    uint32_t nextQueue = None; ///< Another whose key has the same hash.
  };

  [[nodiscard]] const Word *frameAt(uint32_t place) const { return frames.data() + size_t{place} * frameWords; }
  uint32_t &slotOf(const Word *frame);
  /// The link that holds the first of the queue with this key, or None if there is no such queue.
  uint32_t *queueOf(const Word *frame);
  std::optional<Match> search(const Word *frame, bool remove);
  void grow();

  size_t keyWords;
  size_t frameWords;
  AptcFunction fits;
  Context &context;
  RunError subject;
  std::vector<Link> links;
  std::vector<Word> frames;
  std::vector<uint32_t> slots; ///< Twice as many as `links`.
  int hashShift = 0;
  uint32_t used = 0; ///< The places from this one on have not been used in this run.
  uint32_t size = 0;
  uint32_t firstFree = None;
};

} // namespace aptc::rt
