#include "Emitter.h"

namespace aptc::codegen {
namespace {

using linear::Node;
using linear::NodeKind;
using linear::Summand;
using llvm::BasicBlock;

/// One AptcFunction.
class RequestFunction : public Emitter {
public:
  RequestFunction(Unit &unit, const llvm::Twine &name)
      : Emitter(unit,
                unit.define(name, unit.word,
                            {unit.pointer, unit.word, unit.pointer, unit.pointer, unit.word, unit.pointer}),
                unit.kernel.expressions.ranges),
        request(function->getArg(1)), out(function->getArg(5)) {
    static constexpr const char *names[] = {"context", "request", "variables", "binders", "t", "out"};
    for (llvm::Argument &argument : function->args())
      argument.setName(names[argument.getArgNo()]);
  }

  void bindVariables(const linear::Location &location) { bindWords(location.variables, function->getArg(2)); }

  void bindWords(const Variables &variables, Value *base) {
    int64_t offset = 0;
    for (const Variable *variable : variables)
      bindMemory(variable, base, std::exchange(offset, offset + variable->type->width));
  }

  /// Describes a state tree to the tree engine.
  void build(const Node *tree) {
    switch (tree->kind) {
    case NodeKind::Done:
      return builder("aptc_build_done", {});
    case NodeKind::Call:
      return buildCall("aptc_build_leaf", tree);
    case NodeKind::Sequence:
      build(tree->operands[0]);
      return buildCall("aptc_build_then", tree->operands[1]);
    case NodeKind::Relabel:
      build(tree->operands[0]);
      return builder("aptc_build_relabel", {word(tree->relabeling)});
    case NodeKind::Parallel:
      llvm::for_each(tree->operands, [&](const Node *operand) { build(operand); });
      return builder("aptc_build_parallel",
                     {word(tree->operation()), word(static_cast<int64_t>(tree->operands.size()))});
    case NodeKind::Family: {
      const auto [low, high] = familyBounds(tree->exprs, tree->loc);
      loop(low, high, [&](Value *index) {
        bind(tree->variable, index);
        build(tree->operands[0]);
      });
      return builder("aptc_build_parallel", {word(static_cast<int64_t>(rt::Composition::Merge)),
                                             ir.CreateAdd(ir.CreateSub(high, low), word(1))});
    }
    case NodeKind::If:
      return branch(test(tree->exprs[0]), [&] { build(tree->operands[0]); }, [&] { build(tree->operands[1]); });
    case NodeKind::Checked:
      llvm::for_each(tree->exprs, [&](const Expr *check) { value(check); });
      return build(tree->operands[0]);
    case NodeKind::Draw:
      return failIf(ir.getTrue(), tree->loc, "only a step loop can take a draw that was moved ahead");
    default:
      throw std::logic_error("a state holds a term that is no location");
    }
  }

  void answer(int64_t result) { ir.CreateRet(word(result)); }

  Value *const request;
  Value *const out;

private:
  void builder(llvm::StringRef name, std::vector<Value *> arguments) {
    arguments.insert(arguments.begin(), aptcContext());
    callRuntime(name, unit.nothing, arguments);
  }

  void buildCall(llvm::StringRef name, const Node *call) {
    const int32_t id = unit.form.locationIds.at(call->definition);
    const int32_t width = std::max(unit.builder.model.locations[id].width, 1);
    Value *&buffer = buffers[width];
    if (buffer == nullptr)
      buffer = temporary(width);
    int64_t offset = 0;
    for (const Expr *stored : unit.form.storedValues(call)) {
      stored = stored ? stored : unit.kernel.expressions.ticks(0);
      store(stored, at(buffer, std::exchange(offset, offset + stored->type->width)));
    }
    builder(name, {word(id), buffer});
    const ComponentName &component = call->component;
    if (component != ComponentName{})
      builder("aptc_build_component",
              {word(component.name), component.number ? value(component.number) : word(rt::Never)});
  }

