#include "aptc/Runtime/TraceWriter.h"

#include "Printer.h"
#include "aptc/Runtime/Json.h"
#include "aptc/Runtime/Questions.h"

#include <algorithm>

namespace aptc::rt {
namespace {

/// What the two formats share: the buffer, and steps as sorted lists of actions.
class BufferedWriter : public TraceWriter {
public:
  bool flush() final {
    if (cursor != buffer.get())
      healthy = sink.write({buffer.get(), cursor}) && healthy;
    cursor = buffer.get();
    earlier = nullptr;
    return healthy;
  }

protected:
  /// Each action is printed between `quote`s and followed by `separator`.
  BufferedWriter(const Model &model, ByteSink &sink, const std::string &quote, char separator)
      : model(model), sink(sink), suffixLength(quote.size() + 1) {
    actions.reserve(model.actions.size());
    for (const Action &action : model.actions) {
      actions.emplace_back(model, action, quote, quote + separator);
      longestAction = std::max(longestAction, actions.back().longest());
    }
  }

  /// Where a line of up to `size` bytes can go.
  char *reserve(size_t size) {
    if (size + Slack > static_cast<size_t>(limit - cursor)) [[unlikely]]
      makeRoom(size + Slack);
    return cursor;
  }

  bool commit(char *end) {
    cursor = end;
    return healthy;
  }

  void writeLine(const std::string &line) { commit(put(reserve(line.size() + 1), line + "\n")); }

  [[gnu::always_inline]] char *putActions(char *out, const Step &step) {
    if (step.actions.size() == 1) [[likely]]
      return actions[step.actions[0]].put(out, step.data);
    return step.actions.empty() ? out : putSorted(out, step);
  }

  const Model &model;
  size_t longestAction = 0;
  const char *earlier = nullptr; ///< Text to be copied again, for as long as it is in the buffer.

private:
  /// Small enough to stay in the cache, and large enough that the system call costs little.
  static constexpr size_t BufferBytes = 128 << 10;

  void makeRoom(size_t size) {
    flush();
    if (size <= static_cast<size_t>(limit - cursor))
      return;
    size = std::max(2 * size, BufferBytes);
    buffer = std::make_unique_for_overwrite<char[]>(size);
    cursor = buffer.get();
    limit = cursor + size;
  }

  char *putSorted(char *out, const Step &step) {
    char *const first = out;
    const Word *data = step.data;
    spelt.clear();
    for (const Index action : step.actions) {
      char *const start = out;
      out = actions[action].put(out, data);
      data += actions[action].width();
      spelt.emplace_back(start, out - suffixLength);
    }
    if (std::ranges::is_sorted(spelt))
      return out;
    std::ranges::sort(spelt);
    sorted.clear();
    for (const std::string_view action : spelt)
      sorted.append(action.data(), action.size() + suffixLength);
    return put(first, sorted);
  }

  ByteSink &sink;
  size_t suffixLength;
  std::vector<ActionPrinter> actions;
  std::unique_ptr<char[]> buffer;
  char *cursor = nullptr;
  char *limit = nullptr;
  bool healthy = true;
  std::vector<std::string_view> spelt;
  std::string sorted;
};

class TextWriter final : public BufferedWriter {
public:
  TextWriter(const Model &model, ByteSink &sink) : BufferedWriter(model, sink, "", '|'), times(tickOf(model), false) {}

  void begin(const RunHeading &heading) override {
    if (heading.run)
      writeLine("# run " + std::to_string(*heading.run) + ", seed " + std::to_string(heading.seed));
  }

  bool onStep(const Step &step) override {
    char *out = times.put(reserve(LongestNumber + 8 + step.actions.size() * longestAction), step.time);
    *out++ = ' ';
    out = step.actions.empty() ? put(out, "tau|") : putActions(out, step);
    out[-1] = '\n';
    return commit(out);
  }

  void end(const Outcome &) override {}

private:
  TimePrinter times;
};

class JsonlWriter final : public BufferedWriter {
public:
  JsonlWriter(const Model &model, ByteSink &sink)
      : BufferedWriter(model, sink, "\"", ','), times(tickOf(model), true),
        ticksAreUnits(model.tickNumerator == model.tickDenominator) {
    for (const std::string &name : model.components) {
      std::string open = jsonString(name);
      open.pop_back();
      components.emplace_back(open);
      longestComponent = std::max(longestComponent, open.size() + LongestNumber);
    }
    for (const Question &question : deserializeQuestions(model.questions).all)
      if (isProperty(question.kind))
        properties += (properties.empty() ? "" : ",") + jsonString(question.name);
  }

