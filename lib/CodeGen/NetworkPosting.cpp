// An instance of a network that has to wait: it issues tickets, posts offers and sets its timer, and later takes them
// back.

#include "NetworkEmitter.h"

namespace aptc::codegen {

using plan::OfferKind;
using rt::NetworkState;

Value *NetworkEmitter::postingCell(const plan::Offer &offer) {
  const InstanceOffsets offsets = offsetsAt(offer.location);
  const int64_t first = offer.kind == OfferKind::Listen ? offsets.listenings : offsets.postings;
  return ir.CreateAdd(
      self, word((first + std::max(offer.posting, 0) * int64_t{sizeof(rt::Posting)}) / int64_t{sizeof(rt::Cell)}));
}

/// Whether an instance can leave the location by one step while a ticket for another, or for the same, is still about.
bool NetworkEmitter::leavesTickets(sys::LocationId id) const {
  const plan::Place &place = plan.places[id];
  return llvm::any_of(place.offers, [&](int32_t each) {
    const plan::Offer &offer = plan.offers[each];
    return offer.hasTicket() &&
           (place.offers.size() > 1 || offer.gate >= 0 || !place.deadlines.empty() || plan::expires(offer));
  });
}

/// A ticket can outlive its move if the instance leaves by another step, or is woken or renewed while it is about.
bool NetworkEmitter::checksStamp(const plan::Offer &offer) const {
  const plan::Place &place = plan.places[offer.location];
  return leavesTickets(offer.location) || (offer.kind == OfferKind::Call && plan.hasGates()) ||
         (place.hasTimer && !stepsAfterTimer(plan, place));
}

bool NetworkEmitter::mayHoldClock(sys::LocationId id) const {
  return plan.places[id].holdsClock || !plan.places[id].deadlines.empty();
}

void NetworkEmitter::changeStamp() {
  Value *stamp = field(address(self), offsetof(rt::Instance, stamp));
  ir.CreateStore(ir.CreateAdd(ir.CreateLoad(ir.getInt32Ty(), stamp), ir.getInt32(1)), stamp);
}

Value *NetworkEmitter::isQuiet(const plan::Offer &offer) {
  if (offer.edge->quiet == nullptr)
    return ir.getFalse();
  Value *quiet = test(offer.edge->quiet);
  return ir.CreateAnd(quiet, ir.CreateIsNull(get(offsetof(AptcLoop, evenTies), "even_ties")));
}

/// No other move is enabled, or the move is quiet and no other has a higher priority. A timer that is still to be woken
/// may bring one that has.
Value *NetworkEmitter::comesNext(Value *quiet) {
  Value *busy = load(networkField(offsetof(NetworkState, busy)), "busy");
  if (quiet == ir.getFalse())
    return ir.CreateIsNull(busy);
  const uint64_t before = (rt::bitOfLane(plan.quietLane) - 1) & ~(plan.quietLane == 0 ? NetworkState::Waking : 0);
  return ir.CreateIsNull(ir.CreateAnd(busy, ir.CreateSelect(quiet, ir.getInt64(before), word(-1))));
}

void NetworkEmitter::issue(const IssuedTicket &ticket) {
  const auto into = [&](int32_t lane) {
    service("aptc_driver_ticket", {ticket.take, ticket.owner, ticket.stamp, word(lane)});
  };
  if (ticket.quiet == ir.getFalse())
    into(ticket.lane);
  else
    branch(ticket.quiet, [&] { into(plan.quietLane); }, [&] { into(ticket.lane); });
}

void NetworkEmitter::park(int32_t id, Value *slot) {
  const bool isLone = plan.rendezvous[plan.offers[id].rendezvous].parksOne;
  service(isLone ? "aptc_driver_park_one" : "aptc_driver_park", {functions.take[id], self, slot});
}

Value *NetworkEmitter::hasCallers(const plan::Offer &host) {
  Value *slot = slotFor(host);
  return ir.CreateIsNotNull(plan.rendezvous[host.rendezvous].parksOne
                                ? ir.CreateLoad(unit.pointer, address(slot))
                                : loadAt(slot, offsetof(rt::Parking, callers.size)));
}

void NetworkEmitter::admit(const plan::Offer &host, Value *slot, TicketSink sink) {
  const auto pass = [&](Value *ticket) {
    const IssuedTicket issued{ir.CreateLoad(unit.pointer, ticket), loadNarrow(ticket, offsetof(rt::Ticket, where)),
                              loadNarrow(ticket, offsetof(rt::Ticket, stamp)), isQuiet(host), host.lane};
    if (plan.rendezvous[host.rendezvous].parksOne)
      ir.CreateStore(llvm::ConstantPointerNull::get(unit.pointer), ticket);
    sink(issued);
  };
  if (plan.rendezvous[host.rendezvous].parksOne)
    return branch(hasCallers(host), [&] { pass(address(slot)); });
  Value *only = service("aptc_driver_admit", {slot, word(host.lane)}, unit.pointer);
  branch(ir.CreateIsNotNull(only), [&] { pass(only); });
}

/// For an offer that is open.
void NetworkEmitter::post(int32_t id, Value *mark, llvm::function_ref<void(Value *)> wakeAt, TicketSink sink) {
  const plan::Offer &offer = plan.offers[id];
  const auto ticket = [&] {
    Value *stamp = checksStamp(offer) ? loadAt(self, offsetof(rt::Instance, stamp)) : word(0);
    sink({functions.take[id], self, stamp, isQuiet(offer), offer.lane});
  };
  if (offer.kind == OfferKind::Alone)
    return ticket();
  Value *slot = slotFor(offer);
  if (offer.kind == OfferKind::Posted) {
    service("aptc_driver_wait", {self, word(id), postingCell(offer), slot, word(offer.side)});
    service("aptc_driver_pair", {slot, word(offer.side), word(offer.lane)});
    return;
  }

  llvm::BasicBlock *posted = block("posted");
  const int64_t lottery = plan.rendezvous[offer.rendezvous].lottery;
  const auto askLottery = [&](const char *name) { return service(name, {slot, word(offer.lane)}, unit.word); };
  if (offer.kind == OfferKind::Host) {
    under(lottery, [&] {
      branch(
          hasBits(mark, rt::Ticket::Woken), [&] { wakeAt(askLottery("aptc_lottery_check")); },
          [&] { wakeAt(askLottery("aptc_lottery_hold")); });
      ir.CreateBr(posted);
    });
    admit(offer, slot, sink);
  } else {
    Value *host = hostOf(offer);
    branch(
        ir.CreateIsNeg(askHost(offer, host)), [&] { park(id, slot); },
        [&] {
          under(lottery, [&] {
            park(id, slot);
            service("aptc_driver_wake_by", {host, askLottery("aptc_lottery_join")});
            ir.CreateBr(posted);
          });
          ticket();
        });
  }
  ir.CreateBr(posted);
  ir.SetInsertPoint(posted);
}

void NetworkEmitter::postListeners(sys::LocationId id) {
  for (const int32_t each : plan.places[id].offers) {
    const plan::Offer &offer = plan.offers[each];
    if (offer.kind != OfferKind::Listen)
      continue;
    const sys::Condition known{.guards = decidableGuards(*system.expressions, *offer.edge)};
    if (offer.posting < 0) {
      // A directory names it, so only a failure matters here.
      if (llvm::any_of(known.guards, [&](const Expr *guard) { return ranges.mayFail(guard); }))
        opening(known, {}, word(0));
      continue;
    }
    const auto listen = [&](Value *slot) { service("aptc_driver_listen", {slot, self, postingCell(offer)}); };
    branch(opening(known, {}, word(0)).possible, [&] { listen(slotFor(offer)); }, [&] { listen(word(0)); });
  }
}

/// The first instant at which an offer that is open now may be closed.
Value *NetworkEmitter::expiry(const plan::Offer &offer, Value *now) {
  const plan::Timing &timing = offer.step.timing;
  const bool varies = llvm::any_of(
      timing.until, [&](auto *last) { return readsBinder(*system.expressions, last, offer.step.condition); });
  Value *last = varies || timing.period != 1 ? now : extreme(Op::Min, timing.until, nullptr);
  return ir.CreateBinaryIntrinsic(llvm::Intrinsic::sadd_sat, last, word(1));
}

/// A timeless location leaves the timer as it is. The instance will have left before that is due, and often goes back
/// to where it needs the same time again.
void NetworkEmitter::setTimer(sys::LocationId id, Value *wake, Value *mark, Value *now) {
  const plan::Place &place = plan.places[id];
  const auto wakeAt = [&](Value *time) {
    if (system.locations[id].timeless || !(place.hasTimer || place.keepsTimer))
      return;
    // A last chance renews an instance whose timer runs, and a caller can set that of a lottery's host at any time.
    const bool mayRun = place.keepsTimer ||
                        llvm::any_of(place.offers, [&](int32_t each) { return hostsLottery(plan, plan.offers[each]); });
    service("aptc_driver_wake_at", {self, time,
                                    mayRun            ? word(1)
                                    : plan.hasGates() ? ir.CreateAnd(mark, rt::Ticket::Woken)
                                                      : word(0)});
  };
  if (!mayHoldClock(id))
    return wakeAt(wake);
  Value *lastAlive = deadline(place.deadlines);
  if (system.locations[id].timeless) {
    service("aptc_driver_hold", {self, lastAlive ? lastAlive : now});
    return;
  }
  // An instance is woken at the last instant of its life, and from then on holds the clock.
  Value *holds = ir.CreateICmpSLE(lastAlive, now);
  rarely(holds, [&] { service("aptc_driver_hold", {self, lastAlive}); });
  wakeAt(ir.CreateSelect(holds, word(rt::Never), ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, lastAlive, wake)));
}

