#include "aptc/Runtime/Options.h"

#include "Flags.h"
#include "aptc/Runtime/Adversary.h"
#include "aptc/Runtime/ValueText.h"

#include <algorithm>
#include <charconv>
#include <ctime>
#include <getopt.h>
#include <sys/stat.h>
#include <unistd.h>

namespace aptc::rt {
namespace {

std::vector<Index> relatedActions(const Options &options) {
  std::vector<Index> actions;
  for (const LatencyProbe &probe : options.latencies)
    actions.insert(actions.end(), {probe.from.pattern.action, probe.to.pattern.action});
  for (const std::vector<ActionPattern> *patterns : {&options.stopOn, &options.never})
    for (const ActionPattern &pattern : *patterns)
      actions.push_back(pattern.action);
  // One action alone has nothing to be ordered against.
  return actions.size() > 1 ? actions : std::vector<Index>();
}

/// getopt returns a flag's position plus this, which no letter reaches.
constexpr int FirstFlagCode = 256;

/// Short enough to type again, and for a JSON reader that keeps numbers in doubles.
uint64_t drawSeed() {
  uint64_t seed = 0;
  if (::getentropy(&seed, sizeof seed) != 0)
    seed = static_cast<uint64_t>(std::time(nullptr)) << 40 ^ static_cast<uint64_t>(::getpid()) << 16;
  return seed >> 16;
}

class OptionParser {
public:
  OptionParser(const Model &model, Invocation invocation)
      : model(model), options{invocation, deserializeQuestions(model.questions)} {}

  Options parse(int argc, char **argv) {
    readFlags(argc, argv);
    if (options.help || options.version)
      return options;
    chooseDefaults();
    chooseOutputs();
    checkCombinations();
    if (!options.live.replay.empty())
      openReplay();
    if (options.live.adversary)
      takeParamsFromAdversary();
    if (!options.live.inputs.empty() && options.freshSeed)
      takeSeedFromInputs();
    return options;
  }

private:
  void readFlags(int argc, char **argv) {
    const std::span<const Flag> flags = allFlags();
    std::vector<option> table;
    for (const Flag &flag : flags) {
      const int code = FirstFlagCode + static_cast<int>(table.size());
      table.push_back({flag.name, flag.argument ? required_argument : no_argument, nullptr, code});
    }
    table.push_back({});

    optind = 0;
    for (int word = 1, code = 0; (code = ::getopt_long(argc, argv, "+:hj:", table.data(), nullptr)) != -1;
         word = optind) {
      if (code == '?' || code == ':')
        refuse(argv[word], code == ':');
      if (code == 'h' || code == 'j')
        apply(*std::ranges::find(flags, std::string_view(code == 'h' ? "help" : "jobs"), &Flag::name));
      else
        apply(flags[code - FirstFlagCode]);
    }
    if (optind < argc)
      throw ParseError("unexpected argument " + inQuotes(argv[optind]));
  }

  [[noreturn]] static void refuse(std::string_view word, bool valueMissing) {
    const std::string_view name = word.substr(0, word.find('='));
    if (valueMissing)
      throw ParseError(inQuotes(name) + " needs a value");
    if (optopt >= FirstFlagCode)
      throw ParseError(inQuotes(name) + " takes no value");
    if (name.starts_with("-D"))
      throw ParseError("a const is fixed when the simulator is built; give -D to aptc, or use a param and --set");
    std::vector<std::string> names;
    for (const Flag &flag : allFlags())
      names.push_back(std::string("--") + flag.name);
    throw ParseError("there is no flag " + inQuotes(name) + suggestion(name, names));
  }

  void apply(const Flag &flag) {
    try {
      flag.apply({model, options, flag.argument ? optarg : ""});
    } catch (const ParseError &error) {
      throw ParseError(std::string("--") + flag.name + ": " + error.what());
    }
    used.push_back(&flag);
  }

  [[nodiscard]] bool given(std::string_view name) const {
    return std::ranges::find(used, name, &Flag::name) != used.end();
  }

  void chooseDefaults() {
    options.freshSeed = !given("seed");
    if (options.freshSeed)
      options.seed = drawSeed();
    if (!given("max-wait"))
      options.engine.maxWait = defaultMaxWait(model);
    if (given("precision") && !given("runs"))
      options.runs = INT64_MAX;
    options.live.related = relatedActions(options);
  }

