#include "Chunk.h"

#include <bitset>

namespace aptc::verify {

void ChunkExpander::fill(Chunk &chunk) {
  chunk.expandedEnd = chunk.end;
  chunk.failure = nullptr;
  chunk.transitions = 0;
  chunk.discoveries.clear();
  chunk.discoveredKeys.clear();
  chunk.kept.clear();
  chunk.urgentReturns.clear();
  chunk.firstWatched.assign(watches.size(), {});
  chunk.firstStuck = NoState;
  chunk.finished = true;

  size_t sincePoll = 0;
  for (StateId next = chunk.begin; next < chunk.expandedEnd;) {
    StateId source = next;
    // An unfinished chunk is still expanded to its end, so that one preparation serves all of it.
    chunk.finished = expandGroup(chunk, next) && chunk.finished;
    if (!chunk.finished)
      continue;
    if (hashes.size() < moves.size())
      hashes.resize(moves.size());
    for (size_t i = 0; i < moves.size(); ++i) {
      hashes[i] = hashKey(moves.target(i), store.width());
      store.prefetch(hashes[i]);
    }
    size_t first = 0;
    for (const size_t last : ends)
      record(chunk, source++, std::exchange(first, last), last);
    constexpr size_t WordsBetweenPolls = 1 << 14;
    if ((sincePoll += moves.size() * store.width()) > WordsBetweenPolls) {
      sincePoll = 0;
      context.budget.poll();
    }
  }
}

bool ChunkExpander::expandGroup(Chunk &chunk, StateId &next) {
  constexpr size_t GroupMoves = 96;
  moves.reset(store.width());
  ends.clear();
  bool ready = true;
  try {
    for (; next < chunk.end && moves.size() < GroupMoves; ++next) {
      ready = space.expand(worker, store.keyOf(next), moves) && ready;
      ends.push_back(moves.size());
    }
  } catch (const std::runtime_error &) {
    chunk.expandedEnd = next;
    chunk.failure = std::current_exception();
  }
  return ready;
}

void ChunkExpander::record(Chunk &chunk, StateId source, size_t first, size_t last) {
  const Activity activity = activityOf(source, first, last);
  activities[source] = activity;
  if (activity == Activity::Stuck)
    chunk.firstStuck = std::min(chunk.firstStuck, source);
  const bool keep = options.keepGraph || activity == Activity::Idle;
  const size_t width = store.width();

  dropRepeats(first, last);
  chunk.transitions += distinct.size();
  for (const uint32_t index : distinct) {
    const KeyWord *const key = moves.target(index);
    const StateId target = store.find(key, hashes[index]);
    if (target == NoState) {
      chunk.discoveries.emplace_back(hashes[index], source,
                                     keep ? static_cast<uint32_t>(chunk.kept.size()) : Chunk::NotKept);
      for (size_t word = 0; word < width; ++word)
        chunk.discoveredKeys.push_back(key[word]);
    } else if (activity == Activity::Urgent && target <= source) {
      chunk.urgentReturns.emplace_back(source, target);
    }
    if (keep)
      chunk.kept.push_back({source, {moves.label(index), target}});
    if (watching)
      for (const uint32_t watch : watches.setOffBy(moves.label(index)))
        if (chunk.firstWatched[watch].source == NoState)
          chunk.firstWatched[watch] = {source, {moves.label(index), target}};
  }
}

Activity ChunkExpander::activityOf(StateId source, size_t first, size_t last) const {
  if (first == last)
    return isSink(store.keyOf(source), store.width()) ? Activity::Ended : Activity::Stuck;
  // A tick comes after the steps.
  switch (moves.label(last - 1)) {
  case Done:
    return Activity::Ended;
  case Dead:
    return Activity::Stuck;
  case Tick:
    return last - first == 1 ? Activity::Idle : Activity::Patient;
  default:
    return Activity::Urgent;
  }
}

void ChunkExpander::dropRepeats(size_t first, size_t last) {
  constexpr size_t FewMoves = 64;
  const size_t width = store.width();
  distinct.clear();
  if (last - first > FewMoves) {
    seen.clear();
    std::vector<KeyWord> move(width + 1);
    for (size_t index = first; index < last; ++index) {
      copyKey(moves.target(index), move.data(), width);
      move[width] = moves.label(index);
      if (seen.intern(move) == distinct.size())
        distinct.push_back(index);
    }
    return;
  }
  // A small Bloom filter spares nearly all comparisons.
  std::bitset<512> filter;
  for (size_t index = first; index < last; ++index) {
    const size_t bit = (hashes[index] >> 32) % filter.size();
    const auto repeats = [&](uint32_t earlier) {
      return moves.label(earlier) == moves.label(index) && sameKey(moves.target(earlier), moves.target(index), width);
    };
    if (!filter[bit] || std::ranges::none_of(distinct, repeats))
      distinct.push_back(index);
    filter[bit] = true;
  }
}

} // namespace aptc::verify
