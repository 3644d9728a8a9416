/// The stubborn sets of partial-order reduction, by component: start from one, and add every component that a member
/// can meet from its present location, in any shape. Whatever the others do, they cannot change what the members can
/// do.

#include "PersistentSets.h"

#include "Shapes.h"

#include <algorithm>
#include <bit>
#include <bitset>
#include <map>
#include <set>

namespace aptc::linear {
namespace {

constexpr size_t MaxTransitions = 64;
/// Each costs a test in the step loop.
constexpr size_t MaxSets = 8;

/// A bit for each component. Those that share a bit count as one, which only makes the sets larger.
using Components = std::bitset<64>;

class Partners {
public:
  explicit Partners(const Automaton &automaton) {
    for (const Shape &shape : automaton.shapes)
      for (const Node *call : runningCalls(shape.tree))
        if (const Expr *number = call->component.number; number != nullptr && number->op != Op::Literal)
          varying.insert(call->component.name);
    for (const Shape &shape : automaton.shapes) {
      const std::vector<const Node *> calls = runningCalls(shape.tree);
      for (const Transition &transition : shape.transitions) {
        const Components taking = participants(transition);
        for (const Node *call : calls)
          if (taking[bitOf(call->component)])
            partners[placeOf(call)] |= taking;
      }
    }
  }

  Components participants(const Transition &transition) {
    Components taking;
    for (const ComponentName &component : transition.summand.components)
      taking.set(bitOf(component));
    return taking.none() ? ~taking : taking;
  }

  Components closure(const Node *seed, const std::vector<const Node *> &calls) {
    Components members;
    members.set(bitOf(seed->component));
    for (Components before; before != members;) {
      before = members;
      for (const Node *call : calls)
        if (members[bitOf(call->component)])
          members |= partners[placeOf(call)];
    }
    return members;
  }

private:
  using Place = std::pair<size_t, DefinitionId>;

  size_t bitOf(const ComponentName &component) {
    const bool numbered = component.number != nullptr && !varying.contains(component.name);
    const std::pair identity{component.name, numbered ? component.number->value : 0};
    return numbers.try_emplace(identity, numbers.size()).first->second % Components().size();
  }

  Place placeOf(const Node *call) { return {bitOf(call->component), call->definition}; }

  std::set<int32_t> varying; ///< The names whose numbers are known only at run time.
  std::map<std::pair<int32_t, int64_t>, size_t> numbers;
  std::map<Place, Components> partners;
};

} // namespace

void findPersistentSets(Automaton &automaton) {
  Partners partners(automaton);
  for (Shape &shape : automaton.shapes) {
    if (shape.transitions.size() > MaxTransitions)
      continue;
    std::vector<uint64_t> &sets = shape.persistentSets;
    const std::vector<const Node *> calls = runningCalls(shape.tree);
    for (const Node *call : calls) {
      const Components members = partners.closure(call, calls);
      uint64_t set = 0;
      for (size_t i = 0; i < shape.transitions.size(); ++i)
        if ((partners.participants(shape.transitions[i]) & members).any())
          set |= uint64_t{1} << i;
      if (set != 0 && std::popcount(set) < std::ssize(shape.transitions) && std::ranges::count(sets, set) == 0)
        sets.push_back(set);
    }
    std::ranges::stable_sort(sets, {}, [](uint64_t set) { return std::popcount(set); });
    sets.resize(std::min(sets.size(), MaxSets));
  }
}

} // namespace aptc::linear
