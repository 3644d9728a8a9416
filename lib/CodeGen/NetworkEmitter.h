// Emits the functions of a network loop. runtime/include/aptc/Runtime/Network.h defines the words that they use.
#pragma once

#include "LoopEmitter.h"
#include "aptc/Runtime/Network.h"

#include <llvm/ADT/SetVector.h>

namespace aptc::codegen {

/// The functions of a network that call one another. Each takes the AptcLoop first, and names an instance by its cell.
///
/// A step lets each party *follow* its edge, which stores its next location and variables. All parties but one then
/// *settle* there. The last one *goes* on: if it has exactly one move and nothing else is enabled, it jumps to that
/// step and so spares the ticket. The functions that can jump all take two words and save no register.
struct NetworkFunctions {
  struct Location {
    llvm::Function *post = nullptr;   ///< Issues its tickets, posts its offers and sets its timer. It takes a mark.
    llvm::Function *leave = nullptr;  ///< Undoes that, but for the timer and the listening. It is harmless without it.
    llvm::Function *renew = nullptr;  ///< Posts, and leaves first if the mark says that it is Woken.
    llvm::Function *settle = nullptr; ///< Takes the silent steps that are quiet, and posts where they end.
    llvm::Function *go = nullptr;     ///< Jumps.
    llvm::Function *wake = nullptr;   ///< Jumps. Null unless the location has a timer.
    llvm::Function *paced = nullptr;  ///< Tells a pacer of its offers.
  };

  std::vector<Location> locations;
  /// For each edge, with the instance and its passed binders. It returns the next location, or -1 if there is none.
  std::unordered_map<const sys::Edge *, llvm::Function *> follow;
  std::vector<llvm::Function *> take; ///< Jumps. For each offer with a ticket and each Lockstep: rt::Ticket::take.
  std::vector<llvm::Function *> meet; ///< Jumps. For each meeting, with two instances that are known to fit.
  /// For each hosted rendezvous, with a host and a caller's keys. It returns the host's open offer for those, or -1.
  std::vector<llvm::Function *> ready;
  std::vector<llvm::Function *> horizon; ///< For each star, with a host: the latest end among its moves.
  std::vector<llvm::Function *> deliver; ///< For each audience, with the sender: lets all others take their parts.
  /// For each offer of a handshake, its meetings by the other offer.
  std::vector<std::map<int32_t, size_t>> meetingsOf;
  llvm::Function *fits = nullptr;
};

/// Emits one function of a network. Each of the public members fills in the function that its name says.
class NetworkEmitter final : public LoopEmitter {
public:
  NetworkEmitter(LoopLayout &layout, const NetworkFunctions &functions, llvm::Function *function)
      : LoopEmitter(layout, layout.unit, function), functions(functions) {}

  // NetworkPosting.cpp: an instance that has to wait.
  void emitPost(sys::LocationId id);
  void emitPaced(sys::LocationId id);
  void emitLeave(sys::LocationId id);
  void emitRenew(sys::LocationId id);
  void emitRenewAny();

  // NetworkArrivals.cpp: from the end of one step straight into the next.
  void emitStart();
  void emitFollow(sys::LocationId id, const sys::Edge &edge);
  void emitSettle(sys::LocationId id);
  void emitGo(sys::LocationId id);
  void emitWake(sys::LocationId id);
  void emitWakeAny();

  // NetworkSteps.cpp: steps alone and handshakes.
  void emitAlone(int32_t id);
  void emitMeeting(const plan::Meeting &meeting);
  void emitTakeChosen();
  void emitFits();

  // NetworkCalls.cpp: finding a host.
  void emitReady(const plan::Rendezvous &rendezvous);
  void emitCall(int32_t id);

  // NetworkAudiences.cpp: broadcasts and locksteps.
  void emitLockstep(const plan::Offer &offer);
  void emitDeliver(int32_t audience);

  // NetworkGates.cpp: `random` and `latest`.
  void emitHorizon(const plan::Rendezvous &rendezvous);

private:
  using Case = llvm::function_ref<void(int32_t)>;

