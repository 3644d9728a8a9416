#include "aptc/Runtime/Reactor.h"

#include "aptc/Runtime/Labels.h"
#include "aptc/Runtime/LoopQuestions.h"

#include <algorithm>
#include <set>
#include <utility>

namespace aptc::rt {
namespace {

/// Groups of queued inputs that are tried, oldest first, for each kind of step that takes several at once.
constexpr int64_t GroupBudget = 100'000;
constexpr size_t OptionsSearched = 100'000;

} // namespace

Reactor::Reactor(const Program &program, std::span<const Word> params, const EngineOptions &options)
    : model(program.model), engine(program, params, options),
      loop(OpenLoop::applies(program, params, options) ? std::make_unique<OpenLoop>(program, params, options)
                                                       : nullptr),
      hasPriorities(std::ranges::any_of(model.actions, [](const Action &action) { return action.level != 0; })) {}

void Reactor::observeAll(Observer &observer) {
  engine.observeAll(observer);
  if (loop)
    loop->observeAll(observer);
}

void Reactor::start(uint64_t seed) {
  tieSeed = seed + 1;
  pending.clear();
  decided.reset();
  inLoop = loop != nullptr;
  if (inLoop)
    loop->start(seed);
  else
    engine.start(seed);
}

Machine &Reactor::machine() {
  if (std::exchange(inLoop, false)) {
    loop->handOver(engine);
    decided.reset();
  }
  return engine;
}

bool Reactor::mightTakeInputBy(Ticks last) {
  if (inLoop)
    return loop->firstTimeForAny() <= std::min(last, Never - 1);
  const auto opensInTime = [last](const Option &option) { return option.input && option.first <= last; };
  return engine.awaitsInput() && (last == Never || std::ranges::any_of(engine.options(OptionsSearched), opensInTime));
}

void Reactor::offer(Input input) {
  pending.push_back(std::move(input));
  decided.reset();
}

Input Reactor::dropOldest() {
  Input oldest = std::move(pending.front());
  pending.pop_front();
  decided.reset();
  return oldest;
}

Prospect Reactor::prospect() {
  if (!decided && inLoop)
    decided = decideInLoop();
  if (decided && decided->kind == Prospect::Kind::Step && decided->time > LoopTimeLimit)
    machine();
  if (!decided)
    decided = decide();
  return *decided;
}

Prospect Reactor::decide() {
  // The machine plans once in every state, so what it draws does not depend on when inputs turn up.
  const Plan plan = engine.plan();
  match = {};
  ownStep = plan.kind == Plan::Kind::Step ? plan.time : Never;
  if (plan.kind != Plan::Kind::Terminated && !pending.empty() && engine.awaitsInput(ownStep)) {
    matchSingles();
    matchGroups();
  }
  return prospectOf(
      plan, match.time, tieSeed, [this] { return engine.awaitsInput(); },
      [this] { return hasPriorities && match.level > engine.plannedLevel(); });
}

// A specification with a loop has no steps of several inputs, and each input has the level of its action.
Prospect Reactor::decideInLoop() {
  const Plan plan = loop->plan();
  size_t chosen = 0;
  match.time = Never;
  for (size_t place = 0; place < pending.size() && !isUnbeatable(pending[place].arrival); ++place) {
    const Ticks time = loop->firstTimeFor(pending[place].value, pending[place].arrival);
    const int32_t level = model.actions[pending[place].value.action].level;
    if (time < match.time || (time == match.time && level > match.level)) {
      match.time = time;
      match.level = level;
      chosen = place;
    }
  }
  match.places.assign(1, chosen);
  return prospectOf(
      plan, match.time, tieSeed, [this] { return loop->firstTimeForAny() != Never; },
      [&] {
        return hasPriorities &&
               loop->firstTimeFor({precedenceOf(pending[chosen].value.action), {}}, match.time) != Never;
      });
}

/// Whether the match found so far goes before any that cannot be taken until `from`.
bool Reactor::isUnbeatable(Ticks from) const {
  from = std::max(from, now());
  return hasPriorities ? match.time < from : match.time <= from;
}

void Reactor::matchSingles() {
  std::set<std::pair<Index, std::vector<Word>>> tried;
  for (size_t place = 0; place < pending.size(); ++place) {
    const Input &input = pending[place];
    if (isUnbeatable(input.arrival))
      return;
    if (tried.emplace(input.value.action, input.value.data).second)
      consider({place});
  }
}

void Reactor::matchGroups() {
  if (pending.size() < 2 || isUnbeatable(0))
    return;
  std::set<std::vector<Index>> kinds;
  for (const Option &option : engine.options(OptionsSearched)) {
    std::vector<Index> inputs = option.label.actions;
    std::erase_if(inputs, [this](Index action) { return model.actions[action].direction != Direction::Input; });
    std::ranges::sort(inputs);
    if (inputs.size() > 1 && !isUnbeatable(option.first))
      kinds.insert(std::move(inputs));
  }
  for (const std::vector<Index> &actions : kinds) {
    std::vector<size_t> places;
    int64_t budget = GroupBudget;
    extendGroup(actions, places, budget);
  }
}

void Reactor::extendGroup(std::span<const Index> actions, std::vector<size_t> &places, int64_t &budget) {
  if (places.size() == actions.size()) {
    consider(places);
    return;
  }
  const Index action = actions[places.size()];
  const bool repeated = !places.empty() && actions[places.size() - 1] == action;
  std::set<std::vector<Word>> tried;
  for (size_t place = repeated ? places.back() + 1 : 0; place < pending.size() && budget > 0; ++place) {
    const Input &input = pending[place];
    if (isUnbeatable(input.arrival))
      return;
    if (input.value.action != action || !tried.insert(input.value.data).second)
      continue;
    --budget;
    places.push_back(place);
    extendGroup(actions, places, budget);
    places.pop_back();
  }
}

void Reactor::consider(std::vector<size_t> places) {
  std::ranges::sort(places);
  const std::optional<Ticks> time = engine.firstTimeFor(labelOf(places), pending[places.back()].arrival, ownStep);
  if (!time || *time > match.time)
    return;
  const int32_t level = hasPriorities ? engine.levelFor(labelOf(places), *time) : 0;
  if (*time < match.time || level > match.level)
    match = {std::move(places), *time, level};
}

Label Reactor::labelOf(std::span<const size_t> places) const {
  Label label;
  for (const size_t place : places)
    append(label, pending[place].value);
  return label;
}

bool Reactor::step() {
  const bool takesInput = prospect().takesInput;
  decided.reset();
  ++tieSeed;
  if (!takesInput)
    return inLoop ? loop->takePlanned() : engine.takePlanned();
  if (inLoop) {
    const auto place = pending.begin() + static_cast<ptrdiff_t>(match.places[0]);
    const ActionValue input = std::move(place->value);
    pending.erase(place);
    return loop->takeInput(input, match.time);
  }

  const Label inputs = labelOf(match.places);
  for (auto place = match.places.rbegin(); place != match.places.rend(); ++place)
    pending.erase(pending.begin() + static_cast<ptrdiff_t>(*place));
  if (!engine.takeInput(inputs, match.time))
    throw RunError("", "internal error: the process refused an input that it was ready for");
  return !engine.observerStopped();
}

} // namespace aptc::rt
