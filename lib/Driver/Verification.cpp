#include "Verification.h"

#include "Pipeline.h"
#include "aptc/Runtime/Values.h"
#include "aptc/Support/NearMiss.h"
#include "aptc/System/Build.h"
#include "aptc/System/Walk.h"

#include <link.h>
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

namespace aptc {
namespace {

constexpr int64_t MostJobs = 256;
constexpr size_t MostSearchesInSweep = 100'000;

rt::Fraction tickIn(const Input &input) {
  return {input.module->timing.tickNumerator, input.module->timing.tickDenominator};
}

/// The compiler has done its work, and is most of the process: give back its heap, and unmap the pages of LLVM's code
/// and constants. They are backed by the file, so they return if they are used again.
void releaseCompilerMemory() {
  malloc_trim(0);
  const auto release = [](dl_phdr_info *library, size_t, void *) {
    if (std::string_view(library->dlpi_name).find("libLLVM") == std::string_view::npos)
      return 0;
    const auto page = static_cast<uintptr_t>(sysconf(_SC_PAGESIZE));
    for (const auto &segment : std::span(library->dlpi_phdr, library->dlpi_phnum)) {
      const uintptr_t begin = (library->dlpi_addr + segment.p_vaddr + page - 1) / page * page;
      const uintptr_t end = (library->dlpi_addr + segment.p_vaddr + segment.p_filesz) / page * page;
      if (segment.p_type == PT_LOAD && (segment.p_flags & PF_W) == 0 && begin < end)
        madvise(reinterpret_cast<void *>(begin), end - begin, MADV_DONTNEED);
    }
    return 1;
  };
  dl_iterate_phdr(release, nullptr);
}

} // namespace

/// The specification on one grid. Each stage is made when it is first needed.
struct Verification::Compiled {
  Compiled(Session &session, Input loaded, const std::vector<ProcessId> &roots)
      : input(std::move(loaded)), options{.roots = roots, .stepLoop = false}, pipeline(session, input, options) {}

  /// Returns false after reporting an error.
  bool makeSystems() {
    if (!systems.empty())
      return true;
    linear::LinearForm *const form = pipeline.linearForm();
    if (form == nullptr)
      return false;
    systems.reserve(options.roots.size());
    for (size_t root = 0; root < form->roots.size(); ++root)
      systems.push_back(input.system ? *input.system : sys::buildSystem(*form, {.root = root}));
    model = pipeline.model();
    return true;
  }

  /// Optimising pays for a search, but not for following one run.
  const rt::Program &program(bool optimized) {
    if (!loaded) {
      options.optimize = optimized;
      const std::optional<ObjectFile> object = pipeline.object();
      if (!object)
        throw semantics::Inconclusive("the tree engine cannot be compiled");
      loaded = loadObject(*object, options);
      releaseCompilerMemory();
    }
    return loaded->program();
  }

