#include "aptc/IR/Printer.h"
#include "aptc/IR/Spelling.h"
#include "aptc/Runtime/Values.h"

#include <bit>
#include <cassert>

namespace aptc {
namespace {

template <typename PrintItem>
std::string joined(size_t count, const char *separator, PrintItem printItem) {
  std::string text;
  for (size_t i = 0; i < count; ++i)
    text += (i == 0 ? "" : separator) + printItem(i);
  return text;
}

} // namespace

std::string printTypeDefinition(const Type *type, std::string (*printPart)(const Type *)) {
  const auto fieldsOf = [&](const Type *whole) {
    return joined(whole->fields.size(), ", ",
                  [&](size_t i) { return whole->members[i] + ": " + printPart(whole->fields[i]); });
  };
  const auto oneCase = [&](size_t i) {
    return type->cases[i]->name + (type->cases[i]->fields.empty() ? "" : "(" + fieldsOf(type->cases[i]) + ")");
  };
  if (type->form == TypeForm::Cases)
    return "{" + joined(type->cases.size(), ", ", oneCase) + "}";
  if (type->form == TypeForm::Set)
    return "set of " + printPart(type->item());
  switch (type->kind) {
  case TypeKind::Range:
    return std::to_string(type->low) + ".." + std::to_string(type->high);
  case TypeKind::Enum:
    return "{" + joined(type->members.size(), ", ", [&](size_t i) { return type->members[i]; }) + "}";
  case TypeKind::Struct:
    return "struct { " + fieldsOf(type) + " }";
  case TypeKind::Array:
    return "array[" + printPart(type->index) + "] of " + printPart(type->element);
  case TypeKind::List:
    return (type->form == TypeForm::Bag ? "bag[" : "list[") + std::to_string(type->length) + "] of " +
           printPart(type->element);
  default:
    return type->name;
  }
}

std::string printType(const Type *type) {
  return !type->instanceName.empty() ? type->instanceName : type->name.empty() ? printTypeDefinition(type) : type->name;
}

std::string printTypes(const std::vector<const Type *> &types) {
  return joined(types.size(), ", ", [&](size_t i) { return printType(types[i]); });
}

std::string printTypeInIr(const Type *type) {
  return type->name.empty() ? printTypeDefinition(type, printTypeInIr) : type->name;
}

std::string printTime(const Timing &timing, int64_t ticks) {
  return rt::spellTime({timing.tickNumerator, timing.tickDenominator}, ticks);
}

std::string printValue(const Timing &timing, const Type *type, std::span<const int64_t> words) {
  const auto element = [&](size_t i) {
    const size_t first = type->kind == TypeKind::List ? 1 : 0;
    return printValue(timing, type->element, words.subspan(first + i * type->element->width));
  };
  const auto field = [&](size_t i) {
    return type->members[i] + ":" + printValue(timing, type->fields[i], words.subspan(type->fieldOffset(i)));
  };
  if (type->form == TypeForm::Cases) {
    const Type *ofCase = type->cases[words[0]];
    // A field ends where its slot does, whether or not that is a list.
    const auto caseField = [&](size_t i) {
      const Type *part = ofCase->fields[i];
      return printValue(timing, part, words.subspan(type->fieldOffset(ofCase->slots[i] + 1) - part->width));
    };
    return ofCase->name + (ofCase->fields.empty() ? "" : "(" + joined(ofCase->fields.size(), ",", caseField) + ")");
  }
  if (type->isFlagSet()) {
    std::string text;
    for (int64_t i = 0; i < type->length; ++i)
      if (const int64_t member = type->index->low + i; words[i] != 0)
        text += (text.empty() ? "" : ",") + printValue(timing, type->index, {&member, 1});
    return "[" + text + "]";
  }
  switch (type->kind) {
  case TypeKind::Bool:
    return words[0] != 0 ? "true" : "false";
  case TypeKind::Enum:
    return type->members[words[0]];
  case TypeKind::Time:
    return printTime(timing, words[0]);
  case TypeKind::Real:
    return rt::spellReal(std::bit_cast<double>(words[0]));
  case TypeKind::Struct:
    return "{" + joined(type->fields.size(), ",", field) + "}";
  case TypeKind::Array:
    return "[" + joined(type->length, ",", element) + "]";
  case TypeKind::List:
    return "[" + joined(words[0], ",", element) + "]";
  default:
    return std::to_string(words[0]);
  }
}

const char *realFunctionName(Op op) {
  assert(op == Op::Sqrt || op == Op::Exp || op == Op::Log || op == Op::Pow || op == Op::Round);
  return op == Op::Sqrt ? "sqrt" : op == Op::Exp ? "exp" : op == Op::Log ? "log" : op == Op::Pow ? "pow" : "round";
}

const char *measureName(MeasureKind kind) {
  switch (kind) {
  case MeasureKind::Latency:
    return "latency";
  case MeasureKind::Level:
    return "level";
  case MeasureKind::Value:
    return "value";
  case MeasureKind::Held:
    return "held";
  case MeasureKind::Count:
    return "count";
  }
  return "";
}

const char *propertyName(PropertyKind kind) {
  switch (kind) {
  case PropertyKind::Never:
    return "never";
  case PropertyKind::Eventually:
    return "eventually";
  case PropertyKind::LeadsTo:
    return "leads to";
  }
  return "";
}

} // namespace aptc
