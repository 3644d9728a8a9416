// An action of slice n happens at any time in [n, n + 1), and everything else keeps to whole times.

#include "Diagnostics.h"
#include "Rebuild.h"
#include "aptc/IR/Evaluate.h"
#include "aptc/Passes/Analysis.h"
#include "aptc/Passes/Embeddings.h"
#include "aptc/Passes/Extensions.h"
#include "aptc/Passes/Passes.h"

#include <bit>
#include <map>

namespace aptc {
namespace {

const Term *delay(Module &module, const Expr *amount, const Term *term) {
  return module.addTerm({.kind = TermKind::Delay, .loc = term->loc, .operands = {term}, .exprs = {amount}});
}

/// Still in discrete time, replaces `wait` and `integral`, which would come to range over all times, by sums and
/// recursion, and `within`, which would come to end at the start of its last slice, by `timeout`.
class WholeTimes {
public:
  WholeTimes(Module &module, Diagnostics &diagnostics) : module(module), diagnostics(diagnostics) {}

  const Term *replace(const Term *term) {
    const Term *&result = replaced[term];
    if (result)
      return result;
    result = mapOperands(module, term, [&](const Term *operand) { return replace(operand); });
    // An action that may wait for any slice may happen at any time.
    if (term->kind == TermKind::Wait && term->operands[0]->kind != TermKind::Action)
      result = inEverySlice(result->operands[0], nullptr, nullptr);
    if (term->kind == TermKind::Integral)
      result = replaceIntegral(*result);
    if (term->kind == TermKind::Within)
      result = module.addTerm({.kind = TermKind::Timeout,
                               .loc = term->loc,
                               .operands = result->operands,
                               .exprs = {plus(term->exprs[0], 1)}});
    return result;
  }

  /// For each sum that replaces an integral: the integral's variable, in terms of the sum's.
  std::unordered_map<const Variable *, const Variable *> timeCountedBy;

private:
  const Expr *plus(const Expr *time, int64_t slices) {
    return fold(module, Op::Add, module.timeType, {time, module.literal(module.timeType, slices)});
  }

  const Term *replaceIntegral(const Term &integral) {
    std::vector<const Term *> parts;
    for (const Interval &interval : integral.intervals) {
      const Expr *first = plus(interval.low, interval.lowClosed ? 0 : 1);
      parts.push_back(interval.high ? bounded(integral, first, plus(interval.high, interval.highClosed ? 0 : -1))
                                    : unbounded(integral, first));
    }
    if (parts.size() == 1)
      return parts[0];
    return module.addTerm(
        {.kind = parts.empty() ? TermKind::Dead : TermKind::Choice, .loc = integral.loc, .operands = parts});
  }

  const Term *bounded(const Term &integral, const Expr *first, const Expr *last) {
    Term sum{.kind = TermKind::Sum, .loc = integral.loc, .operands = integral.operands};
    const Type *type = module.intType;
    if (first->op != Op::Literal || last->op != Op::Literal)
      sum.exprs = {fold(module, Op::Convert, type, {first}), fold(module, Op::Convert, type, {last})};
    else if (first->value <= last->value)
      type = module.addType({.kind = TypeKind::Range, .low = first->value, .high = last->value});
    else
      return module.addTerm({.kind = TermKind::Dead, .loc = integral.loc});
    sum.variable = module.addVariable(integral.variable->name, type, integral.variable->loc);
    timeCountedBy[sum.variable] = integral.variable;
    return module.addTerm(std::move(sum));
  }

  const Term *unbounded(const Term &integral, const Expr *first) {
    const Term *body = integral.operands[0];
    std::vector<const Term *> sequence = body->kind == TermKind::Sequence ? body->operands : std::vector{body};
    const Term *head = sequence[0];
    const bool usedLater = std::any_of(sequence.begin() + 1, sequence.end(),
                                       [&](const Term *term) { return mentions(term, integral.variable); });
    if (head->kind != TermKind::Delay || head->exprs[0] != module.use(integral.variable) || usedLater) {
      diagnostics.report(diag::EmbeddingUnsupported, integral.loc,
                         "an unbounded integral over slices, unless it reads 'integral v in [n, inf) . delay(v, x)',");
      return body;
    }
    sequence[0] = delay(module, first, inEverySlice(head->operands[0], integral.variable, first));
    return sequence.size() == 1 ? sequence[0] : withOperands(module, body, std::move(sequence));
  }

