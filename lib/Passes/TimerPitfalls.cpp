// Two mistakes in a choice that has a delay as one summand and a wait as another:
//
//   Busy(n) = job? . Busy(n + 1) + delay(5, done)     Each job starts the delay again.
//   Count(n) = read!(n) + delay(1, Count(n + 1))      Time decides no choice, so every old `read!` stays on offer.

#include "Diagnostics.h"
#include "Pitfalls.h"
#include "aptc/IR/Printer.h"
#include "aptc/Passes/Analysis.h"

#include <algorithm>
#include <unordered_set>

namespace aptc {
namespace {

/// One way in which a term can begin: a delay, a call or an action, with what stands around it.
struct Opening {
  const Term *term = nullptr;
  size_t summand = 0;             ///< Of the choice that is being looked at.
  const Term *wait = nullptr;     ///< A `wait` around it.
  std::vector<const Term *> rest; ///< What follows it in sequence.
  bool isTimedOut = false;
  bool isImmediate = false;
  bool isGuarded = false;
  std::vector<const Variable *> summed;
};

/// These bound the work for each choice. Past them a warning may be missed.
constexpr size_t MostOpenings = 64;
constexpr size_t MostOpeningDepth = 16;

class TimerPitfalls {
public:
  TimerPitfalls(const Module &module, Diagnostics &diagnostics)
      : module(module), diagnostics(diagnostics), recursions(stronglyConnectedComponents(callGraph(module))) {}

  void run() {
    for (owner = 0; owner < module.processes.size(); ++owner) {
      if (!recursions.onCycle(owner))
        continue;
      forEachSubterm({&module.processes[owner].body, 1}, [&](const Term &term) {
        if (term.kind == TermKind::Choice)
          checkForOpenWaits(term);
      });
      // In absolute timing a call keeps its origin, so a delay ends when it would have.
      if (module.timing.relative)
        checkForRestarts(module.processes[owner].body, {});
    }
  }

private:
  void collect(const Term *term, Opening around, size_t depth, std::vector<Opening> &found) const {
    if (found.size() >= MostOpenings || depth > MostOpeningDepth)
      return;
    std::span<const Term *const> parts = term->operands;
    switch (term->kind) {
    case TermKind::Action:
    case TermKind::Call:
    case TermKind::Delay:
      around.term = term;
      found.push_back(std::move(around));
      return;
    case TermKind::Sequence:
      around.rest.insert(around.rest.begin(), parts.begin() + 1, parts.end());
      parts = parts.first(1);
      break;
    case TermKind::Wait:
      around.wait = term;
      break;
    case TermKind::Timeout:
    case TermKind::Within:
    case TermKind::Immediate:
      // Inside a wait, a time-out starts anew at each time that the wait tries.
      if (!around.wait) {
        around.isTimedOut = true;
        around.isImmediate |= leavesNoTime(*term);
      }
      break;
    case TermKind::If:
      around.isGuarded = true;
      break;
    case TermKind::Sum:
      around.summed.push_back(term->variable);
      break;
    case TermKind::Choice:
    case TermKind::Let:
    case TermKind::Named:
      break;
    default:
      return;
    }
    for (size_t i = 0; i < std::min(parts.size(), MostOpenings); ++i)
      collect(parts[i], around, depth + 1, found);
  }

  static bool leavesNoTime(const Term &bound) {
    return bound.kind == TermKind::Immediate ||
           (bound.exprs[0]->op == Op::Literal && bound.exprs[0]->value <= (bound.kind == TermKind::Timeout ? 1 : 0));
  }

  [[nodiscard]] std::vector<Opening> openingsOf(std::span<const Term *const> summands) const {
    std::vector<Opening> found;
    for (size_t i = 0; i < summands.size(); ++i)
      collect(summands[i], {.summand = i}, 0, found);
    return found;
  }

  [[nodiscard]] std::vector<Opening> openingsOfCallee(const Term &call) const {
    return openingsOf({&module.processes[call.target].body, 1});
  }

  static bool isTimer(const Opening &opening) {
    const Term &term = *opening.term;
    return term.kind == TermKind::Delay && !opening.wait &&
           (term.exprs[0]->op != Op::Literal || term.exprs[0]->value > 0);
  }

  /// The parameters to which a call of the present equation gives another value.
  [[nodiscard]] std::vector<size_t> changedBy(const Term &call) const {
    std::vector<size_t> changed;
    for (size_t i = 0; i < call.exprs.size(); ++i)
      if (call.exprs[i]->op != Op::Var || call.exprs[i]->variable != parameter(i))
        changed.push_back(i);
    return changed;
  }

  [[nodiscard]] const Variable *parameter(size_t index) const { return module.processes[owner].parameters[index]; }

  // A wait that stays open

  [[nodiscard]] bool waitsForEver(const Opening &opening) const {
    if (opening.isTimedOut || opening.wait)
      return !opening.isTimedOut;
    return opening.term->kind == TermKind::Call &&
           std::ranges::any_of(openingsOfCallee(*opening.term),
                               [](const Opening &inner) { return inner.wait && !inner.isTimedOut; });
  }

