// Declares the functions of a network loop, has them emitted, and links them with the driver.

#include "NetworkEmitter.h"

#include <llvm/Bitcode/BitcodeReader.h>
#include <llvm/Linker/Linker.h>
#include <llvm/Support/MemoryBufferRef.h>

extern const unsigned char aptcDriverBitcode[];
extern const unsigned long aptcDriverBitcodeSize;

namespace aptc::codegen {
namespace {

/// In a network with this few edges, a step holds the code of the locations that it leaves and enters.
constexpr size_t MaxInlinedEdges = 24;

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
    if (!function.isDeclaration())
      function.setLinkage(llvm::Function::InternalLinkage);
}

class NetworkBuilder {
public:
  NetworkBuilder(Unit &unit, const plan::Plan &plan)
      : unit(unit), plan(plan), system(plan.system), layout(unit, plan) {}

  /// Returns the functions that take steps.
  std::vector<llvm::Function *> run() {
    declareLocations();
    declareSteps();
    for (sys::LocationId id = 0; id < std::ssize(plan.places); ++id) {
      emitter(functions.enter[id]).emitEnter(id);
      emitter(functions.leave[id]).emitLeave(id);
      if (plan.paces())
        emitter(functions.enterPaced[id]).emitEnterPaced(id);
      for (const sys::Edge &edge : system.locations[id].edges)
        emitter(functions.follow.at(&edge)).emitFollow(id, edge);
    }
    for (size_t id = 0; id < plan.offers.size(); ++id)
      if (functions.take[id] != nullptr)
        emitter(functions.take[id]).emitTake(plan.offers[id]);
    for (size_t id = 0; id < plan.meetings.size(); ++id)
      emitter(functions.meet[id]).emitMeeting(plan.meetings[id]);
    for (int32_t id = 0; id < std::ssize(plan.audiences); ++id)
      emitter(functions.respond[id]).emitRespond(id);
    emitter(functions.fits).emitFits();
    emitter(functions.wake).emitWake();
    emitter(forDriver("aptc_model_start", 0)).emitStart();
    emitter(forDriver("aptc_model_hurry", 1)).emitHurry();
    emitter(forDriver("aptc_model_alone", 2)).emitTakeAny();
    emitter(forDriver("aptc_model_meet", 4)).emitMeetAny();
    defineConstant("aptc_model_lanes", plan.lanes);
    defineConstant("aptc_model_quiet_lane", plan.quietLane);
    defineConstant("aptc_model_free_of_races", plan.freeOfRaces ? 1 : 0);
    defineConstant("aptc_model_paces", plan.paces() ? 1 : 0);
    std::vector<llvm::Function *> steps = functions.meet;
    llvm::copy_if(functions.take, std::back_inserter(steps), std::identity());
    return steps;
  }

private:
  NetworkEmitter emitter(llvm::Function *function) { return {layout, functions, function}; }

  /// A function of the AptcLoop and so many words.
  llvm::Function *define(const llvm::Twine &name, size_t words, llvm::Type *result = nullptr) {
    std::vector<llvm::Type *> parameters(1 + words, unit.word);
    parameters[0] = unit.pointer;
    return unit.define(name, result ? result : unit.nothing, parameters);
  }

  llvm::Function *forDriver(const char *name, size_t words) {
    llvm::Function *function = define(name, words);
    function->setLinkage(llvm::Function::ExternalLinkage);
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
    size_t edges = 0;
    for (const sys::Location &location : system.locations)
      edges += location.edges.size();
    const auto inlined = [&](llvm::Function *function) {
      if (edges <= MaxInlinedEdges && plan.meetings.size() <= MaxInlinedEdges)
        function->addFnAttr(llvm::Attribute::AlwaysInline);
      return function;
    };
    for (const sys::Location &location : system.locations) {
      functions.enter.push_back(inlined(define(location.name + ".enter", 2)));
      functions.leave.push_back(inlined(define(location.name + ".leave", 1)));
      if (plan.paces())
        functions.enterPaced.emplace_back(define(location.name + ".enter_paced", 1))
            ->addFnAttr(llvm::Attribute::NoInline);
      for (const sys::Edge &edge : location.edges) {
        std::vector<llvm::Type *> parameters{unit.pointer, unit.word, unit.word};
        for (const Variable *binder : plan::passedBinders(*system.expressions, edge))
          parameters.push_back(binder->type->isScalar() ? static_cast<llvm::Type *>(unit.word) : unit.pointer);
        functions.follow[&edge] = inlined(unit.define(location.name + ".follow", unit.nothing, parameters));
      }
    }
  }

  void declareSteps() {
    const auto nameOf = [&](const plan::Offer &offer) { return system.locations[offer.location].name; };
    for (const plan::Offer &offer : plan.offers)
      functions.take.push_back(offer.kind == plan::OfferKind::Alone      ? define(nameOf(offer) + ".step", 1)
                               : offer.kind == plan::OfferKind::Lockstep ? define("lockstep", 1)
                                                                         : nullptr);
    functions.meetingsOf.resize(plan.offers.size());
    for (size_t id = 0; id < plan.meetings.size(); ++id) {
      const auto [left, right] = plan.meetings[id].offers;
      functions.meet.push_back(
          define(nameOf(plan.offers[left]) + ".meets." + nameOf(plan.offers[right]), 2, unit.word));
      functions.meetingsOf[left][right] = functions.meetingsOf[right][left] = id;
    }
    for (size_t id = 0; id < plan.audiences.size(); ++id)
      functions.respond.push_back(define("respond", 1));
    functions.fits = define("fits", 4, unit.word);
    functions.wake = forDriver("aptc_model_wake", 1);
  }

  Unit &unit;
  const plan::Plan &plan;
  const sys::System &system;
  LoopLayout layout;
  NetworkFunctions functions;
};

} // namespace

llvm::Function *emitNetworkLoop(Unit &unit, const plan::Plan &plan) {
  // Little is alive around a step, so it need save no register.
  for (llvm::Function *step : NetworkBuilder(unit, plan).run()) {
    step->setCallingConv(llvm::CallingConv::PreserveNone);
    for (llvm::User *call : step->users())
      llvm::cast<llvm::CallInst>(call)->setCallingConv(llvm::CallingConv::PreserveNone);
  }
  linkDriver(unit);
  return unit.module.getFunction("aptc_driver_run");
}

} // namespace aptc::codegen
