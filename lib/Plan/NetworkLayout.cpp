// Decides what the instances of a network must keep beside their variables, and where its slots lie.

#include "Common.h"
#include "aptc/Runtime/Network.h"

#include <algorithm>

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

void findTimers(Plan &plan) {
  bool isFew = true;
  for (sys::LocationId id = 0; id < std::ssize(plan.places); ++id) {
    Place &place = plan.places[id];
    const auto needsTimer = [&](int32_t each) {
      const Offer &offer = plan.offers[each];
      return offer.kind != OfferKind::Listen &&
             (!offer.step.timing.from.empty() || offer.step.timing.period != 1 || expires(offer) || offer.gate >= 0 ||
              (offer.kind == OfferKind::Host && plan.rendezvous[offer.rendezvous].lottery != 0));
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
  plan.fewTimers = isFew && count <= rt::FewTimers::Count ? static_cast<int32_t>(count) : 0;
}

} // namespace

bool expires(const Offer &offer) {
  // A step alone is taken before time passes, and a caller or a host has its window tested when they meet.
  const bool isPosted = offer.kind == OfferKind::Posted || offer.kind == OfferKind::Share;
  return (isPosted && !offer.step.timing.until.empty()) ||
         ((isPosted || offer.isHandshake()) && offer.step.timing.period != 1);
}

void layOutNetwork(Plan &plan) {
  placeGateWords(plan);
  placePostings(plan);
  findTimers(plan);
  for (const bool stars : {true, false})
    for (Rendezvous &rendezvous : plan.rendezvous)
      if (rendezvous.isStar == stars)
        rendezvous.firstSlot = std::exchange(plan.slots, plan.slots + (stars ? 2 : 1) * rendezvous.slotCount);
  if (plan.slots + plan.hosts / 8 > MaxSlots)
    throw sys::Obstacle{{}, "the channels have too many values between them", ""};
}

} // namespace aptc::plan
