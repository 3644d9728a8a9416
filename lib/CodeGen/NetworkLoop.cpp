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

constexpr int64_t CellBytes = sizeof(rt::Cell);
/// A network with this few kinds of step becomes one function.
constexpr size_t MaxInlinedMeetings = 4;

bool hasTimer(const Shape &shape) {
  return !shape.lives.empty() || llvm::any_of(shape.transitions, [](const linear::Transition &each) {
    return !each.summand.earliest.empty() || !each.summand.latest.empty();
  });
}

/// A step alone is taken before time passes, so only an offer to a partner can expire.
bool expires(const Offer &offer) {
  return offer.channel >= 0 && !offer.summand.latest.empty();
}

/// The functions of a network that call one another.
struct NetworkFunctions {
  std::vector<std::vector<int32_t>> offers; ///< Of each shape.
  /// For each offer: (loop, instance) if it is alone, or else (loop, instance, partner's offer), which gives 1 if the
  /// two match. Both take the step.
  std::vector<llvm::Function *> take;
  /// For each offer, the functions of its meetings by the other offer: (loop, left instance, right instance).
  std::vector<std::map<int32_t, llvm::Function *>> meet;
  std::vector<llvm::Function *> enter;               ///< For each shape: (loop, instance).
  std::vector<llvm::Function *> leave;               ///< Withdraws the offers that `enter` made.
  std::vector<std::vector<llvm::Function *>> follow; ///< For each transition: (loop, instance, passed binders).
};

