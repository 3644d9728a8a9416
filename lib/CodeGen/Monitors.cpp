// The patterns of measures and properties, as code. What a match means is up to the runtime (see rt::Inbox).

#include "Monitors.h"

#include "aptc/IR/Matcher.h"
#include "aptc/IR/ShownActions.h"

namespace aptc::codegen {
namespace {

/// A step that has more matches to try than this calls the patterns' own functions, from a table.
constexpr size_t MaxMatchesInLine = 64;

/// The expression with `time` in place of each `now`.
const Expr *atTimeOfAction(Module &module, const Expr *expr, const Expr *time,
                           std::unordered_map<const Expr *, const Expr *> &done) {
  if (expr->op == Op::Now)
    return time;
  if (const auto found = done.find(expr); found != done.end())
    return found->second;
  Expr copy = *expr;
  for (const Expr *&operand : copy.operands)
    operand = atTimeOfAction(module, operand, time, done);
  return done[expr] = copy.operands == expr->operands ? expr : module.expr(std::move(copy));
}

/// Emits the test of one action against one pattern. It must live in a scope of the emitter's.
class PatternMatch {
public:
  /// `argument` emits the value of the action's argument with that number.
  PatternMatch(Emitter &emitter, const FramedQuestion &question, const Pattern &pattern,
               llvm::function_ref<Value *(size_t)> argument)
      : emitter(emitter), ir(emitter.ir), question(question), pattern(pattern), argument(argument),
        expressions(emitter.unit.kernel.expressions), types(expressions.module.actions[pattern.action].parameters) {}

  /// Goes on with the pattern's variables bound if the action matches, and jumps to `mismatch` if not.
  void test(llvm::BasicBlock *mismatch) {
    const auto require = [&](Value *holds) {
      llvm::BasicBlock *next = emitter.block("matches");
      ir.CreateCondBr(holds, next, mismatch);
      ir.SetInsertPoint(next);
    };
    for (const ArgumentMatch &match : matchArguments(expressions.module, pattern)) {
      Value *given = argument(match.index);
      emitter.bind(match.given, given);
      if (match.test != nullptr)
        require(emitter.test(match.test));
      if (match.binds != nullptr)
        emitter.bind(match.binds, emitter.value(match.part));
    }
    if (pattern.condition != nullptr && (&pattern == &question.first || question.pairCondition == nullptr))
      require(emitter.test(pattern.condition));
  }

  void writeFrame(Value *frame, Value *time) {
    for (const auto &[variable, offset] : question.offsets)
      if (binds(pattern, variable))
        emitter.store(expressions.use(variable), emitter.at(frame, offset));
    if (&pattern != &question.first)
      return;
    if (question.value != nullptr) {
      Module &module = expressions.module;
      const Variable *now = module.addVariable("now", module.instantType);
      emitter.bind(now, time);
      std::unordered_map<const Expr *, const Expr *> done;
      ir.CreateStore(emitter.real(atTimeOfAction(module, question.value, module.use(now), done)),
                     emitter.at(frame, question.layout.valueOffset));
    }
    if (int64_t offset = question.layout.dataOffset; offset >= 0)
      for (size_t i = 0; i < types.size(); offset += types[i++]->width)
        emitter.copy(emitter.at(frame, offset), argument(i), types[i]);
  }

private:
  Emitter &emitter;
  llvm::IRBuilder<> &ir;
  const FramedQuestion &question;
  const Pattern &pattern;
  llvm::function_ref<Value *(size_t)> argument;
  Expressions &expressions;
  const std::vector<const Type *> &types;
};

/// That of an AptcFunction.
llvm::FunctionType *questionFunctionType(const Unit &unit) {
  return llvm::FunctionType::get(unit.word,
                                 {unit.pointer, unit.word, unit.pointer, unit.pointer, unit.word, unit.pointer}, false);
}

/// An rt::Inbox in generated code.
class InboxWriter {
public:
  InboxWriter(Emitter &emitter, Value *monitors, Value *number)
      : emitter(emitter), ir(emitter.ir), unit(emitter.unit),
        inbox(ir.CreateInBoundsPtrAdd(monitors, ir.CreateMul(number, emitter.word(sizeof(rt::Inbox))))) {}

