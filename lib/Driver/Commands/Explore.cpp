#include "../LookUp.h"
#include "aptc/IR/Instants.h"
#include "aptc/IR/ShownActions.h"
#include "aptc/Verify/Export.h"

#include <algorithm>

namespace aptc {
namespace {

using Extent = verify::Exploration::Extent;

/// Whether a component keeps an instant or chooses a time. If none does, the grid cannot matter.
bool hasClocks(const sys::System &system) {
  const auto choosesTime = [](const sys::Edge &edge) {
    return std::ranges::any_of(edge.binders,
                               [](const Binder &binder) { return binder.variable->type->kind == TypeKind::Time; });
  };
  return std::ranges::any_of(system.locations, [&](const sys::Location &location) {
    return std::ranges::any_of(location.variables, holdsInstant, &Variable::type) ||
           std::ranges::any_of(location.edges, choosesTime);
  });
}

class Explore final : public Command {
public:
  void declare(CommandLine &line) override {
    verification.allowsLapses = true;
    verification.declareInput(line);
    line.option("--property", propertyNames, "NAME", "Decide this property (default: all of them)");
    line.option("--bound", boundNames, "MEASURE", "Find the least and the greatest value of this latency");
    line.flag("--fair", options.fair, "Assume that a choose which is taken forever takes each of its branches");
    line.option("--never", never, "ACTION", "Look for a step that holds this action, such as fail or put(d1,_)");
    line.option("--allow", allowed, "KIND", "Do not look for this kind of finding")
        .oneOf({"deadlock", "timelock", "zeno"});
    line.option("--method", wantedMethod, "HOW", "Search by zones, or with a state for each tick (default auto)")
        .oneOf({"auto", "zones", "ticks"});
    line.option("--report", format, "FORMAT", "Print the result as text or as one JSON object").oneOf({"text", "json"});
    line.option("--depth", depth, "K", "Give no successors to states K transitions from the start").atLeast(0);
    line.flag("--exhaustive", options.exhaustive, "Go on after a finding");
    line.option("--trace-file", tracePath, "OUT",
                "Write the first counterexample or worst run, for a simulator's --replay");
    line.option("--aut", autPath, "OUT", "Write the state space in Aldebaran format; implies --exhaustive");
    line.option("--aut-dialect", dialect, "TOOL", "Spell the labels of --aut for this tool (default mcrl2)")
        .oneOf({"mcrl2", "cadp"});
    line.option("--dot", dotPath, "OUT", "Write the state space for Graphviz; implies --exhaustive");
    line.option("--minimize,--minimise", minimization, "HOW", "Write the quotient under this bisimilarity")
        .oneOf({"strong", "branching"});
    line.flag("--untimed", untimed, "Write ticks as tau");
    line.option("--process", processes, "NAME", "Start from this parameterless process instead of init");
    verification.declareLimits(line);
    line.flag("--whole-states", options.wholeStates,
              "Run the tree engine on every state, not tables for each component");
  }

  ExitCode run() override {
    size_t points = 1;
    try {
      points = verification.planSweep();
    } catch (const rt::ParseError &error) {
      return fail(ExitCode::BadCommandLine, fmt::format("--set: {}", error.what()));
    }
    readFlags();
    if (const char *conflict = findConflict(points))
      return fail(ExitCode::BadCommandLine, conflict);
    ExitCode overall = ExitCode::Success;
    for (size_t index = 0; index < points; ++index) {
      const ExitCode code = runPoint(verification.selectPoint(index));
      if (code != ExitCode::Success && code != ExitCode::Finding && code != ExitCode::Failure)
        return code;
      overall = code == ExitCode::Success || overall == ExitCode::Finding ? overall : code;
    }
    return overall;
  }

private:
  void readFlags() {
    options.keepGraph = !autPath.empty() || !dotPath.empty();
    options.exhaustive |= options.keepGraph;
    if (depth)
      options.depth = *depth;
    options.findDeadlocks = std::ranges::count(allowed, "deadlock") == 0;
    options.findTimelocks = std::ranges::count(allowed, "timelock") == 0;
    options.findZenoCycles = std::ranges::count(allowed, "zeno") == 0;
    // A measure that is spelt out is named by its text.
    for (const std::string &name : boundNames)
      if (name.find('(') != std::string::npos)
        verification.session.options.extraMeasures.push_back(name);
  }

  [[nodiscard]] bool needsTicks() const { return options.keepGraph || options.depth || options.wholeStates; }

  [[nodiscard]] const char *findConflict(size_t points) const {
    if (!options.keepGraph && (untimed || !minimization.empty()))
      return "--minimize and --untimed apply to what --aut or --dot writes";
    if (!dialect.empty() && autPath.empty())
      return "--aut-dialect applies to what --aut writes";
    if (wantedMethod == "zones" && needsTicks())
      return "--aut, --dot, --depth and --whole-states need --method ticks";
    if (points > 1 && options.keepGraph)
      return "--aut and --dot write one state space, so --set must give each param one value";
    return processes.size() > 1 ? "--process may be given only once" : nullptr;
  }