  /// A call of `X = delay(0, term) + delay(1, X)`. If the term uses `counter`, it counts the slices from `first`.
  const Term *inEverySlice(const Term *term, const Variable *counter, const Expr *first) {
    std::vector<const Variable *> parameters = freeVariables(term);
    // A sum inside the term still stands for the integral that it replaces.
    forEachSubterm({&term, 1}, [&](const Term &inner) {
      if (const auto counted = timeCountedBy.find(inner.variable); counted != timeCountedBy.end())
        std::erase(parameters, counted->second);
    });
    const auto id = static_cast<ProcessId>(module.processes.size());
    auto call = [&](const Expr *count) {
      Term result{.kind = TermKind::Call, .loc = term->loc, .target = id};
      for (const Variable *parameter : parameters)
        result.exprs.push_back(parameter == counter ? count : module.use(parameter));
      return module.addTerm(std::move(result));
    };
    const Term *now = delay(module, module.literal(module.timeType, 0), term);
    const Term *later =
        delay(module, module.literal(module.timeType, 1), call(counter ? plus(module.use(counter), 1) : nullptr));
    const Term *body = module.addTerm({.kind = TermKind::Choice, .loc = term->loc, .operands = {now, later}});
    module.processes.push_back({"Wait" + std::to_string(++waits), parameters, body, term->loc});
    return call(first);
  }

  Module &module;
  Diagnostics &diagnostics;
  std::unordered_map<const Term *, const Term *> replaced;
  size_t waits = 0;
};

/// The operands of `choose` and `draw` lie under the delay that places the step within its slice, so their origin is
/// not whole. Such a term is translated with its `offset`: how far into the slice its origin lies.
class ContinuousEmbedding {
public:
  ContinuousEmbedding(Module &module, Diagnostics &diagnostics, const WholeTimes &wholeTimes)
      : module(module), diagnostics(diagnostics), wholeTimes(wholeTimes), zero(module.literal(module.timeType, 0)),
        slice(module.literal(module.timeType, module.timing.tickDenominator)) {}

  void run() {
    forEachSubterm(module, [&](const Term &term) {
      passesOffset |= term.kind == TermKind::Choose || term.kind == TermKind::Draw;
    });
    for (Param &param : module.params)
      param.initial = embed(param.initial);
    for (Function &function : module.functions)
      function.body = embed(function.body);
    for (Process &process : module.processes) {
      if (passesOffset)
        process.parameters.push_back(module.addVariable("offset", module.timeType));
      embedded.clear();
      process.body = embed(process.body, passesOffset ? module.use(process.parameters.back()) : zero);
    }
    embedded.clear();
    if (module.init)
      module.init = embed(module.init, zero);
    for (Measure &measure : module.measures) {
      embedPatterns(measure, measure.kind != MeasureKind::Value && measure.kind != MeasureKind::Count);
      embedIfPresent(measure.value);
    }
    for (Property &property : module.properties) {
      embedPatterns(property, property.within != nullptr);
      embedIfPresent(property.within);
    }
  }

private:
  void embedIfPresent(const Expr *&expr) { expr = expr ? embed(expr) : nullptr; }

  void embedPattern(Pattern &pattern) {
    for (const Expr *&argument : pattern.arguments)
      embedIfPresent(argument);
    embedIfPresent(pattern.condition);
  }

  template <typename Question>
  void embedPatterns(Question &question, bool dependsOnTime) {
    position = question.loc;
    if (dependsOnTime)
      diagnostics.report(diag::EmbeddedQuestion, question.loc, question.name);
    embedPattern(question.first);
    if (question.second)
      embedPattern(*question.second);
  }

