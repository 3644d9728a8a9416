#include "QuestionText.h"
#include "Syntax.h"
#include "aptc/IR/Printer.h"
#include "aptc/System/Text.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

namespace aptc::sys {
namespace {

std::string bitsAsSet(uint64_t bits) {
  std::vector<int> members;
  for (; bits != 0; bits &= bits - 1)
    members.push_back(std::countr_zero(bits));
  return fmt::format("{{{}}}", fmt::join(members, ", "));
}

class SystemPrinter {
public:
  SystemPrinter(const System &system, const SourceManager &sources)
      : system(system), module(system.module()), sources(sources), notation(system),
        version(system.textVersion.value_or(syntax::Version)) {}

  std::string whole() {
    std::string text = declarations();
    text += wiring();
    text += locations();
    const Timing &timing = module.timing;
    std::string head =
        fmt::format("system version {};\ntick {} / {};\n", version, timing.tickNumerator, timing.tickDenominator);
    if (version > 1)
      head += fmt::format("timing {} {}{};\nunit {} ns;\n", timing.discrete ? "discrete" : "continuous",
                          timing.relative ? "relative" : "absolute", timing.resolutionDeclared ? " resolution" : "",
                          timing.unitNanoseconds);
    return head + notation.typeDeclarations + text;
  }

  std::string locations() {
    std::string text = "\nstart " + outcome(system.start) + ";\n";
    for (const Location &each : system.locations)
      text += location(each);
    return text;
  }

private:
  std::string variables(const Variables &all) {
    std::string text;
    for (const Variable *variable : all)
      text += (text.empty() ? "" : ", ") + notation.declare(variable);
    return "(" + text + ")";
  }

  [[nodiscard]] std::string actionNames(const std::vector<ActionId> &actions) const {
    std::string text;
    for (const ActionId action : actions)
      text += (text.empty() ? "" : ", ") + module.actions[action].name;
    return "(" + text + ")";
  }

  std::string declarations() {
    std::string text;
    for (const Function &function : module.functions) {
      const Notation::Scope scope(notation);
      text += "func " + notation.nameOf(function) + variables(function.parameters);
      text += ": " + notation.type(function.result) + ";\n";
    }
    for (const Param &param : module.params) {
      text += fmt::format("param {}: {}", param.name, notation.type(param.type));
      text += " = " + notation.expr(param.initial) + ";\n";
    }
    for (const Function &function : module.functions) {
      const Notation::Scope scope(notation);
      variables(function.parameters);
      text += "body " + notation.nameOf(function) + " = " + notation.expr(function.body) + ";\n";
    }
    for (const Action &action : module.actions) {
      std::string types;
      for (const Type *parameter : action.parameters)
        types += (types.empty() ? "" : ", ") + notation.type(parameter);
      const bool isInput = action.direction == Direction::Input;
      text += fmt::format("action {}({}){};\n", action.name, types,
                          isInput                                 ? " input"
                          : action.direction == Direction::Output ? " output"
                                                                  : "");
    }
    text += printQuestions(module, notation);
    for (const std::vector<ActionId> &actions : system.related)
      text += "related " + actionNames(actions) + ";\n";
    return text + fmt::format("components ({});\n", fmt::join(system.componentNames, ", "));
  }

  std::string wiring() {
    std::string text = "\n";
    for (size_t id = 1; id < system.scopes.size(); ++id)
      text += fmt::format("scope {} in {}{};\n", id, system.scopes[id].parent,
                          system.scopes[id].lockstep ? " lockstep" : "");
    for (const Port &port : system.ports)
      text += fmt::format("port {} {};\n", port.name, actionNames(port.actions));
    for (const Synchronisation &each : system.synchronisations) {
      std::vector<std::string> parties;
      std::vector<std::string> shown;
      for (const Party &party : each.parties)
        parties.push_back(system.ports[party.port].name + (party.optional ? " optional" : ""));
      for (const ShownAction &action : each.shown)
        shown.push_back(module.actions[action.action].name +
                        (action.firstArgument == 0 ? "" : fmt::format(" from {}", action.firstArgument)));
      std::vector<ActionId> unseen = each.involved;
      for (const ActionId action : syntax::evidentActions(system, each))
        std::erase(unseen, action);
      text += fmt::format("sync ({}) shows ({}){}{}{}{};\n", fmt::join(parties, ", "), fmt::join(shown, ", "),
                          unseen.empty() ? "" : " involves " + actionNames(unseen), each.urgent ? " urgent" : "",
                          each.level == 0 ? "" : fmt::format(" level {}", each.level),
                          each.together ? fmt::format(" together {}", *each.together) : "");
    }
    return text;
  }

  std::string position(SourceLoc loc) {
    if (const auto quoted = system.quotedPositions.find(loc); quoted != system.quotedPositions.end())
      return quoted->second.empty() ? "" : " at " + quoted->second;
    if (!loc.valid())
      return "";
    const SourcePosition at = sources.position(loc);
    return fmt::format(" at {}:{}{}", at.line, at.column, at.file == 0 ? "" : fmt::format(" import {}", at.file));
  }

