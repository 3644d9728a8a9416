// Why a machine is stuck, cannot take a step, or never leaves an instant.

#include "Describe.h"
#include "MachineState.h"
#include "Precedence.h"

#include "aptc/Runtime/Values.h"

#include <map>
#include <set>

namespace aptc::rt {

using namespace engine;

namespace {

constexpr size_t ComponentsListed = 20;
/// Up to this many components are all listed. Of more, only a few are from any one location.
constexpr size_t SmallSystem = 8;
constexpr size_t AlikeListed = 3;
constexpr size_t HeldListed = 8;
constexpr int ZenoSteps = 1000;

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

/// What a component has to do with the state being stuck. Reports list them in this order.
enum class Blame : uint8_t { StopsTime, OwnPartner, Partner, Idle };

struct Suspect {
  Leaves leaves;
  std::set<Index> offered;             ///< Actions, as the component writes them.
  std::vector<std::string> ownPartner; ///< The actions that nobody else could take with it.
  Blame blame = Blame::Idle;
};

/// The suspects in the order in which they matter. `life` is where time stops, or Never.
std::vector<Suspect> suspectsOf(Configuration &configuration, Ticks life) {
  const Model &model = configuration.code.model();
  const Alphabet &alphabet = configuration.tree.alphabet();
  const auto equationOf = [&](const Suspect &suspect) -> const std::string & {
    return model.locations[configuration.tree[suspect.leaves.front()].location].name;
  };
  std::vector<std::set<std::string>> equationsWith(model.actions.size());
  for (const Location &location : model.locations)
    for (const Summand &summand : location.summands)
      for (const ActionUse &use : summand.actions)
        equationsWith[use.action].insert(location.name);

  std::vector<Suspect> suspects;
  std::vector<int64_t> offering(model.actions.size());
  std::map<std::string, int64_t> inEquation;
  std::set<Index> needed; // What would let a component that stops time go on.
  for (Leaves &leaves : componentsOf(configuration)) {
    Suspect &suspect = suspects.emplace_back(Suspect{std::move(leaves)});
    forEachFutureOffer(configuration, suspect.leaves, [&](const Move &move, Ticks) {
      for (const Event &event : move.events)
        offering[event.action] += suspect.offered.insert(event.action).second;
      return true;
    });
    ++inEquation[equationOf(suspect)];
    const Ticks own = configuration.facts(configuration.componentOf(suspect.leaves.front())).life;
    if (own >= configuration.now && (own != life || life == Never))
      continue;
    suspect.blame = Blame::StopsTime;
    for (const Index action : suspect.offered)
      for (const Alphabet::Partner &partner : alphabet.partners(action))
        needed.insert(partner.action);
  }

  for (Suspect &suspect : suspects) {
    const std::string &equation = equationOf(suspect);
    for (const Index action : suspect.offered) {
      bool itself = false;
      bool others = false;
      for (const Alphabet::Partner &partner : alphabet.partners(action)) {
        const bool offers = suspect.offered.contains(partner.action);
        const std::set<std::string> &equations = equationsWith[partner.action];
        itself |= offers || equations.contains(equation);
        others |= offering[partner.action] > offers || equations.size() > equations.count(equation) ||
                  (equations.contains(equation) && inEquation[equation] > 1);
      }
      if (itself && !others)
        suspect.ownPartner.push_back(model.actions[action].name);
    }
    const auto couldHelp = [&](Index action) { return equationsWith[action].contains(equation); };
    if (suspect.blame == Blame::Idle && !suspect.ownPartner.empty())
      suspect.blame = Blame::OwnPartner;
    else if (suspect.blame == Blame::Idle && std::ranges::any_of(needed, couldHelp))
      suspect.blame = Blame::Partner;
  }
  std::ranges::stable_sort(suspects, {}, &Suspect::blame);
  return suspects;
}

std::string explain(Configuration &configuration, const Suspect &suspect) {
  const Model &model = configuration.code.model();
  const ComponentState state = stateOf(configuration, suspect.leaves);
  std::string text = headingOf(model, state) + "\n";
  for (const std::string &offer : state.offers)
    text += offer == "and more" ? "    and more\n" : "    waits for " + offer + "\n";
  if (state.offers.empty())
    text += "    offers nothing\n";
  if (!suspect.ownPartner.empty())
    text += "    its only possible partner is itself for " + joined(suspect.ownPartner, " and ") +
            ", and a communication takes two components\n";
  if (state.life < configuration.now)
    text += "    is dead, which stops all the others\n";
  else if (suspect.blame == Blame::StopsTime && fallsShort(configuration.code, state.life))
    text += "    can idle as near to " + spellTime(model, state.life + 1) + " as one likes, but not until then\n";
  else if (suspect.blame == Blame::StopsTime)
    text += "    cannot idle past " + spellTime(model, state.life) + ", so time stops there\n";
  return text;
}

/// Explains the suspects that matter, and counts the others by their location.
std::string explainAll(Configuration &configuration, const std::vector<Suspect> &suspects) {
  const Model &model = configuration.code.model();
  using Kind = std::pair<Blame, Index>;
  const auto kindOf = [&](const Suspect &suspect) {
    return Kind(suspect.blame, configuration.tree[suspect.leaves.front()].location);
  };
  struct Group {
    size_t size = 0;
    size_t listed = 0;
    std::set<std::string> offered;
  };
  std::map<Kind, Group> groups;
  for (const Suspect &suspect : suspects)
    ++groups[kindOf(suspect)].size;

  std::string text;
  size_t listed = 0;
  for (const Suspect &suspect : suspects) {
    Group &group = groups[kindOf(suspect)];
    const bool crowd = suspect.blame == Blame::Idle && group.size > AlikeListed && listed > 0;
    if (suspects.size() <= SmallSystem || (listed < ComponentsListed && group.listed < AlikeListed && !crowd)) {
      text += explain(configuration, suspect);
      ++group.listed;
      ++listed;
    } else {
      for (const Index action : suspect.offered)
        group.offered.insert(model.actions[action].name);
    }
  }
  if (listed == suspects.size())
    return text;

  const size_t rest = suspects.size() - listed;
  text += "  and " + std::to_string(rest) + (rest == 1 ? " more component:\n" : " more components:\n");
  size_t lines = 0;
  for (const auto &[kind, group] : groups) {
    if (group.listed == group.size)
      continue;
    if (++lines > ComponentsListed)
      return text + "    and others\n";
    const Location &location = model.locations[kind.second];
    text +=
        "    " + std::to_string(group.size - group.listed) +
        (kind.first == Blame::StopsTime ? " stopping time" : " idle") +
        (location.name.empty() ? "" : " in " + location.name) + " (" + describe(model, location.position) + ")" +
        (group.offered.empty() ? "" : ", waiting for " + joined({group.offered.begin(), group.offered.end()}, " or ")) +
        "\n";
  }
  return text;
}

/// The `<>` or `||` in `tree` of which the move involves one side only, if any.
const Node *lockstepBrokenBy(const Tree &tree, const Move &move) {
  std::map<NodeId, std::set<NodeId>> sides;
  for (const Part &part : move.parts)
    for (NodeId id = part.leaf; tree[id].parent != None; id = tree[id].parent)
      sides[tree[id].parent].insert(id);
  for (const auto &[id, acting] : sides)
    if (tree[id].isLockstep() && acting.size() == 1)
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
    if (freed.tree[id].isLockstep()) {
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

std::string Machine::explainStuck() {
  Configuration *configuration = &state->unfoldedTo(now());
  // How long a choice lives is only known once the search for a step has ended.
  std::optional<Machine> searched;
  if (!state->plan && configuration->nextUnfolding() != Never &&
      searched.emplace(*this).plan().kind != Plan::Kind::Deadlock)
    configuration = &searched->state->configuration;
  const bool timelock = configuration->nextUnfolding() == Never && configuration->life() != Never;
  const std::string text =
      explainAll(*configuration, suspectsOf(*configuration, timelock ? configuration->life() : Never));
  return timelock ? text + lockstepNote(*configuration) : text;
}

std::string Machine::explainHeldBack() {
  Configuration &configuration = state->unfoldedTo(now());
  const std::optional<Move> highest = configuration.life() < now() ? std::nullopt : highestAt(configuration, now());
  if (!highest)
    return "";
  std::set<std::string> steps;
  forEachHeldBack(configuration, now(), [&](const Move &move) {
    steps.insert(spellMove(configuration, move));
    return steps.size() < HeldListed;
  });
  std::string text;
  for (const std::string &step : steps)
    text += "  " + step + " is held back by priority: " + spellMove(configuration, *highest) + " comes first\n";
  return text;
}

std::string Machine::explainRefusal(const Label *label, Ticks time) {
  const Model &model = state->model();
  if (time < now())
    return "";
  std::string reason;
  if (Configuration *configuration = state->aliveAt(time)) {
    forEachHeldBack(*configuration, time, [&](const Move &move) {
      if (label && !forEachMatch(model, move, *label, nullptr, false, [](std::span<const Demand>) { return false; }))
        reason = "it is held back by priority: " + spellMove(*configuration, *highestAt(*configuration, time)) +
                 " comes first";
      return reason.empty();
    });
    return reason;
  }

  // The state is alive up to some time and never after it.
  Interval unknown = {now() - 1, time};
  while (unknown.first + 1 < unknown.last) {
    const Ticks middle = unknown.first + (unknown.last - unknown.first) / 2;
    (state->aliveAt(middle) ? unknown.first : unknown.last) = middle;
  }
  const Ticks last = unknown.first;
  if (last < now())
    return reason;
  Configuration &configuration = *state->aliveAt(last);
  if (const std::optional<Move> urgent = urgentAt(configuration, last))
    reason = "time cannot pass " + spellTime(model, last) + ", when the urgent " + spellMove(configuration, *urgent) +
             " is possible";
  return reason;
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
  return text + explainHeldBack() + failure;
}

} // namespace aptc::rt