  void receive(Value *time, Value *frame) {
    Value *function = ir.CreateLoad(unit.pointer, member(offsetof(rt::Inbox, receiver.receive)), "receive");
    Value *owner = ir.CreateLoad(unit.pointer, member(offsetof(rt::Inbox, receiver.owner)), "owner");
    ir.CreateCall(llvm::FunctionType::get(unit.nothing, {unit.pointer, unit.word, unit.pointer}, false), function,
                  {owner, time, frame});
  }

  Value *logSize() { return emitter.load(member(offsetof(rt::Inbox, log.size)), "logged"); }

  /// The place for the frame, of so many words, of the entry at `size`.
  Value *frameAt(Value *size, Value *words) {
    return ir.CreateGEP(unit.word, member(offsetof(rt::Inbox, log.frames)), ir.CreateMul(size, words));
  }

  /// Completes the entry at `size`. `firsts` is the size of the first pattern's log, or null for a first pattern.
  void log(Value *size, Value *time, Value *firsts) {
    ir.CreateStore(time, ir.CreateGEP(unit.word, member(offsetof(rt::Inbox, log.times)), size));
    if (firsts != nullptr)
      ir.CreateStore(ir.CreateTrunc(firsts, ir.getInt16Ty()),
                     ir.CreateGEP(ir.getInt16Ty(), member(offsetof(rt::Inbox, log.firstsBefore)), size));
    Value *grown = ir.CreateAdd(size, emitter.word(1));
    ir.CreateStore(grown, member(offsetof(rt::Inbox, log.size)));
    emitter.rarely(ir.CreateICmpEQ(grown, emitter.word(rt::MatchLog::Length)),
                   [&] { receive(time, llvm::ConstantPointerNull::get(unit.pointer)); });
  }

private:
  Value *member(size_t offset) { return emitter.field(inbox, static_cast<int64_t>(offset)); }

