#pragma once

#include "aptc/Runtime/ValueText.h"

#include <cmath>

/// The reading behind Values.h, for any `Facts` as in ValueText.h.
namespace aptc::rt {

/// The names of a table, whose entries are names or have one.
template <typename Table>
struct Names {
  const Table &table;

  std::string_view operator[](size_t i) const {
    if constexpr (requires { table[i].name; })
      return table[i].name;
    else
      return table[i];
  }

  /// The index of `name`. If there is none, `missing` starts the complaint and `choices` introduces the names.
  size_t find(std::string_view name, const auto &missing, const auto &choices, Complaint &complain) const {
    for (size_t i = 0; i < table.size(); ++i)
      if ((*this)[i] == name)
        return i;
    NearestName nearest(name);
    for (size_t i = 0; i < table.size(); ++i)
      nearest.consider((*this)[i]);
    if (nearest.found() || table.empty())
      complain(missing, nearest);
    complain(missing, "; ", choices, ' ', *this);
  }

  /// The same, among the declarations of which `noun` is the kind.
  size_t findDeclared(std::string_view name, std::string_view noun, Complaint &complain) const {
    return find(
        name, [&](TextSink &out) { out.print("there is no ", noun, ' ', Quoted{name}); },
        [&](TextSink &out) { out.print("the ", noun, "s are"); }, complain);
  }

  /// Lists the first few.
  void operator()(TextSink &out) const {
    constexpr size_t Most = 12;
    for (size_t i = 0; i < std::min<size_t>(table.size(), Most); ++i)
      out.print(i > 0 ? ", " : "", (*this)[i]);
    if (table.size() > Most)
      out.print(", ...");
  }
};

template <typename Table>
Names(const Table &) -> Names<Table>;

/// Recursive descent, led by the expected type, so its depth is that of the type.
template <typename Facts>
class ValueReader {
public:
  ValueReader(const Facts &facts, std::string_view text, Complaint &complain)
      : facts(facts), rest(text), complain(complain) {}

  /// `out` is zeroed.
  void value(Index typeIndex, Word *out) {
    const auto &type = facts.types[typeIndex];
    if (type.form == TypeForm::Cases)
      oneCase(type, out);
    else if (type.form != TypeForm::Plain)
      members(type, out);
    else if (type.kind == TypeKind::Struct)
      fields(type, out);
    else if (type.kind == TypeKind::Array || type.kind == TypeKind::List)
      elements(type, out);
    else
      *out = scalar(type, token("a value of type ", type.name));
  }

  void finish() {
    skipSpaces();
    if (!rest.empty())
      complain("unexpected ", Quoted{rest}, " at the end");
  }

  /// Everything up to the next punctuation, so a time may have a space before its unit.
  std::string_view peekToken() {
    skipSpaces();
    constexpr std::string_view Marks = "()[]{},:=";
    size_t end = rest.find_first_of(Marks);
    while (end != std::string_view::npos && rest.substr(end).starts_with("::"))
      end = rest.find_first_of(Marks, end + 2);
    return withoutSpaces(rest.substr(0, end));
  }

  /// The arguments say what is expected.
  std::string_view token(std::string_view kind, std::string_view name = "") {
    const std::string_view text = peekToken();
    if (text.empty())
      missing(kind, name);
    rest.remove_prefix(text.size());
    return text;
  }

  bool accept(char mark) {
    skipSpaces();
    const bool found = rest.starts_with(mark);
    rest.remove_prefix(found);
    return found;
  }

  void expect(char mark) {
    const char quoted[] = {'\'', mark, '\''};
    if (!accept(mark))
      missing({quoted, sizeof quoted}, "");
  }

private:
  Word scalar(const auto &type, std::string_view text) const {
    switch (type.kind) {
    case TypeKind::Bool:
      if (text != "true" && text != "false")
        complain(Quoted{text}, " is neither true nor false");
      return text == "true";
    case TypeKind::Enum:
      return static_cast<Word>(Names{type.members}.find(
          text, [&](TextSink &out) { out.print(Quoted{text}, " is not in ", type.name); }, "it has", complain));
    case TypeKind::Time: {
      const bool negative = text.starts_with('-');
      const Ticks time = readTime(timeScaleOf(facts), text.substr(negative), Rounding::Exact, complain);
      return negative ? -time : time;
    }
    case TypeKind::Real:
      return real(text);
    default:
      return integer(type, text);
    }
  }

  Word integer(const auto &type, std::string_view text) const {
    const std::optional<Fraction> number = Fraction::parse(text, complain);
    if (!number || !number->isWhole())
      complain(Quoted{text}, " is not an integer");
    if (type.kind == TypeKind::Range && (number->numerator < type.low || number->numerator > type.high))
      complain(Quoted{text}, " is outside the range ", type.low, "..", type.high);
    if (number->numerator < INT64_MIN || number->numerator > INT64_MAX)
      complain(Quoted{text}, " does not fit in 64 bits");
    return static_cast<Word>(number->numerator);
  }

