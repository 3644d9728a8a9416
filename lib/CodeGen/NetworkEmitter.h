#pragma once

#include "LoopEmitter.h"
#include "aptc/Runtime/Network.h"

namespace aptc::codegen {

/// The functions of a network that call one another. Each takes the AptcLoop first, and names an instance by its cell.
struct NetworkFunctions {
  // For each location, with the instance.
  /// It also takes whether entering is the last thing that the step in hand does. A quiet step can then follow at once.
  std::vector<llvm::Function *> enter;
  std::vector<llvm::Function *> enterPaced;
  std::vector<llvm::Function *> leave; ///< Undoes what `enter` did.
  /// For each edge, with the instance, whether this ends the step, and its passed binders: carries out the outcome.
  std::unordered_map<const sys::Edge *, llvm::Function *> follow;
  /// For each offer that is Alone, with the instance, or a Lockstep: takes the step.
  std::vector<llvm::Function *> take;
  /// For each meeting, with both instances: takes the step and gives 1, or gives 0 if they do not fit.
  std::vector<llvm::Function *> meet;
  /// For each audience, with an instance: lets it take its part in the step, if it has one.
  std::vector<llvm::Function *> respond;
  /// For each Handshake offer, its meetings by the other offer.
  std::vector<std::map<int32_t, size_t>> meetingsOf;
  llvm::Function *fits = nullptr;
  llvm::Function *wake = nullptr;
};

/// Emits one function of a network. Each of the public members fills in the function that its name says.
class NetworkEmitter final : public LoopEmitter {
public:
  NetworkEmitter(LoopLayout &layout, const NetworkFunctions &functions, llvm::Function *function)
      : LoopEmitter(layout, layout.unit, function), functions(functions) {}

  // NetworkOffers.cpp: what an instance does on its own.
  void emitStart();
  void emitEnter(sys::LocationId id);
  void emitEnterPaced(sys::LocationId id);
  void emitLeave(sys::LocationId id);
  void emitFollow(sys::LocationId id, const sys::Edge &edge);
  void emitWake();

  // NetworkSteps.cpp: taking steps.
  void emitTake(const plan::Offer &offer);
  void emitMeeting(const plan::Meeting &meeting);
  void emitRespond(int32_t audience);
  void emitHurry();
  void emitTakeAny();
  void emitMeetAny();
  void emitFits();

private:
  using Case = llvm::function_ref<void(int32_t)>;

  /// Calls a function of the driver, which is linked in and inlined, or else of the runtime.
  Value *service(llvm::StringRef name, std::vector<Value *> arguments, llvm::Type *result = nullptr);
  Value *networkField(size_t offset) {
    return field(state, static_cast<int64_t>(offset) - int64_t{sizeof(rt::NetworkState)});
  }
  void addTo(Value *place, int64_t amount);
  Value *address(Value *cell) { return ir.CreateInBoundsGEP(ir.getInt32Ty(), state, cell); }
  Value *variablesOf(Value *cell) { return field(address(cell), sizeof(rt::Instance)); }
  /// Reads a field of so many bits from the object at a cell.
  Value *loadAt(Value *cell, size_t offset, unsigned bits);
  Value *isPaced();

  /// These return the present.
  Value *bindPresent();
  Value *begin(sys::LocationId id);

  /// `selector` is one of the cases, and each body ends its block.
  void dispatch(Value *selector, llvm::ArrayRef<int32_t> cases, Case body);
  [[nodiscard]] std::vector<int32_t> timedLocations() const;
  [[nodiscard]] bool hasTimer(sys::LocationId id) const;

  /// Whether the timer of the location can only be for the opening of that offer.
  [[nodiscard]] bool wakesOnlyFor(const plan::Offer &offer) const;

  Value *slotFor(int32_t rendezvous, const Exprs &data);
  Value *postingCell(sys::LocationId id, int32_t posting);
  void post(int32_t id);
  void takeQuietStep(int32_t id);
  void postListeners(sys::LocationId id);
  Value *expiry(const plan::Offer &offer, Value *now);

  void follow(const plan::Offer &offer, Value *instance, bool endsStep, std::vector<Value *> values);
  std::vector<Value *> valuesOf(const Exprs &exprs);
  void reachAudience(int32_t audience);
  void tellObserver(const plan::Offer &offer);
  /// Binds the variables of both instances, and gives whether they fit.
  Value *bindMeeting(const plan::Meeting &meeting, Value *left, Value *right, Value *now);
  void dispatchMeetings(llvm::function_ref<void(size_t)> body, Action otherwise);
  void hurry(const plan::Offer &offer, int32_t id, Value *now);

  void enter(const sys::Enter &target, bool spawns) override;
  void terminate() override;

  const NetworkFunctions &functions;
  Value *self = nullptr;
  Value *endsStep = word(0);
  int32_t role = 0;
};

} // namespace aptc::codegen
