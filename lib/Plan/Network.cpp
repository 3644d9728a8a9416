// The offers of a network, the slots in which they wait, and the meetings of those that can fit each other.

#include "aptc/Runtime/Network.h"
#include "Common.h"
#include "aptc/System/Join.h"
#include "aptc/System/Walk.h"

#include <algorithm>
#include <set>

namespace aptc::plan {
namespace {

constexpr int64_t MaxDirectSlots = 1 << 20;
constexpr int64_t HashedSlots = 1 << 16;
constexpr int64_t MaxSlots = 1 << 26;
constexpr size_t MaxMeetings = 3'000;
constexpr int32_t LapseLevel = INT32_MAX;

struct EdgeAt {
  sys::LocationId location = 0;
  const sys::Edge *edge = nullptr;
};

/// The edges of some ports, grouped by which of their arguments they know before they have a partner.
using EdgesByKnowledge = std::map<std::vector<size_t>, std::vector<EdgeAt>>;

class NetworkPlanner {
public:
  explicit NetworkPlanner(Plan &plan)
      : plan(plan), system(plan.system), expressions(*system.expressions), edgesAt(system.ports.size()) {}

  void run() {
    plan.isNetwork = true;
    plan.places.resize(system.locations.size());
    layOutVariables(plan);
    std::vector<EdgeAt> lapses;
    for (sys::LocationId id = 0; id < std::ssize(system.locations); ++id)
      for (const sys::Edge &edge : system.locations[id].edges)
        (edge.port == sys::Lapse ? lapses : edgesAt[edge.port]).push_back({id, &edge});
    numberLanes(!lapses.empty());
    for (const EdgeAt at : lapses)
      add(alone(OfferKind::Alone, at, nullptr));
    for (const sys::Synchronisation &synchronisation : system.synchronisations)
      addOffers(synchronisation);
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
      return !location.edges.empty() && location.edges[0].quiet != nullptr;
    });
    plan.lanes = 0;
    for (const int32_t level : levels) {
      if (level == 0 && hasQuiet)
        plan.quietLane = plan.lanes++;
      lanes[level] = plan.lanes++;
    }
    if (plan.lanes > rt::NetworkState::MaxLanes)
      throw sys::Obstacle{{}, "the chain of priorities is too long", ""};
  }

