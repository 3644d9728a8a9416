#include "aptc/Linear/Summand.h"

#include <algorithm>

namespace aptc::linear {

Exprs Summand::conditions() const {
  Exprs result = guards;
  for (const Constraint &constraint : constraints)
    for (const Affine::Term &term : constraint.form.terms)
      result.push_back(term.atom);
  result.insert(result.end(), earliest.begin(), earliest.end());
  result.insert(result.end(), latest.begin(), latest.end());
  return result;
}

Exprs Summand::arguments() const {
  Exprs result;
  for (const ActionUse &use : actions)
    result.insert(result.end(), use.arguments.begin(), use.arguments.end());
  return result;
}

std::vector<int32_t> numberPlaces(const std::vector<Summand> &summands) {
  std::map<std::vector<SourceLoc>, int32_t> known;
  std::vector<int32_t> numbers;
  for (const Summand &summand : summands)
    numbers.push_back(summand.kind == SummandKind::Step ? known.try_emplace(summand.place, known.size()).first->second
                                                        : 0);
  return numbers;
}

void substitute(Kernel &kernel, Summand &summand, const Substitution &substitution) {
  auto replace = [&](const Expr *&expr) { expr = expr ? kernel.expressions.substitute(expr, substitution) : nullptr; };
  for (Binder &binder : summand.binders) {
    replace(binder.low);
    replace(binder.high);
    std::ranges::for_each(binder.arguments, replace);
  }
  std::ranges::for_each(summand.guards, replace);
  std::ranges::for_each(summand.checks, replace);
  for (Constraint &constraint : summand.constraints)
    constraint.form = substitute(kernel.expressions, constraint.form, substitution);
  for (Exprs *times : {&summand.earliest, &summand.latest, &summand.actsFrom, &summand.actsUntil})
    for (const Expr *&time : *times)
      time = kernel.instant(time, substitution);
  for (ActionUse &use : summand.actions)
    std::ranges::for_each(use.arguments, replace);
  for (ComponentName &component : summand.components)
    replace(component.number);
  if (summand.next != nullptr)
    summand.next = kernel.substitute(summand.next, substitution);
}

bool mentionsBinder(Expressions &expressions, const Expr *expr, const Summand &summand,
                    const std::function<bool(const Binder &)> &select) {
  return readsBinder(expressions, expr, summand.binders, select);
}

Exprs decidableGuards(Expressions &expressions, const Summand &summand,
                      const std::function<bool(const Binder &)> &isUnknown) {
  return aptc::decidableGuards(expressions, summand.guards, summand.binders, isUnknown);
}

bool isLate(Kernel &kernel, const Expr *expr, const Summand &summand) {
  return kernel.expressions.mentions(expr, kernel.time) ||
         mentionsBinder(kernel.expressions, expr, summand, &Binder::isLate);
}

} // namespace aptc::linear
