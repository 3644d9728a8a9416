#include "Diagnostics.h"
#include "Loops.h"
#include "Uses.h"
#include "aptc/IR/Evaluate.h"
#include "aptc/Passes/Analysis.h"
#include "aptc/Passes/Conflicts.h"
#include "aptc/Passes/Passes.h"

namespace aptc {
namespace {

/// What the operators around a term take away from its guards.
struct Context {
  ActionSet hidden;
  int64_t slicesSkipped = 0; ///< By `tail`, which shortens the delays inside it.

  auto operator<=>(const Context &) const = default;
};

/// A term in a context. An equation in the empty context is a site too, with no term.
struct Site {
  const Term *term = nullptr;
  uint32_t context = 0;
  ProcessId process = 0; ///< The equation in which the term is written.
  bool guards = false;   ///< Time passes before its operands start.
  std::vector<uint32_t> parts;
  std::vector<uint32_t> users;
  /// How many more of `parts` must be silent for this site to be; `never` if it cannot be. A site is silent if it can
  /// terminate without a visible action or a positive delay.
  size_t awaited = 0;
};

constexpr size_t never = SIZE_MAX;

/// Finds cycles in the relation "can start before any visible action or positive delay". Hiding counts only inside
/// the cycle: `hide({a}, X)` leaves `X = a . X` guarded, but `X = hide({a}, a . X)` is not.
class Guardedness {
public:
  Guardedness(Module &module, Diagnostics &diagnostics)
      : module(module), diagnostics(diagnostics), conflicts(module), sites(module.processes.size()) {}

  void run() {
    intern({});
    findChosenValues();
    for (ProcessId id = 0; id < module.processes.size(); ++id) {
      sites[id].process = id;
      sites[id].awaited = 1;
      addPart(id, module.processes[id].body, 0, id);
    }
    for (auto id = static_cast<uint32_t>(module.processes.size()); id < sites.size(); ++id)
      expand(id);
    findSilentSites();
    reportCycles();
  }

private:
  /// Past these bounds a call forgets its context, which can only make more specifications pass. They keep the work
  /// linear when many operators enclose many equations.
  static constexpr size_t maxCallsInContext = 100'000;
  static constexpr int64_t maxSlicesSkipped = 8;

  uint32_t intern(Context context) {
    auto [entry, added] = contextIds.try_emplace(std::move(context), static_cast<uint32_t>(contexts.size()));
    if (added)
      contexts.push_back(&entry->first);
    return entry->second;
  }

  void link(uint32_t user, uint32_t part) {
    sites[user].parts.push_back(part);
    sites[part].users.push_back(user);
  }

  void addPart(uint32_t user, const Term *term, uint32_t context, ProcessId process) {
    auto [entry, added] = siteIds.try_emplace({term, context}, static_cast<uint32_t>(sites.size()));
    if (added)
      sites.push_back({.term = term, .context = context, .process = process});
    link(user, entry->second);
  }

  /// The least and greatest values of variables that the specification itself ranges over, unless a condition tests
  /// them. A delay that is zero at such a value does not depend on run-time data for it.
  void findChosenValues() {
    std::vector<const Variable *> tested;
    forEachSubterm(module, [&](const Term &term) {
      if (term.kind == TermKind::If)
        std::ranges::copy(freeVariables(term.exprs[0]), std::back_inserter(tested));
      if (term.kind == TermKind::Integral)
        chooseEnds(term);
      const bool ranges = term.kind == TermKind::Sum || term.kind == TermKind::Par;
      if (ranges && term.exprs.empty() && term.variable->type->kind == TypeKind::Range) {
        least[term.variable] = module.literal(term.variable->type, term.variable->type->low);
        greatest[term.variable] = module.literal(term.variable->type, term.variable->type->high);
      }
    });
    for (const Variable *variable : tested) {
      least.erase(variable);
      greatest.erase(variable);
    }
  }

  void chooseEnds(const Term &integral) {
    auto keep = [&](Substitution &ends, const Expr *end, auto better) {
      if (!end || end->op != Op::Literal)
        return;
      const Expr *&kept = ends[integral.variable];
      if (!kept || better(end->value, kept->value))
        kept = end;
    };
    for (const Interval &interval : integral.intervals) {
      keep(least, interval.lowClosed ? interval.low : nullptr, std::less());
      keep(greatest, interval.highClosed ? interval.high : nullptr, std::greater());
    }
  }

