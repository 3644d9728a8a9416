#include "CommandLine.h"

#include "aptc/Support/NearMiss.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <charconv>
#include <deque>

namespace aptc {
namespace {

std::optional<int64_t> parseInteger(const std::string &text) {
  int64_t value = 0;
  const char *end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  return error == std::errc() && stop == end ? std::optional(value) : std::nullopt;
}

bool isOption(const std::string &word) {
  return word.size() > 1 && word[0] == '-';
}

class DeclaredArgument final : public CommandLine::Argument {
public:
  explicit DeclaredArgument(CLI::Option *option) : option(option) {}

  Argument &required() override {
    option->required();
    return *this;
  }

  Argument &oneOf(std::vector<std::string> choices) override {
    option->type_name(CLI::detail::join(choices, "|"));
    option->check([choices = std::move(choices)](const std::string &text) {
      const bool known = std::ranges::find(choices, text) != choices.end();
      return known ? "" : "'" + text + "' is not one of " + CLI::detail::join(choices, ", ");
    });
    return *this;
  }

  Argument &atLeast(int64_t least) override {
    option->check([least](const std::string &text) {
      return parseInteger(text).value_or(least) >= least ? "" : "must be at least " + std::to_string(least);
    });
    return *this;
  }

  Argument &hidden() override {
    option->group("");
    return *this;
  }

private:
  CLI::Option *option;
};

class Parser final : public CommandLine {
public:
  Parser(const std::string &program, const CommandInfo &info) : app(info.summary, program), program(program) {
    app.get_formatter()->column_width(32);
    app.get_formatter()->label("Positionals", "Arguments");
    app.get_formatter()->label("REQUIRED", "");
    std::string footer = *info.details != '\0' ? std::string(info.details) + "\n\n" : "";
    footer += "Examples:";
    for (const std::string &line : CLI::detail::split(info.examples, '\n'))
      footer += "\n  " + line;
    app.footer(footer);
  }

  Argument &flag(Text names, bool &target, Text help) override {
    return declared.emplace_back(app.add_flag_callback(names, [&target] { target = true; }, help));
  }

  Argument &option(Text names, std::string &target, Text placeholder, Text help) override {
    return single(names, placeholder, help, [&target](Text value) { target = value; });
  }

  Argument &option(Text names, int64_t &target, Text placeholder, Text help) override {
    return single(names, placeholder, help, [&target, names](Text value) { target = integer(names, value); });
  }

  Argument &option(Text names, std::optional<int64_t> &target, Text placeholder, Text help) override {
    return single(names, placeholder, help, [&target, names](Text value) { target = integer(names, value); });
  }

  Argument &option(Text names, std::vector<std::string> &target, Text placeholder, Text help) override {
    const auto store = [&target](const CLI::results_t &values) {
      target = values;
      return true;
    };
    CLI::Option *option = app.add_option(names, CLI::callback_t(store), help)->type_name(placeholder);
    if (option->nonpositional())
      option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    else
      option->expected(1, -1)->allow_extra_args();
    return declared.emplace_back(option);
  }

  void passThrough(std::vector<std::string> &target) override { passed = &target; }

  std::optional<ExitCode> parse(std::vector<std::string> arguments) {
    if (passed)
      arguments = withoutForeignArguments(arguments);
    else if (const auto unknown = findUnknownOption(arguments))
      return refuseOption(*unknown);
    try {
      std::ranges::reverse(arguments);
      app.parse(arguments);
      return std::nullopt;
    } catch (const CLI::CallForHelp &) {
      std::fputs(app.help().c_str(), stdout);
      return ExitCode::Success;
    } catch (const CLI::ParseError &error) {
      return refuse(error.what());
    }
  }

private:
  static int64_t integer(Text names, Text value) {
    if (const std::optional<int64_t> number = parseInteger(value))
      return *number;
    throw CLI::ValidationError(names, "'" + value + "' is not a whole number that fits in 64 bits");
  }

  Argument &single(Text names, Text placeholder, Text help, std::function<void(Text)> assign) {
    const auto store = [assign = std::move(assign)](const CLI::results_t &values) {
      assign(values.back());
      return true;
    };
    CLI::Option *option = app.add_option(names, CLI::callback_t(store), help);
    option->type_name(option->nonpositional() ? placeholder : "");
    return declared.emplace_back(option->multi_option_policy(CLI::MultiOptionPolicy::TakeLast));
  }

  static std::string optionName(const std::string &word) {
    return word.substr(0, word.starts_with("--") ? word.find('=') : 2);
  }

  /// How many words the declared option at `index` takes up; 0 if it is not one.
  size_t optionLength(const std::vector<std::string> &words, size_t index) const {
    const std::string name = optionName(words[index]);
    const CLI::Option *option = isOption(words[index]) ? app.get_option_no_throw(name) : nullptr;
    if (!option)
      return 0;
    return option->get_items_expected_max() > 0 && name == words[index] && index + 1 < words.size() ? 2 : 1;
  }

  std::optional<std::string> findUnknownOption(const std::vector<std::string> &words) const {
    for (size_t i = 0; i < words.size() && words[i] != "--"; i += std::max<size_t>(optionLength(words, i), 1))
      if (isOption(words[i]) && optionLength(words, i) == 0)
        return words[i];
    return std::nullopt;
  }

  /// Keeps the declared options and one positional argument: the first that cannot be the value of a foreign option.
  std::vector<std::string> withoutForeignArguments(const std::vector<std::string> &words) const {
    std::vector<std::string> own;
    bool hasPositional = false;
    size_t i = 0;
    for (; i < words.size() && words[i] != "--"; ++i) {
      const std::string &word = words[i];
      if (const size_t length = optionLength(words, i)) {
        own.insert(own.end(), &word, &word + length);
        i += length - 1;
        continue;
      }
      const bool mayBeValue = !passed->empty() && isOption(passed->back()) && passed->back().find('=') == word.npos;
      const bool isPositional = !hasPositional && !isOption(word) && (!mayBeValue || word.ends_with(".aptc"));
      hasPositional |= isPositional;
      (isPositional ? own : *passed).push_back(word);
    }
    while (++i < words.size())
      passed->push_back(words[i]);
    return own;
  }

  ExitCode refuseOption(const std::string &word) const {
    NearMissFinder corrector(word.substr(0, word.find('=')));
    for (const CLI::Option *option : app.get_options())
      for (const std::string &name : option->get_lnames())
        corrector.consider("--" + name);
    const std::string advice = corrector.best().empty() ? "" : "; did you mean '" + corrector.best() + "'?";
    return refuse("unknown option '" + word + "'" + advice);
  }

  ExitCode refuse(const std::string &message) const {
    return fail(ExitCode::BadCommandLine, message + "\nTry '" + program + " --help'.");
  }

  CLI::App app;
  std::string program;
  std::deque<DeclaredArgument> declared;
  std::vector<std::string> *passed = nullptr;
};

} // namespace

std::optional<ExitCode> parseCommandLine(const std::string &program, const CommandInfo &info, Command &command,
                                         const std::vector<std::string> &arguments) {
  Parser parser(program, info);
  command.declare(parser);
  return parser.parse(arguments);
}

} // namespace aptc
