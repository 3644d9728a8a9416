#include "aptc/Kernel/Lower.h"

#include "FreeVariables.h"
#include "Shapes.h"
#include "aptc/Symbolic/Affine.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace aptc::linear {
namespace {

/// The two instants with which a term starts.
struct Clock {
  const Expr *start = nullptr;
  const Expr *origin = nullptr; ///< Null in relative timing.

  [[nodiscard]] const Expr *base() const { return origin ? origin : start; }
  /// As a delay leaves it.
  [[nodiscard]] Clock resetTo(const Expr *time) const { return {time, origin ? time : nullptr}; }
};

/// As guards, a chain of `else if` would cost the square of its length.
bool isLongChain(const Term *term) {
  constexpr int longest = 8;
  int length = 0;
  for (; length <= longest && term->kind == TermKind::If; ++length)
    term = term->operands[1];
  return length > longest;
}

bool beginsWithTree(const Term *term) {
  switch (term->kind) {
  case TermKind::Call:
  case TermKind::Merge:
  case TermKind::Lockstep:
  case TermKind::Parallel:
  case TermKind::Communicate:
  case TermKind::Par:
  case TermKind::Named:
    return true;
  case TermKind::Sequence:
  case TermKind::Encap:
  case TermKind::Hide:
  case TermKind::Rename:
    return beginsWithTree(term->operands[0]);
  case TermKind::If:
    return isLongChain(term) || beginsWithTree(term->operands[0]) || beginsWithTree(term->operands[1]);
  default:
    return false;
  }
}

/// Whether a process can be called before the term's first step.
bool callsAtOnce(const Term *term) {
  if (term->kind == TermKind::Sequence)
    return callsAtOnce(term->operands[0]);
  return term->kind == TermKind::Call || (term->kind != TermKind::Choose && term->kind != TermKind::Draw &&
                                          std::ranges::any_of(term->operands, callsAtOnce));
}

/// The terms that can run under an `as`. Their parts keep the name that it gives.
std::unordered_set<const Term *> findNamedTerms(const Module &module) {
  std::unordered_set<const Term *> reached[2]; // Outside any `as`, and under one.
  std::vector<std::pair<const Term *, bool>> pending{{module.init, false}};
  while (!module.componentNames.empty() && !pending.empty()) {
    const auto [term, isNamed] = pending.back();
    pending.pop_back();
    if (term == nullptr || !reached[isNamed ? 1 : 0].insert(term).second)
      continue;
    if (term->kind == TermKind::Call)
      pending.emplace_back(module.processes[term->target].body, isNamed);
    for (const Term *operand : term->operands)
      pending.emplace_back(operand, isNamed || term->kind == TermKind::Named);
  }
  return std::move(reached[1]);
}

class Lowering {
public:
  explicit Lowering(Kernel &kernel)
      : kernel(kernel), module(kernel.module), expressions(kernel.expressions), freeVariables(expressions),
        shapes(expressions), named(findNamedTerms(module)) {}

  void run(std::span<const ProcessId> roots) {
    const Clock zero{expressions.ticks(0), module.timing.relative ? nullptr : expressions.ticks(0)};
    auto addRoot = [&](const std::string &name, const Node *call) {
      kernel.roots.emplace_back(name, closeChannels(kernel.label(call, {kernel.addComponent(name)})));
    };
    currentName = "init";
    currentEquation = module.init ? module.init->loc : SourceLoc{};
    if (roots.empty())
      addRoot(module.init->kind == TermKind::Call ? module.processes[module.init->target].name : currentName,
              closure(module.init, zero));
    for (const ProcessId root : roots)
      addRoot(module.processes[root].name, call(processDefinition(root), {}, zero, module.processes[root].loc));
    for (size_t next = 0; next < pending.size(); ++next)
      lowerDefinition(static_cast<DefinitionId>(next));
  }

private:
  /// What a definition is lowered from: a term, or a sequence from one operand on.
  struct Source {
    const Term *term = nullptr;
    size_t first = 0;
    int64_t process = -1;
    SourceLoc equation;
  };

  DefinitionId define(Definition definition, Source source) {
    kernel.definitions.push_back(std::move(definition));
    pending.push_back(source);
    return static_cast<DefinitionId>(pending.size() - 1);
  }

