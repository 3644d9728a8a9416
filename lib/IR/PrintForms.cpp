// Prints the operations on structs and arrays that stand for those on values with cases and on sets.

#include "ExprPrinter.h"
#include "aptc/IR/Evaluate.h"
#include "aptc/IR/Instants.h"
#include "aptc/IR/Printer.h"

#include <algorithm>

namespace aptc {
namespace {

bool readsSlot(const Expr &expr) {
  return expr.op == Op::Field && expr.operands[0]->type->form == TypeForm::Cases && expr.value != 0;
}

struct CaseTest {
  const Expr *subject = nullptr; ///< Null if the expression is no such test.
  int64_t number = 0;
};

CaseTest asCaseTest(const Expr &expr) {
  for (size_t side = 0; side < 2 && (expr.op == Op::Eq || expr.op == Op::Ne); ++side) {
    const Expr *tag = expr.operands[side];
    const Expr *other = expr.operands[1 - side];
    if (tag->op == Op::Field && tag->operands[0]->type->form == TypeForm::Cases && tag->value == 0 &&
        other->op == Op::Literal)
      return {tag->operands[0], other->value};
  }
  return {};
}

/// The position among a case's fields of the one in a slot, or the number of its fields.
size_t positionIn(const Type &ofCase, int64_t slot) {
  return std::ranges::find(ofCase.slots, slot) - ofCase.slots.begin();
}

/// `contains` and `erase` first test that an integer has a flag in the set. Returns what such a test guards, or null.
const Expr *behindRangeTest(const Expr &expr) {
  if (expr.op != Op::And && expr.op != Op::If)
    return nullptr;
  const Expr *test = expr.operands[0];
  const Expr *access = expr.operands[1];
  const bool erases = expr.op == Op::If && access->op == Op::SetIndex && access->operands[0] == expr.operands[2] &&
                      access->operands[2]->op == Op::Literal && access->operands[2]->value == 0;
  if (!(erases || (expr.op == Op::And && access->op == Op::Index)) || !access->operands[0]->type->isFlagSet())
    return nullptr;
  const auto bounds = [&](size_t side, int64_t end) {
    const Expr *half = test->operands[side];
    return half->op == Op::Le && half->operands[side]->op == Op::Literal && half->operands[side]->value == end &&
           half->operands[1 - side] == access->operands[1];
  };
  const Type *members = access->operands[0]->type->index;
  return test->op == Op::And && bounds(0, members->low) && bounds(1, members->high) ? access : nullptr;
}

} // namespace

bool ExprPrinter::isImplied(const Expr &expr) const {
  return expr.op == Op::Call && module.functions[expr.value].isBuiltin &&
         module.functions[expr.value].name == IsValueFunction;
}

void ExprPrinter::assume(const Expr &condition, bool holds) {
  if (condition.op == Op::Not || condition.op == (holds ? Op::And : Op::Or))
    for (const Expr *operand : condition.operands)
      assume(*operand, holds != (condition.op == Op::Not));
  const auto [subject, number] = asCaseTest(condition);
  if (subject && holds != (condition.op == Op::Eq))
    knownCases.emplace_back(subject, number);
  else if (subject)
    knownCases.emplace_back(subject, -1 - number);
}

const std::string *ExprPrinter::fieldIn(const Expr &slot, bool everyCase) const {
  const Expr *subject = slot.operands[0];
  const std::vector<const Type *> &cases = subject->type->cases;
  std::vector<bool> possible(cases.size(), true);
  for (const auto &[value, number] : knownCases)
    for (int64_t other = 0; value == subject && other < std::ssize(cases); ++other)
      possible[other] = possible[other] && (number < 0 ? other == -1 - number : other != number);
  const std::string *name = nullptr;
  for (size_t number = 0; number < cases.size(); ++number) {
    const size_t position = positionIn(*cases[number], slot.value);
    const bool usesSlot = position < cases[number]->slots.size();
    if (!possible[number] || (!usesSlot && !everyCase))
      continue;
    if (!usesSlot || (name && *name != cases[number]->members[position]))
      return nullptr;
    name = &cases[number]->members[position];
  }
  // A name that some case gives to another slot may have no one type.
  for (const Type *other : cases)
    for (size_t position = 0; name && position < other->members.size(); ++position)
      if (other->members[position] == *name && other->slots[position] != slot.value)
        return nullptr;
  return name;
}

void ExprPrinter::printSlot(const Expr &slot) {
  const Expr *subject = slot.operands[0];
  const Variable part{"x"};
  out += "(match (";
  print(subject);
  out += ") { ";
  const std::string name = names.enter(&part);
  names.leave();
  bool isExhaustive = true;
  for (const Type *ofCase : subject->type->cases) {
    const size_t position = positionIn(*ofCase, slot.value);
    isExhaustive &= position < ofCase->slots.size();
    if (position == ofCase->slots.size())
      continue;
    out += ofCase->name;
    for (size_t i = 0; i < ofCase->slots.size(); ++i)
      out += (i == 0 ? "(" : ", ") + (i == position ? name : "_");
    out += ofCase->fields[position]->width < slot.type->width ? "): [" + name + "], " : "): " + name + ", ";
  }
  if (!isExhaustive) {
    Module scratch;
    out += "_: ";
    ExprPrinter(module, names, out).print(unusedValue(scratch, slot.type), slot.type);
  }
  out += " } : " + printTypeInIr(slot.type) + ")";
}

bool ExprPrinter::printCase(const Expr &expr) {
  if (const auto [subject, number] = asCaseTest(expr); subject) {
    out += expr.op == Op::Eq ? "" : "(not ";
    print(subject, nullptr, Level::Operand);
    out += " is " + subject->type->cases[number]->name + (expr.op == Op::Eq ? "" : ")");
    return true;
  }
  if (expr.op == Op::Construct && expr.type->form == TypeForm::Cases && expr.operands[0]->op == Op::Literal) {
    const Type &ofCase = *expr.type->cases[expr.operands[0]->value];
    std::vector<const Expr *> fields;
    for (size_t i = 0; i < ofCase.slots.size(); ++i) {
      const Expr *held = expr.operands[ofCase.slots[i]];
      const bool isInList = ofCase.fields[i]->width < held->type->width && held->operands.size() == 1;
      fields.push_back(isInList ? held->operands[0] : held);
    }
    out += ofCase.name;
    if (!fields.empty())
      printArguments(fields, [&](size_t i) { return ofCase.fields[i]; });
    return true;
  }
  // A field is a slot, or the only element of a list: of a slot, or of one that is made to check the case.
  const bool isChecked = expr.op == Op::Index && expr.value != 0;
  const Expr *slot = expr.op == Op::Index ? expr.operands[0] : &expr;
  const bool isWrapped = expr.op == Op::Index && readsSlot(*slot) && holdsInstant(slot->type);
  if (isChecked && slot->op == Op::Construct && slot->operands.size() == 1)
    slot = slot->operands[0];
  else if (expr.op == Op::Index ? !isWrapped : !readsSlot(expr))
    return false;
  const bool isBareList = slot == &expr && holdsInstant(expr.type);
  const std::string *name = readsSlot(*slot) && !isBareList ? fieldIn(*slot, !isChecked) : nullptr;
  if (name) {
    print(slot->operands[0], nullptr, Level::Operand);
    out += "." + *name;
  } else if (slot == &expr) {
    printSlot(expr);
  }
  return name || slot == &expr;
}

bool ExprPrinter::printSet(const Expr &expr) {
  if (const Expr *access = behindRangeTest(expr))
    return printSet(*access);
  const Type *set = expr.op == Op::Index ? expr.operands[0]->type : expr.type;
  if (!set->isFlagSet())
    return false;
  if (isConstant(&expr)) {
    std::vector<int64_t> flags(set->length);
    for (size_t i = 0; i < flags.size(); ++i)
      flags[i] = expr.operands[expr.op == Op::Fill ? 0 : i]->value;
    out += printValue(module.timing, set, flags);
    return true;
  }
  if (expr.op != Op::Index && expr.op != Op::SetIndex)
    return false;
  out += expr.op == Op::Index ? "contains" : expr.operands[2]->value != 0 ? "insert" : "erase";
  printArguments(std::span(expr.operands).first(2), [&](size_t i) { return i == 0 ? nullptr : set->index; });
  return true;
}

bool ExprPrinter::printForm(const Expr &expr) {
  if (!isImplied(expr))
    return printCase(expr) || printSet(expr);
  out += "true";
  return true;
}

} // namespace aptc