  std::string binder(const Binder &source) {
    // What the binder reads lies outside its own scope.
    std::string domain;
    if (source.kind == BinderKind::Weighted)
      domain = " weights(" + notation.list(source.arguments) + ")";
    else if (source.kind == BinderKind::Drawn)
      domain = fmt::format(" {}({})", distributionName(source.distribution), notation.list(source.arguments));
    const Type *type = source.variable->type;
    const bool whole =
        source.low && source.high && isLiteral(source.low, type->low) && isLiteral(source.high, type->high);
    if (source.low != nullptr && !whole)
      domain += " from " + notation.expr(source.low);
    if (source.high != nullptr && !whole)
      domain += " to " + notation.expr(source.high);
    if (source.isChance() && source.part != 0 && version > 1)
      domain += fmt::format(" for {}", source.part);
    const std::string_view verb = std::ranges::find(syntax::BinderWords, source.kind, &syntax::BinderWord::kind)->text;
    return fmt::format("{} {}{}", verb, notation.declare(source.variable), domain);
  }

  std::string binders(const Condition &condition) {
    std::string text;
    for (const Binder &each : condition.binders)
      text += " " + binder(each) + " .";
    return text;
  }

  std::string restrictions(const Condition &condition) {
    std::string text = condition.guards.empty() ? "" : " when (" + notation.list(condition.guards) + ")";
    const Window &window = condition.window;
    if (window.period == 1 && window.from.size() == 1 && window.from == window.until && !window.from[0].strict)
      return text + " exactly " + notation.expr(window.from[0].time);
    for (const Bound &bound : window.from)
      text += (bound.strict ? " after " : " from ") + notation.expr(bound.time);
    for (const Bound &bound : window.until)
      text += (bound.strict ? " before " : " until ") + notation.expr(bound.time);
    if (window.period != 1)
      text += fmt::format(" every {} through {}", window.period, notation.expr(window.phase));
    return text;
  }

  std::string enter(const Enter &source) {
    return system.locations[source.location].name + "(" + notation.list(source.values) + ")";
  }

  std::string outcome(const OutcomeRef &source) {
    const Notation::Scope scope(notation);
    std::string text;
    std::visit(Overloaded{[&](const End &) { text = "end"; }, [&](const Enter &each) { text = "goto " + enter(each); },
                          [&](const Spawn &each) { text = "spawn " + enter(each.enter); },
                          [&](const Branch &each) {
                            text = "if " + notation.expr(each.condition);
                            text += " then " + outcome(each.yes);
                            text += " else " + outcome(each.no);
                          },
                          [&](const Checked &each) {
                            text = "check (" + notation.list(each.checks) + ") ";
                            text += outcome(each.rest);
                          },
                          [&](const Fork &each) {
                            for (const OutcomeRef &part : each.parts)
                              text += (text.empty() ? "" : ", ") + outcome(part);
                            text = "{" + text + "}";
                          },
                          [&](const Family &each) {
                            const std::string range = "(" + notation.list({each.low, each.high}) + ") ";
                            text = "each " + range + notation.declare(each.index) + " . ";
                            text += outcome(each.member);
                          },
                          [&](const Chance &each) {
                            text = binder(each.binder) + " . ";
                            text += outcome(each.rest);
                          }},
               *source);
    return text;
  }

  std::string actor(const Actor &source) {
    const std::string name = source.name->op == Op::Literal ? system.componentNames[source.name->value]
                                                            : "(" + notation.expr(source.name) + ")";
    return source.number ? name + "[" + notation.expr(source.number) + "]" : name;
  }

  std::string edge(const Edge &source) {
    const Notation::Scope scope(notation);
    std::string text = "  edge" + binders(source);
    text += source.port == Lapse ? " lapse"
                                 : " on " + system.ports[source.port].name + "(" + notation.list(source.data) + ")";
    text += restrictions(source);
    if (source.quiet != nullptr)
      text += " quiet " + notation.expr(source.quiet);
    text += "\n    " + outcome(source.outcome);
    std::string actors;
    for (const Actor &each : source.actors)
      actors += (actors.empty() ? "" : ", ") + actor(each);
    return text + fmt::format("\n    by ({}){} place {}{};\n", actors,
                              source.takers == 1 ? "" : " takers " + bitsAsSet(source.takers), source.place,
                              position(source.loc));
  }

  std::string location(const Location &source) {
    const Notation::Scope scope(notation);
    std::string text = "\nlocation " + source.name + variables(source.variables);
    text += fmt::format(
        "{}{}{}{}{}{} {{\n", source.timeless ? " timeless" : "", source.aliveOnEntry ? "" : " maybe_dead",
        source.parts == 1 ? "" : fmt::format(" parts {}", source.parts), source.interleaves ? " interleaved" : "",
        source.scope == 0 ? "" : fmt::format(" scope {}", source.scope), position(source.loc));
    for (const Invariant &invariant : source.invariants) {
      std::string alternatives;
      for (const Condition &alternative : invariant.alternatives) {
        const Notation::Scope inner(notation);
        alternatives += (alternatives.empty() ? "alive" : ", alive") + binders(alternative);
        alternatives += restrictions(alternative);
      }
      text += fmt::format("  invariant ({}){};\n", alternatives,
                          invariant.owner == 0 ? "" : fmt::format(" owner {}", invariant.owner));
    }
    for (const Edge &each : source.edges)
      text += edge(each);
    return text + "}\n";
  }

  const System &system;
  const Module &module;
  const SourceManager &sources;
  Notation notation;
  const int version;
};

} // namespace

std::string print(const System &system, const SourceManager &sources) {
  return SystemPrinter(system, sources).whole();
}

std::string printLocations(const System &system, const SourceManager &sources) {
  return SystemPrinter(system, sources).locations();
}

} // namespace aptc::sys