  std::map<int32_t, Value *> buffers;
};

/// Answers the requests of rt::Request for one summand.
class SummandFunction : public RequestFunction {
public:
  SummandFunction(Unit &unit, const linear::Location &location, const Summand &summand, const rt::Summand &layout)
      : RequestFunction(unit, unit.kernel.definitions[location.definition].name + (summand.next ? ".step" : ".life")),
        summand(summand), layout(layout), expressions(unit.kernel.expressions), no(block("no")) {
    locate(summand.loc);
    bindVariables(location);
    for (size_t i = 0; i < summand.binders.size(); ++i)
      bindMemory(summand.binders[i].variable, function->getArg(3), layout.binders[i].offset);
    bind(unit.kernel.time, function->getArg(4));
    const bool hasPattern = llvm::any_of(summand.binders, isPattern);
    add(ir.CreateICmp(hasPattern ? llvm::CmpInst::ICMP_EQ : llvm::CmpInst::ICMP_SLE, request, word(rt::Window)),
        "window", [&] { emitWindow(); });
    if (hasPattern)
      add(is(rt::Offer), "offer", [&] { emitOffer(); });
    if (layout.dataWords > 0)
      add(is(rt::Data), "data", [&] { writeData(0, rt::ArgumentKind::Late); });
    if (summand.next != nullptr)
      add(is(rt::Fire), "fire", [&] { emitFire(); });
    for (size_t i = 0; i < summand.binders.size(); ++i)
      if (summand.binders[i].variable->type->isScalar() && summand.binders[i].kind != BinderKind::Solved)
        add(is(rt::Bounds + static_cast<int64_t>(i)), "bounds", [&] { emitBounds(summand.binders[i]); });
    ir.CreateBr(no);
    ir.SetInsertPoint(no);
    answer(0);
  }

private:
  static bool isPattern(const Binder &binder) { return binder.kind == BinderKind::Pattern; }

  Value *is(int64_t number) { return ir.CreateICmpEQ(request, word(number)); }

  /// A chain of tests, since LLVM's quick instruction selector cannot do a switch.
  void add(Value *asked, const char *name, Action body) {
    branch(asked, [&] {
      ir.GetInsertBlock()->setName(name);
      body();
      answer(1);
    });
  }

  void writePair(Value *first, Value *second) {
    ir.CreateStore(first, out);
    ir.CreateStore(second, at(out, 1));
  }

  void writeWindow(const Exprs &earliest, const Exprs &latest) {
    Value *first = earliest.empty() ? word(INT64_MIN) : extreme(Op::Max, earliest, nullptr);
    writePair(first, latest.empty() ? word(rt::Never) : extreme(Op::Min, latest, nullptr));
  }

  void writeData(int64_t offset, rt::ArgumentKind lastKind) {
    size_t number = 0;
    for (size_t action = 0; action < summand.actions.size(); ++action) {
      const Exprs &arguments = summand.actions[action].arguments;
      for (size_t i = 0; i < arguments.size(); ++i, ++number) {
        const rt::Argument &argument = layout.actions[action].arguments[i];
        const auto write = [&] { store(arguments[i], at(out, offset)); };
        if (argument.mayFail && lastKind != rt::ArgumentKind::Late)
          branch(ir.CreateIsNull(ir.CreateAnd(function->getArg(4), rt::bitOfArgument(number))), write);
        else if (argument.kind <= lastKind)
          write();
        offset += arguments[i]->type->width;
      }
    }
  }

  void emitOffer() {
    const Exprs guards = linear::decidableGuards(expressions, summand, isPattern);
    require(guards, no);
    auto known = [&](Exprs times) {
      std::erase_if(times, [&](const Expr *time) {
        return linear::mentionsBinder(expressions, time, summand, isPattern) ||
               (guards.size() < summand.guards.size() && ranges.mayFail(time) && hasFallibleAtom(time));
      });
      return times;
    };
    writeWindow(known(summand.earliest), known(summand.latest));
    writeData(2, rt::ArgumentKind::Known);
  }

