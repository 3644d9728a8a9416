// The offers of a network, the rendezvous in which they find each other, and the meetings of those that can fit.

#include "aptc/Runtime/Network.h"
#include "Common.h"
#include "aptc/System/Join.h"

#include <algorithm>
#include <set>

namespace aptc::plan {
namespace {

using sys::EdgeAt;

constexpr int64_t MaxDirectSlots = 1 << 20;
constexpr int64_t HashedSlots = 1 << 16;
constexpr size_t MaxMeetings = 3'000;
constexpr size_t MaxLayers = 4;
constexpr int32_t LapseLevel = INT32_MAX;

/// A caller has one ticket for its host, which must stand for one move. So the edges of hosts are dealt into *layers*,
/// in each of which a location has at most one that is open, and the caller has a ticket for each layer.
std::vector<std::vector<EdgeAt>> layersOf(Expressions &expressions, const std::vector<EdgeAt> &edges) {
  std::vector<std::vector<EdgeAt>> layers;
  for (const EdgeAt at : edges) {
    const auto isBeside = [&](const EdgeAt other) {
      return other.location == at.location && !sys::guardsExclude(expressions, decidableGuards(expressions, *at.edge),
                                                                  decidableGuards(expressions, *other.edge));
    };
    const auto layer = std::ranges::find_if(layers, [&](auto &each) { return std::ranges::none_of(each, isBeside); });
    (layer == layers.end() ? layers.emplace_back() : *layer).push_back(at);
  }
  return layers;
}

class NetworkPlanner {
public:
  explicit NetworkPlanner(Plan &plan)
      : plan(plan), system(plan.system), expressions(*system.expressions), edgesAt(edgesByPort(system)) {}

  void run() {
    plan.isNetwork = true;
    plan.places.resize(system.locations.size());
    plan.partners = findPartners(system, plan.populations.emplace(system));
    layOutVariables(plan);
    std::vector<EdgeAt> lapses;
    for (sys::LocationId id = 0; id < std::ssize(system.locations); ++id)
      for (const sys::Edge &edge : system.locations[id].edges)
        if (edge.port == sys::Lapse)
          lapses.push_back({id, &edge});
    numberLanes(!lapses.empty());
    for (const EdgeAt at : lapses)
      add(alone(OfferKind::Alone, at, nullptr));
    for (const sys::Synchronisation &synchronisation : system.synchronisations)
      addOffers(synchronisation);
    for (const sys::Pairing &pairing : plan.partners.pairings)
      addHandshake(pairing);
    if (plan.offers.size() > UINT16_MAX)
      throw sys::Obstacle{{}, "the specification has too many steps", ""};
    for (size_t id = 0; id < plan.places.size(); ++id)
      finishPlace(system.locations[id], plan.places[id]);
  }

private:
  void numberLanes(bool hasLapses) {
    std::set<int32_t, std::greater<>> levels{0};
    if (hasLapses)
      levels.insert(LapseLevel);
    for (const sys::Synchronisation &synchronisation : system.synchronisations)
      levels.insert(synchronisation.level);
    const bool hasQuiet = std::ranges::any_of(system.locations, [](const sys::Location &location) {
      return std::ranges::any_of(location.edges, &sys::Edge::quiet);
    });
    plan.lanes = 0;
    for (const int32_t level : levels) {
      if (level == 0 && hasQuiet)
        plan.quietLane = plan.lanes++;
      lanes[level] = plan.lanes++;
    }
    plan.defaultLane = lanes[0];
    if (plan.lanes >= rt::NetworkState::MaxLanes)
      throw sys::Obstacle{{}, "the chain of priorities is too long", ""};
  }

  int32_t add(Offer offer) {
    const auto id = static_cast<int32_t>(plan.offers.size());
    offer.lane = lanes.at(offer.step.synchronisation ? offer.step.synchronisation->level : LapseLevel);
    if (offer.kind != OfferKind::Lockstep)
      plan.places[offer.location].offers.push_back(id);
    if (offer.rendezvous >= 0)
      plan.rendezvous[offer.rendezvous].offers[offer.side].push_back(id);
    plan.offers.push_back(std::move(offer));
    return id;
  }

