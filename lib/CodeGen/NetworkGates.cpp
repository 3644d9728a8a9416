// The gates by which a network follows `random` and `latest`. A move that is enabled gets its ticket as under
// `earliest`, and its gate refuses the step until the move is due. include/aptc/Plan/Plan.h describes lotteries and
// stars.

#include "NetworkEmitter.h"

namespace aptc::codegen {

using plan::OfferKind;
using rt::NetworkState;

namespace {

bool isRayOfStar(const plan::Plan &plan, const plan::Offer &offer, OfferKind kind) {
  return offer.kind == kind && plan.rendezvous[offer.rendezvous].isStar;
}

} // namespace

void NetworkEmitter::noteArrival(sys::LocationId id, Value *mark, Value *now) {
  const plan::Place &place = plan.places[id];
  // A caller that cannot wait ends no later than any other move, so it is no rival.
  const plan::Offer *caller = place.offers.empty() ? nullptr : &plan.offers[place.offers[0]];
  const bool announces = caller && isRayOfStar(plan, *caller, OfferKind::Call) && !system.locations[id].timeless;
  under(place.notesArrival ? rt::PacedAtRandom | rt::PacedLate
        : announces        ? rt::PacedLate
                           : 0,
        [&] {
          branch(ir.CreateNot(hasBits(mark, rt::Ticket::Woken)), [&] {
            if (place.notesArrival) {
              Value *arrivals = networkField(offsetof(NetworkState, arrivals));
              addTo(arrivals, 1);
              ir.CreateStore(load(arrivals), field(address(self), offsetsAt(id).arrival));
              ir.CreateStore(now, field(address(self), offsetsAt(id).arrival + 8));
            }
            under(announces ? rt::PacedLate : 0, [&] {
              const Opening next = opening(caller->step.condition, caller->step.timing, now);
              when(next.possible, [&] {
                service("aptc_driver_announce", {slotFor(*caller), next.time, word(isAtPoint(plan, *caller) ? 1 : 0)});
              });
            });
          });
        });
}

void NetworkEmitter::postFirst(int32_t id, Value *mark) {
  const plan::Offer &offer = plan.offers[id];
  int64_t onArrival = offer.gated;
  for (const size_t meeting : llvm::make_second_range(functions.meetingsOf[id]))
    onArrival |= plan.meetings[meeting].gated;
  if (isRayOfStar(plan, offer, OfferKind::Call) && !system.locations[offer.location].timeless)
    onArrival |= rt::PacedLate;
  const auto postIf = [&](uint64_t bits) {
    branch(ir.CreateICmpEQ(ir.CreateAnd(mark, bits), ir.getInt64(rt::Ticket::Unposted)), [&] {
      ir.CreateCall(functions.locations[offer.location].renew, {state, self, mark});
      ir.CreateRetVoid();
    });
  };
  under(onArrival, [&] { postIf(rt::Ticket::Unposted | rt::Ticket::Woken); });
  under(offer.kind == OfferKind::Call ? plan.rendezvous[offer.rendezvous].lottery : 0,
        [&] { postIf(rt::Ticket::Unposted); });
}

/// The time of the offer's move. It is drawn anew if `since`, the number of the last arrival of a party, has changed. A
/// move is tried in the instant at which it becomes enabled, so that is where its window begins.
Value *NetworkEmitter::keptTime(const plan::Offer &offer, Value *since, const Exprs &until) {
  Value *due = field(address(self), offsetsAt(offer.location).gates + 16 * int64_t{offer.gate});
  branch(ir.CreateICmpNE(load(at(due, 1)), since), [&] {
    ir.CreateStore(service("aptc_gate_due", {extreme(Op::Min, until, word(rt::Never))}, unit.word), due);
    ir.CreateStore(since, at(due, 1));
  });
  return load(due, "due");
}

void NetworkEmitter::unlessLastChance(const plan::Offer &offer, Action body) {
  rarely(
      ir.CreateIsNotNull(load(networkField(offsetof(NetworkState, isLastChance)))),
      [&] { service("aptc_gate_end_last_chance", {word(offer.lane)}); }, body);
}

void NetworkEmitter::passGate(int32_t id, Value *mark, Value *now) {
  const plan::Offer &offer = plan.offers[id];
  under(offer.gated, [&] {
    unlessLastChance(offer, [&] {
      Value *since = load(field(address(self), offsetsAt(offer.location).arrival));
      Value *due = keptTime(offer, since, plan::wholeTiming(*system.expressions, offer.step.condition.window).until);
      branch(ir.CreateICmpSGT(due, now), [&] { refuse(id, mark, due); });
    });
  });
  under(offer.yieldsTo.empty() ? 0 : rt::PacedLate, [&] {
    const auto yield = [&] {
      branch(
          hasBits(mark, rt::Ticket::Unposted),
          [&] { ir.CreateCall(functions.locations[offer.location].renew, {state, self, mark}); },
          [&] { issue({functions.take[id], self, mark, ir.getFalse(), offer.lane}); });
      ir.CreateRetVoid();
    };
    // A rival's window is cut that long after the present, so with no wait at all it ends no later.
    Value *endsLater = ir.CreateIsNotNull(get(offsetof(AptcLoop, maxWait)));
    for (const int32_t each : offer.yieldsTo) {
      const plan::Offer &rival = plan.offers[each];
      branch(ir.CreateAnd(endsLater, isOpen(rival.step.condition, rival.step.timing, now)), [&] {
        const size_t partners = offsetof(rt::Slot, count) + sizeof(uint32_t) * (1 - rival.side);
        branch(rival.kind == OfferKind::Call ? ir.CreateIsNotNeg(askHost(rival, hostOf(rival)))
                                             : ir.CreateIsNotNull(loadAt(slotFor(rival), partners)),
               yield);
      });
    }
  });
}

/// The variables of the meeting must be bound.
void NetworkEmitter::passGate(const plan::Meeting &meeting, int32_t caller, Value *host, Value *mark, Value *now) {
  const plan::Offer &offer = plan.offers[caller];
  const plan::Rendezvous &rendezvous = plan.rendezvous[offer.rendezvous];
  const plan::Offer &hosting = plan.offers[meeting.offers[rendezvous.hostSide]];
  const auto hasRival = [&](Value *end) {
    return ir.CreateICmpSGT(ir.CreateCall(functions.horizon[offer.rendezvous], {state, host}), end);
  };
  const auto wait = [&](Value *due) {
    service("aptc_driver_readmit", {mark});
    refuse(caller, mark, due);
  };
  const int64_t asStar = rendezvous.isStar && !meeting.step.synchronisation->urgent ? rt::PacedLate : 0;

  under(rendezvous.lottery, [&] { unlessLastChance(offer, [] {}); });
  under(meeting.gated, [&] {
    unlessLastChance(offer, [&] {
      Value *since =
          ir.CreateBinaryIntrinsic(llvm::Intrinsic::smax, load(field(address(self), offsetsAt(offer.location).arrival)),
                                   load(field(address(host), offsetsAt(hosting.location).arrival)));
      Value *due = keptTime(offer, since, meeting.until);
      branch(ir.CreateICmpSGT(due, now), [&] { wait(due); });
      under(asStar, [&] { branch(hasRival(due), [&] { wait(nullptr); }); });
    });
  });
  // A caller that dies with its one instant is taken despite a rival, but only after every move that has none.
  under(isAtPoint(plan, offer) ? asStar : 0, [&] {
    Value *isAlone = ir.CreateIsNull(load(networkField(offsetof(NetworkState, busy))));
    branch(ir.CreateNot(ir.CreateOr(isAlone, hasBits(mark, rt::Ticket::Needed))), [&] {
      branch(hasRival(now), [&] {
        service("aptc_driver_readmit", {mark});
        branch(
            hasBits(mark, rt::Ticket::Unposted),
            [&] { ir.CreateCall(functions.locations[offer.location].renew, {state, self, mark}); },
            [&] { service("aptc_driver_postpone", {functions.take[caller], self}); });
        ir.CreateRetVoid();
      });
    });
  });
  under(rendezvous.isStar && !isAtPoint(plan, offer) ? rt::PacedLate : 0, [&] {
    forget();
    begin(offer.location);
    addTo(field(address(slotFor(offer)), sizeof(rt::Parking) + offsetof(rt::Horizon, patient)), -1);
  });
}

void NetworkEmitter::emitHorizon(const plan::Rendezvous &rendezvous) {
  llvm::SetVector<int32_t> locations;
  for (const int32_t id : rendezvous.offers[rendezvous.hostSide])
    locations.insert(plan.offers[id].location);
  dispatch(loadAt(function->getArg(1), offsetof(rt::Instance, location)), locations.getArrayRef(), [&](int32_t id) {
    Value *now = begin(id);
    Value *arrivedAt = load(field(address(self), offsetsAt(id).arrival + 8));
    Value *latest = variable("latest");
    ir.CreateStore(word(0), latest);
    for (const int32_t each : plan.places[id].offers)
      if (const plan::Offer &offer = plan.offers[each]; isRayOfStar(plan, offer, OfferKind::Host))
        when(isOpen(offer.step.condition, offer.step.timing, now), [&] {
          Value *end = service("aptc_driver_horizon", {slotFor(offer), arrivedAt}, unit.word);
          ir.CreateStore(ir.CreateBinaryIntrinsic(llvm::Intrinsic::smax, end, load(latest)), latest);
        });
    ir.CreateRet(load(latest));
  });
}

} // namespace aptc::codegen
