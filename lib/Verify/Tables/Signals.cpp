#include "aptc/Verify/Meetings.h"

namespace aptc::verify {
namespace {

/// Past this, listing every value of a receive costs more than answering the values that are sent.
constexpr Wide MostListedValues = 256;

Wide receivableValues(const sys::Edge &edge) {
  Wide values = 1;
  for (const Binder &binder : edge.binders)
    if (binder.kind == BinderKind::Pattern)
      values = std::min<Wide>(values * std::min<Wide>(binder.size(), INT64_MAX), INT64_MAX);
  return values;
}

} // namespace

Signals::Signals(const sys::System &system, LabelTable &labels)
    : system(system), labels(labels), ports(system.ports.size()) {
  for (const sys::Location &location : system.locations) {
    for (const sys::Edge &edge : location.edges) {
      if (edge.port == sys::Lapse)
        continue;
      ports[edge.port].mostValues = std::max(ports[edge.port].mostValues, receivableValues(edge));
      ports[edge.port].listsSome |= receivableValues(edge) <= MostListedValues;
    }
  }
  for (PortFacts &port : ports)
    port.open = port.mostValues > MostListedValues;
  int32_t lowest = INT32_MAX;
  for (const sys::Synchronisation &synchronisation : system.synchronisations)
    lowest = std::min(lowest, synchronisation.level);

  for (uint32_t index = 0; index < system.synchronisations.size(); ++index) {
    const sys::Synchronisation &synchronisation = system.synchronisations[index];
    urgency |= synchronisation.urgent;
    priorities |= synchronisation.level > lowest;
    for (size_t i = 0; i < synchronisation.parties.size(); ++i) {
      const sys::Party &party = synchronisation.parties[i];
      PortFacts &port = ports[party.port];
      if (port.synchronisations.empty() || port.synchronisations.back() != index)
        port.synchronisations.push_back(index);
      port.inhibits |= party.optional || synchronisation.urgent || synchronisation.level > lowest;
      // Some party has to list its values, and that is the one with fewer.
      port.open &= party.optional || (synchronisation.isHandshake() &&
                                      ports[synchronisation.parties[1 - i].port].mostValues < port.mostValues);
    }
  }
  for (const sys::Synchronisation &synchronisation : system.synchronisations) {
    for (const sys::Party &party : synchronisation.parties) {
      PortFacts &port = ports[party.port];
      port.solitary &= synchronisation.parties.size() == 1;
      for (const sys::Party &other : synchronisation.parties)
        port.dictates &= &other == &party || (ports[other.port].open && !ports[other.port].listsSome);
    }
  }
}

bool Signals::isOpen(const sys::Edge &edge) const {
  return edge.port != sys::Lapse && ports[edge.port].open && receivableValues(edge) > MostListedValues;
}

const Signal *Signals::intern(sys::PortId port, std::span<const rt::Word> data) {
  std::vector<rt::Word> key(data.begin(), data.end());
  key.push_back(port);
  const uint32_t number = keys.intern(key);
  if (number < signals.size())
    return &signals[number];
  key.pop_back();
  Signal &signal = signals.emplace_back(Signal{.number = number, .open = ports[port].open, .port = port, .data = key});
  for (const uint32_t index : ports[port].synchronisations) {
    const sys::Synchronisation &synchronisation = system.synchronisations[index];
    const std::span<const sys::Party> parties = synchronisation.parties;
    const std::span<const sys::Party> others = parties.subspan(1);

    Lead lead{.urgent = synchronisation.urgent, .level = synchronisation.level, .synchronisation = index};
    if (parties[0].port == port) {
      lead.kind = others.empty()                  ? Lead::Kind::Alone
                  : synchronisation.isBroadcast() ? Lead::Kind::Broadcast
                                                  : Lead::Kind::Handshake;
      for (const sys::Party &party : others)
        lead.partners.push_back(intern(party.port, key));
    } else if (synchronisation.isHandshake() && ports[parties[0].port].open) {
      lead.kind = Lead::Kind::OpenHandshake;
      lead.partners.push_back(intern(parties[0].port, key));
    } else {
      continue;
    }
    lead.label = labelOf(synchronisation, key);
    signal.leads.push_back(std::move(lead));
    signal.hasLeads = true;
  }
  return &signal;
}

LabelId Signals::labelOf(const sys::Synchronisation &synchronisation, std::span<const rt::Word> data) {
  const Module &module = system.module();
  std::vector<size_t> offsets{0}; // Of each argument, and of the end.
  for (const ActionId action : system.ports[synchronisation.parties[0].port].actions)
    for (const Type *parameter : module.actions[action].parameters)
      offsets.push_back(offsets.back() + parameter->width);
  rt::Label label;
  for (const sys::ShownAction &shown : synchronisation.shown) {
    const size_t first = offsets[shown.firstArgument];
    const auto words =
        data.subspan(first, offsets[shown.firstArgument + module.actions[shown.action].parameters.size()] - first);
    label.actions.push_back(static_cast<rt::Index>(shown.action));
    label.data.insert(label.data.end(), words.begin(), words.end());
  }
  return labels.intern(label.actions, label.data.data());
}

} // namespace aptc::verify