  [[nodiscard]] Word real(std::string_view text) const {
    std::optional<double> number = readReal(facts, text);
    if (const std::optional<Fraction> exact = number ? std::nullopt : Fraction::parse(text, complain))
      number = exact->toDouble();
    if (!number || !std::isfinite(*number))
      complain(Quoted{text}, " is not a real number");
    // Equal values have equal words, so there is one zero.
    return std::bit_cast<Word>(*number == 0 ? 0.0 : *number);
  }

  void fields(const auto &type, Word *out) {
    skipSpaces();
    if (const std::string_view name = type.name; rest.starts_with(name))
      rest.remove_prefix(name.size());
    expect('{');
    const std::span<bool> seen(static_cast<bool *>(__builtin_alloca(type.fields.size() + 1)), type.fields.size());
    std::ranges::fill(seen, false);
    for (bool more = !type.fields.empty(); more; more = accept(',')) {
      const std::string_view name = token("a field of ", type.name);
      const size_t field = Names{type.members}.find(
          name, [&](TextSink &text) { text.print(type.name, " has no field ", Quoted{name}); }, "it has", complain);
      if (seen[field])
        complain("the field ", Quoted{name}, " is given twice");
      seen[field] = true;
      if (!accept('='))
        expect(':');
      int64_t offset = 0;
      for (size_t i = 0; i < field; ++i)
        offset += facts.types[type.fields[i]].width;
      value(type.fields[field], out + offset);
    }
    expect('}');
    for (size_t field = 0; field < seen.size(); ++field)
      if (!seen[field])
        complain("the field '", type.members[field], "' of ", type.name, " is missing");
  }

  void oneCase(const auto &type, Word *out) {
    const std::string_view name = token("a value of type ", type.name);
    *out = static_cast<Word>(Names{facts.types[type.fields[0]].members}.find(
        name, [&](TextSink &text) { text.print(Quoted{name}, " is not in ", type.name); }, "it has", complain));
    char separator = '(';
    forEachField(facts, type, out, [&](Index field, Word *at) {
      expect(std::exchange(separator, ','));
      value(field, at);
    });
    if (separator == ',')
      expect(')');
    completeCase(facts, type, out);
  }

  /// Those of a set or a bag, in any order.
  void members(const auto &type, Word *out) {
    expect('[');
    if (accept(']'))
      return;
    do {
      if (Word member = 0; isFlagSet(type)) {
        value(type.index, &member);
        out[member - facts.types[type.index].low] = 1;
        continue;
      }
      if (*out == type.length)
        complain(type.name, " holds at most ", type.length, type.length == 1 ? " element" : " elements");
      value(type.element, out + 1 + (*out)++ * facts.types[type.element].width);
      placeLastElement(facts, type, out);
    } while (accept(','));
    expect(']');
  }

  void elements(const auto &type, Word *out) {
    const bool isList = type.kind == TypeKind::List;
    const auto wrongLength = [&] {
      complain(type.name, " holds ", isList ? "at most " : "exactly ", type.length,
               type.length == 1 ? " element" : " elements");
    };
    int64_t count = 0;
    expect('[');
    if (!accept(']')) {
      do {
        if (count == type.length)
          wrongLength();
        value(type.element, out + isList + count++ * facts.types[type.element].width);
      } while (accept(','));
      expect(']');
    }
    if (isList)
      *out = count;
    else if (count != type.length)
      wrongLength();
  }

  void skipSpaces() { rest.remove_prefix(std::min(rest.size(), rest.find_first_not_of(" \t"))); }

  [[noreturn]] void missing(std::string_view kind, std::string_view name) const {
    if (rest.empty())
      complain("expected ", kind, name, ", found nothing");
    complain("expected ", kind, name, " at ", Quoted{rest});
  }

  const Facts &facts;
  std::string_view rest;
  Complaint &complain;
};

/// Reads `NAME=VALUE` into the words of the params, and returns the index of the one that it sets.
template <typename Facts>
size_t readSetting(const Facts &facts, std::string_view setting, Word *params, Complaint &complain) {
  const size_t equals = setting.find('=');
  if (equals == std::string_view::npos)
    complain("expected NAME=VALUE");
  const size_t index = Names{facts.params}.findDeclared(setting.substr(0, equals), "param", complain);
  const auto &param = facts.params[index];
  const auto &type = facts.types[param.type];
  std::fill_n(params + param.offset, type.width, 0);
  ValueReader reader(facts, setting.substr(equals + 1), complain);
  reader.value(param.type, params + param.offset);
  reader.finish();
  if (type.kind == TypeKind::Time && params[param.offset] < 0)
    complain("a time must not be negative");
  return index;
}

} // namespace aptc::rt
