#include "aptc/System/Join.h"

#include "aptc/Symbolic/Equalities.h"
#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc::sys {
namespace {

void addParty(Expressions &expressions, Joint &joint, const Edge &party) {
  for (const Expr *argument : party.data)
    if (readsBinder(expressions, argument, party, &Binder::isLate))
      throw Obstacle{party.loc, "the data of this offer is chosen together with its time",
                     "choose the value in a step of its own, before the offer"};
  Condition &condition = joint.condition;
  for (const Binder &binder : party.binders) {
    if (binder.isLate())
      continue;
    condition.binders.emplace_back(binder).kind = BinderKind::Enumerated;
    joint.values[binder.variable] = expressions.use(binder.variable);
  }
  condition.guards.insert(condition.guards.end(), party.guards.begin(), party.guards.end());
  Window &window = condition.window;
  window.from.insert(window.from.end(), party.window.from.begin(), party.window.from.end());
  window.until.insert(window.until.end(), party.window.until.begin(), party.window.until.end());
  if (party.window.period == 1)
    return;
  if (window.period != 1)
    throw Obstacle{party.loc, "this periodic offer meets another", ""};
  window.period = party.window.period;
  window.phase = party.window.phase;
}

} // namespace

std::optional<Joint> join(const System &system, const Edge &one, const Edge &other, bool timeless) {
  Expressions &expressions = *system.expressions;
  Joint joint{.data = one.data};
  addParty(expressions, joint, one);
  addParty(expressions, joint, other);
  Condition &condition = joint.condition;
  for (size_t i = 0; i < one.data.size(); ++i)
    condition.guards.push_back(expressions.compare(Op::Eq, one.data[i], other.data[i]));
  const auto replace = [&](const Substitution &value) {
    substitute(expressions, condition, value);
    substitute(expressions, joint.data, value);
    for (auto &[variable, known] : joint.values)
      known = expressions.substitute(known, value);
  };
  if (!bindEqualities(expressions, {condition.binders, condition.guards, replace}))
    return std::nullopt;
  if (!timeless)
    forEachExpr(condition, [&](const Expr *expr) {
      if (expressions.mentions(expr, system.now))
        throw Obstacle{one.loc, "whether this communication fits depends on the time at which it happens",
                       "receive any value, and test it after the communication"};
    });
  return joint;
}

Substitution closeBinders(Expressions &expressions, Condition &condition) {
  Exprs tests;
  Condition early = condition;
  std::erase_if(early.binders, [](const Binder &binder) { return binder.isLate(); });
  forEachExpr(early, [&](const Expr *expr) { tests.push_back(expr); });

  Substitution numbered;
  for (Binder &binder : condition.binders) {
    if (binder.isLate())
      continue;
    const bool tested =
        std::ranges::any_of(tests, [&](auto *test) { return expressions.mentions(test, binder.variable); });
    const Variable *variable = binder.variable;
    std::optional<Substitution> value = numberValues(expressions, binder);
    if (!value)
      throw Obstacle{variable->loc, "'" + variable->name + "' is chosen from an unbounded range",
                     "give it a finite type"};
    numbered.merge(*value);
    const bool neverEmpty = isLiteral(expressions.compare(Op::Le, binder.low, binder.high), 1);
    binder.kind = !tested && neverEmpty ? BinderKind::Range : BinderKind::Enumerated;
  }
  std::ranges::stable_sort(condition.binders, {}, &Binder::isLate);
  substitute(expressions, condition, numbered);
  return numbered;
}

} // namespace aptc::sys
