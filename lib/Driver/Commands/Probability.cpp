#include "../LookUp.h"
#include "aptc/Probability/Report.h"
#include "aptc/Runtime/Outcome.h"

#include <charconv>

namespace aptc {
namespace {

class Probability final : public Command {
public:
  void declare(CommandLine &line) override {
    verification.declareInput(line);
    line.option("--property", propertyNames, "NAME", "Solve this property (default: each never and eventually)");
    line.option("--error", tolerance, "E", "The greatest relative error of any figure (default 1e-6)");
    line.option("--report", format, "FORMAT", "Print the result as text or as one JSON object").oneOf({"text", "json"});
    line.option("--adversary", adversaryPath, "OUT", "Write the worst adversary, for a simulator's --adversary");
    line.flag("--best", best, "Write the best adversary instead");
    verification.declareLimits(line);
    verification.declareWholeStates(line, options.wholeStates);
  }

  ExitCode run() override {
    const size_t points = verification.planSweep();
    if (points == 0)
      return verification.session.finish();
    if (!readTolerance())
      return fail(ExitCode::BadCommandLine,
                  fmt::format("--error needs a number from 1e-12 to 0.1, not {}", rt::inQuotes(tolerance)));
    if (best && adversaryPath.empty())
      return fail(ExitCode::BadCommandLine, "--best applies to what --adversary writes");
    if (points > 1 && !adversaryPath.empty())
      return fail(ExitCode::BadCommandLine,
                  "--adversary writes one adversary, so --set must give each param one value");
    ExitCode overall = ExitCode::Success;
    for (size_t index = 0; index < points; ++index) {
      const ExitCode code = runPoint(verification.selectPoint(index));
      if (code != ExitCode::Success && code != ExitCode::Failure)
        return code;
      overall = code == ExitCode::Success ? overall : code;
    }
    return overall;
  }

private:
  bool readTolerance() {
    double value = 0;
    const char *const end = tolerance.data() + tolerance.size();
    const bool isNumber = std::from_chars(tolerance.data(), end, value).ptr == end;
    options.tolerance = value;
    return isNumber && value >= 1e-12 && value <= 0.1;
  }

  ExitCode runPoint(const verify::SweepPoint &point) {
    if (!verification.load({}))
      return session.finish();
    while (true) {
      try {
        return solvePoint(point);
      } catch (const rt::RunError &error) {
        if (verification.refinesAfter(error))
          continue;
        verification.clearProgress();
        fmt::print(stderr, "{}note: some run gets there; aptc explore shows how\n", rt::describe(error));
        return ExitCode::Failure;
      }
    }
  }

  ExitCode solvePoint(const verify::SweepPoint &point) {
    if (!verification.prepare(semantics::TimeDomain::Grid) || !findProperties(point.index == 0))
      return session.finish();
    if (!adversaryPath.empty() && properties.size() > 1)
      return fail(ExitCode::BadCommandLine, "--adversary is for one property; choose it with --property");
    session.diagnostics.flush();
    // Opened first, so that a bad path does not cost a long search.
    std::optional<rt::OutputFile> adversaryFile;
    if (!adversaryPath.empty())
      adversaryFile.emplace(adversaryPath);
    try {
      std::vector<probability::Answer> answers;
      for (const Property *property : properties)
        answers.push_back(probability::solve(verification.subject(), *property, options, *verification.budget));
      verification.clearProgress();
      // Such a draw makes the grid so fine that a limit may come before the draw does.
      if (const Variable *drawn = verification.survey.unboundedDraw;
          drawn && !answers.back().solution && !rt::interrupted())
        throw probability::UnlistedDraw{drawn->loc, drawn->name};
      if (!printReport(answers, point))
        return session.finish();
      if (probability::isConclusive(answers) && (!adversaryFile || writeAdversary(answers[0], *adversaryFile)))
        return ExitCode::Success;
      return rt::interrupted() ? ExitCode::Interrupted : ExitCode::Failure;
    } catch (const probability::UnlistedDraw &draw) {
      verification.clearProgress();
      refuse(draw);
      return session.finish();
    }
  }