  DefinitionId processDefinition(ProcessId id) {
    const Process &process = module.processes[id];
    const auto [entry, added] = processes.try_emplace(id);
    if (added) {
      const int64_t written = process.original < 0 ? id : process.original;
      const Process &equation = module.processes[written];
      entry->second =
          define({equation.name, process.loc, process.parameters, nullptr, equation.isFragment ? -1 : written},
                 {process.body, 0, id, process.loc});
    }
    return entry->second;
  }

  void lowerDefinition(DefinitionId id) {
    const Source source = pending[id];
    currentName = kernel.definitions[id].name;
    currentEquation = source.equation;
    bound.clear();
    const Clock clock{expressions.use(kernel.start), module.timing.relative ? nullptr : expressions.use(kernel.origin)};
    const Node *body = source.process < 0 ? nullptr : periodic(static_cast<ProcessId>(source.process), clock);
    if (body == nullptr)
      body = source.first > 0 ? sequence(source.term, source.first, clock, true) : lower(source.term, clock, true);
    kernel.definitions[id].body = body;
  }

  /// The closed form of `X = x + delay(n, X)`: x, started now and every n ticks from the base on.
  const Node *periodic(ProcessId id, Clock clock) {
    const Process &process = module.processes[id];
    if (process.body->kind != TermKind::Choice)
      return nullptr;
    auto repeats = [&](const Term *term) {
      if (term->kind != TermKind::Delay || term->exprs[0]->op != Op::Literal || term->exprs[0]->value <= 0)
        return false;
      const Term *call = term->operands[0];
      return call->kind == TermKind::Call && call->target == id &&
             std::ranges::equal(call->exprs, process.parameters, {}, {}, [&](auto *v) { return expressions.use(v); });
    };
    Term rest = *process.body;
    const auto repeat = std::ranges::find_if(rest.operands, repeats);
    if (repeat == rest.operands.end())
      return nullptr;
    const Expr *period = (*repeat)->exprs[0];
    rest.operands.erase(repeat);
    const Term *once = module.addTerm(std::move(rest));
    if (leadsBackTo(once, id))
      return nullptr;
    if (module.timing.relative)
      return waiting(once, clock, clock.start, period);
    return choice({lower(once, clock), waiting(once, clock, later(clock.origin, period, once->loc), period)});
  }

  /// Whether the term can call the process before any step.
  bool leadsBackTo(const Term *term, ProcessId id) {
    std::unordered_set<const Term *> seen;
    std::vector<const Term *> work{term};
    while (!work.empty()) {
      term = work.back();
      work.pop_back();
      if (!seen.insert(term).second || !callsAtOnce(term))
        continue;
      if (term->kind == TermKind::Call && term->target == id)
        return true;
      if (term->kind == TermKind::Call)
        work.push_back(module.processes[term->target].body);
      else
        work.insert(work.end(), term->operands.begin(),
                    term->kind == TermKind::Sequence ? term->operands.begin() + 1 : term->operands.end());
    }
    return false;
  }

  /// Resolves the time conditions and the variables that stand for times.
  const Expr *lower(const Expr *expr, Clock clock) {
    if (expr->op == Op::Now)
      return clock.start;
    if (expr->operands.empty())
      return expressions.substitute(expr, bound);
    Expr copy = *expr;
    for (const Expr *&operand : copy.operands)
      operand = lower(operand, clock);
    if (!readsStartTime(expr->op))
      return expressions.make(std::move(copy));
    const bool slice = expr->op == Op::Sl || expr->op == Op::SlGt;
    const Expr *position = difference(clock.start, clock.origin, slice ? module.timing.tickDenominator : 0);
    return expressions.compare(expr->op == Op::Sl || expr->op == Op::Pt ? Op::Eq : Op::Lt, copy.operands[0], position);
  }

  Exprs lower(const Exprs &exprs, Clock clock) {
    Exprs result;
    for (const Expr *expr : exprs)
      result.push_back(lower(expr, clock));
    return result;
  }

  const Expr *difference(const Expr *late, const Expr *early, int64_t extra = 0) {
    return toExpr(expressions, toAffine(expressions, late).minus(toAffine(expressions, early)).shifted(extra));
  }