  Emitter &emitter;
  llvm::IRBuilder<> &ir;
  const Unit &unit;
  Value *inbox;
};

/// Puts the action in the inbox with that number if it matches the pattern that this belongs to.
void reportMatch(Emitter &emitter, size_t inbox, const ActionUse &use, Value *time, Value *monitors) {
  const FramedQuestion &question = emitter.unit.questions.all[inbox / 2];
  const bool isFirst = inbox % 2 == 0;
  const Emitter::Scope scope(emitter);
  llvm::BasicBlock *after = emitter.block("monitored");
  const auto argument = [&](size_t i) { return emitter.value(use.arguments[i]); };
  PatternMatch match(emitter, question, isFirst ? question.first : *question.second, argument);
  match.test(after);
  InboxWriter writer(emitter, monitors, emitter.ir.getInt64(inbox));
  const int32_t words = question.layout.frameWords;
  if (const rt::Index firsts = question.layout.first.log; firsts >= 0) {
    Value *size = writer.logSize();
    if (words > 0)
      match.writeFrame(writer.frameAt(size, emitter.word(words)), time);
    writer.log(size, time, isFirst ? nullptr : InboxWriter(emitter, monitors, emitter.word(firsts)).logSize());
  } else {
    Value *frame = words > 0 ? emitter.temporary(words) : llvm::ConstantPointerNull::get(emitter.unit.pointer);
    match.writeFrame(frame, time);
    writer.receive(time, frame);
  }
  emitter.ir.CreateBr(after);
  emitter.ir.SetInsertPoint(after);
}

/// Does what `reportMatch` does for each of the inboxes, with code of a fixed size.
void reportMatchesFromTable(Emitter &emitter, llvm::ArrayRef<size_t> inboxes, const ActionUse &use, Value *time,
                            Value *monitors) {
  Unit &unit = emitter.unit;
  llvm::IRBuilder<> &ir = emitter.ir;
  enum Column : uint8_t { Number, Function, FirstLog, Words, Columns };
  std::vector<int64_t> rows;
  int64_t widestFrame = 1;
  for (const size_t inbox : inboxes) {
    const rt::Question &layout = unit.questions.all[inbox / 2].layout;
    rows.insert(rows.end(), {static_cast<int64_t>(inbox), unit.builder.triggerFunctions[inbox], layout.first.log,
                             layout.frameWords});
    widestFrame = std::max<int64_t>(widestFrame, layout.frameWords);
  }
  Value *table = unit.constant(llvm::ConstantDataArray::get(unit.context, rows), "triggers");
  Value *spareFrame = emitter.temporary(widestFrame);
  Value *data = emitter.temporary(std::max(unit.builder.model.actions[use.action].width, 1));
  int64_t offset = 0;
  for (const Expr *argument : use.arguments)
    emitter.store(argument, emitter.at(data, std::exchange(offset, offset + argument->type->width)));
  Value *program = unit.module.getOrInsertGlobal(unit.request.symbol, unit.word);
  Value *functions =
      ir.CreateLoad(unit.pointer, ir.CreatePtrAdd(program, emitter.word(offsetof(AptcProgram, functions))));

  emitter.forRange(0, std::ssize(inboxes), [&](Value *index) {
    Value *row = ir.CreateInBoundsGEP(unit.word, table, ir.CreateMul(index, emitter.word(Columns)));
    const auto cell = [&](Column column) { return emitter.load(emitter.at(row, column)); };
    InboxWriter writer(emitter, monitors, cell(Number));
    Value *isLogged = ir.CreateIsNotNeg(cell(FirstLog));
    Value *size = writer.logSize();
    Value *frame = ir.CreateSelect(isLogged, writer.frameAt(size, cell(Words)), spareFrame);
    Value *trigger = ir.CreateLoad(unit.pointer, ir.CreateInBoundsGEP(unit.pointer, functions, cell(Function)));
    Value *matches = ir.CreateCall(
        questionFunctionType(unit), trigger,
        {emitter.aptcContext(), emitter.word(0), data, llvm::ConstantPointerNull::get(unit.pointer), time, frame});
    emitter.branch(ir.CreateIsNotNull(matches), [&] {
      emitter.branch(
          isLogged, [&] { writer.log(size, time, InboxWriter(emitter, monitors, cell(FirstLog)).logSize()); },
          [&] { writer.receive(time, frame); });
    });
  });
}

/// The AptcFunctions of one question.
class QuestionFunctions {
public:
  QuestionFunctions(Unit &unit, const FramedQuestion &question, std::vector<llvm::Function *> &functions)
      : unit(unit), question(question), functions(functions) {}

  /// The patterns that match whatever the data is, and write no frame, all have the function `always`.
  rt::Index trigger(const Pattern &pattern, std::optional<rt::Index> &always) {
    if (question.layout.frameWords > 0 || pattern.condition != nullptr ||
        llvm::any_of(pattern.arguments, [](const Expr *argument) { return argument != nullptr; }))
      return ownTrigger(pattern);
    return *(always = always ? *always : ownTrigger(pattern));
  }

  rt::Index ownTrigger(const Pattern &pattern) {
    return define(&pattern == &question.first ? ".first" : ".second", [&](Emitter &emitter) {
      const std::vector<const Type *> &types = unit.kernel.module.actions[pattern.action].parameters;
      const auto argument = [&](size_t i) {
        int64_t offset = 0;
        for (size_t earlier = 0; earlier < i; ++earlier)
          offset += types[earlier]->width;
        Value *place = emitter.at(emitter.function->getArg(VariablesArgument), offset);
        return types[i]->isScalar() ? emitter.load(place) : place;
      };
      llvm::BasicBlock *mismatch = emitter.block("mismatch");
      llvm::IRBuilder<>(mismatch).CreateRet(emitter.word(0));
      PatternMatch match(emitter, question, pattern, argument);
      match.test(mismatch);
      match.writeFrame(emitter.function->getArg(OutArgument), emitter.function->getArg(TimeArgument));
      return emitter.word(1);
    });
  }

