// Declares the functions of a network loop, has them emitted, and links them with the driver.

#include "NetworkEmitter.h"

#include <llvm/Bitcode/BitcodeReader.h>
#include <llvm/Linker/Linker.h>
#include <llvm/Support/MemoryBufferRef.h>

extern const unsigned char aptcDriverBitcode[];
extern const unsigned long aptcDriverBitcodeSize;

namespace aptc::codegen {
namespace {

/// In a network with this few edges and meetings, a step holds the code of its parties' outcomes.
constexpr size_t MaxInlinedEdges = 48;

/// About this many instances fit in the processor's second cache.
constexpr int64_t CachedInstances = 4096;

/// Calls the services that are seldom needed through functions that save the registers. A function that might call one
/// then need not save any on its usual path.
void wrapRareServices(Unit &unit) {
  for (const char *name : {"aptc_network_grow", "aptc_network_widen", "aptc_network_admit", "aptc_network_allocate",
                           "aptc_network_owe", "aptc_network_add_actor", "aptc_loop_restock", "aptc_loop_redraw",
                           "aptc_loop_slide_back", "aptc_gate_end_last_chance", "aptc_timers_rebase"}) {
    llvm::Function *service = unit.module.getFunction(name);
    if (service == nullptr)
      continue;
    llvm::Function *wrapper =
        unit.define(llvm::Twine(name) + ".rarely", service->getReturnType(), service->getFunctionType()->params());
    wrapper->setCallingConv(llvm::CallingConv::PreserveMost);
    wrapper->addFnAttr(llvm::Attribute::NoInline);
    wrapper->addFnAttr(llvm::Attribute::Cold);
    for (llvm::User *user : llvm::make_early_inc_range(service->users()))
      if (auto *call = llvm::dyn_cast<llvm::CallInst>(user); call != nullptr && call->getCalledFunction() == service) {
        call->setCalledFunction(wrapper);
        call->setCallingConv(llvm::CallingConv::PreserveMost);
        call->setTailCall(false);
      }
    llvm::IRBuilder<> ir(llvm::BasicBlock::Create(unit.context, "", wrapper));
    llvm::Value *result =
        ir.CreateCall(service, llvm::to_vector_of<llvm::Value *>(llvm::make_pointer_range(wrapper->args())));
    ir.CreateRet(result->getType()->isVoidTy() ? nullptr : result);
  }
}

/// Links in the driver, whose calls of generated functions the module defines.
void linkDriver(Unit &unit) {
  const llvm::StringRef bitcode(reinterpret_cast<const char *>(aptcDriverBitcode), aptcDriverBitcodeSize);
  std::unique_ptr<llvm::Module> driver = llvm::cantFail(llvm::parseBitcodeFile({bitcode, "driver"}, unit.context));
  driver->setTargetTriple(unit.module.getTargetTriple());
  for (llvm::Function &function : *driver)
    for (const char *attribute : {"target-cpu", "target-features", "tune-cpu"})
      function.removeFnAttr(attribute);
  if (llvm::Linker::linkModules(unit.module, std::move(driver)))
    throw std::logic_error("the driver of network loops does not link");
  for (llvm::Function &function : unit.module)
    if (!function.isDeclaration()) {
      function.setLinkage(llvm::Function::InternalLinkage);
      function.setComdat(nullptr);
    }
}

class NetworkBuilder {
public:
  NetworkBuilder(Unit &unit, const plan::Plan &plan) : unit(unit), plan(plan), system(plan.system), layout(unit, plan) {
    size_t edges = 0;
    for (const sys::Location &location : system.locations)
      edges += location.edges.size();
    isSmall = edges <= MaxInlinedEdges && plan.meetings.size() <= MaxInlinedEdges;
  }

