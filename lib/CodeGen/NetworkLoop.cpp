#include "LoopEmitter.h"

#include <llvm/Bitcode/BitcodeReader.h>
#include <llvm/Linker/Linker.h>
#include <llvm/Support/MemoryBufferRef.h>

extern const unsigned char aptcSchedulerBitcode[];
extern const unsigned long aptcSchedulerBitcodeSize;

namespace aptc::codegen {
namespace {

using linear::Meeting;
using linear::Offer;
using linear::Outcome;
using linear::Shape;
using llvm::BasicBlock;

constexpr int64_t CellBytes = sizeof(rt::Cell);

/// The functions of a network that call one another.
struct NetworkFunctions {
  std::vector<std::vector<int32_t>> offers;          ///< Of each shape.
  std::map<int32_t, const Meeting *> alone;          ///< By offer.
  std::vector<llvm::Function *> enter;               ///< For each shape: (loop, instance).
  std::vector<llvm::Function *> leave;               ///< Withdraws the offers that `enter` made.
  std::vector<std::vector<llvm::Function *>> follow; ///< For each transition: (loop, instance, passed binders).
};

/// Emits one function of a network. An instance is named by its cell, as a word.
class NetworkEmitter final : public LoopEmitter {
public:
  NetworkEmitter(LoopLayout &layout, const NetworkFunctions &functions, llvm::Function *function)
      : LoopEmitter(layout, function), automaton(layout.automaton), functions(functions) {}

  /// Makes the offers that are open now, and sets the timer for the next change.
  void emitEnter(int32_t id) {
    const Shape &shape = automaton.shapes[id];
    Value *now = begin(shape);
    ir.CreateStore(ir.getInt32(id), field(address(self), offsetof(rt::Instance, shape)));
    Value *wake = variable("wake");
    ir.CreateStore(word(rt::Never), wake);
    auto wakeAt = [&](Value *time) {
      ir.CreateStore(ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, load(wake), time), wake);
    };
    bool timed = false;
    for (const int32_t kind : functions.offers[id]) {
      const Offer &offer = automaton.offers[kind];
      const Exprs &latest = offer.summand.latest;
      const Candidate next = candidate(offer.summand, now, automaton.transitionOf(offer).notOverdue);
      timed |= !offer.summand.earliest.empty() || !latest.empty();
      when(next.possible, [&] {
        auto post = [&] {
          emitPost(kind);
          // A step alone is taken before time passes, so only an offer to a partner can expire.
          if (offer.channel >= 0 && !latest.empty())
            wakeAt(ir.CreateBinaryIntrinsic(llvm::Intrinsic::sadd_sat, extreme(Op::Min, latest, nullptr), word(1)));
        };
        if (next.time == now)
          post();
        else
          branch(ir.CreateICmpEQ(next.time, now), post, [&] { wakeAt(next.time); });
      });
    }
    Value *lastAlive = deadline(shape.lives);
    if (shape.urgent)
      lastAlive = lastAlive ? ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, lastAlive, now) : now;
    if (lastAlive != nullptr)
      scheduler("aptc_network_live_until", {self, lastAlive, load(wake)});
    else if (timed)
      scheduler("aptc_network_wake_at", {self, load(wake)});
    ir.CreateRetVoid();
  }

  void emitLeave(int32_t id) {
    self = function->getArg(1);
    for (const int32_t kind : functions.offers[id])
      scheduler(automaton.offers[kind].channel < 0 ? "aptc_network_unready" : "aptc_network_withdraw",
                {offerCell(kind)});
    ir.CreateRetVoid();
  }

