// What all functions of a network loop need: its memory, its slots and directories, and jumps between the functions.

#include "NetworkEmitter.h"

namespace aptc::codegen {

Value *NetworkEmitter::service(llvm::StringRef name, std::vector<Value *> arguments, llvm::Type *result) {
  arguments.insert(arguments.begin(), state);
  return callRuntime(name, result ? result : unit.nothing, arguments);
}

void NetworkEmitter::addTo(Value *place, int64_t amount) {
  ir.CreateStore(ir.CreateAdd(load(place), word(amount)), place);
}

void NetworkEmitter::jump(Value *target, Value *first, Value *second) {
  llvm::CallInst *call = ir.CreateCall(function->getFunctionType(), target, {state, first, second});
  call->setCallingConv(llvm::CallingConv::PreserveNone);
  call->setTailCallKind(llvm::CallInst::TCK_MustTail);
  ir.CreateRetVoid();
}

Value *NetworkEmitter::loadNarrow(Value *object, size_t offset) {
  return ir.CreateZExt(ir.CreateLoad(ir.getInt32Ty(), field(object, static_cast<int64_t>(offset))), unit.word);
}

void NetworkEmitter::under(int64_t schedules, Action body) {
  if (schedules != 0 && !isUnpaced)
    rarely(hasBits(get(offsetof(AptcLoop, pacing), "pacing"), schedules), body);
}

Value *NetworkEmitter::bindPresent() {
  Value *now = load(networkField(offsetof(rt::NetworkState, clock)), "now");
  bind(system.now, now);
  return now;
}

Value *NetworkEmitter::begin(sys::LocationId id, Value *instance) {
  self = instance;
  source = id;
  locate(system.locations[id].loc);
  bindVariables(id, variablesOf(self), system.locations[id].variables);
  return bindPresent();
}

void NetworkEmitter::dispatch(Value *selector, llvm::ArrayRef<int32_t> cases, Case body, Action otherwise) {
  llvm::BasicBlock *other = otherwise ? block("otherwise") : unreachable();
  llvm::SwitchInst *targets = ir.CreateSwitch(selector, other);
  for (const int32_t each : cases) {
    const Scope scope(*this);
    ir.SetInsertPoint(block("case" + llvm::Twine(each)));
    targets->addCase(word(each), ir.GetInsertBlock());
    body(each);
  }
  if (otherwise) {
    const Scope scope(*this);
    ir.SetInsertPoint(other);
    otherwise();
  }
}

Value *NetworkEmitter::slotAt(const plan::Rendezvous &rendezvous, Value *index) {
  constexpr int64_t cells = sizeof(rt::Slot) / sizeof(rt::Cell);
  return ir.CreateAdd(ir.CreateMul(index, word(rendezvous.isStar ? 2 * cells : cells)),
                      word(layout.firstSlot + cells * rendezvous.firstSlot));
}

Value *NetworkEmitter::slotFor(int32_t id, const Exprs &data) {
  const plan::Rendezvous &rendezvous = plan.rendezvous[id];
  Value *index = word(0);
  for (size_t i = 0; i < rendezvous.keys.size(); ++i) {
    Value *key = value(data[rendezvous.keys[i]]);
    const Type *type = rendezvous.keyTypes[i];
    index = rendezvous.hashed
                ? ir.CreateMul(ir.CreateXor(ir.CreateLShr(index, 29), key), ir.getInt64(0x9E3779B97F4A7C15ULL))
                : ir.CreateAdd(ir.CreateMul(index, word(type->cardinality())), ir.CreateSub(key, word(type->low)));
  }
  if (rendezvous.hashed)
    index = ir.CreateLShr(index, 64 - std::countr_zero(static_cast<uint64_t>(rendezvous.slotCount)));
  return slotAt(rendezvous, index);
}

Value *NetworkEmitter::indexIn(const sys::Directory &directory, const Exprs &keys, Value *&inside) {
  Value *index = word(0);
  inside = ir.getTrue();
  for (size_t i = 0; i < keys.size(); ++i) {
    const Bounds bounds = directory.bounds[i];
    const auto span = static_cast<int64_t>(bounds.high - bounds.low);
    Value *offset = ir.CreateSub(value(keys[i]), word(static_cast<int64_t>(bounds.low)));
    if (!ranges.bounds(keys[i]).within(bounds))
      inside = ir.CreateAnd(ir.CreateICmpULE(offset, word(span)), inside);
    index = ir.CreateAdd(ir.CreateMul(index, word(span + 1)), offset);
  }
  return index;
}

std::vector<Value *> NetworkEmitter::valuesOf(const Exprs &exprs) {
  std::vector<Value *> values;
  for (const Expr *each : exprs)
    values.push_back(detached(each));
  return values;
}

} // namespace aptc::codegen
