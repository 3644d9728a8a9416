// Direct partners: filling the directories as a run starts, and a caller's look at the host that one of them names.

#include "NetworkEmitter.h"

namespace aptc::codegen {

using rt::NetworkState;

void NetworkEmitter::enterInDirectories(const sys::Enter &spawn, Value *instance) {
  using Directories = NetworkState::Directories;
  const auto stage = [&](Directories each) { return word(static_cast<int64_t>(each)); };
  Value *progress = networkField(offsetof(NetworkState, directories));
  const auto enterUnder = [&](const plan::Rendezvous &rendezvous, const sys::Listing &listing) {
    Value *inside = nullptr;
    Value *index = indexIn(*rendezvous.directory, listing.keys, inside);
    when(inside, [&] {
      if (rendezvous.kind == plan::Rendezvous::Kind::Directory)
        service("aptc_network_subscribe", {slotAt(rendezvous, index), instance});
      else
        ir.CreateStore(ir.CreateTrunc(instance, ir.getInt32Ty()),
                       address(ir.CreateAdd(index, word(layout.firstHost + rendezvous.firstHost))));
    });
  };
  for (const plan::Rendezvous &rendezvous : plan.rendezvous)
    for (const sys::Listing &listing :
         rendezvous.directory ? llvm::ArrayRef(rendezvous.directory->listings) : std::nullopt)
      if (llvm::is_contained(listing.population->spawns, &spawn))
        rarely(ir.CreateICmpNE(load(progress), stage(Directories::Full)), [&] {
          ir.CreateStore(stage(Directories::Filling), progress);
          enumerate(listing.condition, 0, [&] { enterUnder(rendezvous, listing); });
          ir.CreateStore(stage(Directories::Empty), progress);
        });
}

/// Cell 0 if there is none, which is at no location.
Value *NetworkEmitter::hostOf(const plan::Offer &caller) {
  const plan::Rendezvous &rendezvous = plan.rendezvous[caller.rendezvous];
  Exprs keys;
  for (const size_t position : rendezvous.directory->positions)
    keys.push_back(keysOf(caller)[position]);
  Value *inside = nullptr;
  Value *index = indexIn(*rendezvous.directory, keys, inside);
  Value *first = word(layout.firstHost + rendezvous.firstHost);
  Value *host = loadAt(ir.CreateAdd(ir.CreateSelect(inside, index, word(0)), first), 0);
  return ir.CreateSelect(inside, host, word(0));
}

Value *NetworkEmitter::askHost(const plan::Offer &caller, Value *host) {
  std::vector<Value *> arguments{state, host};
  for (const size_t position : plan.rendezvous[caller.rendezvous].keys)
    arguments.push_back(value(keysOf(caller)[position]));
  return ir.CreateCall(functions.ready[caller.rendezvous], arguments);
}

void NetworkEmitter::emitReady(const plan::Rendezvous &rendezvous) {
  std::map<int32_t, std::vector<int32_t>> byLocation;
  for (const int32_t id : rendezvous.offers[rendezvous.hostSide])
    byLocation[plan.offers[id].location].push_back(id);
  const auto answer = [&](int32_t location) {
    Value *now = begin(location);
    for (const int32_t id : byLocation[location]) {
      const plan::Offer &offer = plan.offers[id];
      locate(offer.step.loc);
      branch(isOpen(offer.step.condition, offer.step.timing, now), [&] {
        Value *suits = ir.getTrue();
        for (unsigned i = 0; i < rendezvous.keys.size() && !rendezvous.keysImplied; ++i)
          suits =
              ir.CreateAnd(ir.CreateICmpEQ(value(keysOf(offer)[rendezvous.keys[i]]), function->getArg(2 + i)), suits);
        ir.CreateRet(ir.CreateSelect(suits, word(id), word(-1)));
      });
    }
    ir.CreateRet(word(-1));
  };
  dispatch(loadAt(function->getArg(1), offsetof(rt::Instance, location)),
           llvm::to_vector(llvm::make_first_range(byLocation)), answer, [&] { ir.CreateRet(word(-1)); });
}

void NetworkEmitter::refuse(int32_t id, Value *mark, Value *due) {
  const Scope scope(*this);
  const plan::Offer &offer = plan.offers[id];
  const plan::Place &place = plan.places[offer.location];
  forget();
  begin(offer.location);
  // An instance that was woken for its only offer has nothing else to post.
  const bool isAll = place.offers.size() == 1 && !mayHoldClock(offer.location) && !plan::expires(offer);
  branch(hasBits(mark, rt::Ticket::Unposted), [&] {
    branch(isAll ? ir.CreateNot(hasBits(mark, rt::Ticket::Woken)) : ir.getTrue(), [&] {
      ir.CreateCall(functions.locations[offer.location].renew, {state, self, mark});
      ir.CreateRetVoid();
    });
    if (checksStamp(offer))
      changeStamp();
  });
  if (due != nullptr)
    service("aptc_driver_wake_by", {self, due});
  if (offer.kind == plan::OfferKind::Call)
    park(id, slotFor(offer));
  ir.CreateRetVoid();
}

void NetworkEmitter::emitCall(int32_t id) {
  const plan::Offer &caller = plan.offers[id];
  const plan::Rendezvous &rendezvous = plan.rendezvous[caller.rendezvous];
  Value *mark = function->getArg(2);
  // The callers in a hashed parking may have different hosts, so what happens to one says nothing of the others.
  if (rendezvous.parksOne) {
    mark = ir.CreateAnd(mark, ~rt::Ticket::FromCrowd);
  } else if (rendezvous.hashed) {
    service("aptc_driver_readmit", {mark});
    mark = ir.CreateAnd(mark, ~rt::Ticket::FromCrowd);
  }
  redeem(caller);
  Value *now = begin(caller.location);
  locate(caller.step.loc);
  postFirst(id, mark);
  llvm::BasicBlock *unfit = block("unfit");
  llvm::BasicBlock *absent = block("absent");
  if (const plan::Timing &timing = caller.step.timing; !timing.until.empty() || timing.period != 1)
    branch(ir.CreateNot(isOpen({}, timing, now)), [&] { ir.CreateBr(unfit); });

  Value *host = hostOf(caller);
  const auto meet = [&](int32_t offer) {
    const auto found = functions.meetingsOf[id].find(offer);
    if (found == functions.meetingsOf[id].end()) {
      ir.CreateBr(unfit);
      return;
    }
    const plan::Meeting &meeting = plan.meetings[found->second];
    const std::array parties = rendezvous.hostSide == 0 ? std::array{host, self} : std::array{self, host};
    branch(ir.CreateNot(bindMeeting(meeting, parties, now)), [&] { ir.CreateBr(unfit); });
    passGate(meeting, id, host, mark, now);
    jump(functions.meet[found->second], parties[0], parties[1]);
  };
  dispatch(askHost(caller, host), rendezvous.offers[rendezvous.hostSide], meet, [&] { ir.CreateBr(absent); });
  ir.SetInsertPoint(unfit);
  service("aptc_driver_readmit", {mark});
  ir.CreateBr(absent);
  ir.SetInsertPoint(absent);
  refuse(id, mark);
}

} // namespace aptc::codegen
