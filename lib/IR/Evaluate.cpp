#include "aptc/IR/Evaluate.h"

#include "Scalars.h"
#include "aptc/IR/SymbolicTimes.h"

#include <fmt/core.h>

#include <algorithm>
#include <deque>

namespace aptc {

/// One run of an Evaluator. Failures are thrown. Fuel is spent on each operation and on each word copied.
class Evaluation {
public:
  explicit Evaluation(Evaluator &evaluator, SymbolicTimes *times = nullptr)
      : evaluator(evaluator), module(evaluator.module), times(times) {}

  Value value(const Expr &expr) {
    Value storage;
    const Words words = view(expr, storage);
    spend(words.size());
    return words.size() == storage.size() ? std::move(storage) : Value(words.begin(), words.end());
  }

private:
  using Words = std::span<const int64_t>;
  using Kind = EvaluationFailure::Kind;

  static constexpr int64_t MaxNesting = 400'000;
  static constexpr int64_t CallCost = 8;

  /// Binds a variable for as long as it lives.
  class Binding {
  public:
    Binding(Evaluator &evaluator, const Variable *variable, Value value)
        : slot(evaluator.bindings[variable]), outer(std::exchange(slot, std::move(value))) {}
    Binding(const Binding &) = delete;
    ~Binding() { slot = std::move(outer); }

    Value &slot;

  private:
    Value outer;
  };

  /// Bounds the evaluator's own recursion.
  class Nested {
  public:
    explicit Nested(Evaluation &evaluation) : nesting(evaluation.nesting) {
      evaluation.spend(1);
      if (++nesting > MaxNesting)
        throw EvaluationFailure{Kind::OutOfFuel, {}, "the calls nest too deeply"};
    }
    Nested(const Nested &) = delete;
    ~Nested() { --nesting; }

  private:
    int64_t &nesting;
  };

  void spend(size_t operations) {
    evaluator.fuel -= static_cast<int64_t>(operations);
    if (evaluator.fuel < 0)
      throw EvaluationFailure{Kind::OutOfFuel, {}, "it takes too many operations"};
  }

  [[noreturn]] static void notConstant(const std::string &what) {
    throw EvaluationFailure{Kind::NotConstant, {}, "it depends on " + what};
  }

  int64_t scalar(const Expr &expr) {
    const Nested nested(*this);
    const auto operand = [&](size_t index) { return scalar(*expr.operands[index]); };
    switch (expr.op) {
    case Op::Literal:
      return expr.value;
    case Op::Add:
    case Op::Sub:
    case Op::Mul:
    case Op::Div:
    case Op::FloorDiv:
    case Op::Mod:
    case Op::Min:
    case Op::Max:
    case Op::Lt:
    case Op::Le: {
      int64_t left = operand(0);
      int64_t right = operand(1);
      const std::optional<int64_t> result = times && readsTime(expr) ? times->apply(expr, left, right) : std::nullopt;
      return result ? *result : applyBinary(expr, left, right);
    }
    case Op::Eq:
    case Op::Ne:
      return equal(*expr.operands[0], *expr.operands[1]) == (expr.op == Op::Eq) ? 1 : 0;
    case Op::And:
      return operand(0) != 0 ? operand(1) : 0;
    case Op::Or:
      return operand(0) != 0 ? 1 : operand(1);
    case Op::Not:
      return 1 - operand(0);
    case Op::If:
      return operand(operand(0) != 0 ? 1 : 2);
    case Op::Convert: {
      int64_t word = operand(0);
      const bool asks = times && (readsTime(expr) || expr.type->kind == TypeKind::Time);
      if (asks && !readsTime(expr))
        word = applyConvert(module.timing, expr, word);
      const std::optional<int64_t> result = asks ? times->convert(expr, word) : std::nullopt;
      return result ? *result : applyConvert(module.timing, expr, word);
    }
    case Op::Sqrt:
    case Op::Exp:
    case Op::Log:
    case Op::Pow:
    case Op::Round: {
      const int64_t first = operand(0);
      return applyRealFunction(expr, first, expr.op == Op::Pow ? operand(1) : 0);
    }
    case Op::Now:
      notConstant("the time");
    case Op::Length:
      return firstWord(*expr.operands[0]);
    case Op::Sl:
    case Op::SlGt:
    case Op::Pt:
    case Op::PtGt:
      return timeCondition(expr.op, operand(0)) ? 1 : 0;
    default:
      return firstWord(expr);
    }
  }

