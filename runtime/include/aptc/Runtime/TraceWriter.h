#pragma once

#include "aptc/Runtime/Outcome.h"
#include "aptc/Runtime/OutputFile.h"
#include "aptc/Runtime/Step.h"

#include <memory>

namespace aptc::rt {

enum class TraceFormat : uint8_t { None, Text, Jsonl };

inline constexpr int64_t TraceVersion = 1;

/// What a trace says about its run besides the model.
struct RunHeading {
  uint64_t seed = 0;
  std::span<const Word> params; ///< Model::paramWords words, or none to leave them out.
  std::optional<int64_t> run;   ///< Its number, if there are several. `seed` is this run's own.
  std::optional<EngineOptions> engine;
};

/// Writes runs, each as begin(), its steps, end(). The sink only ever receives whole lines.
class TraceWriter : public Observer {
public:
  /// `format` is not None. The model and the sink must outlive the writer.
  static std::unique_ptr<TraceWriter> create(const Model &model, TraceFormat format, ByteSink &sink);

  virtual void begin(const RunHeading &heading) = 0;
  /// Returns false once the sink has failed.
  bool onStep(const Step &step) override = 0;
  virtual void end(const Outcome &outcome) = 0;
  /// Hands buffered lines to the sink; nothing else does until the buffer is full. Returns false if it has failed.
  virtual bool flush() = 0;
};

} // namespace aptc::rt
