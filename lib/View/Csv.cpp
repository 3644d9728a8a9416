// RFC 4180, with a row for each action of each step.

#include "Writers.h"

namespace aptc::view {
namespace {

std::string cell(std::string text) {
  // No name in a specification begins so, and a spreadsheet would run it as a formula.
  if (text.find_first_of("=+-@\t\r") == 0)
    text.insert(0, "'");
  if (text.find_first_of(",\"\r\n") == std::string::npos)
    return text;
  std::string quoted = "\"";
  for (const char character : text)
    quoted.append(character == '"' ? 2 : 1, character);
  return quoted + '"';
}

} // namespace

void writeCsv(const Run &run, rt::ByteSink &sink) {
  Printer print(sink);
  print("step,time,ticks,name,action,components\n");
  for (const Step &step : run.steps) {
    const Label &label = run.labels[step.label];
    const std::string time = rt::spellTimeAsNumber(run.tick, step.time);
    const std::string components = cell(spellParty(run, run.parties[step.party]));
    for (size_t i = 0; i < label.names.size(); ++i)
      print("{},{},{},{},{},{}\n", step.number, time, step.time, cell(run.names[label.names[i]]),
            cell(label.actions.empty() ? label.text : label.actions[i]), components);
  }
}

} // namespace aptc::view