  static bool readsTime(const Expr &expr) {
    return std::ranges::any_of(expr.operands,
                               [](const Expr *operand) { return operand->type->kind == TypeKind::Time; });
  }

  int64_t firstWord(const Expr &expr) {
    Value storage;
    return view(expr, storage)[0];
  }

  bool equal(const Expr &left, const Expr &right) {
    if (left.type->isScalar() && !(times && left.type->kind == TypeKind::Time)) {
      const int64_t word = scalar(left);
      return word == scalar(right);
    }
    const Value words = value(left);
    return times ? times->equal(*left.type, words, value(right)) : words == value(right);
  }

  bool timeCondition(Op op, int64_t bound) const {
    if (!evaluator.localStart)
      notConstant("the time");
    // Scaled by the tick's numerator, so that one unit is a whole number.
    const Timing &timing = module.timing;
    const __int128 slice = op == Op::Sl || op == Op::SlGt ? timing.tickDenominator : 0;
    const __int128 excess = (static_cast<__int128>(*evaluator.localStart) - bound) * timing.tickNumerator + slice;
    return op == Op::Sl || op == Op::Pt ? excess == 0 : excess > 0;
  }

  /// The words of a value, where they already are or else in `storage`.
  Words view(const Expr &expr, Value &storage) {
    const Nested nested(*this);
    switch (expr.op) {
    case Op::Var:
      return variable(*expr.variable);
    case Op::Param:
      if (static_cast<size_t>(expr.value) >= evaluator.params.size())
        notConstant("the param '" + module.params[expr.value].name + "'");
      return evaluator.params[expr.value];
    case Op::If:
      return view(*expr.operands[scalar(*expr.operands[0]) != 0 ? 1 : 2], storage);
    case Op::Field:
      return view(*expr.operands[0], storage).subspan(fieldOffset(expr), expr.type->width);
    case Op::Index: {
      const Words container = view(*expr.operands[0], storage);
      return container.subspan(elementOffset(expr, container), expr.type->width);
    }
    case Op::Construct:
      return construct(expr, storage);
    case Op::Fill:
      return storage = fill(expr);
    case Op::Call:
      return storage = call(expr);
    case Op::Fold:
      return storage = fold(expr);
    case Op::SetField:
    case Op::SetIndex:
    case Op::Append:
    case Op::Remove:
      storage = value(*expr.operands[0]);
      update(expr, storage);
      return storage;
    default:
      return storage = {scalar(expr)};
    }
  }

  Words variable(const Variable &variable) {
    const auto found = evaluator.bindings.find(&variable);
    if (found == evaluator.bindings.end() || found->second.empty())
      notConstant("the variable '" + variable.name + "'");
    return found->second;
  }

  size_t fieldOffset(const Expr &expr) {
    spend(expr.value / 8);
    return expr.operands[0]->type->fieldOffset(expr.value);
  }

  size_t elementOffset(const Expr &expr, Words container) {
    const Type &type = *expr.operands[0]->type;
    const int64_t index = scalar(*expr.operands[1]);
    if (type.kind == TypeKind::List) {
      if (index < 0 || index >= container[0])
        failAt(expr, fmt::format(fmt::runtime(outOfBoundsMessage(module, expr)), index));
      return 1 + index * type.element->width;
    }
    if (index < type.index->low || index > type.index->high)
      failAt(expr, fmt::format("index {} is out of bounds {}..{}", index, type.index->low, type.index->high));
    return (index - type.index->low) * type.element->width;
  }

  /// A table of constants is built once, however often it is indexed.
  Words construct(const Expr &expr, Value &storage) {
    if (const auto found = tables.find(&expr); found != tables.end())
      return found->second;
    spend(expr.type->width);
    if (expr.type->kind == TypeKind::List)
      storage.push_back(static_cast<int64_t>(expr.operands.size()));
    for (const Expr *operand : expr.operands) {
      const Value part = value(*operand);
      storage.insert(storage.end(), part.begin(), part.end());
    }
    storage.resize(expr.type->width);
    if (isConstant(&expr))
      tables.emplace(&expr, storage);
    return storage;
  }

  Value fill(const Expr &expr) {
    const Value element = value(*expr.operands[0]);
    spend(expr.type->width);
    Value words;
    words.reserve(expr.type->width);
    for (int64_t i = 0; i < expr.type->length; ++i)
      words.insert(words.end(), element.begin(), element.end());
    return words;
  }