/// Emits one function of a network. An instance is named by its cell, as a word.
class NetworkEmitter final : public LoopEmitter {
public:
  NetworkEmitter(LoopLayout &layout, const NetworkFunctions &functions, llvm::Function *function)
      : LoopEmitter(layout, layout.unit, function), automaton(layout.automaton), functions(functions) {}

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
    for (const int32_t kind : functions.offers[id]) {
      const Offer &offer = automaton.offers[kind];
      const Exprs &latest = offer.summand.latest;
      const Candidate next = candidate(offer.summand, now, automaton.transitionOf(offer).notOverdue);
      when(next.possible, [&] {
        auto post = [&] {
          emitPost(kind);
          if (expires(offer))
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
    else if (hasTimer(shape))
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
    const Variables passed = linear::passedBinders(unit.kernel.expressions, transition.summand);
    for (unsigned i = 0; i < passed.size(); ++i)
      bind(passed[i], function->getArg(2 + i));
    ir.CreateCall(functions.leave[id], {state, self});
    if (shape.urgent || hasTimer(shape))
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

  /// Takes a shape's only step if it can happen now with no choice of partner, and spares the offer.
  void emitHurry(int32_t id) {
    const Shape &shape = automaton.shapes[id];
    const int32_t kind = functions.offers[id][0];
    const Offer &offer = automaton.offers[kind];
    Value *now = begin(shape);
    Value *open = ir.getTrue();
    if (!wakesToOpen(id)) {
      const Candidate next = candidate(offer.summand, now, automaton.transitionOf(offer).notOverdue);
      open = ir.CreateAnd(ir.CreateICmpEQ(next.time, now), next.possible);
    }
    branch(open, [&] {
      if (offer.channel < 0) {
        ir.CreateCall(functions.take[kind], {state, self});
        ir.CreateRetVoid();
        return;
      }
      Value *partner = scheduler("aptc_network_only_partner", {slotOf(offer)}, unit.word);
      branch(ir.CreateIsNotNull(partner), [&] {
        branch(ir.CreateIsNotNull(ir.CreateCall(functions.take[kind], {state, self, partner})),
               [&] { ir.CreateRetVoid(); });
      });
    });
  }

  /// (loop, instance, shape): looks at an instance again when its timer is due.
  void emitWake(bool hurries) {
    self = function->getArg(1);
    dispatch(function->getArg(2), shapesWhere(hasTimer), [&](int32_t id) {
      if (!wakesToOpen(id))
        ir.CreateCall(functions.leave[id], {state, self});
      if (hurries && functions.offers[id].size() == 1)
        emitHurry(id);
      ir.CreateCall(functions.enter[id], {state, self});
      ir.CreateRetVoid();
    });
  }

  /// (loop, instance, shape): withdraws the offers of an instance that is due, if any of them may have expired.
  void emitExpire() {
    dispatch(function->getArg(2), indices(automaton.shapes.size()), [&](int32_t id) {
      if (llvm::any_of(functions.offers[id], [&](int32_t kind) { return expires(automaton.offers[kind]); }))
        ir.CreateCall(functions.leave[id], {state, function->getArg(1)});
      ir.CreateRetVoid();
    });
  }

  /// (loop, instance, kind), and for an offer on a channel the partner's offer.
  void emitTakeAny(bool alone) {
    llvm::SmallVector<int32_t> kinds = indices(automaton.offers.size());
    llvm::erase_if(kinds, [&](int32_t kind) { return (automaton.offers[kind].channel < 0) != alone; });
    dispatch(function->getArg(2), kinds, [&](int32_t kind) {
      if (alone) {
        ir.CreateCall(functions.take[kind], {state, function->getArg(1)});
        ir.CreateRetVoid();
      } else {
        ir.CreateRet(ir.CreateCall(functions.take[kind], {state, function->getArg(1), function->getArg(3)}));
      }
    });
  }

  void emitTakeWithPartner(int32_t kind) {
    const Offer &offer = automaton.offers[kind];
    llvm::SmallVector<int32_t> partners = indices(automaton.offers.size());
    llvm::erase_if(partners, [&](int32_t other) {
      return automaton.offers[other].channel != offer.channel || automaton.offers[other].side == offer.side;
    });
    auto read = [&](int64_t offset) {
      return ir.CreateZExt(ir.CreateLoad(ir.getInt32Ty(), field(address(function->getArg(2)), offset)), unit.word);
    };
    Value *parties[] = {function->getArg(1), read(offsetof(rt::PostedOffer, owner))};
    dispatch(read(offsetof(rt::PostedOffer, kind)), partners, [&](int32_t other) {
      const auto meeting = functions.meet[kind].find(other);
      if (meeting == functions.meet[kind].end())
        ir.CreateRet(word(0));
      else
        ir.CreateRet(ir.CreateCall(meeting->second, {state, parties[offer.side], parties[1 - offer.side]}));
    });
  }

  void emitMeeting(const Meeting &meeting) {
    std::vector<Value *> parties;
    for (llvm::Argument &argument : llvm::drop_begin(function->args()))
      parties.push_back(&argument);
    for (size_t side = 0; side < parties.size(); ++side) {
      const Shape &shape = automaton.shapes[automaton.offers[meeting.offers[side]].shape];
      bindSlots(shape, slotsOf(parties[side]), 0, side == 0 ? shape.slots : meeting.otherSlots);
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
    ir.CreateRet(parties.size() == 2 ? word(1) : nullptr);
  }

private:
  static llvm::SmallVector<int32_t> indices(size_t count) {
    return llvm::to_vector(llvm::seq(static_cast<int32_t>(count)));
  }

  /// Whether the shape's timer can only mean that its one offer opens.
  [[nodiscard]] bool wakesToOpen(int32_t id) const {
    const std::vector<int32_t> &offers = functions.offers[id];
    return offers.size() == 1 && automaton.shapes[id].lives.empty() && !expires(automaton.offers[offers[0]]);
  }

  llvm::SmallVector<int32_t> shapesWhere(bool (*holds)(const Shape &)) const {
    llvm::SmallVector<int32_t> found = indices(automaton.shapes.size());
    llvm::erase_if(found, [&](int32_t id) { return !holds(automaton.shapes[id]); });
    return found;
  }

  /// Calls a function of the scheduler, which is linked in and inlined.
  Value *scheduler(llvm::StringRef name, std::vector<Value *> arguments, llvm::Type *result = nullptr) {
    arguments.insert(arguments.begin(), state);
    return callRuntime(name, result ? result : unit.nothing, arguments);
  }

  Value *address(Value *cell) { return ir.CreateInBoundsGEP(ir.getInt32Ty(), state, cell); }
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
    bindSlots(shape, slotsOf(self), 0, shape.slots);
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
    llvm::SwitchInst *jump = ir.CreateSwitch(selector, unreachable());
    for (const int32_t each : cases) {
      const Scope scope(*this);
      reuseTemporaries();
      ir.SetInsertPoint(block("case" + llvm::Twine(each)));
      jump->addCase(word(each), ir.GetInsertBlock());
      body(each);
    }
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
    return ir.CreateAdd(ir.CreateShl(index, 1), word(layout.firstSlot + 2 * channel.firstSlot + offer.side));
  }

  void emitPost(int32_t kind) {
    const Offer &offer = automaton.offers[kind];
    if (offer.channel < 0)
      scheduler("aptc_network_ready", {self, offerCell(kind), word(kind)});
    else
      scheduler("aptc_network_post", {self, offerCell(kind), word(kind), slotOf(offer)});
  }

  void enter(const Outcome &outcome) override {
    Value *target = outcome.spawns
                        ? scheduler("aptc_network_spawn", {word(automaton.shapes[outcome.shape].role)}, unit.word)
                        : self;
    assignSlots(outcome, slotsOf(target), 0, !outcome.spawns);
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
  llvm::Function *last = &unit.module.getFunctionList().back();
  NetworkFunctions functions;
  functions.offers.resize(automaton.shapes.size());
  for (size_t kind = 0; kind < automaton.offers.size(); ++kind)
    functions.offers[automaton.offers[kind].shape].push_back(static_cast<int32_t>(kind));
  for (const Offer &offer : automaton.offers)
    functions.take.push_back(offer.channel < 0
                                 ? unit.define("alone", unit.nothing, {unit.pointer, unit.word})
                                 : unit.define("with_partner", unit.word, {unit.pointer, unit.word, unit.word}));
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
  functions.meet.resize(automaton.offers.size());
  for (const Meeting &meeting : automaton.meetings) {
    const auto [left, right] = meeting.offers;
    llvm::Function *function = functions.take[left];
    if (right >= 0)
      function = functions.meet[left][right] = functions.meet[right][left] =
          unit.define("meeting", unit.word, {unit.pointer, unit.word, unit.word});
    emitter(function).emitMeeting(meeting);
  }
  for (int32_t kind = 0; kind < std::ssize(automaton.offers); ++kind)
    if (automaton.offers[kind].channel >= 0)
      emitter(functions.take[kind]).emitTakeWithPartner(kind);
  if (automaton.meetings.size() <= MaxInlinedMeetings)
    for (llvm::Function &function : llvm::make_range(std::next(last->getIterator()), unit.module.end()))
      if (!function.isDeclaration() && !function.getName().starts_with("func."))
        function.addFnAttr(llvm::Attribute::AlwaysInline);

  auto callback = [&](const char *name, llvm::Type *result, size_t words) {
    std::vector<llvm::Type *> parameters(1 + words, unit.word);
    parameters[0] = unit.pointer;
    llvm::Function *function = unit.define(name, result, parameters);
    function->setLinkage(llvm::Function::ExternalLinkage);
    return emitter(function);
  };
  callback("aptc_network_start", unit.nothing, 0).emitStart();
  callback("aptc_network_wake", unit.nothing, 2).emitWake(false);
  callback("aptc_network_hurry", unit.nothing, 2).emitWake(true);
  callback("aptc_network_expire", unit.nothing, 2).emitExpire();
  callback("aptc_network_has_expiry", unit.word, 0)
      .ir.CreateRet(llvm::ConstantInt::get(unit.word, llvm::any_of(automaton.offers, expires) ? 1 : 0));
  callback("aptc_network_alone", unit.nothing, 2).emitTakeAny(true);
  callback("aptc_network_meet", unit.word, 3).emitTakeAny(false);
  linkScheduler(unit);
  return unit.module.getFunction("aptc_network_run");
}

} // namespace aptc::codegen