  rt::Index fits() {
    return define(".fits", [&](Emitter &emitter) {
      for (const auto &[variable, offset] : question.offsets)
        emitter.bindMemory(
            variable,
            emitter.function->getArg(offset < question.layout.firstWords ? VariablesArgument : BindersArgument),
            offset);
      return emitter.ir.CreateZExt(emitter.test(question.pairCondition), unit.word);
    });
  }

  rt::Index within() {
    return define(".within", [&](Emitter &emitter) {
      Value *time = emitter.value(question.within);
      emitter.failIf(emitter.ir.CreateIsNeg(time), question.loc, "the time after 'within' is negative: {}", time,
                     question.within->type);
      return time;
    });
  }

private:
  static constexpr unsigned VariablesArgument = 2;
  static constexpr unsigned BindersArgument = 3;
  static constexpr unsigned TimeArgument = 4;
  static constexpr unsigned OutArgument = 5;

  rt::Index define(const char *suffix, llvm::function_ref<Value *(Emitter &)> result) {
    llvm::Function *function =
        unit.define(question.layout.name + suffix, unit.word, questionFunctionType(unit)->params());
    Emitter emitter(unit, function, unit.kernel.expressions.ranges);
    Value *returned = result(emitter);
    emitter.ir.CreateRet(returned);
    functions.push_back(function);
    return static_cast<rt::Index>(functions.size() - 1);
  }

  Unit &unit;
  const FramedQuestion &question;
  std::vector<llvm::Function *> &functions;
};

} // namespace

void emitMonitors(Emitter &emitter, std::span<const ActionUse> shown, Value *time, Value *monitors) {
  const FramedQuestions &questions = emitter.unit.questions;
  std::multimap<std::pair<rt::MatchPhase, size_t>, const ActionUse *> candidates;
  for (const ActionUse &use : shown)
    for (const size_t inbox : questions.inboxes[use.action]) {
      const rt::Question &layout = questions.all[inbox / 2].layout;
      candidates.emplace(std::pair(inbox % 2 == 0 ? rt::MatchPhase::First : rt::phaseOfSecond(layout), inbox), &use);
    }
  if (candidates.empty())
    return;
  emitter.branch(emitter.ir.CreateIsNotNull(monitors), [&] {
    for (auto next = candidates.begin(); next != candidates.end();) {
      const ActionUse *use = next->second;
      std::vector<size_t> inboxes;
      for (; next != candidates.end() && next->second == use; ++next)
        inboxes.push_back(next->first.second);
      if (inboxes.size() > MaxMatchesInLine)
        reportMatchesFromTable(emitter, inboxes, *use, time, monitors);
      else
        for (const size_t inbox : inboxes)
          reportMatch(emitter, inbox, *use, time, monitors);
    }
  });
}

void emitQuestions(Unit &unit, std::vector<llvm::Function *> &functions) {
  rt::Questions described;
  std::optional<rt::Index> always;
  for (const FramedQuestion &question : unit.questions.all) {
    QuestionFunctions emit(unit, question, functions);
    rt::Question &result = described.all.emplace_back(question.layout);
    result.position = unit.builder.position(question.loc);
    result.first.function = emit.trigger(question.first, always);
    if (question.second != nullptr)
      result.second.function = emit.trigger(*question.second, always);
    llvm::append_values(unit.builder.triggerFunctions, result.first.function, result.second.function);
    if (question.pairCondition != nullptr)
      result.fits = emit.fits();
    if (question.within != nullptr)
      result.within = emit.within();
    if (question.value != nullptr)
      result.valueType = unit.builder.type(question.value->type);
    if (question.by != nullptr) {
      result.byType = unit.builder.type(question.by->type);
      result.byName = question.by->name;
    }
  }
  if (const Module &module = unit.kernel.module; module.init != nullptr) {
    const std::vector<bool> shown = shownActions(module, module.init);
    for (size_t action = 0; action < shown.size(); ++action)
      if (!shown[action])
        described.unseen.push_back(static_cast<rt::Index>(action));
  }
  unit.builder.model.questions = rt::serialize(described);
}

} // namespace aptc::codegen
