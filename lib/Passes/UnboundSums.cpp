#include "Diagnostics.h"
#include "Loops.h"
#include "Uses.h"
#include "aptc/IR/Printer.h"
#include "aptc/Passes/Analysis.h"
#include "aptc/Passes/Passes.h"

#include <map>
#include <numeric>

namespace aptc {
namespace {

bool isInfiniteSum(const Term &term) {
  return term.kind == TermKind::Sum && term.exprs.empty() && !term.variable->type->isFinite();
}

/// Whether knowing the value of `pattern` gives the value of the variable.
bool exposes(const Expr *pattern, const Variable *variable) {
  if (pattern->op == Op::Convert || pattern->op == Op::Construct)
    return std::ranges::any_of(pattern->operands, [&](const Expr *part) { return exposes(part, variable); });
  return pattern->op == Op::Var && pattern->variable == variable;
}

/// Whether the condition, when it has the given truth value, leaves the variable finitely many values.
bool fixes(const Expr *condition, bool truth, const Variable *variable) {
  auto operandFixes = [&](const Expr *operand) { return fixes(operand, truth, variable); };
  const std::vector<const Expr *> &sides = condition->operands;
  switch (condition->op) {
  case Op::Not:
    return fixes(sides[0], !truth, variable);
  case Op::And:
  case Op::Or:
    return (condition->op == Op::And) == truth ? std::ranges::any_of(sides, operandFixes)
                                               : std::ranges::all_of(sides, operandFixes);
  case Op::Eq:
  case Op::Ne:
    return (condition->op == Op::Eq) == truth && ((exposes(sides[0], variable) && !mentions(sides[1], variable)) ||
                                                  (exposes(sides[1], variable) && !mentions(sides[0], variable)));
  default:
    return false;
  }
}

/// Which actions can get a value from elsewhere. It ignores where operators stand, so it errs towards accepting.
class ValueSources {
public:
  explicit ValueSources(const Module &module) : module(module), leader(module.actions.size()) {
    std::iota(leader.begin(), leader.end(), 0);
    for (const Communication &rule : module.communications) {
      join(rule.left, rule.right);
      join(rule.left, rule.result);
    }
    std::set<std::pair<const Term *, size_t>> receives;
    std::vector<const Term *> uses;
    std::vector<ActionId> blockedNames;
    forEachSubterm(module, [&](const Term &term) {
      for (auto [from, to] : term.renames)
        join(from, to);
      if (isInfiniteSum(term))
        findReceives(term, receives);
      if (term.kind == TermKind::Action)
        uses.push_back(&term);
      if (term.kind == TermKind::Encap)
        blockedNames.insert(blockedNames.end(), term.actions.begin(), term.actions.end());
      forcesCommunication |= term.kind == TermKind::Communicate;
    });
    for (const Channel &channel : module.channels) {
      join(channel.send, channel.receive);
      blockedNames.push_back(channel.send);
      communicating.insert(find(channel.send));
    }
    for (ActionId action : blockedNames)
      blocked.insert(find(action));
    for (const Communication &rule : module.communications)
      communicating.insert(find(rule.left));
    for (ActionId action = 0; action < module.actions.size(); ++action) {
      if (module.actions[action].direction == Direction::Input)
        external.insert(find(action));
    }
    for (const Term *use : uses) {
      written.insert(use->target);
      for (size_t position = 0; position < use->exprs.size(); ++position) {
        if (!receives.contains({use, position}))
          supplied.insert({find(use->target), position});
      }
    }
  }

  /// Why the action cannot bind a variable that it carries; null if it can. A file without `init` is a library,
  /// whose user may add the partner and the encapsulation.
  const DiagnosticKind *obstacle(ActionId action, size_t position) {
    if (const Action &half = module.actions[action]; half.channel >= 0) {
      const Channel &declared = module.channels[half.channel];
      const bool sends = half.role == ActionRole::Send;
      // A broadcast waits for no receiver. Any other half never happens if it has no partner.
      if (sends && declared.kind == ChannelKind::Broadcast)
        return &diag::UnboundBroadcast;
      if (!written.contains(sends ? declared.receive : declared.send))
        return nullptr;
    }
    const ActionId group = find(action);
    if (external.contains(group))
      return nullptr;
    if (!communicating.contains(group) || (!supplied.contains({group, position}) && module.init))
      return &diag::UnboundNoPartner;
    if (!blocked.contains(group) && !forcesCommunication && module.init)
      return &diag::UnboundNotEncapsulated;
    return nullptr;
  }

private:
  /// The arguments of the action that follows a sum directly, where they wait for the sum's value.
  static void findReceives(const Term &sum, std::set<std::pair<const Term *, size_t>> &receives) {
    const Term *first = &sum;
    while (first->kind == TermKind::Sum || first->kind == TermKind::Sequence || first->kind == TermKind::Wait)
      first = first->operands[0];
    for (size_t position = 0; first->kind == TermKind::Action && position < first->exprs.size(); ++position) {
      if (exposes(first->exprs[position], sum.variable))
        receives.insert({first, position});
    }
  }

  ActionId find(ActionId action) {
    while (leader[action] != action)
      action = leader[action] = leader[leader[action]];
    return action;
  }
  void join(ActionId a, ActionId b) { leader[find(a)] = find(b); }

