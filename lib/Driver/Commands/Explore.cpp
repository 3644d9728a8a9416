#include "../Verification.h"
#include "aptc/Verify/Export.h"
#include "aptc/Verify/Report.h"

#include <algorithm>

namespace aptc {
namespace {

using Extent = verify::Exploration::Extent;

class Explore final : public Command {
public:
  void declare(CommandLine &line) override {
    verification.declareInput(line);
    line.option("--never", never, "ACTION", "Look for a step that holds this action, such as fail or put(d1,_)");
    line.option("--allow", allowed, "KIND", "Do not look for this kind of finding")
        .oneOf({"deadlock", "timelock", "zeno"});
    line.option("--depth", depth, "K", "Give no successors to states K transitions from the start").atLeast(0);
    line.flag("--exhaustive", options.exhaustive, "Go on after a finding");
    line.option("--trace-file", tracePath, "OUT", "Write the trace of the first finding, for a simulator's --replay");
    line.option("--aut", autPath, "OUT", "Write the state space in Aldebaran format; implies --exhaustive");
    line.option("--dot", dotPath, "OUT", "Write the state space for Graphviz; implies --exhaustive");
    line.option("--minimize,--minimise", minimization, "HOW", "Write the quotient under this bisimilarity")
        .oneOf({"strong", "branching"});
    line.flag("--untimed", untimed, "Write ticks as tau");
    line.option("--process", process, "NAME", "Start from this parameterless process instead of init");
    verification.declareLimits(line);
    line.flag("--whole-states", wholeStates, "Run the compiled code on every state, not once for each state of a part");
  }

  ExitCode run() override {
    options.keepGraph = !autPath.empty() || !dotPath.empty();
    if (!options.keepGraph && (untimed || !minimization.empty()))
      return fail(ExitCode::BadCommandLine, "--minimize and --untimed apply to what --aut or --dot writes");
    if (!verification.load(process.empty() ? std::vector<std::string>() : std::vector{process}) ||
        !verification.compile())
      return verification.session.finish();
    try {
      readOptions();
    } catch (const rt::ParseError &error) {
      return fail(ExitCode::BadCommandLine, fmt::format("--never: {}", error.what()));
    }
    // Opened first, so that a bad path does not cost a long search.
    const auto open = [](const std::string &path) {
      return path.empty() ? nullptr : std::make_unique<rt::OutputFile>(path);
    };
    aut = open(autPath);
    dot = open(dotPath);
    trace = open(tracePath);

    exploration = verify::explore(verification.program(), {}, options, *verification.budget);
    const bool graphMissing = options.keepGraph && !writeGraph();
    if (trace && !exploration.findings.empty()) {
      verify::writeTrace(model(), exploration.findings.front(), *trace);
      trace->commit();
    }
    verification.clearProgress();
    if (!printReport())
      return verification.session.finish();
    if (graphMissing)
      fail(ExitCode::Failure, "the state space is incomplete, so it was not written");
    return exitCode(graphMissing);
  }

private:
  [[nodiscard]] const rt::Model &model() const { return verification.program().model; }
  [[nodiscard]] bool finished() const {
    return exploration.extent == Extent::Complete || exploration.extent == Extent::Depth;
  }

  void readOptions() {
    for (const std::string &list : never)
      for (const std::string &text : rt::splitList(list))
        options.forbidden.push_back(rt::parseActionPattern(model(), text));
    if (depth)
      options.depth = *depth;
    options.findDeadlocks = std::ranges::count(allowed, "deadlock") == 0;
    options.findTimelocks = std::ranges::count(allowed, "timelock") == 0;
    options.findZenoCycles = std::ranges::count(allowed, "zeno") == 0;
    options.exhaustive |= options.keepGraph;
    options.splitNetworks = !wholeStates;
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
      verify::writeAut(graph, *aut);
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
    const auto reason = verify::reasonToGiveUp(
        [&] { exploration.graph = verify::minimize(exploration.graph, relation, *verification.budget); });
    if (reason) {
      exploration.extent = Extent::Limited;
      exploration.reason = *reason;
    }
    return !reason;
  }

  bool printReport() {
    std::string text = fmt::format("states: {}\ntransitions: {}\n", exploration.states, exploration.transitions);
    if (finished() && !minimization.empty())
      text += fmt::format("minimized: {} states, {} transitions\n", exploration.graph.stateCount(),
                          exploration.graph.edgeCount());
    text += verification.gridLine();
    for (const verify::Finding &finding : exploration.findings) {
      text += verify::describe(model(), finding);
      if (finding.kind == verify::FindingKind::Error)
        std::fputs(finding.explanation.c_str(), stderr);
    }
    if (exploration.extent == Extent::Complete)
      text += verify::describeUnreached(model(), exploration.reached) + hiddenActionNotes();
    text += verify::describeVerdict(options, exploration, verification.gridCaveat());
    if (autPath != "-" && dotPath != "-" && tracePath != "-")
      return verification.session.write("-", text);
    std::fputs(text.c_str(), stderr);
    return true;
  }

  /// "Never" is about steps as seen from outside, which may not be what was meant.
  [[nodiscard]] std::string hiddenActionNotes() const {
    if (std::ranges::count(exploration.findings, verify::FindingKind::Forbidden, &verify::Finding::kind) != 0)
      return "";
    std::string notes;
    for (const rt::ActionPattern &pattern : options.forbidden)
      if (pattern.required.empty() && exploration.reached.actions[pattern.action])
        notes += fmt::format("note: {} does happen, but only hidden, renamed or in a communication\n", pattern.text);
    return notes;
  }

  [[nodiscard]] ExitCode exitCode(bool graphMissing) const {
    if (exploration.extent == Extent::Limited && rt::interrupted())
      return ExitCode::Interrupted;
    const auto &findings = exploration.findings;
    if (graphMissing || (!findings.empty() && findings.front().kind == verify::FindingKind::Error))
      return ExitCode::Failure;
    if (!findings.empty())
      return ExitCode::Finding;
    return finished() ? ExitCode::Success : ExitCode::Failure;
  }

  Verification verification;
  std::vector<std::string> never;
  std::vector<std::string> allowed;
  std::optional<int64_t> depth;
  std::string autPath;
  std::string dotPath;
  std::string tracePath;
  std::string minimization;
  std::string process;
  bool untimed = false;
  bool wholeStates = false;

  verify::ExploreOptions options;
  verify::Exploration exploration;
  std::unique_ptr<rt::OutputFile> aut;
  std::unique_ptr<rt::OutputFile> dot;
  std::unique_ptr<rt::OutputFile> trace;
};

const RegisterCommand<Explore> registration({
    .name = "explore",
    .summary = "Search every behaviour for deadlocks, timelocks, zeno cycles and forbidden actions",
    .examples = "aptc explore examples/fischer.aptc --never violation --set Write=2 --trace-file bad.jsonl\n"
                "aptc explore examples/abp.aptc --untimed --minimize branching --dot abp.dot",
    .details = "Exits with 0 if nothing is found, 3 after a finding, and 4 if the search is inconclusive.",
});

} // namespace
} // namespace aptc
