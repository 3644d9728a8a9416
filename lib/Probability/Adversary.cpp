// A simulator runs on the tree engine, so the problem is solved again on the very states that it will meet there.

#include "Analysis.h"

#include "aptc/Probability/Report.h"

#include <fmt/core.h>
#include <llvm/ADT/DenseSet.h>

namespace aptc::probability {
namespace {

/// Turns the decisions for groups into rules for their states, as far as a run under those decisions can get.
class RuleWriter {
public:
  RuleWriter(const Analysis &analysis, const Goal &goal, const rt::Model &model, rt::Adversary &adversary,
             Budget &budget)
      : analysis(analysis), unfolding(analysis.unfolding), mdp(unfolding.mdp), groups(*analysis.groups),
        quotient(*analysis.quotient), goal(goal), model(model), adversary(adversary), budget(budget),
        reached(quotient.firstDelay()) {}

  void run() {
    for (reach(quotient.start); !pending.empty();) {
      const StateId node = pending.back();
      pending.pop_back();
      for (const Optimum::Decision &decision :
           std::ranges::equal_range(analysis.decisions, node, {}, &Optimum::Decision::node)) {
        if (quotient.origins[decision.choice] != NoChoice)
          steerGroup(quotient.leaders[node], quotient.origins[decision.choice], decision.until);
        for (const Outcome outcome : quotient.mdp.outcomesOf(decision.choice))
          reach(outcome.target);
      }
    }
    adversary.sortRules();
  }

private:
  void reach(StateId node) {
    if (node >= quotient.firstDelay())
      node = quotient.delays[node - quotient.firstDelay()].target;
    if (node >= FirstState && !reached[node]) {
      reached[node] = true;
      pending.push_back(node);
    }
  }

  /// The state that has the choice takes it, and each other state of the group takes one that may lead nearer.
  void steerGroup(StateId leader, ChoiceId choice, rt::Ticks until) {
    std::vector<StateId> steered;
    llvm::DenseSet<StateId> seen;
    const auto steer = [&](StateId state, ChoiceId taken) {
      if (seen.insert(state).second) {
        steered.push_back(state);
        addRule(state, taken, until);
      }
    };
    groups.forEachChoice(leader, [&](StateId state, ChoiceId own) {
      if (own == choice)
        steer(state, choice);
    });
    for (size_t next = 0; next < steered.size(); ++next)
      for (const auto [source, link] : analysis.predecessors.of(steered[next]))
        if (groups.isInner(link))
          steer(source, link);
  }

  void addRule(StateId state, ChoiceId choice, rt::Ticks until) {
    budget.pollRarely();
    const auto [fingerprint, label] = unfolding.choiceNames[choice];
    if (label == Done)
      return;
    const rt::Ticks wait = mdp.waitOf(choice);
    adversary.rules.push_back({unfolding.stateNames[state], until, wait, fingerprint,
                               mdp.outcomesOf(choice)[0].target == Hit,
                               wait == 0 ? rt::spellStep(model, TimedStep{0, goal.labels.stepOf(label)}.view()) : ""});
  }

  const Analysis &analysis;
  const Unfolding &unfolding;
  const Mdp &mdp;
  const EndComponents &groups;
  const Quotient &quotient;
  const Goal &goal;
  const rt::Model &model;
  rt::Adversary &adversary;
  Budget &budget;
  std::vector<bool> reached; ///< By node.
  std::vector<StateId> pending;
};

void checkAgreement(Bounds found, Bounds expected, Real tolerance) {
  if (found.low > expected.high * (1 + tolerance) || expected.low > found.high * (1 + tolerance))
    throw Inconclusive(fmt::format("on the simulator's grid it reaches {}, and not {}; declare a resolution",
                                   spell(found, 9), spell(expected, 9)));
}

} // namespace

rt::Adversary findAdversary(const Subject &subject, const Simulated &simulated, const Answer &answer, Aim aim,
                            const SolveOptions &options, Budget &budget) {
  const Property &property = *answer.property;
  Unfolding unfolding{.keepsNames = true};
  if (const std::optional<rt::Ticks> deadline = verify::deadlineOf(subject, property))
    unfolding.deadline = static_cast<rt::Ticks>(std::min<Wide>(Wide{*deadline} * simulated.stride, rt::Never - 1));
  Goal goal(subject, property);
  unfold(*makeTreeSpace({subject, goal.labels, budget}, simulated), goal, unfolding, budget);

  const Solution &solution = answer.solution.value();
  const bool worst = aim == Aim::Worst;
  const Bounds holds = worst ? solution.holds.least : solution.holds.greatest;
  const Bounds fails = worst ? solution.fails.greatest : solution.fails.least;
  const bool isNever = property.kind == PropertyKind::Never;
  Analysis analysis(unfolding, options.tolerance, budget);
  const Analysis::Split split = analysis.split(isNever == worst);
  checkAgreement(isNever ? split.misses : split.hits, holds, options.tolerance);
  checkAgreement(isNever ? split.hits : split.misses, fails, options.tolerance);

  rt::Adversary adversary{
      .params = simulated.params, .property = property.name, .start = unfolding.stateNames[FirstState]};
  if (solution.expectedTime && fails.high == 0) {
    const Bounds time = inUnits(subject.model, worst ? solution.expectedTime->greatest : solution.expectedTime->least);
    checkAgreement(inUnits(simulated.program.model, analysis.expectedTime(worst)), time, options.tolerance);
    adversary.aim = fmt::format("the {} expected time, {}", worst ? "greatest" : "least", spell(time, 9));
  } else {
    adversary.aim = fmt::format("the {} probability of failing, {}", worst ? "greatest" : "least", spell(fails, 9));
  }
  RuleWriter(analysis, goal, subject.model, adversary, budget).run();
  return adversary;
}

} // namespace aptc::probability
