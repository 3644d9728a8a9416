// Three mistakes with channels:
//
//   init c!                                 Nothing receives.
//   par i: Id . hide({c}, A ||| B)          The A of one copy meets the B of another.
//   Rx = radio?(m: Msg) . heard(m) . Rx     A second broadcast at the same instant can come before `heard`.

#include "Diagnostics.h"
#include "Pitfalls.h"
#include "Uses.h"
#include "aptc/IR/Printer.h"
#include "aptc/Passes/Analysis.h"

#include <algorithm>
#include <map>

namespace aptc {
namespace {

using TermSet = std::unordered_set<const Term *>;

class ChannelPitfalls {
public:
  ChannelPitfalls(const Module &module, Diagnostics &diagnostics)
      : module(module), diagnostics(diagnostics), uses(module.actions.size()) {
    forEachSubterm(module, [&](const Term &term) {
      if (term.kind == TermKind::Action)
        uses[term.target].push_back(&term);
      if (term.kind == TermKind::Sum)
        summed.insert(term.variable);
      if (term.kind == TermKind::Call)
        users[module.processes[term.target].body].push_back(&term);
      for (const Term *operand : term.operands)
        users[operand].push_back(&term);
      for (size_t i = 0; term.kind == TermKind::Hide && i < term.actions.size(); ++i)
        hides.emplace(term.actions[i], &term);
      drawsReals |= term.kind == TermKind::Draw && term.variable->type == module.realType;
    });
  }

  void run() {
    for (const Channel &channel : module.channels) {
      if (uses[channel.send].empty() || uses[channel.receive].empty())
        checkForOneSide(channel);
      else if (channel.kind == ChannelKind::Broadcast)
        checkForDeafness(channel);
      else if (!channel.isPrivate)
        checkForCrosstalk(channel);
    }
  }

private:
  /// What is left of a sequence, the next term last.
  using Rest = std::vector<const Term *>;
  /// How many terms one search may look at. Past that a warning may be missed.
  static constexpr int MostTermsFollowed = 256;

  void checkForOneSide(const Channel &channel) {
    const std::string &name = module.actions[channel.whole].name;
    if (const Term *receive = uses[channel.receive].empty() ? nullptr : uses[channel.receive][0])
      noteUses(diagnostics.report(diag::NoSender, receive->loc, name), module, receive)
          .note(diag::NoSenderRepair, {}, name);
    const char *outcome = channel.kind == ChannelKind::Broadcast ? "is never heard" : "waits for ever";
    if (const Term *send = uses[channel.send].empty() ? nullptr : uses[channel.send][0])
      noteUses(diagnostics.report(diag::NoReceiver, send->loc, name, outcome), module, send)
          .note(diag::NoReceiverRepair, {}, name);
  }

  /// The terms from which one of these can be reached, themselves included.
  TermSet around(std::vector<const Term *> pending) {
    TermSet found;
    while (!pending.empty()) {
      const Term *term = pending.back();
      pending.pop_back();
      if (found.insert(term).second)
        pending.insert(pending.end(), users[term].begin(), users[term].end());
    }
    return found;
  }

  /// Whether a term of one set can run beside a term of the other.
  static bool runSideBySide(const TermSet &some, const TermSet &others) {
    return std::ranges::any_of(some, [&](const Term *term) {
      if (term->kind != TermKind::Merge)
        return term->kind == TermKind::Par && others.contains(term);
      const auto count = [&](const auto &isIn) { return std::ranges::count_if(term->operands, isIn); };
      return others.contains(term) && count([&](auto *x) { return some.contains(x) || others.contains(x); }) > 1;
    });
  }

  /// Whether a receive takes the same data in every component that runs it. Otherwise its data may tell them apart.
  [[nodiscard]] bool isUnaddressed(const Term *receive) const {
    return std::ranges::all_of(receive->exprs, [&](const Expr *argument) {
      return std::ranges::all_of(freeVariables(argument), [&](const Variable *x) { return summed.contains(x); });
    });
  }

  void checkForCrosstalk(const Channel &channel) {
    const auto [first, last] = hides.equal_range(channel.whole);
    if (first == last || !std::ranges::all_of(uses[channel.receive], [&](auto *x) { return isUnaddressed(x); }))
      return;
    const TermSet senders = around(uses[channel.send]);
    const TermSet receivers = around(uses[channel.receive]);
    for (auto entry = first; entry != last; ++entry) {
      const Term *hide = entry->second;
      const TermSet outside = around({hide});
      if (!senders.contains(hide) || !receivers.contains(hide) ||
          (!runSideBySide(outside, senders) && !runSideBySide(outside, receivers)))
        continue;
      const Action &whole = module.actions[channel.whole];
      const std::string data = printTypes(whole.parameters);
      Diagnostic &warning = diagnostics.report(diag::HiddenNotPrivate, hide->loc, whole.name,
                                               runSideBySide(outside, outside) ? "another copy of this part"
                                                                               : "a process outside this part");
      noteUses(warning, module, hide)
          .note(diag::HiddenNotPrivateRepair, {}, whole.name, data.empty() ? "" : "(" + data + ")", data);
      return;
    }
  }