  /// Whether a time can fail other than by the overflow of its sum.
  bool hasFallibleAtom(const Expr *time) {
    return llvm::any_of(toAffine(expressions, time).terms, [&](auto &term) { return ranges.mayFail(term.atom); });
  }

  void emitWindow() {
    // A supplied value may lie outside the pattern's type, which the guards take for granted.
    for (const Binder &binder : summand.binders)
      if (isPattern(binder) && binder.low != nullptr && binder.low->op == Op::Literal && binder.high->op == Op::Literal)
        requireInBounds(binder);
    for (const Binder &binder : summand.binders) {
      if (isPattern(binder) && binder.low != nullptr &&
          (binder.low->op != Op::Literal || binder.high->op != Op::Literal)) {
        require(linear::decidableGuards(expressions, summand, isPattern), no);
        requireInBounds(binder);
      }
    }
    require(summand.guards, no);
    if (summand.trap) {
      writePair(word(INT64_MIN), word(INT64_MIN));
      return;
    }
    writeWindow(summand.earliest, summand.latest);
    writeData(2, rt::ArgumentKind::Dependent);
    for (size_t row = 0; row < summand.constraints.size(); ++row) {
      Affine constant = summand.constraints[row].form.without(unit.kernel.time);
      for (const Binder &binder : summand.binders)
        if (binder.kind == BinderKind::Solved)
          constant = constant.without(binder.variable);
      store(toExpr(expressions, constant), at(out, 2 + layout.dataWords + static_cast<int64_t>(row)));
    }
  }

  void requireInBounds(const Binder &binder) {
    const Expr *supplied = expressions.use(binder.variable);
    Module &module = unit.kernel.module;
    require({module.expr(Op::Le, module.boolType, {binder.low, supplied}),
             module.expr(Op::Le, module.boolType, {supplied, binder.high})},
            no);
  }

  void emitFire() {
    build(summand.next);
    if (summand.kind == rt::SummandKind::Unfold)
      writeWindow(summand.actsFrom, summand.actsUntil);
  }

  void emitBounds(const Binder &binder) {
    if (binder.isChance()) {
      validate(binder);
      for (size_t i = 0; i < binder.arguments.size(); ++i) {
        const Expr *argument = binder.arguments[i];
        ir.CreateStore(binder.kind == BinderKind::Weighted ? real(argument) : value(argument),
                       at(out, static_cast<int64_t>(i)));
      }
      return;
    }
    if (!binder.isLate() && llvm::any_of(binder.inputs(), [&](const Expr *bound) { return ranges.mayFail(bound); })) {
      writePair(word(1), word(0));
      require(
          linear::decidableGuards(expressions, summand, [&](const Binder &x) { return &x >= &binder || isPattern(x); }),
          no);
    }
    const Type *type = binder.variable->type;
    Value *low = binder.low ? value(binder.low) : word(type->low);
    writePair(low, binder.high ? value(binder.high) : word(type->high));
  }

  const Summand &summand;
  const rt::Summand &layout;
  Expressions &expressions;
  BasicBlock *no;
};

llvm::Function *emitHorizon(Unit &unit, const linear::Location &location) {
  RequestFunction horizon(unit, unit.kernel.definitions[location.definition].name + ".horizon");
  horizon.bindVariables(location);
  horizon.onFailure = horizon.block("never");
  llvm::IRBuilder<> &ir = horizon.ir;
  auto emit = [&](const Expr *saturation) {
    if (saturation == nullptr)
      return horizon.answer(rt::Never);
    ir.CreateRet(ir.CreateSub(horizon.extreme(Op::Max, {saturation}, horizon.word(1)), horizon.word(1)));
  };
  horizon.branch(
      ir.CreateIsNull(horizon.request), [&] { emit(location.saturation[0]); }, [&] { emit(location.saturation[1]); });
  ir.SetInsertPoint(horizon.onFailure);
  horizon.answer(rt::Never);
  return horizon.function;
}

class FunctionTable {
public:
  explicit FunctionTable(Unit &unit) : unit(unit), model(unit.builder.model) {}