void NetworkEmitter::emitPost(sys::LocationId id) {
  Value *now = begin(id);
  Value *mark = function->getArg(2);
  under(plan.pacedWhole(), [&] {
    postListeners(id);
    ir.CreateCall(functions.locations[id].paced, {state, self});
    ir.CreateRetVoid();
  });
  noteArrival(id, mark, now);
  Value *wake = variable("wake");
  ir.CreateStore(word(rt::Never), wake);
  postOffers(id, plan.places[id].offers, wake, mark, [&](const IssuedTicket &ticket) { issue(ticket); });
  ir.CreateRetVoid();
}

/// The usual arrival has no pacing to see to, is alive, and finds no window open that begins at some time. It is
/// written out in place, and all others call the location's `post`.
void NetworkEmitter::postOnArrival(sys::LocationId id, TicketSink sink) {
  const plan::Place &place = plan.places[id];
  Value *now = begin(id);
  const auto postAnyhow = [&] {
    ir.CreateCall(functions.locations[id].post, {state, self, word(0)})->addFnAttr(llvm::Attribute::NoInline);
    ir.CreateRetVoid();
  };
  int64_t paced = plan.pacedWhole() | (place.notesArrival ? rt::PacedAtRandom | rt::PacedLate : 0);
  for (const int32_t each : place.offers)
    if (const plan::Offer &offer = plan.offers[each]; offer.isHandshake())
      paced |=
          plan.rendezvous[offer.rendezvous].lottery | (plan.rendezvous[offer.rendezvous].isStar ? rt::PacedLate : 0);
  under(paced, postAnyhow);

  Value *wake = variable("wake");
  ir.CreateStore(word(rt::Never), wake);
  std::vector<int32_t> atOnce;
  for (const int32_t each : place.offers) {
    const plan::Offer &offer = plan.offers[each];
    if (offer.kind == OfferKind::Listen || offer.kind == OfferKind::Share || offer.step.timing.from.empty()) {
      atOnce.push_back(each);
      continue;
    }
    locate(offer.step.loc);
    const Opening next = opening(offer.step.condition, offer.step.timing, now);
    when(next.possible, [&] {
      rarely(ir.CreateICmpEQ(next.time, now), postAnyhow);
      ir.CreateStore(ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, load(wake), next.time), wake);
    });
  }
  isUnpaced = true;
  postOffers(id, atOnce, wake, word(0), sink);
  isUnpaced = false;
}

