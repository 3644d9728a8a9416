#pragma once

#include "aptc/Runtime/LineReader.h"
#include "aptc/Runtime/Outcome.h"
#include "aptc/Runtime/Values.h"

namespace aptc::rt {

struct Json;

/// A trace written by hand may have no header, or only some of its fields.
struct TraceHeader {
  std::string model;
  std::optional<uint64_t> digest;
  std::optional<uint64_t> seed;
  std::optional<int64_t> run; ///< `seed` is this run's own, so nothing depends on it.
  std::optional<Schedule> schedule;
  std::optional<Ticks> maxWait;
  std::optional<Tick> tick;
  int64_t unitNanoseconds = 1'000'000'000;
  std::vector<std::string> settings;   ///< `NAME=VALUE` for each param.
  std::vector<std::string> properties; ///< Those whose violations the end record lists.
};

struct TraceStep {
  int64_t line = 0;
  std::string time;           ///< A JSON number of time units, as written.
  std::optional<Ticks> ticks; ///< Exact, in the header's ticks; always there in a simulator's trace.
  std::vector<std::string> actions;
  std::vector<std::string> components; ///< The `by` field.
};

struct TraceEnd {
  std::string end;
  std::string time;
  std::optional<Ticks> ticks;
  std::string report;
  std::vector<Violation> violations; ///< Their times are in the header's ticks.
};

/// Reads the first run of a JSONL trace. Times are checked: none is negative or before the one above it.
/// Throws FileError, and ParseError with a message of the form `file:line: error: cause`.
class TraceReader {
public:
  explicit TraceReader(LineReader lines);
  explicit TraceReader(const std::string &path) : TraceReader(LineReader(path)) {}

  [[nodiscard]] const TraceHeader &header() const { return heading; }
  /// Returns false after the last step.
  bool next(TraceStep &step);
  /// Once next() has returned false: the end record, unless the trace was cut short.
  [[nodiscard]] const std::optional<TraceEnd> &end() const { return ending; }
  [[nodiscard]] const std::string &name() const { return lines.name(); }

private:
  void advance();
  void readRecord(const Json &record);
  void readHeader(const Json &record);
  void readTime(const Json &record, std::string &time, std::optional<Ticks> &ticks);

  LineReader lines;
  TraceHeader heading;
  std::optional<TraceStep> upcoming;
  std::optional<TraceEnd> ending;
  bool started = false;
  double lastTime = 0;
  Ticks lastTicks = 0;
};

} // namespace aptc::rt