  /// An rt::Ticket that is yet to be put in its lane.
  struct IssuedTicket {
    Value *take = nullptr;
    Value *owner = nullptr;
    Value *stamp = nullptr;
    Value *quiet = nullptr; ///< One bit: it belongs in the quiet lane instead.
    int32_t lane = 0;
  };
  using TicketSink = llvm::function_ref<void(const IssuedTicket &)>;

  // NetworkEmitter.cpp.

  /// Calls a function of the driver, which is linked in and inlined, or else of the runtime.
  Value *service(llvm::StringRef name, std::vector<Value *> arguments, llvm::Type *result = nullptr);
  /// Ends the present block with a jump to a function that can jump.
  void jump(Value *target, Value *first, Value *second);
  Value *networkField(size_t offset) {
    return field(state, static_cast<int64_t>(offset) - int64_t{sizeof(rt::NetworkState)});
  }
  void addTo(Value *place, int64_t amount);
  Value *address(Value *cell) { return ir.CreateInBoundsGEP(ir.getInt32Ty(), state, cell); }
  Value *variablesOf(Value *cell) { return field(address(cell), sizeof(rt::Instance)); }
  /// These read a field of 32 bits as a word: from an object, and from the one at a cell.
  Value *loadNarrow(Value *object, size_t offset);
  Value *loadAt(Value *cell, size_t offset) { return loadNarrow(address(cell), offset); }
  Value *hasBits(Value *bits, uint64_t wanted) { return ir.CreateIsNotNull(ir.CreateAnd(bits, wanted)); }
  /// Runs the body if the schedule is one of these values of AptcLoop::pacing.
  void under(int64_t schedules, Action body);
  /// These return the present.
  Value *bindPresent();
  Value *begin(sys::LocationId id) { return begin(id, function->getArg(1)); }
  Value *begin(sys::LocationId id, Value *instance);
  /// Each body ends its block. Without `otherwise`, the selector must be one of the cases.
  void dispatch(Value *selector, llvm::ArrayRef<int32_t> cases, Case body, Action otherwise = {});
  [[nodiscard]] InstanceOffsets offsetsAt(sys::LocationId id) const {
    return InstanceOffsets(plan.layouts[plan.places[id].role]);
  }
  Value *slotAt(const plan::Rendezvous &rendezvous, Value *index);
  Value *slotFor(int32_t rendezvous, const Exprs &data);
  Value *slotFor(const plan::Offer &offer) { return slotFor(offer.rendezvous, keysOf(offer)); }
  [[nodiscard]] Exprs keysOf(const plan::Offer &offer) const {
    return sys::keyValues(*system.expressions, *offer.edge);
  }
  /// The place of the keys in a directory. `inside` receives one bit: whether they lie within its bounds.
  Value *indexIn(const sys::Directory &directory, const Exprs &keys, Value *&inside);
  std::vector<Value *> valuesOf(const Exprs &exprs);
  [[nodiscard]] bool isOpenBlock() const { return ir.GetInsertBlock()->getTerminator() == nullptr; }

  // NetworkPosting.cpp.
  Value *postingCell(const plan::Offer &offer);
  void postListeners(sys::LocationId id);
  void postOnArrival(sys::LocationId id, TicketSink sink);
  void postOffers(sys::LocationId id, const std::vector<int32_t> &offers, Value *wake, Value *mark, TicketSink sink);
  /// Ends the present block.
  void postAndGoOn(sys::LocationId id);
  void post(int32_t id, Value *mark, llvm::function_ref<void(Value *)> wakeAt, TicketSink sink);
  void issue(const IssuedTicket &ticket);
  void park(int32_t id, Value *slot);
  void admit(const plan::Offer &host, Value *slot, TicketSink sink);
  // These give one bit.
  Value *hasCallers(const plan::Offer &host);
  Value *isQuiet(const plan::Offer &offer);
  Value *comesNext(Value *quiet);
  Value *expiry(const plan::Offer &offer, Value *now);
  void setTimer(sys::LocationId id, Value *wake, Value *mark, Value *now);
  void changeStamp();
  [[nodiscard]] bool leavesTickets(sys::LocationId id) const;
  [[nodiscard]] bool checksStamp(const plan::Offer &offer) const;
  [[nodiscard]] bool mayHoldClock(sys::LocationId id) const;

