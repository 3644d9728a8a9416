#pragma once

#include "aptc/Runtime/Fraction.h"
#include "aptc/Runtime/TextSink.h"
#include "aptc/Runtime/ValueForms.h"
#include "aptc/Runtime/Values.h"

#include <algorithm>
#include <bit>
#include <utility>

/// The spelling behind Values.h, for any `Facts` that has the members of Model which describe time, types and actions.
/// Each kind of Facts has its own overloads of writeReal and readReal.
namespace aptc::rt {

struct TimeScale {
  Tick tick;
  int64_t unitNanoseconds = 1;
  bool discrete = true;
};

TimeScale timeScaleOf(const auto &facts) {
  return {{facts.tickNumerator, facts.tickDenominator}, facts.unitNanoseconds, facts.discrete};
}

/// Ten time units, where the schedules `random` and `latest` cut an unbounded wait unless told otherwise.
Ticks defaultMaxWait(Tick tick);

/// As spellTime, for TextSink::print.
struct TimeText {
  Tick tick;
  Ticks time = 0;

  void operator()(TextSink &out) const;
};

/// As parseTime.
Ticks readTime(const TimeScale &scale, std::string_view text, Rounding rounding, Complaint &complain);
/// Nothing unless the text is a number with a unit.
std::optional<Fraction> readNanoseconds(std::string_view text, Complaint &complain);
std::string_view withoutSpaces(std::string_view text);

void writeReal(TextSink &out, const Model &model, double value);
/// Nothing unless all of the text is a decimal number, with or without an exponent, that a double can hold.
std::optional<double> readReal(const Model &model, std::string_view text);

template <typename Facts>
void writeValue(TextSink &out, const Facts &facts, Index typeIndex, const Word *words) {
  const auto &type = facts.types[typeIndex];
  const char *separator = type.form == TypeForm::Cases ? "(" : "";
  const auto writePart = [&](Index part, const Word *at) {
    out.print(std::exchange(separator, ","));
    writeValue(out, facts, part, at);
  };
  if (type.form == TypeForm::Cases) {
    writeValue(out, facts, type.fields[0], words);
    forEachField(facts, type, words, writePart);
    return out.print(*separator == ',' ? ")" : "");
  }
  if (isFlagSet(type)) {
    out.print('[');
    for (int64_t i = 0; i < type.length; ++i)
      if (const Word member = facts.types[type.index].low + i; words[i] != 0)
        writePart(type.index, &member);
    return out.print(']');
  }
  switch (type.kind) {
  case TypeKind::Bool:
    return out.print(*words ? "true" : "false");
  case TypeKind::Enum:
    if (static_cast<uint64_t>(*words) < type.members.size())
      return out.print(type.members[*words]);
    [[fallthrough]];
  case TypeKind::Int:
  case TypeKind::Range:
    return out.print(*words);
  case TypeKind::Time:
    return out.print(TimeText{timeScaleOf(facts).tick, *words});
  case TypeKind::Real:
    return writeReal(out, facts, std::bit_cast<double>(*words));
  case TypeKind::Struct:
    out.print('{');
    for (size_t i = 0; i < type.fields.size(); ++i) {
      out.print(i > 0 ? "," : "", type.members[i], ':');
      writeValue(out, facts, type.fields[i], words);
      words += facts.types[type.fields[i]].width;
    }
    return out.print('}');
  case TypeKind::Array:
  case TypeKind::List: {
    const int64_t count = type.kind == TypeKind::List ? std::min(*words++, type.length) : type.length;
    out.print('[');
    for (int64_t i = 0; i < count; ++i)
      writePart(type.element, words + i * facts.types[type.element].width);
    return out.print(']');
  }
  }
}

template <typename Facts>
void writeAction(TextSink &out, const Facts &facts, Index action, const Word *data) {
  const auto &declared = facts.actions[action];
  out.print(declared.name);
  char separator = '(';
  for (const Index type : declared.parameters) {
    out.print(separator);
    writeValue(out, facts, type, data);
    data += facts.types[type].width;
    separator = ',';
  }
  if (!declared.parameters.empty())
    out.print(')');
}

/// The message of one of `facts.failures`, with the offending value in its place.
template <typename Facts>
void writeFailure(TextSink &out, const Facts &facts, int64_t site, Word value) {
  const auto &failure = facts.failures[site];
  const std::string_view message = failure.message;
  const size_t hole = failure.type >= 0 ? message.find("{}") : std::string_view::npos;
  out.print(message.substr(0, hole));
  if (hole == std::string_view::npos)
    return;
  writeValue(out, facts, failure.type, &value);
  out.print(message.substr(hole + 2));
}

} // namespace aptc::rt