/// The first ticket is held back until all is posted. If it would be drawn next, the instance jumps to its step
/// instead.
void NetworkEmitter::postAndGoOn(sys::LocationId id) {
  const std::array held{variable("take"), variable("owner"), variable("stamp"), variable("quiet"), variable("lane")};
  for (Value *each : held)
    ir.CreateStore(word(0), each);
  llvm::SetVector<int32_t> lanes;
  bool anyQuiet = false;
  postOnArrival(id, [&](const IssuedTicket &ticket) {
    lanes.insert(ticket.lane);
    anyQuiet |= ticket.quiet != ir.getFalse();
    const auto hold = [&] {
      const std::array<Value *, 5> parts{ir.CreatePtrToInt(ticket.take, unit.word), ticket.owner, ticket.stamp,
                                         ir.CreateZExt(ticket.quiet, unit.word), word(ticket.lane)};
      for (size_t i = 0; i < parts.size(); ++i)
        ir.CreateStore(parts[i], held[i]);
    };
    branch(ir.CreateIsNull(load(held[1])), hold, [&] { issue(ticket); });
  });
  branch(ir.CreateIsNotNull(load(held[1])), [&] {
    IssuedTicket ticket{ir.CreateIntToPtr(load(held[0]), unit.pointer), load(held[1]), load(held[2]),
                        anyQuiet ? ir.CreateIsNotNull(load(held[3])) : ir.getFalse()};
    Value *hasBudget = ir.CreateICmpSGT(get(offsetof(AptcLoop, budget), "budget"), word(0));
    branch(comesNext(ticket.quiet), [&] { branch(hasBudget, [&] { jump(ticket.take, ticket.owner, ticket.stamp); }); });
    dispatch(load(held[4]), lanes.getArrayRef(), [&](int32_t lane) {
      ticket.lane = lane;
      issue(ticket);
      ir.CreateRetVoid();
    });
  });
  ir.CreateRetVoid();
}

