#include "Wording.h"

#include "aptc/IR/Printer.h"
#include "aptc/Runtime/TraceWriter.h"

#include <fmt/core.h>

#include <algorithm>

namespace aptc::verify {

std::string listed(const std::vector<std::string> &items, std::string_view lastSeparator) {
  std::string text;
  for (size_t i = 0; i < items.size(); ++i) {
    if (i != 0)
      text += i + 1 == items.size() ? lastSeparator : ", ";
    text += items[i];
  }
  return text;
}

std::string counted(size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string traceLines(size_t count, const std::function<std::string(size_t)> &line) {
  constexpr size_t LinesAtEachEnd = 250;
  std::string text;
  for (size_t i = 0; i < count; ++i) {
    if (i == LinesAtEachEnd && count > 2 * LinesAtEachEnd + 1) {
      text += fmt::format("  ... {} more steps\n", count - 2 * LinesAtEachEnd);
      i = count - LinesAtEachEnd;
    }
    text += "  " + line(i) + "\n";
  }
  return text;
}

rt::End endOf(FindingKind kind) {
  switch (kind) {
  case FindingKind::Error:
    return rt::End::Error;
  case FindingKind::Forbidden:
    return rt::End::Forbidden;
  case FindingKind::Timelock:
    return rt::End::Timelock;
  case FindingKind::Deadlock:
    return rt::End::Deadlock;
  case FindingKind::Zeno:
    break;
  }
  return rt::End::Zeno;
}

rt::End endOf(const Counterexample &counterexample) {
  switch (counterexample.breach) {
  case Breach::Happens:
    return rt::End::Forbidden;
  case Breach::Terminates:
    return rt::End::Terminated;
  case Breach::Deadlock:
    return rt::End::Deadlock;
  case Breach::Timelock:
    return rt::End::Timelock;
  case Breach::Late:
  case Breach::Endless:
    break;
  }
  return counterexample.run.loopSteps == 0 ? rt::End::Until : rt::End::Steps;
}

std::string describeBreach(const rt::Model &model, const Property &property, const Counterexample &counterexample) {
  const Run &run = counterexample.run;
  std::string owed = "no " + model.actions[(property.second ? *property.second : property.first).action].name;
  if (run.trigger)
    owed += fmt::format(" for the {} at {}", rt::spellStep(model, run.steps[*run.trigger].view()),
                        rt::spellTime(model, run.steps[*run.trigger].time));
  switch (counterexample.breach) {
  case Breach::Happens:
    return rt::spellStep(model, run.steps.back().view()) + " happens";
  case Breach::Late:
    return "the time allowed has passed, with " + owed;
  case Breach::Terminates:
    return "the run terminates with " + owed;
  case Breach::Deadlock:
    return "the run deadlocks with " + owed;
  case Breach::Timelock:
    return "the run timelocks with " + owed;
  case Breach::Endless:
    break;
  }
  if (run.loopSteps == 0)
    return "time can pass forever with " + owed;
  return fmt::format("the last {} can repeat forever while time passes, with {}",
                     run.loopSteps == 1 ? "step" : counted(run.loopSteps, "step"), owed);
}

void writeRun(const rt::Model &model, const Run &run, rt::End end, const std::string &report, rt::ByteSink &sink) {
  const auto writer = rt::TraceWriter::create(model, rt::TraceFormat::Jsonl, sink);
  writer->begin({});
  for (const TimedStep &step : run.steps)
    writer->onStep(step.view());
  writer->end({end, run.time, static_cast<int64_t>(run.steps.size()), report + run.explanation});
  writer->flush();
}

std::string spellGroup(const rt::Model &model, const Measure &measure, const Value &value) {
  const Timing timing{.tickNumerator = model.tickNumerator, .tickDenominator = model.tickDenominator};
  return printValue(timing, measure.by->type, value);
}

} // namespace aptc::verify
