#include "HostTuning.h"
#include "StepSource.h"

#include <utility>

namespace aptc::rt {
namespace {

std::unique_ptr<StepSource> makeSource(const RunSetup &setup) {
  if (setup.options.interactive)
    return makeInteractiveSource(setup);
  if (!setup.options.replay.empty())
    return makeReplaySource(setup);
  if (declares(setup.program.model, Direction::Input) && !setup.options.adversary)
    return makeOpenSource(setup);
  if (!setup.options.inputs.empty())
    setup.surroundings.streams.warn("the specification has no input action, so --inputs is not read");
  return makeClosedSource(setup);
}

} // namespace

bool isLive(const Model &model, const LiveOptions &options) {
  return options.realClock || options.interactive || !options.replay.empty() || !options.inputs.empty() ||
         !options.record.empty() || declares(model, Direction::Input) || declares(model, Direction::Output);
}

struct LiveRunner::State {
  State(const Program &program, std::span<const Word> params, const EngineOptions &engineOptions,
        const LiveOptions &liveOptions, const LiveHost &host)
      : engine(engineOptions), options(liveOptions), surroundings(program.model, options, host),
        source(makeSource({program, params, engine, options, host, surroundings})) {}

  EngineOptions engine;
  LiveOptions options;
  Surroundings surroundings;
  std::unique_ptr<StepSource> source;
};

LiveRunner::LiveRunner(const Program &program, std::span<const Word> params, const EngineOptions &engine,
                       const LiveOptions &options, const LiveHost &host)
    : state(std::make_unique<State>(program, params, engine, options, host)) {}

LiveRunner::~LiveRunner() = default;

TraceWriter &LiveRunner::createTrace(TraceFormat format, ByteSink &file, bool isStandardOutput) {
  return state->surroundings.streams.createTrace(format, file, isStandardOutput);
}

void LiveRunner::observeAll(Observer &observer) {
  state->surroundings.observer = &observer;
}

void LiveRunner::start(uint64_t seed) {
  Surroundings &surroundings = state->surroundings;
  surroundings.streams.beginRecording(seed);
  state->source->start(seed);
  if (!surroundings.pacer)
    return;
  for (const std::string &warning : tuneHost(state->options))
    surroundings.streams.warn(warning);
  surroundings.pacer->start();
}

Pause LiveRunner::run(int64_t steps, Ticks until) {
  const Pause pause = state->source->run(steps, until);
  if (state->surroundings.failure)
    std::rethrow_exception(std::exchange(state->surroundings.failure, nullptr));
  // The engine may have gone on to terminate with a step that was called off.
  return state->surroundings.ending ? Pause::Observer : pause;
}

const std::optional<LiveEnding> &LiveRunner::ending() const {
  return state->surroundings.ending;
}

void LiveRunner::finish() {
  state->source->finish();
  state->surroundings.streams.finish();
}

Ticks LiveRunner::now() const {
  return state->surroundings.now;
}

int64_t LiveRunner::steps() const {
  return state->surroundings.steps;
}

int64_t LiveRunner::stepsAtThisInstant() const {
  return state->surroundings.stepsAtThisInstant;
}

void LiveRunner::addActionCounts(std::span<int64_t> counts) const {
  for (size_t action = 0; action < counts.size(); ++action)
    counts[action] += state->surroundings.actionCounts[action];
}

Machine &LiveRunner::machine() {
  return state->source->machine();
}

const Histogram *LiveRunner::lag() const {
  return state->surroundings.pacer ? &state->surroundings.pacer->lag() : nullptr;
}

} // namespace aptc::rt
