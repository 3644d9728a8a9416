#include "aptc/Verify/Replay.h"

#include "Wording.h"
#include "aptc/Runtime/Interrupt.h"
#include "aptc/Runtime/Live.h"
#include "aptc/Runtime/TraceReader.h"

namespace aptc::verify {
namespace {

constexpr int64_t SpareUnfoldings = 50'000;

struct TextBuffer final : rt::ByteSink {
  bool write(std::string_view bytes) override {
    text += bytes;
    return true;
  }

  std::string text;
};

/// One run on one program.
class Replay {
public:
  Replay(const std::string &trace, const rt::Program &program, const rt::EngineOptions &engine)
      : reader(rt::LineReader("the run", trace)), grain(engine.grain),
        runner(program, {}, engine, {.replay = reader.name(), .replayStates = MostStates},
               {.output = &unread, .messages = &unread, .replay = &reader}) {
    try {
      runner.start(0);
      pause = runner.run(INT64_MAX, rt::Never);
    } catch (const rt::Misfit &error) {
      misfit = error.what();
    } catch (const rt::RunError &) { // NOLINT(bugprone-empty-catch): the steps that it took tell how far it got.
    }
    runner.finish();
  }

  /// Whether it has shown every step, and the end if that is one which can be checked.
  [[nodiscard]] bool confirms(const Run &run, rt::End end) const {
    const bool checksEnd = end == rt::End::Terminated || end == rt::End::Deadlock || end == rt::End::Timelock;
    return std::cmp_equal(runner.steps(), run.steps.size()) && (!checksEnd || pause != rt::Pause::Observer);
  }

  /// Says why the last state is stuck, if it is. On a simulator's grid that also tells just where time stops.
  void explain(Run &run, const rt::Model &runModel) {
    if (pause != rt::Pause::Deadlock && pause != rt::Pause::Timelock)
      return;
    try {
      rt::Machine &machine = runner.machine();
      const rt::Model &model = machine.program().model;
      if (pause == rt::Pause::Timelock) {
        const rt::Ticks last = machine.plan().time;
        run.time = rt::parseTime(runModel, rt::spellTime(model, last), rt::Rounding::Down);
        run.endsShort = grain > 1 && (last + 1) % grain == 0;
      }
      if (const rt::Ticks end = rt::parseTime(model, rt::spellTime(runModel, run.time), rt::Rounding::Up);
          end > machine.now() && machine.alive(end))
        machine.advance(end);
      run.explanation = machine.explainStuck();
    } catch (const rt::RunError &) { // NOLINT(bugprone-empty-catch): a report that fails must not cost the verdict.
    }
  }

  std::optional<std::string> misfit; ///< Set if no run of the program shows the trace.

private:
  static constexpr int64_t MostStates = 10'000;

  TextBuffer unread;
  rt::TraceReader reader;
  rt::Ticks grain;
  rt::LiveRunner runner;
  rt::Pause pause = rt::Pause::Observer;
};

} // namespace

void replayRuns(const Report &report, Exploration &exploration, llvm::function_ref<const rt::Program &()> simulator) {
  // The tree engine cannot always see that a recursion through time alone will never offer a step. It need not look
  // much further than the search has.
  const auto engineOn = [&](rt::Ticks grain) {
    return rt::EngineOptions{.maxUnfoldings = SpareUnfoldings + static_cast<int64_t>(exploration.transitions),
                             .grain = grain};
  };
  const auto follow = [&](Run &run, rt::End end) {
    if (rt::interrupted())
      return;
    TextBuffer trace;
    writeRun(report.model, run, end, "", trace);
    const Grain grain = report.subject.grain;
    std::optional<Replay> replay(std::in_place, trace.text, simulator(), engineOn(grain.simulatorTicks));
    if (replay->misfit && !report.exact && grain.simulatorTicks != grain.ticks) {
      replay.emplace(trace.text, report.subject.program(), engineOn(1));
      run.remark = "this run exists" + report.caveat + ", but not on the finer grid of a simulator";
    }
    if (replay->misfit)
      throw std::logic_error("the search has found a run that the specification does not have: " + *replay->misfit);
    if (replay->confirms(run, end))
      replay->explain(run, report.model);
    else if (end != rt::End::Error)
      run.remark = "a replay could neither find this run nor rule it out";
  };
  for (Finding &finding : exploration.findings)
    follow(finding.run, endOf(finding.kind));
  for (PropertyVerdict &verdict : exploration.properties)
    if (verdict.counterexample)
      follow(verdict.counterexample->run, endOf(*verdict.counterexample));
  for (BoundVerdict &verdict : exploration.bounds)
    if (verdict.worst)
      follow(*verdict.worst, rt::End::Stopped);
}

} // namespace aptc::verify
