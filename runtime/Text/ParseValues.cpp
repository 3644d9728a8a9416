#include "aptc/Runtime/StringSink.h"
#include "aptc/Runtime/ValueReader.h"

#include <charconv>

namespace aptc::rt {
namespace {

ParseError wrongArguments(const Model &model, const Action &action) {
  std::vector<std::string> types;
  for (const Index type : action.parameters)
    types.push_back(model.types[type].name);
  return ParseError(printed("'", action.name, "' takes ", types.size(), types.size() == 1 ? " argument" : " arguments",
                            types.empty() ? "" : ": ", Names{types}));
}

/// With `given`, the arguments may be left out and each may be `_`; it tells which were there.
ActionValue readAction(const Model &model, std::string_view text, std::vector<bool> *given) {
  ThrowingComplaint complain;
  ValueReader reader(model, text, complain);
  ActionValue result{parseActionName(model, reader.token("an action")), {}};
  const Action &declared = model.actions[result.action];
  result.data.resize(declared.width);
  const bool hasArguments = reader.accept('(') && !reader.accept(')');
  if (!hasArguments && (given || declared.parameters.empty())) {
    reader.finish();
    return result;
  }

  Word *out = result.data.data();
  size_t count = 0;
  for (bool more = hasArguments; more; more = reader.accept(',')) {
    if (count == declared.parameters.size())
      throw wrongArguments(model, declared);
    const Index type = declared.parameters[count++];
    const bool wildcard = given && reader.peekToken() == "_" && reader.accept('_');
    if (!wildcard)
      reader.value(type, out);
    if (given)
      given->push_back(!wildcard);
    out += model.types[type].width;
  }
  if (count != declared.parameters.size())
    throw wrongArguments(model, declared);
  reader.expect(')');
  reader.finish();
  return result;
}

} // namespace

std::optional<double> readReal(const Model &, std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

Index parseActionName(const Model &model, std::string_view name) {
  ThrowingComplaint complain;
  return static_cast<Index>(Names{model.actions}.findDeclared(name, "action", complain));
}

const Param &parseParamName(const Model &model, std::string_view name) {
  ThrowingComplaint complain;
  return model.params[Names{model.params}.findDeclared(name, "param", complain)];
}

std::vector<Word> parseValue(const Model &model, Index type, std::string_view text) {
  std::vector<Word> words(model.types[type].width);
  ThrowingComplaint complain;
  ValueReader reader(model, text, complain);
  reader.value(type, words.data());
  reader.finish();
  return words;
}

ActionValue parseAction(const Model &model, std::string_view text) {
  return readAction(model, text, nullptr);
}

ActionPattern parseActionPattern(const Model &model, std::string_view text) {
  std::vector<bool> given;
  const ActionValue value = readAction(model, text, &given);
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
