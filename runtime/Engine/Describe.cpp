#include "Describe.h"

#include "MachineState.h"
#include "Offers.h"
#include "Precedence.h"

#include "aptc/Runtime/Values.h"

#include <map>

namespace aptc::rt::engine {

namespace {

constexpr size_t OffersListed = 12;
/// How far recursion that only time guards is followed, to see how long it can idle.
constexpr int64_t AlternativesFollowed = 1000;

std::string spellInterval(const Code &code, Interval interval) {
  const auto spell = [&](Ticks time) {
    return fallsShort(code, time) ? "just before " + spellTime(code.model(), time + 1) : spellTime(code.model(), time);
  };
  if (interval.first == interval.last)
    return (fallsShort(code, interval.first) ? "" : "at ") + spell(interval.first);
  return "from " + spell(interval.first) + (interval.last == Never ? " on" : " to " + spell(interval.last));
}

std::vector<std::string> offersOf(Configuration &configuration, const Leaves &leaves, const HeldOffers &held) {
  const Model &model = configuration.code.model();
  std::vector<std::string> offers;
  forEachFutureOffer(configuration, leaves, [&](const Move &move, Ticks first) {
    const Part &part = move.parts[0];
    const Interval window = {first, *lastTime(move, configuration.facts(part.leaf).limit)};
    std::string offer = spellEvents(model, move) + " " + spellInterval(configuration.code, window) + " (" +
                        describe(model, part.summand->position) + ")";
    if (first == configuration.now && held.contains({part.leaf, part.summand}))
      offer += ", held back by priority";
    if (std::ranges::count(offers, offer) == 0)
      offers.push_back(offers.size() == OffersListed ? "and more" : offer);
    return offers.size() <= OffersListed;
  });
  return offers;
}

/// Visits the steps that are possible at `time`, each with its level.
void forEachPossible(Configuration &configuration, Ticks time, FunctionRef<bool(const Move &, int32_t)> visit) {
  configuration.forEachOuterMove({time, time}, [&](const Move &move) {
    return forEachPreview(configuration.code, configuration.tree, move, {time, time},
                          [&](const Unifier &, const Move &instance, Ticks) {
                            return visit(instance, rankOf(configuration.code.model(), instance).level);
                          });
  });
}

HeldOffers heldOffers(Configuration &configuration) {
  HeldOffers held;
  const int32_t enabled = enabledLevel(configuration, configuration.now);
  if (enabled == configuration.code.traits().lowestLevel)
    return held;
  HeldOffers free;
  forEachPossible(configuration, configuration.now, [&](const Move &move, int32_t level) {
    for (const Part &part : move.parts)
      (level < enabled ? held : free).emplace(part.leaf, part.summand);
    return true;
  });
  std::erase_if(held, [&](const auto &offer) { return free.contains(offer); });
  return held;
}

} // namespace

bool fallsShort(const Code &code, Ticks time) {
  return code.options().grain > 1 && (time + 1) % code.options().grain == 0;
}

std::string joined(const std::vector<std::string> &items, const char *separator) {
  std::string text;
  for (const std::string &item : items)
    text += (text.empty() ? "" : separator) + item;
  return text;
}

std::string spellEvents(const Model &model, const Move &move) {
  std::vector<std::string> actions;
  for (const Event &event : move.events) {
    const Action &action = model.actions[event.action];
    std::vector<std::string> arguments;
    forEachArgument(model, event.action, [&](size_t argument, int32_t offset, int32_t) {
      const Word *value = move.words.data() + event.data + offset;
      arguments.push_back(isKnown(event, argument) ? spellValue(model, action.parameters[argument], value) : "_");
    });
    actions.push_back(arguments.empty() ? action.name : action.name + "(" + joined(arguments, ",") + ")");
  }
  std::sort(actions.begin(), actions.end());
  return actions.empty() ? "tau" : joined(actions, "|");
}

std::string spellMove(const Configuration &configuration, const Move &move) {
  const Model &model = configuration.code.model();
  std::vector<std::string> hidden;
  std::vector<std::string> actors;
  const auto addHidden = [&](Index action) {
    const std::string &name = model.actions[action].name;
    hidden.push_back(name.substr(0, name.find('!')));
  };
  std::ranges::for_each(move.hidden, addHidden);
  for (const Part &part : move.parts) {
    std::ranges::for_each(part.summand->hidden, addHidden);
    actors.push_back(spellComponent(model, configuration.tree[part.leaf].component));
  }
  return spellEvents(model, move) + (hidden.empty() ? "" : " (hidden " + joined(hidden, ", ") + ")") + " by " +
         joined(actors, " and ");
}

void forEachFutureOffer(Configuration &configuration, const Leaves &leaves,
                        FunctionRef<bool(const Move &, Ticks)> visit) {
  for (const NodeId leaf : leaves) {
    const Interval limit = configuration.facts(leaf).limit & Interval{configuration.now, Never};
    const auto ifFuture = [&](const Move &move) {
      const std::optional<Ticks> first = firstTime(move, limit);
      return !first || visit(move, *first);
    };
    for (const Summand &summand : configuration.code.model().locations[configuration.tree[leaf].location].summands)
      if (summand.kind == SummandKind::Step &&
          !forEachMove(configuration.code, configuration.tree, leaf, summand, ifFuture))
        return;
  }
}

void forEachHeldBack(Configuration &configuration, Ticks time, FunctionRef<bool(const Move &)> visit) {
  if (const int32_t enabled = enabledLevel(configuration, time); enabled > configuration.code.traits().lowestLevel)
    forEachPossible(configuration, time,
                    [&](const Move &move, int32_t level) { return level >= enabled || visit(move); });
}

std::vector<Leaves> componentsOf(Configuration &configuration) {
  const Tree &tree = configuration.tree;
  std::vector<Leaves> components;
  for (NodeId top = tree.root(); top != None;) {
    if (tree[top].kind == NodeKind::Parallel) {
      top = tree[top].firstChild;
      continue;
    }
    // Of a choice, only the alternatives that can still act count, or else its first.
    std::map<uint64_t, size_t> byIdentity;
    for (NodeId id = top; id != None && tree[top].kind == NodeKind::Choice; id = tree.nextPreorder(id, top))
      if (tree[id].kind == NodeKind::Leaf)
        forEachFutureOffer(configuration, {id}, [&](const Move &, Ticks) {
          const auto [entry, isNew] = byIdentity.try_emplace(configuration.facts(id).identity, components.size());
          (isNew ? components.emplace_back() : components[entry->second]).push_back(id);
          return false;
        });
    if (const NodeId first = tree.firstPostorder(top); byIdentity.empty() && tree[first].kind == NodeKind::Leaf)
      components.push_back({first});
    top = tree.nextSkipping(top, tree.root());
  }
  return components;
}

ComponentState stateOf(Configuration &configuration, const Leaves &leaves, const HeldOffers &held) {
  const NodeId leaf = leaves.front();
  const Model &model = configuration.code.model();
  const Tree &tree = configuration.tree;
  const Location &location = model.locations[tree[leaf].location];
  ComponentState state;
  state.component = tree[leaf].component;
  state.name = spellComponent(model, state.component);
  state.process = location.name;
  state.position = location.position;
  for (const Variable &variable : location.variables)
    state.variables.emplace_back(variable.name,
                                 spellValue(model, variable.type, tree[leaf].variables.data() + variable.offset));
  state.offers = offersOf(configuration, leaves, held);
  state.life = configuration.facts(configuration.componentOf(leaf)).life;
  for (NodeId id = leaf; id != None; id = tree[id].parent)
    state.stackDepth += tree[id].frames == None ? 0 : tree.frame(tree[id].frames).depth;
  return state;
}

} // namespace aptc::rt::engine

namespace aptc::rt {

using namespace engine;

std::vector<ComponentState> Machine::describe(size_t limit) {
  Configuration &configuration = state->unfoldedTo(now());
  const HeldOffers held = heldOffers(configuration);
  std::optional<Configuration> ahead;
  std::vector<ComponentState> states;
  for (const Leaves &leaves : componentsOf(configuration)) {
    if (states.size() == limit)
      break;
    ComponentState &described = states.emplace_back(stateOf(configuration, leaves, held));
    NodeId top = configuration.componentOf(leaves.front());
    if (described.life < now() || described.life == Never || configuration.frontierOf(top) == Never)
      continue;
    // Its life is known only as far as it has been unfolded.
    if (!ahead)
      ahead.emplace(configuration);
    ahead->unfoldAhead(top, now(), AlternativesFollowed);
    top = ahead->componentOf(top);
    described.life = ahead->facts(top).life;
    described.recurs = described.life != Never && ahead->frontierOf(top) != Never;
  }
  return states;
}

} // namespace aptc::rt
