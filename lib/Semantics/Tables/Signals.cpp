#include "aptc/Semantics/Meetings.h"

namespace aptc::semantics {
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
    : system(system), labels(labels), ports(system.ports.size()), edges(sys::edgesByPort(system)) {
  for (size_t id = 0; id < ports.size(); ++id) {
    PortFacts &port = ports[id];
    for (const sys::EdgeAt &at : edges[id]) {
      port.mostValues = std::max(port.mostValues, receivableValues(*at.edge));
      port.listsSome |= receivableValues(*at.edge) <= MostListedValues;
    }
    port.open = port.mostValues > MostListedValues;
  }
  const auto lowest = std::ranges::min_element(system.synchronisations, {}, &sys::Synchronisation::level);

  for (uint32_t index = 0; index < system.synchronisations.size(); ++index) {
    const sys::Synchronisation &synchronisation = system.synchronisations[index];
    const Precedence precedence(system, synchronisation);
    const bool holdsBack = Precedence(system, *lowest).isHeldBackBy(precedence.barrier());
    urgency |= precedence.stopsTime();
    priorities |= holdsBack;
    for (size_t i = 0; i < synchronisation.parties.size(); ++i) {
      const sys::Party &party = synchronisation.parties[i];
      PortFacts &port = ports[party.port];
      if (port.synchronisations.empty() || port.synchronisations.back() != index)
        port.synchronisations.push_back(index);
      port.inhibits |= party.optional || precedence.stopsTime() || holdsBack;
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

bool Signals::ignoresArgument(sys::PortId port, size_t argument) const {
  const auto takesAnything = [&](const sys::EdgeAt &at) {
    const sys::Edge &edge = *at.edge;
    const Expr *taken = edge.data[argument];
    const auto binder = std::ranges::find(edge.binders, taken->variable, &Binder::variable);
    if (taken->op != Op::Var || binder == edge.binders.end() || binder->kind != BinderKind::Pattern)
      return false;
    const Type *type = system.module().actions[system.ports[edge.port].actions[0]].parameters[argument];
    const auto reads = [&](const Expr *expr) { return system.expressions->mentions(expr, taken->variable); };
    bool tested = std::ranges::count_if(edge.data, reads) > 1;
    sys::forEachExpr(sys::Condition{{}, edge.guards, edge.window}, [&](const Expr *expr) { tested |= reads(expr); });
    return !tested && (binder->low ? isLiteral(binder->low, type->low) && isLiteral(binder->high, type->high)
                                   : taken->type == type);
  };
  return std::ranges::all_of(ports[port].synchronisations, [&](uint32_t index) {
    const sys::Synchronisation &step = system.synchronisations[index];
    if (!step.isHandshake())
      return step.parties[0].port == port;
    return std::ranges::all_of(edges[step.parties[step.parties[0].port == port ? 1 : 0].port], takesAnything);
  });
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

    Lead lead{.precedence = {system, synchronisation}, .synchronisation = index};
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

} // namespace aptc::semantics
