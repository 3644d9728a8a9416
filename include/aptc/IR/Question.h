#pragma once

#include "aptc/IR/Term.h"

#include <optional>

/// The questions that a specification asks about its own runs: measures and properties.
namespace aptc {

/// Matches one action that a trace shows.
struct Pattern {
  ActionId action = 0;
  /// One for each of the action's parameters: null for any value, a Var of one of the question's variables, or else an
  /// expression over constants and params that the argument must equal. A variable may stand in several places. A
  /// Construct may hold such arguments in turn, with a variable named `_` for any value.
  std::vector<const Expr *> arguments;
  /// Null for none. That of a second pattern may also read the variables that only the first binds.
  const Expr *condition = nullptr;
  SourceLoc loc;
};

enum class MeasureKind : uint8_t { Latency, Level, Value, Held, Count };

struct Measure {
  std::string name;
  MeasureKind kind = MeasureKind::Count;
  std::vector<const Variable *> variables; ///< Those that its patterns bind.
  Pattern first;
  std::optional<Pattern> second; ///< For Latency and Level.
  const Expr *value = nullptr;   ///< For Value and Held: an integer, a time or a real.
  const Variable *by = nullptr;
  SourceLoc loc;
};

enum class PropertyKind : uint8_t { Never, Eventually, LeadsTo };

struct Property {
  std::string name;
  PropertyKind kind = PropertyKind::Never;
  std::vector<const Variable *> variables; ///< Those that its patterns bind.
  Pattern first;
  std::optional<Pattern> second; ///< For LeadsTo.
  const Expr *within = nullptr;  ///< A time over constants and params, or null.
  SourceLoc loc;
};

} // namespace aptc
