// How an instance of a network gets from the end of one step into the next without a ticket. That keeps the odds in two
// cases: where its step is the only one enabled, and where that step is quiet.

#include "NetworkEmitter.h"

namespace aptc::codegen {

using plan::OfferKind;
using rt::NetworkState;

namespace {

/// With more offers than this, looking at all of them twice costs more than a ticket.
constexpr size_t MaxOffersTried = 6;

} // namespace

void NetworkEmitter::emitStart() {
  ir.CreateStore(functions.fits, networkField(offsetof(NetworkState, fits)));
  bindPresent();
  starting = true;
  emitOutcome(system.start);
  ir.CreateRetVoid();
}

void NetworkEmitter::enter(const sys::Enter &target, bool spawns) {
  Value *instance = spawns ? service("aptc_driver_spawn", {word(plan.places[target.location].role)}, unit.word) : self;
  assignVariables(target, variablesOf(instance), !spawns);
  ir.CreateStore(ir.getInt32(target.location), field(address(instance), offsetof(rt::Instance, location)));
  if (starting)
    enterInDirectories(target, instance);
  else if (spawns || nextLocation == nullptr)
    settle(target.location, instance);
  else
    ir.CreateStore(word(target.location), nextLocation);
}

void NetworkEmitter::terminate() {
  const int32_t role = plan.places[source].role;
  const plan::Layout &own = plan.layouts[role];
  if (const plan::Place &place = plan.places[source];
      place.keepsTimer || (place.hasTimer && !stepsAfterTimer(plan, place)))
    service("aptc_driver_wake_at", {self, word(rt::Never), word(1)});
  for (int64_t posting = 0; posting < own.listenings; ++posting) {
    const int64_t bytes = InstanceOffsets(own).listenings + posting * int64_t{sizeof(rt::Posting)};
    service("aptc_driver_listen", {word(0), self, ir.CreateAdd(self, word(bytes / int64_t{sizeof(rt::Cell)}))});
  }
  service("aptc_driver_end", {self, word(role)});
}

void NetworkEmitter::emitFollow(sys::LocationId id, const sys::Edge &edge) {
  begin(id);
  locate(edge.loc);
  const Variables passed = plan::passedBinders(*system.expressions, edge);
  for (unsigned i = 0; i < passed.size(); ++i)
    bind(passed[i], function->getArg(2 + i));
  for (const Binder &binder : llvm::drop_begin(edge.binders, passed.size()))
    pick(binder);
  ir.CreateStore(word(-1), nextLocation = variable("next"));
  emitOutcome(edge.outcome);
  ir.CreateRet(load(nextLocation));
}

Value *NetworkEmitter::follow(const sys::Edge &edge, Value *instance, std::vector<Value *> values) {
  values.insert(values.begin(), {state, instance});
  return ir.CreateCall(functions.follow.at(&edge), values);
}

void NetworkEmitter::atNext(const sys::Edge &edge, Value *next, Case body) {
  llvm::SetVector<int32_t> targets;
  sys::forEachOutcome(edge.outcome, [&](const sys::Outcome &outcome) {
    if (const auto *target = std::get_if<sys::Enter>(&outcome); target || std::holds_alternative<sys::End>(outcome))
      targets.insert(target ? target->location : -1);
  });
  llvm::BasicBlock *after = block("arrived");
  dispatch(targets.size() == 1 ? word(targets[0]) : next, targets.getArrayRef(), [&](int32_t id) {
    if (id >= 0)
      body(id);
    if (isOpenBlock())
      ir.CreateBr(after);
  });
  ir.SetInsertPoint(after);
}

void NetworkEmitter::goOn(const sys::Edge &edge, Value *instance, Value *next) {
  atNext(edge, next, [&](int32_t id) { jump(functions.locations[id].go, instance, word(0)); });
  ir.CreateRetVoid();
}

const plan::Offer *NetworkEmitter::hurriedStep(sys::LocationId id) const {
  const plan::Place &place = plan.places[id];
  // A step of a higher priority, or a component that dies, may yet come of the work in hand, and would go first.
  if (plan.quietLane != 0 || layout.someoneMayDie || !system.locations[id].timeless || place.offers.size() != 1 ||
      mayHoldClock(id) || place.lockstep >= 0)
    return nullptr;
  const plan::Offer &offer = plan.offers[place.offers[0]];
  const bool fits = offer.kind == OfferKind::Alone && offer.edge->quiet != nullptr && offer.edge->binders.empty() &&
                    offer.step.synchronisation->shown.empty() && offer.step.actors.size() == 1;
  return fits ? &offer : nullptr;
}

/// Takes the step, and settles the instance where it leads.
void NetworkEmitter::hurry(const plan::Offer &offer, Value *now) {
  locate(offer.step.loc);
  for (const Expr *argument : offer.step.data)
    if (ranges.mayFail(argument))
      value(argument);
  if (isSwift != nullptr) {
    const int64_t record = layout.recordOf(offer.step);
    addTo(counted.at(record), 1);
    ir.CreateStore(load(counted.at(record)), counterOf(record));
    addTo(uncharged, 1);
  } else {
    branch(
        ir.CreateICmpSGT(get(offsetof(AptcLoop, budget), "budget"), word(0)), [&] { record(offer.step, now); },
        [&] {
          const sys::Actor &actor = offer.step.actors[0];
          Value *name = value(actor.name);
          service("aptc_network_owe",
                  {word(layout.recordOf(offer.step)), name, actor.number ? value(actor.number) : word(rt::Never)});
        });
  }
  emitOutcome(offer.edge->outcome);
}

/// In a swift broadcast the hurried steps are written out in place, where they need no test of the budget.
void NetworkEmitter::settle(sys::LocationId id, Value *instance) {
  const auto call = [&] { ir.CreateCall(functions.locations[id].settle, {state, instance}); };
  const plan::Offer *offer = hurriedStep(id);
  if (isSwift == nullptr || offer == nullptr)
    return call();
  const Scope scope(*this);
  forget();
  Value *now = begin(id, instance);
  Value *quiet = test(offer->edge->quiet);
  const auto callAndCopy = [&] {
    call();
    copyCounters();
  };
  rarely(ir.CreateNot(ir.CreateAnd(isSwift, quiet)), callAndCopy, [&] { hurry(*offer, now); });
}

void NetworkEmitter::tryHurrying(sys::LocationId id) {
  const plan::Offer *offer = hurriedStep(id);
  if (offer == nullptr)
    return;
  const Scope scope(*this);
  Value *now = begin(id);
  branch(isQuiet(*offer), [&] {
    hurry(*offer, now);
    ir.CreateRetVoid();
  });
}

void NetworkEmitter::emitSettle(sys::LocationId id) {
  tryHurrying(id);
  postOnArrival(id, [&](const IssuedTicket &ticket) { issue(ticket); });
  ir.CreateRetVoid();
}

void NetworkEmitter::jumpToStep(int32_t id, bool woken) {
  const sys::LocationId location = plan.offers[id].location;
  // The instance goes on from here when the budget is renewed, so the run is the same wherever it is cut.
  if (!woken)
    rarely(ir.CreateICmpSLE(get(offsetof(AptcLoop, budget), "budget"), word(0)), [&] {
      Value *resumed = networkField(offsetof(NetworkState, resumed));
      ir.CreateStore(functions.locations[location].go, field(resumed, offsetof(rt::Ticket, take)));
      ir.CreateStore(ir.CreateTrunc(self, ir.getInt32Ty()), field(resumed, offsetof(rt::Ticket, where)));
      ir.CreateRetVoid();
    });
  jump(functions.take[id], self, ir.getInt64(rt::Ticket::Unposted | (woken ? rt::Ticket::Woken : 0)));
}

void NetworkEmitter::tryStraightOn(sys::LocationId id, const std::vector<int32_t> &offers, bool woken) {
  std::vector<int32_t> steps;
  llvm::copy_if(offers, std::back_inserter(steps), [&](int32_t each) {
    return plan.offers[each].hasTicket() && (woken || plan.offers[each].step.timing.from.empty());
  });
  if (steps.empty() || offers.size() > MaxOffersTried || plan.places[id].lockstep >= 0 ||
      !system.locations[id].aliveOnEntry)
    return;
  const Scope scope(*this);
  Value *now = begin(id);
  const bool anyQuiet = llvm::any_of(steps, [&](int32_t each) { return plan.offers[each].edge->quiet != nullptr; });
  llvm::BasicBlock *wait = block("wait");
  if (!anyQuiet)
    branch(ir.CreateNot(comesNext(ir.getFalse())), [&] { ir.CreateBr(wait); });

  Value *only = variable("only");
  ir.CreateStore(word(-1), only);
  for (const int32_t each : offers) {
    const plan::Offer &offer = plan.offers[each];
    const auto found = [&] {
      if (llvm::is_contained(steps, each))
        branch(ir.CreateIsNeg(load(only)), [&] { ir.CreateStore(word(each), only); }, [&] { ir.CreateBr(wait); });
      else
        ir.CreateBr(wait);
    };
    const auto foundIf = [&](size_t offset) { branch(ir.CreateIsNotNull(loadAt(slotFor(offer), offset)), found); };
    locate(offer.step.loc);
    const bool isKnownOpen = woken && offers.size() == 1 && wakesOnlyFor(plan, offer);
    branch(isKnownOpen ? ir.getTrue() : isOpen(offer.step.condition, offer.step.timing, now), [&] {
      if (offer.kind == OfferKind::Host)
        branch(hasCallers(offer), found);
      else if (offer.kind == OfferKind::Posted)
        foundIf(offsetof(rt::Slot, count) + sizeof(uint32_t) * (1 - offer.side));
      else if (offer.kind == OfferKind::Call && offers.size() > 1)
        branch(ir.CreateIsNotNeg(askHost(offer, hostOf(offer))), found);
      else
        found();
    });
  }

  const auto goStraightOn = [&](int32_t each) {
    branch(anyQuiet ? comesNext(isQuiet(plan.offers[each])) : ir.getTrue(), [&] { jumpToStep(each, woken); });
    ir.CreateBr(wait);
  };
  dispatch(load(only), steps, goStraightOn, [&] { ir.CreateBr(wait); });
  ir.SetInsertPoint(wait);
}

void NetworkEmitter::emitGo(sys::LocationId id) {
  std::vector<int32_t> offers = plan.places[id].offers;
  std::erase_if(offers, [&](int32_t each) { return plan.offers[each].kind == OfferKind::Listen; });
  if (llvm::any_of(offers, [&](int32_t each) { return plan.offers[each].kind == OfferKind::Host; }))
    return postAndGoOn(id);
  if (hurriedStep(id) != nullptr) {
    tryHurrying(id);
    tryStraightOn(id, offers, false);
    ir.CreateCall(functions.locations[id].post, {state, function->getArg(1), word(0)});
  } else {
    tryStraightOn(id, offers, false);
    ir.CreateCall(functions.locations[id].settle, {state, function->getArg(1)});
  }
  ir.CreateRetVoid();
}

/// An offer that was open before had no move when time passed. So only one that can open now needs a look.
void NetworkEmitter::emitWake(sys::LocationId id) {
  std::vector<int32_t> opening = plan.places[id].offers;
  std::erase_if(opening, [&](int32_t each) {
    const plan::Offer &offer = plan.offers[each];
    const bool isDrawn = offer.gate >= 0 || hostsLottery(plan, offer);
    return offer.kind == OfferKind::Listen ||
           (offer.step.timing.from.empty() && offer.step.timing.period == 1 && !isDrawn);
  });
  if (llvm::any_of(opening, [&](int32_t each) { return plan.offers[each].step.timing.period != 1; }))
    service("aptc_driver_idle", {});
  tryStraightOn(id, opening, true);
  ir.CreateCall(functions.locations[id].renew, {state, function->getArg(1), ir.getInt64(rt::Ticket::Woken)});
  ir.CreateRetVoid();
}

/// A quiet step may have moved the instance to a timeless location since its timer came due, where it has posted
/// already.
void NetworkEmitter::emitWakeAny() {
  std::vector<int32_t> timed;
  for (sys::LocationId id = 0; id < std::ssize(plan.places); ++id)
    if (functions.locations[id].wake != nullptr)
      timed.push_back(id);
  Value *instance = function->getArg(1);
  dispatch(
      loadAt(instance, offsetof(rt::Instance, location)), timed,
      [&](int32_t id) { jump(functions.locations[id].wake, instance, word(0)); }, [&] { ir.CreateRetVoid(); });
}

} // namespace aptc::codegen
