#include "Wiring.h"

#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc::sys {

PortId Wiring::portOf(ScopeId scope, const linear::Summand &step) {
  Signal signal{scope, {}, step.hidden, step.consumed};
  Port port;
  std::vector<int32_t> key{scope};
  int32_t arguments = 0;
  for (const ActionUse &use : step.actions) {
    const auto action = static_cast<ActionId>(use.action);
    signal.actions.push_back({action, arguments});
    arguments += static_cast<int32_t>(use.arguments.size());
    port.actions.push_back(action);
    port.name += (port.name.empty() ? "" : "|") + module.actions[action].name;
    key.push_back(use.action);
  }
  for (const std::vector<int32_t> *unseen : {&step.hidden, &step.consumed}) {
    key.push_back(-1);
    key.insert(key.end(), unseen->begin(), unseen->end());
  }
  const auto [entry, added] = portIds.try_emplace(std::move(key), system.ports.size());
  if (added) {
    port.name = port.name.empty() ? "tau" : port.name;
    if (const int32_t count = ++namesakes[port.name]; count > 1)
      port.name += "#" + std::to_string(count);
    system.ports.push_back(std::move(port));
    signals.push_back(std::move(signal));
    places.push_back(step.loc);
  }
  return entry->second;
}

/// Nothing if the scope's relabeling blocks the step.
std::optional<Wiring::Signal> Wiring::leaveScope(Signal signal) const {
  const int32_t relabeling = table.relabelingOf(signal.scope);
  signal.scope = system.scopes[signal.scope].parent;
  if (relabeling < 0)
    return signal;
  for (const ShownAction inner : std::exchange(signal.actions, {})) {
    const rt::Index outer = kernel.relabelings[relabeling].image[inner.action];
    if (outer == rt::Relabeling::Blocked)
      return std::nullopt;
    if (outer != static_cast<rt::Index>(inner.action))
      (outer == rt::Relabeling::Hidden ? signal.hidden : signal.consumed).push_back(static_cast<int32_t>(inner.action));
    if (outer != rt::Relabeling::Hidden)
      signal.actions.push_back({static_cast<ActionId>(outer), inner.firstArgument});
  }
  return signal;
}

void Wiring::addIfVisible(std::vector<Party> parties, Signal signal) {
  const ScopeId innermost = signal.scope;
  std::optional<Signal> outside = std::move(signal);
  while (outside && outside->scope >= 0)
    outside = leaveScope(std::move(*outside));
  if (!outside)
    return;
  Synchronisation synchronisation{std::move(parties), outside->actions};
  std::vector<ActionId> &involved = synchronisation.involved;
  involved.assign(outside->hidden.begin(), outside->hidden.end());
  for (const ShownAction &shown : outside->actions)
    involved.push_back(shown.action);
  // Hiding keeps an action's urgency and level.
  synchronisation.level = involved.empty() ? 0 : INT32_MIN;
  for (const ActionId action : involved) {
    synchronisation.urgent |= module.actions[action].urgent;
    synchronisation.level = std::max(synchronisation.level, module.actions[action].level);
  }
  involved.insert(involved.end(), outside->consumed.begin(), outside->consumed.end());
  for (size_t i = 0, count = involved.size(); i < count; ++i)
    if (const Action &action = module.actions[involved[i]]; action.role == ActionRole::HiddenSend)
      involved.push_back(module.channels[action.channel].whole);
  std::ranges::sort(involved);
  involved.erase(std::ranges::unique(involved).begin(), involved.end());
  if (system.scopes[innermost].lockstep) {
    synchronisation.together = innermost;
    if (synchronisation.urgent || synchronisation.level != 0)
      throw ManyParties{
          {places[synchronisation.parties[0].port], "this action in lockstep has urgency or a level", ""}};
  }
  system.synchronisations.push_back(std::move(synchronisation));
}

std::vector<Party> Wiring::listenersOf(PortId sender) const {
  std::vector<Party> listeners;
  for (const ActionId id : system.ports[sender].actions) {
    const Action &action = module.actions[id];
    const bool sends = action.role == ActionRole::Send || action.role == ActionRole::HiddenSend;
    if (!sends || module.channels[action.channel].kind != ChannelKind::Broadcast)
      continue;
    for (PortId port = 0; port < std::ssize(system.ports); ++port)
      if (system.ports[port].actions == std::vector{module.channels[action.channel].receive})
        listeners.push_back({port, true});
  }
  return listeners;
}

