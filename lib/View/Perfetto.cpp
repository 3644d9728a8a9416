// The JSON Trace Event format: a thread for each component, a slice for each step, a flow for each communication.

#include "Writers.h"

#include "aptc/Runtime/Json.h"

namespace aptc::view {

void writePerfetto(const Run &run, rt::ByteSink &sink) {
  const auto microseconds = [&](rt::Ticks time) {
    return rt::jsonNumber(static_cast<double>(run.tickNanoseconds() * time / 1000));
  };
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

  for (const Step &step : run.steps) {
    const Party &party = run.parties[step.party];
    for (size_t i = 0; i < party.size(); ++i) {
      print(",\n");
      print(R"({{"ph":"X","pid":1,"tid":{},"ts":{},"dur":0,"cat":"step","name":{},"args":{{"step":{}}})",
            FirstThread + party[i], microseconds(step.time), rt::jsonString(run.labels[step.label].text), step.number);
      if (run.isCommunication(step))
        print(R"(,"bind_id":"0x{:x}","{}":true)", step.number, i == 0 ? "flow_out" : "flow_in");
      print("}}");
    }
  }

  if (run.end) {
    print(",\n");
    print(R"({{"ph":"i","s":"g","pid":1,"ts":{},"cat":"end","name":{},"args":{{"report":{}}}}})",
          microseconds(run.end->time), rt::jsonString(run.end->reason), rt::jsonString(run.end->report));
  }
  print("\n]}}\n");
}

} // namespace aptc::view