  /// The smallest value that the amount is certain to take; nothing if that is up to run-time data.
  std::optional<int64_t> shortest(const Expr *amount) {
    std::optional<int64_t> result;
    for (const Substitution *ends : {&least, &greatest}) {
      const Expr *value = amount->op == Op::Literal ? amount : substitute(module, amount, *ends);
      if (value->op == Op::Literal && value->value >= 0)
        result = std::min(value->value, result.value_or(INT64_MAX));
    }
    return result;
  }

  /// The context of a term's operands. Sets `guards` for a delay that may be positive.
  uint32_t contextInside(const Term &term, uint32_t outside, bool &guards) {
    auto changed = [&](auto change) {
      Context context = *contexts[outside];
      change(context);
      return intern(std::move(context));
    };
    auto hiding = [&](ActionSet actions) {
      for (const Channel &channel : module.channels)
        if (channel.kind == ChannelKind::Broadcast && std::ranges::count(actions, channel.whole) > 0)
          actions.push_back(channel.send);
      std::ranges::sort(actions);
      return changed([&](Context &context) { context.hidden = unite(context.hidden, actions); });
    };
    switch (term.kind) {
    case TermKind::Hide:
      return hiding(term.actions);
    case TermKind::Unless: {
      const Conflicts::Silenced silenced = conflicts.silencedBy(term.operands[1]);
      return silenced ? hiding(*silenced) : outside;
    }
    case TermKind::Rename:
      return changed([&](Context &context) { context.hidden = renamedInto(context.hidden, term); });
    case TermKind::Tail:
      return changed([](Context &context) { ++context.slicesSkipped; });
    case TermKind::Delay: {
      const std::optional<int64_t> amount = shortest(term.exprs[0]);
      guards = !amount || *amount > contexts[outside]->slicesSkipped;
      if (contexts[outside]->slicesSkipped == 0)
        return outside;
      return changed([&](Context &context) { context.slicesSkipped -= guards ? context.slicesSkipped : *amount; });
    }
    default:
      return outside;
    }
  }

  /// The actions that a renaming maps into `names`.
  static ActionSet renamedInto(const ActionSet &names, const Term &rename) {
    std::set<ActionId> result(names.begin(), names.end());
    for (auto [from, to] : rename.renames) {
      if (std::ranges::binary_search(names, to))
        result.insert(from);
      else
        result.erase(from);
    }
    return {result.begin(), result.end()};
  }

  void expand(uint32_t id) {
    const Term &term = *sites[id].term;
    const ProcessId process = sites[id].process;
    bool guards = false;
    const uint32_t inside = contextInside(term, sites[id].context, guards);
    if (term.kind == TermKind::Call) {
      const bool matters = sites[id].context != 0 && contexts[inside]->slicesSkipped <= maxSlicesSkipped;
      if (matters && ++callsInContext <= maxCallsInContext)
        addPart(id, module.processes[term.target].body, inside, term.target);
      else
        link(id, term.target);
    }
    for (size_t i = 0; i < term.operands.size(); ++i) {
      if (canStart(term, i))
        addPart(id, term.operands[i], inside, process);
    }
    sites[id].guards = guards;
    sites[id].awaited = guards ? never : partsToBeSilent(term, *contexts[inside]);
  }

  static bool canStart(const Term &term, size_t operand) {
    if (term.kind == TermKind::If && term.exprs[0]->op == Op::Literal)
      return (term.exprs[0]->value != 0) == (operand == 0);
    return term.kind != TermKind::Unless || operand == 0;
  }

  size_t partsToBeSilent(const Term &term, const Context &context) {
    switch (term.kind) {
    case TermKind::Action:
      return std::ranges::binary_search(context.hidden, term.target) ? 0 : never;
    case TermKind::Tau:
      return 0;
    case TermKind::Delta:
    case TermKind::Dead:
      return never;
    case TermKind::Each:
      return mayBeEmpty(module, term) ? 0 : 1;
    case TermKind::Initialize:
      return shortest(term.exprs[0]) == 0 ? 1 : never;
    case TermKind::Sequence:
    case TermKind::Merge:
    case TermKind::Lockstep:
    case TermKind::Parallel:
    case TermKind::Communicate:
      return term.operands.size();
    default:
      return 1;
    }
  }

  void findSilentSites() {
    std::vector<uint32_t> silent;
    for (uint32_t id = 0; id < sites.size(); ++id) {
      if (sites[id].awaited == 0)
        silent.push_back(id);
    }
    for (size_t i = 0; i < silent.size(); ++i) {
      for (uint32_t user : sites[silent[i]].users) {
        size_t &awaited = sites[user].awaited;
        if (awaited != 0 && awaited != never && --awaited == 0)
          silent.push_back(user);
      }
    }
  }

