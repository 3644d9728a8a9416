// Decides which moves of a network the schedules `random` and `latest` can make wait, and gives only those a gate. All
// others are taken as under `earliest`. Plan.h describes gates, lotteries and stars, and docs/simulators.md the rules.
//
// A gate is enough where a move's time depends on nothing but its own window. That is not so if priority lets it hold
// others back while it waits, or if under `latest` it has a *rival*: a move of one of its components that ends later.

#include "Common.h"
#include "aptc/Runtime/Loop.h"

#include <algorithm>

namespace aptc::plan {
namespace {

constexpr int64_t EitherSchedule = rt::PacedAtRandom | rt::PacedLate;

class GatePlanner {
public:
  explicit GatePlanner(Plan &plan) : plan(plan), system(plan.system), expressions(*system.expressions) {
    for (const Offer &offer : plan.offers)
      if (offer.kind != OfferKind::Listen)
        lowestLane = std::max(lowestLane, offer.lane);
  }

  void run(bool isFollowed) {
    for (Offer &offer : plan.offers) {
      if ((offer.kind != OfferKind::Alone && offer.kind != OfferKind::Share) || isUrgent(offer.step))
        continue;
      if (!isAtPoint(plan, offer))
        offer.gated = gate(offer);
      findRivals(offer);
    }
    for (Meeting &meeting : plan.meetings)
      if (!isUrgent(meeting.step))
        planMeeting(meeting);
    for (Rendezvous &rendezvous : plan.rendezvous)
      rendezvous.lottery = lotteryOf(rendezvous);
    dropUnusedGates(isFollowed ? EitherSchedule & ~plan.pacedWhole() : 0);
  }

private:
  [[nodiscard]] const sys::Location &locationOf(const Offer &offer) const { return system.locations[offer.location]; }
  /// Whether its window never closes.
  [[nodiscard]] bool isPatient(const Offer &offer) const {
    return !locationOf(offer).timeless && offer.edge->window.until.empty() && offer.edge->window.period == 1;
  }
  [[nodiscard]] bool isAlwaysOpen(const Offer &offer) const {
    return isPatient(offer) && offer.edge->window.from.empty();
  }
  [[nodiscard]] bool isOnlyOffer(const Offer &offer) const { return plan.places[offer.location].offers.size() == 1; }

  template <typename Test>
  [[nodiscard]] bool allOf(const std::vector<int32_t> &offers, Test test) const {
    return std::ranges::all_of(offers, [&](int32_t id) { return test(plan.offers[id]); });
  }

  /// Whether any two offers in one of its slots make a move.
  [[nodiscard]] bool alwaysMeets(int32_t id) const {
    return plan.rendezvous[id].alwaysFits && !plan.rendezvous[id].hashed;
  }

  void needPacer(int64_t schedules, const Offer &offer, const char *cause) {
    for (const auto &[bit, following] : {std::pair(rt::PacedAtRandom, &plan.random), {rt::PacedLate, &plan.latest}})
      if ((schedules & bit) != 0 && !following->whyPacer) {
        following->paced = true;
        following->whyPacer = sys::Obstacle{offer.step.loc, cause, ""};
      }
  }

  /// The schedules under which a move with a choice of time gets a gate at this offer.
  int64_t gate(const Offer &offer) {
    plan.random.paced = plan.latest.paced = true;
    if (offer.lane != lowestLane)
      needPacer(EitherSchedule, offer, "this step has a choice of time, and holds back those of a lower priority");
    if (!offer.hasTicket())
      needPacer(EitherSchedule, offer, "this step has a choice of time, and several components on either side");
    return EitherSchedule;
  }

  /// Whether no move of `other` can end after one of `offer`, whose moves all end with its own window.
  [[nodiscard]] bool endsNoLater(const Offer &other, const Offer &offer) const {
    const sys::Window &ours = offer.edge->window;
    const sys::Window &theirs = other.edge->window;
    if (locationOf(offer).timeless)
      return true;
    if (ours.until.empty() && other.kind == OfferKind::Alone && theirs.until.empty())
      return theirs.from == ours.from;
    return closesNoLater(expressions, theirs, ours);
  }

  /// The other offers of its location that can be part of a rival.
  [[nodiscard]] std::vector<int32_t> rivalsOf(const Offer &offer) const {
    const bool setsEnd = !offer.isHandshake() || isAtPoint(plan, offer);
    std::vector<int32_t> rivals;
    for (const int32_t id : plan.places[offer.location].offers)
      if (const Offer &other = plan.offers[id];
          &other != &offer && other.kind != OfferKind::Listen && !(setsEnd && endsNoLater(other, offer)) &&
          !sys::guardsExclude(expressions, decidableGuards(expressions, *offer.edge), other.edge->guards))
        rivals.push_back(id);
    return rivals;
  }

  /// An urgent rival that can only be enabled now or not exist at all is taken or gone before time passes. So a step
  /// with one time need only wait for that within its instant.
  void findRivals(Offer &offer) {
    const auto isNowOrNever = [&](const Offer &rival) {
      return (rival.kind == OfferKind::Call || rival.kind == OfferKind::Posted) && isUrgent(rival.step) &&
             isAlwaysOpen(rival) && rival.lane <= offer.lane && alwaysMeets(rival.rendezvous) &&
             allOf(plan.rendezvous[rival.rendezvous].offers[1 - rival.side],
                   [&](const Offer &partner) { return isAlwaysOpen(partner); });
    };
    offer.yieldsTo = rivalsOf(offer);
    if (offer.yieldsTo.empty())
      return;
    plan.latest.paced = true;
    if (offer.kind != OfferKind::Alone || !isAtPoint(plan, offer) || !allOf(offer.yieldsTo, isNowOrNever))
      needPacer(rt::PacedLate, offer, "this step waits for whether its component can act later in another way");
  }

