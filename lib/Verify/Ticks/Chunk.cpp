#include "Chunk.h"

#include <array>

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
  chunk.firstTimelock = NoState;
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
    for (const Expanded expanded : group)
      record(chunk, source++, std::exchange(first, expanded.end), expanded);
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
  group.clear();
  bool ready = true;
  try {
    for (; next < chunk.end && moves.size() < GroupMoves; ++next) {
      ready = space.expand(worker, store.keyOf(next), moves) && ready;
      group.push_back({moves.size(), moves.timelocks});
    }
  } catch (const std::runtime_error &) {
    chunk.expandedEnd = next;
    chunk.failure = std::current_exception();
  }
  return ready;
}

void ChunkExpander::record(Chunk &chunk, StateId source, size_t first, Expanded expanded) {
  const Activity activity = activityOf(first, expanded);
  activities[source] = activity;
  if (isTimelock(activity))
    chunk.firstTimelock = std::min(chunk.firstTimelock, source);
  const bool keep = options.keepGraph || activity == Activity::Idle;
  const size_t width = store.width();

  dropRepeats(first, expanded.end);
  chunk.transitions += distinct.size();
  // There is room for every move to be a discovery, so that the loop need not ask.
  size_t found = chunk.discoveries.size();
  chunk.discoveries.resize_for_overwrite(found + distinct.size());
  chunk.discoveredKeys.resize_for_overwrite((found + distinct.size()) * width);
  for (const uint32_t index : distinct) {
    const KeyWord *const key = moves.target(index);
    // Neighbouring states share many successors. Only one thread numbers discoveries, so it is spared the repeats.
    uint32_t &earlier = recent[(hashes[index] >> 20) % recent.size()];
    const bool repeated = !keep && earlier < found && sameKey(&chunk.discoveredKeys[earlier * width], key, width);
    const StateId target = repeated ? NoState : store.find(key, hashes[index]);
    if (target == NoState && !repeated) {
      earlier = static_cast<uint32_t>(found);
      chunk.discoveries[found] = {hashes[index], source,
                                  keep ? static_cast<uint32_t>(chunk.kept.size()) : Chunk::NotKept};
      copyKey(key, &chunk.discoveredKeys[found++ * width], width);
    } else if (isFrozen(activity) && target <= source) {
      chunk.urgentReturns.emplace_back(source, target);
    }
    if (keep)
      chunk.kept.push_back({source, {moves.label(index), target}});
    if (watching)
      for (const uint32_t watch : watches.setOffBy(moves.label(index)))
        if (chunk.firstWatched[watch].source == NoState)
          chunk.firstWatched[watch] = {source, {moves.label(index), target}};
  }
  chunk.discoveries.truncate(found);
}

Activity ChunkExpander::activityOf(size_t first, Expanded expanded) const {
  if (first == expanded.end)
    return expanded.timelocks ? Activity::Stuck : Activity::Ended;
  // A tick comes after the steps.
  switch (moves.label(expanded.end - 1)) {
  case Done:
    return Activity::Ended;
  case Dead:
    return Activity::Stuck;
  case Tick:
    return expanded.end - first == 1 ? Activity::Idle : Activity::Patient;
  default:
    return expanded.timelocks ? Activity::Stalled : Activity::Urgent;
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
  std::array<uint64_t, 8> filter{};
  distinct.resize_for_overwrite(last - first);
  uint32_t *const begin = distinct.data();
  uint32_t *end = begin;
  for (size_t index = first; index < last; ++index) {
    uint64_t &word = filter[(hashes[index] >> 38) % filter.size()];
    const uint64_t bit = uint64_t{1} << (hashes[index] >> 32) % 64;
    const auto repeats = [&](uint32_t earlier) {
      return moves.label(earlier) == moves.label(index) && sameKey(moves.target(earlier), moves.target(index), width);
    };
    if ((word & bit) == 0 || std::none_of(begin, end, repeats))
      *end++ = index;
    word |= bit;
  }
  distinct.truncate(end - begin);
}

} // namespace aptc::verify