  /// An edge leads to each site that can start unguarded. A call also leads to its equation in the empty context, so
  /// that a cycle through hiding closes.
  [[nodiscard]] Graph unguardedStarts() const {
    Graph graph(sites.size());
    for (uint32_t id = 0; id < sites.size(); ++id) {
      const Site &site = sites[id];
      if (site.guards)
        continue;
      if (site.term && site.term->kind == TermKind::Call)
        graph[id].push_back(site.term->target);
      for (uint32_t part : site.parts) {
        graph[id].push_back(part);
        if (site.term && site.term->kind == TermKind::Sequence && sites[part].awaited != 0)
          break;
      }
    }
    return graph;
  }

  void reportCycles() {
    const Graph graph = unguardedStarts();
    const Components components = stronglyConnectedComponents(graph);
    std::vector<bool> reported(components.members.size());
    for (ProcessId id = 0; id < module.processes.size(); ++id) {
      if (!components.onCycle(id) || reported[components.of[id]])
        continue;
      reported[components.of[id]] = true;
      report(id, shortestCycle(graph, components, id));
    }
  }

  /// The sites of a shortest cycle from an equation back to itself, in order.
  static std::vector<uint32_t> shortestCycle(const Graph &graph, const Components &components, uint32_t start) {
    std::unordered_map<uint32_t, uint32_t> before;
    std::vector<uint32_t> queue{start};
    for (size_t i = 0; !before.contains(start); ++i) {
      for (uint32_t next : graph[queue[i]]) {
        if (components.of[next] == components.of[start] && before.try_emplace(next, queue[i]).second)
          queue.push_back(next);
      }
    }
    std::vector<uint32_t> cycle;
    for (uint32_t site = before[start]; site != start; site = before[site])
      cycle.push_back(site);
    std::ranges::reverse(cycle);
    return cycle;
  }

  void report(ProcessId start, const std::vector<uint32_t> &cycle) {
    constexpr size_t maxCallsShown = 12;
    std::vector<const Site *> calls;
    bool afterSilentStep = false;
    const Term *emptyLoop = nullptr;
    for (size_t i = 0; i < cycle.size(); ++i) {
      const Site &site = sites[cycle[i]];
      if (!site.term)
        continue;
      const TermKind kind = site.term->kind;
      if (kind == TermKind::Call)
        calls.push_back(&site);
      afterSilentStep |= kind == TermKind::Choose || kind == TermKind::Draw ||
                         (kind == TermKind::Sequence && site.parts[0] != cycle[i + 1]);
      for (size_t part = 0; kind == TermKind::Sequence && site.parts[part] != cycle[i + 1]; ++part)
        if (const Term *before = sites[site.parts[part]].term;
            before->kind == TermKind::Each && mayBeEmpty(module, *before))
          emptyLoop = before;
    }
    auto name = [&](ProcessId id) { return module.processes[id].name; };
    const SourceLoc loc = calls.front()->term->loc;
    const size_t length = calls.size();
    calls.resize(std::min(length, maxCallsShown));
    std::string path = name(start);
    for (const Site *call : calls)
      path += " -> " + name(call->term->target);
    if (length > calls.size())
      path += fmt::format(" -> ... -> {} ({} calls)", name(start), length);

    Diagnostic &error = diagnostics.report(diag::UnguardedRecursion, loc, path);
    for (const Site *call : calls)
      error.note(diag::UnguardedCall, call->term->loc, name(call->process), name(call->term->target));
    noteUses(error, module, calls.front()->term);
    if (afterSilentStep)
      error.note(diag::SilentStepsDoNotGuard, {});
    if (emptyLoop != nullptr)
      error.note(diag::EmptyEachDoesNotGuard, emptyLoop->loc);
    for (const Site *call : calls)
      if (const std::string repair = proposeEach(module, call->process); !repair.empty()) {
        error.note(diag::CountedRecursionRepair, module.processes[call->process].loc, name(call->process), repair);
        break;
      }
  }

  Module &module;
  Diagnostics &diagnostics;
  Conflicts conflicts;
  Substitution least;
  Substitution greatest;
  std::map<Context, uint32_t> contextIds;
  std::vector<const Context *> contexts;
  std::vector<Site> sites; ///< The equations come first.
  std::map<std::pair<const Term *, uint32_t>, uint32_t> siteIds;
  size_t callsInContext = 0;
};

} // namespace

void checkGuardedness(Module &module, Diagnostics &diagnostics) {
  Guardedness(module, diagnostics).run();
}

} // namespace aptc
