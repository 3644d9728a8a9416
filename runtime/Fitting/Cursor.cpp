// How a cursor takes steps, and what it remembers of them.

#include "Cursor.h"

#include <map>
#include <set>

namespace aptc::rt::fitting {

namespace {

/// The histories of all leaves together hold about this many acts, and each at least and at most these.
constexpr int64_t ActsKept = 1 << 17;
constexpr int64_t ShortestHistory = 16;
constexpr int64_t LongestHistory = 1024;

/// Silent steps that are inferred at one instant, beyond some for each leaf, and between two traced steps.
constexpr int64_t SilentAtOnce = 1000;
constexpr int64_t SilentPerLeaf = 16;
constexpr int64_t SilentInARow = 1'000'000;

/// Whether a leaf that takes this summand might have shown the same by taking another, or with other values.
bool leavesDoubt(const Location &location, const Summand &summand) {
  const auto isHidden = [](const Binder &binder) { return binder.kind != BinderKind::Pattern; };
  const auto isAlike = [&](const Summand &other) {
    return &other != &summand && other.kind == SummandKind::Step &&
           std::ranges::equal(other.actions, summand.actions, {}, &ActionUse::action, &ActionUse::action);
  };
  return std::ranges::any_of(summand.binders, isHidden) || std::ranges::any_of(location.summands, isAlike);
}

/// A copy of the latest acts of a history.
ActRef shortened(const ActRef &history, int64_t length) {
  std::vector<const Act *> kept;
  for (const Act *act = history.get(); act && std::ssize(kept) < length; act = act->previous.get())
    kept.push_back(act);
  ActRef copy;
  for (; !kept.empty(); kept.pop_back()) {
    if (!copy && !kept.back()->open)
      continue;
    Act act = *kept.back();
    act.length = copy ? copy->length + 1 : 1;
    act.previous = std::move(copy);
    copy = std::make_shared<const Act>(std::move(act));
  }
  return copy;
}

} // namespace

Setting::Setting(const Program &program, std::span<const Word> params, const EngineOptions &options,
                 const FitRequest &request)
    : model(program.model), request(request), sandbox(program, params, options, request.endTime),
      script(request.steps.size()), kin(model.actions.size()) {
  std::map<std::string, Index> names;
  for (const std::string &name : model.components)
    firstSpeltAlike.push_back(names.try_emplace(name, firstSpeltAlike.size()).first->second);

  std::set<Index> written;
  for (const Location &location : model.locations)
    for (const Summand &summand : location.summands)
      for (const ActionUse &use : summand.actions)
        written.insert(use.action);
  const Alphabet alphabet(model);
  for (const Index action : written) {
    bool hidden = false;
    for (Index other = 0; other < std::ssize(model.actions); ++other) {
      if (alphabet.family(other) != alphabet.family(action))
        continue;
      kin[other].push_back(action);
      for (const Relabeling &relabeling : model.relabelings)
        hidden |= relabeling.image[other] == Relabeling::Hidden && model.actions[other].role != ActionRole::HiddenSend;
      hidden |= model.actions[other].role == ActionRole::HiddenSend && written.contains(other);
    }
    if (hidden)
      hideable.push_back(action);
  }
}

Cursor::Cursor(Setting &setting, std::span<const Word> params, const EngineOptions &options, const Program &program)
    : configuration(program, params, options), setting(&setting) {
  configuration.beginState();
  configuration.code.call(program.model.roots[0].function, 0, nullptr);
  configuration.endState(0);
}

Obstacle Cursor::examine() {
  Match match;
  return find(match);
}

Obstacle Cursor::advance(std::vector<Taken> *log, std::vector<Component> *components) {
  const FitRequest &request = setting->request;
  const bool atEnd = next == request.steps.size();
  const Ticks time = atEnd ? Never - 1 : request.steps[next].time;
  Match match;
  Obstacle obstacle;
  try {
    // Silent steps come as early as they can. At the traced step's own time they come only if it needs them.
    for (int64_t count = 0, atOnce = 0;; ++count) {
      Interval window;
      const bool infers = request.omitsSilentSteps && !broken && !failure &&
                          count < (atEnd ? SilentAtOnce : SilentInARow) &&
                          atOnce < SilentAtOnce + SilentPerLeaf * configuration.tree.leaves();
      if (!infers || atEnd || !findSilent(time - 1, match, window)) {
        obstacle = find(match);
        if (!obstacle || !infers || !findSilent(time, match, window))
          break;
      }
      atOnce = window.first == configuration.now ? atOnce + 1 : 0;
      Taken taken = {next, match.key, true, match.contested, window};
      take(match, window.first, taken);
      if (log)
        log->push_back(std::move(taken));
    }
    if (obstacle)
      return obstacle;
    if (!atEnd) {
      for (size_t part = 0; components && part < match.move.parts.size(); ++part)
        components->push_back(configuration.tree[match.move.parts[part].leaf].component);
      if (setting->script.takersOf(next) != match.takers)
        setting->script.setTakers(next, match.takers);
      Taken taken = {next, match.key, false, match.contested};
      take(match, time, taken);
      if (log)
        log->push_back(std::move(taken));
    }
  } catch (const RunError &) {
    broken = true;
    return {Obstacle::Kind::Failure};
  }
  ++next;
  return {};
}

void Cursor::take(const Match &match, Ticks time, Taken &taken) {
  const Move &move = match.move;
  if (match.fails) {
    try {
      Configuration(configuration).apply(move, time);
    } catch (const RunError &) {
      failure = std::current_exception();
      return;
    }
  }
  for (size_t part = 0; part < move.parts.size(); ++part)
    remember(move, move.parts[part], match.outcomes[part], time, taken);
  configuration.apply(move, time);
}

void Cursor::remember(const Move &move, const Part &part, const Outcome &outcome, Ticks time, Taken &taken) {
  Act act = {historyOf(part.leaf), versionOf(part.leaf), outcome};
  histories.erase(act.version.serial);
  const Location &location = setting->model.locations[act.version.location];
  act.open = !outcome.dials.empty() || leavesDoubt(location, *part.summand);
  const Script::Entry *entry = setting->script.entry(act.version.serial);
  if (entry ? entry->decision != outcome.decision : act.open)
    setting->script.decide(act.version.serial, {outcome.decision});
  if (!act.open && !act.previous && part.summand->binders.empty())
    return;

  const int64_t kept = std::clamp(ActsKept / configuration.tree.leaves(), ShortestHistory, LongestHistory);
  if (act.previous && act.previous->length >= 2 * kept)
    act.previous = shortened(act.previous, kept);
  act.length = act.previous ? act.previous->length + 1 : 1;
  act.data.assign(move.words.data() + part.data(), part.summand->dataWords);
  act.time = time;
  act.traced = next;
  const ActRef shared = std::make_shared<const Act>(std::move(act));
  if (shared->open || !part.summand->binders.empty())
    taken.acts.push_back(shared);
  if ((shared->open || shared->previous) && setting->sandbox.fire(shared->version, outcome.decision, time, false))
    setting->sandbox.forEachBuilt([&](const Node &leaf) { histories[leaf.serial] = shared; });
}

ActRef Cursor::historyOf(NodeId leaf) const {
  const auto found = histories.find(configuration.tree[leaf].serial);
  return found == histories.end() ? nullptr : found->second;
}

Version Cursor::versionOf(NodeId leaf) const {
  const Node &node = configuration.tree[leaf];
  return {node.serial, node.location, node.variables};
}

void Cursor::rewrite(NodeId leaf, const Version &version, const ActRef &history) {
  configuration.rewrite(leaf, version.location, version.variables);
  histories[version.serial] = history;
}

void Cursor::forEachHistory(FunctionRef<void(const ActRef &)> visit) const {
  const Tree &tree = configuration.tree;
  for (NodeId id = broken ? None : tree.root(); id != None; id = tree.nextPreorder(id, tree.root()))
    if (const ActRef history = tree[id].kind == NodeKind::Leaf ? historyOf(id) : nullptr)
      visit(history);
}

} // namespace aptc::rt::fitting
