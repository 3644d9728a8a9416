// The steps of a network that have any number of parties: a broadcast with its listeners, and a lockstep with its
// members.

#include "NetworkEmitter.h"
#include "TieBreak.h"

namespace aptc::codegen {

using plan::OfferKind;
using rt::NetworkState;
using Kind = plan::Rendezvous::Kind;

namespace {

/// How many hurried steps one broadcast may hold a copy of.
constexpr int64_t MaxStepsWrittenOut = 24;

} // namespace

void NetworkEmitter::emitLockstep(const plan::Offer &offer) {
  set(offsetof(AptcLoop, now), bindPresent());
  charge(layout.recordOf(offer.step, true));
  ir.CreateCall(functions.deliver[offer.audience], {state, word(0)});
  ir.CreateRetVoid();
}

void NetworkEmitter::tellObserver(const plan::Offer &offer) {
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
}

/// That is so if it comes back to its location, and changes no variable that an offer there or its life reads. A caller
/// that was refused would then be refused again, and the timer would be set for the same time.
bool NetworkEmitter::keepsPostings(const plan::Offer &offer) const {
  const sys::Location &location = system.locations[offer.location];
  const plan::Place &place = plan.places[offer.location];
  const auto *back = std::get_if<sys::Enter>(offer.edge->outcome.get());
  if (offer.kind != OfferKind::Listen || back == nullptr || back->location != offer.location || plan.paces() ||
      !place.deadlines.empty())
    return false;
  bool keeps = true;
  const auto read = [&](const Expr *expr) {
    for (size_t i = 0; i < location.variables.size(); ++i)
      keeps &= back->values[i] == system.expressions->use(location.variables[i]) ||
               !system.expressions->mentions(expr, location.variables[i]);
  };
  for (const int32_t each : place.offers) {
    const plan::Offer &other = plan.offers[each];
    // A directory does not know what its listeners' guards say, so they matter only if they can fail.
    if (other.kind == OfferKind::Listen && other.posting < 0 &&
        llvm::none_of(other.edge->guards, [&](const Expr *guard) { return ranges.mayFail(guard); }))
      continue;
    forEachExpr(static_cast<const sys::Condition &>(*other.edge), read);
    keeps &= !other.isHandshake() || plan.rendezvous[other.rendezvous].alwaysFits;
    if (other.rendezvous >= 0)
      for (const size_t key : plan.rendezvous[other.rendezvous].keys)
        read(keysOf(other)[key]);
  }
  return keeps;
}

/// Lets an instance take one of the offers that are enabled where it is, if there is any.
void NetworkEmitter::respond(const std::vector<int32_t> &offers, Value *instance, Value *observed,
                             Action notListening) {
  std::map<sys::LocationId, std::vector<const plan::Offer *>> byLocation;
  for (const int32_t id : offers)
    if (plan.offers[id].kind != OfferKind::Lockstep)
      byLocation[plan.offers[id].location].push_back(&plan.offers[id]);
  llvm::BasicBlock *done = block("responded");
  const auto takePart = [&](const plan::Offer &offer, Value *now) {
    const Scope scope(*this);
    locate(offer.step.loc);
    choose(offer.step, now);
    if (offer.kind == OfferKind::Share) {
      show(offer.step, now);
      count(layout.recordOf(offer.step));
    }
    rarely(observed, [&] { tellObserver(offer); });
    std::vector<Value *> values = valuesOf(offer.values);
    if (keepsPostings(offer)) {
      follow(*offer.edge, instance, std::move(values));
      ir.CreateBr(done);
      return;
    }
    ir.CreateCall(functions.locations[offer.location].leave, {state, instance});
    atNext(*offer.edge, follow(*offer.edge, instance, std::move(values)), [&](int32_t id) { settle(id, instance); });
    ir.CreateBr(done);
  };
  const auto atLocation = [&](int32_t id) {
    reuseTemporaries();
    Value *now = begin(id, instance);
    const std::vector<const plan::Offer *> &own = byLocation[id];
    bindWords(plan.audiences[own[0]->audience].message, loopWord(layout.runtime.variables));
    std::vector<Value *> enabled;
    std::vector<llvm::BasicBlock *> targets;
    for (const plan::Offer *offer : own) {
      enabled.push_back(isOpen(offer->step.condition, offer->step.timing, now));
      targets.push_back(block("part"));
    }
    branch(ir.CreateNot(ir.CreateOr(enabled)), [&] { ir.CreateBr(done); });
    emitTieBreak(*this, enabled, targets);
    for (size_t i = 0; i < own.size(); ++i) {
      ir.SetInsertPoint(targets[i]);
      takePart(*own[i], now);
    }
  };
  dispatch(loadAt(instance, offsetof(rt::Instance, location)), llvm::to_vector(llvm::make_first_range(byLocation)),
           atLocation, [&] {
             if (notListening)
               notListening();
             ir.CreateBr(done);
           });
  ir.SetInsertPoint(done);
}

std::optional<int64_t> NetworkEmitter::hurriedChain(sys::LocationId id, int64_t &room) {
  const plan::Offer *offer = hurriedStep(id);
  if (offer == nullptr)
    return 0;
  counted.try_emplace(layout.recordOf(offer->step));
  std::optional<int64_t> longest = --room >= 0 ? std::optional<int64_t>(1) : std::nullopt;
  forEachEnter(offer->edge->outcome, [&](const sys::Enter &next, bool spawns) {
    const std::optional<int64_t> rest = longest && !spawns ? hurriedChain(next.location, room) : std::nullopt;
    longest = rest ? std::optional(std::max(*longest, 1 + *rest)) : std::nullopt;
  });
  return longest;
}

void NetworkEmitter::copyCounters() {
  for (const auto &[record, copy] : counted)
    ir.CreateStore(load(counterOf(record)), copy);
}

/// Goes through a List<Listener> from its last entry, and gives the body each owner and posting. The body may take its
/// own entry out and add others, if the list is one that `changes`.
void NetworkEmitter::forEachListener(Value *list, bool changes, llvm::function_ref<void(Value *, Value *)> body) {
  using List = rt::List<rt::Listener>;
  const auto items = [&] { return ir.CreateLoad(unit.pointer, field(list, offsetof(List, items))); };
  Value *fixed = items();
  Value *left = variable("left");
  ir.CreateStore(loadNarrow(list, offsetof(List, size)), left);
  llvm::BasicBlock *head = block("listener");
  llvm::BasicBlock *after = block("heard");
  ir.CreateCondBr(ir.CreateIsNull(load(left)), after, head);
  ir.SetInsertPoint(head);
  addTo(left, -1);
  Value *entry = ir.CreateInBoundsGEP(unit.word, changes ? items() : fixed, load(left));
  static_assert(sizeof(rt::Listener) == sizeof(int64_t));
  body(loadNarrow(entry, offsetof(rt::Listener, owner)), loadNarrow(entry, offsetof(rt::Listener, posting)));
  ir.CreateCondBr(ir.CreateIsNull(load(left)), after, head);
  ir.SetInsertPoint(after);
}

void NetworkEmitter::emitDeliver(int32_t id) {
  const plan::Audience &audience = plan.audiences[id];
  Value *sender = function->getArg(1);
  // The step in hand is observed exactly if it has made the budget negative.
  Value *observed = ir.CreateIsNeg(get(offsetof(AptcLoop, budget), "budget"));
  const auto reach = [&](Value *list, const std::vector<int32_t> &offers, Kind kind) {
    int64_t room = MaxStepsWrittenOut;
    counted.clear();
    std::optional<int64_t> longest = 0;
    for (const int32_t each : offers)
      if (const sys::Edge *edge = plan.offers[each].edge)
        forEachEnter(edge->outcome, [&](const sys::Enter &next, bool spawns) {
          const std::optional<int64_t> chain = longest && !spawns ? hurriedChain(next.location, room) : std::nullopt;
          longest = chain ? std::optional(std::max(*longest, *chain)) : std::nullopt;
        });
    isSwift = nullptr;
    if (longest > 0) {
      Value *size = loadNarrow(list, offsetof(rt::List<rt::Listener>, size));
      Value *most = ir.CreateMul(size, word(*longest));
      isSwift = ir.CreateAnd(ir.CreateICmpSGT(get(offsetof(AptcLoop, budget), "budget"), most),
                             ir.CreateIsNull(get(offsetof(AptcLoop, evenTies), "even_ties")));
      ir.CreateStore(word(0), uncharged = variable("uncharged"));
      for (auto &[record, copy] : counted)
        copy = variable("counted");
      copyCounters();
    }
    // A sender is not among its own listeners, but it can only be found there if its location listens too.
    const bool mayHearItself = llvm::any_of(plan.offers, [&](const plan::Offer &send) {
      return send.kind == OfferKind::Alone && send.audience == id &&
             llvm::any_of(offers, [&](int32_t each) { return plan.offers[each].location == send.location; });
    });
    forEachListener(list, kind == Kind::Listeners, [&](Value *owner, Value *posting) {
      const auto forgetIt = [&] { service("aptc_network_listen", {word(0), owner, posting}); };
      when(mayHearItself ? ir.CreateICmpNE(owner, sender) : ir.getTrue(),
           [&] { respond(offers, owner, observed, kind == Kind::Listeners ? Action(forgetIt) : Action()); });
    });
    if (isSwift != nullptr)
      set(offsetof(AptcLoop, budget), ir.CreateSub(get(offsetof(AptcLoop, budget)), load(uncharged)));
  };

  Exprs message;
  for (const Variable *each : audience.message)
    message.push_back(system.expressions->use(each));
  const auto slotOf = [&](int32_t each) {
    const Scope scope(*this);
    bindWords(audience.message, loopWord(layout.runtime.variables));
    const plan::Rendezvous &rendezvous = plan.rendezvous[each];
    if (rendezvous.directory == nullptr)
      return slotFor(each, message);
    const Exprs scalars = sys::scalarsOf(*system.expressions, message);
    Exprs keys;
    for (const size_t position : rendezvous.directory->positions)
      keys.push_back(scalars[position]);
    Value *inside = nullptr;
    return slotAt(rendezvous, indexIn(*rendezvous.directory, keys, inside));
  };

  // Those that post come first, since a listener may spawn one more of them, which must not hear this.
  Value *gathered = networkField(offsetof(NetworkState, gathered));
  std::vector<int32_t> posted;
  Value *list = gathered;
  if (audience.findsTwice)
    ir.CreateStore(ir.getInt32(0), field(gathered, offsetof(rt::List<rt::Listener>, size)));
  for (const int32_t each : audience.rendezvous) {
    const plan::Rendezvous &rendezvous = plan.rendezvous[each];
    if (rendezvous.kind == Kind::Posted) {
      service("aptc_network_gather_members", {slotOf(each)});
      reach(gathered, rendezvous.offers[0], Kind::Posted);
    } else if (rendezvous.kind == Kind::Listeners) {
      llvm::append_range(posted, rendezvous.offers[0]);
      if (audience.findsTwice)
        service("aptc_network_gather_listeners", {slotOf(each)});
      else
        list = address(slotOf(each));
    }
  }
  if (!posted.empty())
    reach(list, posted, Kind::Listeners);
  for (const int32_t each : audience.rendezvous)
    if (plan.rendezvous[each].kind == Kind::Directory)
      reach(address(slotOf(each)), plan.rendezvous[each].offers[0], Kind::Directory);
  ir.CreateRetVoid();
}

} // namespace aptc::codegen