  void begin(const RunHeading &heading) override {
    std::string line = R"({"format":"aptc-trace","version":)" + std::to_string(TraceVersion);
    line += ",\"model\":" + jsonString(model.name);
    line += ",\"digest\":" + jsonString(spellDigest(model.digest));
    line += ",\"seed\":" + std::to_string(heading.seed);
    if (heading.run)
      line += ",\"run\":" + std::to_string(*heading.run);
    line += ",\"tick\":" + spellTimeAsNumber(tickOf(model), 1);
    line += ",\"tick_fraction\":[" + std::to_string(model.tickNumerator) + ",";
    line += std::to_string(model.tickDenominator) + "]";
    line += ",\"unit_ns\":" + std::to_string(model.unitNanoseconds);
    if (heading.engine) {
      line += ",\"schedule\":" + jsonString(nameOf(heading.engine->schedule));
      line += ",\"max_wait_ticks\":" + std::to_string(heading.engine->maxWait);
    }
    if (!properties.empty())
      line += ",\"properties\":[" + properties + "]";
    std::string params;
    for (size_t i = 0; i < model.params.size() && !heading.params.empty(); ++i) {
      const Param &param = model.params[i];
      params += (i ? "," : "") + jsonString(param.name) + ":";
      params += jsonString(spellValue(model, param.type, heading.params.data() + param.offset));
    }
    writeLine(line + ",\"params\":{" + params + "}}");
  }

  bool onStep(const Step &step) override {
    constexpr size_t LongestFrame = 2 * LongestNumber + 64;
    char *out = reserve(LongestFrame + step.actions.size() * longestAction + step.components.size() * longestComponent);
    out = putOpening(out, step.time);
    // Each element is followed by a comma, and the closing bracket overwrites the last.
    out = putActions(out, step) - !step.actions.empty();
    out = put(out, "],\"by\":[");
    for (const Component component : step.components) {
      out = components[component.name].put(out);
      if (component.number != Never)
        out = put(putInteger(put(out, "["), component.number), "]");
      out = put(out, "\",");
    }
    return commit(put(out - !step.components.empty(), "]}\n"));
  }

  void end(const Outcome &outcome) override {
    std::string line = "{\"end\":" + jsonString(nameOf(outcome.end));
    line += ",\"time\":" + spellTimeAsNumber(tickOf(model), outcome.time);
    line += ",\"ticks\":" + std::to_string(outcome.time);
    line += ",\"steps\":" + std::to_string(outcome.steps);
    if (!outcome.report.empty())
      line += ",\"report\":" + jsonString(outcome.report);
    for (const Violation &violation : outcome.violations) {
      line += &violation == outcome.violations.data() ? ",\"violations\":[" : ",";
      line += "{\"property\":" + jsonString(violation.property);
      line += ",\"time\":" + spellTimeAsNumber(tickOf(model), violation.time);
      line += ",\"ticks\":" + std::to_string(violation.time);
      if (!violation.action.empty())
        line += ",\"action\":" + jsonString(violation.action);
      line += ",\"report\":" + jsonString(violation.report) + "}";
    }
    writeLine(line + (outcome.violations.empty() ? "}" : "]}"));
  }

private:
  /// The steps of one instant open alike, so that is copied from the first of them.
  char *putOpening(char *out, Ticks time) {
    if (time == openingTime && earlier != nullptr && openingSize <= Slack) {
      std::memmove(out, earlier, Slack);
      return out + openingSize;
    }
    char *const end = put(putTimes(put(out, "{\"time\":"), time), ",\"step\":[");
    earlier = out;
    openingSize = end - out;
    openingTime = time;
    return end;
  }

  char *putTimes(char *out, Ticks time) const {
    constexpr std::string_view Between = ",\"ticks\":";
    if (!ticksAreUnits || static_cast<uint64_t>(time) >= Numeral::Limit)
      return putUnsigned(put(times.put(out, time), Between), time);
    const Numeral ticks(time);
    return ticks.put(put(ticks.put(out), Between));
  }

  TimePrinter times;
  bool ticksAreUnits;
  size_t openingSize = 0;
  Ticks openingTime = -1;
  std::vector<Fragment> components; ///< Each with its opening quote.
  size_t longestComponent = 0;
  std::string properties; ///< Their names, as the elements of a JSON array.
};

} // namespace

std::unique_ptr<TraceWriter> TraceWriter::create(const Model &model, TraceFormat format, ByteSink &sink) {
  if (format == TraceFormat::Jsonl)
    return std::make_unique<JsonlWriter>(model, sink);
  return std::make_unique<TextWriter>(model, sink);
}

} // namespace aptc::rt
