#include "ZoneSearch.h"

#include "aptc/Semantics/Growth.h"

namespace aptc::verify {
namespace {

// Within a batch no successor can be dropped for another's sake until all are computed, so batches are small.
constexpr size_t SharesInBatch = 32;
constexpr size_t NodesInShare = 24;

} // namespace

bool ZoneContext::grant(std::vector<TableRequest> &requests) const {
  const std::vector<TableRequest> granted = std::exchange(requests, {});
  for (const TableRequest &request : granted) {
    budget.pollRarely();
    if (request.signal)
      tables.answer(request.state, *request.signal);
    else
      tables.settle(request.state);
  }
  return !granted.empty();
}

void ZoneSearch::Share::clear() {
  transitions = 0;
  events.clear();
  discoveries.clear();
  words.clear();
  bytes.clear();
}

ZoneSearch::ZoneSearch(const ZoneContext &context, const ZoneQuery &query)
    : query(query), store(context.budget), graph(context.budget), context(context), shares(SharesInBatch),
      largestSpawn(context.tables.start.size()) {
  for (unsigned worker = 0; worker < context.pool.size(); ++worker)
    workers.push_back(std::make_unique<ZoneGraph>(context.tables, context.watches, query));
}

void ZoneSearch::begin() {
  Share &share = shares[0];
  do {
    share.clear();
    workers[0]->begin([&](const Successor &first) { record(share, *workers[0], NoState, first); });
  } while (context.grant(workers[0]->requests));
  for (const Discovery &discovery : share.discoveries)
    insert(share, discovery);
}

bool ZoneSearch::run(Listener listener, uint64_t mostNodes) {
  begin();
  std::vector<Share *> unfinished;
  for (StateId next = 0, levelEnd = 0, depth = 0; next < store.size();) {
    if (store.size() > mostNodes)
      return false;
    if (next >= levelEnd) {
      levelEnd = store.size();
      ++depth;
    }
    size_t count = 0;
    for (; count < shares.size() && next < store.size(); next = shares[count++].end) {
      shares[count].begin = next;
      shares[count].end = std::min<StateId>(store.size(), next + NodesInShare);
      unfinished.push_back(&shares[count]);
    }
    while (!unfinished.empty()) {
      context.pool.run(unfinished.size(),
                       [&](size_t index, unsigned worker) { expand(*unfinished[index], *workers[worker]); });
      std::erase_if(unfinished, [&](Share *share) { return !context.grant(share->requests); });
    }
    for (const Share &share : std::span(shares).first(count))
      if (!commit(share, listener))
        return false;
    context.budget.poll();
    context.budget.report({store.storedCount(), transitions, store.size() - next, depth});
  }
  return true;
}

void ZoneSearch::expand(Share &share, ZoneGraph &worker) const {
  share.clear();
  Zone zone;
  for (StateId node = share.begin; node < share.end; ++node) {
    if (store[node].zone == nullptr)
      continue;
    zone.unpack(store[node].zone, store[node].width, worker.enter(store.discreteOf(node)));
    worker.expand(
        zone,
        [&](const Event &event, const Zone &, const Place::Tests &, const ZoneStep *) {
          share.events.emplace_back(node, event);
        },
        [&](const Successor &successor) { record(share, worker, node, successor); });
  }
  share.requests = std::exchange(worker.requests, {});
}

void ZoneSearch::record(Share &share, ZoneGraph &worker, StateId source, const Successor &successor) const {
  if (++share.transitions % 1024 == 0)
    context.budget.poll();
  if (successor.lifetime)
    successor.entry.addFuture(*successor.lifetime);
  const uint64_t hash = ZoneStore::hashOf(successor.state);
  const std::optional<uint32_t> known = keepsCycles(successor.state) ? std::nullopt : store.find(successor.state, hash);
  // Most successors end here, before the costly extrapolation.
  if (known && store.includes(*known, successor.entry, false))
    return;
  worker.abstract(successor.entry, [&](const Zone &zone) {
    if (known && store.includes(*known, zone, true))
      return;
    const uint8_t width = zone.packedWidth();
    const size_t firstByte = share.bytes.size();
    share.discoveries.push_back({source, successor.label, successor.chance, hash,
                                 static_cast<uint32_t>(share.words.size()),
                                 static_cast<uint32_t>(successor.state.size()), firstByte, zone.size(), width});
    share.words.insert(share.words.end(), successor.state.begin(), successor.state.end());
    share.bytes.resize_for_overwrite(firstByte + zone.packedBytes(width));
    zone.pack(&share.bytes[firstByte], width);
  });
}

bool ZoneSearch::commit(const Share &share, Listener listener) {
  transitions += share.transitions;
  auto event = share.events.begin();
  auto discovery = share.discoveries.begin();
  for (StateId node = share.begin; node < share.end; ++node) {
    for (; event != share.events.end() && event->first == node; ++event)
      if (!listener(event->second, node))
        return false;
    // If a larger zone has replaced this one meanwhile, its successors will replace these.
    const bool replaced = store[node].zone == nullptr;
    for (; discovery != share.discoveries.end() && discovery->source == node; ++discovery)
      if (!replaced)
        insert(share, *discovery);
  }
  return true;
}

void ZoneSearch::insert(const Share &share, const Discovery &discovery) {
  const Discrete state = std::span(share.words).subspan(discovery.firstWord, discovery.wordCount);
  const bool isFirst = discovery.source == NoState;
  const size_t slotsBefore = isFirst ? 0 : store.discreteOf(discovery.source).size();
  if (state.size() > slotsBefore)
    admitSlots(context.tables, state.size() - 1, largestSpawn = std::max(largestSpawn, state.size() - slotsBefore));
  Zone zone;
  zone.unpack(&share.bytes[discovery.firstByte], discovery.width, discovery.size);
  const bool cyclic = keepsCycles(state);
  const StateId node =
      store.insert(state, discovery.hash, zone, cyclic ? ZoneStore::Matching::Equality : ZoneStore::Matching::Inclusion,
                   discovery.source, discovery.label);
  if (cyclic && !isFirst && keepsCycles(store.discreteOf(discovery.source)))
    graph.add({discovery.source, node, discovery.label, discovery.chance, discovery.label == Tick});
  else if (cyclic)
    starts.push_back(node);
}

void ZoneSearch::markReached(Reached &reached) const {
  for (const auto &worker : workers)
    worker->footprints.markReached(*context.tables.subject.system, reached);
  std::vector<bool> visited(context.tables.size());
  visited[Vacant] = true;
  for (StateId node = 0; node < store.size(); ++node) {
    for (const LocalId state : store.discreteOf(node).subspan(1)) {
      if (visited[state])
        continue;
      visited[state] = true;
      for (const int64_t equation : context.tables[state].location->processes)
        reached.equations[equation] = true;
    }
  }
}

} // namespace aptc::verify