  void chooseOutputs() {
    std::string &file = options.statisticsFile;
    const auto isOutput = [](const Action &action) { return action.direction == Direction::Output; };
    // Without a trace or outputs, the answers to the specification's questions are all that a run can give.
    const bool onlyAnswers = options.trace == TraceFormat::None && !options.questions.all.empty() &&
                             std::ranges::none_of(model.actions, isOutput);
    if (!given("stats") && (options.severalRuns() || options.invocation.asksForStatistics || onlyAnswers ||
                            given("latency") || given("warmup") || given("stats-file"))) {
      options.statistics = StatisticsFormat::Text;
      if (options.allPoints() > 1 || file.ends_with(".csv"))
        options.statistics = StatisticsFormat::Csv;
      if (given("shard") || file.ends_with(".json"))
        options.statistics = StatisticsFormat::Json;
    }
    constexpr std::string_view Placeholder = "{shard}";
    for (size_t at = 0; (at = file.find(Placeholder)) != std::string::npos;)
      file.replace(at, Placeholder.size(), std::to_string(options.shard.index));

    options.traceAskedFor = given("trace") || given("trace-file");
    if (!given("trace") && options.traceFile.ends_with(".jsonl"))
      options.trace = TraceFormat::Jsonl;
    if (!options.traceAskedFor && (options.severalRuns() || options.statistics != StatisticsFormat::None))
      options.trace = TraceFormat::None;
  }

  void checkCombinations() const {
    for (const Flag *flag : used)
      if (flag->group == FlagGroup::RealClock && !options.live.realClock)
        throw ParseError(std::string("--") + flag->name + " needs --clock real");
    if (given("precision") && options.shard.count > 1)
      throw ParseError("--precision cannot be used with --shard, as no shard sees the whole interval");
    if (options.traceFile != "-" && options.traceFile == options.statisticsFile && options.traceFile != "/dev/null")
      throw ParseError("--trace-file and --stats-file name the same file");
    if (options.live.interactive && options.live.realClock)
      throw ParseError("--interactive cannot be used with --clock real");
    constexpr std::pair<const char *, const char *> Exclusive[] = {
        {"interactive", "replay"}, {"interactive", "inputs"}, {"interactive", "record"},
        {"replay", "inputs"},      {"replay", "record"},      {"adversary", "interactive"},
        {"adversary", "replay"},   {"adversary", "inputs"},   {"adversary", "record"}};
    for (const auto &[first, second] : Exclusive)
      if (given(first) && given(second))
        throw ParseError(std::string("--") + first + " cannot be used with --" + second);
    if (options.warmup > 0 && options.warmup >= options.until)
      throw ParseError("--warmup must be less than --until, or nothing would be counted");
    if (options.severalRuns())
      checkClosed(" is for a single run, so not for --runs, --precision, --shard or a sweep");
    if (!options.warmup)
      checkClosed(" cannot be used with --warmup auto, which takes pilot runs; give a time");
  }

  void checkClosed(const std::string &reason) const {
    if (options.live.realClock)
      throw ParseError("--clock real" + reason);
    for (const Flag *flag : used)
      if (flag->group == FlagGroup::Environment)
        throw ParseError(std::string("--") + flag->name + reason);
    for (const Action &action : model.actions)
      if (action.direction == Direction::Input && !options.live.adversary)
        throw ParseError("a specification with an input action ('" + action.name + "')" + reason);
  }

  /// A file that --record wrote names the seed of its session. Whatever is wrong with the file is for the run to say.
  void takeSeedFromInputs() {
    struct stat status{};
    const std::string &path = options.live.inputs;
    if (path == "-" || ::stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode))
      return;
    LineReader lines(path);
    std::string line;
    constexpr std::string_view Prefix = "# seed ";
    if (lines.next(line) && line.starts_with("# aptc inputs") && lines.next(line) && line.starts_with(Prefix))
      options.freshSeed =
          std::from_chars(line.data() + Prefix.size(), line.data() + line.size(), options.seed).ec != std::errc();
  }

