#include "../Verification.h"
#include "aptc/Runtime/Outcome.h"
#include "aptc/Verify/Report.h"

namespace aptc {
namespace {

class Equiv final : public Command {
public:
  void declare(CommandLine &line) override {
    verification.declareInput(line);
    line.option("P", names[0], "P", "A process without parameters").required();
    line.option("Q", names[1], "Q", "Another").required();
    line.flag("--branching", branching, "Abstract from silent steps: rooted branching bisimilarity");
    line.flag("--untimed", untimed, "Read ticks as tau");
    line.option("--equivalence", equivalence, "NAME", "Which of the paper's bisimilarities to decide (default step)")
        .oneOf({"step", "pomset", "hp", "hhp"});
    verification.declareLimits(line);
  }

  ExitCode run() override {
    if (!verification.load({names[0], names[1]}) || !isDecidable())
      return verification.session.finish();
    ExitCode code = ExitCode::Failure;
    do {
      if (!verification.prepare(semantics::TimeDomain::Grid))
        return verification.session.finish();
      report = verification.grid->line();
      error.reset();
      if (const auto reason = semantics::reasonToGiveUp([&] { code = decide(); })) {
        report += fmt::format("verdict: inconclusive: {}\n", *reason);
        code = rt::interrupted() ? ExitCode::Interrupted : ExitCode::Failure;
      }
    } while (error && verification.refinesAfter(*error));
    verification.clearProgress();
    if (error)
      std::fputs(rt::describe(*error).c_str(), stderr);
    return verification.session.write("-", report) ? code : verification.session.finish();
  }

private:
  /// The paper's axioms are sound and complete for step, pomset and hp bisimilarity alike, and without parallel
  /// operators for hhp too. Only there does deciding the first decide the others.
  bool isDecidable() {
    const semantics::Survey &survey = verification.survey;
    Diagnostics &diagnostics = verification.session.diagnostics;
    if (equivalence == "hhp" && survey.parallel)
      diagnostics.report(diag::HereditaryWithParallel, survey.parallel->loc);
    else if (equivalence != "step" && survey.interleaving)
      diagnostics.report(diag::EquivalenceBeyondPaper, survey.interleaving->loc, equivalence,
                         survey.interleaving->kind == TermKind::Par ? "par" : "|||");
    return !diagnostics.hasErrors();
  }

  ExitCode decide() {
    verify::Lts both = stateSpaceOf(0);
    semantics::StateId right = 0;
    {
      const verify::Lts second = stateSpaceOf(1);
      verification.budget->admit(second.bytes());
      right = both.append(second);
    }
    if (untimed)
      both.hideTicks();
    const auto relation = branching ? verify::Bisimilarity::Branching : verify::Bisimilarity::Strong;
    const auto difference = verify::compare(both, 0, right, relation, *verification.budget);
    if (difference)
      report += verify::describe(verification.subject().model, both, *difference, names, !untimed);
    if (verification.survey.chance)
      report += "note: odds are ignored; each branch with a positive weight counts as a silent step\n";
    report += fmt::format("verdict: {} and {} are {} under {} {} {} bisimilarity{}\n", names[0], names[1],
                          difference ? "different" : "equivalent", untimed ? "untimed" : "timed",
                          branching ? "rooted branching" : "strong", equivalence, verification.grid->caveat());
    return difference ? ExitCode::Finding : ExitCode::Success;
  }

  verify::Lts stateSpaceOf(rt::Index root) {
    const verify::ExploreOptions options{
        .findTimelocks = false, .findDeadlocks = false, .findZenoCycles = false, .exhaustive = true, .keepGraph = true};
    verify::Exploration exploration = verify::exploreTicks(verification.subject(root), options, *verification.budget);
    if (!exploration.findings.empty()) {
      error = exploration.findings.front().error;
      report += verify::describe(verification.reportModel(), exploration.findings.front());
      throw semantics::Inconclusive(names[root] + " runs into an error");
    }
    if (exploration.extent != verify::Exploration::Extent::Complete)
      throw semantics::Inconclusive(fmt::format("in {}, {}", names[root], exploration.reason));
    report += fmt::format("{}: {} states, {} transitions\n", names[root], exploration.states, exploration.transitions);
    return std::move(exploration.graph);
  }

  Verification verification;
  std::array<std::string, 2> names;
  std::string equivalence = "step";
  bool branching = false;
  bool untimed = false;
  std::string report;
  std::optional<rt::RunError> error;
};

const RegisterCommand<Equiv> equivEntry({
    .name = "equiv",
    .summary = "Decide whether two processes are bisimilar",
    .examples = "aptc equiv examples/abp.aptc System Buffer --branching --untimed\n"
                "aptc equiv examples/abp_paper.aptc System Claimed --equivalence pomset",
    .details = "Exits with 0 if they are equivalent, 3 if they differ, and 4 if the comparison is inconclusive.",
});

} // namespace
} // namespace aptc
