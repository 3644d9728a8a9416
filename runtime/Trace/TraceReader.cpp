#include "aptc/Runtime/TraceReader.h"

#include "aptc/Runtime/Json.h"
#include "aptc/Runtime/TraceWriter.h"

#include <charconv>

namespace aptc::rt {
namespace {

std::vector<std::string> stringsOf(const Json &array) {
  std::vector<std::string> strings;
  for (const Json &element : array.asArray()) {
    if (element.kind != Json::Kind::String)
      throw ParseError("the field " + inQuotes(array.key) + " must hold strings");
    strings.push_back(element.text);
  }
  return strings;
}

int64_t atLeast(const Json &number, int64_t least) {
  const int64_t value = number.asInteger();
  if (value < least)
    throw ParseError("the field " + inQuotes(number.key) + " must be at least " + std::to_string(least));
  return value;
}

uint64_t parseDigest(const std::string &text) {
  uint64_t digest = 0;
  if (text.size() != 16 || std::from_chars(text.data(), text.data() + 16, digest, 16).ptr != text.data() + 16)
    throw ParseError("the field 'digest' must be 16 hexadecimal digits");
  return digest;
}

} // namespace

TraceReader::TraceReader(LineReader source) : lines(std::move(source)) {
  advance();
  if (!started)
    throw ParseError(lines.name() + ": error: the trace is empty");
}

bool TraceReader::next(TraceStep &step) {
  if (!upcoming)
    advance();
  if (!upcoming)
    return false;
  step = std::move(*upcoming);
  upcoming.reset();
  return true;
}

void TraceReader::advance() {
  std::string line;
  while (!upcoming && !ending && lines.next(line)) {
    const size_t first = line.find_first_not_of(" \t");
    if (first == std::string::npos)
      continue;
    try {
      if (line[first] != '{')
        throw ParseError("this is not a JSONL trace; record one with --trace jsonl");
      readRecord(Json::parse(line));
    } catch (const ParseError &error) {
      throw ParseError(lines.where() + ": error: " + error.what());
    }
    started = true;
  }
}

void TraceReader::readRecord(const Json &record) {
  if (const Json *actions = record.find("step")) {
    TraceStep step;
    step.line = lines.lineNumber();
    readTime(record, step.time, step.ticks);
    step.actions = stringsOf(*actions);
    if (const Json *components = record.find("by"))
      step.components = stringsOf(*components);
    upcoming = std::move(step);
  } else if (const Json *reason = record.find("end")) {
    TraceEnd end;
    end.end = reason->asString();
    if (record.find("time") || record.find("ticks"))
      readTime(record, end.time, end.ticks);
    else
      end.time = jsonNumber(lastTime);
    if (const Json *report = record.find("report"))
      end.report = report->asString();
    if (const Json *violations = record.find("violations"))
      for (const Json &one : violations->asArray())
        end.violations.push_back({one.at("property").asString(), atLeast(one.at("ticks"), 0),
                                  one.find("action") ? one.at("action").asString() : "", one.at("report").asString()});
    ending = std::move(end);
  } else if (!started && (record.find("version") || record.find("seed") || record.find("tick"))) {
    readHeader(record);
  } else {
    throw ParseError("the record has neither a 'step' nor an 'end'");
  }
}

void TraceReader::readHeader(const Json &record) {
  if (const Json *format = record.find("format"); format && format->asString() != "aptc-trace")
    throw ParseError("this is " + inQuotes(format->text) + ", not a trace");
  if (const Json *version = record.find("version"); version && atLeast(*version, 1) > TraceVersion)
    throw ParseError("the trace has version " + version->text + ", and this aptc reads up to version " +
                     std::to_string(TraceVersion));
  if (const Json *model = record.find("model"))
    heading.model = model->asString();
  if (const Json *digest = record.find("digest"))
    heading.digest = parseDigest(digest->asString());
  if (const Json *seed = record.find("seed"))
    heading.seed = seed->asUnsigned();
  if (const Json *run = record.find("run"))
    heading.run = atLeast(*run, 0);
  if (const Json *schedule = record.find("schedule")) {
    heading.schedule = scheduleNamed(schedule->asString());
    if (!heading.schedule)
      throw ParseError("there is no schedule " + inQuotes(schedule->text));
  }
  if (const Json *maxWait = record.find("max_wait_ticks"))
    heading.maxWait = atLeast(*maxWait, 0);
  if (const Json *tick = record.find("tick_fraction")) {
    const std::vector<Json> &parts = tick->asArray();
    if (parts.size() != 2 || parts[0].asInteger() < 1 || parts[1].asInteger() < 1)
      throw ParseError("the field 'tick_fraction' must be two positive integers");
    heading.tick = Tick{parts[0].asInteger(), parts[1].asInteger()};
  }
  if (const Json *unit = record.find("unit_ns"))
    heading.unitNanoseconds = atLeast(*unit, 1);
  if (const Json *properties = record.find("properties"))
    heading.properties = stringsOf(*properties);
  if (const Json *params = record.find("params"))
    for (const Json &param : params->asObject())
      heading.settings.push_back(param.key + "=" + param.asString());
}

void TraceReader::readTime(const Json &record, std::string &time, std::optional<Ticks> &ticks) {
  if (const Json *count = record.find("ticks"))
    ticks = atLeast(*count, 0);
  if (ticks == Never)
    throw ParseError("the field 'ticks' is too large");
  const Json units = !record.find("time") && ticks && heading.tick
                         ? Json{Json::Kind::Number, "time", spellTimeAsNumber(*heading.tick, *ticks), {}}
                         : record.at("time");
  const double value = units.asReal();
  if (value < 0)
    throw ParseError("the time is negative");
  // Where ticks are given they decide, as a time that has no decimal is rounded.
  if (ticks ? *ticks < lastTicks : value < lastTime)
    throw ParseError("the time " + units.text + " is before that of the step above");
  time = units.text;
  lastTime = value;
  lastTicks = ticks.value_or(lastTicks);
}

} // namespace aptc::rt