  // NetworkArrivals.cpp.
  /// Returns the next location.
  Value *follow(const sys::Edge &edge, Value *instance, std::vector<Value *> values);
  /// Runs `body` for the location that `follow` has returned, unless the instance has ended.
  void atNext(const sys::Edge &edge, Value *next, Case body);
  /// Ends the present block.
  void goOn(const sys::Edge &edge, Value *instance, Value *next);
  /// The step of the location if it is silent, can be quiet, and may be taken in the middle of another's work.
  [[nodiscard]] const plan::Offer *hurriedStep(sys::LocationId id) const;
  void settle(sys::LocationId id, Value *instance);
  void hurry(const plan::Offer &offer, Value *now);
  /// Takes the hurried step of the location and returns, if it is quiet.
  void tryHurrying(sys::LocationId id);
  /// Jumps to the step of one of the offers if that is the instance's only move, and nothing can overtake it.
  void tryStraightOn(sys::LocationId id, const std::vector<int32_t> &offers, bool woken);
  void jumpToStep(int32_t id, bool woken);
  void enter(const sys::Enter &target, bool spawns) override;
  void terminate() override;

  // NetworkSteps.cpp.
  /// Returns unless the ticket is still good. Gives its mark.
  Value *redeem(const plan::Offer &offer);
  void setTimeOfStep(std::initializer_list<sys::LocationId> sources, Value *now);
  /// Binds the variables of both instances, and gives whether they fit.
  Value *bindMeeting(const plan::Meeting &meeting, std::array<Value *, 2> parties, Value *now);
  void dispatchMeetings(std::array<Value *, 2> offers, llvm::function_ref<void(size_t)> body, Action otherwise);

  // NetworkCalls.cpp.
  void enterInDirectories(const sys::Enter &spawn, Value *instance);
  Value *hostOf(const plan::Offer &caller);
  /// The open offer of the host that suits the caller's keys, or -1.
  Value *askHost(const plan::Offer &caller, Value *host);
  /// Ends the present block of a step that is not taken. A caller is parked. `due` is when to try again, or null.
  void refuse(int32_t id, Value *mark, Value *due = nullptr);

  // NetworkAudiences.cpp.
  void forEachListener(Value *list, bool changes, llvm::function_ref<void(Value *, Value *)> body);
  void respond(const std::vector<int32_t> &offers, Value *instance, Value *observed, Action notListening);
  /// Whether an instance that takes the edge of a listener stays as it has posted, under `earliest`.
  [[nodiscard]] bool keepsPostings(const plan::Offer &offer) const;
  void tellObserver(const plan::Offer &offer);
  /// How many steps `settle` can take from that location on without a call, or nothing if it may need one.
  /// Makes an entry in `counted` for each.
  [[nodiscard]] std::optional<int64_t> hurriedChain(sys::LocationId id, int64_t &room);
  void copyCounters();

  // NetworkGates.cpp.
  void noteArrival(sys::LocationId id, Value *mark, Value *now);
  /// Posts and returns, if the instance came straight on and the schedule needs to know that it has arrived.
  void postFirst(int32_t id, Value *mark);
  /// These go on only if the move is due.
  void passGate(int32_t id, Value *mark, Value *now);
  void passGate(const plan::Meeting &meeting, int32_t caller, Value *host, Value *mark, Value *now);
  Value *keptTime(const plan::Offer &offer, Value *since, const Exprs &until);
  void unlessLastChance(const plan::Offer &offer, Action body);

  const NetworkFunctions &functions;
  Value *self = nullptr;
  sys::LocationId source = 0; ///< Where `self` is.
  bool starting = false;
  bool isUnpaced = false;        ///< The code in hand is known not to run under a schedule that bears on it.
  Value *nextLocation = nullptr; ///< Where `enter` leaves the location. If null, it settles the instance there at once.
  /// In a broadcast whose budget is known to suffice: one bit that says so, and the count of the steps not yet charged.
  Value *isSwift = nullptr;
  Value *uncharged = nullptr;
  /// By record, a copy of the counter of each step that it hurries, so that one listener need not wait for another's
  /// store.
  std::map<int64_t, Value *> counted;
};

} // namespace aptc::codegen
