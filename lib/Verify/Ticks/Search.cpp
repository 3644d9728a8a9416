#include "Search.h"

namespace aptc::verify {
namespace {

// A batch is large enough to repay waking the workers, and small enough for its successors to stay in the caches.
constexpr size_t ChunksInBatch = 64;
constexpr size_t SmallestChunk = 32;
constexpr size_t SmallestBatch = 64;
constexpr size_t LargestBatch = 8192;
constexpr size_t SuccessorWordsInBatch = 1 << 19;

} // namespace

Search::Search(const SearchContext &context, const ExploreOptions &options, StateSpace &space)
    : store(space.width(), context.budget), context(context), options(options), space(space),
      watches(context.subject, options, context.labels), batchStates(SmallestBatch), chunks(ChunksInBatch) {
  for (unsigned worker = 0; worker < context.pool.size(); ++worker)
    expanders.emplace_back(context, options, space, store, activities, worker);
  const std::vector<KeyWord> initial = space.initial();
  store.insert(initial.data(), hashKey(initial.data(), initial.size()));
  parents.push(NoState);
  watched.resize(watches.size());
}

Exploration::Extent Search::run() {
  StateId levelEnd = 1;
  while (expanded < store.size()) {
    const uint64_t level = depth + (expanded == levelEnd ? 1 : 0);
    if (level == options.depth) {
      for (StateId state = expanded; options.keepGraph && state < store.size(); ++state)
        graph.endState();
      const bool onlySinkLeft = expanded + 1 == store.size() && isSink(store.keyOf(expanded), store.width());
      return onlySinkLeft ? Exploration::Extent::Complete : Exploration::Extent::Depth;
    }
    if (expanded == levelEnd)
      levelEnd = store.size();
    depth = level;
    expandBatch(static_cast<StateId>(std::min<size_t>(levelEnd, expanded + batchStates)));
    if (failed != NoState || (shouldStop() && expanded < store.size()))
      return Exploration::Extent::Stopped;
    context.budget.poll();
    context.budget.report({store.size(), transitions, store.size() - expanded, depth});
  }
  return Exploration::Extent::Complete;
}

bool Search::shouldStop() const {
  // What is owed can be judged only on the whole graph.
  const auto owes = [](const Property *property) { return property->kind != PropertyKind::Never; };
  if (options.exhaustive || !options.bounds.empty() || std::ranges::any_of(options.properties, owes))
    return false;
  for (size_t watch = 0; watch < watches.size(); ++watch)
    if (watches.isSet(watch) && watched[watch].source == NoState)
      return false;
  return watches.anyIsSet() || timelocked != NoState || deadlocked != NoState;
}

void Search::expandBatch(StateId end) {
  const size_t states = end - expanded;
  const size_t chunkStates = std::max(SmallestChunk, (states + ChunksInBatch - 1) / ChunksInBatch);
  const auto batch = std::span(chunks).first((states + chunkStates - 1) / chunkStates);
  unfinished.clear();
  for (Chunk &chunk : batch) {
    chunk.begin = expanded + unfinished.size() * chunkStates;
    chunk.end = std::min<size_t>(end, chunk.begin + chunkStates);
    unfinished.push_back(&chunk);
  }
  activities.growTo(end);
  idlesInto.growTo(store.size());
  reentered.resize(end);

  while (true) {
    context.pool.run(unfinished.size(),
                     [&](size_t index, unsigned worker) { expanders[worker].fill(*unfinished[index]); });
    if (std::ranges::all_of(unfinished, &Chunk::finished))
      break;
    space.prepare(store.size());
    if (space.width() == store.width()) {
      std::erase_if(unfinished, [](const Chunk *chunk) { return chunk->finished; });
      continue;
    }
    // The finished chunks hold keys of the old width.
    store.widen(space.width());
    unfinished.clear();
    for (Chunk &chunk : batch)
      unfinished.push_back(&chunk);
  }

  const uint64_t transitionsBefore = transitions;
  for (Chunk &chunk : batch)
    if (failed == NoState)
      commit(chunk);
  const size_t wordsPerState = ((transitions - transitionsBefore) / states + 1) * store.width();
  batchStates = std::clamp(SuccessorWordsInBatch / wordsPerState, SmallestBatch, LargestBatch);
}

void Search::commit(Chunk &chunk) {
  for (size_t watch = 0; watch < watched.size(); ++watch)
    if (watched[watch].source == NoState)
      watched[watch] = chunk.firstWatched[watch];
  if (options.findTimelocks)
    timelocked = std::min(timelocked, chunk.firstTimelock);
  numberDiscoveries(chunk);
  transitions += chunk.transitions;
  expanded = chunk.expandedEnd;

  for (const auto &[source, target] : chunk.urgentReturns) {
    if (isFrozen(activities[target])) {
      reentered[target] = true;
      firstReturn = std::min(firstReturn, {target, source});
    }
  }
  if (options.findDeadlocks)
    for (const Transition &kept : chunk.kept)
      if (deadlocked == NoState && activities[kept.source] == Activity::Idle)
        followIdleTick(kept.source, kept.edge.target);
  if (options.keepGraph) {
    auto kept = chunk.kept.begin();
    for (StateId state = chunk.begin; state < chunk.expandedEnd; ++state) {
      for (; kept != chunk.kept.end() && kept->source == state; ++kept)
        graph.addEdge(kept->edge);
      graph.endState();
    }
  }

  try {
    if (chunk.failure)
      std::rethrow_exception(chunk.failure);
  } catch (const rt::RunError &thrown) {
    failed = chunk.expandedEnd;
    error = thrown;
  }
}

void Search::numberDiscoveries(Chunk &chunk) {
  constexpr size_t Lookahead = 16;
  const std::span<const Chunk::Discovery> discoveries = chunk.discoveries;
  for (size_t i = 0; i < discoveries.size(); ++i) {
    if (i + Lookahead < discoveries.size())
      store.prefetch(discoveries[i + Lookahead].hash);
    const StateId target = store.insert(&chunk.discoveredKeys[i * store.width()], discoveries[i].hash);
    if (target == parents.size())
      parents.push(discoveries[i].source);
    if (discoveries[i].kept != Chunk::NotKept)
      chunk.kept[discoveries[i].kept].edge.target = target;
  }
}

/// Union-find on the chains of idle states: a deadlock is a chain that bites its tail.
void Search::followIdleTick(StateId source, StateId target) {
  StateId last = target;
  while (last < source && idlesInto[last] != 0)
    last = idlesInto[last] - 1;
  while (target != last)
    target = std::exchange(idlesInto[target], last + 1) - 1;
  if (last == source)
    deadlocked = source;
  else
    idlesInto[source] = last + 1;
}

std::vector<StateId> Search::pathTo(StateId state) const {
  std::vector<StateId> path;
  for (; state != NoState; state = parents[state])
    path.push_back(state);
  std::ranges::reverse(path);
  return path;
}

std::vector<KeyWord> Search::keyOf(StateId state) const {
  std::vector<KeyWord> key(store.keyOf(state), store.keyOf(state) + store.width());
  // A limit may have struck between the widening of the space and that of the store.
  key.resize(space.width());
  return key;
}

void Search::addStrides(std::span<const StateId> states, std::vector<Stride> &path) {
  std::vector<Edge> edges;
  for (size_t i = 1; i < states.size(); ++i) {
    edgesOf(states[i - 1], edges);
    const auto edge = std::ranges::find(edges, states[i], &Edge::target);
    ensure(edge != edges.end(), "a state has lost a successor");
    path.push_back({edge->label, keyOf(states[i])});
  }
}

void Search::edgesOf(StateId state, std::vector<Edge> &out, Successors *derived) {
  Successors &scratch = derived ? *derived : plain;
  const std::vector<KeyWord> key = keyOf(state);
  scratch.reset(key.size());
  space.expand(0, key.data(), scratch);
  out.clear();
  for (size_t i = 0; i < scratch.size(); ++i) {
    const KeyWord *const target = scratch.target(i);
    const bool fits = std::all_of(target + store.width(), target + key.size(), [](KeyWord word) { return word == 0; });
    out.push_back({scratch.label(i), fits ? store.find(target, hashKey(target, store.width())) : NoState});
  }
}

} // namespace aptc::verify