  const Expr *later(const Expr *time, const Expr *amount, SourceLoc loc) { return expressions.plus(time, amount, loc); }

  /// The instant at which a delay, timeout or initialize ends.
  const Expr *deadline(const Term *term, Clock clock) {
    const Expr *amount = lower(term->exprs[0], clock);
    if (term->exprs[0]->type->isInstant)
      return term->kind == TermKind::Delay ? expressions.make(Op::Max, module.timeType, {clock.start, amount}) : amount;
    if (expressions.ranges.bounds(term->exprs[0]).low < 0)
      amount = expressions.checkedDelay(amount, term->loc);
    return later(clock.base(), amount, term->loc);
  }

  const Node *timed(NodeKind kind, const Expr *time, const Node *operand, SourceLoc loc) {
    return kernel.add({.kind = kind, .loc = loc, .time = time, .operands = {operand}});
  }

  const Node *choice(std::vector<const Node *> operands) {
    return operands.size() == 1 ? operands[0] : kernel.add({.kind = NodeKind::Choice, .operands = std::move(operands)});
  }

  const Node *call(DefinitionId target, Exprs arguments, Clock clock, SourceLoc loc) {
    return kernel.add({.kind = NodeKind::Call,
                       .loc = loc,
                       .definition = target,
                       .time = clock.start,
                       .origin = clock.origin,
                       .exprs = std::move(arguments)});
  }

  /// A call that is the term, or a sequence from operand `first` on. Its arguments are evaluated ahead of their time,
  /// so they neither fail nor read the start time.
  const Node *closure(const Term *term, Clock clock, size_t first = 0) {
    if (first > 0 && first + 1 == term->operands.size())
      return closure(term->operands[first], clock);
    if (term->kind == TermKind::Call && std::ranges::all_of(term->exprs, [&](auto *e) { return isHarmless(e); }))
      return call(processDefinition(term->target), lower(term->exprs, clock), clock, term->loc);
    const Variables &captured = freeVariables.of(term, first);
    const SourceLoc loc = first > 0 ? term->operands[first]->loc : term->loc;
    const auto [entry, added] = closures.try_emplace({term, first});
    if (added)
      entry->second = defineClosure({currentName, loc, captured}, {term, first, -1, currentEquation});
    Exprs arguments;
    for (const Variable *variable : captured)
      arguments.push_back(lower(expressions.use(variable), clock));
    return call(entry->second, std::move(arguments), clock, loc);
  }

  /// Closures of one shape share a definition, which has the position of their equation. A few that can be stuck stay
  /// apart, so that a report of that can tell which it was.
  DefinitionId defineClosure(Definition definition, Source source) {
    constexpr size_t mostKeptApart = 8;
    std::vector<DefinitionId> &alike = closuresByShape[{shapes.of(source.term, source.first), currentName}];
    if (alike.empty() || (alike.size() < mostKeptApart && !shapes.surelyActs(source.term, source.first)))
      return alike.emplace_back(define(std::move(definition), source));
    kernel.definitions[alike.back()].loc = source.equation;
    return alike.back();
  }

  bool isHarmless(const Expr *expr) {
    return !readsStartTime(expr->op) && !expressions.ranges.mayFail(expr) &&
           std::ranges::all_of(expr->operands, [&](const Expr *operand) { return isHarmless(operand); });
  }

  const Node *sequence(const Term *term, size_t first, Clock clock, bool outermost) {
    const Node *head = lower(term->operands[first], clock, outermost);
    return kernel.add(
        {.kind = NodeKind::Sequence, .operands = {head, closure(term, {nullptr, clock.origin}, first + 1)}});
  }

  const Node *waiting(const Term *term, Clock clock, const Expr *first, const Expr *period) {
    const Variable *instant = expressions.addTemporal("u", module.timeType, term->loc);
    const Expr *time = expressions.use(instant);
    return kernel.add({.kind = NodeKind::Later,
                       .loc = term->loc,
                       .time = first,
                       .variable = instant,
                       .exprs = {period},
                       .operands = {timed(NodeKind::From, time, lower(term, clock.resetTo(time)), term->loc)}});
  }

