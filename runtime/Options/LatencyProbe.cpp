// The argument of --latency.

#include "Flags.h"

#include <algorithm>
#include <cctype>

namespace aptc::rt {
namespace {

std::string withoutSpacesAround(std::string_view text) {
  const size_t first = text.find_first_not_of(" \t");
  return first == std::string_view::npos ? ""
                                         : std::string(text.substr(first, text.find_last_not_of(" \t") + 1 - first));
}

bool looksLikeName(std::string_view text) {
  const auto isLetter = [](unsigned char byte) { return std::isalpha(byte) != 0 || byte == '_' || byte >= 0x80; };
  const auto continues = [&](unsigned char byte) { return isLetter(byte) || std::isdigit(byte) != 0 || byte == '\''; };
  return !text.empty() && text != "_" && isLetter(text.front()) && std::ranges::all_of(text, continues);
}

/// Whether equal words mean equal values.
bool areComparable(const Type &left, const Type &right) {
  const auto isInteger = [](const Type &type) { return type.kind == TypeKind::Int || type.kind == TypeKind::Range; };
  return (isInteger(left) && isInteger(right)) || (left.name == right.name && left.width == right.width);
}

/// An argument that is a name, but no value of its type.
struct VariableUse {
  std::string name;
  Index type = -1;
  int32_t offset = 0;
  std::string whyNoValue;
};

/// A pattern as it was written.
struct WrittenEnd {
  ActionPattern pattern; ///< With `_` for each variable.
  std::vector<VariableUse> variables;
  std::string text;  ///< Spelt canonically, with the variables.
  bool bare = false; ///< Only a name.
};

WrittenEnd parseEnd(const Model &model, std::string_view written) {
  const std::string text = withoutSpacesAround(written);
  const size_t open = text.find('(');
  WrittenEnd end{.bare = open == std::string::npos};
  std::vector<std::string> arguments;
  if (!end.bare && text.ends_with(')'))
    arguments = splitList(std::string_view(text).substr(open + 1, text.size() - open - 2));
  const Action *action =
      arguments.empty() ? nullptr : &model.actions[parseActionName(model, withoutSpacesAround(text.substr(0, open)))];
  if (action == nullptr || arguments.size() != action->parameters.size()) {
    end.pattern = parseActionPattern(model, text);
    end.text = end.pattern.text;
    return end;
  }

  std::string blanked = end.text = action->name;
  int32_t offset = 0;
  for (size_t i = 0; i < arguments.size(); ++i) {
    const Index type = action->parameters[i];
    std::string argument = withoutSpacesAround(arguments[i]);
    bool isVariable = false;
    try {
      if (argument != "_")
        argument = spellValue(model, type, parseValue(model, type, argument).data());
    } catch (const ParseError &error) {
      if (!looksLikeName(argument))
        throw;
      end.variables.push_back({argument, type, offset, error.what()});
      isVariable = true;
    }
    end.text += (i == 0 ? "(" : ",") + argument;
    blanked += (i == 0 ? "(" : ",") + (isVariable ? "_" : argument);
    offset += model.types[type].width;
  }
  end.text += ")";
  end.pattern = parseActionPattern(model, blanked + ")");
  return end;
}

class ProbeBuilder {
public:
  ProbeBuilder(const Model &model, const WrittenEnd &from, const WrittenEnd &to)
      : model(model), from(from), to(to), probe{from.text + "," + to.text, {from.pattern}, {to.pattern}} {}

  LatencyProbe build() && {
    if (pairsByArguments()) {
      for (int32_t word = 0; word < model.actions[from.pattern.action].width; ++word)
        probe.from.key.push_back(word);
      probe.to.key = probe.from.key;
      probe.pairedBy = "equal arguments";
    }
    for (const VariableUse &use : from.variables)
      bind(use, from, probe.from, to);
    for (const VariableUse &use : to.variables)
      bind(use, to, probe.to, from);
    return std::move(probe);
  }

private:
  /// Two names alone, of actions that carry the same kind of data, are taken to be about the same thing.
  [[nodiscard]] bool pairsByArguments() const {
    const std::vector<Index> &left = model.actions[from.pattern.action].parameters;
    const std::vector<Index> &right = model.actions[to.pattern.action].parameters;
    const auto nameOfType = [&](Index type) { return model.types[type].name; };
    return from.bare && to.bare && from.pattern.action != to.pattern.action && !left.empty() &&
           std::ranges::equal(left, right, {}, nameOfType, nameOfType);
  }

  static const VariableUse *firstUse(const WrittenEnd &end, const std::string &name) {
    const auto found = std::ranges::find(end.variables, name, &VariableUse::name);
    return found != end.variables.end() ? &*found : nullptr;
  }

  [[nodiscard]] int32_t commonWidth(const VariableUse &one, const VariableUse &other) const {
    const Type &left = model.types[one.type];
    const Type &right = model.types[other.type];
    if (!areComparable(left, right))
      throw ParseError("the variable " + inQuotes(one.name) + " stands for both " + left.name + " and " + right.name);
    return left.width;
  }

  void bind(const VariableUse &use, const WrittenEnd &end, LatencyEnd &result, const WrittenEnd &otherEnd) {
    const VariableUse *opposite = firstUse(otherEnd, use.name);
    if (const VariableUse *first = firstUse(end, use.name); first != &use) {
      for (int32_t word = 0; word < commonWidth(*first, use); ++word)
        result.equal.emplace_back(first->offset + word, use.offset + word);
    } else if (opposite == nullptr && std::ranges::count(end.variables, use.name, &VariableUse::name) == 1) {
      // A variable that stands once would do nothing, so this is more likely a misspelt value.
      throw ParseError(use.whyNoValue + " (a variable must stand twice; write _ for any value)");
    } else if (opposite != nullptr && &end == &from) {
      for (int32_t word = 0; word < commonWidth(use, *opposite); ++word) {
        probe.from.key.push_back(use.offset + word);
        probe.to.key.push_back(opposite->offset + word);
      }
      probe.pairedBy += (probe.pairedBy.empty() ? "" : ", ") + use.name;
    }
  }

  const Model &model;
  const WrittenEnd &from;
  const WrittenEnd &to;
  LatencyProbe probe;
};

} // namespace

LatencyProbe parseLatencyProbe(const Model &model, std::string_view text) {
  std::vector<WrittenEnd> ends;
  for (const std::string &written : splitList(text))
    ends.push_back(parseEnd(model, written));
  if (ends.size() != 2)
    throw ParseError("expected two actions, as in send,receive");
  return ProbeBuilder(model, ends[0], ends[1]).build();
}

} // namespace aptc::rt
