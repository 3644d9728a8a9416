// A linear form has no ports. So each handshake and each broadcast gets auxiliary actions of its own, and an edge
// becomes one summand for each synchronisation that it can take part in.

#include "aptc/System/Lift.h"

#include "aptc/Linear/LinearForm.h"
#include "aptc/Linear/Liveness.h"
#include "aptc/System/Walk.h"

#include <algorithm>
#include <numeric>

namespace aptc::sys {
namespace {

class Lifter {
public:
  Lifter(System &system, linear::LinearForm &form)
      : system(system), form(form), kernel(form.kernel), expressions(kernel.expressions), module(kernel.module),
        image(module.actions.size()), shares(system.ports.size()) {
    std::iota(image.begin(), image.end(), 0);
  }

  void run() {
    kernel.components = system.componentNames;
    if (kernel.components.empty())
      kernel.addComponent("init");
    for (const Synchronisation &step : system.synchronisations)
      lowest = std::min(lowest, step.level);
    for (const Synchronisation &step : system.synchronisations)
      addShares(step);
    const int32_t relabeling = kernel.addRelabeling(image);
    const int32_t whole = form.addScope({0, relabeling});
    for (const Scope &scope : system.scopes)
      formScopes.push_back(scope.lockstep ? form.addScope({whole, -1, true}) : whole);
    for (Location &location : system.locations)
      declare(location);
    for (size_t id = 0; id < system.locations.size(); ++id)
      addSummands(system.locations[id], form.locations[id].summands);
    const Expr *zero = expressions.ticks(0);
    place = {};
    const linear::Node *first = treeOf(substitute(expressions, system.start, {{system.now, zero}}), zero);
    if (first != kernel.done)
      requireComponent(first, place);
    form.roots.push_back({"init", kernel.relabel(relabeling, first)});
    linear::findSteeringVariables(form);
  }

private:
  /// What an edge does in the summand for one synchronisation.
  struct Share {
    std::vector<ShownAction> actions;
    std::vector<int32_t> hidden; ///< An action that lends the step its urgency and its level, if it needs one.
  };

  /// Reports know it by the name of the port, and no trace shows it as it is.
  ActionId addAction(PortId port, bool withData, rt::Index shownAs) {
    linear::AuxiliaryAction &added = form.auxiliaryActions.emplace_back();
    added.action = {.name = system.ports[port].name, .role = ActionRole::Send};
    for (const ActionId action :
         std::span(system.ports[port].actions).first(withData ? system.ports[port].actions.size() : 0))
      std::ranges::copy(module.actions[action].parameters, std::back_inserter(added.action.parameters));
    image.push_back(shownAs);
    return static_cast<ActionId>(image.size() - 1);
  }

  void addShares(const Synchronisation &step) {
    constexpr rt::Index Blocked = rt::Relabeling::Blocked;
    constexpr rt::Index Hidden = rt::Relabeling::Hidden;
    const PortId first = step.parties[0].port;
    Share leader{step.shown};
    if (step.urgent || step.level != lowest) {
      leader.hidden.push_back(static_cast<int32_t>(addAction(first, false, Hidden)));
      Action &rank = form.auxiliaryActions.back().action;
      rank.urgent = step.urgent;
      rank.level = levelOf(step);
    }
    if (step.parties.size() == 1)
      return shares[first].push_back(std::move(leader));

    const rt::Index shown = step.shown.empty() ? Hidden : static_cast<rt::Index>(step.shown[0].action);
    const ActionId own = addAction(first, true, step.isBroadcast() ? shown : Blocked);
    const size_t arguments = form.auxiliaryActions.back().action.parameters.size();
    if (step.shown.size() > 1 || (shown != Hidden && module.actions[shown].parameters.size() != arguments))
      throw Obstacle{{},
                     "a synchronisation of several parties shows more than one action, or only a part of their data"};
    leader.actions = {{own}};
    shares[first].push_back(std::move(leader));
    const bool symmetric = step.isHandshake() && step.parties[1].port == first;
    const ActionId other = symmetric ? own : addAction(step.parties[1].port, true, Blocked);
    for (const Party &party : std::span(step.parties).subspan(symmetric ? 2 : 1))
      shares[party.port].push_back({{{other}}});
    if (step.isBroadcast())
      form.auxiliaryActions[own - module.actions.size()].heardBy = static_cast<rt::Index>(other);
    else
      form.auxiliaryCommunications.push_back(
          {own, other, shown == Hidden ? addAction(first, true, Hidden) : static_cast<ActionId>(shown)});
  }

