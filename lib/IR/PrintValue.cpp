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

std::string printTypeDefinition(const Type *type) {
  switch (type->kind) {
  case TypeKind::Range:
    return std::to_string(type->low) + ".." + std::to_string(type->high);
  case TypeKind::Enum:
    return "{" + joined(type->members.size(), ", ", [&](size_t i) { return type->members[i]; }) + "}";
  case TypeKind::Struct: {
    const auto field = [&](size_t i) { return type->members[i] + ": " + printType(type->fields[i]); };
    return "struct { " + joined(type->fields.size(), ", ", field) + " }";
  }
  case TypeKind::Array:
    return "array[" + printType(type->index) + "] of " + printType(type->element);
  case TypeKind::List:
    return "list[" + std::to_string(type->length) + "] of " + printType(type->element);
  default:
    return type->name;
  }
}

std::string printType(const Type *type) {
  return type->name.empty() ? printTypeDefinition(type) : type->name;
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

const char *distributionName(Distribution distribution) {
  switch (distribution) {
  case Distribution::Exponential:
    return "exponential";
  case Distribution::Uniform:
    return "uniform";
  case Distribution::UniformInt:
    return "uniform_int";
  case Distribution::Normal:
    return "normal";
  case Distribution::Bernoulli:
    return "bernoulli";
  case Distribution::LogNormal:
    return "lognormal";
  case Distribution::Weibull:
    return "weibull";
  case Distribution::Geometric:
    return "geometric";
  }
  return "";
}

} // namespace aptc
