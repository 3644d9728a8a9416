// The patterns of measures and properties, as code. What a match means is up to the runtime (see rt::Receiver).

#include "Monitors.h"

#include "aptc/IR/ShownActions.h"
#include "aptc/Runtime/Questions.h"

namespace aptc::codegen {
namespace {

/// A measure or a property, with the layout of its frames.
class FramedQuestion {
public:
  FramedQuestion(Expressions &expressions, const Measure &measure)
      : first(measure.first), second(measure.second ? &*measure.second : nullptr), value(measure.value), by(measure.by),
        loc(measure.loc) {
    layout.name = measure.name;
    layout.kind = kindOf(measure.kind);
    layOut(expressions, measure.variables);
  }

  FramedQuestion(Expressions &expressions, const Property &property)
      : first(property.first), second(property.second ? &*property.second : nullptr), within(property.within),
        loc(property.loc) {
    layout.name = property.name;
    layout.kind = kindOf(property.kind);
    layOut(expressions, property.variables);
  }

  /// The patterns in the order in which a step reports their matches.
  [[nodiscard]] std::vector<const Pattern *> patterns() const {
    if (second == nullptr)
      return {&first};
    return second->action == first.action ? std::vector{second, &first} : std::vector{&first, second};
  }

  static bool binds(const Pattern &pattern, const Variable *variable) {
    return llvm::any_of(pattern.arguments, [&](const Expr *argument) {
      return argument != nullptr && argument->op == Op::Var && argument->variable == variable;
    });
  }

  const Pattern &first;
  const Pattern *second;
  const Expr *value = nullptr;
  const Variable *by = nullptr;
  const Expr *within = nullptr;
  SourceLoc loc;
  /// The second pattern's condition, if it can be decided only together with a match of the first.
  const Expr *pairCondition = nullptr;
  std::vector<std::pair<const Variable *, int32_t>> offsets; ///< Of the variables that frames hold.
  rt::Question layout;

private:
  static rt::QuestionKind kindOf(MeasureKind kind) {
    switch (kind) {
    case MeasureKind::Latency:
      return rt::QuestionKind::Latency;
    case MeasureKind::Level:
      return rt::QuestionKind::Level;
    case MeasureKind::Value:
      return rt::QuestionKind::Value;
    case MeasureKind::Held:
      return rt::QuestionKind::Held;
    case MeasureKind::Count:
      return rt::QuestionKind::Count;
    }
    llvm_unreachable("a measure has no kind");
  }

  static rt::QuestionKind kindOf(PropertyKind kind) {
    switch (kind) {
    case PropertyKind::Never:
      return rt::QuestionKind::Never;
    case PropertyKind::Eventually:
      return rt::QuestionKind::Eventually;
    case PropertyKind::LeadsTo:
      return rt::QuestionKind::LeadsTo;
    }
    llvm_unreachable("a property has no kind");
  }

