// What an instance of a network does on its own: it enters a location, posts its offers, sets its timer, and leaves.

#include "NetworkEmitter.h"
#include "aptc/System/Walk.h"

namespace aptc::codegen {

using plan::OfferKind;
using rt::NetworkState;

namespace {

constexpr int64_t CellBytes = sizeof(rt::Cell);

/// A step alone is taken before time passes, so only an offer that waits for others can expire.
bool expires(const plan::Offer &offer) {
  const bool waits = offer.kind == OfferKind::Handshake || offer.kind == OfferKind::Share;
  return waits && (!offer.step.timing.until.empty() || offer.step.timing.period != 1);
}

} // namespace

Value *NetworkEmitter::service(llvm::StringRef name, std::vector<Value *> arguments, llvm::Type *result) {
  arguments.insert(arguments.begin(), state);
  return callRuntime(name, result ? result : unit.nothing, arguments);
}

void NetworkEmitter::addTo(Value *place, int64_t amount) {
  ir.CreateStore(ir.CreateAdd(load(place), word(amount)), place);
}

Value *NetworkEmitter::loadAt(Value *cell, size_t offset, unsigned bits) {
  return ir.CreateZExt(ir.CreateLoad(ir.getIntNTy(bits), field(address(cell), static_cast<int64_t>(offset))),
                       unit.word);
}

Value *NetworkEmitter::isPaced() {
  return plan.paces() ? ir.CreateIsNotNull(get(offsetof(AptcLoop, pacing), "pacing")) : ir.getFalse();
}

Value *NetworkEmitter::bindPresent() {
  Value *now = load(networkField(offsetof(NetworkState, clock)), "now");
  bind(system.now, now);
  return now;
}

Value *NetworkEmitter::begin(sys::LocationId id) {
  self = function->getArg(1);
  role = plan.places[id].role;
  locate(system.locations[id].loc);
  bindVariables(id, variablesOf(self), system.locations[id].variables);
  return bindPresent();
}

void NetworkEmitter::dispatch(Value *selector, llvm::ArrayRef<int32_t> cases, Case body) {
  llvm::SwitchInst *jump = ir.CreateSwitch(selector, unreachable());
  for (const int32_t each : cases) {
    const Scope scope(*this);
    reuseTemporaries();
    ir.SetInsertPoint(block("case" + llvm::Twine(each)));
    jump->addCase(word(each), ir.GetInsertBlock());
    body(each);
  }
}

bool NetworkEmitter::hasTimer(sys::LocationId id) const {
  const plan::Place &place = plan.places[id];
  return !place.deadlines.empty() || llvm::any_of(place.offers, [&](int32_t each) {
    const plan::Offer &offer = plan.offers[each];
    return offer.kind != OfferKind::Listen &&
           (!offer.step.timing.from.empty() || offer.step.timing.period != 1 || expires(offer));
  });
}

std::vector<int32_t> NetworkEmitter::timedLocations() const {
  std::vector<int32_t> timed;
  for (sys::LocationId id = 0; id < std::ssize(plan.places); ++id)
    if (hasTimer(id) && !system.locations[id].timeless)
      timed.push_back(id);
  return timed;
}

bool NetworkEmitter::wakesOnlyFor(const plan::Offer &offer) const {
  const plan::Place &place = plan.places[offer.location];
  const sys::Condition &condition = offer.step.condition;
  if (offer.step.timing.period != 1 ||
      llvm::any_of(place.offers, [&](int32_t each) { return expires(plan.offers[each]); }))
    return false;
  return llvm::all_of(place.deadlines, [&](const sys::Invariant &life) {
    return life.alternatives.size() == 1 && life.alternatives[0].guards.empty() &&
           life.alternatives[0].binders.empty() && condition.guards.empty() && condition.binders.empty() &&
           condition.window.from.size() == 1 && !condition.window.from[0].strict &&
           condition.window.until == condition.window.from &&
           life.alternatives[0].window.until == condition.window.from;
  });
}

Value *NetworkEmitter::slotFor(int32_t id, const Exprs &data) {
  const plan::Rendezvous &rendezvous = plan.rendezvous[id];
  Value *index = word(0);
  for (size_t i = 0; i < rendezvous.keys.size(); ++i) {
    Value *key = value(data[rendezvous.keys[i]]);
    const Type *type = rendezvous.keyTypes[i];
    index = rendezvous.hashed
                ? ir.CreateMul(ir.CreateXor(ir.CreateLShr(index, 29), key), ir.getInt64(0x9E3779B97F4A7C15ULL))
                : ir.CreateAdd(ir.CreateMul(index, word(type->cardinality())), ir.CreateSub(key, word(type->low)));
  }
  if (rendezvous.hashed)
    index = ir.CreateLShr(index, 64 - std::countr_zero(static_cast<uint64_t>(rendezvous.slotCount)));
  constexpr int64_t cells = sizeof(rt::Slot) / CellBytes;
  return ir.CreateAdd(ir.CreateMul(index, word(cells)), word(layout.firstSlot + cells * rendezvous.firstSlot));
}

Value *NetworkEmitter::postingCell(sys::LocationId id, int32_t posting) {
  const int64_t words = plan.layouts[plan.places[id].role].words;
  return ir.CreateAdd(
      self, word(static_cast<int64_t>(sizeof(rt::Instance) + words * 8 + posting * sizeof(rt::Posting)) / CellBytes));
}

/// Takes the step at once if its ticket would be the next to be drawn, so the run is the same either way.
void NetworkEmitter::takeQuietStep(int32_t id) {
  const plan::Place &place = plan.places[plan.offers[id].location];
  if (plan.quietLane != 0 || !place.deadlines.empty() || place.holdsClock || place.lockstep >= 0)
    return;
  Value *goesOn =
      ir.CreateAnd(ir.CreateIsNotNull(endsStep), ir.CreateICmpSGT(get(offsetof(AptcLoop, budget), "budget"), word(0)));
  if (!llvm::all_of(system.locations, [](const sys::Location &location) { return location.aliveOnEntry; }))
    goesOn = ir.CreateAnd(goesOn, ir.CreateIsNull(load(networkField(offsetof(NetworkState, halted)))));
  branch(goesOn, [&] {
    llvm::CallInst *call = ir.CreateCall(functions.take[id], {state, self});
    if (function->hasFnAttribute(llvm::Attribute::AlwaysInline))
      call->addFnAttr(llvm::Attribute::AlwaysInline);
    ir.CreateRetVoid();
  });
}

void NetworkEmitter::post(int32_t id) {
  const plan::Offer &offer = plan.offers[id];
  if (offer.kind == OfferKind::Handshake) {
    Value *slot = slotFor(offer.rendezvous, offer.edge->data);
    service("aptc_driver_wait", {self, word(id), postingCell(offer.location, offer.posting), slot, word(offer.side)});
    service("aptc_driver_pair", {slot, word(offer.side), word(offer.lane)});
    return;
  }
  const auto ticket = [&](int32_t lane) { service("aptc_driver_ticket", {self, word(id), word(lane)}); };
  if (offer.edge->quiet == nullptr)
    return ticket(offer.lane);
  Value *quiet = test(offer.edge->quiet);
  branch(
      ir.CreateAnd(quiet, ir.CreateIsNull(get(offsetof(AptcLoop, evenTies), "even_ties"))),
      [&] {
        takeQuietStep(id);
        ticket(plan.quietLane);
      },
      [&] { ticket(offer.lane); });
}

void NetworkEmitter::postListeners(sys::LocationId id) {
  for (const int32_t each : plan.places[id].offers) {
    const plan::Offer &offer = plan.offers[each];
    if (offer.kind != OfferKind::Listen)
      continue;
    const sys::Condition known{.guards = decidableGuards(*system.expressions, *offer.edge)};
    when(opening(known, {}, word(0)).possible, [&] {
      service("aptc_driver_wait",
              {self, word(each), postingCell(id, offer.posting), slotFor(offer.rendezvous, offer.edge->data), word(0)});
    });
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

void NetworkEmitter::emitEnter(sys::LocationId id) {
  const plan::Place &place = plan.places[id];
  Value *now = begin(id);
  endsStep = function->getArg(2);
  ir.CreateStore(ir.getInt32(id), field(address(self), offsetof(rt::Instance, location)));
  postListeners(id);
  if (plan.paces())
    rarely(isPaced(), [&] {
      ir.CreateCall(functions.enterPaced[id], {state, self});
      ir.CreateRetVoid();
    });

  Value *wake = variable("wake");
  Value *shares = variable("shares");
  ir.CreateStore(word(rt::Never), wake);
  ir.CreateStore(word(0), shares);
  auto wakeAt = [&](Value *time) {
    ir.CreateStore(ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, load(wake), time), wake);
  };
  for (const int32_t each : place.offers) {
    const plan::Offer &offer = plan.offers[each];
    if (offer.kind == OfferKind::Listen)
      continue;
    locate(offer.step.loc);
    const Opening next = opening(offer.step.condition, offer.step.timing, now);
    auto open = [&] {
      if (offer.kind == OfferKind::Share)
        addTo(shares, 1);
      else
        post(each);
      if (expires(offer))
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
    service("aptc_driver_join_lockstep", {self, load(shares), postingCell(id, 0), slotFor(whole->rendezvous, {}),
                                          word(whole->lane), word(whole - plan.offers.begin())});
  }

  if (Value *lastAlive = deadline(place.deadlines)) {
    if (system.locations[id].timeless)
      lastAlive = ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, lastAlive, now);
    service("aptc_driver_live_until", {self, lastAlive, load(wake)});
  } else if (place.holdsClock) {
    addTo(networkField(offsetof(NetworkState, holding)), 1);
  } else if (hasTimer(id)) {
    service("aptc_driver_wake_at", {self, load(wake)});
  }
  ir.CreateRetVoid();
}

void NetworkEmitter::emitEnterPaced(sys::LocationId id) {
  const bool timeless = system.locations[id].timeless;
  Value *now = begin(id);
  for (const int32_t each : plan.places[id].offers) {
    const plan::Offer &offer = plan.offers[each];
    if (offer.kind != OfferKind::Listen)
      withWindow(offer.step.condition, [&](Value *first, Value *last) {
        Value *slot = offer.kind == OfferKind::Handshake ? slotFor(offer.rendezvous, offer.edge->data) : word(0);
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
  if (llvm::any_of(place.offers, [&](int32_t each) { return plan.offers[each].kind != OfferKind::Handshake; })) {
    Value *stamp = field(address(self), offsetof(rt::Instance, stamp));
    ir.CreateStore(ir.CreateAdd(ir.CreateLoad(ir.getInt32Ty(), stamp), ir.getInt32(1)), stamp);
  }
  const auto withdraw = [&](OfferKind kind) {
    for (const int32_t each : place.offers)
      if (const plan::Offer &offer = plan.offers[each]; offer.kind == kind)
        service("aptc_driver_withdraw", {postingCell(id, offer.posting), word(offer.side),
                                         word(plan.rendezvous[offer.rendezvous].alwaysFits ? 0 : 1), word(offer.lane)});
  };
  withdraw(OfferKind::Listen);
  if (plan.paces())
    rarely(isPaced(), [&] {
      service("aptc_paced_leave", {self});
      ir.CreateRetVoid();
    });
  withdraw(OfferKind::Handshake);
  if (place.lockstep >= 0)
    service("aptc_driver_leave_lockstep", {postingCell(id, 0)});
  if (place.deadlines.empty() && place.holdsClock)
    addTo(networkField(offsetof(NetworkState, holding)), -1);
  else if (hasTimer(id))
    service("aptc_driver_cancel", {self});
  ir.CreateRetVoid();
}

void NetworkEmitter::emitFollow(sys::LocationId id, const sys::Edge &edge) {
  begin(id);
  endsStep = function->getArg(2);
  locate(edge.loc);
  const Variables passed = plan::passedBinders(*system.expressions, edge);
  for (unsigned i = 0; i < passed.size(); ++i)
    bind(passed[i], function->getArg(3 + i));
  for (const Binder &binder : llvm::drop_begin(edge.binders, passed.size()))
    pick(binder);
  emitOutcome(edge.outcome);
  ir.CreateRetVoid();
}

void NetworkEmitter::emitStart() {
  ir.CreateStore(functions.fits, networkField(offsetof(NetworkState, fits)));
  bindPresent();
  emitOutcome(system.start);
  ir.CreateRetVoid();
}

void NetworkEmitter::emitWake() {
  self = function->getArg(1);
  dispatch(loadAt(self, offsetof(rt::Instance, location), 32), timedLocations(), [&](int32_t id) {
    if (llvm::any_of(plan.places[id].offers, [&](int32_t each) { return plan.offers[each].step.timing.period != 1; }))
      service("aptc_driver_idle", {});
    ir.CreateCall(functions.leave[id], {state, self});
    ir.CreateCall(functions.enter[id], {state, self, word(0)});
    ir.CreateRetVoid();
  });
}

void NetworkEmitter::enter(const sys::Enter &target, bool spawns) {
  Value *instance = spawns ? service("aptc_driver_spawn", {word(plan.places[target.location].role)}, unit.word) : self;
  assignVariables(target, variablesOf(instance), !spawns);
  ir.CreateCall(functions.enter[target.location], {state, instance, spawns ? word(0) : endsStep});
}

void NetworkEmitter::terminate() {
  service("aptc_driver_end", {self, word(role)});
}

} // namespace aptc::codegen
