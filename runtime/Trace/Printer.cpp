#include "Printer.h"

#include "aptc/Runtime/ValueForms.h"

#include <algorithm>
#include <charconv>
#include <utility>

namespace aptc::rt {
namespace {

/// Types with up to this many values are spelt in advance.
constexpr Word MostSpelt = 16;

size_t longestSpelling(const Model &model, const Type &type) {
  size_t longestName = 0;
  for (const std::string &member : type.members)
    longestName = std::max(longestName, member.size());
  if (type.kind == TypeKind::Array || type.kind == TypeKind::List)
    return 2 + type.length * (1 + longestSpelling(model, model.types[isFlagSet(type) ? type.index : type.element]));
  if (type.kind != TypeKind::Struct)
    return std::max(longestName, LongestNumber);
  size_t total = 2;
  for (const Index field : type.fields)
    total += longestName + 2 + longestSpelling(model, model.types[field]);
  return total;
}

} // namespace

constinit const std::array<uint32_t, 10'000> FourDigits = [] {
  std::array<uint32_t, 10'000> table{};
  for (uint32_t n = 0; n < table.size(); ++n)
    table[n] = n / 1000 | (n / 100 % 10) << 8 | (n / 10 % 10) << 16 | (n % 10) << 24;
  return table;
}();

TimePrinter::TimePrinter(Tick tick, bool asNumber) : tick(tick), asNumber(asNumber) {
  const auto denominator = static_cast<uint64_t>(tick.denominator);
  if (EightDigitLimit % denominator != 0 || tick.numerator > INT32_MAX)
    return;
  while (divisor % denominator != 0) {
    divisor *= 10;
    toEightPlaces /= 10;
  }
  multiplier = divisor / denominator * static_cast<uint64_t>(tick.numerator);
  fastLimit = Never / multiplier;
}

char *TimePrinter::putExactly(char *out, Ticks time) const {
  return rt::put(out, asNumber ? spellTimeAsNumber(tick, time) : spellTime(tick, time));
}

ActionPrinter::ActionPrinter(const Model &model, const Action &action, std::string_view before, std::string_view after)
    : model(&model), times(tickOf(model), false), words(action.width) {
  std::string pending = std::string(before) + action.name;
  longestText = pending.size() + 1 + after.size();
  int32_t offset = 0;
  char separator = '(';
  for (const Index type : action.parameters) {
    pending += separator;
    separator = ',';
    addPieces(type, offset, pending);
    offset += model.types[type].width;
    longestText += 1 + longestSpelling(model, model.types[type]);
  }
  last = Fragment(pending + (action.parameters.empty() ? "" : ")") + std::string(after));
}

void ActionPrinter::addPieces(Index typeIndex, int32_t offset, std::string &pending) {
  const Type &type = model->types[typeIndex];
  if (type.width == 0) {
    pending += spellValue(*model, typeIndex, nullptr);
    return;
  }
  if (type.kind == TypeKind::Struct && type.form == TypeForm::Plain) {
    for (size_t i = 0; i < type.fields.size(); ++i) {
      pending += (i ? "," : "{") + type.members[i] + ":";
      addPieces(type.fields[i], offset, pending);
      offset += model->types[type.fields[i]].width;
    }
    pending += '}';
    return;
  }
  Piece piece{Fragment(pending), {}, offset, typeIndex, type.kind == TypeKind::Int || type.kind == TypeKind::Range};
  const bool finite = type.kind == TypeKind::Bool || type.kind == TypeKind::Enum || type.kind == TypeKind::Range;
  for (Word word = 0; finite && type.high < MostSpelt && word <= type.high; ++word)
    piece.spelt.emplace_back(pending + spellValue(*model, typeIndex, &word));
  pieces.push_back(std::move(piece));
  pending.clear();
}

char *ActionPrinter::putOther(char *out, Index typeIndex, const Word *value) const {
  const Type &type = model->types[typeIndex];
  switch (type.kind) {
  case TypeKind::Bool:
    return rt::put(out, *value ? "true" : "false");
  case TypeKind::Enum:
    return rt::put(out, type.members[*value]);
  case TypeKind::Int:
  case TypeKind::Range:
    return putInteger(out, *value);
  case TypeKind::Time:
    return times.put(out, *value);
  case TypeKind::Real:
    return std::to_chars(out, out + LongestNumber, std::bit_cast<double>(*value)).ptr;
  case TypeKind::Array:
    return isFlagSet(type) ? putMembers(out, type, value) : putElements(out, type.element, value, type.length);
  case TypeKind::List:
    return putElements(out, type.element, value + 1, *value);
  case TypeKind::Struct:
    break;
  }
  if (type.form == TypeForm::Cases) {
    out = putOther(out, type.fields[0], value);
    char separator = '(';
    forEachField(*model, type, value, [&](Index field, const Word *at) {
      *out++ = std::exchange(separator, ',');
      out = putOther(out, field, at);
    });
    return rt::put(out, separator == ',' ? ")" : "");
  }
  *out++ = '{';
  for (size_t i = 0; i < type.fields.size(); ++i) {
    out = rt::put(rt::put(out, i ? "," : ""), type.members[i]);
    out = putOther(rt::put(out, ":"), type.fields[i], value);
    value += model->types[type.fields[i]].width;
  }
  return rt::put(out, "}");
}

char *ActionPrinter::putMembers(char *out, const Type &set, const Word *flags) const {
  *out++ = '[';
  const char *separator = "";
  for (int64_t i = 0; i < set.length; ++i)
    if (const Word member = model->types[set.index].low + i; flags[i] != 0)
      out = putOther(rt::put(out, std::exchange(separator, ",")), set.index, &member);
  return rt::put(out, "]");
}

char *ActionPrinter::putElements(char *out, Index element, const Word *value, int64_t count) const {
  *out++ = '[';
  for (int64_t i = 0; i < count; ++i)
    out = putOther(rt::put(out, i ? "," : ""), element, value + i * model->types[element].width);
  return rt::put(out, "]");
}

} // namespace aptc::rt
