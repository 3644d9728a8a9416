// The pass `draw-ahead`. Whether a step may go first in a tie depends on where it leads, which often depends on a
// random value: a drawn delay may be 0. Drawing the value earlier changes no odds, since nobody can read it before its
// step.

#include "aptc/System/Passes.h"
#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc::sys {
namespace {

constexpr size_t MaxDrawsAhead = 6;
/// Each draw that only some branches need doubles the code that enters the location.
constexpr int64_t MaxConditionalDraws = 2;
constexpr int MaxChainOfDraws = 8;

/// A value that is drawn when a location is entered, into one of its variables. Its expressions read the earlier ones.
struct EarlyDraw {
  Binder binder;
  const Expr *needed = nullptr; ///< A condition. Where it is false nothing is drawn, and the variable is never read.
};

class EarlyDrawer {
public:
  explicit EarlyDrawer(System &system) : system(system), expressions(*system.expressions) {}

  void run() {
    for (LocationId id = 0; id < std::ssize(system.locations); ++id)
      visit(id);
    mapOutcomes(system, [&](const OutcomeRef &outcome) {
      return mapEnters(outcome, [&](const Enter &enter, bool spawns) { return drawAndEnter(enter, spawns); });
    });
  }

private:
  /// Settles what is drawn on entering the location. False if that is still being settled, as it is on a cycle.
  bool visit(LocationId id) {
    if (const auto found = settled.find(id); found != settled.end())
      return found->second;
    if (depth == MaxChainOfDraws)
      return false;
    settled[id] = false;
    Location &location = system.locations[id];
    if (location.timeless && location.invariants.empty() && location.edges.size() == 1) {
      Edge &edge = location.edges[0];
      if (edge.guards.empty() && edge.binders.size() == 1 && edge.binders[0].isChance())
        add(id, {std::exchange(edge.binders, {})[0], expressions.truth(true)});
      ++depth;
      if (edge.guards.empty() && edge.binders.empty() && isAlone(edge))
        edge.outcome = takeOverDraws(id, edge.outcome, expressions.truth(true));
      --depth;
    }
    return settled[id] = true;
  }

  [[nodiscard]] bool isAlone(const Edge &edge) const {
    return edge.port != Lapse &&
           std::ranges::all_of(byPort[edge.port], [](auto *step) { return step->parties.size() == 1; });
  }

  void add(LocationId id, EarlyDraw draw) {
    system.locations[id].variables.push_back(draw.binder.variable);
    draws[id].push_back(std::move(draw));
  }

  /// Moves the draws of the locations that the outcome enters to the location `id`, from which it starts.
  OutcomeRef takeOverDraws(LocationId id, const OutcomeRef &outcome, const Expr *path) {
    if (const auto *branch = std::get_if<Branch>(outcome.get());
        branch && isCheap(system.module(), branch->condition)) {
      OutcomeRef yes = takeOverDraws(id, branch->yes, expressions.compare(Op::And, path, branch->condition));
      const Expr *otherwise = expressions.compare(Op::And, path, expressions.negate(branch->condition));
      return makeBranch(branch->condition, std::move(yes), takeOverDraws(id, branch->no, otherwise));
    }
    const auto *target = std::get_if<Enter>(outcome.get());
    if (target == nullptr || !visit(target->location))
      return outcome;
    return takeOverDraws(id, *target, path);
  }

  /// An error must come no sooner than its step. So a draw whose arguments turn out to be invalid stays where it was.
  OutcomeRef takeOverDraws(LocationId id, const Enter &enter, const Expr *path) {
    if (enter.values.size() == system.locations[enter.location].variables.size())
      return makeOutcome(enter);
    EarlyDraw draw = nextDraw(enter);
    const Expr *valid = validityOf(draw.binder);
    draw.needed = expressions.compare(Op::And, expressions.compare(Op::And, path, draw.needed), valid);
    const auto isConditional = [](const EarlyDraw &each) { return !isLiteral(each.needed, 1); };
    const auto isHarmless = [&](const Expr *each) {
      return isCheap(system.module(), each) && !expressions.ranges.mayFail(each);
    };
    if (isLiteral(valid, 0) || draws[id].size() == MaxDrawsAhead ||
        (isConditional(draw) && std::ranges::count_if(draws[id], isConditional) == MaxConditionalDraws) ||
        !isHarmless(draw.needed) || !std::ranges::all_of(draw.binder.arguments, isHarmless))
      return makeOutcome(enter);
    Enter longer = enter;
    longer.values.push_back(expressions.use(draw.binder.variable));
    add(id, std::move(draw));
    return makeBranch(valid, takeOverDraws(id, longer, path), makeOutcome(enter));
  }

  /// A condition under which drawing cannot fail. It is false for the distributions that are seldom worth the trouble.
  const Expr *validityOf(const Binder &binder) {
    const Exprs &arguments = binder.arguments;
    if (binder.kind == BinderKind::Drawn && binder.distribution != Distribution::Exponential)
      return binder.distribution == Distribution::Uniform || binder.distribution == Distribution::UniformInt
                 ? expressions.compare(Op::Le, arguments[0], arguments[1])
                 : expressions.truth(false);
    const Expr *valid = expressions.truth(true);
    for (const Expr *argument : arguments) {
      const Expr *zero = system.module().literal(isReal(argument) ? argument->type : system.module().intType, 0);
      valid = expressions.compare(Op::And, valid, expressions.compare(Op::Le, zero, argument));
    }
    return valid;
  }

  /// The draw for the first variable that `enter` has no value for, as the step that enters sees it.
  EarlyDraw nextDraw(const Enter &enter) {
    const Variables &variables = system.locations[enter.location].variables;
    const std::vector<EarlyDraw> &all = draws[enter.location];
    EarlyDraw draw = all[all.size() - (variables.size() - enter.values.size())];
    Substitution values;
    for (size_t i = 0; i < enter.values.size(); ++i)
      values[variables[i]] = enter.values[i];
    draw.binder.variable = expressions.copyOf(draw.binder.variable);
    substitute(expressions, draw.binder.arguments, values);
    draw.needed = expressions.substitute(draw.needed, values);
    return draw;
  }

  OutcomeRef drawAndEnter(const Enter &enter, bool spawns) {
    if (enter.values.size() == system.locations[enter.location].variables.size())
      return enterOrSpawn(enter, spawns);
    const EarlyDraw draw = nextDraw(enter);
    const auto with = [&](const Expr *value) {
      Enter longer = enter;
      longer.values.push_back(value);
      return drawAndEnter(longer, spawns);
    };
    OutcomeRef drawn = makeOutcome(Chance{draw.binder, with(expressions.use(draw.binder.variable))});
    if (isLiteral(draw.needed, 1))
      return drawn;
    return makeBranch(draw.needed, std::move(drawn), with(expressions.anyValue(draw.binder.variable->type)));
  }

  System &system;
  Expressions &expressions;
  const std::vector<std::vector<const Synchronisation *>> byPort = synchronisationsByPort(system);
  std::map<LocationId, std::vector<EarlyDraw>> draws; ///< For the last variables of each location.
  std::map<LocationId, bool> settled;
  int depth = 0;
};

} // namespace

void drawAhead(System &system) {
  // With one component there are no ties to settle.
  if (hasSeveralComponents(system))
    EarlyDrawer(system).run();
}

} // namespace aptc::sys
