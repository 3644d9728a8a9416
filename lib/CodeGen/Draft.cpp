// What can be done with drafts: reading and replacing their parts, joining two, and writing one to memory.

#include "Emitter.h"

namespace aptc::codegen {
namespace {

/// A part of so few words is read word by word, which leaves no pointer that a later write could disturb.
constexpr int64_t MaxNarrowWords = 4;
/// A read is compared with at most this many patches that it may or may not hit.
constexpr size_t MaxUnsurePatches = 4;
/// Beyond this many words, a copy is worth some tests that may shorten or avoid it.
constexpr int64_t MaxBlindCopy = 32;

bool isLongList(const Type *type) {
  return type->kind == TypeKind::List && type->width > MaxBlindCopy;
}

bool isFixedWord(const Patch &patch) {
  return patch.kind == Patch::Kind::Word && patch.extent.isFixed();
}

} // namespace

Distance Distance::plus(const Distance &other) const {
  Distance sum{fixed + other.fixed, scaled};
  sum.scaled.append(other.scaled);
  return sum;
}

bool Extent::mayOverlap(const Extent &other) const {
  if (offset.scaled == other.offset.scaled)
    return offset.fixed < other.offset.fixed + other.width && other.offset.fixed < offset.fixed + width;
  return low < other.high && other.low < high;
}

bool Extent::covers(const Extent &other) const {
  if (offset.scaled == other.offset.scaled)
    return offset.fixed <= other.offset.fixed && other.offset.fixed + other.width <= offset.fixed + width;
  return isFixed() && low <= other.low && other.high <= high;
}

Distance Extent::distanceTo(const Extent &other) const {
  Distance distance{other.offset.fixed - offset.fixed};
  if (isFixed())
    distance.scaled = other.offset.scaled;
  return distance;
}

Extent Extent::nest(const Extent &inner) const {
  return {offset.plus(inner.offset), inner.width, low + inner.low, high - width + inner.high};
}

bool Draft::changes(const Extent &extent) const {
  return llvm::any_of(patches, [&](const Patch &patch) { return patch.extent.mayOverlap(extent); });
}

void Draft::forget(const Extent &extent) {
  for (auto patch = patches.end(); patch != patches.begin();) {
    if (extent.covers((--patch)->extent))
      patch = patches.erase(patch);
    else if (patch->kind != Patch::Kind::Word && patch->extent.mayOverlap(extent))
      return; // An edit reads its extent, and the copy of a list reads the length that it replaces.
  }
}

void Draft::setWord(const Extent &extent, Value *word) {
  forget(extent);
  patches.push_back({Patch::Kind::Word, extent, {word}});
}

Value *Emitter::wordsIn(const Distance &distance) {
  Value *sum = word(distance.fixed);
  for (const auto &[index, stride] : distance.scaled) {
    Value *term = stride == 1 ? index : ir.CreateMul(index, word(stride));
    sum = sum == word(0) ? term : ir.CreateAdd(term, sum);
  }
  return sum;
}

Value *Emitter::pointerTo(const Address &address) {
  return address.offset.scaled.empty() ? at(address.root, address.offset.fixed)
                                       : ir.CreateInBoundsGEP(unit.word, address.root, wordsIn(address.offset));
}

/// Null if the draft would have to be built.
Value *Emitter::readWord(const Draft &draft, const Extent &extent) {
  llvm::SmallVector<const Patch *> unsure;
  Address source = draft.base.plus(extent.offset);
  Value *result = nullptr;
  for (const Patch &patch : llvm::reverse(draft.patches)) {
    if (!patch.extent.mayOverlap(extent))
      continue;
    if (patch.kind != Patch::Kind::Edit && patch.guard == nullptr && patch.extent.covers(extent)) {
      if (patch.kind == Patch::Kind::Word)
        result = patch.inputs[0];
      else
        source = {patch.inputs[0], patch.extent.distanceTo(extent)};
      break;
    }
    if (patch.kind != Patch::Kind::Word || unsure.size() == MaxUnsurePatches)
      return nullptr;
    unsure.push_back(&patch);
  }
  if (result == nullptr && source.root == nullptr)
    return nullptr;
  result = result ? result : load(pointerTo(source));
  for (const Patch *patch : llvm::reverse(unsure)) {
    Value *wanted = wordsIn(extent.offset);
    Value *hit = ir.CreateICmpEQ(wordsIn(patch->extent.offset), wanted);
    result = ir.CreateSelect(patch->guard ? ir.CreateAnd(patch->guard, hit) : hit, patch->inputs[0], result);
  }
  return result;
}

/// A narrow part as its words, with no base. Nothing if it is wide, or if the draft would have to be built.
std::optional<Draft> Emitter::readWords(const Draft &draft, const Extent &extent) {
  if (extent.width > MaxNarrowWords)
    return std::nullopt;
  Draft words;
  for (int64_t i = 0; i < extent.width; ++i) {
    Value *each = readWord(draft, extent.nest(Extent::fixedAt(i)));
    if (each == nullptr)
      return std::nullopt;
    words.setWord(Extent::fixedAt(i), each);
  }
  return words;
}

/// Nothing if the draft would have to be built.
std::optional<Draft> Emitter::readPart(const Draft &draft, const Extent &extent) {
  Draft part{draft.base.root ? draft.base.plus(extent.offset) : Address{}};
  for (const Patch &patch : draft.patches) {
    if (!patch.extent.mayOverlap(extent))
      continue;
    if (patch.kind == Patch::Kind::Copy && patch.guard == nullptr && patch.extent.covers(extent)) {
      part = {{patch.inputs[0], patch.extent.distanceTo(extent)}};
    } else if (extent.isFixed() && extent.covers(patch.extent)) {
      part.patches.emplace_back(patch).extent = {extent.distanceTo(patch.extent), patch.extent.width,
                                                 patch.extent.low - extent.low, patch.extent.high - extent.low};
    } else {
      return readWords(draft, extent);
    }
  }
  return part;
}

void Emitter::replacePart(Draft &whole, const Extent &extent, Draft part, const Type *type) {
  whole.forget(extent);
  const bool inPlace = whole.base.root && part.base == whole.base.plus(extent.offset) && !whole.changes(extent);
  if (!inPlace && part.base.root != nullptr) {
    if (std::optional<Draft> words = readWords(part, Extent::fixedAt(0, extent.width)))
      part = std::move(*words);
    else
      whole.patches.push_back({Patch::Kind::Copy, extent, {pointerTo(part.base)}, type});
  }
  for (const Patch &patch : part.patches)
    whole.patches.emplace_back(patch).extent = extent.nest(patch.extent);
}

/// The arms of an `if` over aggregates, and what is needed to join their drafts after it.
class Emitter::Arms {
public:
  Arms(Emitter &emitter, const Expr *expr) : emitter(emitter), ir(emitter.ir), type(expr->type) {
    taken[0] = emitter.test(expr->operands[0]);
    taken[1] = ir.CreateNot(taken[0]);
    emitter.branch(taken[0], [&] { emitArm(0, expr->operands[1]); }, [&] { emitArm(1, expr->operands[2]); });
  }

