#include "Broadcast.h"

#include "Pairing.h"
#include "Unifier.h"

#include <map>

namespace aptc::rt::engine {

namespace {

/// The receives that can hear one send, with all their binders chosen.
///
/// Two of them can be in one step unless they are of one leaf, or lie in different alternatives of a choice. An
/// audience is a set of them that fit together and to which no other can be added.
class Audiences {
public:
  Audiences(const Configuration &configuration, Chooser &chooser, const Move &send, Ticks time)
      : configuration(configuration), tree(configuration.tree), send(send) {
    const Part &sender = send.parts[0];
    const ActionUse &use = sender.summand->actions[0];
    const Demand demand = {0, send.words.data() + sender.data() + use.offset};
    const Index receive = configuration.code.model().actions[use.action].heardBy;
    commit(sender.leaf);
    configuration.moves.forEachListener(tree.alphabet(), receive, demand.data, [&](const Move &listener) {
      const NodeId leaf = listener.parts[0].leaf;
      if (leaf == sender.leaf || !listener.window.contains(time) || !fits(leaf) || !firstTime(listener, {time, time}))
        return;
      Unifier(chooser, listener, time, {&demand, 1}).run([&](const Move &complete) {
        receives.push_back(complete);
        return chooser.mode != Chooser::Mode::Sample;
      });
    });
  }

  /// Takes the places in a random order, and the receives of one place too, and keeps whatever still fits.
  bool sample(Random &random, FunctionRef<int64_t(const Move &)> merit, FunctionRef<bool(const Move &)> visit) {
    const uint64_t salt = random.next();
    std::vector<std::tuple<int64_t, uint64_t, uint64_t, const Move *>> shuffled;
    for (const Move &receive : receives)
      shuffled.emplace_back(-merit(receive), mixKey(mixKey(salt, receive.parts[0].place), salt), random.next(),
                            &receive);
    std::ranges::sort(shuffled);
    KeyTable heard;
    std::vector<const Move *> audience;
    for (const auto &[demerit, place, order, receive] : shuffled) {
      const NodeId leaf = receive->parts[0].leaf;
      if (heard.find(mixKey(0, leaf)) != None || !fits(leaf))
        continue;
      heard.set(mixKey(0, leaf), leaf);
      commit(leaf);
      audience.push_back(receive);
    }
    sortByComponent(audience);
    return emit(audience, visit);
  }

  /// Tries each way to resolve the choices above the receives, and then each way to pick one receive of each leaf.
  bool exhaust(FunctionRef<bool(const Move &)> visit) {
    std::vector<const Move *> fitting;
    NodeId choice = None;
    for (const Move &receive : receives)
      if (fits(receive.parts[0].leaf)) {
        fitting.push_back(&receive);
        forEachChoice(receive.parts[0].leaf,
                      [&](NodeId above, NodeId) { choice = committed.contains(above) ? choice : above; });
      }
    if (choice == None)
      return forEachPick(fitting, visit);

    std::vector<NodeId> alternatives;
    for (const Move *receive : fitting)
      forEachChoice(receive->parts[0].leaf, [&](NodeId above, NodeId alternative) {
        if (above == choice && std::ranges::count(alternatives, alternative) == 0)
          alternatives.push_back(alternative);
      });
    const bool more = std::ranges::all_of(alternatives, [&](NodeId alternative) {
      committed[choice] = alternative;
      return exhaust(visit);
    });
    committed.erase(choice);
    return more;
  }

private:
  /// Visits the choices above a leaf, from the inside out, each with the alternative that holds the leaf.
  void forEachChoice(NodeId leaf, FunctionRef<void(NodeId, NodeId)> visit) const {
    for (NodeId id = leaf; configuration.facts(id).choice != None; id = tree[id].parent)
      if (tree[tree[id].parent].kind == NodeKind::Choice)
        visit(tree[id].parent, id);
  }

  [[nodiscard]] bool fits(NodeId leaf) const {
    bool consistent = true;
    forEachChoice(leaf, [&](NodeId choice, NodeId alternative) {
      const auto found = committed.find(choice);
      consistent &= found == committed.end() || found->second == alternative;
    });
    return consistent;
  }

  void commit(NodeId leaf) {
    forEachChoice(leaf, [&](NodeId choice, NodeId alternative) { committed[choice] = alternative; });
  }

  void sortByComponent(std::vector<const Move *> &list) const {
    std::ranges::stable_sort(list, {}, [&](const Move *receive) {
      const Node &leaf = tree[receive->parts[0].leaf];
      return std::tuple(leaf.component.name, leaf.component.number, receive->parts[0].leaf);
    });
  }

  bool forEachPick(std::vector<const Move *> &fitting, FunctionRef<bool(const Move &)> visit) const {
    sortByComponent(fitting);
    std::vector<size_t> firsts; // Where the receives of each leaf begin.
    for (size_t index = 0; index < fitting.size(); ++index)
      if (index == 0 || fitting[index]->parts[0].leaf != fitting[index - 1]->parts[0].leaf)
        firsts.push_back(index);
    std::vector<size_t> picks = firsts;
    firsts.push_back(fitting.size());
    std::vector<const Move *> audience(picks.size());
    for (;;) {
      std::ranges::transform(picks, audience.begin(), [&](size_t pick) { return fitting[pick]; });
      if (!emit(audience, visit))
        return false;
      size_t leaf = 0;
      for (; leaf < picks.size() && ++picks[leaf] == firsts[leaf + 1]; ++leaf)
        picks[leaf] = firsts[leaf];
      if (leaf == picks.size())
        return true;
    }
  }

  bool emit(std::span<const Move *const> audience, FunctionRef<bool(const Move &)> visit) const {
    Move step = send;
    for (const Move *receive : audience)
      addSilentPartner(step, *receive);
    return visit(step);
  }

  const Configuration &configuration;
  const Tree &tree;
  const Move &send;
  std::vector<Move> receives;
  std::map<NodeId, NodeId> committed; ///< For a choice, the alternative that acts.
};

} // namespace

bool isBroadcast(const Model &model, const Move &move) {
  const std::vector<ActionUse> &actions = move.parts[0].summand->actions;
  return actions.size() == 1 && model.actions[actions[0].action].heardBy >= 0;
}

bool forEachAudience(const Configuration &configuration, Chooser &chooser, const Move &move, Ticks time,
                     FunctionRef<bool(const Move &)> visit) {
  if (!isBroadcast(configuration.code.model(), move))
    return visit(move);
  return Audiences(configuration, chooser, move, time).exhaust(visit);
}

void addAudience(const Configuration &configuration, Chooser &chooser, Move &move, Ticks time,
                 FunctionRef<int64_t(const Move &)> merit) {
  if (isBroadcast(configuration.code.model(), move))
    Audiences(configuration, chooser, move, time).sample(chooser.random, merit, [&](const Move &step) {
      move = step;
      return false;
    });
}

} // namespace aptc::rt::engine
