#include "Verification.h"

#include "Pipeline.h"
#include "aptc/Runtime/Values.h"
#include "aptc/Support/NearMiss.h"
#include "aptc/System/Build.h"

#include <numeric>

#include <link.h>
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

namespace aptc {
namespace {

constexpr int64_t MostJobs = 256;
constexpr size_t MostSearchesInSweep = 100'000;
/// In dense time. It leaves room for the few ticks that stand for strictness, and for the times of a counterexample.
constexpr int64_t TicksInGrain = 1000;
/// A specification whose constants need a finer grid than this is searched on that grid, and not in dense time.
constexpr int64_t FinestGrainsInUnit = 1'000'000'000;

std::string spellTick(const Timing &timing) {
  return rt::spellTime(rt::Tick{timing.tickNumerator, timing.tickDenominator}, 1);
}

/// The greatest whole number of units that the grid may count from, and at least 1.
int64_t commonUnits(const verify::Survey &survey, const Timing &timing) {
  return std::max<int64_t>(survey.commonTicks / std::gcd(survey.commonTicks, timing.tickDenominator), 1);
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

struct Verification::Compiled {
  Compiled(Session &session, Module &module, const std::vector<ProcessId> &roots)
      : options{.roots = roots, .stepLoop = false}, pipeline(session, module, options) {}

  CompileOptions options;
  Pipeline pipeline; ///< It owns the linear form, which the systems refer to.
  std::vector<std::variant<sys::System, sys::Obstacle>> systems;
  std::unique_ptr<codegen::LoadedObject> object;
  std::unique_ptr<rt::Program> program;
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

size_t Verification::planSweep() {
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
  if (!maxMemory.empty() && !verify::parseBytes(maxMemory)) {
    session.diagnostics.report(diag::BadMemoryLimit, {}, maxMemory);
    return false;
  }
  session.options.requireInit = processes.empty();
  session.options.coarsestGrid = true;
  session.options.gridSpan = session.options.gridSubdivision = 1;
  grain.reset();
  if (!loadOnce(processes))
    return false;
  if (module->timing.discrete || module->timing.resolutionDeclared)
    return true;
  FrontendOptions &options = session.options;
  if (!survey.integrates)
    options.gridSpan = commonUnits(survey, module->timing);
  // A point between any two at which something changes tells "before 1" from "until 0", and lies in (0, 1).
  if (survey.openBounds || survey.integrates)
    options.gridSubdivision = 2;
  return (options.gridSpan == 1 && options.gridSubdivision == 1) || loadOnce(processes);
}

bool Verification::refineForDenseTime(const std::vector<std::string> &processes) {
  const Timing halved = module->timing;
  if (halved.discrete || halved.resolutionDeclared || !survey.integrates || halved.tickDenominator > FinestGrainsInUnit)
    return true;
  FrontendOptions &options = session.options;
  options.gridSpan = commonUnits(survey, halved);
  options.gridSubdivision = TicksInGrain;
  if (!loadOnce(processes))
    return false;
  // Where a time is rounded at run time, the front end keeps the simulator's grid whatever it is asked.
  const Timing &fine = module->timing;
  if (Wide{fine.tickNumerator} * halved.tickDenominator != Wide{halved.tickNumerator} * fine.tickDenominator ||
      options.gridSpan * 2 == TicksInGrain)
    grain = TicksInGrain;
  return true;
}

bool Verification::loadOnce(const std::vector<std::string> &processes) {
  compiled.reset();
  module = session.load();
  if (!module)
    return false;
  roots.clear();
  for (const std::string &name : processes)
    if (const auto process = findProcess(name))
      roots.push_back(*process);
  if (roots.size() != processes.size())
    return false;
  survey = verify::survey(*module, roots);
  return true;
}

std::optional<ProcessId> Verification::findProcess(const std::string &name) {
  NearMissFinder corrector(name);
  for (ProcessId id = 0; id < module->processes.size(); ++id) {
    const Process &process = module->processes[id];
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

bool Verification::compile() {
  compiled = std::make_unique<Compiled>(session, *module, roots);
  // Building a system may compose relabelings, which the compiled model must know if it is to explain a state.
  linear::LinearForm *const form = compiled->pipeline.linearForm();
  compiled->systems.reserve(roots.size());
  for (size_t root = 0; form && root < std::max<size_t>(roots.size(), 1); ++root)
    compiled->systems.push_back(sys::buildSystem(*form, {.root = root, .lapses = allowsLapses}));
  const std::optional<ObjectFile> object = form ? compiled->pipeline.object() : std::nullopt;
  session.diagnostics.flush();
  if (!object)
    return false;
  compiled->object = std::make_unique<codegen::LoadedObject>(object->files, compiled->options.symbol);
  compiled->program = std::make_unique<rt::Program>(compiled->object->program());
  releaseCompilerMemory();
  if (!interrupts)
    interrupts.emplace();
  budget.emplace(verify::Limits{static_cast<uint64_t>(maxStates), verify::parseBytes(maxMemory).value_or(0),
                                static_cast<unsigned>(std::min(jobs, MostJobs)), static_cast<uint64_t>(maxStateWords)});
  if (progressMode == "auto" ? isatty(STDERR_FILENO) != 0 : progressMode == "always")
    budget->onProgress = [this](const verify::Progress &progress) { showProgress(progress); };
  return true;
}

const rt::Program &Verification::program() const {
  return *compiled->program;
}

verify::Subject Verification::subject(rt::Index root) const {
  return {*module, session.sources, program(), root, std::get_if<sys::System>(&compiled->systems[root])};
}

const sys::Obstacle *Verification::obstacle(rt::Index root) const {
  return std::get_if<sys::Obstacle>(&compiled->systems[root]);
}

const Term *Verification::termOf(rt::Index root) const {
  return roots.empty() ? module->init : module->processes[roots[root]].body;
}

bool Verification::isExact() const {
  const bool declared = module->timing.resolutionDeclared && session.options.resolution.empty();
  return module->timing.discrete || declared || !survey.integrates;
}

std::string Verification::gridLine() const {
  if (module->timing.discrete)
    return "";
  const char *origin = "exact for this specification";
  if (module->timing.resolutionDeclared)
    origin = "as declared";
  else if (survey.integrates)
    origin = "times between its points are not searched; --resolution sets another";
  return fmt::format("grid: {} ({})\n", spellTick(module->timing), origin);
}

std::string Verification::gridCaveat() const {
  const bool matters = !module->timing.discrete && survey.integrates;
  return matters ? fmt::format(" on the grid of {}", spellTick(module->timing)) : "";
}

void Verification::showProgress(const verify::Progress &progress) {
  std::string stage = fmt::format("{} to expand, depth {}", progress.pending, progress.depth);
  if (progress.blocks != 0)
    stage = fmt::format("{} classes", progress.blocks);
  if (progress.solved)
    stage = fmt::format("solving, {:.0f}%", 100 * *progress.solved);
  std::fputs(fmt::format("\r{} states, {} transitions, {}, {}\033[K", progress.states, progress.transitions, stage,
                         verify::spellBytes(budget->peakBytes()))
                 .c_str(),
             stderr);
  progressShown = true;
}

void Verification::clearProgress() {
  if (std::exchange(progressShown, false))
    std::fputs("\r\033[K", stderr);
}

} // namespace aptc
