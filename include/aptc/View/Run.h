#pragma once

#include "aptc/Runtime/TraceReader.h"

#include <optional>
#include <string>
#include <vector>

namespace aptc::view {

/// What a step does.
struct Label {
  std::vector<std::string> actions; ///< None for `tau`.
  std::vector<uint32_t> names;      ///< Into Run::names: one for each action, or the one for `tau`.
  std::string text;                 ///< `a(1)|b`, or `tau`.
};

/// The lanes that take part in a step, never none. In a communication the sender comes first.
using Party = std::vector<uint32_t>;

struct Step {
  int64_t number = 0; ///< In the whole trace, from 1.
  rt::Ticks time = 0;
  uint32_t label = 0;
  uint32_t party = 0;
};

struct End {
  std::string reason;
  rt::Ticks time = 0;
  std::string report;
};

/// Where a property first fails.
struct Mark {
  rt::Violation violation;
  size_t stepsBefore = 0; ///< Of Run::steps, so many have happened by then. A forbidden action is the last of them.
};

/// The chosen steps of a trace. Steps refer to tables, so that a long run stays small.
struct Run {
  rt::TraceHeader header;
  rt::Tick tick;
  std::vector<std::string> lanes; ///< The components, from left to right.
  std::vector<std::string> names; ///< Of actions, without data.
  std::vector<Label> labels;
  std::vector<Party> parties;
  std::vector<Step> steps;
  std::optional<End> end;  ///< None if the trace was cut short, or the selection stops before its end.
  std::vector<Mark> marks; ///< Those within the chosen stretch of time, in order.

  [[nodiscard]] std::string title() const { return header.model.empty() ? "trace" : header.model; }
  [[nodiscard]] std::string spell(rt::Ticks time) const { return rt::spellTime(tick, time); }
  [[nodiscard]] long double tickNanoseconds() const {
    return static_cast<long double>(header.unitNanoseconds) * tick.numerator / tick.denominator;
  }
  /// Components that do one thing together have communicated, and the first has sent it to all the others. With more
  /// actions they act side by side.
  [[nodiscard]] bool isCommunication(const Step &step) const {
    return parties[step.party].size() >= 2 && labels[step.label].actions.size() <= 1;
  }
};

/// Which steps to keep. An action or component is given by its name alone, or in full: `send(d1,0)`, `Node[3]`.
struct Selection {
  std::optional<double> from;
  std::optional<double> until;
  std::optional<int64_t> steps;        ///< Keep the first so many of those that the other fields keep.
  std::vector<std::string> actions;    ///< If any: keep the steps that hold one of them.
  std::vector<std::string> hidden;     ///< Drop the steps that hold nothing else.
  std::vector<std::string> components; ///< If any: keep the steps in which one of them takes part.
  /// Violations are in the trace's last record. With this, the reader goes on to it after the last step that is kept,
  /// if the trace has properties. A pipe might never get there.
  bool seekViolations = false;
};

/// Throws what the reader does, and std::length_error if more than `limit` steps are selected.
Run readRun(rt::TraceReader &reader, const Selection &selection, size_t limit);

} // namespace aptc::view