  const Node *integral(const Term *term, Clock clock) {
    Wide least = INT64_MAX;
    for (const Interval &interval : term->intervals)
      least = std::min(least, expressions.ranges.bounds(interval.low).low);
    expressions.ranges.assume(term->variable, {least, INT64_MAX});
    std::vector<const Node *> parts;
    for (const Interval &interval : term->intervals) {
      Node node{.kind = NodeKind::Integral, .loc = term->loc, .variable = term->variable};
      const Expr *low = later(lower(interval.low, clock), expressions.ticks(interval.lowClosed ? 0 : 1), term->loc);
      if (interval.high != nullptr) {
        node.exprs = {low,
                      later(lower(interval.high, clock), expressions.ticks(interval.highClosed ? 0 : -1), term->loc)};
        bound.erase(term->variable);
      } else {
        // Over instants rather than durations, so that the past of a long wait can be forgotten.
        node.kind = NodeKind::Later;
        node.variable = expressions.addTemporal(term->variable->name, module.timeType, term->variable->loc);
        node.time = later(clock.base(), low, term->loc);
        node.exprs = {expressions.ticks(1)};
        bound[term->variable] = difference(expressions.use(node.variable), clock.base());
      }
      node.operands = {lower(term->operands[0], clock)};
      parts.push_back(kernel.add(std::move(node)));
    }
    return choice(std::move(parts));
  }

  [[nodiscard]] std::vector<rt::Index> identityImage() const {
    std::vector<rt::Index> image(module.actions.size());
    std::iota(image.begin(), image.end(), 0);
    return image;
  }

  const Node *relabel(const Term *term, const Node *operand) {
    std::vector<rt::Index> image = identityImage();
    for (const ActionId action : term->actions) {
      image[action] = term->kind == TermKind::Encap ? rt::Relabeling::Blocked : rt::Relabeling::Hidden;
      if (const int32_t id = module.actions[action].channel;
          id >= 0 && module.channels[id].kind == ChannelKind::Broadcast)
        image[module.channels[id].send] = static_cast<rt::Index>(module.channels[id].hiddenSend);
    }
    for (const auto &[from, to] : term->renames)
      image[from] = static_cast<rt::Index>(to);
    return kernel.relabel(kernel.addRelabeling(std::move(image)), operand);
  }

  /// In the whole system neither half of a channel happens alone, and a broadcast's send is the broadcast.
  const Node *closeChannels(const Node *root) {
    std::vector<rt::Index> image = identityImage();
    for (const Channel &channel : module.channels) {
      image[channel.send] = image[channel.receive] = rt::Relabeling::Blocked;
      if (channel.kind == ChannelKind::Broadcast) {
        image[channel.send] = static_cast<rt::Index>(channel.whole);
        image[channel.hiddenSend] = rt::Relabeling::Hidden;
      }
    }
    return module.channels.empty() ? root : kernel.relabel(kernel.addRelabeling(std::move(image)), root);
  }

  static const Term *withoutRelabelings(const Term *term) {
    while (term->kind == TermKind::Encap || term->kind == TermKind::Hide || term->kind == TermKind::Rename)
      term = term->operands[0];
    return term;
  }

  static bool givesName(const Term *term) { return withoutRelabelings(term)->kind == TermKind::Named; }

  /// The equation that a component is a call of, if any.
  const std::string *calledName(const Term *term) {
    term = withoutRelabelings(term);
    return term->kind == TermKind::Call ? &kernel.definitions[processDefinition(term->target)].name : nullptr;
  }

  const Node *parallel(const Term *term, rt::Composition composition, Clock clock) {
    std::vector<int32_t> names;
    std::unordered_map<int32_t, int64_t> uses;
    for (const Term *operand : term->operands) {
      const std::string *name = calledName(operand);
      const bool isUnnamed = !named.contains(term) && !givesName(operand);
      ++uses[names.emplace_back(isUnnamed ? kernel.addComponent(name ? *name : currentName) : -1)];
    }
    Node node{.kind = NodeKind::Parallel, .loc = term->loc, .composition = composition, .time = clock.start};
    std::unordered_map<int32_t, int64_t> seen;
    for (size_t i = 0; i < names.size(); ++i) {
      // Namesakes are told apart by a suffix; the number is kept for the index of a `par`.
      const int32_t name =
          uses[names[i]] == 1 || names[i] < 0
              ? names[i]
              : kernel.addComponent(kernel.components[names[i]] + "#" + std::to_string(++seen[names[i]]));
      node.operands.push_back(kernel.label(closure(term->operands[i], clock), {name}));
    }
    return kernel.add(std::move(node));
  }