  Exprs passedValues(const sys::Edge &edge, const Substitution &values) {
    Exprs passed;
    for (const Variable *variable : passedBinders(expressions, edge))
      passed.push_back(expressions.substitute(expressions.use(variable), values));
    return passed;
  }

  Offer alone(OfferKind kind, EdgeAt at, const sys::Synchronisation *synchronisation) {
    sys::Edge passed = *at.edge;
    passed.binders.resize(passedBinders(expressions, passed).size());
    Substitution replaced;
    Offer offer{kind, at.location, at.edge,
                stepAlone(system, system.locations[at.location], passed, synchronisation, replaced)};
    offer.values = passedValues(*at.edge, replaced);
    return offer;
  }

  void addOffers(const sys::Synchronisation &synchronisation) {
    const std::vector<EdgeAt> &edges = edgesAt[synchronisation.parties[0].port];
    if (synchronisation.isHandshake())
      return;
    for (const EdgeAt at : edges) {
      Offer offer = alone(synchronisation.together ? OfferKind::Share : OfferKind::Alone, at, &synchronisation);
      if (synchronisation.isBroadcast())
        offer.audience = listenersTo(synchronisation);
      if (synchronisation.together) {
        offer.audience = membersOf(synchronisation);
        offer.rendezvous = plan.audiences[offer.audience].rendezvous[0];
      }
      add(std::move(offer));
    }
  }

  int32_t addRendezvous(Rendezvous::Kind kind, std::string name, sys::PortId port, std::vector<size_t> keys) {
    Rendezvous rendezvous{kind, std::move(name), std::move(keys)};
    for (const size_t key : rendezvous.keys) {
      const Type *type = sys::keyTypes(system, port)[key];
      rendezvous.keyTypes.push_back(type);
      rendezvous.hashed |= Wide{rendezvous.slotCount} * type->cardinality() > MaxDirectSlots;
      rendezvous.slotCount = rendezvous.hashed ? HashedSlots : rendezvous.slotCount * type->cardinality();
    }
    plan.rendezvous.push_back(std::move(rendezvous));
    return static_cast<int32_t>(plan.rendezvous.size() - 1);
  }

  /// Two parties that wait in one slot agree on its keys already, so their data need not be compared there. Returns the
  /// equations between fields that hold for that reason.
  Exprs assumeKeysEqual(int32_t id, const sys::Edge &edge, sys::Edge &other) const {
    const Rendezvous &rendezvous = plan.rendezvous[id];
    const Exprs ours = sys::keyValues(expressions, edge);
    const Exprs theirs = sys::keyValues(expressions, other);
    Exprs assumed;
    for (const size_t key : rendezvous.hashed ? std::vector<size_t>() : rendezvous.keys)
      if (key < edge.data.size())
        other.data[key] = edge.data[key];
      else
        assumed.insert(assumed.end(), {expressions.compare(Op::Eq, ours[key], theirs[key]),
                                       expressions.compare(Op::Eq, theirs[key], ours[key])});
    return assumed;
  }

  /// Drops the assumed equations, and those between an expression and itself, which stay if the expression can fail.
  static void dropTruths(Exprs &guards, const Exprs &assumed = {}) {
    std::erase_if(guards, [&](const Expr *guard) {
      return (guard->op == Op::Eq && guard->operands[0] == guard->operands[1]) ||
             std::ranges::count(assumed, guard) > 0;
    });
  }

