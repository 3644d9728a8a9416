#pragma once

#include "aptc/Runtime/LoopPlan.h"
#include "aptc/Runtime/ValueText.h"

/// What the compact runtime of C libraries knows of a specification. The compiler lays it out as one block of constant
/// data that holds no pointers, so it is used where it lies. Members mean what those of the same name in Model.h do.
namespace aptc::rt::compact {

/// An array elsewhere in the block. A copy of a table would point to the wrong place.
template <typename Entry>
struct Table {
  Table(const Table &) = delete;
  Table &operator=(const Table &) = delete;

  [[nodiscard]] const Entry *begin() const {
    return reinterpret_cast<const Entry *>(reinterpret_cast<const char *>(this) + distance);
  }
  [[nodiscard]] const Entry *end() const { return begin() + count; }
  [[nodiscard]] size_t size() const { return count; }
  [[nodiscard]] bool empty() const { return count == 0; }
  const Entry &operator[](size_t i) const { return begin()[i]; }

  /// A table of characters serves wherever Model has a string.
  operator std::string_view() const // NOLINT(google-explicit-constructor)
    requires std::same_as<Entry, char>
  {
    return {begin(), count};
  }

  int32_t distance; ///< In bytes, from this table to its first entry.
  uint32_t count;
};

using Text = Table<char>;

struct Type {
  Word low;
  Word high;
  int64_t length;
  Text name;
  Table<Text> members;
  Table<Index> fields;
  Table<Index> cases;
  Table<Index> slots;
  Index index;
  Index element;
  int32_t width;
  TypeKind kind;
  TypeForm form;
};

struct Action {
  Text name;
  Table<Index> parameters;
  int32_t width;
  int32_t level;
  Direction direction;
};

struct Param {
  Text name;
  Text where; ///< `file:line:column`.
  Index type;
  int32_t offset;
  Index function;
};

struct Failure {
  Text where; ///< Empty if it has no position.
  Text message;
  Index type;
};

struct Record {
  Table<Index> actions;
  int64_t width; ///< Of their data together.
};

struct Variable {
  Text name;
  Words words;
  Index type;
};

/// A sequential part of a state, as far as a message describes it.
struct Part {
  Words name; ///< Into Facts::components.
  Words number;
  Text process;
  Text where;
  Table<Variable> variables;
};

struct Facts {
  int64_t tickNumerator;
  int64_t tickDenominator;
  int64_t unitNanoseconds;
  bool discrete;
  Table<Type> types;
  Table<Action> actions;
  Table<Param> params;
  Table<Failure> failures;
  int32_t paramWords;
  int32_t scratchWords;

  // The fused loop. The offsets and `pacing` are those of its LoopPlan.
  int32_t data;
  int32_t variables;
  int32_t counters;
  std::array<int64_t, 3> pacing;
  Table<Record> records;
  Table<Table<Index>> locations; ///< Each is some of `parts`.
  Table<Part> parts;
  Table<Text> components;

  int64_t inputWords; ///< The data of the widest input.
  int64_t highestInputLevel;
  int64_t stepWords;   ///< The data of the widest step.
  int64_t stepLetters; ///< No step has a longer spelling.
};

void writeReal(TextSink &out, const Facts &facts, double value);
std::optional<double> readReal(const Facts &facts, std::string_view text);

} // namespace aptc::rt::compact