  Input input;
  CompileOptions options;
  Pipeline pipeline; ///< It owns the linear form, which the systems refer to.
  std::vector<std::variant<sys::System, sys::Obstacle>> systems;
  rt::Model model;
  std::unique_ptr<LoadedProgram> loaded;
};

Verification::Verification() = default;

Verification::~Verification() {
  clearProgress();
}

void Verification::declareInput(CommandLine &line) {
  session.declare(line);
  session.declareSettings(line);
  line.option("--resolution", session.options.resolution, "TIME",
              "In continuous time, search on this grid, such as 1/8, whatever the file declares");
}

void Verification::declareLimits(CommandLine &line) {
  line.option("--max-states", maxStates, "N", fmt::format("Give up past this many states (default {})", maxStates))
      .atLeast(1);
  line.option("--max-memory", maxMemory, "SIZE",
              "Give up past this much memory, such as 4G (default: half of what is available)");
  line.option("--max-state-words", maxStateWords, "N",
              "Give up when one state outgrows this many words (default: 2048, or 8 times the initial state)")
      .atLeast(1);
  line.option("-j,--jobs", jobs, "J", "Threads (default: one for each core); results do not depend on it").atLeast(1);
  line.option("--progress", progressMode, "WHEN", "Show a progress line; auto does so on a terminal")
      .oneOf({"auto", "always", "never"});
}

void Verification::declareWholeStates(CommandLine &line, bool &wholeStates) {
  line.flag("--whole-states", wholeStates, "Run the tree engine on every state, not tables for each component");
}

size_t Verification::planSweep() {
  try {
    return countPoints();
  } catch (const rt::ParseError &error) {
    session.diagnostics.report(diag::BadSweep, {}, error.what());
    return 0;
  }
}

size_t Verification::countPoints() {
  for (const std::string &setting : session.settings) {
    const size_t equals = setting.find('=');
    // Loading reports this.
    if (equals == std::string::npos || equals == 0)
      return sweep.clear(), 1;
    const std::string name = setting.substr(0, setting.find_last_not_of(' ', equals - 1) + 1);
    std::vector<std::string> values;
    for (const std::string &item : rt::splitList(setting.substr(equals + 1)))
      std::ranges::move(rt::expandRange(item, MostSearchesInSweep), std::back_inserter(values));
    values.resize(std::max<size_t>(values.size(), 1));
    std::erase_if(sweep, [&](const auto &earlier) { return earlier.first == name; });
    sweep.emplace_back(name, std::move(values));
  }
  size_t points = 1;
  for (const auto &[name, values] : sweep)
    if ((points *= values.size()) > MostSearchesInSweep)
      throw rt::ParseError(fmt::format("the sweep has more than {} combinations", MostSearchesInSweep));
  return points;
}

verify::SweepPoint Verification::selectPoint(size_t index) {
  verify::SweepPoint point{.index = index};
  for (const auto &[name, values] : sweep)
    point.count *= values.size();
  if (!sweep.empty())
    session.settings.clear();
  // The last param varies fastest.
  size_t period = point.count;
  for (const auto &[name, values] : sweep) {
    const std::string &value = values[index / (period /= values.size()) % values.size()];
    session.settings.push_back(fmt::format("{}={}", name, value));
    if (values.size() > 1)
      point.settings.emplace_back(name, value);
  }
  return point;
}

bool Verification::load(const std::vector<std::string> &processes) {
  if (!maxMemory.empty() && !semantics::parseBytes(maxMemory)) {
    session.diagnostics.report(diag::BadMemoryLimit, {}, maxMemory);
    return false;
  }
  session.options.requireInit = processes.empty();
  coarse.reset();
  fine.reset();
  Input input = loadAsSimulator();
  if (!input)
    return false;
  roots.clear();
  for (const std::string &name : processes)
    if (const auto process = findProcess(*input.module, name))
      roots.push_back(*process);
  if (const SourceLoc draw = input.system ? sys::findDrawAhead(*input.system) : SourceLoc(); draw.valid())
    session.diagnostics.report(diag::DrawnAhead, draw);
  if (session.diagnostics.hasErrors())
    return false;
  survey = input.system ? semantics::survey(*input.system) : semantics::survey(*input.module, roots);
  grid.emplace(*input.module, survey, !session.options.resolution.empty());
  fine = std::make_unique<Compiled>(session, std::move(input), roots);
  return true;
}

/// Params become constants here, and so may call for another tick than the simulator has, for which they are not.
Input Verification::loadAsSimulator() {
  Input input = session.loadInput();
  loadOptions = session.optionsWithSettings();
  if (!input || input.system || input.module->timing.discrete || input.module->timing.resolutionDeclared)
    return input;
  const Input unfixed = session.tryToLoad({.requireInit = false});
  loadOptions.tick = loadOptions.roundingTick = tickIn(unfixed ? unfixed : input);
  Input again = session.tryToLoad(loadOptions);
  return again ? std::move(again) : std::move(input);
}

std::optional<ProcessId> Verification::findProcess(const Module &module, const std::string &name) {
  NearMissFinder corrector(name);
  for (ProcessId id = 0; id < module.processes.size(); ++id) {
    const Process &process = module.processes[id];
    corrector.consider(process.name);
    if (process.name != name)
      continue;
    if (process.parameters.empty())
      return id;
    session.diagnostics.report(diag::ComparedProcessHasParameters, process.loc, name);
    return std::nullopt;
  }
  const std::string hint = corrector.best().empty() ? "" : fmt::format("; did you mean '{}'?", corrector.best());
  session.diagnostics.report(diag::NoProcessToCompare, {}, name, hint);
  return std::nullopt;
}

bool Verification::prepare(semantics::TimeDomain domain) {
  coarse.reset();
  for (grid->choose(domain); !coarse && !grid->isSimulatorGrid(); grid->choose(domain)) {
    loadOptions.tick = grid->tick();
    // A constant may be a quotient that this grid does not hold, or too large for it.
    if (Input input = session.tryToLoad(loadOptions); input && tickIn(input) == grid->tick())
      coarse = std::make_unique<Compiled>(session, std::move(input), roots);
    else if (!grid->refine())
      grid->takeSimulatorGrid();
  }
  const bool made = current().makeSystems();
  session.diagnostics.flush();
  if (!made)
    return false;
  simulatorModel = current().model;
  simulatorModel.tickNumerator = fine->input.module->timing.tickNumerator;
  simulatorModel.tickDenominator = fine->input.module->timing.tickDenominator;
  releaseCompilerMemory();
  if (!interrupts)
    interrupts.emplace();
  budget.emplace(semantics::Limits{static_cast<uint64_t>(maxStates), semantics::parseBytes(maxMemory).value_or(0),
                                   static_cast<unsigned>(std::min(jobs, MostJobs)),
                                   static_cast<uint64_t>(maxStateWords)});
  if (progressMode == "auto" ? isatty(STDERR_FILENO) != 0 : progressMode == "always")
    budget->onProgress = [this](const semantics::Progress &progress) { showProgress(progress); };
  return true;
}

bool Verification::refinesAfter(const rt::RunError &error) {
  return error.what() == std::string_view(InexactQuotient) && grid->refine();
}

const Module &Verification::specification() const {
  return *current().input.module;
}

semantics::Subject Verification::subject(rt::Index root) {
  Compiled &compiled = current();
  return {*compiled.input.module,
          session.sources,
          compiled.model,
          [&compiled]() -> const rt::Program & { return compiled.program(true); },
          root,
          std::get_if<sys::System>(&compiled.systems[root]),
          grid->grain};
}

const rt::Program &Verification::simulator() {
  return fine->program(false);
}

const sys::Obstacle *Verification::obstacle(rt::Index root) const {
  return std::get_if<sys::Obstacle>(&current().systems[root]);
}

const Term *Verification::termOf(rt::Index root) const {
  return roots.empty() ? specification().init : specification().processes[roots[root]].body;
}

void Verification::showProgress(const semantics::Progress &progress) {
  std::string stage = fmt::format("{} to expand, depth {}", progress.pending, progress.depth);
  if (progress.blocks != 0)
    stage = fmt::format("{} classes", progress.blocks);
  if (progress.solved)
    stage = fmt::format("solving, {:.0f}%", 100 * *progress.solved);
  std::fputs(fmt::format("\r{} states, {} transitions, {}, {}\033[K", progress.states, progress.transitions, stage,
                         semantics::spellBytes(budget->peakBytes()))
                 .c_str(),
             stderr);
  progressShown = true;
}

void Verification::clearProgress() {
  if (std::exchange(progressShown, false))
    std::fputs("\r\033[K", stderr);
}

} // namespace aptc
