#include "aptc/Runtime/Adversary.h"
#include "aptc/Runtime/Choices.h"
#include "aptc/Runtime/Values.h"

#include <unordered_set>

namespace aptc::rt {

AdversaryRun::AdversaryRun(const Adversary &adversary, Machine &machine)
    : adversary(adversary), machine(machine), finder(machine.program().model) {
  if (stateAt(0) != adversary.start)
    refuse();
}

Pause AdversaryRun::run(int64_t steps, Ticks until, Observer *observer) {
  std::unordered_set<uint64_t> idledIn; // Since the last step, under rules that never end.
  while (following && steps > 0 && !machine.terminated()) {
    const Ticks now = machine.now();
    const Adversary::Rule *rule = adversary.ruleFor(stateAt(now), now);
    if (rule == nullptr) {
      following = false;
    } else if (rule->wait == 0) {
      insist([&] { return takeStep(rule->choice, observer); });
      following = !rule->last;
      --steps;
      idledIn.clear();
      if (observerStopped)
        return Pause::Observer;
    } else {
      if (rule->until == Never && !idledIn.insert(rule->state).second)
        return Pause::Deadlock;
      insist([&] { return canWait(rule->wait, rule->choice); });
      // A wait that changes nothing is repeated for as long as its rule applies.
      const bool repeats = rule->choice == rule->state && rule->until != Never && rule->wait == 1;
      const Ticks end = repeats ? rule->until + 1 : now + rule->wait;
      if (end > until)
        return Pause::Until;
      machine.advance(end);
    }
  }
  return machine.run(steps, until);
}

void AdversaryRun::insist(const std::function<bool()> &attempt) {
  if (attempt())
    return;
  // The adversary was worked out on decoded states, which the engine may arrange in another way.
  machine.repack();
  if (!attempt())
    refuse();
}

uint64_t AdversaryRun::stateAt(Ticks time) {
  machine.encode(encoding, time);
  return finder.fingerprintOf(encoding);
}

bool AdversaryRun::canWait(Ticks ticks, uint64_t state) {
  const Ticks now = machine.now();
  return ticks < Never - now && machine.alive(now + ticks) && stateAt(now + ticks) == state;
}

bool AdversaryRun::takeStep(uint64_t fingerprint, Observer *observer) {
  finder.list(machine, machine.now(), choices);
  const auto choice = std::ranges::find(choices, fingerprint, &Choice::fingerprint);
  if (choice == choices.end())
    return false;
  // If rounding leaves something over, it goes to the last result.
  auto result = choice->results.begin();
  for (long double left = machine.random().unit();
       (left -= result->probability) >= 0 && result + 1 != choice->results.end();)
    ++result;
  std::optional<Machine> next;
  size_t skipped = 0;
  machine.successors(machine.now(), nullptr, [&](const Step &step, std::span<const Index>, Machine &after) {
    if (skipped++ < result->successor)
      return true;
    observerStopped = observer != nullptr && !observer->onStep(step);
    next = after;
    return false;
  });
  machine = std::move(next.value());
  return true;
}

void AdversaryRun::refuse() const {
  throw RunError(adversary.path, "the adversary does not fit the state at time " +
                                     spellTime(machine.program().model, machine.now()) +
                                     "; if another version of aptc wrote it, write it again");
}

} // namespace aptc::rt
