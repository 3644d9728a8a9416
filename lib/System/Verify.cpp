#include "aptc/IR/Distributions.h"
#include "aptc/System/Passes.h"
#include "aptc/System/Walk.h"

#include <algorithm>
#include <set>

namespace aptc::sys {
namespace {

class SystemVerifier {
public:
  explicit SystemVerifier(const System &system) : system(system), expressions(*system.expressions) {}

  std::vector<Fault> run() {
    where = "a synchronisation";
    for (const Synchronisation &each : system.synchronisations)
      synchronisation(each);
    where = "the start";
    inScope = {system.now};
    outcome(system.start, false);
    for (const Location &each : system.locations)
      location(each);
    return std::move(faults);
  }

private:
  bool require(bool holds, const char *fault) {
    if (!holds)
      faults.push_back({loc, where + " " + fault});
    return holds;
  }

  [[nodiscard]] std::vector<const Type *> signature(PortId port) const {
    std::vector<const Type *> types;
    for (const ActionId action : system.ports[port].actions)
      std::ranges::copy(system.module().actions[action].parameters, std::back_inserter(types));
    return types;
  }

  void synchronisation(const Synchronisation &each) {
    if (!require(!each.parties.empty() && !each.parties[0].optional, "has no party that it needs"))
      return;
    const std::vector<const Type *> data = signature(each.parties[0].port);
    for (const Party &party : std::span(each.parties).subspan(1)) {
      require(party.optional ? each.isBroadcast() : each.isHandshake(), "is neither a handshake nor a broadcast");
      require(std::ranges::equal(signature(party.port), data, fitsInto), "joins ports with different data");
    }
    for (const ShownAction &shown : each.shown)
      require(shown.firstArgument >= 0 &&
                  shown.firstArgument + system.module().actions[shown.action].parameters.size() <= data.size(),
              "shows data that it does not have");
    require(!each.together || (each.parties.size() == 1 && system.scopes[*each.together].lockstep),
            "is a share of a step outside a lockstep scope");
  }

  void reads(const Expr *expr) {
    require(std::ranges::all_of(expressions.freeVariables(expr),
                                [&](auto *x) { return std::ranges::count(inScope, x) > 0; }),
            "reads a variable that is not in scope");
  }

  void reads(const Expr *expr, const Type *type, const char *fault) {
    reads(expr);
    require(fitsInto(expr->type, type), fault);
  }

  void bind(const Binder &binder) {
    for (const Expr *input : binder.inputs()) {
      reads(input);
      require(input->type->isScalar(), "gives a binder an aggregate");
    }
    if (binder.kind == BinderKind::Drawn)
      require(binder.arguments.size() == signatureOf(binder.distribution).arguments.size(),
              "gives a distribution the wrong number of arguments");
    const bool bounded = binder.low != nullptr && binder.high != nullptr && binder.variable->type->isScalar();
    require(binder.kind != BinderKind::Solved, "has a binder that is still to be solved");
    require(binder.isChance() ? !binder.arguments.empty() && binder.variable->type->isScalar()
                              : bounded || (binder.kind == BinderKind::Pattern && !binder.low == !binder.high) ||
                                    (binder.kind == BinderKind::Enumerated && !binder.low && !binder.high),
            "has a binder that lacks its bounds or its arguments");
    inScope.push_back(binder.variable);
  }

  /// Leaves the binders in scope.
  void condition(const Condition &each, bool timeless) {
    require(std::ranges::is_sorted(each.binders, {}, &Binder::isLate), "has an early binder after a late one");
    for (const Binder &binder : each.binders)
      if (!binder.isLate())
        bind(binder);
    const auto early = [&](const Expr *expr, const Type *type, const char *fault) {
      reads(expr, type, fault);
      require(timeless || !expressions.mentions(expr, system.now), "reads the present in a guard or a window");
    };
    for (const Expr *guard : each.guards)
      early(guard, system.module().boolType, "has a guard that is no condition");
    for (const std::vector<Bound> *bounds : {&each.window.from, &each.window.until})
      for (const Bound &bound : *bounds)
        early(bound.time, system.module().timeType, "has a bound that is no instant");
    if (require(each.window.period >= 1, "has a period below one tick") && each.window.period > 1)
      early(each.window.phase, system.module().timeType, "has a phase that is no instant");
    for (const Binder &binder : each.binders)
      if (binder.isLate())
        bind(binder);
  }