  Draft join() {
    Draft joined;
    if (drafts[0].base == drafts[1].base) {
      joined.base = drafts[0].base;
      const auto different = std::ranges::mismatch(drafts[0].patches, drafts[1].patches).in1;
      joined.patches.assign(drafts[0].patches.begin(), different);
    } else if (drafts[0].base.root == nullptr || drafts[1].base.root == nullptr) {
      if (joinWords(joined))
        return joined;
      joined.base = joinBases();
    } else {
      joined.base = joinBases();
    }
    if (!joinWords(joined))
      joinGuarded(joined);
    return joined;
  }

private:
  void emitArm(size_t arm, const Expr *expr) {
    drafts[arm] = emitter.draft(expr);
    // `joinBases` has to write a draft without a base, and can no longer branch to do so.
    const auto isPlain = [](const Patch &patch) { return isFixedWord(patch) && patch.guard == nullptr; };
    if (drafts[arm].base.root == nullptr && !llvm::all_of(drafts[arm].patches, isPlain))
      drafts[arm] = {{emitter.value(expr)}};
    ends[arm] = ir.GetInsertBlock();
  }

  /// Emits code without branches at the end of each arm.
  std::array<Value *, 2> inEachArm(llvm::function_ref<Value *(Draft &)> emit) {
    const llvm::IRBuilderBase::InsertPointGuard guard(ir);
    std::array<Value *, 2> results{};
    for (size_t arm = 0; arm < 2; ++arm) {
      ir.SetInsertPoint(ends[arm], ends[arm]->getTerminator()->getIterator());
      results[arm] = emit(drafts[arm]);
    }
    return results;
  }