  /// Changes `words`, the value of the first operand, in place. The other operands are evaluated before it changes.
  void update(const Expr &expr, Value &words) {
    if (expr.op == Op::Remove) {
      const auto element = words.begin() + static_cast<ptrdiff_t>(elementOffset(expr, words));
      spend(words.size());
      words.erase(element, element + expr.type->element->width);
      words.resize(expr.type->width);
      --words[0];
      return;
    }
    if (expr.op == Op::Append && words[0] == expr.type->length)
      failAt(expr, noRoomMessage(*expr.type));
    const size_t offset = expr.op == Op::SetField   ? fieldOffset(expr)
                          : expr.op == Op::SetIndex ? elementOffset(expr, words)
                                                    : 1 + words[0] * expr.type->element->width;
    const Value part = value(*expr.operands.back());
    if (expr.op == Op::Append)
      ++words[0];
    std::ranges::copy(part, words.begin() + static_cast<ptrdiff_t>(offset));
  }

  Value call(const Expr &expr) {
    const Function &function = module.functions[expr.value];
    if (!function.body)
      notConstant("the function '" + function.name + "', which depends on it in turn");
    spend(CallCost * (1 + expr.operands.size()));
    std::vector<Value> arguments;
    arguments.reserve(expr.operands.size());
    for (const Expr *operand : expr.operands)
      arguments.push_back(value(*operand));
    if (++callDepth > Evaluator::MaxCallDepth)
      throw EvaluationFailure{Kind::OutOfFuel, expr.loc,
                              fmt::format("calls of '{}' nest more than {} deep", function.name, callDepth - 1)};
    std::deque<Binding> bindings;
    for (size_t i = 0; i < arguments.size(); ++i)
      bindings.emplace_back(evaluator, function.parameters[i], std::move(arguments[i]));
    Value result = value(*function.body);
    --callDepth;
    return result;
  }

  Value fold(const Expr &expr) {
    Value initial = value(*expr.operands[0]);
    const int64_t low = scalar(*expr.operands[1]);
    const int64_t high = scalar(*expr.operands[2]);
    const Binding accumulator(evaluator, expr.accumulator, std::move(initial));
    const Binding counter(evaluator, expr.variable, {low});
    for (__int128 i = low; i <= high; ++i) {
      counter.slot[0] = static_cast<int64_t>(i);
      accumulate(*expr.operands[3], expr.accumulator, accumulator.slot);
    }
    return std::move(accumulator.slot);
  }

  /// One round of a fold. The bodies that comprehensions have do not copy the accumulator.
  void accumulate(const Expr &body, const Variable *accumulator, Value &words) {
    const Nested nested(*this);
    const auto isAccumulator = [&](const Expr &expr) { return expr.op == Op::Var && expr.variable == accumulator; };
    if (body.op == Op::If)
      accumulate(*body.operands[scalar(*body.operands[0]) != 0 ? 1 : 2], accumulator, words);
    else if ((body.op == Op::SetIndex || body.op == Op::Append) && isAccumulator(*body.operands[0]))
      update(body, words);
    else if (!isAccumulator(body))
      words = value(body);
  }

  Evaluator &evaluator;
  const Module &module;
  SymbolicTimes *times; ///< Null if all times are plain.
  std::unordered_map<const Expr *, Value> tables;
  int64_t callDepth = 0;
  int64_t nesting = 0;
};

std::string outOfBoundsMessage(const Module &module, const Expr &access) {
  if (access.value != 0)
    return module.failures[access.value];
  const TypeForm form = access.operands[0]->type->form;
  return std::string("index {} is out of bounds of the ") + (form == TypeForm::Bag ? "bag" : "list");
}

std::string noRoomMessage(const Type &list) {
  return fmt::format("the {} is full: its capacity is {}", list.form == TypeForm::Bag ? "bag" : "list", list.length);
}

std::optional<Value> Evaluator::evaluate(const Expr *expr) {
  try {
    return Evaluation(*this).value(*expr);
  } catch (EvaluationFailure &failure) {
    lastFailure = std::move(failure);
    return std::nullopt;
  }
}

Value evaluateSymbolically(Evaluator &evaluator, const Expr &expr, SymbolicTimes &times) {
  return Evaluation(evaluator, &times).value(expr);
}

std::optional<int64_t> Evaluator::evaluateScalar(const Expr *expr) {
  const std::optional<Value> value = evaluate(expr);
  return value ? std::optional(value->front()) : std::nullopt;
}

} // namespace aptc