  void refuse(const probability::UnlistedDraw &draw) {
    session.diagnostics.report(diag::UnlistedDraw, draw.loc, draw.variable).note(diag::EstimateByRuns, {});
  }

  bool findProperties(bool warns) {
    const std::vector<Property> &all = verification.specification().properties;
    properties = lookUp(session.diagnostics, "property", propertyNames, all);
    for (const Property *property : properties)
      if (property->kind == PropertyKind::LeadsTo)
        session.diagnostics.report(diag::LeadsToAsked, property->loc, property->name);
    for (const Property &property : std::span(all).first(propertyNames.empty() ? all.size() : 0)) {
      if (property.kind != PropertyKind::LeadsTo)
        properties.push_back(&property);
      else if (warns)
        session.diagnostics.report(diag::LeadsToSkipped, property.loc, property.name);
    }
    if (properties.empty() && !session.diagnostics.has(Severity::Usage)) {
      // A property would be of no use if such a draw stands in the way.
      if (const Variable *drawn = verification.survey.unboundedDraw)
        refuse({drawn->loc, drawn->name});
      else
        session.diagnostics.report(diag::NothingToSolve, {});
    }
    return !properties.empty() && !session.diagnostics.has(Severity::Usage);
  }

  bool printReport(std::span<const probability::Answer> answers, const verify::SweepPoint &point) {
    const semantics::Subject subject = verification.subject();
    const probability::Report report{subject, answers, options.tolerance, verification.grid->isExact(),
                                     verification.grid->line()};
    const std::string text = format == "json"  ? probability::describeAsJson(report, point)
                             : point.count > 1 ? probability::describeInOneLine(report, point)
                                               : probability::describe(report);
    if (adversaryPath != "-")
      return session.write("-", text);
    std::fputs(text.c_str(), stderr);
    return true;
  }

  /// Returns false after reporting why it cannot.
  bool writeAdversary(const probability::Answer &answer, rt::OutputFile &file) {
    // A simulator keeps its params, so it has other states than the search had.
    Input input = session.tryToLoad({});
    const std::unique_ptr<LoadedProgram> loaded =
        input ? compileInMemory(session, input, {.stepLoop = false}) : nullptr;
    if (!loaded) {
      fail(ExitCode::Failure, "the adversary was not written: no simulator can be built with these flags");
      return false;
    }
    const rt::Model &model = loaded->program().model;
    rt::Adversary adversary;
    const std::optional<std::string> reason = semantics::reasonToGiveUp([&] {
      semantics::Simulated simulated{loaded->program()};
      try {
        simulated.params = rt::resolveParams(loaded->program(), session.settings);
        simulated.stride = rt::parseTime(model, rt::spellTime(verification.subject().model, 1));
      } catch (const rt::ParseError &error) {
        throw semantics::Inconclusive(
            fmt::format("a simulator cannot have these params and this grid: {}", error.what()));
      }
      adversary = probability::findAdversary(verification.subject(), simulated, answer,
                                             best ? probability::Aim::Best : probability::Aim::Worst, options,
                                             *verification.budget);
    });
    verification.clearProgress();
    if (reason) {
      fail(ExitCode::Failure, "the adversary was not written: " + *reason);
      return false;
    }
    rt::writeAdversary(model, adversary, file);
    file.commit();
    fmt::print(stderr, "wrote the adversary with {}\n", adversary.aim);
    return true;
  }

  Verification verification;
  Session &session = verification.session;
  std::vector<std::string> propertyNames;
  std::string tolerance = "1e-6";
  std::string format = "text";
  std::string adversaryPath;
  bool best = false;

  probability::SolveOptions options;
  std::vector<const Property *> properties;
};

const RegisterCommand<Probability> probabilityEntry({
    .name = "probability",
    .summary = "Solve the least and the greatest probability of each property, over every schedule",
    .examples = "aptc probability examples/brp.aptc\n"
                "aptc probability examples/firewire.aptc --adversary worst.jsonl\n"
                "aptc probability examples/firewire.aptc --set Deadline=1000..10000:500 --report json | aptc view - -o "
                "odds.html",
    .details =
        "Exits with 0 once every property is solved, whatever its probability, and with 4 if one is inconclusive.",
});

} // namespace
} // namespace aptc
