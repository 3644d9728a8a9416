// How a network takes a step alone, and a handshake whose parties have found each other.

#include "NetworkEmitter.h"

namespace aptc::codegen {

using plan::OfferKind;
using rt::NetworkState;

Value *NetworkEmitter::redeem(const plan::Offer &offer) {
  Value *mark = function->getArg(2);
  if (!checksStamp(offer))
    return mark;
  branch(ir.CreateNot(hasBits(mark, rt::Ticket::Unposted)), [&] {
    Value *stamp = loadAt(function->getArg(1), offsetof(rt::Instance, stamp));
    branch(ir.CreateICmpNE(ir.CreateAnd(mark, UINT32_MAX), stamp), [&] { ir.CreateRetVoid(); });
  });
  return mark;
}

/// An instance at a timeless location has come there by a step of this instant, unless a lapse brought it.
void NetworkEmitter::setTimeOfStep(std::initializer_list<sys::LocationId> sources, Value *now) {
  if (layout.hasLapses || llvm::none_of(sources, [&](sys::LocationId id) { return system.locations[id].timeless; }))
    set(offsetof(AptcLoop, now), now);
}

void NetworkEmitter::emitAlone(int32_t id) {
  const plan::Offer &offer = plan.offers[id];
  const plan::Step &step = offer.step;
  Value *mark = redeem(offer);
  Value *now = begin(offer.location);
  locate(step.loc);
  postFirst(id, mark);
  passGate(id, mark, now);
  choose(step, now);
  if (step.synchronisation == nullptr) {
    service("aptc_driver_lapse", {});
  } else {
    setTimeOfStep({offer.location}, now);
    record(step, now);
  }
  if (int64_t offset = layout.runtime.variables; offer.audience >= 0)
    for (const Expr *argument : step.data)
      store(argument, loopWord(std::exchange(offset, offset + argument->type->width)));
  std::vector<Value *> values = valuesOf(offer.values);
  ir.CreateCall(functions.locations[offer.location].leave, {state, self});
  // The sender follows its edge last, so that nothing which it spawns can hear it.
  if (offer.audience >= 0)
    ir.CreateCall(functions.deliver[offer.audience], {state, self});
  goOn(*offer.edge, self, follow(*offer.edge, self, std::move(values)));
}

Value *NetworkEmitter::bindMeeting(const plan::Meeting &meeting, std::array<Value *, 2> parties, Value *now) {
  const plan::Offer &one = plan.offers[meeting.offers[0]];
  const plan::Offer &other = plan.offers[meeting.offers[1]];
  locate(meeting.step.loc);
  forget();
  bind(system.now, now);
  bindVariables(one.location, variablesOf(parties[0]), system.locations[one.location].variables);
  bindVariables(other.location, variablesOf(parties[1]), meeting.otherVariables);
  // An instance does not meet itself, and a pair that a slot holds in both orders counts once.
  Value *fits = variable("fits");
  ir.CreateStore(word(0), fits);
  when(plan.rendezvous[one.rendezvous].symmetric ? ir.CreateICmpULT(parties[0], parties[1])
       : one.location == other.location          ? ir.CreateICmpNE(parties[0], parties[1])
                                                 : ir.getTrue(),
       [&] { ir.CreateStore(ir.CreateZExt(opening(meeting.step.condition, {}, now).possible, unit.word), fits); });
  return ir.CreateIsNotNull(load(fits));
}

void NetworkEmitter::emitMeeting(const plan::Meeting &meeting) {
  const std::array<Value *, 2> parties{function->getArg(1), function->getArg(2)};
  const std::array offers{&plan.offers[meeting.offers[0]], &plan.offers[meeting.offers[1]]};
  Value *now = bindPresent();
  locate(meeting.step.loc);
  bindVariables(offers[0]->location, variablesOf(parties[0]), system.locations[offers[0]->location].variables);
  bindVariables(offers[1]->location, variablesOf(parties[1]), meeting.otherVariables);
  choose(meeting.step, now);
  setTimeOfStep({offers[0]->location, offers[1]->location}, now);
  record(meeting.step, now);
  const std::array values{valuesOf(meeting.values[0]), valuesOf(meeting.values[1])};
  // Both leave and follow first, so that neither finds the other's old offers.
  for (size_t side = 0; side < 2; ++side)
    ir.CreateCall(functions.locations[offers[side]->location].leave, {state, parties[side]});
  const std::array next{follow(*offers[0]->edge, parties[0], values[0]),
                        follow(*offers[1]->edge, parties[1], values[1])};

  // Only the last party can go straight on, so that is the one which seems more likely to have a step at once.
  const auto haste = [&](size_t side) {
    int most = 0;
    forEachEnter(offers[side]->edge->outcome, [&](const sys::Enter &target, bool spawns) {
      if (spawns || hurriedStep(target.location) != nullptr)
        return;
      for (const int32_t each : plan.places[target.location].offers)
        if (const plan::Offer &offer = plan.offers[each]; offer.kind == OfferKind::Host)
          most = std::max(most, 1);
        else if (offer.hasTicket() && offer.step.timing.from.empty())
          most = std::max(most, system.locations[target.location].timeless ? 3 : 2);
    });
    return most;
  };
  const size_t last = haste(0) > haste(1) ? 0 : 1;
  atNext(*offers[1 - last]->edge, next[1 - last], [&](int32_t id) { settle(id, parties[1 - last]); });
  goOn(*offers[last]->edge, parties[last], next[last]);
}

/// Each of the bodies ends its block. Callers and hosts come here only from a pacer.
void NetworkEmitter::dispatchMeetings(std::array<Value *, 2> offers, llvm::function_ref<void(size_t)> body,
                                      Action otherwise) {
  std::vector<int32_t> lefts;
  for (int32_t id = 0; id < std::ssize(plan.offers); ++id)
    if (const plan::Offer &offer = plan.offers[id];
        offer.side == 0 && (plan.pacedWhole() != 0 ? offer.isHandshake() : offer.kind == OfferKind::Posted))
      lefts.push_back(id);
  dispatch(offers[0], lefts, [&](int32_t left) {
    dispatch(offers[1], plan.rendezvous[plan.offers[left].rendezvous].offers[1], [&](int32_t right) {
      reuseTemporaries();
      const auto meeting = functions.meetingsOf[left].find(right);
      if (meeting == functions.meetingsOf[left].end())
        otherwise();
      else
        body(meeting->second);
    });
  });
}

void NetworkEmitter::emitTakeChosen() {
  const auto chosen = [&](size_t offset) {
    return ir.CreateZExt(ir.CreateLoad(ir.getInt32Ty(), networkField(offsetof(NetworkState, chosen) + offset)),
                         unit.word);
  };
  const std::array owners{chosen(offsetof(rt::Parties, owner[0])), chosen(offsetof(rt::Parties, owner[1]))};
  const std::array offers{chosen(offsetof(rt::Parties, offer[0])), chosen(offsetof(rt::Parties, offer[1]))};
  Value *now = bindPresent();
  if (plan.pacedWhole() != 0)
    branch(ir.CreateIsNull(owners[1]), [&] {
      std::vector<int32_t> alone;
      for (int32_t id = 0; id < std::ssize(plan.offers); ++id)
        if (plan.offers[id].kind == OfferKind::Alone)
          alone.push_back(id);
      dispatch(offers[0], alone, [&](int32_t id) {
        jump(functions.take[id], owners[0], loadAt(owners[0], offsetof(rt::Instance, stamp)));
      });
    });
  dispatchMeetings(
      offers,
      [&](size_t meeting) {
        branch(bindMeeting(plan.meetings[meeting], owners, now),
               [&] { jump(functions.meet[meeting], owners[0], owners[1]); });
        ir.CreateRetVoid();
      },
      [&] { ir.CreateRetVoid(); });
}

void NetworkEmitter::emitFits() {
  Value *now = bindPresent();
  dispatchMeetings(
      {function->getArg(2), function->getArg(4)},
      [&](size_t meeting) {
        Value *fits = bindMeeting(plan.meetings[meeting], {function->getArg(1), function->getArg(3)}, now);
        ir.CreateRet(ir.CreateZExt(fits, unit.word));
      },
      [&] { ir.CreateRet(word(0)); });
}

} // namespace aptc::codegen
