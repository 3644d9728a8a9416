// Every simulator flag: its name, its help and what it sets.

#include "Flags.h"

#include "aptc/Runtime/Adversary.h"
#include "aptc/Runtime/Fraction.h"
#include "aptc/Runtime/HostLimits.h"

#include <algorithm>
#include <sched.h>

namespace aptc::rt {
namespace {

Wide wholeBetween(std::string_view text, Wide least, Wide greatest) {
  const std::optional<Fraction> number = Fraction::parse(text);
  if (!number || !number->isWhole() || number->numerator < least || number->numerator > greatest)
    throw ParseError(inQuotes(text) + " is not a whole number from " + Fraction(least).spell() + " to " +
                     Fraction(greatest).spell());
  return number->numerator;
}

double positive(std::string_view text) {
  const std::optional<Fraction> number = Fraction::parse(text);
  if (!number || number->numerator <= 0)
    throw ParseError(inQuotes(text) + " is not a positive number");
  return number->toDouble();
}

/// The position of `text` among `names`, which are in the order of the enumeration.
template <typename Result>
Result oneOf(std::string_view text, std::initializer_list<std::string_view> names) {
  std::string choices;
  for (const std::string_view &name : names) {
    if (name == text)
      return static_cast<Result>(&name - names.begin());
    choices += (choices.empty() ? "" : &name + 1 == names.end() ? " or " : ", ") + std::string(name);
  }
  throw ParseError(inQuotes(text) + " is not " + choices);
}

std::string fileName(std::string_view text) {
  if (text.empty())
    throw ParseError("the file name is empty");
  return std::string(text);
}

void addPatterns(const FlagUse &use, std::vector<ActionPattern> &list) {
  for (const std::string &text : splitList(use.value))
    list.push_back(parseActionPattern(use.model, text));
}

void addLatency(const FlagUse &use) {
  LatencyProbe probe = parseLatencyProbe(use.model, use.value);
  if (std::ranges::count(use.options.latencies, probe.name, &LatencyProbe::name) == 0)
    use.options.latencies.push_back(std::move(probe));
}

void addSetting(const FlagUse &use) {
  const size_t equals = use.value.find('=');
  if (equals == std::string_view::npos)
    throw ParseError("expected NAME=VALUE, not " + inQuotes(use.value));
  Setting setting{parseParamName(use.model, use.value.substr(0, equals)).name, {}};
  for (const std::string &item : splitList(use.value.substr(equals + 1)))
    for (std::string &value : expandRange(item, MostSweepPoints))
      setting.values.push_back(std::move(value));

  std::vector<Setting> &settings = use.options.settings;
  std::erase_if(settings, [&](const Setting &earlier) { return earlier.name == setting.name; });
  settings.push_back(std::move(setting));
  if (use.options.allPoints() > static_cast<int64_t>(MostSweepPoints))
    throw ParseError("the sweep has more than " + std::to_string(MostSweepPoints) + " combinations");
}

void addPrecision(const FlagUse &use) {
  Precision precision;
  std::string_view bound = use.value;
  if (const size_t equals = bound.rfind('='); equals != std::string_view::npos) {
    const std::string_view name = bound.substr(0, equals);
    const std::vector<Question> &questions = use.options.questions.all;
    std::vector<std::string> names(questions.size());
    std::ranges::transform(questions, names.begin(), &Question::name);
    const std::string nearMiss = suggestion(name, names);
    if (const auto found = std::ranges::find(names, name); found != names.end())
      precision.question = static_cast<Index>(found - names.begin());
    else if (nearMiss.empty() || std::ranges::count(use.model.actions, name, &Action::name) > 0)
      precision.action = parseActionName(use.model, name);
    else
      throw ParseError("there is no measure, property or action " + inQuotes(name) + nearMiss);
    bound.remove_prefix(equals + 1);
  }
  precision.relative = bound.ends_with('%');
  bound.remove_suffix(precision.relative);
  precision.bound = positive(bound) / (precision.relative ? 100 : 1);
  use.options.precision.push_back(precision);
}

void addAllowed(const FlagUse &use) {
  std::vector<std::string> known;
  for (size_t end = 0; end < EndCount; ++end)
    if (isAllowable(static_cast<End>(end)))
      known.emplace_back(nameOf(static_cast<End>(end)));
  for (const Question &question : use.options.questions.all)
    if (isProperty(question.kind))
      known.push_back(question.name);
  std::vector<std::string> &allowed = use.options.allowed;
  for (const std::string &name : splitList(use.value)) {
    if (std::ranges::count(known, name) == 0)
      throw ParseError(inQuotes(name) + " is not deadlock, timelock, zeno or a property" + suggestion(name, known));
    if (std::ranges::count(allowed, name) == 0)
      allowed.insert(std::ranges::upper_bound(allowed, name), name);
  }
}

void setWarmup(const FlagUse &use) {
  use.options.warmup =
      use.value == "auto" ? std::nullopt : std::optional(parseTime(use.model, use.value, Rounding::Up));
}

Shard parseShard(std::string_view text) {
  if (text == "auto")
    return shardFromLauncher();
  const size_t slash = text.find('/');
  if (slash == std::string_view::npos)
    throw ParseError(inQuotes(text) + " is not I/K or auto");
  const int64_t count = parseWhole(text.substr(slash + 1), 1, INT32_MAX);
  return {parseWhole(text.substr(0, slash), 0, count - 1), count};
}

int parseJobs(std::string_view text) {
  if (text != "auto")
    return static_cast<int>(parseWhole(text, 1, 4096));
  return static_cast<int>(usableCores());
}

void setAdversary(const FlagUse &use) {
  try {
    use.options.live.adversary = std::make_shared<Adversary>(readAdversary(use.model, fileName(use.value)));
  } catch (const FileError &error) {
    throw ParseError(error.what());
  }
}

using enum FlagGroup;
using Use = const FlagUse &;

constexpr Flag Flags[] = {
    {Run, "steps", "N", "stop after N steps; tau counts",
     [](Use use) { use.options.steps = parseWhole(use.value, 0); }},
    {Run, "until", "T", "stop when the next step would come after time T (100, 2.5, 250ms)",
     [](Use use) { use.options.until = parseTime(use.model, use.value, Rounding::Down); }},
    {Run, "stop-on", "ACTION", "stop at this action: send, or send(d1,_)",
     [](Use use) { addPatterns(use, use.options.stopOn); }},
    {Run, "never", "ACTION", "stop at this action with exit code 3",
     [](Use use) { addPatterns(use, use.options.never); }},
    {Run, "allow", "NAME", "deadlock, timelock, zeno or this property's failure is no finding", addAllowed},
    {Run, "seed", "N", "the same seed gives the same run (default: a fresh one)",
     [](Use use) { use.options.seed = static_cast<uint64_t>(wholeBetween(use.value, 0, UINT64_MAX)); }},
    {Run, "schedule", "WHEN", "earliest (default), random or latest",
     [](Use use) { use.options.engine.schedule = oneOf<Schedule>(use.value, {"earliest", "random", "latest"}); }},
    {Run, "max-wait", "T", "where random and latest cut an unbounded wait (default 10)",
     [](Use use) { use.options.engine.maxWait = parseTime(use.model, use.value, Rounding::Up); }},
    {Run, "adversary", "FILE", "make the choices that 'aptc probability --adversary' wrote there", setAdversary},
    {Run, "set", "NAME=VALUE", "set a param; several values (1,2,5 or 0.1..0.5:0.1) make a sweep", addSetting},
    {Run, "clock", "CLOCK", "virtual (default): at full speed; real: each step at its time",
     [](Use use) { use.options.live.realClock = oneOf<bool>(use.value, {"virtual", "real"}); }},

    {Output, "trace", "FORMAT", "text, jsonl or none (default: text, or none with statistics)",
     [](Use use) { use.options.trace = oneOf<TraceFormat>(use.value, {"none", "text", "jsonl"}); }},
    {Output, "trace-file", "FILE", "write the trace there, as jsonl if FILE ends in .jsonl",
     [](Use use) { use.options.traceFile = fileName(use.value); }},
    {Output, "quiet", nullptr, "no summary and no progress bar", [](Use use) { use.options.quiet = true; }},
    {Output, "help", nullptr, "print this text", [](Use use) { use.options.help = true; }},
    {Output, "version", nullptr, "print the specification's digest and the compiler's version",
     [](Use use) { use.options.version = true; }},

    {Statistics, "stats", "FORMAT", "text, json or csv: measures, properties, counts and rates",
     [](Use use) { use.options.statistics = oneOf<StatisticsFormat>(use.value, {"none", "text", "json", "csv"}); }},
    {Statistics, "stats-file", "FILE", "write them there; {shard} stands for the shard's number",
     [](Use use) { use.options.statisticsFile = fileName(use.value); }},
    {Statistics, "latency", "A,B", "measure the time from each A to its B: ask,answer or ask(k,_),answer(k)",
     addLatency},
    {Statistics, "warmup", "T", "leave out the first T of each run, or choose T with auto", setWarmup},
    {Statistics, "runs", "N", "take N independent runs", [](Use use) { use.options.runs = parseWhole(use.value, 1); }},
    {Statistics, "precision", "[NAME=]E", "run until the 95% intervals are within +-E (0.001, or 5%)", addPrecision},
    {Statistics, "jobs", "J", "use J threads, or auto for every core (default 1)",
     [](Use use) { use.options.jobs = parseJobs(use.value); }},
    {Statistics, "shard", "I/K", "take part I (from 0) of K, or auto under MPI or Slurm",
     [](Use use) { use.options.shard = parseShard(use.value); }},

    {RealClock, "speed", "X", "run X times as fast", [](Use use) { use.options.live.speed = positive(use.value); }},
    {RealClock, "max-lag", "DURATION", "fail if a step is later than this (500us, 2ms)",
     [](Use use) { use.options.live.maxLagNanoseconds = parseDuration(use.value); }},
    {RealClock, "sleep-only", nullptr, "never spin before a deadline: less CPU, more lag",
     [](Use use) { use.options.live.sleepOnly = true; }},
    {RealClock, "cpu", "N", "pin the run to this CPU",
     [](Use use) { use.options.live.cpu = static_cast<int>(parseWhole(use.value, 0, CPU_SETSIZE - 1)); }},
    {RealClock, "priority", "N", "ask for real-time priority N, from 1 to 99",
     [](Use use) { use.options.live.priority = static_cast<int>(parseWhole(use.value, 1, 99)); }},
    {RealClock, "lock-memory", nullptr, "ask that no page be swapped out",
     [](Use use) { use.options.live.lockMemory = true; }},
    {RealClock, "trace-buffer", "MIB", "how much trace to hold for a slow reader (default 64)",
     [](Use use) { use.options.live.traceBufferMiB = parseWhole(use.value, 1, 1 << 20); }},

    {Environment, "inputs", "FILE", "take inputs, with their times, from FILE",
     [](Use use) { use.options.live.inputs = fileName(use.value); }},
    {Environment, "record", "FILE", "save the inputs with their times, for --inputs",
     [](Use use) { use.options.live.record = fileName(use.value); }},
    {Environment, "input-queue", "N", "how many inputs may wait to be taken (default 1024)",
     [](Use use) { use.options.live.inputQueue = parseWhole(use.value, 1); }},
    {Environment, "input-overflow", "POLICY", "when that queue is full: wait (default), or drop with a message",
     [](Use use) { use.options.live.dropInputs = oneOf<bool>(use.value, {"wait", "drop"}); }},
    {Environment, "replay", "FILE", "follow a JSONL trace, and name the first step that does not fit",
     [](Use use) { use.options.live.replay = fileName(use.value); }},
    {Environment, "interactive", nullptr, "choose each step by hand",
     [](Use use) { use.options.live.interactive = true; }},

    {Limits, "zeno", "N", "steps at one instant that end a run without --steps (default 1e6)",
     [](Use use) { use.options.zenoSteps = parseWhole(use.value, 1); }},
    {Limits, "max-processes", "N", "processes alive at once (default 1e6)",
     [](Use use) { use.options.engine.maxProcesses = parseWhole(use.value, 1); }},
    {Limits, "max-stack", "N", "pending continuations of '.' (default 1e7)",
     [](Use use) { use.options.engine.maxStack = parseWhole(use.value, 1); }},
    {Limits, "max-unfoldings", "N", "calls guarded by time alone between two steps (default 1e7)",
     [](Use use) { use.options.engine.maxUnfoldings = parseWhole(use.value, 1); }},
    {Limits, "replay-states", "N", "states that --replay may keep at once (default 1e5)",
     [](Use use) { use.options.live.replayStates = parseWhole(use.value, 1); }},
};

} // namespace

int64_t parseWhole(std::string_view text, int64_t least, int64_t greatest) {
  return static_cast<int64_t>(wholeBetween(text, least, greatest));
}

std::span<const Flag> allFlags() {
  return Flags;
}

std::string describeFlags() {
  constexpr const char *Titles[] = {"The run",           "Output", "Statistics", "With --clock real",
                                    "Inputs and replay", "Limits"};
  constexpr size_t HelpColumn = 27;
  std::string text;
  for (const Flag &flag : Flags) {
    if (&flag == Flags || flag.group != (&flag - 1)->group)
      text += std::string("\n") + Titles[static_cast<size_t>(flag.group)] + ":\n";
    std::string usage = std::string("  --") + flag.name + " " + (flag.argument ? flag.argument : "");
    usage.resize(std::max(HelpColumn, usage.size() + 1), ' ');
    text += usage + flag.help + "\n";
  }
  return text;
}

} // namespace aptc::rt
