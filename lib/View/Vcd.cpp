// A value change dump (IEEE 1364), with the string variables that GTKWave adds to it.

#include "Writers.h"

#include <array>
#include <cmath>
#include <map>
#include <set>

namespace aptc::view {
namespace {

/// VCD counts time in a power of ten of femtoseconds, up to 100 s.
class Timescale {
public:
  /// The coarsest scale on which ticks fall; failing that, one on which a tick is at least a thousand counts. Either
  /// is coarsened until the last time fits in 63 bits.
  explicit Timescale(const Run &run) : countsInTick(run.tickNanoseconds() * 1e6L) {
    const rt::Ticks last = run.end ? run.end->time : run.steps.empty() ? 0 : run.steps.back().time;
    const auto overflows = [&] { return countsInTick * last >= 0x1p63L - 1; };
    const auto staysExact = [&] { return std::fmod(countsInTick, 10) == 0; };
    const bool isExact = countsInTick == std::floor(countsInTick);
    while (power < MaxPower && (overflows() || (isExact ? staysExact() : countsInTick >= 10'000))) {
      countsInTick /= 10;
      ++power;
    }
    if (overflows())
      throw std::range_error("the run lasts too long for the 64-bit times of VCD");
  }

  [[nodiscard]] std::string text() const {
    static constexpr std::array Factors = {"1", "10", "100"};
    static constexpr std::array Units = {"fs", "ps", "ns", "us", "ms", "s"};
    return fmt::format("{} {}", Factors[power % 3], Units[power / 3]);
  }

  [[nodiscard]] int64_t count(rt::Ticks time) const { return std::llround(countsInTick * time); }

private:
  static constexpr int MaxPower = 17;
  long double countsInTick;
  int power = 0;
};

/// The short code by which the body of a dump refers to a variable.
std::string codeOf(size_t variable) {
  std::string code;
  do {
    code += static_cast<char>('a' + variable % 26);
    variable /= 26;
  } while (variable > 0);
  return code;
}

/// Distinct names for one scope. Readers take a space for the end of a name, `[` for a bit range, `.` for a scope and
/// `$` for a keyword.
std::vector<std::string> identifiers(const std::vector<std::string> &texts) {
  std::set<std::string> taken;
  std::vector<std::string> result;
  for (const std::string &text : texts) {
    std::string name;
    for (const unsigned char character : text)
      if (character != ']')
        name += std::isalnum(character) || character >= 0x80 || character == '\'' ? static_cast<char>(character) : '_';
    while (name.empty() || !taken.insert(name).second)
      name += fmt::format("_{}", result.size());
    result.push_back(name);
  }
  return result;
}

/// A string value is one word, with octal escapes.
std::string escaped(std::string_view text) {
  std::string word;
  for (const unsigned char character : text)
    word += character > ' ' && character < 0x7F && character != '\\' ? std::string(1, static_cast<char>(character))
                                                                     : fmt::format("\\{:03o}", character);
  return word;
}

class VcdWriter {
public:
  VcdWriter(const Run &run, rt::ByteSink &sink) : run(run), scale(run), print(sink), counts(run.names.size()) {}

  void write() {
    writeHeader();
    for (const Step &step : run.steps) {
      advance(step.time);
      record(step);
    }
    if (run.end) {
      advance(run.end->time);
      print("s{} {}\n", escaped(run.end->reason), endCode());
    }
    flushInstant();
  }

private:
  [[nodiscard]] static std::string endCode() { return codeOf(0); }
  [[nodiscard]] static std::string laneCode(size_t lane) { return codeOf(1 + lane); }
  [[nodiscard]] std::string eventCode(size_t name) const { return codeOf(1 + run.lanes.size() + 2 * name); }
  [[nodiscard]] std::string countCode(size_t name) const { return codeOf(2 + run.lanes.size() + 2 * name); }

  void writeHeader() {
    const std::vector<std::string> lanes = identifiers(run.lanes), names = identifiers(run.names);
    const auto scope = [&](const char *name, const char *type, const std::vector<std::string> &members, auto code) {
      print("$scope module {} $end\n", name);
      for (size_t i = 0; i < members.size(); ++i)
        print("$var {} {} {} $end\n", type, code(i), members[i]);
      print("$upscope $end\n");
    };
    print("$version aptc view $end\n$timescale {} $end\n", scale.text());
    print("$scope module {} $end\n$var string 1 {} end $end\n", identifiers({run.title()}).front(), endCode());
    scope("components", "string 1", lanes, laneCode);
    scope("actions", "event 1", names, [&](size_t name) { return eventCode(name); });
    scope("counts", "integer 32", names, [&](size_t name) { return countCode(name); });
    print("$upscope $end\n$enddefinitions $end\n#0\n$dumpvars\nsrunning {}\n", endCode());
    for (size_t name = 0; name < names.size(); ++name)
      print("b0 {}\n", countCode(name));
    print("$end\n");
  }

  /// A variable has one value at a time, so the steps of an instant are gathered before they are written.
  void record(const Step &step) {
    const Label &label = run.labels[step.label];
    for (const uint32_t name : label.names) {
      ++counts[name];
      happened.insert(name);
    }
    for (const uint32_t lane : run.parties[step.party]) {
      std::string &steps = stepsOfLane[lane];
      steps += (steps.empty() ? "" : ".") + label.text;
    }
  }

  void advance(rt::Ticks time) {
    if (scale.count(time) == now)
      return;
    flushInstant();
    now = scale.count(time);
    print("#{}\n", now);
  }

  void flushInstant() {
    for (const auto &[lane, steps] : stepsOfLane)
      print("s{} {}\n", escaped(steps), laneCode(lane));
    for (const uint32_t name : happened)
      print("1{}\nb{:b} {}\n", eventCode(name), counts[name], countCode(name));
    stepsOfLane.clear();
    happened.clear();
  }

  const Run &run;
  Timescale scale;
  Printer print;
  int64_t now = 0;
  std::vector<uint32_t> counts;
  std::set<uint32_t> happened;
  std::map<uint32_t, std::string> stepsOfLane;
};

} // namespace

void writeVcd(const Run &run, rt::ByteSink &sink) {
  VcdWriter(run, sink).write();
}

} // namespace aptc::view