  void emitFollow(int32_t id, const linear::Transition &transition) {
    const Shape &shape = automaton.shapes[id];
    role = shape.role;
    begin(shape);
    const linear::Variables passed = linear::passedBinders(unit.kernel.expressions, transition.summand);
    for (unsigned i = 0; i < passed.size(); ++i)
      bind(passed[i], function->getArg(2 + i));
    ir.CreateCall(functions.leave[id], {state, self});
    if (shape.urgent || !shape.lives.empty() || llvm::any_of(shape.transitions, [](const linear::Transition &each) {
          return !each.summand.earliest.empty() || !each.summand.latest.empty();
        }))
      scheduler("aptc_network_cancel", {self});
    linear::Summand rest;
    rest.binders.assign(transition.summand.binders.begin() + std::ssize(passed), transition.summand.binders.end());
    pick(rest);
    emitOutcome(transition.outcome);
    ir.CreateRetVoid();
  }

  void emitStart() {
    bindPresent();
    emitOutcome(automaton.initial);
    ir.CreateRetVoid();
  }

  /// (loop, instance, shape): looks at an instance again when its timer is due.
  void emitWake() {
    self = function->getArg(1);
    dispatch(function->getArg(2), indices(automaton.shapes.size()), [&](int32_t id) {
      ir.CreateCall(functions.leave[id], {state, self});
      ir.CreateCall(functions.enter[id], {state, self});
      ir.CreateRetVoid();
    });
  }

  /// (loop, instance, kind): takes a step alone.
  void emitAlone() {
    dispatch(function->getArg(2), llvm::to_vector(llvm::make_first_range(functions.alone)),
             [&](int32_t kind) { emitMeeting(*functions.alone.at(kind), {function->getArg(1)}); });
  }

  /// (loop, left instance, left kind, right instance, right kind): takes the step if the two offers match.
  void emitMeet() {
    std::map<int32_t, std::map<int32_t, const Meeting *>> meetings;
    for (const Meeting &meeting : automaton.meetings)
      if (meeting.offers[1] >= 0)
        meetings[meeting.offers[0]][meeting.offers[1]] = &meeting;
    auto kinds = [&](int32_t side, int32_t channel) {
      llvm::SmallVector<int32_t> found = indices(automaton.offers.size());
      llvm::erase_if(found, [&](int32_t kind) {
        const Offer &offer = automaton.offers[kind];
        return offer.channel < 0 || offer.side != side || (channel >= 0 && offer.channel != channel);
      });
      return found;
    };
    dispatch(function->getArg(2), kinds(0, -1), [&](int32_t left) {
      dispatch(function->getArg(4), kinds(1, automaton.offers[left].channel), [&](int32_t right) {
        if (const Meeting *meeting = meetings[left][right])
          emitMeeting(*meeting, {function->getArg(1), function->getArg(3)});
        else
          ir.CreateRet(word(0));
      });
    });
  }

private:
  static llvm::SmallVector<int32_t> indices(size_t count) {
    return llvm::to_vector(llvm::seq(static_cast<int32_t>(count)));
  }

  /// Calls a function of the scheduler, which is linked in and inlined.
  Value *scheduler(llvm::StringRef name, std::vector<Value *> arguments, llvm::Type *result = nullptr) {
    arguments.insert(arguments.begin(), state);
    return callRuntime(name, result ? result : unit.nothing, arguments);
  }

  Value *address(Value *cell) { return scheduler("aptc_network_address", {cell}, unit.pointer); }
  Value *slotsOf(Value *cell) { return field(address(cell), sizeof(rt::Instance)); }

  Value *offerCell(int32_t kind) {
    const Offer &offer = automaton.offers[kind];
    const int64_t words = automaton.roles[automaton.shapes[offer.shape].role].words;
    const auto bytes =
        static_cast<int64_t>(sizeof(rt::Instance) + words * 8 + offer.position * sizeof(rt::PostedOffer));
    return ir.CreateAdd(self, word(bytes / CellBytes));
  }

  Value *bindPresent() {
    Value *now = scheduler("aptc_network_clock", {}, unit.word);
    bind(unit.kernel.now, now);
    bind(unit.kernel.time, now);
    return now;
  }

  Value *begin(const Shape &shape) {
    self = function->getArg(1);
    bindSlots(shape, slotsOf(self), shape.slots);
    return bindPresent();
  }

