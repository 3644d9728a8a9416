// Decides what the instances of a network must keep beside their variables, and where its slots lie.

#include "Common.h"
#include "aptc/Runtime/Network.h"
#include "aptc/Symbolic/Affine.h"

#include <algorithm>
#include <set>

namespace aptc::plan {
namespace {

constexpr int64_t MaxSlots = 1 << 26;

void noteArrivals(Plan &plan, const Offer &offer) {
  Place &place = plan.places[offer.location];
  place.notesArrival = plan.layouts[place.role].notesArrival = true;
}

void placeGateWords(Plan &plan) {
  std::vector<bool> hasGate(plan.offers.size());
  for (const Meeting &meeting : plan.meetings)
    for (const int32_t id : meeting.offers)
      if (meeting.gated != 0) {
        hasGate[id] = plan.offers[id].kind == OfferKind::Call;
        noteArrivals(plan, plan.offers[id]);
      }
  for (Place &place : plan.places) {
    int32_t gates = 0;
    for (const int32_t id : place.offers) {
      Offer &offer = plan.offers[id];
      if (hasGate[id] || offer.gated != 0)
        offer.gate = gates++;
      if (offer.gate >= 0 || (offer.kind == OfferKind::Host && plan.rendezvous[offer.rendezvous].isStar))
        noteArrivals(plan, offer);
    }
    plan.layouts[place.role].gates = std::max(plan.layouts[place.role].gates, gates);
  }
}

void placePostings(Plan &plan) {
  std::map<std::tuple<int32_t, int32_t, int32_t>, int32_t> listenings; // By role, rendezvous and turn in a location.
  for (size_t id = 0; id < plan.places.size(); ++id) {
    const Place &place = plan.places[id];
    Layout &layout = plan.layouts[place.role];
    // A member of a lockstep counts in its slot even if it has no share to offer, since it then holds up the others.
    int32_t postings = plan.system.scopes[plan.system.locations[id].scope].lockstep ? 1 : 0;
    std::map<int32_t, int32_t> turns;
    for (const int32_t each : place.offers) {
      Offer &offer = plan.offers[each];
      if (offer.kind == OfferKind::Posted)
        offer.posting = postings++;
      if (offer.kind != OfferKind::Listen || plan.rendezvous[offer.rendezvous].kind != Rendezvous::Kind::Listeners)
        continue;
      const int32_t turn = turns[offer.rendezvous]++;
      const auto [entry, added] = listenings.try_emplace({place.role, offer.rendezvous, turn}, layout.listenings);
      layout.listenings += added ? 1 : 0;
      offer.posting = entry->second;
      plan.audiences[offer.audience].findsTwice |= turn > 0;
    }
    layout.postings = std::max(layout.postings, postings);
  }
  for (Audience &audience : plan.audiences)
    audience.findsTwice |= std::ranges::count_if(audience.rendezvous, [&](int32_t id) {
                             return plan.rendezvous[id].kind == Rendezvous::Kind::Listeners;
                           }) > 1;
}

/// Whether the offer opens so soon after some instant of its component that its timer will lie on the wheel.
bool opensSoon(Expressions &expressions, const Offer &offer) {
  return std::ranges::all_of(offer.step.timing.from, [&](const Expr *from) {
    Affine wait = toAffine(expressions, from);
    std::erase_if(wait.terms, [](const Affine::Term &term) { return term.atom->type->isInstant; });
    return neverNegative(expressions, wait.times(-1).shifted(rt::NetworkState::WheelSize - 1));
  });
}

/// Short delays in discrete time bring many ties. The wheel hands those over at once, while a minimum is taken anew for
/// each.
bool suitsWheel(const Plan &plan, Wide timers) {
  constexpr int fewestTimers = 9;
  std::vector<bool> isSoon(plan.layouts.size(), true);
  for (const Offer &offer : plan.offers)
    if (offer.kind != OfferKind::Lockstep && !opensSoon(*plan.system.expressions, offer))
      isSoon[plan.places[offer.location].role] = false;
  Wide soon = 0;
  for (const sys::Population &population : plan.populations->initial)
    if (const int32_t role = plan.places[population.spawns[0]->location].role;
        plan.layouts[role].hasTimer && isSoon[role])
      soon += population.size();
  return plan.system.module().timing.discrete && timers >= fewestTimers && 2 * soon >= timers;
}

void findTimers(Plan &plan) {
  bool isFew = true;
  for (sys::LocationId id = 0; id < std::ssize(plan.places); ++id) {
    Place &place = plan.places[id];
    const auto needsTimer = [&](int32_t each) {
      const Offer &offer = plan.offers[each];
      return offer.kind != OfferKind::Listen && (!offer.step.timing.from.empty() || offer.step.timing.period != 1 ||
                                                 expires(offer) || offer.gate >= 0 || hostsLottery(plan, offer));
    };
    place.hasTimer = !plan.system.locations[id].timeless &&
                     (!place.deadlines.empty() || std::ranges::any_of(place.offers, needsTimer));
    plan.layouts[place.role].hasTimer |= place.hasTimer;
  }
  for (sys::LocationId id = 0; id < std::ssize(plan.places); ++id)
    isFew &= plan.populations->isStatic(id) || !plan.layouts[plan.places[id].role].hasTimer;
  Wide count = 0;
  for (const sys::Population &population : plan.populations->initial)
    count += plan.layouts[plan.places[population.spawns[0]->location].role].hasTimer ? population.size() : 0;
  plan.fewTimers = isFew && count <= rt::FewTimers::Count && !suitsWheel(plan, count) ? static_cast<int32_t>(count) : 0;
}

/// A timer is not stopped when its location is left, but when the instance next waits somewhere. This finds the
/// locations at which it has to look.
void findLingeringTimers(Plan &plan) {
  std::vector<sys::LocationId> pending;
  const auto passOn = [&](sys::LocationId id) {
    for (const sys::Edge &edge : plan.system.locations[id].edges)
      forEachEnter(edge.outcome, [&](const sys::Enter &enter, bool spawns) {
        if (!spawns && !std::exchange(plan.places[enter.location].keepsTimer, true))
          pending.push_back(enter.location);
      });
  };
  for (sys::LocationId id = 0; id < std::ssize(plan.places); ++id)
    if (plan.places[id].hasTimer && !stepsAfterTimer(plan, plan.places[id]))
      passOn(id);
  while (!pending.empty()) {
    const sys::LocationId id = pending.back();
    pending.pop_back();
    // An instance need not wait where it can go straight on.
    const bool waits =
        !plan.system.locations[id].timeless && std::ranges::none_of(plan.places[id].offers, [&](int32_t each) {
          return plan.offers[each].hasTicket() && plan.offers[each].step.timing.from.empty();
        });
    if (!waits)
      passOn(id);
  }
}

/// Each slot is cleared for each run, so there must not be many more of them than hosts.
bool parksOne(const Plan &plan, const Rendezvous &rendezvous) {
  if (rendezvous.kind != Rendezvous::Kind::Hosted || !rendezvous.hasOneCaller || rendezvous.hashed ||
      rendezvous.isStar || rendezvous.slotCount > 16 + 2 * rendezvous.directory->size())
    return false;
  std::set<sys::LocationId> seen;
  return std::ranges::all_of(rendezvous.offers[1 - rendezvous.hostSide],
                             [&](int32_t id) { return seen.insert(plan.offers[id].location).second; });
}

} // namespace

bool expires(const Offer &offer) {
  // A step alone is taken before time passes, and a caller or a host has its window tested when they meet.
  const bool isPosted = offer.kind == OfferKind::Posted || offer.kind == OfferKind::Share;
  return (isPosted && !offer.step.timing.until.empty()) ||
         ((isPosted || offer.isHandshake()) && offer.step.timing.period != 1);
}

bool wakesOnlyFor(const Plan &plan, const Offer &offer) {
  const Place &place = plan.places[offer.location];
  const sys::Condition &condition = offer.step.condition;
  if (offer.step.timing.period != 1 ||
      std::ranges::any_of(place.offers, [&](int32_t each) { return expires(plan.offers[each]); }))
    return false;
  return std::ranges::all_of(place.deadlines, [&](const sys::Invariant &life) {
    return life.alternatives.size() == 1 && life.alternatives[0].guards.empty() &&
           life.alternatives[0].binders.empty() && condition.guards.empty() && condition.binders.empty() &&
           condition.window.from.size() == 1 && !condition.window.from[0].strict &&
           condition.window.until == condition.window.from &&
           life.alternatives[0].window.until == condition.window.from;
  });
}

bool stepsAfterTimer(const Plan &plan, const Place &place) {
  if (place.offers.size() != 1)
    return false;
  const Offer &only = plan.offers[place.offers[0]];
  return only.hasTicket() && only.gate < 0 && !only.step.timing.from.empty() && wakesOnlyFor(plan, only);
}

void layOutNetwork(Plan &plan) {
  placeGateWords(plan);
  placePostings(plan);
  findTimers(plan);
  findLingeringTimers(plan);
  const auto placeSlots = [&](bool isStar, bool parksOne) {
    for (Rendezvous &each : plan.rendezvous)
      if (each.isStar == isStar && each.parksOne == parksOne)
        each.firstSlot = std::exchange(plan.slots, plan.slots + (isStar ? 2 : 1) * each.slotCount);
    return plan.slots;
  };
  for (Rendezvous &rendezvous : plan.rendezvous)
    rendezvous.parksOne = parksOne(plan, rendezvous);
  plan.firstLoneSlot = placeSlots(true, false);
  plan.firstPlainSlot = placeSlots(false, true);
  placeSlots(false, false);
  if (plan.slots + plan.hosts / 8 > MaxSlots)
    throw sys::Obstacle{{}, "the channels have too many values between them", ""};
}

} // namespace aptc::plan
