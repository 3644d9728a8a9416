#include "Dialogue.h"

#include "WalkText.h"

#include <algorithm>
#include <charconv>

namespace aptc::rt {
namespace {

constexpr size_t Shown = 20;
constexpr size_t MostOptionsListed = 100'000;
constexpr size_t BranchLimit = 1000;
constexpr int64_t LongestRun = 1'000'000;

std::optional<int64_t> wholeNumber(std::string_view text) {
  int64_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

int64_t parseCount(std::string_view text, int64_t usual, int64_t most) {
  const std::optional<int64_t> count = text.empty() ? usual : wholeNumber(text);
  if (!count || *count < 1 || *count > most)
    throw ParseError("expected a number from 1 to " + std::to_string(most) + ", not " + inQuotes(text));
  return *count;
}

Label parseLabel(const Model &model, std::string_view text) {
  Label label;
  for (size_t begin = 0; text != "tau" && begin <= text.size();) {
    const size_t end = std::min(text.find('|', begin), text.size());
    append(label, parseAction(model, text.substr(begin, end - begin)));
    begin = end + 1;
  }
  return label;
}

} // namespace

End endOf(Machine &state) {
  if (state.terminated())
    return End::Terminated;
  if (!state.options(1).empty())
    return End::Stopped;
  return state.plan().kind == Plan::Kind::Timelock ? End::Timelock : End::Deadlock;
}

const Dialogue::Command Dialogue::Commands[] = {
    {"take", "STEP [at T]", "take a step, by number or as send(d1,0); 'take' may be left out", &Dialogue::take},
    {"wait", "[D]", "let D time units pass, or wait until the next window opens", &Dialogue::wait},
    {"run", "[N]", "let the schedule take N steps, or one", &Dialogue::run},
    {"undo", "[N]", "take back the last N commands that moved, or one", &Dialogue::undo},
    {"list", "[N]", "show the possible steps again, or the first N", &Dialogue::list},
    {"state", "", "show each component, its variables and what it offers", &Dialogue::state},
    {"path", "", "show the steps taken", &Dialogue::path},
    {"save", "FILE", "write the steps taken as a trace for --replay", &Dialogue::save},
    {"help", "", "show this", &Dialogue::help},
    {"quit", "", "end the run", &Dialogue::quit},
};

Dialogue::Dialogue(const RunSetup &setup, Walk &walk)
    : setup(setup), model(setup.program.model), walk(walk), channel("", setup.host.input) {}

void Dialogue::hold() {
  print("Type the number of a step, or 'help'.\n");
  showMoves();
  while (const std::optional<std::string> line = ask("> ")) {
    try {
      perform(*line);
    } catch (const ParseError &error) {
      print(std::string("error: ") + error.what() + "\n");
    } catch (const FileError &error) {
      print(std::string("error: ") + error.what() + "\n");
    } catch (const RunError &error) {
      print(describe(error));
    }
  }
}

std::optional<std::string> Dialogue::ask(const char *prompt) {
  if (over)
    return std::nullopt;
  print(prompt);
  std::optional<LineSplitter::Line> line = channel.next();
  for (; !line && channel.descriptor() >= 0; line = channel.next()) {
    if (setup.surroundings.waitFor(Never, channel.descriptor()) == Wake::Interrupted)
      break;
    channel.read();
  }
  over = !line;
  // A terminal echoes what is typed; a script's commands would be missing from the transcript.
  if (over || !channel.isTerminal())
    print((line ? line->text : "") + "\n");
  if (line && line->oversized)
    print("error: the line is too long\n");
  return line ? std::optional(line->text) : std::nullopt;
}

void Dialogue::perform(std::string_view line) {
  if (line.empty() || line.front() == '#')
    return;
  const std::string_view word = line.substr(0, line.find_first_of(" \t"));
  const std::string_view argument = line.substr(std::min(line.find_first_not_of(" \t", word.size()), line.size()));
  const std::string_view name = word.substr(0, word.find_first_of("(|"));
  const bool isAction = name == "tau" || std::ranges::count(model.actions, name, &Action::name) > 0;

  std::vector<std::string> known;
  for (const Command &command : Commands) {
    if (word == command.name || (word == command.name.substr(0, 1) && !isAction))
      return (this->*command.perform)(argument);
    known.emplace_back(command.name);
  }
  if (isAction || wholeNumber(word))
    return take(line);
  for (const Action &action : model.actions)
    known.push_back(action.name);
  const std::string hint = suggestion(name, known);
  throw ParseError(inQuotes(name) + " is neither a command nor an action" + (hint.empty() ? "; try 'help'" : hint));
}

void Dialogue::take(std::string_view argument) {
  std::optional<Ticks> time;
  if (const size_t at = argument.rfind(" at "); at != std::string_view::npos) {
    time = parseTime(model, argument.substr(at + 4));
    argument = argument.substr(0, argument.find_last_not_of(' ', at) + 1);
  }
  if (argument.empty())
    throw ParseError("take which step? Give its number or its actions");
  const std::optional<int64_t> number = wholeNumber(argument);
  std::vector<Walk::Branch> branches = number ? branchesOfOption(*number, time) : branchesOfLabel(argument, time);
  if (const std::optional<size_t> chosen = chooseBranch(branches)) {
    print(showStep(model, branches[*chosen].step));
    walk.take(std::move(branches[*chosen]));
    showMoves();
  }
}

std::vector<Walk::Branch> Dialogue::branchesOfOption(int64_t number, std::optional<Ticks> time) {
  const std::vector<Option> options = walk.present().options(std::clamp<int64_t>(number, Shown + 1, MostOptionsListed));
  if (number < 1 || number > std::ssize(options))
    throw ParseError("there is no step " + std::to_string(number));
  const Option &option = options[number - 1];
  const Ticks when = time.value_or(option.first);
  std::vector<Walk::Branch> branches;
  if (when >= option.first && when <= option.last && when != Never) {
    if (const std::optional<StoredStep> step = walk.sample(option, when))
      branches = walk.branches(step->label, when, &option.components, BranchLimit);
  }
  if (branches.empty()) {
    const std::string reason = walk.present().explainRefusal(&option.label, when);
    throw ParseError(spellOption(model, option) + " is not possible at " + spellTime(model, when) + "; " +
                     (reason.empty() ? "its window is " + spellWindow(model, option) : reason));
  }
  return branches;
}

std::vector<Walk::Branch> Dialogue::branchesOfLabel(std::string_view text, std::optional<Ticks> time) {
  const Label label = parseLabel(model, text);
  std::vector<Ticks> times;
  if (time) {
    times.push_back(*time);
  } else {
    // The window of an input may depend on its data, and then opens later than that of its option.
    if (const Label inputs = inputsOf(model, label); !inputs.actions.empty())
      times.push_back(walk.present().firstTimeFor(inputs, walk.present().now()).value_or(Never));
    for (const Option &option : walk.present().options(MostOptionsListed)) {
      if (std::ranges::is_permutation(option.label.actions, label.actions))
        times.push_back(option.first);
    }
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
  }
  std::erase(times, Never);
  for (const Ticks when : times) {
    if (std::vector<Walk::Branch> branches = walk.branches(label, when, nullptr, BranchLimit); !branches.empty())
      return branches;
  }
  const std::string reason = walk.present().explainRefusal(&label, time.value_or(walk.present().now()));
  throw ParseError(spellLabel(model, label) + " is not possible" + (time ? " at " + spellTime(model, *time) : "") +
                   (reason.empty() ? "" : "; " + reason));
}

std::optional<size_t> Dialogue::chooseBranch(std::span<Walk::Branch> branches) {
  if (branches.size() == 1)
    return 0;
  print("This step has several outcomes:\n" + showBranches(branches, Shown));
  const std::optional<std::string> answer = ask("outcome (or nothing for any)> ");
  if (!answer)
    return std::nullopt;
  return answer->empty() ? walk.pick(branches.size()) : parseCount(*answer, 1, std::ssize(branches)) - 1;
}

void Dialogue::wait(std::string_view argument) {
  Machine &present = walk.present();
  Ticks time = Never;
  if (argument.empty()) {
    for (const Option &option : present.options(MostOptionsListed)) {
      if (option.first > present.now())
        time = std::min(time, option.first);
    }
    if (time == Never)
      throw ParseError("no window opens later; say how long to wait");
  } else if (__builtin_add_overflow(present.now(), parseTime(model, argument), &time) || time == Never) {
    throw ParseError("that is too long to wait");
  }
  if (present.terminated() || !present.alive(time)) {
    const std::string reason = present.explainRefusal(nullptr, time);
    throw ParseError("the process cannot idle until " + spellTime(model, time) + "; " +
                     (reason.empty() ? "'state' shows what holds it" : reason));
  }
  walk.waitUntil(time);
  showMoves();
}

void Dialogue::run(std::string_view argument) {
  const size_t before = walk.steps().size();
  walk.run(parseCount(argument, 1, LongestRun));
  if (walk.steps().size() == before)
    throw ParseError("no step is possible without an input");
  for (const StoredStep &step : std::span(walk.steps()).subspan(before))
    print(showStep(model, step));
  showMoves();
}

void Dialogue::undo(std::string_view argument) {
  int64_t count = parseCount(argument, 1, INT64_MAX);
  if (!walk.undo())
    throw ParseError("there is nothing to undo");
  while (--count > 0 && walk.undo()) {
  }
  showMoves();
}

void Dialogue::list(std::string_view argument) {
  const size_t limit = parseCount(argument, Shown, MostOptionsListed);
  print(showOptions(walk, walk.present().options(limit + 1), limit));
}

void Dialogue::state(std::string_view /*argument*/) {
  print(showState(walk.present()));
}

void Dialogue::path(std::string_view /*argument*/) {
  if (walk.steps().empty())
    print("No step has been taken.\n");
  for (const StoredStep &step : walk.steps())
    print(showStep(model, step));
}

void Dialogue::save(std::string_view argument) {
  if (argument.empty())
    throw ParseError("save to which file?");
  OutputFile file{std::string(argument)};
  const std::unique_ptr<TraceWriter> writer = TraceWriter::create(model, TraceFormat::Jsonl, file);
  writer->begin({.seed = walk.seed(), .params = setup.params, .engine = setup.engine});
  for (const StoredStep &step : walk.steps())
    writer->onStep(step.view());
  Machine last = walk.present();
  writer->end({endOf(last), last.now(), std::ssize(walk.steps()), ""});
  writer->flush();
  file.commit();
  print("Saved. Replay it with --replay " + shellQuoted(argument) + "\n");
}

void Dialogue::help(std::string_view /*argument*/) {
  constexpr size_t UsageWidth = 18;
  for (const Command &command : Commands) {
    std::string usage = std::string(command.name) + " " + std::string(command.arguments);
    usage.resize(UsageWidth, ' ');
    print("  " + usage + std::string(command.meaning) + "\n");
  }
}

void Dialogue::quit(std::string_view /*argument*/) {
  over = true;
}

} // namespace aptc::rt