  /// The levels are numbered from 0, which the declared actions and `tau` have.
  [[nodiscard]] int32_t levelOf(const Synchronisation &step) const {
    std::set<int32_t> lower;
    for (const Synchronisation &other : system.synchronisations)
      if (other.level < step.level)
        lower.insert(other.level);
    return static_cast<int32_t>(lower.size());
  }

  /// Who a component at the location is, as far as that is plain from its variables.
  [[nodiscard]] Actor actorAt(const Location &location) const {
    const auto plain = [&](const Expr *expr) {
      return expr && (expr->op == Op::Literal || std::ranges::count(location.variables, expr->variable) != 0) &&
                     expr->operands.empty()
                 ? expr
                 : nullptr;
    };
    if (location.edges.empty() || location.edges[0].actors.empty())
      return {};
    return {plain(location.edges[0].actors[0].name), plain(location.edges[0].actors[0].number)};
  }

  void declare(Location &location) {
    const auto id = static_cast<linear::DefinitionId>(kernel.definitions.size());
    kernel.definitions.push_back({location.name, location.loc, location.variables});
    form.locationIds.emplace(id, id);
    Variables &stored = form.locations.emplace_back(linear::Location{id, {}, location.variables}).variables;
    Origin origin{form.addStateTerm({formScopes[location.scope], {{linear::Piece::Kind::Leaf, id}}})};
    for (const Variable *variable : stored)
      origin.values.push_back(expressions.use(variable));
    if (location.timeless) {
      stored.push_back(kernel.start);
      origin.values.push_back(expressions.use(system.now));
    }
    const Actor actor = actorAt(location);
    origin.values.push_back(actor.name ? actor.name : expressions.integer(0));
    origin.values.push_back(actor.number ? actor.number : expressions.integer(rt::Never));
    location.origins = {std::move(origin)};
  }

  void restrict(linear::Summand &summand, const Condition &condition) {
    std::ranges::copy(condition.binders, std::back_inserter(summand.binders));
    std::ranges::copy(condition.guards, std::back_inserter(summand.guards));
    for (const Bound &from : condition.window.from)
      summand.earliest.push_back(firstTick(expressions, from));
    for (const Bound &until : condition.window.until)
      summand.latest.push_back(lastTick(expressions, until));
    if (condition.window.period == 1)
      return;
    const Variable *count = expressions.addTemporal("periods", module.timeType, summand.loc);
    summand.binders.insert(std::ranges::find_if(summand.binders, &Binder::isLate), {count, BinderKind::Solved});
    summand.constraints.push_back(
        {toAffine(expressions, expressions.use(kernel.time))
             .minus(toAffine(expressions, condition.window.phase))
             .minus(toAffine(expressions, expressions.use(count)).times(condition.window.period)),
         true});
  }

  void addSummands(Location location, std::vector<linear::Summand> &summands) {
    constexpr size_t MostLives = 4096;
    const Expr *now = expressions.use(location.timeless ? kernel.start : kernel.time);
    substitute(expressions, location, {{system.now, now}});
    const Exprs present = location.timeless ? Exprs{now} : Exprs();
    // The component is alive while one alternative of each invariant holds.
    summands = {{.kind = rt::SummandKind::Idle, .loc = location.loc, .latest = present}};
    for (const Invariant &invariant : location.invariants) {
      for (const linear::Summand &life : std::exchange(summands, {}))
        for (const Condition &alternative : invariant.alternatives)
          restrict(summands.emplace_back(life), alternative);
      if (summands.size() > MostLives)
        throw Obstacle{location.loc, "the invariants of this location have too many combinations"};
    }
    for (const Edge &edge : location.edges) {
      place = edge.loc;
      linear::Summand step{.kind = edge.port == Lapse ? rt::SummandKind::Unfold : rt::SummandKind::Step,
                           .loc = edge.loc,
                           .earliest = present,
                           .latest = present,
                           .place = {{static_cast<uint32_t>(edge.place)}},
                           .next = treeOf(edge.outcome, now)};
      restrict(step, edge);
      for (Binder &binder : step.binders) {
        const auto reads = [&](const Expr *expr) { return expressions.mentions(expr, binder.variable); };
        binder.unconstrained = std::ranges::none_of(step.conditions(), reads);
      }
      if (edge.port == Lapse)
        summands.push_back(step);
      else
        for (const Share &share : shares[edge.port])
          addActions(summands.emplace_back(step), share, edge.data);
    }
  }

