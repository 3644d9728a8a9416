#include "FramedQuestion.h"

#include "aptc/IR/Matcher.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/Support/ErrorHandling.h>

#include <map>

namespace aptc::codegen {
namespace {

constexpr int64_t MostKeyValues = 1 << 17;

rt::QuestionKind questionKindOf(MeasureKind kind) {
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

rt::QuestionKind questionKindOf(PropertyKind kind) {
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

/// Matches that pair by their frames must be taken in their order, and to go back and forth between two logs would cost
/// more than the calls that it saves.
bool isLogged(const FramedQuestion &question) {
  const rt::Question &layout = question.layout;
  if (rt::isProperty(layout.kind) || layout.frameWords > (question.second ? 0 : rt::MatchLog::MostFrameWords))
    return false;
  return layout.kind != rt::QuestionKind::Level || layout.first.action != layout.second.action;
}

void assignLogs(std::vector<FramedQuestion> &questions) {
  struct SharedLog {
    rt::Index firsts; ///< The log that its entries refer to, or -1.
    rt::Index inbox;
  };
  std::map<std::tuple<ActionId, Exprs, const Expr *>, std::vector<SharedLog>> byPattern;
  // Without `firsts` any log of the pattern serves, so the questions that need a certain kind choose first.
  const auto logFor = [&](const Pattern &pattern, std::optional<rt::Index> firsts, size_t inbox) {
    std::vector<SharedLog> &logs = byPattern[{pattern.action, pattern.arguments, pattern.condition}];
    for (const SharedLog &log : logs)
      if (firsts.value_or(log.firsts) == log.firsts)
        return log.inbox;
    return logs.emplace_back(SharedLog{firsts.value_or(-1), static_cast<rt::Index>(inbox)}).inbox;
  };
  for (const bool twoPatterns : {true, false}) {
    for (size_t i = 0; i < questions.size(); ++i) {
      FramedQuestion &question = questions[i];
      rt::Question &layout = question.layout;
      if (!isLogged(question) || (question.second != nullptr) != twoPatterns)
        continue;
      if (twoPatterns) {
        layout.first.log = logFor(question.first, -1, 2 * i);
        layout.second.log = logFor(*question.second, layout.first.log, 2 * i + 1);
      } else {
        layout.first.log = layout.frameWords > 0 ? static_cast<rt::Index>(2 * i) : logFor(question.first, {}, 2 * i);
      }
    }
  }
}

} // namespace

FramedQuestion::FramedQuestion(Expressions &expressions, const Measure &measure)
    : first(measure.first), second(measure.second ? &*measure.second : nullptr), value(measure.value), by(measure.by),
      loc(measure.loc) {
  layout.name = measure.name;
  layout.kind = questionKindOf(measure.kind);
  layOut(expressions, measure.variables);
}

FramedQuestion::FramedQuestion(Expressions &expressions, const Property &property)
    : first(property.first), second(property.second ? &*property.second : nullptr), within(property.within),
      loc(property.loc) {
  layout.name = property.name;
  layout.kind = questionKindOf(property.kind);
  layOut(expressions, property.variables);
}

void FramedQuestion::layOut(Expressions &expressions, const Variables &variables) {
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

  const Type *key = layout.keyWords == 1 ? offsets.front().first->type : nullptr;
  if (key != nullptr && key->isScalar() && key->isFinite() && key->cardinality() <= MostKeyValues) {
    layout.leastKey = key->low;
    layout.keyValues = static_cast<int32_t>(key->cardinality());
  }
  layout.first.action = static_cast<rt::Index>(first.action);
  layout.second.action = second != nullptr ? static_cast<rt::Index>(second->action) : -1;
}

FramedQuestions::FramedQuestions(Expressions &expressions) : inboxes(expressions.module.actions.size()) {
  for (const Measure &measure : expressions.module.measures)
    all.emplace_back(expressions, measure);
  for (const Property &property : expressions.module.properties)
    all.emplace_back(expressions, property);
  assignLogs(all);
  for (size_t inbox = 0; inbox < 2 * all.size(); ++inbox) {
    const rt::Trigger &trigger = inbox % 2 == 0 ? all[inbox / 2].layout.first : all[inbox / 2].layout.second;
    if (trigger.action >= 0 && (trigger.log < 0 || std::cmp_equal(trigger.log, inbox)))
      inboxes[trigger.action].push_back(inbox);
  }
}

} // namespace aptc::codegen
