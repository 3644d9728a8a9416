#include "Arithmetic.h"

#include "aptc/IR/Verifier.h"
#include "aptc/Passes/Analysis.h"

#include <numeric>

namespace aptc::algebra {
namespace {

bool isTime(const Expr *expr) {
  return expr->type->kind == TypeKind::Time;
}

bool hasPlainAtoms(const Affine &time) {
  return std::ranges::all_of(time.terms, [](const Affine::Term &part) { return part.atom->operands.empty(); });
}

} // namespace

bool contains(const Variables &variables, const Variable *variable) {
  return std::ranges::find(variables, variable) != variables.end();
}

void addAll(Variables &variables, const Variables &more) {
  for (const Variable *variable : more) {
    const auto place = std::ranges::lower_bound(variables, variable->id, {}, &Variable::id);
    if (place == variables.end() || *place != variable)
      variables.insert(place, variable);
  }
}

std::strong_ordering compare(const Expr *a, const Expr *b) {
  if (a == b)
    return std::strong_ordering::equal;
  auto key = [](const Expr *expr) {
    return std::tuple(expr->op, expr->value, expr->variable ? expr->variable->id : 0);
  };
  if (const auto order = key(a) <=> key(b); order != 0)
    return order;
  return std::lexicographical_compare_three_way(a->operands.begin(), a->operands.end(), b->operands.begin(),
                                                b->operands.end(), compare);
}

Arithmetic::Arithmetic(Module &module)
    : module(module), unit(module.timing.tickNumerator == 1 ? module.timing.tickDenominator : 0),
      probe(module.use(module.addVariable("probe", module.timeType))) {
  forEachSubterm(module, [&](const Term &term) {
    const bool timed =
        term.kind == TermKind::Delay || term.kind == TermKind::Timeout || term.kind == TermKind::Initialize;
    if (timed && term.exprs[0]->op == Op::Param)
      delayParams.insert(term.exprs[0]);
  });
}

const Arithmetic::Uses &Arithmetic::uses(const Expr *expr) {
  if (auto known = usesOf.find(expr); known != usesOf.end())
    return known->second;
  Uses result{.params = expr->op == Op::Param, .startTime = isTimeCondition(expr->op)};
  // The body of a function may read a param.
  result.params |= expr->op == Op::Call && !module.params.empty();
  if (expr->op == Op::Var)
    result.variables.push_back(expr->variable);
  for (const Expr *operand : expr->operands) {
    const Uses &inner = uses(operand);
    addAll(result.variables, inner.variables);
    result.size = std::min(result.size + inner.size, INT64_MAX / 4);
    result.params |= inner.params;
    result.startTime |= inner.startTime;
  }
  if (expr->op == Op::Fold) {
    std::erase(result.variables, expr->variable);
    std::erase(result.variables, expr->accumulator);
  }
  return usesOf[expr] = std::move(result);
}

bool Arithmetic::mentions(const Affine &time, const Variable *variable) {
  return std::ranges::any_of(time.terms, [&](const Affine::Term &part) { return mentions(part.atom, variable); });
}

bool Arithmetic::buries(const Affine &time, const Variable *variable) {
  return std::ranges::any_of(
      time.terms, [&](const Affine::Term &part) { return part.atom->op != Op::Var && mentions(part.atom, variable); });
}

Affine Arithmetic::affine(const Expr *time) {
  const std::vector<const Expr *> &operands = time->operands;
  switch (time->op) {
  case Op::Literal:
    return constantForm(time->value);
  case Op::Add:
    return affine(operands[0]) + affine(operands[1]);
  case Op::Sub:
    return affine(operands[0]) - affine(operands[1]);
  case Op::Mul: {
    const size_t factor = isTime(operands[0]) ? 1 : 0;
    if (operands[factor]->op == Op::Literal)
      return affine(operands[1 - factor]) * operands[factor]->value;
    return atomForm(time);
  }
  default:
    return atomForm(time);
  }
}

const Expr *Arithmetic::expr(const Affine &time) {
  const Expr *result = nullptr;
  auto append = [&](Op op, const Expr *operand) {
    if (!result && op == Op::Add)
      result = operand;
    else
      result = module.expr(op, module.timeType, {result ? result : ticks(0), operand});
  };
  std::vector<Affine::Term> parts = time.terms;
  std::ranges::sort(parts, [](const Affine::Term &a, const Affine::Term &b) { return compare(a.atom, b.atom) < 0; });
  for (const int64_t sign : {1, -1}) {
    const Op op = sign > 0 ? Op::Add : Op::Sub;
    for (const auto &[atom, coefficient] : parts) {
      const int64_t count = sign * coefficient;
      if (count > 0)
        append(op, count == 1 ? atom
                              : module.expr(Op::Mul, module.timeType, {module.literal(module.intType, count), atom}));
    }
    if (sign * time.constant > 0 && !parts.empty())
      append(op, ticks(sign * constantOf(time)));
  }
  return result ? result : ticks(constantOf(time));
}

const Expr *Arithmetic::canonical(const Expr *expr) {
  if (expr->operands.empty())
    return expr;
  const Expr *&result = canonicalOf[expr];
  if (!result) {
    Expr copy = *expr;
    copy.loc = {};
    constexpr Op OnAnyInteger[] = {Op::Add, Op::Sub, Op::Mul, Op::Div, Op::FloorDiv, Op::Mod,    Op::Min,
                                   Op::Max, Op::Eq,  Op::Ne,  Op::Lt,  Op::Le,       Op::Convert};
    const bool takesAnyInteger = std::ranges::count(OnAnyInteger, expr->op) > 0;
    for (const Expr *&operand : copy.operands) {
      operand = canonical(operand);
      // An argument that replaces a parameter need not be narrowed to the parameter's range again at each use.
      if (takesAnyInteger && operand->op == Op::Convert && operand->type->kind == TypeKind::Range &&
          sameLayout(operand->operands[0]->type, module.intType) && !isConstant(operand->operands[0]))
        operand = operand->operands[0];
    }
    result = fold(module, std::move(copy));
    if (isTime(result))
      result = this->expr(affine(result));
  }
  return result;
}

const Expr *Arithmetic::substitute(const Expr *expr, const Substitution &substitution) {
  return uses(expr).variables.empty() ? expr : canonical(aptc::substitute(module, expr, substitution));
}

Affine Arithmetic::substitute(const Affine &time, const Substitution &substitution) {
  Affine result = constantForm(time.constant);
  for (const auto &[atom, coefficient] : time.terms)
    result = result + affine(substitute(atom, substitution)) * coefficient;
  return result;
}

const Expr *Arithmetic::readAt(const Expr *expr, const Affine &start) {
  if (!uses(expr).startTime)
    return expr;
  Expr copy = *expr;
  for (const Expr *&operand : copy.operands)
    operand = readAt(operand, start);
  if (isTimeCondition(copy.op)) {
    const Expr *position = this->expr(copy.op == Op::Sl || copy.op == Op::SlGt ? start + unit : start);
    copy.operands.push_back(position);
    copy.op = copy.op == Op::Sl || copy.op == Op::Pt ? Op::Eq : Op::Lt;
  }
  return canonical(module.expr(std::move(copy)));
}

Affine Arithmetic::floor(const Affine &time) {
  const Expr *fraction = fold(module, Op::Mod, module.timeType, {expr(time), ticks(unit)});
  return time - affine(fraction);
}

bool Arithmetic::assume(Guard &guard, const Expr *condition, bool truth) {
  const std::vector<const Expr *> &sides = condition->operands;
  const Op op = condition->op;
  if (op == Op::Literal)
    return (condition->value != 0) == truth;
  if (op == Op::Not)
    return assume(guard, sides[0], !truth);
  if (op == (truth ? Op::And : Op::Or))
    return std::ranges::all_of(sides, [&](const Expr *side) { return assume(guard, side, truth); });
  const bool isEquality = op == (truth ? Op::Eq : Op::Ne);
  if ((op == Op::Lt || op == Op::Le || isEquality) && isTime(sides[0])) {
    const Affine gap = affine(sides[1]) - affine(sides[0]);
    const Affine holds = op == Op::Lt ? gap - 1 : gap;
    guard.inequalities.push_back(truth || isEquality ? holds : -holds - 1);
    if (isEquality)
      guard.inequalities.push_back(-gap);
    return tidy(guard.inequalities);
  }
  if ((op == Op::Eq || op == Op::Ne) && sides[0] == sides[1])
    return isEquality;
  const Expr *negation = op == Op::Eq || op == Op::Ne
                             ? module.expr(op == Op::Eq ? Op::Ne : Op::Eq, module.boolType, sides)
                             : module.expr(Op::Not, module.boolType, {condition});
  if (!truth)
    std::swap(condition, negation);
  if (std::ranges::count(guard.conditions, condition) == 0)
    guard.conditions.push_back(condition);
  return std::ranges::count(guard.conditions, negation) == 0;
}

/// Written with no subtraction: `low <= high`.
const Expr *Arithmetic::comparison(const Affine &inequality, bool equality) {
  const bool strict = !equality && rounder(constantOf(inequality) + 1, constantOf(inequality));
  const int64_t constant = constantOf(inequality) + (strict ? 1 : 0);
  Affine low = constantForm(std::max<int64_t>(-constant, 0));
  Affine high = constantForm(std::max<int64_t>(constant, 0));
  for (const auto &[atom, coefficient] : inequality.terms)
    (coefficient < 0 ? low : high).terms.push_back({atom, std::abs(coefficient)});
  if (equality && isConstant(low))
    std::swap(low, high);
  return module.expr(equality ? Op::Eq : strict ? Op::Lt : Op::Le, module.boolType, {expr(low), expr(high)});
}

const Expr *Arithmetic::expr(const Guard &guard) {
  const Expr *result = module.literal(module.boolType, 1);
  auto append = [&](const Expr *condition) { result = fold(module, Op::And, module.boolType, {result, condition}); };
  auto appendInequalities = [&](bool plain) {
    for (const Affine &inequality : guard.inequalities) {
      const bool equality = std::ranges::count(guard.inequalities, -inequality) > 0;
      if (hasPlainAtoms(inequality) == plain && (!equality || inequality < -inequality))
        append(comparison(inequality, equality));
    }
  };
  // What cannot fail comes first, and what the conditions may protect comes last.
  appendInequalities(true);
  std::ranges::for_each(guard.conditions, append);
  appendInequalities(false);
  return result;
}

void Arithmetic::addRanges(Inequalities &system) const {
  for (const Expr *atom : atomsOf(system)) {
    const Affine value = atomForm(atom);
    const bool isRemainder =
        atom->op == Op::Mod && atom->operands[1]->op == Op::Literal && atom->operands[1]->value > 0;
    const bool isCount = atom->op == Op::Convert && atom->operands[0]->type->kind == TypeKind::Range &&
                         atom->operands[0]->type->low >= 0;
    if (isRemainder || isCount || delayParams.contains(atom))
      system.push_back(value);
    if (isRemainder)
      system.push_back(constantForm(atom->operands[1]->value - 1) - value);
  }
}

bool Arithmetic::satisfiable(Inequalities system) {
  addRanges(system);
  return maybeSatisfiable(std::move(system), work);
}

bool Arithmetic::implies(Inequalities system, const Affine &inequality) {
  if (isConstant(inequality))
    return inequality.constant >= 0;
  for (const Affine &known : system) {
    if (known.terms == inequality.terms && known.constant <= inequality.constant)
      return true;
  }
  system.push_back(-inequality - 1);
  return !satisfiable(std::move(system));
}

Inequalities Arithmetic::project(Inequalities system, const Variables &kept) {
  for (const Expr *atom : atomsOf(system)) {
    if (!std::ranges::all_of(uses(atom).variables, [&](const Variable *used) { return contains(kept, used); })) {
      system = forget(std::move(system), atom);
      tidy(system);
    }
  }
  tidy(system);
  return system;
}

std::pair<std::optional<int64_t>, std::optional<int64_t>> Arithmetic::range(Inequalities system, const Affine &time) {
  system.push_back(atomForm(probe) - time);
  system.push_back(time - atomForm(probe));
  addRanges(system);
  for (const Expr *atom : atomsOf(system)) {
    if (atom != probe)
      system = forget(std::move(system), atom);
    if (!tidy(system))
      return {};
  }
  std::pair<std::optional<int64_t>, std::optional<int64_t>> result;
  for (const Affine &bound : system) {
    if (coefficientOf(bound, probe) > 0)
      result.first = -constantOf(bound);
    else
      result.second = constantOf(bound);
  }
  return result;
}

bool Arithmetic::rounder(int64_t a, int64_t b) const {
  const int64_t denominator = module.timing.tickDenominator;
  return b != 0 && (a == 0 || std::gcd(a, denominator) > std::gcd(b, denominator));
}

} // namespace aptc::algebra
