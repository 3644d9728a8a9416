// How a network takes its steps: alone, in a handshake, in a broadcast and in lockstep.

#include "NetworkEmitter.h"
#include "TieBreak.h"
#include "aptc/System/Walk.h"

namespace aptc::codegen {

using plan::OfferKind;
using rt::NetworkState;

std::vector<Value *> NetworkEmitter::valuesOf(const Exprs &exprs) {
  std::vector<Value *> values;
  for (const Expr *each : exprs)
    values.push_back(detached(each));
  return values;
}

void NetworkEmitter::follow(const plan::Offer &offer, Value *instance, bool endsStep, std::vector<Value *> values) {
  values.insert(values.begin(), {state, instance, word(endsStep ? 1 : 0)});
  ir.CreateCall(functions.follow.at(offer.edge), values);
}

void NetworkEmitter::reachAudience(int32_t audience) {
  loop(word(0), ir.CreateSub(service("aptc_driver_audience", {}, unit.word), word(1)), [&](Value *index) {
    Value *instance = service("aptc_driver_member", {index}, unit.word);
    branch(ir.CreateIsNotNull(instance), [&] { ir.CreateCall(functions.respond[audience], {state, instance}); });
  });
}

void NetworkEmitter::emitTake(const plan::Offer &offer) {
  const plan::Step &step = offer.step;
  if (offer.kind == OfferKind::Lockstep) {
    set(offsetof(AptcLoop, now), bindPresent());
    charge(layout.recordOf(step, true));
    service("aptc_network_gather", {slotFor(offer.rendezvous, {}), word(0)});
    reachAudience(offer.audience);
    ir.CreateRetVoid();
    return;
  }

  Value *now = begin(offer.location);
  locate(step.loc);
  choose(step, now);
  if (step.synchronisation == nullptr) {
    service("aptc_driver_lapse", {});
  } else {
    set(offsetof(AptcLoop, now), now);
    record(step, now);
  }
  if (offer.audience >= 0) {
    int64_t offset = layout.runtime.variables;
    for (const Expr *argument : step.data)
      store(argument, loopWord(std::exchange(offset, offset + argument->type->width)));
    for (const int32_t rendezvous : plan.audiences[offer.audience].rendezvous)
      service("aptc_network_gather", {slotFor(rendezvous, step.data), self});
  }
  std::vector<Value *> values = valuesOf(offer.values);
  ir.CreateCall(functions.leave[offer.location], {state, self});
  follow(offer, self, offer.audience < 0, std::move(values));
  if (offer.audience >= 0)
    reachAudience(offer.audience);
  ir.CreateRetVoid();
}

/// The step in hand is observed exactly if it has made the budget negative.
void NetworkEmitter::tellObserver(const plan::Offer &offer) {
  rarely(ir.CreateIsNeg(get(offsetof(AptcLoop, budget), "budget")), [&] {
    for (const sys::Actor &actor : offer.step.actors) {
      Value *name = value(actor.name);
      service("aptc_network_add_actor", {name, actor.number ? value(actor.number) : word(rt::Never)});
    }
    if (offer.kind != OfferKind::Share)
      return;
    for (const ActionUse &use : shownActions(system, offer.step)) {
      int64_t offset = layout.runtime.data;
      for (const Expr *argument : use.arguments)
        store(argument, loopWord(std::exchange(offset, offset + argument->type->width)));
      service("aptc_network_add_action", {word(use.action), loopWord(layout.runtime.data)});
    }
  });
}

void NetworkEmitter::emitRespond(int32_t audience) {
  std::map<sys::LocationId, std::vector<const plan::Offer *>> byLocation;
  for (const plan::Offer &offer : plan.offers)
    if (offer.audience == audience && (offer.kind == OfferKind::Listen || offer.kind == OfferKind::Share))
      byLocation[offer.location].push_back(&offer);
  const auto locations = llvm::to_vector(llvm::make_first_range(byLocation));
  dispatch(loadAt(function->getArg(1), offsetof(rt::Instance, location), 32), locations, [&](int32_t id) {
    Value *now = begin(id);
    bindWords(plan.audiences[audience].message, loopWord(layout.runtime.variables));
    const std::vector<const plan::Offer *> &offers = byLocation[id];
    std::vector<Value *> enabled;
    std::vector<llvm::BasicBlock *> targets;
    for (const plan::Offer *offer : offers) {
      enabled.push_back(isOpen(offer->step.condition, offer->step.timing, now));
      targets.push_back(block("part"));
    }
    branch(ir.CreateNot(ir.CreateOr(enabled)), [&] { ir.CreateRetVoid(); });
    emitTieBreak(*this, enabled, targets);
    for (size_t i = 0; i < offers.size(); ++i) {
      const Scope scope(*this);
      const plan::Offer &offer = *offers[i];
      ir.SetInsertPoint(targets[i]);
      locate(offer.step.loc);
      choose(offer.step, now);
      if (offer.kind == OfferKind::Share) {
        show(offer.step, now);
        count(layout.recordOf(offer.step));
      }
      tellObserver(offer);
      std::vector<Value *> values = valuesOf(offer.values);
      ir.CreateCall(functions.leave[id], {state, self});
      follow(offer, self, false, std::move(values));
      ir.CreateRetVoid();
    }
  });
}

Value *NetworkEmitter::bindMeeting(const plan::Meeting &meeting, Value *left, Value *right, Value *now) {
  const plan::Offer &one = plan.offers[meeting.offers[0]];
  const plan::Offer &other = plan.offers[meeting.offers[1]];
  locate(meeting.step.loc);
  bindVariables(one.location, variablesOf(left), system.locations[one.location].variables);
  bindVariables(other.location, variablesOf(right), meeting.otherVariables);
  // An instance does not meet itself, and a pair that a slot holds in both orders counts once.
  if (plan.rendezvous[one.rendezvous].symmetric)
    branch(ir.CreateICmpUGE(left, right), [&] { ir.CreateRet(word(0)); });
  else if (one.location == other.location)
    branch(ir.CreateICmpEQ(left, right), [&] { ir.CreateRet(word(0)); });
  return opening(meeting.step.condition, {}, now).possible;
}

void NetworkEmitter::emitMeeting(const plan::Meeting &meeting) {
  const std::array<Value *, 2> parties{function->getArg(1), function->getArg(2)};
  Value *now = bindPresent();
  if (Value *fits = bindMeeting(meeting, parties[0], parties[1], now); fits != ir.getTrue())
    branch(ir.CreateNot(fits), [&] { ir.CreateRet(word(0)); });
  choose(meeting.step, now);
  set(offsetof(AptcLoop, now), now);
  record(meeting.step, now);
  const std::array values{valuesOf(meeting.values[0]), valuesOf(meeting.values[1])};
  // Both leave first, so that neither finds the other's old offers.
  for (size_t side = 0; side < 2; ++side)
    ir.CreateCall(functions.leave[plan.offers[meeting.offers[side]].location], {state, parties[side]});
  size_t last = 1;
  forEachEnter(plan.offers[meeting.offers[0]].edge->outcome, [&](const sys::Enter &next, bool) {
    const std::vector<sys::Edge> &edges = system.locations[next.location].edges;
    last = !edges.empty() && edges[0].quiet != nullptr ? 0 : last;
  });
  for (const size_t side : {1 - last, last})
    follow(plan.offers[meeting.offers[side]], parties[side], side == last, values[side]);
  ir.CreateRet(word(1));
}

/// (loop, left instance, its offer, right instance, its offer). Each of the bodies ends its block.
void NetworkEmitter::dispatchMeetings(llvm::function_ref<void(size_t)> body, Action otherwise) {
  std::map<int32_t, std::array<std::vector<int32_t>, 2>> byRendezvous;
  std::vector<int32_t> lefts;
  for (int32_t id = 0; id < std::ssize(plan.offers); ++id)
    if (const plan::Offer &offer = plan.offers[id]; offer.kind == OfferKind::Handshake) {
      byRendezvous[offer.rendezvous][offer.side].push_back(id);
      if (offer.side == 0)
        lefts.push_back(id);
    }
  dispatch(function->getArg(2), lefts, [&](int32_t left) {
    dispatch(function->getArg(4), byRendezvous[plan.offers[left].rendezvous][1], [&](int32_t right) {
      const auto meeting = functions.meetingsOf[left].find(right);
      if (meeting == functions.meetingsOf[left].end())
        otherwise();
      else
        body(meeting->second);
    });
  });
}

void NetworkEmitter::emitMeetAny() {
  dispatchMeetings(
      [&](size_t meeting) {
        ir.CreateCall(functions.meet[meeting], {state, function->getArg(1), function->getArg(3)});
        ir.CreateRetVoid();
      },
      [&] { ir.CreateRetVoid(); });
}

void NetworkEmitter::emitFits() {
  Value *now = bindPresent();
  dispatchMeetings(
      [&](size_t meeting) {
        ir.CreateRet(ir.CreateZExt(bindMeeting(plan.meetings[meeting], function->getArg(1), function->getArg(3), now),
                                   unit.word));
      },
      [&] { ir.CreateRet(word(0)); });
}

void NetworkEmitter::emitTakeAny() {
  std::vector<int32_t> offers;
  for (int32_t id = 0; id < std::ssize(plan.offers); ++id)
    if (functions.take[id] != nullptr)
      offers.push_back(id);
  dispatch(function->getArg(2), offers, [&](int32_t id) {
    ir.CreateCall(functions.take[id], {state, function->getArg(1)});
    ir.CreateRetVoid();
  });
}

/// Takes the step of an offer that has just opened, if it has no choice of partner.
void NetworkEmitter::hurry(const plan::Offer &offer, int32_t id, Value *now) {
  when(wakesOnlyFor(offer) ? ir.getTrue() : isOpen(offer.step.condition, offer.step.timing, now), [&] {
    if (offer.kind == OfferKind::Alone) {
      ir.CreateCall(functions.take[id], {state, self});
      ir.CreateRetVoid();
      return;
    }
    Value *slot = slotFor(offer.rendezvous, offer.edge->data);
    const size_t side = 1 - offer.side;
    branch(ir.CreateICmpEQ(loadAt(slot, offsetof(rt::Slot, count) + 4 * side, 32), word(1)), [&] {
      std::array<Value *, 2> parties{self, self};
      parties[side] = loadAt(slot, offsetof(rt::Slot, owner) + 4 * side, 32);
      const std::map<int32_t, size_t> &meetings = functions.meetingsOf[id];
      llvm::BasicBlock *unfit = block("unfit");
      llvm::SwitchInst *partners = ir.CreateSwitch(loadAt(slot, offsetof(rt::Slot, offer) + 2 * side, 16), unfit);
      for (const auto &[other, meeting] : meetings) {
        ir.SetInsertPoint(block("partner"));
        partners->addCase(word(other), ir.GetInsertBlock());
        branch(ir.CreateIsNotNull(ir.CreateCall(functions.meet[meeting], {state, parties[0], parties[1]})),
               [&] { ir.CreateRetVoid(); });
        ir.CreateBr(unfit);
      }
      ir.SetInsertPoint(unfit);
    });
  });
}

/// No move of another instance can be a rival. So if just one offer can have opened, its step is next.
void NetworkEmitter::emitHurry() {
  llvm::BasicBlock *wake = block("wake");
  dispatch(loadAt(function->getArg(1), offsetof(rt::Instance, location), 32), timedLocations(), [&](int32_t id) {
    std::vector<int32_t> opening = plan.places[id].offers;
    std::erase_if(opening, [&](int32_t each) {
      const plan::Offer &offer = plan.offers[each];
      return offer.kind == OfferKind::Listen || (offer.step.timing.from.empty() && offer.step.timing.period == 1);
    });
    if (opening.size() == 1 && plan.places[id].lockstep < 0)
      hurry(plan.offers[opening[0]], opening[0], begin(id));
    if (ir.GetInsertBlock()->getTerminator() == nullptr)
      ir.CreateBr(wake);
  });
  ir.SetInsertPoint(wake);
  ir.CreateCall(functions.wake, {state, function->getArg(1)});
  ir.CreateRetVoid();
}

} // namespace aptc::codegen
