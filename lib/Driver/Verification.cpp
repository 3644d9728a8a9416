#include "Verification.h"

#include "aptc/Runtime/Values.h"
#include "aptc/Support/NearMiss.h"

#include <numeric>

#include <link.h>
#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

namespace aptc {
namespace {

constexpr int64_t MostJobs = 256;

std::string spellTick(const Timing &timing) {
  return rt::spellTime(rt::Tick{timing.tickNumerator, timing.tickDenominator}, 1);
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

bool Verification::load(const std::vector<std::string> &processes) {
  if (!maxMemory.empty() && !verify::parseBytes(maxMemory)) {
    session.diagnostics.report(diag::BadMemoryLimit, {}, maxMemory);
    return false;
  }
  session.options.requireInit = processes.empty();
  session.options.coarsestGrid = true;
  if (!loadOnce(processes))
    return false;
  if (module->timing.discrete || module->timing.resolutionDeclared)
    return true;
  FrontendOptions &options = session.options;
  if (!survey.integrates && survey.commonTicks != 0)
    options.gridSpan = survey.commonTicks / std::gcd(survey.commonTicks, module->timing.tickDenominator);
  // A point between any two at which something changes tells "before 1" from "until 0", and lies in (0, 1).
  if (survey.openBounds || survey.integrates)
    options.gridSubdivision = 2;
  return (options.gridSpan == 1 && options.gridSubdivision == 1) || loadOnce(processes);
}

bool Verification::loadOnce(const std::vector<std::string> &processes) {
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
  loaded = compileInMemory(session, *module, {.roots = roots, .stepLoop = false});
  session.diagnostics.flush();
  if (!loaded)
    return false;
  releaseCompilerMemory();
  interrupts.emplace();
  budget.emplace(verify::Limits{static_cast<uint64_t>(maxStates), verify::parseBytes(maxMemory).value_or(0),
                                static_cast<unsigned>(std::min(jobs, MostJobs)), static_cast<uint64_t>(maxStateWords)});
  if (progressMode == "auto" ? isatty(STDERR_FILENO) != 0 : progressMode == "always")
    budget->onProgress = [this](const verify::Progress &progress) { showProgress(progress); };
  return true;
}

bool Verification::gridIsExact() const {
  return module->timing.discrete || module->timing.resolutionDeclared || !survey.integrates;
}

std::string Verification::gridLine() const {
  if (module->timing.discrete)
    return "";
  const char *origin = "exact for this specification";
  if (module->timing.resolutionDeclared)
    origin = "as declared";
  else if (!gridIsExact())
    origin = "times between its points are not searched; --resolution sets another";
  return fmt::format("grid: {} ({})\n", spellTick(module->timing), origin);
}

std::string Verification::gridCaveat() const {
  const bool matters = !module->timing.discrete && survey.integrates;
  return matters ? fmt::format(" on the grid of {}", spellTick(module->timing)) : "";
}

void Verification::showProgress(const verify::Progress &progress) {
  const std::string stage = progress.blocks != 0
                                ? fmt::format("{} classes", progress.blocks)
                                : fmt::format("{} to expand, depth {}", progress.pending, progress.depth);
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