  void addActions(linear::Summand &step, const Share &share, const Exprs &data) const {
    step.hidden = share.hidden;
    for (const auto [action, firstArgument] : share.actions) {
      const auto arguments =
          std::span(data)
              .subspan(firstArgument)
              .first(action < module.actions.size() ? module.actions[action].parameters.size() : data.size());
      step.actions.push_back({static_cast<int32_t>(action), {arguments.begin(), arguments.end()}});
    }
  }

  const linear::Node *callOf(const Enter &enter, const Expr *now) {
    const Location &target = system.locations[enter.location];
    Actor actor = actorAt(target);
    substitute(expressions, actor, valuesOf(system, enter));
    const bool isNamed = actor.name && actor.name->op == Op::Literal && actor.name->value >= 0 &&
                         actor.name->value < std::ssize(kernel.components);
    return kernel.add({.kind = linear::NodeKind::Call,
                       .definition = enter.location,
                       .time = target.timeless ? now : nullptr,
                       .exprs = enter.values,
                       .component = {isNamed ? static_cast<int32_t>(actor.name->value) : -1, actor.number}});
  }

  /// Whether all that an outcome begins lies in lockstep, and no fork inside it makes a lockstep of its own.
  [[nodiscard]] bool isLockstepMember(const OutcomeRef &outcome) const {
    bool member = true;
    forEachEnter(outcome, [&](const Enter &enter, bool spawns) {
      member &= spawns && system.scopes[system.locations[enter.location].scope].lockstep;
    });
    forEachOutcome(outcome, [&](const Outcome &part) {
      member &= !std::holds_alternative<Fork>(part) || std::get<Fork>(part).parts.empty();
    });
    return member;
  }

  /// The tree engine takes a part that has terminated only as the whole of an outcome, or of one of its branches.
  static void requireComponent(const linear::Node *operand, SourceLoc loc) {
    linear::forEachNode(operand, [&](const linear::Node *node) {
      if (node->kind == linear::NodeKind::Done)
        throw Obstacle{loc, "a part of an outcome may begin no component; put the 'if' around the whole outcome"};
    });
  }

  const linear::Node *treeOf(const Fork &fork, const Expr *now) {
    std::vector<const linear::Node *> operands;
    for (const OutcomeRef &part : fork.parts)
      if (const linear::Node *operand = treeOf(part, now); operand != kernel.done)
        requireComponent(operands.emplace_back(operand), place);
    if (!std::ranges::all_of(fork.parts, [&](const OutcomeRef &part) { return isLockstepMember(part); }))
      return kernel.parallel(rt::Composition::Merge, std::move(operands));
    return std::accumulate(operands.begin(), operands.end(), kernel.done, [&](auto *left, auto *right) {
      return kernel.parallel(rt::Composition::Lockstep, {left, right});
    });
  }

  const linear::Node *treeOf(const OutcomeRef &outcome, const Expr *now) {
    using linear::NodeKind;
    return std::visit(
        Overloaded{
            [&](const End &) { return kernel.done; }, [&](const Enter &each) { return callOf(each, now); },
            [&](const Spawn &each) { return callOf(each.enter, now); },
            [&](const Branch &each) {
              const linear::Node *yes = treeOf(each.yes, now);
              return kernel.branch(each.condition, yes, treeOf(each.no, now));
            },
            [&](const Checked &each) { return kernel.checked(each.checks, treeOf(each.rest, now)); },
            [&](const Fork &each) { return treeOf(each, now); },
            [&](const Family &each) {
              const linear::Node *member = treeOf(each.member, now);
              requireComponent(member, each.loc);
              return kernel.add({.kind = NodeKind::Family,
                                 .loc = each.loc,
                                 .variable = each.index,
                                 .exprs = {each.low, each.high},
                                 .operands = {member}});
            },
            [&](const Chance &each) { return kernel.add({.kind = NodeKind::Draw, .loc = each.binder.variable->loc}); }},
        *outcome);
  }

  System &system;
  linear::LinearForm &form;
  linear::Kernel &kernel;
  Expressions &expressions;
  Module &module;
  std::vector<rt::Index> image;           ///< Of the relabeling around the whole system.
  std::vector<std::vector<Share>> shares; ///< By port.
  std::vector<int32_t> formScopes;        ///< By ScopeId.
  SourceLoc place;                        ///< Of the edge in hand.
  int32_t lowest = INT32_MAX;             ///< Of the levels.
};

} // namespace

void lift(System &system, linear::LinearForm &form) {
  Lifter(system, form).run();
}

} // namespace aptc::sys