  int32_t add(Offer offer) {
    const auto id = static_cast<int32_t>(plan.offers.size());
    offer.lane = lanes.at(offer.step.synchronisation ? offer.step.synchronisation->level : LapseLevel);
    if (offer.kind != OfferKind::Lockstep)
      plan.places[offer.location].offers.push_back(id);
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
    if (!edges.empty() && showsInput(system, synchronisation))
      throw sys::Obstacle{edges[0].edge->loc, "this input belongs to a system that is too large to fuse", ""};
    if (synchronisation.isHandshake())
      return addHandshake(synchronisation);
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

  void groupEdges(sys::PortId port, EdgesByKnowledge &groups) {
    for (const EdgeAt at : edgesAt[port]) {
      const sys::Edge &edge = *at.edge;
      const bool guarded = decidableGuards(expressions, edge).size() == edge.guards.size();
      std::vector<size_t> known;
      for (size_t i = 0; i < edge.data.size(); ++i)
        if (const Expr *value = edge.data[i]; value->type->isScalar() && !readsBinder(expressions, value, edge) &&
                                              !expressions.mentions(value, system.now) &&
                                              (guarded || !expressions.ranges.mayFail(value)))
          known.push_back(i);
      groups[known].push_back(at);
    }
  }

  int32_t addRendezvous(std::string name, sys::PortId port, std::vector<size_t> keys) {
    Rendezvous rendezvous{std::move(name), std::move(keys)};
    for (const size_t key : rendezvous.keys) {
      const Type *type = system.module().actions[system.ports[port].actions[0]].parameters[key];
      rendezvous.keyTypes.push_back(type);
      rendezvous.hashed |= Wide{rendezvous.slotCount} * type->cardinality() > MaxDirectSlots;
      rendezvous.slotCount = rendezvous.hashed ? HashedSlots : rendezvous.slotCount * type->cardinality();
    }
    if (!plan.rendezvous.empty())
      rendezvous.firstSlot = plan.rendezvous.back().firstSlot + plan.rendezvous.back().slotCount;
    if (rendezvous.firstSlot > MaxSlots)
      throw sys::Obstacle{{}, "the channels have too many values between them", ""};
    plan.rendezvous.push_back(std::move(rendezvous));
    return static_cast<int32_t>(plan.rendezvous.size() - 1);
  }

  /// Two parties that wait in one slot agree on its keys already, so their data need not be compared there.
  void assumeKeysEqual(int32_t id, const sys::Edge &edge, sys::Edge &other) const {
    if (const Rendezvous &rendezvous = plan.rendezvous[id]; !rendezvous.hashed)
      for (const size_t key : rendezvous.keys)
        other.data[key] = edge.data[key];
  }

  /// Drops the equations between an expression and itself, which stay if the expression can fail.
  static void dropTruths(Exprs &guards) {
    std::erase_if(guards,
                  [](const Expr *guard) { return guard->op == Op::Eq && guard->operands[0] == guard->operands[1]; });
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
    EdgesByKnowledge groups;
    for (const sys::Party &party : std::span(broadcast.parties).subspan(1))
      groupEdges(party.port, groups);
    for (const auto &[keys, edges] : groups) {
      audience.rendezvous.push_back(addRendezvous(port.name, entry->first, keys));
      for (const EdgeAt at : edges) {
        // An instance is asked once, whichever of its offers the broadcast found, so each tests all its data.
        const std::optional<sys::Joint> joint = join(system, *at.edge, sender, true);
        if (!joint)
          continue;
        Offer offer{OfferKind::Listen,
                    at.location,
                    at.edge,
                    {at.edge->loc, joint->condition, {}, &broadcast, {}, at.edge->actors}};
        const Substitution numbered = closeBinders(expressions, offer.step.condition);
        offer.step.timing = earliestTiming(expressions, system.locations[at.location], offer.step.condition.window);
        offer.values = passedValues(*at.edge, joint->values);
        sys::substitute(expressions, offer.values, numbered);
        offer.rendezvous = audience.rendezvous.back();
        offer.audience = entry->second;
        add(std::move(offer));
      }
    }
    plan.audiences.push_back(std::move(audience));
    return entry->second;
  }

  int32_t membersOf(const sys::Synchronisation &share) {
    const auto [entry, added] = locksteps.try_emplace(*share.together, plan.audiences.size());
    if (added) {
      const int32_t rendezvous = addRendezvous("lockstep " + std::to_string(entry->first), share.parties[0].port, {});
      plan.audiences.push_back({{rendezvous}});
      add({.kind = OfferKind::Lockstep,
           .step = {.synchronisation = &share},
           .rendezvous = rendezvous,
           .audience = entry->second});
    }
    return entry->second;
  }

  int32_t addHandshakeOffer(EdgeAt at, const sys::Synchronisation &handshake, int32_t rendezvous, int32_t side) {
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
    return add({.kind = OfferKind::Handshake,
                .location = at.location,
                .edge = &edge,
                .step = known,
                .rendezvous = rendezvous,
                .side = side});
  }

  void addHandshake(const sys::Synchronisation &handshake) {
    const std::array ports{handshake.parties[0].port, handshake.parties[1].port};
    std::array<EdgesByKnowledge, 2> groups;
    for (size_t side = 0; side < 2; ++side)
      groupEdges(ports[side], groups[side]);
    for (const auto &[leftKnown, leftEdges] : groups[0]) {
      for (const auto &[rightKnown, rightEdges] : groups[1]) {
        if (ports[0] == ports[1] && rightKnown < leftKnown)
          continue;
        std::vector<size_t> keys;
        std::ranges::set_intersection(leftKnown, rightKnown, std::back_inserter(keys));
        const int32_t id =
            addRendezvous(system.ports[ports[0]].name + " | " + system.ports[ports[1]].name, ports[0], keys);
        plan.rendezvous[id].symmetric = ports[0] == ports[1] && leftKnown == rightKnown;
        std::array<std::vector<int32_t>, 2> offers;
        for (int32_t side = 0; side < 2; ++side)
          for (const EdgeAt at : side == 0 ? leftEdges : rightEdges)
            offers[side].push_back(addHandshakeOffer(at, handshake, id, side));
        if ((pairs += offers[0].size() * offers[1].size()) > MaxMeetings)
          throw sys::Obstacle{leftEdges[0].edge->loc, "too many pairs of steps can communicate", ""};
        for (const int32_t left : offers[0])
          for (const int32_t right : offers[1])
            addMeeting(left, right);
      }
    }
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
    refreshBinders(expressions, edges[1]);
    substitute(expressions, edges[1], renaming);
    assumeKeysEqual(offers[0]->rendezvous, edges[0], edges[1]);

    const bool timeless =
        std::ranges::any_of(offers, [&](auto *offer) { return system.locations[offer->location].timeless; });
    std::optional<sys::Joint> joint = join(system, edges[0], edges[1], timeless);
    Rendezvous &rendezvous = plan.rendezvous[offers[0]->rendezvous];
    if (!joint) {
      rendezvous.alwaysFits = false;
      return;
    }
    dropTruths(joint->condition.guards);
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
    // A member of a lockstep counts in its slot even if it has no share to offer, since it then holds up the others.
    int32_t postings = system.scopes[location.scope].lockstep ? 1 : 0;
    for (const int32_t id : place.offers) {
      Offer &offer = plan.offers[id];
      if (offer.kind == OfferKind::Alone)
        ownSteps.push_back(&offer.step);
      else if (offer.kind != OfferKind::Share)
        offer.posting = postings++;
    }
    if (const auto found = locksteps.find(location.scope); found != locksteps.end())
      place.lockstep = found->second;
    plan.layouts[place.role].postings = std::max(plan.layouts[place.role].postings, postings);
    findDeadlines(system, location, ownSteps, place);
    place.holdsClock =
        location.timeless && std::ranges::none_of(ownSteps, [&](auto *step) { return isSure(expressions, *step); });
  }

  Plan &plan;
  const sys::System &system;
  Expressions &expressions;
  std::vector<std::vector<EdgeAt>> edgesAt; ///< For each port.
  std::map<int32_t, int32_t> lanes;         ///< By level.
  std::map<sys::PortId, int32_t> listeners; ///< Audiences, by the first port that hears the broadcast.
  std::map<sys::ScopeId, int32_t> locksteps;
  size_t pairs = 0;
};

} // namespace

std::unique_ptr<Plan> planNetworkLoop(sys::System system) {
  requireDistinctMoves(system);
  auto plan = std::make_unique<Plan>(std::move(system));
  NetworkPlanner(*plan).run();
  plan->freeOfRaces = isFreeOfRaces(*plan);
  followSchedules(*plan);
  return plan;
}

} // namespace aptc::plan
