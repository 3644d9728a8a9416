#include "aptc/Driver/Compile.h"
#include "aptc/Driver/Session.h"
#include "aptc/Runtime/Simulator.h"
#include "aptc/Runtime/Values.h"

#include <algorithm>

namespace aptc {
namespace {

/// Each combination of constants is compiled before any runs, and stays in memory.
constexpr size_t MostCompiledVariants = 1000;

/// One -D, with several values if it makes a sweep.
struct SweptDefine {
  std::string text;
  std::string name;
  std::vector<std::string> values;
};

/// The value of a -D is an expression, so `..` makes a range only between numbers.
SweptDefine parseDefine(const std::string &text) {
  const size_t equals = text.find('=');
  SweptDefine define{text, text.substr(0, text.find_first_of(" ="))};
  if (equals == std::string::npos)
    return define;
  for (const std::string &item : rt::splitList(std::string_view(text).substr(equals + 1))) {
    const bool numeric = item.find_first_not_of("0123456789.:/+-e ") == std::string::npos;
    for (const std::string &value : numeric ? rt::expandRange(item, MostCompiledVariants) : std::vector{item})
      define.values.push_back(value.substr(std::min(value.find_first_not_of(' '), value.size())));
  }
  return define;
}

class Run final : public Command {
public:
  void declare(CommandLine &line) override {
    session.declare(line);
    line.option("--measure", session.options.extraMeasures, "TEXT",
                "Add a measure, as in 'latency(ask(k), answer(k))'");
    flags.declare(line);
    line.passThrough(arguments);
  }

  ExitCode run() override {
    try {
      readDefines();
    } catch (const rt::ParseError &error) {
      return fail(ExitCode::BadCommandLine, std::string("-D: ") + error.what());
    }
    CompileOptions options = flags.options();
    options.remarks = true;
    options.remarksOnSchedules = std::ranges::any_of(
        arguments, [](const std::string &word) { return word.ends_with("random") || word.ends_with("latest"); });
    std::vector<std::unique_ptr<LoadedProgram>> programs;
    std::vector<rt::Variant> variants;
    for (size_t combination = 0; combination < combinations; ++combination) {
      auto constants = chooseConstants(combination);
      Input input = session.loadInput();
      programs.push_back(input ? compileInMemory(session, input, options) : nullptr);
      if (const ExitCode code = session.finish(); !programs.back())
        return combinations > 1 ? fail(code, "the sweep stops at `" + command(options) + "`") : code;
      variants.push_back(
          {programs.back()->program(), command(options), std::move(constants), !session.options.extraMeasures.empty()});
    }

    arguments.insert(arguments.begin(), "aptc");
    std::vector<char *> words(arguments.size() + 1);
    for (size_t i = 0; i < arguments.size(); ++i)
      words[i] = arguments[i].data();
    return static_cast<ExitCode>(rt::simulatorMain(variants, static_cast<int>(arguments.size()), words.data()));
  }

private:
  /// Of several -D for one constant, only the last can make a sweep, since it overrides the others.
  void readDefines() {
    for (const std::string &text : session.defines) {
      SweptDefine define = parseDefine(text);
      std::erase_if(defines, [&](const SweptDefine &x) { return x.name == define.name && x.values.size() > 1; });
      defines.push_back(std::move(define));
    }
    for (const SweptDefine &define : defines)
      if ((combinations *= std::max<size_t>(define.values.size(), 1)) > MostCompiledVariants)
        throw rt::ParseError("the sweep has more than " + std::to_string(MostCompiledVariants) +
                             " combinations of constants");
  }

  /// Gives the session the values of one combination, and returns those that vary. The last -D varies fastest.
  std::vector<std::pair<std::string, std::string>> chooseConstants(size_t combination) {
    std::vector<std::pair<std::string, std::string>> varying;
    session.defines.clear();
    size_t stride = combinations;
    for (const auto &[text, name, values] : defines) {
      stride /= std::max<size_t>(values.size(), 1);
      const std::string value = values.empty() ? "" : values[combination / stride % values.size()];
      session.defines.push_back(values.empty() ? text : text.substr(0, text.find('=') + 1) + value);
      if (values.size() > 1)
        varying.emplace_back(name, value);
    }
    return varying;
  }

  /// What compiles the same simulator again.
  [[nodiscard]] std::string command(const CompileOptions &options) const {
    std::string text = "aptc run " + rt::shellQuoted(session.file);
    for (const std::string &define : session.defines)
      text += " -D " + rt::shellQuoted(define);
    for (const std::string &measure : session.options.extraMeasures)
      text += " --measure " + rt::shellQuoted(measure);
    return options.engine == "auto" ? text : text + " --engine " + options.engine;
  }

  Session session;
  CompileFlags flags;
  std::vector<std::string> arguments;
  std::vector<SweptDefine> defines;
  size_t combinations = 1;
};

const RegisterCommand<Run> runEntry({
    .name = "run",
    .summary = "Compile a specification and run it at once",
    .examples = "aptc run examples/par.aptc --until 100\n"
                "aptc run examples/queue.aptc --until 100000 --measure 'latency(arrive, depart)'\n"
                "aptc run examples/ring.aptc -D N=10,100,1000 --until 1000",
    .details =
        "Every other flag goes to the simulator, among them --steps, --until, --seed, --set, --schedule, --clock,\n"
        "--trace, --runs and --stats. `aptc run FILE -- --help` lists them all, with the params of FILE.\n"
        "Several values for a -D (1,2,5 or 2..8:2) make a sweep, as they do for --set.",
});

} // namespace
} // namespace aptc
