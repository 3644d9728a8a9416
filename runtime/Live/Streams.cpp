#include "Streams.h"

#include "aptc/Runtime/Values.h"

#include <algorithm>
#include <cstdio>

namespace aptc::rt {

bool declares(const Model &model, Direction direction) {
  return std::ranges::any_of(model.actions, [&](const Action &action) { return action.direction == direction; });
}

bool Streams::StandardError::write(std::string_view bytes) {
  return std::fwrite(bytes.data(), 1, bytes.size(), stderr) == bytes.size();
}

Streams::Streams(const Model &model, const LiveOptions &options, const LiveHost &host)
    : model(model), options(options), hasOutputs(declares(model, Direction::Output)) {
  messages = &decouple(host.messages ? *host.messages : standardError, "");
  output = host.output ? host.output : &standardOutput.emplace("-");
  if (hasOutputs)
    output = &decouple(*output, "standard output");
}

ByteSink &Streams::decouple(ByteSink &sink, const std::string &name) {
  if (!options.realClock)
    return sink;
  std::function<void()> onFull;
  if (!name.empty()) {
    onFull = [this, name] {
      warn("the reader of " + name + " is " + std::to_string(options.traceBufferMiB) +
           " MiB behind (--trace-buffer); nothing is dropped, so steps now wait for it");
    };
  }
  return background.emplace_back(sink, static_cast<size_t>(options.traceBufferMiB) << 20, std::move(onFull));
}

TraceWriter &Streams::createTrace(TraceFormat format, ByteSink &file, bool isStandardOutput) {
  if (isStandardOutput)
    traceOnOutput = format;
  ByteSink &sink = decouple(file, "the trace");
  // Lines of both kinds then share one queue, which keeps them whole and in order.
  if (isStandardOutput)
    output = &sink;
  trace = TraceWriter::create(model, format, sink);
  return *trace;
}

bool Streams::printOutputs(const Step &step) {
  // A bare line would spoil a JSONL trace, whose records name the outputs anyway.
  if (!hasOutputs || traceOnOutput == TraceFormat::Jsonl)
    return true;
  std::vector<std::string> lines;
  const Word *data = step.data;
  for (const Index action : step.actions) {
    if (model.actions[action].direction == Direction::Output)
      lines.push_back(spellAction(model, action, data) + "\n");
    data += model.actions[action].width;
  }
  if (lines.empty())
    return true;
  if (traceOnOutput)
    trace->flush();
  std::ranges::sort(lines);
  return std::ranges::all_of(lines, [this](const std::string &line) { return output->write(line); });
}

void Streams::print(std::string_view text) {
  (traceOnOutput == TraceFormat::Jsonl ? messages : output)->write(text);
}

void Streams::say(const std::string &line) {
  messages->write(line + "\n");
}

void Streams::beginRecording(uint64_t seed) {
  if (options.record.empty())
    return;
  recording = &decouple(recordFile.emplace(options.record), "the recording");
  recording->write(std::string(RecordingHeading) + "\n# seed " + std::to_string(seed) + "\n");
}

void Streams::record(Ticks time, const std::string &action) {
  if (recording)
    recording->write(spellTime(model, time) + " " + action + "\n");
}

bool Streams::flush() {
  return flushTrace() && (!hasOutputs || output->write({}));
}

void Streams::finish() {
  flush();
  for (BackgroundSink &sink : background)
    sink.drain();
  if (recordFile)
    recordFile->commit();
  if (standardOutput)
    standardOutput->commit();
}

} // namespace aptc::rt