void Wiring::requireNoFurtherPartner(const Signal &signal, PortId port) const {
  for (std::optional<Signal> rising = signal; rising && rising->scope >= 0; rising = leaveScope(std::move(*rising)))
    for (const ShownAction &shown : rising->actions)
      if (communicates[shown.action])
        throw ManyParties{{places[port],
                           signal.actions.size() > 1 || system.scopes[signals[port].scope].lockstep
                               ? "this step has several actions, and one of them can communicate"
                               : "the result of this communication can communicate again",
                           "use a broadcast channel, or handshakes one after another"}};
}

void Wiring::addHandshakes(const std::vector<Arrival> &arrivals) {
  std::multimap<ActionId, const Arrival *> byAction;
  for (const Arrival &arrival : arrivals)
    byAction.emplace(arrival.signal.actions[0].action, &arrival);
  for (const Communication &pair : module.communications) {
    // A pair may be declared twice.
    if (&kernel.declaration(static_cast<int32_t>(pair.left), static_cast<int32_t>(pair.right)) != &pair)
      continue;
    const auto [firstLeft, endLeft] = byAction.equal_range(pair.left);
    const auto [firstRight, endRight] = byAction.equal_range(pair.right);
    for (auto left = firstLeft; left != endLeft; ++left) {
      for (auto right = pair.left == pair.right ? left : firstRight; right != endRight; ++right) {
        // Two ports from one inner scope have met there already.
        if (left->second->through && left->second->through == right->second->through)
          continue;
        Signal joint{left->second->signal.scope, {{pair.result, 0}}};
        for (const Arrival *party : {left->second, right->second}) {
          const Signal &part = party->signal;
          joint.hidden.insert(joint.hidden.end(), part.hidden.begin(), part.hidden.end());
          joint.consumed.insert(joint.consumed.end(), part.consumed.begin(), part.consumed.end());
          joint.consumed.push_back(static_cast<int32_t>(part.actions[0].action));
        }
        requireNoFurtherPartner(joint, left->second->port);
        addIfVisible({{left->second->port}, {right->second->port}}, std::move(joint));
      }
    }
  }
}

void Wiring::connect() {
  std::vector<std::vector<Arrival>> arrivals(system.scopes.size());
  std::vector<bool> occurs(module.actions.size());
  for (PortId port = 0; port < std::ssize(signals); ++port) {
    std::vector<Party> parties = listenersOf(port);
    parties.insert(parties.begin(), {port});
    addIfVisible(std::move(parties), signals[port]);
    std::optional<ScopeId> through;
    for (std::optional<Signal> rising = signals[port]; rising && rising->scope >= 0; rising = leaveScope(*rising)) {
      for (const ShownAction &shown : rising->actions)
        occurs[shown.action] = true;
      if (signals[port].actions.size() == 1 && rising->actions.size() == 1)
        arrivals[rising->scope].push_back({port, *rising, through});
      through = rising->scope;
    }
  }
  if (!hasSeveralComponents(system))
    return;

  // Results occur too, under any of the names that a scope may give them.
  for (const Communication &pair : module.communications)
    if (occurs[pair.left] && occurs[pair.right]) {
      occurs[pair.result] = true;
      for (ScopeId scope = 0; scope < std::ssize(system.scopes); ++scope)
        for (std::optional<Signal> rising = Signal{scope, {{pair.result, 0}}}; rising && rising->scope >= 0;
             rising = leaveScope(*rising))
          for (const ShownAction &shown : rising->actions)
            occurs[shown.action] = true;
    }
  communicates.assign(occurs.size(), false);
  for (const Communication &pair : module.communications) {
    communicates[pair.left] = communicates[pair.left] || occurs[pair.right];
    communicates[pair.right] = communicates[pair.right] || occurs[pair.left];
  }
  for (PortId port = 0; port < std::ssize(signals); ++port)
    if (signals[port].actions.size() > 1 || system.scopes[signals[port].scope].lockstep)
      requireNoFurtherPartner(signals[port], port);
  for (const std::vector<Arrival> &inScope : arrivals)
    addHandshakes(inScope);
}

} // namespace aptc::sys
