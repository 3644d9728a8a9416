// The patterns of measures and properties, as code. What a match means is up to the runtime (see rt::Inbox).

#include "Monitors.h"

#include "FramedQuestion.h"
#include "aptc/IR/ShownActions.h"

namespace aptc::codegen {
namespace {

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
    Variables bound;
    for (size_t i = 0; i < pattern.arguments.size(); ++i) {
      const Expr *wanted = pattern.arguments[i];
      if (wanted == nullptr)
        continue;
      Value *given = argument(i);
      if (wanted->op != Op::Var || llvm::is_contained(bound, wanted->variable)) {
        require(equal(given, emitter.value(wanted), types[i]));
        continue;
      }
      // The variable may have the narrower type of the other pattern's argument, and its uses rely on that.
      if (const Type *type = wanted->type; type->kind == TypeKind::Range && type != types[i])
        require(ir.CreateAnd(ir.CreateICmpSGE(given, emitter.word(type->low)),
                             ir.CreateICmpSLE(given, emitter.word(type->high))));
      emitter.bind(wanted->variable, given);
      bound.push_back(wanted->variable);
    }
    if (pattern.condition != nullptr && (&pattern == &question.first || question.pairCondition == nullptr))
      require(emitter.test(pattern.condition));
  }

  void writeFrame(Value *frame, Value *time) {
    for (const auto &[variable, offset] : question.offsets)
      if (FramedQuestion::binds(pattern, variable))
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
  Value *equal(Value *left, Value *right, const Type *type) {
    if (type->isScalar())
      return ir.CreateICmpEQ(left, right);
    return ir.CreateIsNull(
        emitter.callRuntime("memcmp", ir.getInt32Ty(), {left, right, emitter.word(int64_t{type->width} * 8)}));
  }

  Emitter &emitter;
  llvm::IRBuilder<> &ir;
  const FramedQuestion &question;
  const Pattern &pattern;
  llvm::function_ref<Value *(size_t)> argument;
  Expressions &expressions;
  const std::vector<const Type *> &types;
};

/// Puts the action in the inbox with that number if it matches the pattern that this belongs to.
void reportMatch(Emitter &emitter, const FramedQuestion &question, size_t inbox, const ActionUse &use, Value *time,
                 Value *monitors) {
  const Unit &unit = emitter.unit;
  llvm::IRBuilder<> &ir = emitter.ir;
  const auto member = [&](size_t number, size_t offset) {
    return emitter.field(monitors, static_cast<int64_t>(number * sizeof(rt::Inbox) + offset));
  };
  const auto receive = [&](Value *frame) {
    Value *function = ir.CreateLoad(unit.pointer, member(inbox, offsetof(rt::Inbox, receiver.receive)), "receive");
    Value *owner = ir.CreateLoad(unit.pointer, member(inbox, offsetof(rt::Inbox, receiver.owner)), "owner");
    ir.CreateCall(llvm::FunctionType::get(unit.nothing, {unit.pointer, unit.word, unit.pointer}, false), function,
                  {owner, time, frame});
  };

  const bool isFirst = inbox % 2 == 0;
  const Emitter::Scope scope(emitter);
  llvm::BasicBlock *after = emitter.block("monitored");
  const auto argument = [&](size_t i) { return emitter.value(use.arguments[i]); };
  PatternMatch match(emitter, question, isFirst ? question.first : *question.second, argument);
  match.test(after);
  const int32_t words = question.layout.frameWords;
  Value *none = llvm::ConstantPointerNull::get(unit.pointer);
  if (const rt::Index firsts = question.layout.first.log; firsts >= 0) {
    Value *size = emitter.load(member(inbox, offsetof(rt::Inbox, log.size)), "logged");
    const auto entry = [&](size_t array, llvm::Type *type) { return ir.CreateGEP(type, member(inbox, array), size); };
    ir.CreateStore(time, entry(offsetof(rt::Inbox, log.times), unit.word));
    if (!isFirst)
      ir.CreateStore(ir.CreateTrunc(emitter.load(member(firsts, offsetof(rt::Inbox, log.size))), ir.getInt16Ty()),
                     entry(offsetof(rt::Inbox, log.firstsBefore), ir.getInt16Ty()));
    if (words > 0)
      match.writeFrame(entry(offsetof(rt::Inbox, log.frames), llvm::ArrayType::get(unit.word, words)), time);
    Value *grown = ir.CreateAdd(size, emitter.word(1));
    ir.CreateStore(grown, member(inbox, offsetof(rt::Inbox, log.size)));
    emitter.rarely(ir.CreateICmpEQ(grown, emitter.word(rt::MatchLog::Length)), [&] { receive(none); });
  } else {
    Value *frame = words > 0 ? emitter.temporary(words) : none;
    match.writeFrame(frame, time);
    receive(frame);
  }
  ir.CreateBr(after);
  ir.SetInsertPoint(after);
}

/// The AptcFunctions of one question.
class QuestionFunctions {
public:
  QuestionFunctions(Unit &unit, const FramedQuestion &question, std::vector<llvm::Function *> &functions)
      : unit(unit), question(question), functions(functions) {}

  rt::Index trigger(const Pattern &pattern) {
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
        unit.define(question.layout.name + suffix, unit.word,
                    {unit.pointer, unit.word, unit.pointer, unit.pointer, unit.word, unit.pointer});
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
  const std::vector<FramedQuestion> questions = framedQuestions(emitter.unit.kernel.expressions);
  std::multimap<rt::MatchPhase, std::pair<size_t, const ActionUse *>> candidates;
  for (size_t inbox = 0; inbox < 2 * questions.size(); ++inbox) {
    const rt::Question &layout = questions[inbox / 2].layout;
    const rt::Trigger &trigger = inbox % 2 == 0 ? layout.first : layout.second;
    for (const ActionUse &use : shown)
      if (use.action == trigger.action && (trigger.log < 0 || std::cmp_equal(trigger.log, inbox)))
        candidates.emplace(inbox % 2 == 0 ? rt::MatchPhase::First : rt::phaseOfSecond(layout), std::pair(inbox, &use));
  }
  if (candidates.empty())
    return;
  emitter.branch(emitter.ir.CreateIsNotNull(monitors), [&] {
    for (const auto &[inbox, use] : llvm::make_second_range(candidates))
      reportMatch(emitter, questions[inbox / 2], inbox, *use, time, monitors);
  });
}

void emitQuestions(Unit &unit, std::vector<llvm::Function *> &functions) {
  rt::Questions described;
  for (const FramedQuestion &question : framedQuestions(unit.kernel.expressions)) {
    QuestionFunctions emit(unit, question, functions);
    rt::Question &result = described.all.emplace_back(question.layout);
    result.position = unit.builder.position(question.loc);
    result.first.function = emit.trigger(question.first);
    if (question.second != nullptr)
      result.second.function = emit.trigger(*question.second);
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