  void when(Value *condition, Action body) {
    if (condition == ir.getTrue())
      body();
    else
      branch(condition, body);
  }

  /// `selector` is one of the cases, and each body ends its block.
  void dispatch(Value *selector, llvm::ArrayRef<int32_t> cases, llvm::function_ref<void(int32_t)> body) {
    BasicBlock *impossible = block("impossible");
    llvm::SwitchInst *jump = ir.CreateSwitch(selector, impossible);
    for (const int32_t each : cases) {
      const Scope scope(*this);
      reuseTemporaries();
      ir.SetInsertPoint(block("case" + llvm::Twine(each)));
      jump->addCase(word(each), ir.GetInsertBlock());
      body(each);
    }
    ir.SetInsertPoint(impossible);
    ir.CreateUnreachable();
  }

  Value *slotOf(const Offer &offer) {
    const linear::Channel &channel = automaton.channels[offer.channel];
    const Exprs &arguments = automaton.transitionOf(offer).summand.actions[0].arguments;
    Value *index = word(0);
    for (const size_t key : channel.keys) {
      const Type *type = unit.kernel.module.actions[channel.pair.left].parameters[key];
      if (channel.hashed)
        index = ir.CreateMul(ir.CreateXor(ir.CreateLShr(index, 29), value(arguments[key])),
                             ir.getInt64(0x9E3779B97F4A7C15ULL));
      else
        index = ir.CreateAdd(ir.CreateMul(index, word(type->cardinality())),
                             ir.CreateSub(value(arguments[key]), word(type->low)));
    }
    if (channel.hashed)
      index = ir.CreateLShr(index, 64 - std::countr_zero(static_cast<uint64_t>(channel.slotCount)));
    return ir.CreateAdd(ir.CreateShl(index, 1), word(rt::Scheduler::FirstSlot + 2 * channel.firstSlot + offer.side));
  }

  void emitPost(int32_t kind) {
    const Offer &offer = automaton.offers[kind];
    if (offer.channel < 0)
      scheduler("aptc_network_ready", {self, offerCell(kind), word(kind)});
    else
      scheduler("aptc_network_post", {self, offerCell(kind), word(kind), slotOf(offer)});
  }

  void emitMeeting(const Meeting &meeting, llvm::ArrayRef<Value *> parties) {
    for (size_t side = 0; side < parties.size(); ++side) {
      const Shape &shape = automaton.shapes[automaton.offers[meeting.offers[side]].shape];
      bindSlots(shape, slotsOf(parties[side]), side == 0 ? shape.slots : meeting.otherSlots);
    }
    Value *now = bindPresent();
    const linear::Summand &step = meeting.summand;
    // A step alone is known to be possible; its binders remain to be chosen.
    if (parties.size() == 2 || (!step.binders.empty() && !step.binders[0].isLate())) {
      const Candidate match = candidate(step, now);
      if (parties.size() == 2 && match.possible != ir.getTrue())
        branch(ir.CreateNot(match.possible), [&] { ir.CreateRet(word(0)); });
      for (const auto &[binder, each] : match.binders)
        bind(binder, each);
    }
    pick(step);
    scheduler("aptc_network_begin_step", {});
    record(step);
    std::vector<Value *> arguments[2];
    for (size_t side = 0; side < parties.size(); ++side) {
      arguments[side] = {state, parties[side]};
      for (const Expr *each : meeting.values[side])
        arguments[side].push_back(detached(each));
    }
    for (size_t side = 0; side < parties.size(); ++side) {
      const Offer &offer = automaton.offers[meeting.offers[side]];
      ir.CreateCall(functions.follow[offer.shape][offer.transition], arguments[side]);
    }
    ir.CreateRet(word(1));
  }

  void enter(const Outcome &outcome) override {
    Value *target = outcome.spawns
                        ? scheduler("aptc_network_spawn", {word(automaton.shapes[outcome.shape].role)}, unit.word)
                        : self;
    assignSlots(outcome, slotsOf(target), !outcome.spawns);
    ir.CreateCall(functions.enter[outcome.shape], {state, target});
  }