  /// What follows a term, within the equation and the component that hold it.
  Rest restAfter(const Term *term) {
    std::vector<const Term *> inOrder;
    for (int level = 0; level < MostTermsFollowed && !users[term].empty(); ++level) {
      const Term *outer = users[term].front();
      if (outer->kind == TermKind::Call || outer->kind == TermKind::Merge || outer->kind == TermKind::Par)
        break;
      if (outer->kind == TermKind::Sequence)
        inOrder.insert(inOrder.end(), std::ranges::find(outer->operands, term) + 1, outer->operands.end());
      if (outer->kind == TermKind::Each)
        inOrder.push_back(outer);
      term = outer;
    }
    return {inOrder.rbegin(), inOrder.rend()};
  }

  struct Search {
    ActionId half = 0;
    bool takesSteps = true;
    int budget = MostTermsFollowed;
    const Term *found = nullptr;
    const Term *firstStep = nullptr;
  };

  /// Whether the half can be reached while no time passes. A receive is taken to wait.
  bool reaches(Rest rest, Search &search, const Term *firstStep = nullptr) const {
    if (rest.empty() || --search.budget < 0)
      return false;
    const Term *term = rest.back();
    rest.pop_back();
    const bool isAction = term->kind == TermKind::Action;
    if (isAction && term->target == search.half) {
      std::tie(search.found, search.firstStep) = std::tuple(term, firstStep);
      return firstStep != nullptr || !search.takesSteps || module.actions[search.half].role != ActionRole::Receive;
    }
    if (isAction || term->kind == TermKind::Tau || term->kind == TermKind::Choose || term->kind == TermKind::Draw) {
      if (!search.takesSteps || (isAction && module.actions[term->target].role == ActionRole::Receive))
        return false;
      firstStep = firstStep ? firstStep : term;
      if (term->operands.empty())
        return reaches(std::move(rest), search, firstStep);
    }
    if (term->kind == TermKind::Sequence || term->kind == TermKind::Call) {
      const Rest parts = term->kind == TermKind::Call ? Rest{module.processes[term->target].body} : term->operands;
      rest.insert(rest.end(), parts.rbegin(), parts.rend());
      return reaches(std::move(rest), search, firstStep);
    }
    // Where one alternative listens at once, the steps of the others leave no gap.
    const bool offersSeveral = term->kind == TermKind::Choice || term->kind == TermKind::Merge;
    if (Search atOnce{search.half, false}; offersSeveral && search.takesSteps && !firstStep &&
                                           module.actions[search.half].role == ActionRole::Receive &&
                                           reaches({term}, atOnce))
      return false;
    return term->kind != TermKind::Delay && std::ranges::any_of(term->operands, [&](const Term *operand) {
             Rest inner = rest;
             inner.push_back(operand);
             return reaches(std::move(inner), search, firstStep);
           });
  }

  /// A send that can come at the same instant as another, or null. Times that are drawn as reals never coincide.
  const Term *findSimultaneousSend(const Channel &channel) {
    for (const Term *send : uses[channel.send])
      if (Search search{channel.send}; reaches(restAfter(send), search))
        return search.found;
    const TermSet senders = around(uses[channel.send]);
    return (module.timing.discrete || !drawsReals) && runSideBySide(senders, senders) ? uses[channel.send][0] : nullptr;
  }

  void checkForDeafness(const Channel &channel) {
    const Action &whole = module.actions[channel.whole];
    for (const Term *receive : uses[channel.receive]) {
      Search search{channel.receive};
      if (!isUnaddressed(receive) || !reaches(restAfter(receive), search))
        continue;
      const Term *step = search.firstStep;
      const bool goesFirst = (step->kind == TermKind::Action ? module.actions[step->target].level : 0) > whole.level;
      if (const Term *send = goesFirst ? nullptr : findSimultaneousSend(channel))
        noteUses(diagnostics.report(diag::DeafListener, receive->loc, whole.name), module, receive)
            .note(diag::DeafStep, step->loc)
            .note(diag::SimultaneousSend, send->loc, whole.name)
            .note(diag::DeafListenerRepair, {}, whole.name);
    }
  }

  const Module &module;
  Diagnostics &diagnostics;
  std::vector<std::vector<const Term *>> uses;                       ///< Of each action.
  std::unordered_map<const Term *, std::vector<const Term *>> users; ///< The terms that hold or call each.
  std::multimap<ActionId, const Term *> hides;
  std::unordered_set<const Variable *> summed;
  bool drawsReals = false;
};

} // namespace

void warnOfChannelPitfalls(const Module &module, Diagnostics &diagnostics) {
  ChannelPitfalls(module, diagnostics).run();
}

} // namespace aptc
