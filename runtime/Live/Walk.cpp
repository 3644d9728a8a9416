#include "Walk.h"

#include "aptc/Runtime/Interrupt.h"

#include <algorithm>
#include <set>

namespace aptc::rt {

namespace {

/// A broadcast is listed with its sender alone, who comes first in the step.
bool isTakenBy(const Step &step, std::span<const Component> listed) {
  return listed.size() <= step.components.size() &&
         std::ranges::is_permutation(step.components.first(listed.size()), listed);
}

/// Throws if the offers of the new state cannot be computed, so that the walk never stands in such a state.
void examine(Walk::Branch &branch) {
  branch.state.alive(branch.step.time);
}

} // namespace

Walk::Walk(const RunSetup &setup) : setup(setup), model(setup.program.model) {}

void Walk::start(uint64_t seed) {
  runSeed = seed;
  dice = Random(seed);
  Machine initial(setup.program, setup.params, setup.engine);
  initial.start(seed);
  places.push_back({initial, initial});
}

std::vector<Walk::Branch> Walk::branches(const Label &label, Ticks time, const std::vector<Component> *components,
                                         size_t limit) {
  std::vector<Branch> found;
  if (time < present().now())
    return found;
  std::set<Encoding> seen;
  Encoding encoding;
  visitOutcomes(places.back().afterStep, time, label, runSeed, std::ssize(path),
                [&](const Step &step, std::span<const Index>, Machine &after) {
                  if (components && !isTakenBy(step, *components))
                    return true;
                  after.encode(encoding, time);
                  if (seen.insert(encoding).second)
                    found.push_back({store(model, step), after});
                  return found.size() < limit;
                });
  return found;
}

std::optional<StoredStep> Walk::sample(const Option &option, Ticks time) {
  if (std::ranges::none_of(option.open, std::identity()))
    return StoredStep{time, option.label, option.components};
  LastStep last(model);
  Machine trial = present();
  trial.random() = Random(dice.next());
  trial.observeAll(last);
  trial.take(option, time);
  return last.step;
}

void Walk::take(Branch branch) {
  examine(branch);
  path.push_back(std::move(branch.step));
  places.push_back({branch.state, std::move(branch.state), path.size()});
}

void Walk::waitUntil(Ticks time) {
  Place later = places.back();
  later.present.advance(time);
  places.push_back(std::move(later));
}

void Walk::run(int64_t count) {
  const size_t before = places.size();
  for (; count > 0 && !interrupted(); --count) {
    std::optional<Branch> branch = scheduled();
    if (!branch)
      return;
    examine(*branch);
    places.erase(places.begin() + static_cast<ptrdiff_t>(before), places.end());
    take(std::move(*branch));
  }
}

std::optional<Walk::Branch> Walk::scheduled() {
  LastStep last(model);
  Machine trial = present();
  trial.random() = Random(dice.next());
  trial.observeAll(last);
  trial.run(1);
  trial.stopObserving();
  if (!last.step)
    return std::nullopt;
  return Branch{std::move(*last.step), std::move(trial)};
}

bool Walk::undo() {
  if (places.size() == 1)
    return false;
  places.pop_back();
  path.resize(places.back().pathLength);
  return true;
}

} // namespace aptc::rt