  Value *phi(std::array<Value *, 2> values) {
    if (values[0] == values[1])
      return values[0];
    llvm::PHINode *result = ir.CreatePHI(values[0]->getType(), 2);
    result->addIncoming(values[0], ends[0]);
    result->addIncoming(values[1], ends[1]);
    return result;
  }

  /// The value if that arm was taken, and otherwise zero.
  Value *fromArm(size_t arm, Value *value) {
    std::array<Value *, 2> values{value, value};
    values[1 - arm] = llvm::Constant::getNullValue(value->getType());
    return phi(values);
  }

  Address joinBases() {
    return {phi(inEachArm([&](Draft &draft) {
      if (draft.base.root == nullptr) {
        Value *place = emitter.temporary(type->width);
        emitter.write(draft, place, type);
        draft = {{place}};
      }
      return emitter.pointerTo(draft.base);
    }))};
  }

  /// If the arms differ only in words at fixed places, gives each of those the value that it has in the arm taken.
  bool joinWords(Draft &joined) {
    std::map<int64_t, std::array<Value *, 2>> words;
    for (const Draft &draft : drafts)
      for (const Patch &patch : llvm::drop_begin(draft.patches, joined.patches.size())) {
        if (!isFixedWord(patch))
          return false;
        words.try_emplace(patch.extent.low);
      }
    for (auto &[offset, values] : words) {
      const Extent extent = Extent::fixedAt(offset);
      values = inEachArm([&](const Draft &draft) { return emitter.readWord(draft, extent); });
      if (llvm::is_contained(values, nullptr))
        return false;
    }
    for (const auto &[offset, values] : words)
      joined.setWord(Extent::fixedAt(offset), phi(values));
    return true;
  }

  void joinGuarded(Draft &joined) {
    const size_t shared = joined.patches.size();
    for (size_t arm = 0; arm < 2; ++arm) {
      for (Patch patch : llvm::drop_begin(drafts[arm].patches, shared)) {
        for (Value *&input : patch.inputs)
          input = llvm::isa<llvm::Constant>(input) ? input : fromArm(arm, input);
        for (auto &[index, stride] : patch.extent.offset.scaled)
          index = fromArm(arm, index);
        patch.guard = patch.guard ? fromArm(arm, patch.guard) : taken[arm];
        joined.patches.push_back(std::move(patch));
      }
    }
  }

