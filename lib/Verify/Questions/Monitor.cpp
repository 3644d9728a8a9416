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

/// Whether an action fits a pattern. `values` has one for each variable: those that are empty get bound.
bool fitsPattern(const Subject &subject, const Pattern &pattern, std::span<const Variable *const> variables,
                 rt::Index action, std::span<const rt::Word> data, std::vector<Value> &values) {
  if (static_cast<ActionId>(action) != pattern.action)
    return false;
  Evaluator evaluator(subject.module);
  for (size_t i = 0; i < pattern.arguments.size(); ++i) {
    const size_t width = subject.module.actions[action].parameters[i]->width;
    const std::span<const rt::Word> given = std::exchange(data, data.subspan(width)).first(width);
    const Expr *argument = pattern.arguments[i];
    if (argument == nullptr)
      continue;
    if (argument->op != Op::Var) {
      if (!std::ranges::equal(evaluateOrFail(subject, evaluator, argument), given))
        return false;
      continue;
    }
    Value &value = values[std::ranges::find(variables, argument->variable) - variables.begin()];
    if (value.empty())
      value.assign(given.begin(), given.end());
    else if (!std::ranges::equal(value, given))
      return false;
  }
  for (size_t i = 0; i < variables.size(); ++i)
    evaluator.bind(variables[i], values[i]);
  return pattern.condition == nullptr || evaluateOrFail(subject, evaluator, pattern.condition)[0] != 0;
}

bool readsVariable(const Expr *expr, const Variable *variable) {
  return expr != nullptr &&
         ((expr->op == Op::Var && expr->variable == variable) ||
          std::ranges::any_of(expr->operands, [&](auto *part) { return readsVariable(part, variable); }));
}

} // namespace

bool Watches::anyIsSet() const {
  for (size_t watch = 0; watch < size(); ++watch)
    if (isSet(watch))
      return true;
  return false;
}

void Watches::learn(LabelId label) {
  const rt::Label step = labels.stepOf(label);
  llvm::SmallVector<uint32_t, 2> watches;
  for (uint32_t watch = 0; watch < size(); ++watch) {
    bool setOff = false;
    forEachAction(subject.model(), step.actions, step.data.data(), [&](rt::Index action, auto data) {
      if (watch == 0) {
        for (const rt::ActionPattern &pattern : options.forbidden)
          setOff |= pattern.matches(action, data.data());
      } else if (const Property &property = *options.properties[watch - 1]; isSet(watch)) {
        std::vector<Value> values(property.variables.size());
        setOff |= fitsPattern(subject, property.first, property.variables, action, data, values);
      }
    });
    if (setOff)
      watches.push_back(watch);
  }
  known.resize(std::max<size_t>(known.size(), label + 1));
  known[label] = std::move(watches);
}

std::optional<rt::Ticks> deadlineOf(const Subject &subject, const Property &property) {
  Evaluator evaluator(subject.module);
  return property.within ? std::optional(evaluateOrFail(subject, evaluator, property.within)[0]) : std::nullopt;
}

Monitor::Monitor(const Subject &subject, const LabelTable &labels, const Property &property)
    : subject(subject), labels(labels), variables(property.variables),
      request(property.second ? &property.first : nullptr),
      response(property.second ? *property.second : property.first) {
  findUses(property.name);
}

Monitor::Monitor(const Subject &subject, const LabelTable &labels, const Measure &latency)
    : subject(subject), labels(labels), variables(latency.variables), request(&latency.first),
      response(latency.second ? *latency.second : latency.first), pairs(true), by(latency.by) {
  findUses(latency.name);
}

void Monitor::findUses(const std::string &name) {
  for (const Variable *variable : variables) {
    const auto reads = [&](const Expr *expr) { return readsVariable(expr, variable); };
    Use &use = uses.emplace_back();
    use.bound = request != nullptr && std::ranges::any_of(request->arguments, reads);
    use.matched = use.bound && std::ranges::any_of(response.arguments, reads);
    use.read = use.matched || (use.bound && reads(response.condition));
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
  return {groups[group].begin(), groups[group].end()};
}

Monitor::Reaction Monitor::compute(State state, LabelId label) {
  const rt::Label step = labels.stepOf(label);
  const auto forEachOfStep = [&](const auto &visit) {
    forEachAction(subject.model(), step.actions, step.data.data(), visit);
  };
  Reaction reaction;
  std::vector<Queue> branches{queueOf(state)};
  const auto takeRequests = [&] {
    if (!owes(state))
      forEachOfStep([&](rt::Index action, auto data) { addRequest(action, data, branches); });
  };
  // Within one step every A comes before any B, unless they are one action: a B is then a later occurrence.
  const bool answersFirst = request != nullptr && request->action == response.action;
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
  if (!fitsPattern(subject, *request, variables, action, data, added.values))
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
                                   subject.module.actions[request->action].name,
                                   subject.module.actions[response.action].name));
  forgetAllBut(nullptr);
  branches[0].push_back(std::move(added));
}

bool Monitor::answer(rt::Index action, std::span<const rt::Word> data, Queue &queue, Reaction &reaction) {
  for (auto waiting = queue.begin(); waiting != queue.end(); ++waiting) {
    std::vector<Value> values = waiting->values;
    if (!fitsPattern(subject, response, variables, action, data, values))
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