  /// The first and last value of a scalar binder.
  Exprs domain(const Term *term, Clock clock) {
    const Type *type = term->variable->type;
    if (!term->exprs.empty() || !type->isScalar() || !type->isFinite())
      return lower(term->exprs, clock);
    return {module.literal(type, type->low), module.literal(type, type->high)};
  }

  /// One member of a `par`, named after the equation that it calls. Each arm of an `if` can have a name of its own.
  const Node *member(const Term *term, Clock clock, const std::string &unnamed, const Expr *number) {
    if (term->kind == TermKind::If && !isLongChain(term)) {
      const Expr *condition = lower(term->exprs[0], clock);
      const Node *yes = member(term->operands[0], clock, unnamed, number);
      return kernel.branch(condition, yes, member(term->operands[1], clock, unnamed, number));
    }
    const std::string *called = calledName(term);
    return kernel.label(closure(term, clock), {kernel.addComponent(called ? *called : unnamed), number});
  }

  const Node *family(const Term *term, Clock clock) {
    const Variable *index = term->variable;
    Node node{.kind = NodeKind::Family, .loc = term->loc, .time = clock.start, .variable = index};
    node.exprs = domain(term, clock);
    if (!index->type->isScalar()) {
      node.variable = module.addVariable(index->name, module.intType, index->loc);
      node.exprs = {expressions.integer(0), expressions.integer(index->type->cardinality() - 1)};
      bound[index] = expressions.nthValue(index->type, expressions.use(node.variable));
    }
    const std::string &unnamed = index->type->name.empty() ? currentName : index->type->name;
    node.operands = {named.contains(term) ? closure(term->operands[0], clock)
                                          : member(term->operands[0], clock, unnamed, expressions.use(node.variable))};
    return kernel.add(std::move(node));
  }

  /// An outermost `if` between calls or parallel terms stays a state tree, so it is decided once, on entry.
  const Node *conditional(const Term *term, Clock clock, bool outermost) {
    const Expr *condition = lower(term->exprs[0], clock);
    if (condition->op == Op::Literal)
      return lower(term->operands[condition->value != 0 ? 0 : 1], clock, outermost);
    const bool tree = outermost && beginsWithTree(term);
    auto arm = [&](const Term *x) { return tree && !beginsWithTree(x) ? closure(x, clock) : lower(x, clock, tree); };
    const Node *yes = arm(term->operands[0]);
    return kernel.branch(condition, yes, arm(term->operands[1]));
  }

  const Node *random(const Term *term, Clock clock) {
    Node node{.kind = term->kind == TermKind::Choose ? NodeKind::Choose : NodeKind::Draw,
              .loc = term->loc,
              .distribution = term->distribution,
              .time = clock.base(),
              .variable = term->variable,
              .exprs = lower(term->exprs, clock)};
    for (const Term *operand : term->operands)
      node.operands.push_back(closure(operand, clock.resetTo(clock.base())));
    return kernel.add(std::move(node));
  }