  const Expr *time(Op op, const Expr *a, const Expr *b) { return fold(module, op, module.timeType, {a, b}); }
  const Expr *wholePart(const Expr *value) { return time(Op::Sub, value, time(Op::Mod, value, slice)); }
  const Expr *ifZero(const Expr *amount, const Expr *then, const Expr *otherwise) {
    const Expr *isZero = fold(module, Op::Eq, module.boolType, {amount, zero});
    return then == otherwise ? then : fold(module, Op::If, module.timeType, {isZero, then, otherwise});
  }

  const Expr *embed(const Expr *expr) {
    if (const auto value = values.find(expr->variable); expr->op == Op::Var && value != values.end())
      return value->second;
    Expr copy = *expr;
    if (copy.op == Op::Literal && copy.type->kind == TypeKind::Time &&
        __builtin_mul_overflow(expr->value, slice->value, &copy.value))
      diagnostics.report(diag::EmbeddingOverflow, position);
    for (const Expr *&operand : copy.operands)
      operand = embed(operand);
    if (isTimeCondition(copy.op)) {
      const bool countsSlices = copy.op == Op::Sl || copy.op == Op::SlGt;
      copy.operands.push_back(countsSlices ? time(Op::Add, startSlice, slice) : startSlice);
      copy.op = copy.op == Op::Sl || copy.op == Op::Pt ? Op::Eq : Op::Lt;
    }
    if (copy.op == Op::Convert)
      keepWhole(copy);
    return copy.operands.empty() ? module.expr(std::move(copy)) : fold(module, std::move(copy));
  }

  /// Conversions that relied on a tick being a slice.
  void keepWhole(Expr &conversion) {
    const Expr *&operand = conversion.operands[0];
    if (operand->type->kind == TypeKind::Time && conversion.type->kind != TypeKind::Real) {
      operand = fold(module, Op::FloorDiv, module.intType, {operand, slice});
    } else if (operand->type->kind == TypeKind::Real && conversion.type->kind == TypeKind::Time) {
      const Expr *half = module.literal(module.realType, std::bit_cast<int64_t>(0.5));
      operand = fold(module, Op::Convert, module.intType, {fold(module, Op::Add, module.realType, {operand, half})},
                     conversion.loc);
    }
  }

  static bool readsStart(const Expr *expr) {
    return isTimeCondition(expr->op) || std::ranges::any_of(expr->operands, readsStart);
  }

  const Term *embed(const Term *term, const Expr *offset) {
    if (const auto known = embedded.find({term, offset}); known != embedded.end())
      return known->second;
    position = term->loc;
    const bool needsStart = term->kind == TermKind::Initial || std::ranges::any_of(term->exprs, readsStart);
    const Variable *start =
        needsStart ? module.addVariable(term->variable ? term->variable->name : "t", module.timeType) : nullptr;
    if (start)
      startSlice = wholePart(time(Op::Add, module.use(start), offset));
    const Term *result = term->kind == TermKind::Initial
                             ? embedWith(term->variable, startSlice, term->operands[0], offset)
                             : embedOperator(*term, offset);
    if (start)
      result = module.addTerm({.kind = TermKind::Initial, .loc = term->loc, .operands = {result}, .variable = start});
    return embedded[{term, offset}] = result;
  }

  /// Embeds a term in which a variable stands for a value.
  const Term *embedWith(const Variable *variable, const Expr *value, const Term *term, const Expr *offset) {
    auto outside = std::exchange(embedded, {});
    values[variable] = value;
    const Term *result = embed(term, offset);
    values.erase(variable);
    embedded = std::move(outside);
    return result;
  }