  std::vector<llvm::Function *> emit() {
    for (size_t i = 0; i < model.params.size(); ++i) {
      RequestFunction param(unit, model.params[i].name + ".default");
      param.store(unit.kernel.module.params[i].initial, param.out);
      param.answer(1);
      model.params[i].function = add(param.function);
    }
    for (size_t i = 0; i < model.roots.size(); ++i) {
      RequestFunction root(unit, model.roots[i].name + ".start");
      root.build(unit.form.roots[i].tree);
      root.answer(1);
      model.roots[i].function = add(root.function);
    }
    for (size_t i = 0; i < model.locations.size(); ++i)
      emitLocation(unit.form.locations[i], model.locations[i]);
    return std::move(functions);
  }

private:
  rt::Index add(llvm::Function *function) {
    functions.push_back(function);
    return static_cast<rt::Index>(functions.size() - 1);
  }

  /// Lives, horizons and the steps of a wide choice are mostly alike, so one function serves all that have the same
  /// `key` and read the same expressions from the same words.
  rt::Index shared(const linear::Location &location, Exprs exprs, std::vector<int64_t> key,
                   llvm::function_ref<llvm::Function *()> emit) {
    int64_t offset = 0;
    for (const Variable *variable : location.variables) {
      if (llvm::any_of(exprs, [&](const Expr *expr) { return unit.kernel.expressions.mentions(expr, variable); }))
        key.insert(key.end(), {variable->id, offset});
      offset += variable->type->width;
    }
    const auto [entry, added] = sharedFunctions.try_emplace({std::move(exprs), std::move(key)});
    if (added)
      entry->second = add(emit());
    return entry->second;
  }

  void emitLocation(const linear::Location &location, rt::Location &layout) {
    for (size_t i = 0; i < location.summands.size(); ++i) {
      const Summand &summand = location.summands[i];
      auto emit = [&] { return SummandFunction(unit, location, summand, layout.summands[i]).function; };
      rt::Index &function = layout.summands[i].function;
      if (summand.isLife() && summand.binders.empty())
        function = shared(location, summand.conditions(), {std::ssize(summand.guards)}, emit);
      else if (summand.kind == rt::SummandKind::Step && summand.binders.empty() && unit.lines == nullptr)
        function = sharedStep(location, summand, emit);
      else
        function = add(emit());
    }
    if (layout.start >= 0 || layout.origin >= 0)
      layout.horizon = shared(location, {location.saturation[0], location.saturation[1]}, {-1},
                              [&] { return emitHorizon(unit, location); });
  }

  /// The function of a step without binders does not depend on the names of its actions.
  rt::Index sharedStep(const linear::Location &location, const Summand &step,
                       llvm::function_ref<llvm::Function *()> emit) {
    Exprs exprs;
    std::vector<int64_t> key{-2};
    const auto note = [&](const Exprs &more) {
      key.push_back(std::ssize(more));
      llvm::append_range(exprs, more);
    };
    for (const Exprs &each : {step.guards, step.earliest, step.latest, step.arguments()})
      note(each);
    forEachNode(step.next, [&](const Node *node) {
      key.insert(key.end(), {static_cast<int64_t>(node->kind), node->operation(), std::ssize(node->operands),
                             node->component.name, node->variable ? int64_t{node->variable->id} : -1});
      note(node->kind == NodeKind::Call ? unit.form.storedValues(node) : node->exprs);
      exprs.push_back(node->component.number);
    });
    return shared(location, std::move(exprs), std::move(key), emit);
  }

  Unit &unit;
  rt::Model &model;
  std::vector<llvm::Function *> functions;
  std::map<std::pair<Exprs, std::vector<int64_t>>, rt::Index> sharedFunctions;
};

} // namespace

std::vector<llvm::Function *> emitRequestFunctions(Unit &unit) {
  return FunctionTable(unit).emit();
}

} // namespace aptc::codegen