  const Node *lower(const Term *term, Clock clock, bool outermost = false) {
    const Term *operand = term->operands.empty() ? nullptr : term->operands[0];
    const SourceLoc loc = term->loc;
    switch (term->kind) {
    case TermKind::Action:
    case TermKind::Tau:
      return kernel.add({.kind = NodeKind::Act,
                         .loc = loc,
                         .action = term->kind == TermKind::Tau ? Tau : static_cast<int32_t>(term->target),
                         .time = clock.base(),
                         .exprs = lower(term->exprs, clock)});
    case TermKind::Delta:
      return kernel.add({.kind = NodeKind::Idle, .loc = loc, .time = clock.base()});
    case TermKind::Dead:
      return choice({});
    case TermKind::Call:
      return call(processDefinition(term->target), lower(term->exprs, clock), clock, loc);
    case TermKind::Choice: {
      std::vector<const Node *> operands(term->operands.size());
      std::ranges::transform(term->operands, operands.begin(), [&](const Term *x) { return lower(x, clock); });
      return choice(std::move(operands));
    }
    case TermKind::Sequence:
      return sequence(term, 0, clock, outermost);
    case TermKind::Merge:
      return parallel(term, rt::Composition::Merge, clock);
    case TermKind::Lockstep:
      return parallel(term, rt::Composition::Lockstep, clock);
    case TermKind::Parallel:
      return parallel(term, rt::Composition::Parallel, clock);
    case TermKind::Communicate:
      return parallel(term, rt::Composition::Communicate, clock);
    case TermKind::Delay: {
      const Expr *time = deadline(term, clock);
      return timed(NodeKind::From, time, lower(operand, clock.resetTo(time)), loc);
    }
    case TermKind::Timeout:
      return timed(NodeKind::Before, deadline(term, clock), lower(operand, clock), loc);
    case TermKind::Within:
      return timed(NodeKind::Before, later(deadline(term, clock), expressions.ticks(1), loc), lower(operand, clock),
                   loc);
    case TermKind::Initialize: {
      const Expr *time = deadline(term, clock);
      return timed(NodeKind::From, time, lower(operand, clock.origin ? Clock{time, clock.origin} : clock), loc);
    }
    case TermKind::Immediate:
      return timed(NodeKind::Before, later(clock.base(), expressions.ticks(1), loc), lower(operand, clock), loc);
    case TermKind::Wait:
      return waiting(operand, clock, clock.base(), expressions.ticks(1));
    case TermKind::Encap:
    case TermKind::Hide:
    case TermKind::Rename:
      return relabel(term, lower(operand, clock, outermost));
    case TermKind::Sum:
      return kernel.add({.kind = NodeKind::Sum,
                         .loc = loc,
                         .variable = term->variable,
                         .exprs = domain(term, clock),
                         .operands = {lower(operand, clock)}});
    case TermKind::Par:
      return family(term, clock);
    case TermKind::Integral:
      return integral(term, clock);
    case TermKind::Initial:
      expressions.ranges.assume(term->variable, {0, INT64_MAX});
      bound[term->variable] = difference(clock.start, clock.origin);
      return lower(operand, clock, outermost);
    case TermKind::If:
      return conditional(term, clock, outermost);
    case TermKind::Tail:
      return lower(operand, {clock.start, later(clock.origin, expressions.ticks(-1), loc)}, outermost);
    case TermKind::Discretize:
      return kernel.add({.kind = NodeKind::Sliced,
                         .loc = loc,
                         .time = clock.origin,
                         .origin = clock.origin,
                         .operands = {lower(operand, clock)}});
    case TermKind::Choose:
    case TermKind::Draw:
      return random(term, clock);
    case TermKind::Named:
      return kernel.label(closure(operand, clock), {kernel.addComponent(module.componentNames[term->target]),
                                                    term->exprs.empty() ? nullptr : lower(term->exprs[0], clock)});
    case TermKind::Theta:
    case TermKind::Unless:
    case TermKind::Let:
    case TermKind::Each:
      break;
    }
    throw std::logic_error("theta, unless, let and each must be lowered before the kernel");
  }

  Kernel &kernel;
  Module &module;
  Expressions &expressions;
  FreeVariables freeVariables;
  Shapes shapes;
  const std::unordered_set<const Term *> named;
  std::vector<Source> pending; ///< For each definition.
  std::unordered_map<ProcessId, DefinitionId> processes;
  std::map<std::pair<const Term *, size_t>, DefinitionId> closures;
  std::map<std::pair<Shapes::Id, std::string>, std::vector<DefinitionId>> closuresByShape; ///< And by their equation.
  std::string currentName;
  SourceLoc currentEquation;
  Substitution bound; ///< Variables of the current definition that stand for an expression.
};

} // namespace

void lowerToKernel(Kernel &kernel, std::span<const ProcessId> roots) {
  Lowering(kernel).run(roots);
  markTimeGuardedCalls(kernel);
}

} // namespace aptc::linear