  /// Whether a side of a handshake can be in a move that ends later than another of its component.
  [[nodiscard]] bool hasRivals(const Offer &offer) const {
    const Rendezvous &rendezvous = plan.rendezvous[offer.rendezvous];
    const bool hasOnePartner =
        offer.kind == OfferKind::Call ||
        (offer.kind == OfferKind::Host && rendezvous.hasOneCaller &&
         allOf(rendezvous.offers[1 - offer.side], [&](const Offer &caller) { return isOnlyOffer(caller); }));
    return !rivalsOf(offer).empty() || !(hasOnePartner || isAtPoint(plan, offer));
  }

  void planMeeting(Meeting &meeting) {
    const int32_t hostSide = plan.rendezvous[plan.offers[meeting.offers[0]].rendezvous].hostSide;
    const Offer &host = plan.offers[meeting.offers[hostSide]];
    const Offer &caller = plan.offers[meeting.offers[1 - hostSide]];
    if (!isAtPoint(plan, host) && !isAtPoint(plan, caller))
      meeting.gated = gate(caller);
    if (!hasRivals(caller) && !hasRivals(host))
      return;
    plan.latest.paced = true;
    if ((lotteryOf(plan.rendezvous[host.rendezvous]) & rt::PacedLate) != 0)
      return;
    if (host.lane != lowestLane || !allOf(plan.places[host.location].offers, [&](auto &each) { return isRay(each); }))
      return needPacer(rt::PacedLate, caller, "this step waits for whether one of its parties can act later");
    for (const int32_t id : plan.places[host.location].offers)
      plan.rendezvous[plan.offers[id].rendezvous].isStar = true;
  }

  /// Whether the offer can be one of the host of a star. Its callers then leave only by a step with that host, so a
  /// move that has a rival keeps it until the host arrives anew.
  [[nodiscard]] bool isRay(const Offer &offer) const {
    if (offer.kind != OfferKind::Host)
      return false;
    const auto diesWithIt = [&](const Offer &caller) {
      const std::vector<sys::Invariant> &lives = locationOf(caller).invariants;
      return locationOf(caller).timeless || (lives.size() == 1 && lives[0].alternatives.size() == 1 &&
                                             lives[0].alternatives[0].window.until == caller.edge->window.until);
    };
    const Rendezvous &rendezvous = plan.rendezvous[offer.rendezvous];
    return alwaysMeets(offer.rendezvous) &&
           allOf(rendezvous.offers[offer.side], [&](const Offer &each) { return isAlwaysOpen(each); }) &&
           allOf(rendezvous.offers[1 - offer.side], [&](const Offer &caller) {
             return isOnlyOffer(caller) && (isPatient(caller) || (isAtPoint(plan, caller) && diesWithIt(caller)));
           });
  }

  [[nodiscard]] int64_t lotteryOf(const Rendezvous &rendezvous) const {
    if (rendezvous.kind != Rendezvous::Kind::Hosted || rendezvous.hasOneCaller)
      return 0;
    const std::vector<int32_t> &hosts = rendezvous.offers[rendezvous.hostSide];
    const std::vector<int32_t> &callers = rendezvous.offers[1 - rendezvous.hostSide];
    const Offer &first = plan.offers[hosts[0]];
    if (isUrgent(first.step) || !alwaysMeets(first.rendezvous) ||
        !allOf(hosts, [&](const Offer &each) { return isAlwaysOpen(each); }) ||
        !allOf(callers, [&](const Offer &each) { return isOnlyOffer(each) && isPatient(each); }))
      return 0;
    const bool hasNoOtherRivals = allOf(hosts, [&](const Offer &each) { return isOnlyOffer(each); }) &&
                                  allOf(callers, [&](const Offer &each) { return isAlwaysOpen(each); });
    return hasNoOtherRivals ? EitherSchedule : rt::PacedAtRandom;
  }

  void dropUnusedGates(int64_t used) {
    const bool late = (used & rt::PacedLate) != 0;
    for (Rendezvous &rendezvous : plan.rendezvous) {
      plan.gatedUnder |= rendezvous.lottery &= used;
      plan.postpones |= rendezvous.isStar &= late;
    }
    for (Meeting &meeting : plan.meetings)
      plan.gatedUnder |= meeting.gated &= used & ~plan.rendezvous[plan.offers[meeting.offers[0]].rendezvous].lottery;
    for (Offer &offer : plan.offers) {
      plan.gatedUnder |= offer.gated &= used;
      if (!late)
        offer.yieldsTo.clear();
    }
    plan.lanes += plan.postpones ? 1 : 0;
  }

  Plan &plan;
  const sys::System &system;
  Expressions &expressions;
  int32_t lowestLane = 0;
};

} // namespace

bool hostsLottery(const Plan &plan, const Offer &offer) {
  return offer.kind == OfferKind::Host && plan.rendezvous[offer.rendezvous].lottery != 0;
}

void placeGates(Plan &plan, bool isFollowed) {
  GatePlanner(plan).run(isFollowed);
}

} // namespace aptc::plan