  void terminate() override { scheduler("aptc_network_end", {self, word(role)}); }

  const linear::Automaton &automaton;
  const NetworkFunctions &functions;
  Value *self = nullptr;
  int32_t role = 0;
};

/// Links in the scheduler, whose calls of generated functions the module defines.
void linkScheduler(Unit &unit) {
  const llvm::StringRef bitcode(reinterpret_cast<const char *>(aptcSchedulerBitcode), aptcSchedulerBitcodeSize);
  std::unique_ptr<llvm::Module> scheduler =
      llvm::cantFail(llvm::parseBitcodeFile({bitcode, "scheduler"}, unit.context));
  scheduler->setTargetTriple(unit.module.getTargetTriple());
  for (llvm::Function &function : *scheduler)
    for (const char *attribute : {"target-cpu", "target-features", "tune-cpu"})
      function.removeFnAttr(attribute);
  if (llvm::Linker::linkModules(unit.module, std::move(scheduler)))
    throw std::logic_error("the scheduler does not link");
  for (llvm::Function &function : unit.module)
    if (!function.isDeclaration())
      function.setLinkage(llvm::Function::InternalLinkage);
}

} // namespace

llvm::Function *emitNetworkLoop(Unit &unit, const linear::Automaton &automaton) {
  LoopLayout layout(unit, automaton);
  NetworkFunctions functions;
  functions.offers.resize(automaton.shapes.size());
  for (size_t kind = 0; kind < automaton.offers.size(); ++kind)
    functions.offers[automaton.offers[kind].shape].push_back(static_cast<int32_t>(kind));
  for (const Meeting &meeting : automaton.meetings)
    if (meeting.offers[1] < 0)
      functions.alone[meeting.offers[0]] = &meeting;
  for (size_t id = 0; id < automaton.shapes.size(); ++id) {
    const std::string name = "shape" + std::to_string(id);
    functions.enter.push_back(unit.define(name + ".enter", unit.nothing, {unit.pointer, unit.word}));
    functions.leave.push_back(unit.define(name + ".leave", unit.nothing, {unit.pointer, unit.word}));
    std::vector<llvm::Function *> &follow = functions.follow.emplace_back();
    for (const linear::Transition &transition : automaton.shapes[id].transitions) {
      std::vector<llvm::Type *> parameters{unit.pointer, unit.word};
      for (const Variable *binder : linear::passedBinders(unit.kernel.expressions, transition.summand))
        parameters.push_back(binder->type->isScalar() ? static_cast<llvm::Type *>(unit.word) : unit.pointer);
      follow.push_back(unit.define(name + ".step", unit.nothing, parameters));
    }
  }

  auto emitter = [&](llvm::Function *function) { return NetworkEmitter(layout, functions, function); };
  for (int32_t id = 0; id < std::ssize(automaton.shapes); ++id) {
    emitter(functions.enter[id]).emitEnter(id);
    emitter(functions.leave[id]).emitLeave(id);
    for (size_t i = 0; i < functions.follow[id].size(); ++i)
      emitter(functions.follow[id][i]).emitFollow(id, automaton.shapes[id].transitions[i]);
  }
  auto callback = [&](const char *name, llvm::Type *result, size_t words) {
    std::vector<llvm::Type *> parameters(1 + words, unit.word);
    parameters[0] = unit.pointer;
    llvm::Function *function = unit.define(name, result, parameters);
    function->setLinkage(llvm::Function::ExternalLinkage);
    return emitter(function);
  };
  callback("aptc_network_start", unit.nothing, 0).emitStart();
  callback("aptc_network_wake", unit.nothing, 2).emitWake();
  callback("aptc_network_alone", unit.word, 2).emitAlone();
  callback("aptc_network_meet", unit.word, 4).emitMeet();
  layout.finish();
  linkScheduler(unit);
  return unit.module.getFunction("aptc_network_run");
}

} // namespace aptc::codegen
