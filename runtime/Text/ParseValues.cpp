#include "aptc/Runtime/Fraction.h"
#include "aptc/Runtime/Values.h"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>

namespace aptc::rt {
namespace {

std::string listed(std::span<const std::string> names) {
  constexpr size_t Most = 12;
  std::string text;
  for (size_t i = 0; i < std::min(names.size(), Most); ++i)
    text += (i ? ", " : "") + names[i];
  return names.size() > Most ? text + ", ..." : text;
}

std::string counted(size_t count, const std::string &noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

/// The index of `name`. `missing` starts the message if there is none, and `choices` introduces the names.
size_t lookUp(std::string_view name, std::span<const std::string> names, const std::string &missing,
              const std::string &choices) {
  const auto found = std::ranges::find(names, name);
  if (found != names.end())
    return found - names.begin();
  const std::string hint = suggestion(name, names);
  throw ParseError(missing + (hint.empty() && !names.empty() ? "; " + choices + " " + listed(names) : hint));
}

template <typename Declaration>
size_t lookUpDeclared(std::string_view name, const std::vector<Declaration> &declared, const std::string &noun) {
  for (size_t i = 0; i < declared.size(); ++i)
    if (declared[i].name == name)
      return i;
  std::vector<std::string> names;
  for (const Declaration &declaration : declared)
    names.push_back(declaration.name);
  return lookUp(name, names, "there is no " + noun + " " + inQuotes(name), "the " + noun + "s are");
}

Word parseInteger(const Type &type, std::string_view text) {
  const std::optional<Fraction> number = Fraction::parse(text);
  if (!number || !number->isWhole())
    throw ParseError(inQuotes(text) + " is not an integer");
  if (type.kind == TypeKind::Range && (number->numerator < type.low || number->numerator > type.high))
    throw ParseError(inQuotes(text) + " is outside the range " + std::to_string(type.low) + ".." +
                     std::to_string(type.high));
  if (number->numerator < INT64_MIN || number->numerator > INT64_MAX)
    throw ParseError(inQuotes(text) + " does not fit in 64 bits");
  return static_cast<Word>(number->numerator);
}

Word parseReal(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) {
    const std::optional<Fraction> exact = Fraction::parse(text);
    value = exact ? exact->toDouble() : NAN;
  }
  if (!std::isfinite(value))
    throw ParseError(inQuotes(text) + " is not a real number");
  // Equal values have equal words, so there is one zero.
  return std::bit_cast<Word>(value == 0 ? 0.0 : value);
}

/// Recursive descent, led by the expected type, so its depth is that of the type.
class ValueParser {
public:
  ValueParser(const Model &model, std::string_view text) : model(model), rest(text) {}

  /// `out` is zeroed.
  void value(Index typeIndex, Word *out) {
    const Type &type = model.types[typeIndex];
    if (type.kind == TypeKind::Struct)
      fields(type, out);
    else if (type.kind == TypeKind::Array || type.kind == TypeKind::List)
      elements(type, out);
    else
      *out = scalar(type, token("a value of type " + type.name));
  }

  /// With `given`, the arguments may be left out and each may be `_`; it tells which were there.
  ActionValue action(std::vector<bool> *given) {
    ActionValue result{parseActionName(model, token("an action")), {}};
    const Action &declared = model.actions[result.action];
    result.data.resize(declared.width);
    const bool hasArguments = accept('(') && !accept(')');
    if (!hasArguments && (given || declared.parameters.empty()))
      return result;

    Word *out = result.data.data();
    size_t count = 0;
    for (bool more = hasArguments; more; more = accept(',')) {
      if (count == declared.parameters.size())
        throw wrongArguments(declared);
      const Index type = declared.parameters[count++];
      const bool wildcard = given && acceptWildcard();
      if (!wildcard)
        value(type, out);
      if (given)
        given->push_back(!wildcard);
      out += model.types[type].width;
    }
    if (count != declared.parameters.size())
      throw wrongArguments(declared);
    expect(')');
    return result;
  }

  void finish() {
    skipSpaces();
    if (!rest.empty())
      throw ParseError("unexpected " + inQuotes(rest) + " at the end");
  }

private:
  [[nodiscard]] ParseError wrongArguments(const Action &action) const {
    std::vector<std::string> types;
    for (const Index type : action.parameters)
      types.push_back(model.types[type].name);
    return ParseError("'" + action.name + "' takes " + counted(types.size(), "argument") +
                      (types.empty() ? "" : ": " + listed(types)));
  }