  const Module &module;
  std::vector<ActionId> leader; ///< Union-find over the names that communication and renaming relate.
  std::unordered_set<ActionId> written;
  std::unordered_set<ActionId> blocked;
  std::unordered_set<ActionId> communicating;
  std::unordered_set<ActionId> external;
  std::set<std::pair<ActionId, size_t>> supplied; ///< The arguments for which some action has a value to give.
  bool forcesCommunication = false;
};

/// A first step that leaves a variable open.
struct Culprit {
  const Term *step = nullptr;
  const Variable *variable = nullptr;
  const DiagnosticKind *obstacle = nullptr; ///< Null if the step does not carry the variable.

  explicit operator bool() const { return step != nullptr; }
};

class UnboundSums {
public:
  UnboundSums(Module &module, Diagnostics &diagnostics) : module(module), diagnostics(diagnostics), sources(module) {}

  void run() {
    forEachSubterm(module, [&](const Term &term) {
      if (!isInfiniteSum(term))
        return;
      if (const Culprit culprit = leavesOpen(term.operands[0], term.variable, false))
        report(term, culprit);
    });
  }

private:
  /// Looks for a first step of `term` that does not fix the variable although its value matters: to the term or, if
  /// `needed`, to what surrounds it.
  Culprit leavesOpen(const Term *term, const Variable *variable, bool needed) {
    auto [entry, added] = verdicts.try_emplace({term, variable, needed});
    if (added)
      entry->second = examine(term, variable, needed);
    return entry->second;
  }

  Culprit examine(const Term *term, const Variable *variable, bool needed) {
    // Whether the value matters is costly to tell, so that is asked only once a step is known to leave it open.
    auto ifItMatters = [&](Culprit culprit) {
      return culprit && (needed || mentions(term, variable)) ? culprit : Culprit{};
    };
    switch (term->kind) {
    case TermKind::Delta:
    case TermKind::Dead:
      return {};
    case TermKind::Action:
      return ifItMatters(examineAction(term, variable));
    case TermKind::Tau:
    case TermKind::Choose:
    case TermKind::Draw:
      return ifItMatters({term, variable});
    case TermKind::Call:
      return ifItMatters(examineCall(term, variable, needed));
    case TermKind::Sequence:
      return ifItMatters(leavesOpen(term->operands[0], variable, true));
    case TermKind::Each:
      return ifItMatters(mayBeEmpty(module, *term) ? Culprit{term, variable} : examineOperands(term, variable, true));
    case TermKind::Unless:
      return leavesOpen(term->operands[0], variable, needed);
    case TermKind::Lockstep:
    case TermKind::Parallel:
    case TermKind::Communicate: {
      const Culprit left = leavesOpen(term->operands[0], variable, true);
      return ifItMatters(leavesOpen(term->operands[1], variable, true) ? left : Culprit{});
    }
    case TermKind::Merge:
      return ifItMatters(examineOperands(term, variable, true));
    default:
      forEachExpr(*term, [&](const Expr *expr) { needed = needed || mentions(expr, variable); });
      return examineOperands(term, variable, needed);
    }
  }

  Culprit examineOperands(const Term *term, const Variable *variable, bool needed) {
    for (size_t i = 0; i < term->operands.size(); ++i) {
      if (term->kind == TermKind::If && fixes(term->exprs[0], i == 0, variable))
        continue;
      if (const Culprit culprit = leavesOpen(term->operands[i], variable, needed))
        return culprit;
    }
    return {};
  }

  Culprit examineAction(const Term *action, const Variable *variable) {
    Culprit culprit{action, variable};
    for (size_t position = 0; position < action->exprs.size(); ++position) {
      if (exposes(action->exprs[position], variable) &&
          !(culprit.obstacle = sources.obstacle(action->target, position)))
        return {};
    }
    return culprit;
  }

  Culprit examineCall(const Term *call, const Variable *variable, bool needed) {
    const Process &callee = module.processes[call->target];
    for (size_t i = 0; i < call->exprs.size(); ++i) {
      if (exposes(call->exprs[i], variable))
        return leavesOpen(callee.body, callee.parameters[i], needed);
    }
    return {call, variable};
  }

  void report(const Term &sum, const Culprit &culprit) {
    const Variable &variable = *sum.variable;
    Diagnostic &error = diagnostics.report(diag::UnboundSum, sum.loc, variable.name, printType(variable.type));
    noteUses(error, module, &sum);
    const Term &step = *culprit.step;
    if (culprit.obstacle)
      error.note(*culprit.obstacle, step.loc, module.actions[step.target].name);
    else
      error.note(diag::UnboundNotCarried, step.loc, describe(step), culprit.variable->name);
    if (variable.type->kind == TypeKind::Time)
      error.note(diag::UnboundTimeHint, {}, variable.name);
  }

  [[nodiscard]] std::string describe(const Term &step) const {
    if (step.kind == TermKind::Action)
      return fmt::format("'{}'", module.actions[step.target].name);
    if (step.kind == TermKind::Call)
      return fmt::format("one of '{}'", module.processes[step.target].name);
    return "a silent one";
  }

  Module &module;
  Diagnostics &diagnostics;
  ValueSources sources;
  /// A question that is still open, because of a recursive call, reads as "no culprit".
  std::map<std::tuple<const Term *, const Variable *, bool>, Culprit> verdicts;
};

} // namespace

void checkUnboundSums(Module &module, Diagnostics &diagnostics) {
  UnboundSums(module, diagnostics).run();
}

} // namespace aptc
