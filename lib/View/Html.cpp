// The page is the same for every run (see Page/). The run is pasted into it as JSON, which Page/run.js reads.

#include "Writers.h"

#include "aptc/Runtime/Json.h"

namespace aptc::view {
namespace {

constexpr std::string_view Page =
#include "Page.inc"
    ;
constexpr std::string_view Placeholder = "<!-- run -->";

/// A JSON string with no `<`, so that nothing in it can end the script element that holds it.
std::string literal(std::string_view text) {
  std::string result;
  for (const char character : rt::jsonString(text))
    result += character == '<' ? std::string("\\u003c") : std::string(1, character);
  return result;
}

std::string list(const std::vector<uint32_t> &numbers) {
  return fmt::format("[{}]", fmt::join(numbers, ","));
}

template <typename Element, typename Spell>
void printArray(Printer &print, std::string_view key, const std::vector<Element> &elements, Spell spell) {
  print(",\n\"{}\":[", key);
  for (size_t i = 0; i < elements.size(); ++i)
    print("{}{}", i > 0 ? "," : "", spell(elements[i]));
  print("]");
}

void printRun(Printer &print, const Run &run) {
  print(R"({{"title":{},"unit":{})", literal(run.title()), literal(spellUnit(run.header.unitNanoseconds)));
  if (run.header.seed)
    print(R"(,"seed":"{}")", *run.header.seed);
  if (run.end)
    print(R"(,"end":{{"reason":{},"time":"{}","report":{}}})", literal(run.end->reason), run.spell(run.end->time),
          literal(run.end->report));
  printArray(print, "marks", run.marks, [&](const Mark &mark) {
    return fmt::format(R"({{"property":{},"time":"{}","report":{},"stepsBefore":{}}})",
                       literal(mark.violation.property), run.spell(mark.violation.time), literal(mark.violation.report),
                       mark.stepsBefore);
  });
  printArray(print, "settings", run.header.settings, literal);
  printArray(print, "lanes", run.lanes, literal);
  printArray(print, "names", run.names, literal);
  printArray(print, "parties", run.parties, list);
  printArray(print, "labels", run.labels, [](const Label &label) {
    return fmt::format(R"({{"text":{},"names":{},"silent":{}}})", literal(label.text), list(label.names),
                       label.actions.empty());
  });
  printArray(print, "number", run.steps, [](const Step &step) { return step.number; });
  printArray(print, "label", run.steps, [](const Step &step) { return step.label; });
  printArray(print, "party", run.steps, [](const Step &step) { return step.party; });
  // Text, because a JavaScript number would lose digits.
  printArray(print, "time", run.steps, [&](const Step &step) { return '"' + run.spell(step.time) + '"'; });
  print("}}");
}

} // namespace

void writeHtml(const Run &run, rt::ByteSink &sink) {
  const size_t hole = Page.find(Placeholder);
  Printer print(sink);
  print("{}", Page.substr(0, hole));
  printRun(print, run);
  print("{}", Page.substr(hole + Placeholder.size()));
}

} // namespace aptc::view