  void layOut(Expressions &expressions, const Variables &variables) {
    const auto inSecond = [&](const Variable *variable) { return second != nullptr && binds(*second, variable); };
    if (second != nullptr && second->condition != nullptr &&
        llvm::any_of(variables, [&](auto *x) { return !inSecond(x) && expressions.mentions(second->condition, x); }))
      pairCondition = second->condition;

    int32_t size = 0;
    const auto place = [&](bool ofFirst, bool ofSecond) {
      for (const Variable *variable : variables) {
        const bool needed =
            (ofFirst && ofSecond) || variable == by || (pairCondition && expressions.mentions(pairCondition, variable));
        if (!needed || binds(first, variable) != ofFirst || inSecond(variable) != ofSecond)
          continue;
        if (variable == by)
          layout.byOffset = size;
        offsets.emplace_back(variable, size);
        size += static_cast<int32_t>(variable->type->width);
      }
    };
    place(true, true);
    layout.keyWords = size;
    for (const auto &[variable, offset] : offsets)
      layout.keyNames += (layout.keyNames.empty() ? "" : ", ") + variable->name;
    place(true, false);
    if (value != nullptr)
      layout.valueOffset = size++;
    if (rt::isProperty(layout.kind)) {
      layout.dataOffset = size;
      for (const Type *parameter : expressions.module.actions[first.action].parameters)
        size += static_cast<int32_t>(parameter->width);
    }
    layout.firstWords = size;
    place(false, true);
    layout.frameWords = size;
  }
};

/// In the order of rt::Questions::all.
std::vector<FramedQuestion> framedQuestions(Expressions &expressions) {
  std::vector<FramedQuestion> questions;
  for (const Measure &measure : expressions.module.measures)
    questions.emplace_back(expressions, measure);
  for (const Property &property : expressions.module.properties)
    questions.emplace_back(expressions, property);
  return questions;
}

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

/// Hands the action to the rt::Receiver at `receiver` if it matches.
void reportMatch(Emitter &emitter, const FramedQuestion &question, const Pattern &pattern, const ActionUse &use,
                 Value *time, Value *receiver) {
  const Unit &unit = emitter.unit;
  llvm::IRBuilder<> &ir = emitter.ir;
  const Emitter::Scope scope(emitter);
  llvm::BasicBlock *after = emitter.block("monitored");
  const auto argument = [&](size_t i) { return emitter.value(use.arguments[i]); };
  PatternMatch match(emitter, question, pattern, argument);
  match.test(after);
  const int32_t words = question.layout.frameWords;
  Value *frame = words > 0 ? emitter.temporary(words) : llvm::ConstantPointerNull::get(unit.pointer);
  match.writeFrame(frame, time);
  Value *receive = ir.CreateLoad(unit.pointer, emitter.field(receiver, offsetof(rt::Receiver, receive)), "receive");
  Value *meter = ir.CreateLoad(unit.pointer, emitter.field(receiver, offsetof(rt::Receiver, meter)), "meter");
  ir.CreateCall(llvm::FunctionType::get(unit.nothing, {unit.pointer, unit.word, unit.pointer}, false), receive,
                {meter, time, frame});
  ir.CreateBr(after);
  ir.SetInsertPoint(after);
}

/// The AptcFunctions of one question.
class QuestionFunctions {
public:
  QuestionFunctions(Unit &unit, const FramedQuestion &question, std::vector<llvm::Function *> &functions)
      : unit(unit), question(question), functions(functions) {}

  rt::Trigger trigger(const Pattern &pattern) {
    const rt::Index function = define(&pattern == &question.first ? ".first" : ".second", [&](Emitter &emitter) {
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
    return {static_cast<rt::Index>(pattern.action), function};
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
  std::vector<std::tuple<size_t, const Pattern *, const ActionUse *>> candidates;
  for (size_t number = 0; number < questions.size(); ++number)
    for (const Pattern *pattern : questions[number].patterns())
      for (const ActionUse &use : shown)
        if (std::cmp_equal(use.action, pattern->action))
          candidates.emplace_back(number, pattern, &use);
  if (candidates.empty())
    return;
  emitter.branch(emitter.ir.CreateIsNotNull(monitors), [&] {
    for (const auto &[number, pattern, use] : candidates) {
      const size_t receiver = 2 * number + (pattern == &questions[number].first ? 0 : 1);
      reportMatch(emitter, questions[number], *pattern, *use, time,
                  emitter.field(monitors, static_cast<int64_t>(receiver * sizeof(rt::Receiver))));
    }
  });
}

void emitQuestions(Unit &unit, std::vector<llvm::Function *> &functions) {
  rt::Questions described;
  for (const FramedQuestion &question : framedQuestions(unit.kernel.expressions)) {
    QuestionFunctions emit(unit, question, functions);
    rt::Question &result = described.all.emplace_back(question.layout);
    result.position = unit.builder.position(question.loc);
    result.first = emit.trigger(question.first);
    if (question.second != nullptr)
      result.second = emit.trigger(*question.second);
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