  [[nodiscard]] Word scalar(const Type &type, std::string_view text) const {
    switch (type.kind) {
    case TypeKind::Bool:
      if (text != "true" && text != "false")
        throw ParseError(inQuotes(text) + " is neither true nor false");
      return text == "true";
    case TypeKind::Enum:
      return static_cast<Word>(lookUp(text, type.members, inQuotes(text) + " is not in " + type.name, "it has"));
    case TypeKind::Time:
      return text.starts_with('-') ? -parseTime(model, text.substr(1)) : parseTime(model, text);
    case TypeKind::Real:
      return parseReal(text);
    default:
      return parseInteger(type, text);
    }
  }

  void fields(const Type &type, Word *out) {
    skipSpaces();
    if (rest.starts_with(type.name))
      rest.remove_prefix(type.name.size());
    expect('{');
    std::vector<bool> seen(type.fields.size());
    for (bool more = !type.fields.empty(); more; more = accept(',')) {
      const std::string_view name = token("a field of " + type.name);
      const size_t field = lookUp(name, type.members, type.name + " has no field " + inQuotes(name), "it has");
      if (seen[field])
        throw ParseError("the field " + inQuotes(name) + " is given twice");
      seen[field] = true;
      if (!accept('='))
        expect(':');
      int64_t offset = 0;
      for (size_t i = 0; i < field; ++i)
        offset += model.types[type.fields[i]].width;
      value(type.fields[field], out + offset);
    }
    expect('}');
    for (size_t field = 0; field < seen.size(); ++field)
      if (!seen[field])
        throw ParseError("the field '" + type.members[field] + "' of " + type.name + " is missing");
  }

  void elements(const Type &type, Word *out) {
    const bool isList = type.kind == TypeKind::List;
    const auto wrongLength = [&] {
      return ParseError(type.name + " holds " + (isList ? "at most " : "exactly ") + counted(type.length, "element"));
    };
    int64_t count = 0;
    expect('[');
    if (!accept(']')) {
      do {
        if (count == type.length)
          throw wrongLength();
        value(type.element, out + isList + count++ * model.types[type.element].width);
      } while (accept(','));
      expect(']');
    }
    if (isList)
      *out = count;
    else if (count != type.length)
      throw wrongLength();
  }

  void skipSpaces() { rest.remove_prefix(std::min(rest.size(), rest.find_first_not_of(" \t"))); }

  /// Everything up to the next punctuation, so a time may have a space before its unit.
  std::string_view peekToken() {
    skipSpaces();
    const std::string_view text = rest.substr(0, rest.find_first_of("()[]{},:="));
    return text.substr(0, text.find_last_not_of(" \t") + 1);
  }

  std::string_view token(const std::string &expected) {
    const std::string_view text = peekToken();
    if (text.empty())
      throw missing(expected);
    rest.remove_prefix(text.size());
    return text;
  }

  bool acceptWildcard() { return peekToken() == "_" && accept('_'); }

  bool accept(char mark) {
    skipSpaces();
    const bool found = rest.starts_with(mark);
    rest.remove_prefix(found);
    return found;
  }

  void expect(char mark) {
    if (!accept(mark))
      throw missing({'\'', mark, '\''});
  }

  [[nodiscard]] ParseError missing(const std::string &expected) const {
    return ParseError("expected " + expected + (rest.empty() ? ", found nothing" : " at " + inQuotes(rest)));
  }

  const Model &model;
  std::string_view rest;
};

} // namespace

Index parseActionName(const Model &model, std::string_view name) {
  return static_cast<Index>(lookUpDeclared(name, model.actions, "action"));
}

const Param &parseParamName(const Model &model, std::string_view name) {
  return model.params[lookUpDeclared(name, model.params, "param")];
}

std::vector<Word> parseValue(const Model &model, Index type, std::string_view text) {
  std::vector<Word> words(model.types[type].width);
  ValueParser parser(model, text);
  parser.value(type, words.data());
  parser.finish();
  return words;
}

ActionValue parseAction(const Model &model, std::string_view text) {
  ValueParser parser(model, text);
  ActionValue action = parser.action(nullptr);
  parser.finish();
  return action;
}

ActionPattern parseActionPattern(const Model &model, std::string_view text) {
  ValueParser parser(model, text);
  std::vector<bool> given;
  const ActionValue value = parser.action(&given);
  parser.finish();

  const Action &action = model.actions[value.action];
  ActionPattern pattern{action.name, value.action, {}};
  int32_t offset = 0;
  for (size_t i = 0; i < given.size(); ++i) {
    const Index type = action.parameters[i];
    pattern.text += (i ? "," : "(") + (given[i] ? spellValue(model, type, value.data.data() + offset) : "_");
    for (const int32_t end = offset + model.types[type].width; offset < end; ++offset)
      if (given[i])
        pattern.required.emplace_back(offset, value.data[offset]);
  }
  pattern.text += given.empty() ? "" : ")";
  return pattern;
}

} // namespace aptc::rt