/// `wake` holds when the timer is needed for the location's other offers.
void NetworkEmitter::postOffers(sys::LocationId id, const std::vector<int32_t> &offers, Value *wake, Value *mark,
                                TicketSink sink) {
  const plan::Place &place = plan.places[id];
  Value *now = value(system.expressions->use(system.now));
  postListeners(id);
  Value *shares = variable("shares");
  ir.CreateStore(word(0), shares);
  const auto wakeAt = [&](Value *time) {
    ir.CreateStore(ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, load(wake), time), wake);
  };
  for (const int32_t each : offers) {
    const plan::Offer &offer = plan.offers[each];
    if (offer.kind == OfferKind::Listen)
      continue;
    locate(offer.step.loc);
    const Opening next = opening(offer.step.condition, offer.step.timing, now);
    const auto open = [&] {
      if (offer.kind == OfferKind::Share)
        addTo(shares, 1);
      else
        post(each, mark, wakeAt, sink);
      if (plan::expires(offer))
        wakeAt(expiry(offer, now));
    };
    when(next.possible, [&] {
      if (next.time == now)
        open();
      else
        branch(ir.CreateICmpEQ(next.time, now), open, [&] { wakeAt(next.time); });
    });
  }
  if (place.lockstep >= 0) {
    const auto whole = llvm::find_if(
        plan.offers, [&](auto &x) { return x.kind == OfferKind::Lockstep && x.audience == place.lockstep; });
    service("aptc_driver_join_lockstep",
            {self, load(shares), postingCell({.location = id}), slotFor(whole->rendezvous, {}), word(whole->lane),
             functions.take[whole - plan.offers.begin()]});
  }
  setTimer(id, load(wake), mark, now);
}

void NetworkEmitter::emitPaced(sys::LocationId id) {
  const bool timeless = system.locations[id].timeless;
  Value *now = begin(id);
  for (const int32_t each : plan.places[id].offers) {
    const plan::Offer &offer = plan.offers[each];
    if (offer.kind != OfferKind::Listen)
      withWindow(offer.step.condition, [&](Value *first, Value *last) {
        Value *slot = offer.isHandshake() ? slotFor(offer) : word(0);
        service("aptc_paced_offer", {self, word(each), slot, first, timeless ? now : last});
      });
  }
  Value *lastAlive = deadline(plan.places[id].lives);
  if (timeless)
    lastAlive = lastAlive ? ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, lastAlive, now) : now;
  service("aptc_paced_arrive", {self, lastAlive ? lastAlive : word(rt::Never)});
  ir.CreateRetVoid();
}

void NetworkEmitter::emitLeave(sys::LocationId id) {
  const plan::Place &place = plan.places[id];
  self = function->getArg(1);
  under(plan.pacedWhole(), [&] {
    service("aptc_paced_leave", {self});
    ir.CreateRetVoid();
  });
  if (leavesTickets(id))
    changeStamp();
  for (const int32_t each : place.offers)
    if (const plan::Offer &offer = plan.offers[each]; offer.kind == OfferKind::Posted)
      service("aptc_driver_withdraw", {postingCell(offer), word(offer.side),
                                       word(plan.rendezvous[offer.rendezvous].alwaysFits ? 0 : 1), word(offer.lane)});
  if (place.lockstep >= 0)
    service("aptc_driver_leave_lockstep", {postingCell({.location = id})});
  if (mayHoldClock(id))
    service("aptc_driver_release", {self});
  ir.CreateRetVoid();
}

void NetworkEmitter::emitRenew(sys::LocationId id) {
  self = function->getArg(1);
  Value *mark = function->getArg(2);
  branch(hasBits(mark, rt::Ticket::Woken), [&] {
    changeStamp();
    ir.CreateCall(functions.locations[id].leave, {state, self});
  });
  ir.CreateCall(functions.locations[id].post, {state, self, mark});
  ir.CreateRetVoid();
}

void NetworkEmitter::emitRenewAny() {
  Value *instance = function->getArg(1);
  Value *mark = function->getArg(2);
  const auto all = llvm::to_vector(llvm::seq<int32_t>(static_cast<int32_t>(plan.places.size())));
  dispatch(loadAt(instance, offsetof(rt::Instance, location)), all, [&](int32_t id) {
    // A caller in a lottery keeps its place there, and its host admits it.
    for (const int32_t each : plan.places[id].offers)
      if (const plan::Offer &offer = plan.offers[each]; offer.kind == OfferKind::Call)
        under(plan.rendezvous[offer.rendezvous].lottery,
              [&] { branch(hasBits(mark, rt::Ticket::Woken), [&] { ir.CreateRetVoid(); }); });
    ir.CreateCall(functions.locations[id].renew, {state, instance, mark})->addFnAttr(llvm::Attribute::NoInline);
    ir.CreateRetVoid();
  });
}

} // namespace aptc::codegen