  void openReplay() {
    try {
      options.replayTrace = std::make_shared<TraceReader>(options.live.replay);
    } catch (const FileError &error) {
      throw ParseError(std::string("--replay: ") + error.what());
    }
    const TraceHeader &header = options.replayTrace->header();
    if (header.seed && !given("seed")) {
      options.seed = *header.seed;
      options.freshSeed = false;
    }
    if (header.schedule && !given("schedule"))
      options.engine.schedule = *header.schedule;
    if (header.maxWait && header.digest == model.digest && !given("max-wait"))
      options.engine.maxWait = *header.maxWait;
    // The specification may have been edited since, so only the params that it still has are taken over.
    for (const std::string &setting : header.settings) {
      const std::string name = setting.substr(0, setting.find('='));
      if (std::ranges::count(model.params, name, &Param::name) &&
          !std::ranges::count(options.settings, name, &Setting::name))
        options.settings.push_back({name, {setting.substr(name.size() + 1)}});
    }
  }

  /// An adversary is made for one value of each param.
  void takeParamsFromAdversary() {
    for (const Param &param : model.params) {
      const Word *words = options.live.adversary->params.data() + param.offset;
      const std::string wanted = spellValue(model, param.type, words);
      const auto setting = std::ranges::find(options.settings, param.name, &Setting::name);
      if (setting == options.settings.end()) {
        options.settings.push_back({param.name, {wanted}});
        continue;
      }
      for (const std::string &value : setting->values)
        if (spellValue(model, param.type, parseValue(model, param.type, value).data()) != wanted)
          throw ParseError("--adversary: it was written for " + param.name + "=" + wanted + ", not " + inQuotes(value));
    }
  }

  const Model &model;
  Options options;
  std::vector<const Flag *> used;
};

} // namespace

Ticks defaultMaxWait(const Model &model) {
  return defaultMaxWait(tickOf(model));
}

int64_t Options::points() const {
  int64_t count = 1;
  for (const Setting &setting : settings)
    count *= static_cast<int64_t>(setting.values.size());
  return count;
}

std::vector<std::string> Options::settingsAt(int64_t point) const {
  std::vector<std::string> result(settings.size());
  for (size_t i = settings.size(); i-- > 0;) {
    const auto choices = static_cast<int64_t>(settings[i].values.size());
    result[i] = settings[i].name + "=" + settings[i].values[point % choices];
    point /= choices;
  }
  return result;
}

std::vector<std::pair<std::string, std::string>> runFlags(const Model &model, const Options &options) {
  std::vector<std::pair<std::string, std::string>> flags;
  const auto addPatterns = [&](const char *name, const std::vector<ActionPattern> &patterns) {
    std::string list;
    for (const ActionPattern &pattern : patterns)
      list += (list.empty() ? "" : ",") + pattern.text;
    if (!list.empty())
      flags.emplace_back(name, list);
  };
  const auto addLimit = [&](const char *name, int64_t value, int64_t usual) {
    if (value != usual)
      flags.emplace_back(name, std::to_string(value));
  };
  if (options.steps)
    flags.emplace_back("steps", std::to_string(*options.steps));
  if (options.until != Never)
    flags.emplace_back("until", spellTime(model, options.until));
  addPatterns("stop-on", options.stopOn);
  addPatterns("never", options.never);
  std::string allowed;
  for (const std::string &name : options.allowed)
    allowed += (allowed.empty() ? "" : ",") + name;
  if (!allowed.empty())
    flags.emplace_back("allow", allowed);
  if (options.engine.schedule != Schedule::Earliest)
    flags.emplace_back("schedule", nameOf(options.engine.schedule));
  if (options.live.adversary)
    flags.emplace_back("adversary", options.live.adversary->path);
  if (options.engine.maxWait != defaultMaxWait(model))
    flags.emplace_back("max-wait", spellTime(model, options.engine.maxWait));
  const Options usual;
  addLimit("zeno", options.zenoSteps, usual.zenoSteps);
  addLimit("max-processes", options.engine.maxProcesses, usual.engine.maxProcesses);
  addLimit("max-stack", options.engine.maxStack, usual.engine.maxStack);
  addLimit("max-unfoldings", options.engine.maxUnfoldings, usual.engine.maxUnfoldings);
  return flags;
}

Options parseOptions(const Model &model, int argc, char **argv, Invocation invocation) {
  return OptionParser(model, invocation).parse(argc, argv);
}

} // namespace aptc::rt