  ExitCode runPoint(const verify::SweepPoint &point) {
    const bool resolutionGiven = !verification.session.options.resolution.empty();
    const bool triesZones = wantedMethod == "zones" || (wantedMethod == "auto" && !needsTicks() && !resolutionGiven);
    if (const std::optional<ExitCode> code = prepare(triesZones))
      return *code;
    // Opened first, so that a bad path does not cost a long search.
    if (point.index == 0)
      for (const auto &[file, path] :
           {std::pair(&aut, autPath), std::pair(&dot, dotPath), std::pair(&trace, tracePath)})
        *file = path.empty() ? nullptr : std::make_unique<rt::OutputFile>(path);

    noZones.reset();
    if (!triesZones || !searchWithZonesInMind()) {
      if (const std::optional<ExitCode> code = verification.grain ? prepare(false) : std::nullopt)
        return *code;
      method = verify::Method::Ticks;
      exploration = verify::exploreTicks(verification.subject(), options, budget());
    }
    const bool graphMissing = options.keepGraph && !writeGraph();
    if (trace && verify::writeTrace(verification.program().model, exploration, *trace))
      std::exchange(trace, nullptr)->commit();
    verification.clearProgress();
    if (!printReport(point))
      return verification.session.finish();
    if (graphMissing)
      fail(ExitCode::Failure, "the state space is incomplete, so it was not written");
    return exitCode(graphMissing);
  }

  /// Compiles the specification and looks up what the flags name in it. Returns an exit code after an error.
  std::optional<ExitCode> prepare(bool forZones) {
    if (!verification.load(processes) || (forZones && !verification.refineForDenseTime(processes)) ||
        !findQuestions() || !verification.compile())
      return verification.session.finish();
    options.forbidden.clear();
    try {
      for (const std::string &list : never)
        for (const std::string &text : rt::splitList(list))
          options.forbidden.push_back(parseForbidden(text));
    } catch (const rt::ParseError &error) {
      return fail(ExitCode::BadCommandLine, fmt::format("--never: {}", error.what()));
    }
    if (!options.forbidden.empty() && !std::exchange(warned, true))
      warnOfUnseenActions();
    return std::nullopt;
  }

  [[nodiscard]] rt::ActionPattern parseForbidden(const std::string &text) const {
    rt::ActionPattern pattern = rt::parseActionPattern(verification.program().model, text);
    int32_t first = 0;
    for (const Type *parameter : verification.specification().actions[pattern.action].parameters) {
      const int32_t end = first + static_cast<int32_t>(parameter->width);
      for (const auto &[offset, word] : pattern.required)
        if (offset >= first && offset < end && holdsInstant(parameter))
          throw rt::ParseError("a search does not know the time on the clock, so write _ for the instant in " +
                               rt::inQuotes(text));
      first = end;
    }
    return pattern;
  }

  void warnOfUnseenActions() {
    const std::vector<bool> shown = shownActions(verification.specification(), verification.termOf());
    for (const rt::ActionPattern &pattern : options.forbidden)
      if (const Action &action = verification.specification().actions[pattern.action]; !shown[pattern.action])
        verification.session.diagnostics.report(diag::NeverShown, action.loc, pattern.text, action.name);
    verification.session.diagnostics.flush();
  }

  bool findQuestions() {
    const Module &module = verification.specification();
    options.properties = lookUp(verification.session.diagnostics, "property", propertyNames, module.properties);
    // The properties of a file are about its `init`.
    if (propertyNames.empty() && processes.empty())
      for (const Property &property : module.properties)
        options.properties.push_back(&property);
    options.bounds = lookUp(verification.session.diagnostics, "measure", boundNames, module.measures);
    for (const Measure *measure : options.bounds)
      if (measure->kind != MeasureKind::Latency)
        verification.session.diagnostics.report(diag::BoundOfOtherMeasure, measure->loc, measure->name);
    return !verification.session.diagnostics.has(Severity::Usage);
  }

  /// Searches by zones, or by ticks where those are as exact and soon done. Returns false if a full search by ticks is
  /// called for.
  bool searchWithZonesInMind() {
    const verify::Subject subject = verification.subject();
    if (subject.system == nullptr) {
      noZones = *verification.obstacle();
      return false;
    }
    method = verify::Method::Ticks;
    if (wantedMethod == "auto" && !hasClocks(*subject.system)) {
      exploration = verify::exploreTicks(subject, options, budget());
      return true;
    }
    if (wantedMethod == "auto" && !verification.grain) {
      // A state costs a search by ticks far less than a zone costs, and its traces are the shortest.
      constexpr uint64_t FewStates = 4000;

      verify::Limits limits = budget().limits();
      limits.states = std::min(limits.states, FewStates);
      verify::Budget small(limits);
      exploration = verify::exploreTicks(subject, options, small);
      if (verify::isConclusive(exploration))
        return true;
      if (exploration.favoursTicks)
        return false;
    }
    auto result = verify::exploreZones(subject, options, verification.grain, budget());
    if (auto *obstacle = std::get_if<sys::Obstacle>(&result)) {
      noZones = std::move(*obstacle);
      return false;
    }
    method = verify::Method::Zones;
    exploration = std::get<verify::Exploration>(std::move(result));
    return true;
  }

