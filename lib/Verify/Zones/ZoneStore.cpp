#include "ZoneStore.h"

#include <fmt/core.h>

namespace aptc::verify {
namespace {

constexpr uint32_t LongList = 12;

} // namespace

bool ZoneStore::includes(uint32_t discrete, const Zone &zone, bool thoroughly) const {
  if (!thoroughly)
    return findIn(lists[discrete].first, discrete, zone, Matching::Inclusion) != NoState;
  const std::optional<uint64_t> bucket = bucketOf(discrete, zone);
  const auto found = bucket ? buckets.find(*bucket) : buckets.end();
  return includes(discrete, zone, false) ||
         (found != buckets.end() && findIn(found->second, discrete, zone, Matching::Inclusion) != NoState);
}

StateId ZoneStore::findIn(StateId first, uint32_t discrete, const Zone &zone, Matching matching) const {
  for (StateId id = first; id != NoState; id = nodes[id].next) {
    const Node &node = nodes[id];
    if (node.discrete == discrete && zone.isIncludedIn(node.zone, node.width) &&
        (matching == Matching::Inclusion || zone.includes(node.zone, node.width)))
      return id;
  }
  return NoState;
}

uint32_t ZoneStore::dropIncluded(StateId &first, uint32_t discrete, const Zone &zone) {
  uint32_t dropped = 0;
  for (StateId *link = &first; *link != NoState;) {
    Node &node = nodes[*link];
    if (node.discrete == discrete && zone.includes(node.zone, node.width)) {
      spare[zone.packedBytes(node.width)].push_back(std::exchange(node.zone, nullptr));
      *link = node.next;
      ++dropped;
    } else {
      link = &node.next;
    }
  }
  stored -= dropped;
  return dropped;
}

std::optional<uint64_t> ZoneStore::bucketOf(uint32_t discrete, const Zone &zone) const {
  if (!hasBuckets[discrete])
    return std::nullopt;
  std::optional<uint64_t> hash;
  for (Clock i = 2; i < zone.size(); ++i) {
    for (Clock j = 1; j < i; ++j) {
      if (sumOf(zone.at(i, j), zone.at(j, i)) == atMost(0)) {
        // The shift keeps it clear of the two keys that the map reserves.
        hash = hashWord(hashWord(hash.value_or(discrete), uint64_t{i} << 32 | j), zone.at(i, j)) >> 1;
        break;
      }
    }
  }
  return hash;
}

StateId ZoneStore::insert(Discrete state, uint64_t hash, const Zone &zone, Matching matching, StateId parent,
                          LabelId label) {
  const uint32_t discrete = discretes.intern(state, hash);
  if (discrete == lists.size()) {
    lists.push({});
    hasBuckets.push_back(false);
  }
  List &list = lists[discrete];
  if (const StateId known = findIn(list.first, discrete, zone, matching); known != NoState)
    return known;
  if (list.length >= LongList)
    hasBuckets[discrete] = true;
  const std::optional<uint64_t> key = bucketOf(discrete, zone);
  StateId *const bucket = key ? &buckets.try_emplace(*key, NoState).first->second : nullptr;
  if (const StateId known = bucket ? findIn(*bucket, discrete, zone, matching) : NoState; known != NoState)
    return known;

  if (nodes.size() == budget.limits().states)
    throw Inconclusive(fmt::format("there are more than {} states; raise --max-states", nodes.size()));
  if (matching == Matching::Inclusion) {
    list.length -= dropIncluded(list.first, discrete, zone);
    if (bucket)
      dropIncluded(*bucket, discrete, zone);
  }
  const uint8_t width = zone.packedWidth();
  std::vector<void *> &reusable = spare[zone.packedBytes(width)];
  if (reusable.empty())
    reusable.push_back(arena.Allocate(zone.packedBytes(width), llvm::Align(width)));
  zone.pack(reusable.back(), width);
  StateId &first = bucket ? *bucket : list.first;
  nodes.push({reusable.back(), discrete, parent, first, label, width});
  reusable.pop_back();
  list.length += bucket ? 0 : 1;
  ++stored;
  return first = size() - 1;
}

} // namespace aptc::verify