  void run() {
    declareLocations();
    declareSteps();
    declareRendezvous();
    emitLocations();
    emitSteps();
    emitter(functions.fits).emitFits();
    emitter(forDriver("aptc_model_start")).emitStart();
    emitter(forDriver("aptc_model_renew")).emitRenewAny();
    emitter(forDriver("aptc_model_wake")).emitWakeAny();
    emitter(forDriver("aptc_model_take_chosen")).emitTakeChosen();
    defineConstant("aptc_model_lanes", plan.lanes);
    defineConstant("aptc_model_quiet_lane", plan.quietLane);
    defineConstant("aptc_model_default_lane", plan.defaultLane);
    defineConstant("aptc_model_is_discrete", system.module().timing.discrete ? 1 : 0);
    defineConstant(
        "aptc_model_is_large",
        llvm::any_of(plan.populations->initial, [](auto &each) { return each.size() > CachedInstances; }) ? 1 : 0);
    defineConstant("aptc_model_few_timers", plan.fewTimers);
    defineConstant("aptc_model_has_pacer", plan.pacedWhole() != 0 ? 1 : 0);
    defineConstant("aptc_model_has_gates", plan.hasGates() ? 1 : 0);
    defineConstant("aptc_model_postpones", plan.postpones ? 1 : 0);
  }

private:
  NetworkEmitter emitter(llvm::Function *function) { return {layout, functions, function}; }

  /// A function of the AptcLoop and so many words.
  llvm::Function *define(const llvm::Twine &name, size_t words, llvm::Type *result = nullptr) {
    std::vector<llvm::Type *> parameters(1 + words, unit.word);
    parameters[0] = unit.pointer;
    return unit.define(name, result ? result : unit.nothing, parameters);
  }

  /// Little is alive around a step, so a function that can jump saves no register.
  llvm::Function *defineJumping(const llvm::Twine &name) {
    llvm::Function *function = define(name, 2);
    function->setCallingConv(llvm::CallingConv::PreserveNone);
    return function;
  }

  llvm::Function *forDriver(const char *name) {
    llvm::Function *function = defineJumping(name);
    function->setLinkage(llvm::Function::ExternalLinkage);
    return function;
  }

  [[nodiscard]] llvm::Function *inlined(llvm::Function *function) const {
    if (isSmall)
      function->addFnAttr(llvm::Attribute::AlwaysInline);
    return function;
  }

  void defineConstant(const char *name, int64_t value) {
    llvm::Function *function = unit.define(name, unit.word, {});
    function->setLinkage(llvm::Function::ExternalLinkage);
    function->addFnAttr(llvm::Attribute::AlwaysInline);
    llvm::IRBuilder<>(llvm::BasicBlock::Create(unit.context, "", function))
        .CreateRet(llvm::ConstantInt::get(unit.word, value));
  }

  void declareLocations() {
    for (size_t id = 0; id < plan.places.size(); ++id) {
      const std::string &name = system.locations[id].name;
      NetworkFunctions::Location &own = functions.locations.emplace_back();
      own.post = define(name + ".post", 2);
      own.leave = inlined(define(name + ".leave", 1));
      (own.renew = define(name + ".renew", 2))->addFnAttr(llvm::Attribute::NoInline);
      (own.settle = define(name + ".settle", 1))->addFnAttr(llvm::Attribute::InlineHint);
      own.go = defineJumping(name + ".go");
      own.wake = plan.places[id].hasTimer ? defineJumping(name + ".wake") : nullptr;
      if (plan.pacedWhole() != 0)
        (own.paced = define(name + ".paced", 1))->addFnAttr(llvm::Attribute::NoInline);
      for (const sys::Edge &edge : system.locations[id].edges) {
        std::vector<llvm::Type *> parameters{unit.pointer, unit.word};
        for (const Variable *binder : plan::passedBinders(*system.expressions, edge))
          parameters.push_back(binder->type->isScalar() ? static_cast<llvm::Type *>(unit.word) : unit.pointer);
        functions.follow[&edge] = inlined(unit.define(name + ".follow", unit.word, parameters));
      }
    }
  }