  verify::Budget &budget() { return *verification.budget; }
  [[nodiscard]] bool finished() const {
    return exploration.extent == Extent::Complete || exploration.extent == Extent::Depth;
  }

  bool writeGraph() {
    if (!finished())
      return false;
    verify::Lts &graph = exploration.graph;
    if (untimed)
      graph.hideTicks();
    if (!minimization.empty() && !minimize())
      return false;
    if (aut) {
      verify::writeAut(graph, dialect == "cadp" ? verify::AutDialect::Cadp : verify::AutDialect::Mcrl2, *aut);
      aut->commit();
    }
    if (dot) {
      verify::writeDot(graph, *dot);
      dot->commit();
    }
    return true;
  }

  bool minimize() {
    const auto relation = minimization == "strong" ? verify::Bisimilarity::Strong : verify::Bisimilarity::Branching;
    const auto reason =
        verify::reasonToGiveUp([&] { exploration.graph = verify::minimize(exploration.graph, relation, budget()); });
    if (reason) {
      exploration.extent = Extent::Limited;
      exploration.reason = *reason;
    }
    return !reason;
  }

  [[nodiscard]] const verify::Finding *runTimeError() const {
    const auto found = std::ranges::find(exploration.findings, verify::FindingKind::Error, &verify::Finding::kind);
    return found == exploration.findings.end() ? nullptr : &*found;
  }

  bool printReport(const verify::SweepPoint &point) {
    const verify::Subject subject = verification.subject();
    verify::Report report{subject, options, exploration, method, noZones};
    report.minimized = finished() && !minimization.empty();
    if (!verification.grain) {
      report.exact = verification.isExact();
      report.gridLine = verification.gridLine();
      report.caveat = verification.gridCaveat();
    }
    if (const verify::Finding *error = runTimeError())
      std::fputs(error->run.explanation.c_str(), stderr);
    const std::string text = format == "json"  ? verify::describeAsJson(report, point)
                             : point.count > 1 ? verify::describeInOneLine(report, point)
                                               : verify::describe(report);
    if (autPath != "-" && dotPath != "-" && tracePath != "-")
      return verification.session.write("-", text);
    std::fputs(text.c_str(), stderr);
    return true;
  }

  [[nodiscard]] ExitCode exitCode(bool graphMissing) const {
    if (!verify::isConclusive(exploration) && rt::interrupted())
      return ExitCode::Interrupted;
    if (graphMissing || runTimeError() != nullptr)
      return ExitCode::Failure;
    if (verify::foundSomething(exploration))
      return ExitCode::Finding;
    return verify::isConclusive(exploration) ? ExitCode::Success : ExitCode::Failure;
  }

  Verification verification;
  std::vector<std::string> propertyNames;
  std::vector<std::string> boundNames;
  std::vector<std::string> never;
  std::vector<std::string> allowed;
  std::vector<std::string> processes;
  std::string wantedMethod = "auto";
  std::string format = "text";
  std::optional<int64_t> depth;
  std::string autPath;
  std::string dialect;
  std::string dotPath;
  std::string tracePath;
  std::string minimization;
  bool untimed = false;
  bool warned = false;

  verify::ExploreOptions options;
  std::unique_ptr<rt::OutputFile> aut;
  std::unique_ptr<rt::OutputFile> dot;
  std::unique_ptr<rt::OutputFile> trace; ///< Null once it is written.

  // Of the last search.
  verify::Exploration exploration;
  verify::Method method = verify::Method::Ticks;
  std::optional<sys::Obstacle> noZones;
};

const RegisterCommand<Explore> exploreEntry({
    .name = "explore",
    .summary = "Search every behaviour: decide properties, bound latencies, and find deadlocks and timelocks",
    .examples = "aptc explore examples/fischer_dense.aptc --set Write=10.001 --trace-file bad.jsonl\n"
                "aptc explore examples/pacemaker.aptc --bound gap\n"
                "aptc explore examples/fischer_dense.aptc --set Pause=8..12\n"
                "aptc explore examples/abp.aptc --untimed --minimize branching --dot abp.dot",
    .details = "Exits with 0 if nothing is found, 3 after a finding or if a property fails, and 4 if the search is "
               "inconclusive.",
});

} // namespace
} // namespace aptc
