#pragma once

#include "Move.h"

namespace aptc::rt::engine {

/// A hash table from keys to the actions of moves that wait for a partner. Several entries may have one key.
class MoveIndex {
public:
  struct Entry {
    uint64_t key;
    MoveId move;
    int32_t event;
    int32_t previous; ///< In its bucket.
    int32_t next;
    int32_t sibling; ///< The next entry of the same move.
  };

  static uint64_t mix(uint64_t key, uint64_t value) {
    key = (key + value) * 0x9E3779B97F4A7C15ULL;
    return key ^ (key >> 32);
  }

  /// `list` heads the entries of the move.
  void insert(uint64_t key, MoveId move, int32_t event, int32_t &list) {
    if (entries.size() * 2 >= static_cast<int64_t>(buckets.size()))
      grow();
    const int32_t id = entries.allocate();
    entries[id] = {key, move, event, None, None, list};
    list = id;
    link(id);
  }

  void erase(int32_t list) {
    for (; list != None; list = entries[list].sibling) {
      const Entry &entry = entries[list];
      (entry.previous == None ? buckets[bucketOf(entry.key)] : entries[entry.previous].next) = entry.next;
      if (entry.next != None)
        entries[entry.next].previous = entry.previous;
      entries.release(list);
    }
  }

  /// The visitor must not change the index.
  template <typename Visit>
  void forEach(uint64_t key, Visit visit) const {
    for (int32_t id = buckets[bucketOf(key)]; id != None; id = entries[id].next)
      if (entries[id].key == key)
        visit(entries[id]);
  }

  /// Also shrinks the table: the order of entries, and so the run of a seed, must not depend on earlier runs.
  void clear() {
    entries.clear();
    buckets.assign(InitialBuckets, None);
  }

private:
  static constexpr size_t InitialBuckets = 32;

  [[nodiscard]] size_t bucketOf(uint64_t key) const { return key & (buckets.size() - 1); }

  void link(int32_t id) {
    Entry &entry = entries[id];
    int32_t &head = buckets[bucketOf(entry.key)];
    entry.previous = None;
    entry.next = head;
    if (head != None)
      entries[head].previous = id;
    head = id;
  }

  [[gnu::noinline]] void grow() {
    std::vector<int32_t> old(buckets.size() * 2, None);
    old.swap(buckets);
    for (int32_t id : old)
      while (id != None) {
        const int32_t next = entries[id].next;
        link(id);
        id = next;
      }
  }

  Pool<Entry> entries;
  std::vector<int32_t> buckets = std::vector<int32_t>(InitialBuckets, None);
};

} // namespace aptc::rt::engine