  int32_t listenersTo(const sys::Synchronisation &broadcast) {
    const auto [entry, added] = listeners.try_emplace(broadcast.parties[1].port, plan.audiences.size());
    if (!added)
      return entry->second;
    Audience audience;
    sys::Edge sender;
    const sys::Port &port = system.ports[entry->first];
    for (const Type *type : system.module().actions[port.actions[0]].parameters)
      sender.data.push_back(
          expressions.use(audience.message.emplace_back(system.module().addVariable("message", type))));
    for (const sys::ListenerGroup &group : plan.partners.listeners) {
      if (group.port != entry->first)
        continue;
      const auto kind = group.directory ? Rendezvous::Kind::Directory : Rendezvous::Kind::Listeners;
      audience.rendezvous.push_back(addRendezvous(kind, port.name, group.port, group.keys));
      Rendezvous &rendezvous = plan.rendezvous.back();
      rendezvous.whyNoDirectory = group.whyNoDirectory;
      if (group.directory) {
        rendezvous.directory = &*group.directory;
        rendezvous.slotCount = group.directory->size();
      }
      for (const EdgeAt at : group.edges) {
        const std::optional<sys::Edge> untested =
            group.directory ? withoutListing(system, *plan.populations, at, *group.directory) : std::nullopt;
        addListener(untested.value_or(*at.edge), at, sender, broadcast);
      }
    }
    plan.audiences.push_back(std::move(audience));
    return entry->second;
  }

  /// An instance is asked once, whichever of its offers the broadcast found, so each tests all the data of `tested`.
  void addListener(const sys::Edge &tested, EdgeAt at, const sys::Edge &sender, const sys::Synchronisation &broadcast) {
    const std::optional<sys::Joint> joint = join(system, tested, sender, true);
    if (!joint)
      return;
    Offer offer{
        OfferKind::Listen, at.location, at.edge, {at.edge->loc, joint->condition, {}, &broadcast, {}, at.edge->actors}};
    const Substitution numbered = closeBinders(expressions, offer.step.condition);
    offer.step.timing = earliestTiming(expressions, system.locations[at.location], offer.step.condition.window);
    // The directory has answered for the binders that are gone, and nothing else reads them.
    Substitution values = joint->values;
    for (const Binder &binder : at.edge->binders)
      if (!binder.isLate())
        values.try_emplace(binder.variable, expressions.anyValue(binder.variable->type));
    offer.values = passedValues(*at.edge, values);
    sys::substitute(expressions, offer.values, numbered);
    offer.rendezvous = static_cast<int32_t>(plan.rendezvous.size() - 1);
    offer.audience = static_cast<int32_t>(plan.audiences.size());
    add(std::move(offer));
  }

  int32_t membersOf(const sys::Synchronisation &share) {
    const auto [entry, added] = locksteps.try_emplace(*share.together, plan.audiences.size());
    if (added) {
      const int32_t rendezvous = addRendezvous(Rendezvous::Kind::Posted, "lockstep " + std::to_string(entry->first),
                                               share.parties[0].port, {});
      plan.audiences.push_back({{rendezvous}});
      add({.kind = OfferKind::Lockstep,
           .step = {.synchronisation = &share},
           .rendezvous = rendezvous,
           .audience = entry->second});
    }
    return entry->second;
  }

  void addHandshakeOffer(OfferKind kind, EdgeAt at, const sys::Synchronisation &handshake, int32_t rendezvous,
                         int32_t side) {
    const sys::Edge &edge = *at.edge;
    forEachExpr(sys::Condition{.window = edge.window}, [&](const Expr *bound) {
      if (readsBinder(expressions, bound, edge))
        throw sys::Obstacle{edge.loc, "the time of this offer depends on its data",
                            "choose the data in a step before it"};
    });
    const Step known{edge.loc,
                     {{}, decidableGuards(expressions, edge), edge.window},
                     earliestTiming(expressions, system.locations[at.location], edge.window),
                     &handshake};
    add({.kind = kind, .location = at.location, .edge = &edge, .step = known, .rendezvous = rendezvous, .side = side});
  }

