// A machine's state in words for people.

#include "MachineState.h"
#include "Offers.h"

#include "aptc/Runtime/Values.h"

#include <map>
#include <set>

namespace aptc::rt {

using namespace engine;

namespace {

constexpr size_t OffersListed = 12;
constexpr size_t ComponentsListed = 20;
constexpr int ZenoSteps = 1000;

std::string joined(const std::vector<std::string> &items, const char *separator) {
  std::string text;
  for (const std::string &item : items)
    text += (text.empty() ? "" : separator) + item;
  return text;
}

std::string spellInterval(const Model &model, Interval interval) {
  const std::string first = spellTime(model, interval.first);
  if (interval.first == interval.last)
    return "at " + first;
  return "from " + first + (interval.last == Never ? " on" : " to " + spellTime(model, interval.last));
}

/// With `_` for data that is not decided yet.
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

std::vector<std::string> offersOf(Configuration &configuration, NodeId leaf) {
  const Model &model = configuration.code.model();
  const Interval limit = configuration.facts(leaf).limit & Interval{configuration.now, Never};
  std::vector<std::string> offers;
  const auto list = [&](const Move &move) {
    const std::optional<Ticks> first = firstTime(move, limit);
    if (!first)
      return true;
    const std::string offer = spellEvents(model, move) + " " + spellInterval(model, {*first, *lastTime(move, limit)}) +
                              " (" + describe(model, move.parts[0].summand->position) + ")";
    if (std::find(offers.begin(), offers.end(), offer) != offers.end())
      return true;
    offers.push_back(offers.size() == OffersListed ? "and more" : offer);
    return offers.size() <= OffersListed;
  };
  for (const Summand &summand : model.locations[configuration.tree[leaf].location].summands)
    if (summand.kind == SummandKind::Step && !forEachMove(configuration.code, configuration.tree, leaf, summand, list))
      break;
  return offers;
}

ComponentState stateOf(Configuration &configuration, NodeId leaf) {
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
  state.offers = offersOf(configuration, leaf);
  const NodeId choice = configuration.facts(leaf).choice;
  state.life = configuration.facts(choice == None ? leaf : choice).life;
  for (NodeId id = leaf; id != None; id = tree[id].parent)
    state.stackDepth += tree[id].frames == None ? 0 : tree.frame(tree[id].frames).depth;
  return state;
}

/// The leaves from left to right. Of a choice, those that can still act, or else its first.
std::vector<NodeId> leavesToShow(Configuration &configuration) {
  const Tree &tree = configuration.tree;
  std::vector<NodeId> leaves;
  for (NodeId top = tree.root(); top != None;) {
    if (tree[top].kind == NodeKind::Parallel) {
      top = tree[top].firstChild;
      continue;
    }
    const size_t before = leaves.size();
    for (NodeId id = top; id != None && tree[top].kind == NodeKind::Choice; id = tree.nextPreorder(id, top))
      if (tree[id].kind == NodeKind::Leaf && !offersOf(configuration, id).empty())
        leaves.push_back(id);
    if (const NodeId first = tree.firstPostorder(top); leaves.size() == before && tree[first].kind == NodeKind::Leaf)
      leaves.push_back(first);
    top = tree.nextSkipping(top, tree.root());
  }
  return leaves;
}

std::string headingOf(const Model &model, const ComponentState &state) {
  std::string text = "  " + state.name;
  if (!state.process.empty() && state.process != state.name.substr(0, state.name.find_first_of("[#")))
    text += ", in " + state.process;
  text += " (" + describe(model, state.position) + ")";
  std::vector<std::string> variables;
  for (const auto &[name, value] : state.variables)
    variables.push_back(name + " = " + value);
  return variables.empty() ? text : text + " with " + joined(variables, ", ");
}

std::string explain(const Model &model, const ComponentState &state, Ticks now, Ticks life) {
  std::string text = headingOf(model, state) + "\n";
  for (const std::string &offer : state.offers)
    text += offer == "and more" ? "    and more\n" : "    waits for " + offer + "\n";
  if (state.offers.empty())
    text += "    offers nothing\n";
  if (state.life < now)
    text += "    is dead, which stops all the others\n";
  else if (state.life == life && life != Never)
    text += "    cannot idle past " + spellTime(model, life) + ", so time stops there\n";
  return text;
}

bool isLockstep(const Node &node) {
  return node.kind == NodeKind::Parallel &&
         (node.composition == Composition::Lockstep || node.composition == Composition::Parallel);
}

/// The `<>` or `||` in `tree` of which the move involves one side only, if any.
const Node *lockstepBrokenBy(const Tree &tree, const Move &move) {
  std::map<NodeId, std::set<NodeId>> sides;
  for (const Part &part : move.parts)
    for (NodeId id = part.leaf; tree[id].parent != None; id = tree[id].parent)
      sides[tree[id].parent].insert(id);
  for (const auto &[id, acting] : sides)
    if (isLockstep(tree[id]) && acting.size() == 1)
      return &tree[id];
  return nullptr;
}

/// Tries the stuck state again with `|||` for every `<>` and `||`.
std::string lockstepNote(const Configuration &stuck) {
  const Model &model = stuck.code.model();
  Configuration freed = stuck;
  freed.copyTree(stuck);
  bool changed = false;
  for (NodeId id = freed.tree.root(); id != None; id = freed.tree.nextPreorder(id, freed.tree.root()))
    if (isLockstep(freed.tree[id])) {
      freed.tree[id].composition = Composition::Merge;
      changed = true;
    }
  std::string note;
  if (!changed)
    return note;
  freed.learnStale();
  const Interval possible = {stuck.now, stuck.life()};
  Ticks earliest = Never;
  freed.forEachOuterMove(possible, [&](const Move &offered) {
    return forEachPreview(
        freed.code, freed.tree, offered, possible, [&](const Unifier &, const Move &move, Ticks time) {
          const Node *lockstep = time < earliest ? lockstepBrokenBy(stuck.tree, move) : nullptr;
          if (!lockstep)
            return true;
          earliest = time;
          std::vector<std::string> actors;
          for (const Part &part : move.parts)
            actors.push_back(spellComponent(model, stuck.tree[part.leaf].component));
          note = "  note: " + joined(actors, " and ") + " could have done " + spellEvents(model, move) + " alone at " +
                 spellTime(model, time) + " (" + describe(model, move.parts[0].summand->position) + "), but `" +
                 (lockstep->composition == Composition::Lockstep ? "<>" : "||") +
                 "` is lockstep: both sides must act in every step. Use `|||` to let either side act alone.\n";
          return true;
        });
  });
  return note;
}

} // namespace

std::vector<ComponentState> Machine::describe(size_t limit) {
  Configuration &configuration = state->unfoldedTo(now());
  std::vector<ComponentState> states;
  for (const NodeId leaf : leavesToShow(configuration))
    if (states.size() < limit)
      states.push_back(stateOf(configuration, leaf));
  return states;
}

std::string Machine::explainStuck() {
  Configuration *configuration = &state->unfoldedTo(now());
  // How long a choice lives is only known once the search for a step has ended.
  std::optional<Machine> searched;
  if (!state->plan && configuration->nextUnfolding() != Never) {
    searched.emplace(*this).plan();
    configuration = &searched->state->configuration;
  }
  const bool timelock = configuration->nextUnfolding() == Never && configuration->life() != Never;
  const Ticks life = timelock ? configuration->life() : Never;
  std::vector<NodeId> leaves = leavesToShow(*configuration);
  const size_t total = leaves.size();
  if (total > ComponentsListed) {
    // Those that stop time must be among the ones shown.
    auto front = leaves.begin();
    for (NodeId &leaf : leaves)
      if (configuration->facts(leaf).life <= life)
        std::swap(*front++, leaf);
    leaves.resize(ComponentsListed);
  }
  std::string text;
  for (const NodeId leaf : leaves)
    text += explain(state->model(), stateOf(*configuration, leaf), now(), life);
  if (total > leaves.size())
    text += "  and " + std::to_string(total - leaves.size()) + " more components\n";
  return timelock ? text + lockstepNote(*configuration) : text;
}

std::string Machine::explainZeno() {
  const Model &model = state->model();
  Machine copy = *this;
  copy.stopObserving();
  std::map<std::string, std::set<std::string>> actionsByPlace;
  std::string failure;
  try {
    for (int step = 0; step < ZenoSteps && copy.plan().kind == Plan::Kind::Step && copy.plan().time == now(); ++step) {
      const Tree &tree = copy.state->configuration.tree;
      for (const Part &part : copy.state->planned.parts) {
        const Node &leaf = tree[part.leaf];
        ComponentState place;
        place.name = spellComponent(model, leaf.component);
        place.process = model.locations[leaf.location].name;
        place.position = part.summand->position;
        std::set<std::string> &actions = actionsByPlace[headingOf(model, place)];
        for (const ActionUse &use : part.summand->actions)
          actions.insert(model.actions[use.action].name);
      }
      copy.takePlanned();
    }
  } catch (const RunError &error) {
    failure = std::string("  going on would fail: ") + error.what() + "\n";
  }
  std::string text;
  size_t listed = 0;
  for (const auto &[place, actions] : actionsByPlace)
    if (++listed <= ComponentsListed)
      text +=
          place + " keeps doing " + (actions.empty() ? "tau" : joined({actions.begin(), actions.end()}, "|")) + "\n";
  if (listed > ComponentsListed)
    text += "  and " + std::to_string(listed - ComponentsListed) + " more\n";
  return text + failure;
}

} // namespace aptc::rt