  void enter(const Enter &each) {
    if (!require(each.location >= 0 && each.location < std::ssize(system.locations), "enters no location"))
      return;
    const Variables &variables = system.locations[each.location].variables;
    if (require(variables.size() == each.values.size(), "gives a location the wrong number of values"))
      for (size_t i = 0; i < variables.size(); ++i)
        reads(each.values[i], variables[i]->type, "gives a variable a value of another type");
  }

  /// `continues`: the outcome must say what becomes of the component that took the step, and otherwise only spawn.
  void outcome(const OutcomeRef &source, bool continues) {
    const size_t mark = inScope.size();
    const char *const misplaced = "does not say exactly once what becomes of its component";
    std::visit(Overloaded{[&](const End &) { require(continues, misplaced); },
                          [&](const Enter &each) {
                            require(continues, misplaced);
                            enter(each);
                          },
                          [&](const Spawn &each) {
                            require(!continues, misplaced);
                            enter(each.enter);
                          },
                          [&](const Branch &each) {
                            reads(each.condition, system.module().boolType, "branches on no condition");
                            outcome(each.yes, continues);
                            outcome(each.no, continues);
                          },
                          [&](const Checked &each) {
                            std::ranges::for_each(each.checks, [&](const Expr *check) { reads(check); });
                            outcome(each.rest, continues);
                          },
                          [&](const Fork &each) {
                            require(!continues || !each.parts.empty(), misplaced);
                            for (const OutcomeRef &part : each.parts)
                              outcome(part, continues && &part == &each.parts.back());
                          },
                          [&](const Family &each) {
                            require(!continues, misplaced);
                            bind({each.index, BinderKind::Enumerated, each.low, each.high});
                            outcome(each.member, false);
                          },
                          [&](const Chance &each) {
                            require(each.binder.isChance(), "leaves to chance a value that has no odds");
                            bind(each.binder);
                            outcome(each.rest, continues);
                          }},
               *source);
    inScope.resize(mark);
  }

  void edge(const Edge &each, bool timeless) {
    if (each.quiet != nullptr)
      reads(each.quiet, system.module().boolType, "is quiet under no condition");
    condition(each, timeless);
    const std::vector<const Type *> types = each.port == Lapse ? std::vector<const Type *>() : signature(each.port);
    if (require(types.size() == each.data.size(), "has an edge with the wrong number of arguments"))
      for (size_t i = 0; i < types.size(); ++i)
        reads(each.data[i], types[i], "has an edge with data of the wrong type");
    for (const Actor &actor : each.actors)
      for (const Expr *expr : {actor.name, actor.number})
        if (expr != nullptr) {
          reads(expr);
          require(expr->type->isScalar(), "names a component by an aggregate");
          require(expr != actor.name || expr->op != Op::Literal ||
                      (expr->value >= 0 && expr->value < std::ssize(system.componentNames)),
                  "names no component");
        }
    outcome(each.outcome, true);
  }

  void location(const Location &each) {
    where = "the location '" + each.name + "'";
    loc = each.loc;
    require(names.insert(each.name).second, "has the name of another");
    const auto reset = [&] {
      inScope = each.variables;
      inScope.push_back(system.now);
    };
    for (const Invariant &invariant : each.invariants)
      for (const Condition &alternative : invariant.alternatives) {
        reset();
        condition(alternative, each.timeless);
        require(alternative.window.from.empty() && std::ranges::none_of(alternative.binders, &Binder::isLate),
                "has an invariant with a beginning or a late binder");
      }
    for (const Edge &source : each.edges) {
      reset();
      loc = source.loc;
      edge(source, each.timeless);
    }
  }

  const System &system;
  Expressions &expressions;
  std::string where;
  SourceLoc loc;
  Variables inScope;
  std::set<std::string> names;
  std::vector<Fault> faults;
};

} // namespace

std::vector<Fault> verify(const System &system) {
  return SystemVerifier(system).run();
}

} // namespace aptc::sys
