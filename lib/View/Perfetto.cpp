// The JSON Trace Event format: a thread for each component, a slice for each step, a flow for each communication.

#include "Writers.h"

#include "aptc/Runtime/Json.h"

#include <algorithm>
#include <cmath>

namespace aptc::view {
namespace {

/// Perfetto nests the slices of one thread that have no length and the same time, and drops those that lie deeper
/// than 512.
constexpr int64_t DeepestNesting = 256;

/// Throws std::range_error past what Perfetto can hold. The margin is for the spreading of steps.
int64_t nanosecondsOf(const Run &run, rt::Ticks time) {
  const long double nanoseconds = run.tickNanoseconds() * time;
  if (!(nanoseconds < 0x1p63L - 0x1p44L))
    throw std::range_error("the run lasts too long for Perfetto, whose times end at 2^63 ns (292 years); choose a part "
                           "with --until, or give the specification a shorter unit");
  return std::llround(nanoseconds);
}

std::string spellMicroseconds(int64_t nanoseconds) {
  return nanoseconds % 1000 == 0 ? std::to_string(nanoseconds / 1000)
                                 : fmt::format("{}.{:03}", nanoseconds / 1000, nanoseconds % 1000);
}

/// The time of each step in nanoseconds. Successive steps of one component at one instant are put a nanosecond apart.
/// Where the next instant leaves no room for that they nest, and only if they would nest too deeply is it put off.
std::vector<int64_t> spreadSteps(const Run &run) {
  std::vector<int64_t> times(run.steps.size());
  std::vector<int64_t> taken(run.lanes.size()); // Places within the present instant.
  int64_t free = 0;
  for (size_t first = 0, last = 0; first < times.size(); first = last) {
    const int64_t instant = nanosecondsOf(run, run.steps[first].time);
    int64_t places = 0;
    for (; last < times.size() && nanosecondsOf(run, run.steps[last].time) == instant; ++last) {
      const Party &party = run.parties[run.steps[last].party];
      times[last] = taken[std::ranges::max(party, {}, [&](uint32_t lane) { return taken[lane]; })];
      for (const uint32_t lane : party)
        taken[lane] = times[last] + 1;
      places = std::max(places, times[last] + 1);
    }
    const int64_t start = std::max(instant, free);
    const int64_t gap = 1 + (start >> 50); // Perfetto reads times as doubles.
    const int64_t room = last < times.size() ? (nanosecondsOf(run, run.steps[last].time) - start) / gap : places;
    const int64_t depth = room > 0 ? std::min((places - 1) / room + 1, DeepestNesting) : DeepestNesting;
    for (size_t i = first; i < last; ++i) {
      times[i] = start + times[i] / depth * gap;
      free = std::max(free, times[i] + gap);
      for (const uint32_t lane : run.parties[run.steps[i].party])
        taken[lane] = 0;
    }
  }
  return times;
}

} // namespace

void writePerfetto(const Run &run, rt::ByteSink &sink) {
  const std::vector<int64_t> times = spreadSteps(run);
  std::string instants;
  const auto addInstant = [&](rt::Ticks time, const char *category, const std::string &name,
                              const std::string &report) {
    instants +=
        ",\n" + fmt::format(R"({{"ph":"i","s":"g","pid":1,"ts":{},"cat":"{}","name":{},"args":{{"report":{}}}}})",
                            spellMicroseconds(nanosecondsOf(run, time)), category, rt::jsonString(name),
                            rt::jsonString(report));
  };
  for (const auto &[violation, stepsBefore] : run.marks)
    addInstant(violation.time, "violation", violation.property + " fails", violation.report);
  if (run.end)
    addInstant(run.end->time, "end", run.end->reason, run.end->report);

  Printer print(sink);
  print("{{\"displayTimeUnit\":\"ns\",\"traceEvents\":[\n");
  print(R"({{"ph":"M","pid":1,"name":"process_name","args":{{"name":{}}}}})", rt::jsonString(run.title()));

  // Thread 0 is the idle thread to Perfetto, and a thread with the number of its process is the main one.
  constexpr size_t FirstThread = 2;
  for (size_t lane = 0; lane < run.lanes.size(); ++lane) {
    const std::string head = fmt::format(R"("ph":"M","pid":1,"tid":{})", FirstThread + lane);
    print(",\n{{{},\"name\":\"thread_name\",\"args\":{{\"name\":{}}}}}", head, rt::jsonString(run.lanes[lane]));
    print(",\n{{{},\"name\":\"thread_sort_index\",\"args\":{{\"sort_index\":{}}}}}", head, lane);
  }

  for (size_t index = 0; index < run.steps.size(); ++index) {
    const Step &step = run.steps[index];
    const Party &party = run.parties[step.party];
    for (size_t i = 0; i < party.size(); ++i) {
      print(",\n");
      print(R"({{"ph":"X","pid":1,"tid":{},"ts":{},"dur":0,"cat":"step","name":{},"args":{{"step":{}}})",
            FirstThread + party[i], spellMicroseconds(times[index]), rt::jsonString(run.labels[step.label].text),
            step.number);
      if (run.isCommunication(step))
        print(R"(,"bind_id":"0x{:x}","{}":true)", step.number, i == 0 ? "flow_out" : "flow_in");
      print("}}");
    }
  }

  print("{}\n]}}\n", instants);
}

} // namespace aptc::view
