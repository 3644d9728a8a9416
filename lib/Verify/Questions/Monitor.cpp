#include "aptc/Verify/Monitor.h"

#include "aptc/IR/Instants.h"

#include <fmt/core.h>

namespace aptc::verify {
namespace {

constexpr size_t MostWaitingRequests = 200;

Value evaluateOrFail(const Subject &subject, Evaluator &evaluator, const Expr *expr) {
  std::optional<Value> value = evaluator.evaluate(expr);
  if (!value)
    throw subject.errorOf(evaluator.failure());
  return std::move(*value);
}

bool readsVariable(const Expr *expr, const Variable *variable) {
  return expr != nullptr &&
         ((expr->op == Op::Var && expr->variable == variable) ||
          std::ranges::any_of(expr->operands, [&](auto *part) { return readsVariable(part, variable); }));
}

} // namespace

bool PatternTest::fits(rt::Index action, std::span<const rt::Word> data, std::vector<Value> &values) const {
  if (static_cast<ActionId>(action) != pattern.action)
    return false;
  Evaluator evaluator(subject.module);
  const auto holds = [&](const Expr *test) { return !test || evaluateOrFail(subject, evaluator, test)[0] != 0; };
  size_t skipped = 0;
  for (const ArgumentMatch &argument : arguments) {
    for (; skipped < argument.index; ++skipped)
      data = data.subspan(subject.module.actions[action].parameters[skipped]->width);
    evaluator.bind(argument.given, {data.begin(), data.begin() + argument.given->type->width});
    if (!holds(argument.test))
      return false;
    if (argument.binds == nullptr)
      continue;
    const Value given = evaluateOrFail(subject, evaluator, argument.part);
    Value &value = values[std::ranges::find(variables, argument.binds) - variables.begin()];
    if (!value.empty() && value != given)
      return false;
    evaluator.bind(argument.binds, value = given);
  }
  for (size_t i = 0; i < variables.size(); ++i)
    evaluator.bind(variables[i], values[i]);
  return holds(pattern.condition);
}

Watches::Watches(const Subject &subject, const ExploreOptions &options, const LabelTable &labels)
    : subject(subject), watches(1), labels(labels) {
  for (const ForbiddenAction &action : options.forbidden)
    watches[0].tests.emplace_back(subject, action.pattern);
  for (const Property *property : options.properties) {
    Watch &watch = watches.emplace_back(Watch{.variables = property->variables.size()});
    if (property->kind == PropertyKind::Never)
      watch.tests.emplace_back(subject, property->first, property->variables);
  }
}

bool Watches::anyIsSet() const {
  for (size_t watch = 0; watch < size(); ++watch)
    if (isSet(watch))
      return true;
  return false;
}

void Watches::learn(LabelId label) {
  const rt::Label step = labels.stepOf(label);
  llvm::SmallVector<uint32_t, 2> setOff;
  for (uint32_t watch = 0; watch < size(); ++watch) {
    bool fits = false;
    forEachAction(subject.model, step.actions, step.data.data(), [&](rt::Index action, auto data) {
      for (const PatternTest &test : watches[watch].tests) {
        std::vector<Value> values(watches[watch].variables);
        fits |= test.fits(action, data, values);
      }
    });
    if (fits)
      setOff.push_back(watch);
  }
  known.resize(std::max<size_t>(known.size(), label + 1));
  known[label] = std::move(setOff);
}

std::optional<rt::Ticks> deadlineOf(const Subject &subject, const Property &property) {
  Evaluator evaluator(subject.module);
  return property.within ? std::optional(evaluateOrFail(subject, evaluator, property.within)[0]) : std::nullopt;
}

Monitor::Monitor(const Subject &subject, const LabelTable &labels, const Property &property)
    : subject(subject), labels(labels), variables(property.variables),
      response(subject, property.second ? *property.second : property.first, variables) {
  if (property.second)
    request.emplace(subject, property.first, variables);
  findUses(property.name);
}

Monitor::Monitor(const Subject &subject, const LabelTable &labels, const Measure &latency)
    : subject(subject), labels(labels), variables(latency.variables),
      request(std::in_place, subject, latency.first, variables),
      response(subject, latency.second ? *latency.second : latency.first, variables), pairs(true), by(latency.by) {
  findUses(latency.name);
}

void Monitor::findUses(const std::string &name) {
  for (const Variable *variable : variables) {
    Use &use = uses.emplace_back();
    use.bound = request && binds(request->pattern, variable);
    use.matched = use.bound && binds(response.pattern, variable);
    use.read = use.matched || (use.bound && readsVariable(response.pattern.condition, variable));
    if ((use.read || variable == by) && holdsInstant(variable->type))
      throw Inconclusive(fmt::format(
          "'{}' keeps the instant '{}' from one step to another, which a search cannot follow", name, variable->name));
  }
  numberOf({});
}

const Monitor::Reaction &Monitor::react(State state, LabelId label) {
  const std::lock_guard lock(mutex);
  auto found = reactions.find({state, label});
  if (found == reactions.end())
    found = reactions.emplace(std::pair(state, label), compute(state, label)).first;
  return found->second;
}

Value Monitor::valueOf(Group group) const {
  const std::lock_guard lock(mutex);
  Value value(groups[group].begin(), groups[group].end());
  if (by != nullptr)
    forEachTime(*by->type, value, 0,
                [&](size_t word, const Type &) { value[word] = subject.grain.simulated(value[word]); });
  return value;
}

Monitor::Reaction Monitor::compute(State state, LabelId label) {
  const rt::Label step = labels.stepOf(label);
  const auto forEachOfStep = [&](const auto &visit) {
    forEachAction(subject.model, step.actions, step.data.data(), visit);
  };
  Reaction reaction;
  std::vector<Queue> branches{queueOf(state)};
  const auto takeRequests = [&] {
    if (!owes(state))
      forEachOfStep([&](rt::Index action, auto data) { addRequest(action, data, branches); });
  };
  // Within one step every A comes before any B, unless they are one action: a B is then a later occurrence.
  const bool answersFirst = request && request->pattern.action == response.pattern.action;
  if (!answersFirst)
    takeRequests();
  forEachOfStep([&](rt::Index action, auto data) {
    for (auto branch = branches.begin(); branch != branches.end();)
      branch = answer(action, data, *branch, reaction) ? branch + 1 : branches.erase(branch);
  });
  if (answersFirst)
    takeRequests();
  for (Queue &branch : branches)
    if (const State next = numberOf(std::move(branch)); std::ranges::count(reaction.next, next) == 0)
      reaction.next.push_back(next);
  return reaction;
}

/// The first of the branches is the one that watches.
void Monitor::addRequest(rt::Index action, std::span<const rt::Word> data, std::vector<Queue> &branches) const {
  Request added{std::vector<Value>(variables.size())};
  if (!request->fits(action, data, added.values))
    return;
  const auto forgetAllBut = [&](const Variable *kept) {
    for (size_t i = 0; i < variables.size(); ++i)
      if (!uses[i].read && variables[i] != kept)
        std::ranges::fill(added.values[i], 0);
  };
  forgetAllBut(by);
  Queue owing;
  std::ranges::copy_if(branches[0], std::back_inserter(owing),
                       [&](const Request &older) { return mayShareAnswer(older, added); });
  owing.push_back({added.values, true});
  branches.push_back(std::move(owing));
  if (!pairs)
    return;
  if (branches[0].size() == MostWaitingRequests)
    throw Inconclusive(fmt::format("more than {} of '{}' can wait for their '{}' at once", MostWaitingRequests,
                                   subject.module.actions[request->pattern.action].name,
                                   subject.module.actions[response.pattern.action].name));
  forgetAllBut(nullptr);
  branches[0].push_back(std::move(added));
}

bool Monitor::answer(rt::Index action, std::span<const rt::Word> data, Queue &queue, Reaction &reaction) {
  for (auto waiting = queue.begin(); waiting != queue.end(); ++waiting) {
    std::vector<Value> values = waiting->values;
    if (!response.fits(action, data, values))
      continue;
    if (!waiting->followed) {
      queue.erase(waiting);
      return true;
    }
    reaction.answers.push_back(
        groups.intern(by ? values[std::ranges::find(variables, by) - variables.begin()] : Value()));
    return false;
  }
  return true;
}

bool Monitor::mayShareAnswer(const Request &one, const Request &other) const {
  for (size_t i = 0; i < variables.size(); ++i)
    if (uses[i].matched && one.values[i] != other.values[i])
      return false;
  return true;
}

Monitor::State Monitor::numberOf(Queue queue) {
  // The order matters only among requests that one B could answer.
  std::ranges::stable_sort(queue, [&](const Request &one, const Request &other) {
    for (size_t i = 0; i < variables.size(); ++i)
      if (uses[i].matched && one.values[i] != other.values[i])
        return one.values[i] < other.values[i];
    return false;
  });
  const bool owing = !queue.empty() && queue.back().followed;
  Value words{std::ssize(queue) - (owing ? 1 : 0)};
  for (const Request &waiting : queue)
    for (const Value &value : waiting.values)
      words.insert(words.end(), value.begin(), value.end());
  return 2 * queues.intern(words) + (owing ? 1 : 0);
}

Monitor::Queue Monitor::queueOf(State state) const {
  const std::span<const rt::Word> words = queues[state / 2];
  Queue queue(words[0] + (owes(state) ? 1 : 0), {std::vector<Value>(variables.size())});
  auto next = words.begin() + 1;
  for (Request &waiting : queue) {
    for (size_t i = 0; i < variables.size(); ++i) {
      const size_t width = uses[i].bound ? variables[i]->type->width : 0;
      waiting.values[i].assign(next, next + static_cast<ptrdiff_t>(width));
      next += static_cast<ptrdiff_t>(width);
    }
  }
  if (owes(state))
    queue.back().followed = true;
  return queue;
}

} // namespace aptc::verify
