#include "ScriptedRun.h"

#include "aptc/Driver/Compile.h"
#include "aptc/Driver/Session.h"
#include "aptc/Runtime/Values.h"

#include <deque>
#include <map>
#include <poll.h>
#include <unistd.h>
#include <utility>

namespace aptc::rt::test {
namespace {

/// Runs must not assume that the clock starts at 0.
constexpr Nanoseconds Epoch = 987'654'321'123;

class ScriptedClock final : public Clock {
public:
  explicit ScriptedClock(const Script &script)
      : events(script.events.begin(), script.events.end()), oversleep(script.oversleep) {
    if (pipe(ends) != 0)
      throw std::runtime_error("no pipe");
  }
  ~ScriptedClock() override {
    close(ends[0]);
    close(ends[1]);
  }

  Nanoseconds now() override { return Epoch + elapsed; }

  Wake waitUntil(Nanoseconds deadline, int descriptor) override {
    ++waits;
    while (true) {
      while (!events.empty() && events.front().time <= elapsed) {
        if (!happen())
          return Wake::Interrupted;
      }
      if (pollfd watched{descriptor, POLLIN, 0}; poll(&watched, 1, 0) > 0)
        return Wake::Readable;
      if (now() >= deadline)
        return Wake::Deadline;
      if (events.empty() && deadline == Never)
        throw std::runtime_error("the run would wait forever");
      const bool eventFirst = !events.empty() && Epoch + events.front().time < deadline;
      elapsed = eventFirst ? events.front().time : deadline - Epoch + oversleep;
    }
  }

  int ends[2] = {-1, -1};
  Nanoseconds elapsed = 0;
  int64_t waits = 0;

private:
  bool happen() {
    const Event event = events.front();
    events.pop_front();
    if (event.kind == Event::Kind::Close)
      close(std::exchange(ends[1], -1));
    else if (event.kind == Event::Kind::Write && write(ends[1], event.text.data(), event.text.size()) < 0)
      throw std::runtime_error("cannot write to the pipe");
    elapsed += event.length;
    return event.kind != Event::Kind::Interrupt;
  }

  std::deque<Event> events;
  Nanoseconds oversleep;
};

struct TextSink final : ByteSink {
  explicit TextSink(std::string &text) : text(text) {}

  bool write(std::string_view bytes) override {
    text += bytes;
    return true;
  }

  std::string &text;
};

struct Scribe final : Observer {
  Scribe(const Model &model, const ScriptedClock &clock, Transcript &transcript)
      : model(model), clock(clock), transcript(transcript) {}

  bool onStep(const Step &step) override {
    transcript.steps +=
        (transcript.steps.empty() ? "" : " ") + std::to_string(step.time) + ":" + spellStep(model, step);
    transcript.moments.push_back(clock.elapsed);
    return true;
  }

  const Model &model;
  const ScriptedClock &clock;
  Transcript &transcript;
};

const Program &compile(const std::string &specification) {
  static std::map<std::string, std::unique_ptr<LoadedProgram>> compiled;
  std::unique_ptr<LoadedProgram> &loaded = compiled[specification];
  if (loaded)
    return loaded->program();

  const std::string text = "timing discrete relative; unit 1 ms;\n" + specification;
  Session session;
  const FileId file = addSource("test.aptc", text, session.sources, session.diagnostics).value();
  if (Input input{analyze(file, {}, session.sources, session.diagnostics)})
    loaded = compileInMemory(session, input, {.optimize = false});
  if (!loaded)
    throw std::runtime_error("the specification does not compile");
  return loaded->program();
}

End endOf(Pause pause, const LiveRunner &runner) {
  static const std::map<Pause, End> Ends = {{Pause::Steps, End::Steps},
                                            {Pause::Until, End::Until},
                                            {Pause::Terminated, End::Terminated},
                                            {Pause::Deadlock, End::Deadlock},
                                            {Pause::Timelock, End::Timelock}};
  return pause == Pause::Observer ? runner.ending().value().end : Ends.at(pause);
}

} // namespace

Transcript play(const Script &script) {
  const Program &program = compile(script.specification);
  const std::vector<Word> params = resolveParams(program, {});
  Transcript transcript;
  ScriptedClock clock(script);
  TextSink output(transcript.output);
  TextSink messages(transcript.messages);
  Scribe scribe(program.model, clock, transcript);

  LiveRunner runner(program, params, script.engine, script.options, {&clock, clock.ends[0], &output, &messages});
  runner.observeAll(scribe);
  try {
    runner.start(script.seed);
    transcript.end = nameOf(endOf(runner.run(script.steps, script.until), runner));
  } catch (const RunError &error) {
    transcript.end = nameOf(End::Error);
    transcript.error = error.what();
  }
  runner.finish();
  transcript.finished = clock.elapsed;
  transcript.waits = clock.waits;
  if (runner.lag())
    transcript.lag = *runner.lag();
  return transcript;
}

} // namespace aptc::rt::test