  void declareSteps() {
    const auto nameOf = [&](const plan::Offer &offer) { return system.locations[offer.location].name; };
    for (const plan::Offer &offer : plan.offers)
      functions.take.push_back(offer.kind == plan::OfferKind::Alone      ? defineJumping(nameOf(offer) + ".step")
                               : offer.kind == plan::OfferKind::Call     ? defineJumping(nameOf(offer) + ".call")
                               : offer.kind == plan::OfferKind::Lockstep ? defineJumping("lockstep")
                                                                         : nullptr);
    functions.meetingsOf.resize(plan.offers.size());
    for (size_t id = 0; id < plan.meetings.size(); ++id) {
      const auto [left, right] = plan.meetings[id].offers;
      functions.meet.push_back(defineJumping(nameOf(plan.offers[left]) + ".meets." + nameOf(plan.offers[right])));
      functions.meetingsOf[left][right] = functions.meetingsOf[right][left] = id;
    }
    functions.fits = define("fits", 4, unit.word);
  }

  void declareRendezvous() {
    for (const plan::Rendezvous &each : plan.rendezvous) {
      const bool isHosted = each.kind == plan::Rendezvous::Kind::Hosted;
      functions.ready.push_back(isHosted ? inlined(define("ready", 1 + each.keys.size(), unit.word)) : nullptr);
      functions.horizon.push_back(each.isStar ? define("horizon", 1, unit.word) : nullptr);
    }
    for (size_t id = 0; id < plan.audiences.size(); ++id)
      functions.deliver.push_back(define("deliver", 1));
  }

  void emitLocations() {
    for (sys::LocationId id = 0; id < std::ssize(plan.places); ++id) {
      const NetworkFunctions::Location &own = functions.locations[id];
      emitter(own.post).emitPost(id);
      emitter(own.leave).emitLeave(id);
      emitter(own.renew).emitRenew(id);
      emitter(own.settle).emitSettle(id);
      emitter(own.go).emitGo(id);
      if (own.wake != nullptr)
        emitter(own.wake).emitWake(id);
      if (own.paced != nullptr)
        emitter(own.paced).emitPaced(id);
      for (const sys::Edge &edge : system.locations[id].edges)
        emitter(functions.follow.at(&edge)).emitFollow(id, edge);
    }
  }

  void emitSteps() {
    for (int32_t id = 0; id < std::ssize(plan.offers); ++id) {
      if (plan.offers[id].kind == plan::OfferKind::Alone)
        emitter(functions.take[id]).emitAlone(id);
      else if (plan.offers[id].kind == plan::OfferKind::Call)
        emitter(functions.take[id]).emitCall(id);
      else if (plan.offers[id].kind == plan::OfferKind::Lockstep)
        emitter(functions.take[id]).emitLockstep(plan.offers[id]);
    }
    for (size_t id = 0; id < plan.meetings.size(); ++id)
      emitter(functions.meet[id]).emitMeeting(plan.meetings[id]);
    for (size_t id = 0; id < plan.rendezvous.size(); ++id) {
      if (functions.ready[id] != nullptr)
        emitter(functions.ready[id]).emitReady(plan.rendezvous[id]);
      if (functions.horizon[id] != nullptr)
        emitter(functions.horizon[id]).emitHorizon(plan.rendezvous[id]);
    }
    for (int32_t id = 0; id < std::ssize(plan.audiences); ++id)
      emitter(functions.deliver[id]).emitDeliver(id);
  }

  Unit &unit;
  const plan::Plan &plan;
  const sys::System &system;
  LoopLayout layout;
  NetworkFunctions functions;
  bool isSmall = false;
};

} // namespace

llvm::Function *emitNetworkLoop(Unit &unit, const plan::Plan &plan) {
  NetworkBuilder(unit, plan).run();
  linkDriver(unit);
  wrapRareServices(unit);
  return unit.module.getFunction("aptc_driver_run");
}

} // namespace aptc::codegen