  /// The side that waits to be called, if a side has one component for each key. A caller goes straight on and a host
  /// does not, so the better host is the side that is more often idle, or that has other things to offer.
  [[nodiscard]] std::optional<int32_t> hostSideOf(const sys::Pairing &pairing) const {
    const auto costAsHost = [&](int32_t side) {
      const std::vector<EdgeAt> &edges = pairing.sides[side];
      const auto isActive = [&](const EdgeAt at) {
        return system.locations[at.location].timeless || !at.edge->window.from.empty();
      };
      const auto isAlone = [&](const EdgeAt at) { return system.locations[at.location].edges.size() == 1; };
      return std::tuple(!pairing.owners[side], layersOf(expressions, edges).size(),
                        std::ranges::any_of(edges, isActive), std::ranges::all_of(edges, isAlone));
    };
    const int32_t side = costAsHost(0) < costAsHost(1) ? 0 : 1;
    const bool fits = pairing.owners[side] && layersOf(expressions, pairing.sides[side]).size() <= MaxLayers;
    return fits && !pairing.symmetric ? std::optional(side) : std::nullopt;
  }

  void addHandshake(const sys::Pairing &pairing) {
    const std::optional<int32_t> host = hostSideOf(pairing);
    if (!host) {
      const int32_t id = addSides(pairing, Rendezvous::Kind::Posted, pairing.sides, 0);
      plan.rendezvous[id].whyNoDirectory =
          pairing.owners[0] || pairing.owners[1]
              ? "one component has too many of its edges at once"
              : "on one side " + pairing.whyNoOwners[0] + ", and on the other " + pairing.whyNoOwners[1];
      return;
    }
    for (const std::vector<EdgeAt> &layer : layersOf(expressions, pairing.sides[*host])) {
      std::array<std::vector<EdgeAt>, 2> sides = pairing.sides;
      sides[*host] = layer;
      Rendezvous &rendezvous = plan.rendezvous[addSides(pairing, Rendezvous::Kind::Hosted, sides, *host)];
      const sys::Directory &directory = *(rendezvous.directory = &*pairing.owners[*host]);
      rendezvous.hasOneCaller = pairing.owners[1 - *host].has_value();
      std::set<const sys::Population *> listed;
      rendezvous.keysImplied =
          directory.positions == pairing.keys &&
          std::ranges::all_of(directory.listings, [&](auto &each) { return listed.insert(each.population).second; });
      rendezvous.firstHost = std::exchange(plan.hosts, plan.hosts + directory.size());
    }
  }

  int32_t addSides(const sys::Pairing &pairing, Rendezvous::Kind kind, const std::array<std::vector<EdgeAt>, 2> &sides,
                   int32_t hostSide) {
    const sys::Synchronisation &handshake = *pairing.synchronisation;
    const std::array ports{handshake.parties[0].port, handshake.parties[1].port};
    const int32_t id =
        addRendezvous(kind, system.ports[ports[0]].name + " | " + system.ports[ports[1]].name, ports[0], pairing.keys);
    plan.rendezvous[id].symmetric = pairing.symmetric;
    plan.rendezvous[id].hostSide = hostSide;
    for (int32_t side = 0; side < 2; ++side) {
      const OfferKind hosted = side == hostSide ? OfferKind::Host : OfferKind::Call;
      for (const EdgeAt at : sides[side])
        addHandshakeOffer(kind == Rendezvous::Kind::Posted ? OfferKind::Posted : hosted, at, handshake, id, side);
    }
    if ((pairs += sides[0].size() * sides[1].size()) > MaxMeetings)
      throw sys::Obstacle{sides[0][0].edge->loc, "too many pairs of steps can communicate", ""};
    for (const int32_t left : plan.rendezvous[id].offers[0])
      for (const int32_t right : plan.rendezvous[id].offers[1])
        addMeeting(left, right);
    return id;
  }

  /// The part of an offer's edge that is still open while it waits: no window, and only the undecided guards.
  static sys::Edge remainder(const Offer &offer) {
    sys::Edge edge = *offer.edge;
    std::erase_if(edge.guards, [&](auto *guard) { return std::ranges::count(offer.step.condition.guards, guard) > 0; });
    edge.window = {};
    edge.outcome = sys::makeOutcome(sys::End{});
    edge.quiet = nullptr;
    return edge;
  }