  /// Whether a call that follows a delay is meant to take the place of `summand`: it is another state of the same
  /// recursion, in which time can pass, or this state with data that the summand would have to know.
  [[nodiscard]] bool supersedes(const Term &call, const Term *summand) const {
    if (call.target == owner)
      return std::ranges::any_of(changedBy(call), [&](size_t i) { return mentions(summand, parameter(i)); });
    return recursions.of[call.target] == recursions.of[owner] &&
           std::ranges::any_of(openingsOfCallee(call), [](const Opening &inner) {
             return (inner.wait && !inner.isImmediate) || isTimer(inner);
           });
  }

  void checkForOpenWaits(const Term &choice) {
    const std::vector<Opening> openings = openingsOf(choice.operands);
    for (const Opening &timer : openings) {
      if (!isTimer(timer))
        continue;
      for (const Opening &next : openingsOf(timer.term->operands)) {
        if (next.term->kind != TermKind::Call)
          continue;
        const auto staysOpen = [&](const Opening &other) {
          return mayCoincide(timer, other) && waitsForEver(other) &&
                 supersedes(*next.term, choice.operands[other.summand]);
        };
        if (const auto open = std::ranges::find_if(openings, staysOpen); open != openings.end()) {
          const std::string amount = printExpr(module, timer.term->exprs[0]);
          diagnostics
              .report(diag::OpenWait, (open->wait ? open->wait : open->term)->loc,
                      module.processes[next.term->target].name)
              .note(diag::OpenWaitRepair, timer.term->loc, amount);
          return;
        }
      }
    }
  }

  /// Two guards may well exclude each other.
  static bool mayCoincide(const Opening &a, const Opening &b) {
    return a.summand != b.summand && !(a.isGuarded && b.isGuarded);
  }

  // A delay that starts again

  /// Looks at the choices with which the equation begins. `forgetful` holds the variables drawn on the way from a
  /// distribution without memory: to draw such a delay again changes nothing.
  void checkForRestarts(const Term *term, std::vector<const Variable *> forgetful, size_t depth = 0) {
    if (term->kind == TermKind::Draw &&
        (term->distribution == Distribution::Exponential || term->distribution == Distribution::Geometric))
      forgetful.push_back(term->variable);
    const bool leadsIn = term->kind == TermKind::Draw || term->kind == TermKind::If || term->kind == TermKind::Choice ||
                         term->kind == TermKind::Let;
    if (!leadsIn || depth > MostOpeningDepth)
      return;
    for (const Term *operand : term->operands)
      checkForRestarts(operand, forgetful, depth + 1);
    if (term->kind != TermKind::Choice)
      return;
    const std::vector<Opening> openings = openingsOf(term->operands);
    for (const Opening &timer : openings) {
      const auto isRead = [&](const Variable *variable) { return mentions(timer.term->exprs[0], variable); };
      if (!isTimer(timer) || timer.term->exprs[0]->type->isInstant || std::ranges::any_of(forgetful, isRead) ||
          reported.contains(timer.term))
        continue;
      for (const Opening &event : openings) {
        const Term *call = mayCoincide(timer, event) ? unmeantRestart(*timer.term, event) : nullptr;
        if (!call)
          continue;
        reportRestart(*timer.term, event, *call);
        break;
      }
    }
  }

  /// The call by which an event starts the delay again, if that looks like a side effect. It does if the event updates
  /// data that the delay does not read, if it only answers a question, or if it is a message that is ignored. A bare
  /// signal, as to a watchdog, and a value that takes the place of the last one are taken to be meant.
  [[nodiscard]] const Term *unmeantRestart(const Term &delay, const Opening &event) const {
    if (event.term->kind != TermKind::Action || !event.wait || event.isImmediate || event.rest.empty())
      return nullptr;
    const Term *found = nullptr;
    forEachSubterm({&event.rest.back(), 1}, [&](const Term &call) {
      if (found || call.kind != TermKind::Call || call.target != owner)
        return;
      const std::vector<size_t> changed = changedBy(call);
      if (std::ranges::any_of(changed, [&](size_t i) { return mentions(delay.exprs[0], parameter(i)); }))
        return;
      const auto isUpdate = [&](size_t i) { return std::ranges::count(event.summed, call.exprs[i]->variable) == 0; };
      const bool isAllThatFollows = changed.empty() && event.rest.size() == 1 && event.rest[0] == &call;
      const bool isSend = module.actions[event.term->target].role == ActionRole::Send;
      if (std::ranges::any_of(changed, isUpdate) || (isAllThatFollows && (isSend || !event.summed.empty())))
        found = &call;
    });
    return found;
  }

  void reportRestart(const Term &delay, const Opening &event, const Term &call) {
    reported.insert(&delay);
    const std::string &name = module.processes[owner].name;
    diagnostics.report(diag::RestartedDelay, delay.loc, module.actions[event.term->target].name)
        .note(diag::RestartingCall, call.loc, name)
        .note(diag::RestartedDelayRepair, {}, name, printExpr(module, delay.exprs[0]));
  }

  const Module &module;
  Diagnostics &diagnostics;
  const Components recursions;
  ProcessId owner = 0; ///< The equation that is being looked at.
  std::unordered_set<const Term *> reported;
};

} // namespace

void warnOfTimerPitfalls(const Module &module, Diagnostics &diagnostics) {
  TimerPitfalls(module, diagnostics).run();
}

} // namespace aptc
