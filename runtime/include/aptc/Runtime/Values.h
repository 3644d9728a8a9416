#pragma once

#include "aptc/Runtime/Program.h"
#include "aptc/Runtime/Step.h"

#include <optional>
#include <string_view>

/// The text of values, actions and times. It has no spaces, and reads back as the same words:
/// `-3`, `true`, `d1`, `0.25`, `1/3`, `{seq:0,data:d1}`, `[1,2]`, `send(d1,0)`.
namespace aptc::rt {

/// Text that does not mean what it should. The message names the cause.
struct ParseError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// One tick as a fraction of a time unit.
struct Tick {
  int64_t numerator = 1;
  int64_t denominator = 1;
};

inline Tick tickOf(const Model &model) {
  return {model.tickNumerator, model.tickDenominator};
}

/// Exact, in time units: a decimal if there is one, and otherwise a fraction. `inf` for Never.
std::string spellTime(Tick tick, Ticks time);
std::string spellTime(const Model &model, Ticks time);
/// As spellTime, but always a JSON number: the nearest double stands in for a fraction.
std::string spellTimeAsNumber(Tick tick, Ticks time);
/// The shortest text that reads back as `value`.
std::string spellReal(double value);

/// A word outside its enumeration is spelt as a number.
std::string spellValue(const Model &model, Index type, const Word *words);
std::string spellAction(const Model &model, Index action, const Word *data);
/// The actions of a step, sorted as strings.
std::vector<std::string> spellActions(const Model &model, const Step &step);
/// `a(1)|b`, or `tau`.
std::string spellStep(const Model &model, const Step &step);
std::string spellComponent(const Model &model, Component component);
std::string_view nameOf(Schedule schedule);
std::optional<Schedule> scheduleNamed(std::string_view name);
/// Sixteen hexadecimal digits.
std::string spellDigest(uint64_t digest);

struct ActionValue {
  Index action = -1;
  std::vector<Word> data;

  bool operator==(const ActionValue &) const = default;
};

/// `send`, which matches any data, or `send(d1,_)`.
struct ActionPattern {
  std::string text; ///< Spelt canonically.
  Index action = -1;
  std::vector<std::pair<int32_t, Word>> required; ///< Offsets into the data, and the words that must be there.

  [[nodiscard]] bool matches(Index candidate, const Word *data) const {
    if (candidate != action)
      return false;
    for (const auto &[offset, word] : required)
      if (data[offset] != word)
        return false;
    return true;
  }
};

enum class Rounding : uint8_t { Exact, Down, Up };

// The parsers allow spaces between tokens, and throw ParseError.

/// A number of time units (`2`, `0.5`, `1e6`, `1/3`) or a duration (`250ms`); never negative.
Ticks parseTime(const Model &model, std::string_view text, Rounding rounding = Rounding::Exact);
std::vector<Word> parseValue(const Model &model, Index type, std::string_view text);
ActionValue parseAction(const Model &model, std::string_view text);
ActionPattern parseActionPattern(const Model &model, std::string_view text);
/// Nanoseconds, from a number with a unit: `500us`, `1.5s`.
int64_t parseDuration(std::string_view text);
/// Splits at the commas that are outside all brackets.
std::vector<std::string> splitList(std::string_view text);
/// `FROM..TO` or `FROM..TO:STEP` as the text of each number in it, computed exactly; anything else as itself.
std::vector<std::string> expandRange(std::string_view text, size_t limit);
/// The param with this name. The error lists the params.
const Param &parseParamName(const Model &model, std::string_view name);
/// The action with this name. The error suggests a near miss.
Index parseActionName(const Model &model, std::string_view name);

/// The words of every param: the `NAME=VALUE` settings, of which the last for a name wins, and else the defaults.
/// Throws ParseError for a bad setting, and RunError if a default cannot be computed.
std::vector<Word> resolveParams(const Program &program, std::span<const std::string> settings);

/// The length of the well-formed UTF-8 character that starts `text`, or 0.
size_t characterLength(std::string_view text);
/// `'text'` for a message: shortened, and with control characters and malformed UTF-8 escaped.
std::string inQuotes(std::string_view text);
/// "; did you mean 'x'?" if a candidate is close to `name`, and otherwise nothing.
std::string suggestion(std::string_view name, std::span<const std::string> candidates);
/// One word of a POSIX shell command.
std::string shellQuoted(std::string_view word);

} // namespace aptc::rt
