#include "OwingGraph.h"

#include "aptc/Semantics/StrongComponents.h"

#include <set>
#include <unordered_map>

namespace aptc::verify {

ChanceTable::ChanceTable() {
  chances.intern(std::array<BranchId, 1>{0});
  chances.intern(std::array<BranchId, 2>{0, branches.intern({})});
}

ChanceTable::Id ChanceTable::intern(std::span<const Part> parts, size_t fixedSlots) {
  if (std::ranges::all_of(parts, [](const Part &part) { return part.effect->branches.empty(); }))
    return NoChance;
  const std::lock_guard lock(mutex);
  std::vector<BranchId> chance{0};
  const auto add = [&](const Part &part, const Branch &branch, int64_t value) {
    const int64_t slot = part.slot < fixedSlots ? int64_t{part.slot} : -1;
    chance.push_back(branches.intern(
        std::array<int64_t, 5>{slot, branch.owner.name, branch.owner.number, branch.choice.offset, value}));
  };
  for (const Part &part : parts)
    for (const Branch &branch : part.effect->branches)
      add(part, branch, branch.value);
  chance[0] = static_cast<BranchId>(chance.size() - 1);
  for (const Part &part : parts)
    for (const Branch &branch : part.effect->branches)
      for (Wide value = branch.least; value <= branch.greatest; ++value)
        if (!std::ranges::binary_search(branch.weightless, static_cast<int64_t>(value)))
          add(part, branch, static_cast<int64_t>(value));
  return chances.intern(chance);
}

void OwingGraph::add(const Arc &arc) {
  while (firstArcs.size() <= arc.source)
    firstArcs.push(arcs.size());
  arcs.push(arc);
}

void OwingGraph::close(StateId nodes) {
  while (firstArcs.size() <= nodes)
    firstArcs.push(arcs.size());
}

std::span<const StateId> OwingGraph::Components::operator[](StateId number) const {
  return {members.data() + (number == 0 ? 0 : ends[number - 1]), members.data() + ends[number]};
}

OwingGraph::Components OwingGraph::componentsWithout(const std::vector<bool> &removed) const {
  Components components{std::vector<StateId>(size())};
  StrongComponents search(size(), [&](StateId node, std::vector<StateId> &out) {
    budget.pollRarely();
    for (ArcId arc = firstArcs[node]; arc < firstArcs[node + 1]; ++arc)
      if (!removed[arc])
        out.push_back(arcs[arc].target);
  });
  for (StateId root = 0; root < size(); ++root) {
    search.search(root, [&](std::span<const StateId> members) {
      for (const StateId member : members)
        components.numberOf[member] = static_cast<StateId>(components.ends.size());
      components.members.insert(components.members.end(), members.begin(), members.end());
      components.ends.push_back(static_cast<StateId>(components.members.size()));
    });
  }
  return components;
}

/// A component in which some branch is possible but never taken holds a fair cycle only if that cycle avoids the
/// choice. So those arcs are removed, and the components are found again.
std::vector<OwingGraph::ArcId> OwingGraph::findDivergentLoop(const ChanceTable &chances) const {
  std::vector<bool> removed(arcs.size());
  for (bool changed = true; std::exchange(changed, false);) {
    const Components components = componentsWithout(removed);
    const auto isInner = [&](ArcId arc) {
      return !removed[arc] && components.numberOf[arcs[arc].source] == components.numberOf[arcs[arc].target];
    };
    StateId first = NoState;
    std::vector<ArcId> inner;
    for (StateId number = 0; number < components.ends.size(); ++number) {
      inner.clear();
      for (const StateId node : components[number])
        for (ArcId arc = firstArcs[node]; arc < firstArcs[node + 1]; ++arc)
          if (isInner(arc))
            inner.push_back(arc);
      if (std::ranges::none_of(inner, [&](ArcId arc) { return arcs[arc].progresses != 0; }))
        continue;
      std::set<ChanceTable::BranchId> taken;
      for (const ArcId arc : inner)
        std::ranges::copy(chances.takenIn(arcs[arc].chance), std::inserter(taken, taken.end()));
      bool fair = true;
      for (const ArcId arc : inner) {
        removed[arc] = !std::ranges::all_of(chances.possibleIn(arcs[arc].chance),
                                            [&](auto branch) { return taken.contains(branch); });
        fair &= !removed[arc];
      }
      changed |= !fair;
      first = fair ? std::min(first, std::ranges::min(components[number])) : first;
    }
    if (first != NoState)
      return loopFrom(first, isInner, chances);
  }
  return {};
}

std::vector<OwingGraph::ArcId> OwingGraph::loopFrom(StateId start, llvm::function_ref<bool(ArcId)> usable,
                                                    const ChanceTable &chances) const {
  std::vector<ArcId> loop;
  extendTo(loop, start, usable, [](const Arc &arc) { return arc.progresses != 0; });
  while (true) {
    std::set<ChanceTable::BranchId> missing;
    for (const ArcId arc : loop)
      std::ranges::copy(chances.possibleIn(arcs[arc].chance), std::inserter(missing, missing.end()));
    for (const ArcId arc : loop)
      for (const ChanceTable::BranchId branch : chances.takenIn(arcs[arc].chance))
        missing.erase(branch);
    const StateId end = arcs[loop.back()].target;
    if (missing.empty() && end == start)
      return loop;
    extendTo(loop, end, usable, [&](const Arc &arc) {
      return missing.empty() ? arc.target == start : std::ranges::any_of(chances.takenIn(arc.chance), [&](auto branch) {
        return missing.contains(branch);
      });
    });
  }
}

/// Appends a shortest path that ends with a wanted arc. There must be one.
void OwingGraph::extendTo(std::vector<ArcId> &path, StateId from, llvm::function_ref<bool(ArcId)> usable,
                          llvm::function_ref<bool(const Arc &)> wanted) const {
  std::unordered_map<StateId, ArcId> reachedBy{{from, NoArc}};
  for (std::deque<StateId> queue{from}; !queue.empty(); queue.pop_front()) {
    budget.pollRarely();
    for (ArcId arc = firstArcs[queue.front()]; arc < firstArcs[queue.front() + 1]; ++arc) {
      if (!usable(arc))
        continue;
      if (wanted(arcs[arc])) {
        const auto before = std::ssize(path);
        for (; arc != NoArc; arc = reachedBy[arcs[arc].source])
          path.push_back(arc);
        return std::reverse(path.begin() + before, path.end());
      }
      if (reachedBy.emplace(arcs[arc].target, arc).second)
        queue.push_back(arcs[arc].target);
    }
  }
  throw std::logic_error("a strongly connected component has fallen apart");
}

std::vector<OwingGraph::Distance> OwingGraph::longestPaths(std::span<const StateId> starts) const {
  const Components components = componentsWithout(std::vector<bool>(arcs.size()));
  std::vector<Distance> distances(size());
  for (const StateId start : starts)
    distances[start].progress = 0;
  std::vector<StateId> queue;
  std::vector<bool> settled(size());
  for (auto number = static_cast<StateId>(components.ends.size()); number-- > 0;) {
    // Every member is as far as the farthest entry, and is reached from that one.
    const StateId entry =
        std::ranges::max(components[number], {}, [&](StateId node) { return distances[node].progress; });
    int64_t progress = distances[entry].progress;
    if (progress < 0)
      continue;
    settled[entry] = true;
    queue.assign(1, entry);
    for (size_t next = 0; next < queue.size(); ++next) {
      for (ArcId arc = firstArcs[queue[next]]; arc < firstArcs[queue[next] + 1]; ++arc) {
        const StateId target = arcs[arc].target;
        if (components.numberOf[target] != number)
          continue;
        progress = arcs[arc].progresses != 0 ? rt::Never : progress;
        if (!settled[target]) {
          settled[target] = true;
          distances[target].last = arc;
          queue.push_back(target);
        }
      }
    }
    for (const StateId node : queue) {
      distances[node].progress = progress;
      for (ArcId arc = firstArcs[node]; arc < firstArcs[node + 1]; ++arc) {
        const int64_t further = progress == rt::Never ? progress : progress + arcs[arc].progresses;
        if (const StateId target = arcs[arc].target; !settled[target] && further > distances[target].progress)
          distances[target] = {further, arc};
      }
    }
  }
  return distances;
}

std::vector<int64_t> OwingGraph::shortestPaths(std::span<const StateId> starts) const {
  std::vector<int64_t> distances(size(), rt::Never);
  std::deque<StateId> queue(starts.begin(), starts.end());
  for (const StateId start : starts)
    distances[start] = 0;
  while (!queue.empty()) {
    budget.pollRarely();
    const StateId node = queue.front();
    queue.pop_front();
    for (ArcId arc = firstArcs[node]; arc < firstArcs[node + 1]; ++arc) {
      const Arc &taken = arcs[arc];
      if (distances[node] + taken.progresses >= distances[taken.target])
        continue;
      distances[taken.target] = distances[node] + taken.progresses;
      queue.insert(taken.progresses != 0 ? queue.end() : queue.begin(), taken.target);
    }
  }
  return distances;
}

std::vector<OwingGraph::ArcId> OwingGraph::longestPathTo(std::span<const Distance> distances, StateId node) const {
  std::vector<ArcId> path;
  for (; distances[node].last != NoArc; node = arcs[path.back()].source)
    path.push_back(distances[node].last);
  std::ranges::reverse(path);
  return path;
}

} // namespace aptc::verify