  const Term *embedOperator(Term term, const Expr *offset) {
    for (const Expr *&expr : term.exprs)
      expr = embed(expr);
    const Expr *restOfSlice = time(Op::Sub, slice, offset);
    switch (term.kind) {
    case TermKind::Action:
    case TermKind::Tau:
    case TermKind::Delta:
    case TermKind::Choose:
    case TermKind::Draw: {
      const Variable *elapsed = module.addVariable("v", module.timeType);
      const SourceLoc loc = term.loc;
      const Term *step = withEmbeddedOperands(std::move(term), time(Op::Add, offset, module.use(elapsed)));
      return module.addTerm({.kind = TermKind::Integral,
                             .loc = loc,
                             .operands = {delay(module, module.use(elapsed), step)},
                             .variable = elapsed,
                             .intervals = {{zero, restOfSlice, true, false}}});
    }
    case TermKind::Wait:
      // Only an action is left under it. It starts at the wait's own delay, which time conditions read as 0.
      term.operands = {embedWaitingAction(*term.operands[0])};
      return module.addTerm(std::move(term));
    case TermKind::Call:
      if (passesOffset)
        term.exprs.push_back(offset);
      break;
    case TermKind::Immediate:
      term.kind = TermKind::Timeout;
      term.exprs = {restOfSlice};
      break;
    case TermKind::Delay:
    case TermKind::Timeout:
    case TermKind::Initialize: {
      const Expr *amount = term.exprs[0];
      if (offset != zero)
        term.exprs = {ifZero(amount, zero, time(Op::Sub, amount, offset))};
      if (term.kind == TermKind::Delay)
        offset = ifZero(amount, offset, zero);
      break;
    }
    case TermKind::Sum:
      if (const auto counted = wholeTimes.timeCountedBy.find(term.variable);
          counted != wholeTimes.timeCountedBy.end()) {
        const Expr *value = fold(module, Op::Convert, module.timeType, {module.use(term.variable)});
        term.operands = {embedWith(counted->second, value, term.operands[0], offset)};
        return module.addTerm(std::move(term));
      }
      break;
    case TermKind::Tail:
      diagnostics.report(diag::EmbeddingUnsupported, term.loc, "'tail', which 'aptc normalize' can eliminate,");
      break;
    default:
      break;
    }
    return withEmbeddedOperands(std::move(term), offset);
  }

  const Term *embedWaitingAction(Term action) {
    startSlice = zero;
    for (const Expr *&expr : action.exprs)
      expr = embed(expr);
    return module.addTerm(std::move(action));
  }

  const Term *withEmbeddedOperands(Term term, const Expr *offset) {
    for (const Term *&operand : term.operands)
      operand = embed(operand, offset);
    return module.addTerm(std::move(term));
  }

  Module &module;
  Diagnostics &diagnostics;
  const WholeTimes &wholeTimes;
  const Expr *zero;
  const Expr *slice;
  bool passesOffset = false;
  SourceLoc position;
  const Expr *startSlice = zero; ///< When the slice began in which the current term starts.
  Substitution values;
  std::map<std::pair<const Term *, const Expr *>, const Term *> embedded;
};

void embed(Module &module, Diagnostics &diagnostics, int64_t ticksPerSlice, bool declared) {
  if (!module.timing.discrete || module.timing.relative) {
    diagnostics.report(diag::EmbeddingWrongTheory, {}, "discrete absolute");
    return;
  }
  // Both act on one instant, and a slice is about to become many.
  if (const std::optional<Extension> found = findUrgencyOrPriority(module)) {
    diagnostics.report(diag::BeyondEmbedding, found->loc, "continuous time", found->description);
    return;
  }
  // Theta depends on how a term is written, and waiting is about to be written as a choice.
  lowerShorthand(module, diagnostics);
  lowerTheta(module, diagnostics);
  WholeTimes wholeTimes(module, diagnostics);
  mapBodies(module, [&](const Term *body) { return wholeTimes.replace(body); });
  module.timing.discrete = false;
  module.timing.tickDenominator = ticksPerSlice;
  module.timing.resolutionDeclared = declared;
  ContinuousEmbedding(module, diagnostics, wholeTimes).run();
}

} // namespace

void embedContinuous(Module &module, Diagnostics &diagnostics) {
  constexpr int64_t defaultTicksPerSlice = 1'000'000;
  embed(module, diagnostics, defaultTicksPerSlice, false);
}

void embedContinuousOnGrid(Module &module, Diagnostics &diagnostics, int64_t ticksPerSlice) {
  embed(module, diagnostics, ticksPerSlice, true);
}

} // namespace aptc
