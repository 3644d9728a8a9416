#pragma once

#include "BackgroundSink.h"
#include "aptc/Runtime/Live.h"

#include <list>

namespace aptc::rt {

/// The first line of a recording of inputs, which ends in the format's version.
inline constexpr std::string_view RecordingHeading = "# aptc inputs 1";
inline constexpr std::string_view RecordingPrefix = RecordingHeading.substr(0, RecordingHeading.rfind(' ') + 1);

/// Everything that a live run writes. Under the real clock no write waits for its reader.
class Streams {
public:
  Streams(const Model &model, const LiveOptions &options, const LiveHost &host);

  TraceWriter &createTrace(TraceFormat format, ByteSink &file, bool isStandardOutput);
  /// Prints the step's output actions. Returns false once standard output has failed.
  bool printOutputs(const Step &step);
  /// Text for the person who steps by hand.
  void print(std::string_view text);
  /// A line on standard error.
  void say(const std::string &line);
  void warn(const std::string &message) { say("warning: " + message); }

  /// Opens the file of --record, if there is one, and begins it. Throws FileError.
  void beginRecording(uint64_t seed);
  void record(Ticks time, const std::string &action);

  /// Hands over what is buffered. Returns false once the trace or standard output has failed.
  bool flush();
  bool flushTrace() { return !trace || trace->flush(); }
  /// Waits until everything is written. Throws FileError.
  void finish();

private:
  class StandardError final : public ByteSink {
    bool write(std::string_view bytes) override;
  };

  ByteSink &decouple(ByteSink &sink, const std::string &name);

  const Model &model;
  const LiveOptions &options;
  StandardError standardError;
  std::optional<OutputFile> standardOutput;
  std::optional<OutputFile> recordFile;
  std::list<BackgroundSink> background; ///< Declared after the files, to be destroyed before them.
  ByteSink *messages = nullptr;
  ByteSink *output = nullptr;
  ByteSink *recording = nullptr;
  std::unique_ptr<TraceWriter> trace;
  std::optional<TraceFormat> traceOnOutput;
  bool hasOutputs = false;
};

/// Whether the specification declares an action with this direction.
bool declares(const Model &model, Direction direction);

} // namespace aptc::rt