  Emitter &emitter;
  llvm::IRBuilder<> &ir;
  const Type *type;
  std::array<Value *, 2> taken{};
  std::array<Draft, 2> drafts;
  std::array<llvm::BasicBlock *, 2> ends{};
};

Draft Emitter::draftChoice(const Expr *expr) {
  return Arms(*this, expr).join();
}

Value *Emitter::newAggregate(const Type *type) {
  // An instruction of its own tells this value from the others that the same temporary holds at other times.
  return ir.Insert(llvm::GetElementPtrInst::CreateInBounds(unit.word, temporary(type->width), {word(0)}));
}

bool Emitter::isSettled(Value *pointer) const {
  while (!llvm::isa<llvm::Constant>(pointer) && !settled.contains(pointer)) {
    auto *step = llvm::dyn_cast<llvm::GetElementPtrInst>(pointer);
    if (step == nullptr)
      return false;
    pointer = step->getPointerOperand();
  }
  return true;
}

/// A copy that later writes leave alone.
Value *Emitter::build(const Draft &draft, const Type *type) {
  Value *place = newAggregate(type);
  llvm::BasicBlock *from = ir.GetInsertBlock();
  branch(ir.getTrue(), [&] { write(draft, place, type); });
  builds.push_back({llvm::cast<llvm::BranchInst>(from->getTerminator()), place, place->getNumUses()});
  settled.insert(place);
  return place;
}

void Emitter::skipUnusedBuilds() {
  for (const Build &each : builds)
    if (each.place->hasNUses(each.uses))
      each.entry->setCondition(ir.getFalse());
}

Value *Emitter::usedBytes(Value *list, const Type *type) {
  return ir.CreateAdd(ir.CreateMul(load(list, "length"), word(int64_t{type->element->width} * 8)), word(8));
}

/// With `holdsValue`, the place has a value of that type already, so it is known how much of a list has to be cleared.
void Emitter::moveValue(Value *place, Value *source, const Type *type, bool holdsValue) {
  if (!isLongList(type))
    return copy(place, source, type);
  Value *used = usedBytes(source, type);
  Value *dirty = holdsValue ? usedBytes(place, type) : word(int64_t{type->width} * 8);
  ir.CreateMemCpy(place, llvm::Align(8), source, llvm::Align(8), used);
  branch(ir.CreateICmpULT(used, dirty), [&] {
    ir.CreateMemSet(ir.CreateInBoundsPtrAdd(place, used), ir.getInt8(0), ir.CreateSub(dirty, used), llvm::Align(8));
  });
}

void Emitter::applyPatches(llvm::ArrayRef<Patch> patches, Value *place, bool holdsValue) {
  while (!patches.empty()) {
    Value *guard = patches[0].guard;
    const llvm::ArrayRef<Patch> group = patches.take_while([&](const Patch &patch) { return patch.guard == guard; });
    patches = patches.drop_front(group.size());
    const auto apply = [&] {
      for (const Patch &patch : group) {
        Value *target = pointerTo({place, patch.extent.offset});
        if (patch.kind == Patch::Kind::Word)
          ir.CreateStore(patch.inputs[0], target);
        else if (patch.kind == Patch::Kind::Copy)
          moveValue(target, patch.inputs[0], patch.type, holdsValue);
        else
          (*patch.editor)(target, patch.inputs);
      }
    };
    if (guard != nullptr)
      branch(guard, apply);
    else
      apply();
  }
}

/// No patch of the draft may copy from the place.
void Emitter::write(const Draft &draft, Value *place, const Type *type) {
  if (draft.base.root != nullptr)
    copy(place, pointerTo(draft.base), type);
  applyPatches(draft.patches, place, draft.base.root != nullptr);
}

/// Makes a Copy read from a temporary, so that writes before it cannot change what it copies. If `target` is given,
/// it is where the copy goes, and the patch is left out when that turns out to be its source.
void Emitter::stage(Patch &patch, Value *target) {
  Value *source = patch.inputs[0];
  if (target != nullptr) {
    Value *moves = ir.CreateICmpNE(source, target);
    patch.guard = patch.guard ? ir.CreateAnd(patch.guard, moves) : moves;
  }
  patch.inputs[0] = temporary(patch.type->width);
  const auto save = [&] {
    if (isLongList(patch.type))
      ir.CreateMemCpy(patch.inputs[0], llvm::Align(8), source, llvm::Align(8), usedBytes(source, patch.type));
    else
      copy(patch.inputs[0], source, patch.type);
  };
  if (patch.guard != nullptr)
    branch(patch.guard, save);
  else
    save();
}

void Emitter::prepareAssignment(const Expr *expr, const Expr *old, Value *place, std::vector<Write> &writes) {
  if (expr == old)
    return;
  if (expr->type->isScalar()) {
    writes.emplace_back([=, this, source = value(expr)] { ir.CreateStore(source, place); });
    return;
  }
  // The variable may belong to the location that is entered alone, and then the place holds nothing of use.
  const bool holdsOld = old != nullptr && unit.kernel.expressions.mentions(expr, old->variable);
  Draft assigned{holdsOld ? draft(old).base : Address{}};
  replacePart(assigned, Extent::fixedAt(0, expr->type->width), draft(expr), expr->type);
  for (Patch &patch : assigned.patches) {
    if (patch.kind != Patch::Kind::Copy || isSettled(patch.inputs[0]))
      continue;
    // An `if` may have chosen the words that are there already.
    const auto overlaps = [&](const Patch &earlier) { return earlier.extent.mayOverlap(patch.extent); };
    const bool mayStay = holdsOld && patch.type->width > MaxBlindCopy && llvm::isa<llvm::PHINode>(patch.inputs[0]) &&
                         std::none_of(assigned.patches.data(), &patch, overlaps);
    stage(patch, mayStay ? pointerTo({place, patch.extent.offset}) : nullptr);
  }
  writes.emplace_back([=, this, patches = std::move(assigned.patches)] { applyPatches(patches, place, holdsOld); });
}

void Emitter::store(const Expr *expr, Value *place) {
  const auto mayReadPlace = [&](const Patch &patch) {
    return patch.kind == Patch::Kind::Copy && !isSettled(patch.inputs[0]);
  };
  if (!expr->type->isScalar())
    if (const Draft parts = draft(expr); llvm::none_of(parts.patches, mayReadPlace))
      return write(parts, place, expr->type);
  copy(place, value(expr), expr->type);
}

Value *Emitter::detached(const Expr *expr) {
  Value *result = value(expr);
  return expr->type->isScalar() || isSettled(result) ? result : build({{result}}, expr->type);
}

} // namespace aptc::codegen
