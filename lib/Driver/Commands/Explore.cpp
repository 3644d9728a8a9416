#include "../LookUp.h"
#include "aptc/IR/Instants.h"
#include "aptc/IR/ShownActions.h"
#include "aptc/Verify/Export.h"
#include "aptc/Verify/Replay.h"

#include <algorithm>

namespace aptc {
namespace {

using Extent = verify::Exploration::Extent;
using semantics::TimeDomain;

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
    verification.declareWholeStates(line, options.wholeStates);
  }

  ExitCode run() override {
    const size_t points = verification.planSweep();
    if (points == 0)
      return verification.session.finish();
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
    if (!verification.load(processes) || !prepare(triesZones ? TimeDomain::Dense : TimeDomain::Grid))
      return verification.session.finish();
    // Opened first, so that a bad path does not cost a long search.
    if (point.index == 0)
      for (const auto &[file, path] :
           {std::pair(&aut, autPath), std::pair(&dot, dotPath), std::pair(&trace, tracePath)})
        *file = path.empty() ? nullptr : std::make_unique<rt::OutputFile>(path);

    if (!search(triesZones))
      return verification.session.finish();
    const bool graphMissing = options.keepGraph && !writeGraph();
    const semantics::Subject subject = verification.subject();
    const verify::Report report = reportOn(subject);
    // If the simulator cannot be had, that must not cost the verdict.
    semantics::reasonToGiveUp([&] {
      verify::replayRuns(report, exploration, [&]() -> const rt::Program & { return verification.simulator(); });
    });
    if (trace && verify::writeTrace(report.model, exploration, *trace))
      std::exchange(trace, nullptr)->commit();
    verification.clearProgress();
    if (!print(report, point))
      return verification.session.finish();
    if (graphMissing)
      fail(ExitCode::Failure, "the state space is incomplete, so it was not written");
    return exitCode(graphMissing);
  }

  /// Searches on finer grids until no error is the grid's. Returns false after reporting an error.
  bool search(bool triesZones) {
    noZones.reset();
    clockless = false;
    while (true) {
      try {
        if (triesZones && !searchWithZonesInMind()) {
          triesZones = false;
          if (!prepare(TimeDomain::Grid))
            return false;
        }
        if (!triesZones) {
          method = verify::Method::Ticks;
          exploration = verify::exploreTicks(verification.subject(), options, budget());
        }
        if (const verify::Finding *failure = runTimeError(); !failure || !verification.refinesAfter(*failure->error))
          return true;
      } catch (const verify::RunTooFine &) {
        verification.grid->takeSimulatorGrid();
      }
      if (!prepare(triesZones ? TimeDomain::Dense : TimeDomain::Grid))
        return false;
    }
  }

  /// Readies the specification and looks up what the flags name in it. Returns false after reporting an error.
  bool prepare(TimeDomain domain) {
    if (!verification.prepare(domain) || !findQuestions())
      return false;
    options.forbidden.clear();
    try {
      for (const std::string &list : never)
        for (const std::string &text : rt::splitList(list))
          options.forbidden.push_back(parseForbidden(text));
    } catch (const rt::ParseError &error) {
      verification.session.diagnostics.report(diag::BadForbiddenAction, {}, error.what());
      return false;
    }
    if (!options.forbidden.empty() && !std::exchange(warned, true))
      warnOfUnseenActions();
    return true;
  }

  [[nodiscard]] verify::ForbiddenAction parseForbidden(const std::string &text) {
    const semantics::Subject subject = verification.subject();
    const rt::ActionPattern parsed = rt::parseActionPattern(subject.model, text);
    if (std::cmp_greater_equal(parsed.action, subject.module.actions.size()))
      throw rt::ParseError("there is no action " + rt::inQuotes(text));
    verify::ForbiddenAction forbidden{parsed.text, {static_cast<ActionId>(parsed.action)}};
    auto required = parsed.required.begin();
    int32_t end = 0;
    for (const Type *parameter : subject.module.actions[parsed.action].parameters) {
      Value words;
      for (end += static_cast<int32_t>(parameter->width); required != parsed.required.end() && required->first < end;)
        words.push_back((required++)->second);
      if (!words.empty() && holdsInstant(parameter))
        throw rt::ParseError("a search does not know the time on the clock, so write _ for the instant in " +
                             rt::inQuotes(text));
      forbidden.pattern.arguments.push_back(words.empty() ? nullptr : constant(subject.module, parameter, words));
    }
    return forbidden;
  }

  void warnOfUnseenActions() {
    const std::vector<bool> shown = shownActions(verification.specification(), verification.termOf());
    for (const auto &[text, pattern] : options.forbidden)
      if (const Action &action = verification.specification().actions[pattern.action]; !shown[pattern.action])
        verification.session.diagnostics.report(diag::NeverShown, action.loc, text, action.name);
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
    const semantics::Subject subject = verification.subject();
    if (subject.system == nullptr) {
      noZones = *verification.obstacle();
      return false;
    }
    method = verify::Method::Ticks;
    clockless = wantedMethod == "auto" && !hasClocks(*subject.system);
    if (clockless)
      return false;
    if (wantedMethod == "auto" && verification.grid->domain == TimeDomain::Grid) {
      // A state costs a search by ticks far less than a zone costs, and its traces are the shortest.
      constexpr uint64_t FewStates = 4000;

      semantics::Limits limits = budget().limits();
      limits.states = std::min(limits.states, FewStates);
      semantics::Budget small(limits);
      exploration = verify::exploreTicks(subject, options, small);
      if (verify::isConclusive(exploration))
        return true;
      if (exploration.favoursTicks)
        return false;
    }
    auto result = verify::exploreZones(subject, options, verification.grid->domain, budget());
    if (auto *obstacle = std::get_if<sys::Obstacle>(&result)) {
      noZones = std::move(*obstacle);
      return false;
    }
    method = verify::Method::Zones;
    exploration = std::get<verify::Exploration>(std::move(result));
    return true;
  }

  semantics::Budget &budget() { return *verification.budget; }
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
        semantics::reasonToGiveUp([&] { exploration.graph = verify::minimize(exploration.graph, relation, budget()); });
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

  [[nodiscard]] verify::Report reportOn(const semantics::Subject &subject) const {
    verify::Report report{subject, verification.reportModel(), options, exploration, method, noZones};
    report.minimized = finished() && !minimization.empty();
    // Where nothing is timed, any grid tells all that dense time would.
    const SearchGrid &grid = *verification.grid;
    if (grid.domain == TimeDomain::Grid && !(clockless && !grid.isExact())) {
      report.exact = grid.isExact();
      report.gridLine = grid.line();
      report.caveat = grid.caveat();
    }
    return report;
  }

  bool print(const verify::Report &report, const verify::SweepPoint &point) {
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
  bool clockless = false;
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