  void addMeeting(int32_t leftOffer, int32_t rightOffer) {
    Meeting meeting{{leftOffer, rightOffer}};
    const std::array<const Offer *, 2> offers{&plan.offers[leftOffer], &plan.offers[rightOffer]};
    std::array edges{remainder(*offers[0]), remainder(*offers[1])};
    Substitution renaming;
    for (const Variable *variable : system.locations[offers[1]->location].variables)
      renaming[variable] = expressions.use(meeting.otherVariables.emplace_back(expressions.copyOf(variable)));
    meeting.until = wholeTiming(expressions, offers[1]->edge->window).until;
    sys::substitute(expressions, meeting.until, renaming);
    std::ranges::copy(wholeTiming(expressions, offers[0]->edge->window).until, std::back_inserter(meeting.until));
    refreshBinders(expressions, edges[1]);
    substitute(expressions, edges[1], renaming);
    const Exprs assumed = assumeKeysEqual(offers[0]->rendezvous, edges[0], edges[1]);

    const bool timeless =
        std::ranges::any_of(offers, [&](auto *offer) { return system.locations[offer->location].timeless; });
    std::optional<sys::Joint> joint = join(system, edges[0], edges[1], timeless);
    Rendezvous &rendezvous = plan.rendezvous[offers[0]->rendezvous];
    if (!joint) {
      rendezvous.alwaysFits = false;
      return;
    }
    dropTruths(joint->condition.guards, assumed);
    meeting.step = {edges[0].loc, joint->condition, {}, offers[0]->step.synchronisation, joint->data};
    const Substitution numbered = closeBinders(expressions, meeting.step.condition);
    sys::substitute(expressions, meeting.step.data, numbered);
    for (size_t side = 0; side < 2; ++side) {
      meeting.values[side] = passedValues(edges[side], joint->values);
      sys::substitute(expressions, meeting.values[side], numbered);
      std::ranges::copy(edges[side].actors, std::back_inserter(meeting.step.actors));
    }
    rendezvous.alwaysFits &= isSure(expressions, meeting.step) && offers[0]->location != offers[1]->location;
    plan.meetings.push_back(std::move(meeting));
  }

  void finishPlace(const sys::Location &location, Place &place) {
    std::vector<const Step *> ownSteps;
    std::vector<Exprs> cases;
    for (const int32_t id : place.offers) {
      if (plan.offers[id].kind != OfferKind::Alone)
        continue;
      Step unguarded = *ownSteps.emplace_back(&plan.offers[id].step);
      const Exprs guards = std::exchange(unguarded.condition.guards, {});
      if (isSure(expressions, unguarded) && decidableGuards(expressions, ownSteps.back()->condition) == guards)
        cases.push_back(guards);
    }
    if (const auto found = locksteps.find(location.scope); found != locksteps.end())
      place.lockstep = found->second;
    findDeadlines(system, location, ownSteps, place);
    place.holdsClock = location.timeless && !sys::coverAllCases(expressions, cases);
  }

  Plan &plan;
  const sys::System &system;
  Expressions &expressions;
  const std::vector<std::vector<EdgeAt>> edgesAt; ///< For each port.
  std::map<int32_t, int32_t> lanes;               ///< By level.
  std::map<sys::PortId, int32_t> listeners;       ///< Audiences, by the first port that hears the broadcast.
  std::map<sys::ScopeId, int32_t> locksteps;
  size_t pairs = 0;
};

} // namespace

std::unique_ptr<Plan> planNetworkLoop(sys::System system) {
  requireDistinctMoves(system);
  auto plan = std::make_unique<Plan>(std::move(system));
  NetworkPlanner(*plan).run();
  followSchedules(*plan);
  layOutNetwork(*plan);
  return plan;
}

} // namespace aptc::plan
