#include "Channels.h"

#include "Transitions.h"
#include "aptc/Linear/Expand.h"
#include "aptc/Linear/Solve.h"

#include <algorithm>

namespace aptc::linear {
namespace {

constexpr int64_t MaxDirectSlots = 1 << 22;
constexpr int64_t HashedSlots = 1 << 16;
constexpr size_t MaxMeetings = 3'000;

bool anyBinder(const Binder & /*binder*/) {
  return true;
}

Exprs passedValues(Expressions &expressions, const Summand &step) {
  Exprs values;
  for (const Variable *variable : passedBinders(expressions, step))
    values.push_back(expressions.use(variable));
  return values;
}

class Connector {
public:
  Connector(Kernel &kernel, Automaton &automaton)
      : kernel(kernel), expressions(kernel.expressions), automaton(automaton), uses(kernel.module.actions.size()),
        positions(automaton.shapes.size()) {}

  void run() {
    for (size_t shape = 0; shape < automaton.shapes.size(); ++shape) {
      for (size_t index = 0; index < automaton.shapes[shape].transitions.size(); ++index) {
        const Offer offer{static_cast<int32_t>(shape), static_cast<int32_t>(index)};
        for (const ActionUse &use : automaton.transitionOf(offer).summand.actions)
          uses[use.action].push_back(offer);
        addAlone(offer);
      }
    }
    std::vector<Communication> possible = kernel.module.communications;
    std::erase_if(possible,
                  [&](const Communication &pair) { return uses[pair.left].empty() || uses[pair.right].empty(); });
    requireBinary(possible);
    for (const Communication &pair : possible)
      if (Summand step{.actions = {{static_cast<int32_t>(pair.result)}}}; seenFromOutside(step))
        addChannel(pair);
  }

private:
  bool seenFromOutside(Summand &step) {
    return automaton.relabeling < 0 || relabelStep(kernel.relabelings[automaton.relabeling], step);
  }

  /// Then a merge is associative, and a step has one or two parties.
  void requireBinary(const std::vector<Communication> &possible) {
    std::vector<bool> produced(uses.size());
    for (const Communication &pair : possible) {
      produced[pair.result] = true;
      for (const ActionId action : {pair.left, pair.right})
        for (const Offer &offer : uses[action])
          if (automaton.transitionOf(offer).summand.actions.size() > 1)
            throw Unsupported{"a step of several actions can communicate"};
    }
    auto occurs = [&](ActionId action) { return produced[action] || !uses[action].empty(); };
    for (const Communication &pair : kernel.module.communications)
      if (occurs(pair.left) && occurs(pair.right) && (produced[pair.left] || produced[pair.right]))
        throw Unsupported{"the result of a communication can communicate again"};
  }

  int32_t add(Offer offer) {
    offer.position = positions[offer.shape]++;
    automaton.offers.push_back(std::move(offer));
    return static_cast<int32_t>(automaton.offers.size() - 1);
  }

  /// A step alone is a meeting of one.
  void addAlone(Offer offer) {
    Meeting meeting{.summand = automaton.transitionOf(offer).summand};
    meeting.values[0] = passedValues(expressions, meeting.summand);
    meeting.summand.binders.resize(meeting.values[0].size());
    if (!seenFromOutside(meeting.summand))
      return;
    meeting.summand.next = nullptr;
    closeBinders(kernel, meeting.summand, meeting.values);
    offer.summand = meeting.summand;
    meeting.offers[0] = add(std::move(offer));
    meeting.offers[1] = -1;
    automaton.meetings.push_back(std::move(meeting));
  }

  int32_t addOffer(Offer offer, int32_t side) {
    const Summand &step = automaton.transitionOf(offer).summand;
    for (const Exprs *window : {&step.earliest, &step.latest})
      for (const Expr *bound : *window)
        if (mentionsBinder(expressions, bound, step, anyBinder))
          throw Unsupported{"the time of an offer depends on its data"};
    for (const Expr *argument : step.arguments())
      if (mentionsBinder(expressions, argument, step, &Binder::isLate))
        throw Unsupported{"the data of an offer is chosen with its time"};
    offer.channel = static_cast<int32_t>(automaton.channels.size() - 1);
    offer.side = side;
    offer.summand = {
        .guards = decidableGuards(expressions, step, anyBinder), .earliest = step.earliest, .latest = step.latest};
    return add(std::move(offer));
  }

  /// Whether every offer of the pair knows this argument from the moment that it is made.
  bool isKey(const Communication &pair, size_t argument) {
    auto knows = [&](const Offer &offer) {
      const Summand &step = automaton.transitionOf(offer).summand;
      const Expr *value = step.actions[0].arguments[argument];
      const bool guarded = decidableGuards(expressions, step, anyBinder).size() == step.guards.size();
      return !mentionsBinder(expressions, value, step, anyBinder) && !expressions.mentions(value, kernel.time) &&
             (guarded || !expressions.ranges.mayFail(value));
    };
    return std::ranges::all_of(uses[pair.left], knows) && std::ranges::all_of(uses[pair.right], knows);
  }

  void addChannel(const Communication &pair) {
    Channel channel{pair};
    const std::vector<const Type *> &types = kernel.module.actions[pair.left].parameters;
    for (size_t argument = 0; argument < types.size(); ++argument) {
      if (!types[argument]->isScalar() || !isKey(pair, argument))
        continue;
      channel.keys.push_back(argument);
      channel.hashed |= Wide{channel.slotCount} * types[argument]->cardinality() > MaxDirectSlots;
      channel.slotCount = channel.hashed ? HashedSlots : channel.slotCount * types[argument]->cardinality();
    }
    if (!automaton.channels.empty())
      channel.firstSlot = automaton.channels.back().firstSlot + automaton.channels.back().slotCount;
    automaton.channels.push_back(std::move(channel));

    std::vector<int32_t> sides[2];
    for (int32_t side = 0; side < 2; ++side)
      for (const Offer &offer : uses[side == 0 ? pair.left : pair.right])
        sides[side].push_back(addOffer(offer, side));
    if ((pairs += sides[0].size() * sides[1].size()) > MaxMeetings)
      throw Unsupported{"too many pairs of steps can communicate"};
    for (const int32_t left : sides[0])
      for (const int32_t right : sides[1])
        addMeeting(left, right);
  }

  /// The part of an offered step that remains open: no window, no picks, and only the undecided guards.
  Summand remainder(const Offer &offer) {
    Summand step = automaton.transitionOf(offer).summand;
    std::erase_if(step.guards, [&](const Expr *guard) { return std::ranges::count(offer.summand.guards, guard) > 0; });
    std::erase_if(step.binders, [](const Binder &binder) { return binder.isLate(); });
    for (Binder &binder : step.binders)
      binder.kind = BinderKind::Enumerated;
    step.earliest.clear();
    step.latest.clear();
    step.next = nullptr;
    return step;
  }

  void addMeeting(int32_t leftOffer, int32_t rightOffer) {
    Meeting meeting{{leftOffer, rightOffer}};
    const Summand left = remainder(automaton.offers[leftOffer]);
    Summand right = remainder(automaton.offers[rightOffer]);
    Substitution renaming;
    auto rename = [&](const Variable *old) {
      const Variable *copy = kernel.module.addVariable(old->name + "'", old->type, old->loc);
      renaming[old] = expressions.use(copy);
      return copy;
    };
    for (const Variable *slot : automaton.shapes[automaton.offers[rightOffer].shape].slots)
      meeting.otherSlots.push_back(rename(slot));
    for (Binder &binder : right.binders)
      binder.variable = rename(binder.variable);
    substitute(kernel, right, renaming);

    const Channel &channel = automaton.channels.back();
    Summand step = conjoin(left, right);
    const Exprs &data = left.actions[0].arguments;
    for (size_t i = 0; i < data.size(); ++i)
      if (channel.hashed || std::ranges::count(channel.keys, i) == 0)
        step.guards.push_back(expressions.compare(Op::Eq, data[i], right.actions[0].arguments[i]));
    // The binders' values ride along as two more actions, so that unification rewrites them too.
    step.actions = {{static_cast<int32_t>(channel.pair.result), data},
                    {0, passedValues(expressions, left)},
                    {0, passedValues(expressions, right)}};
    if (!bindEqualities(kernel, step))
      return;
    for (size_t side = 0; side < 2; ++side)
      meeting.values[side] = step.actions[1 + side].arguments;
    step.actions.resize(1);
    seenFromOutside(step);
    closeBinders(kernel, step, meeting.values);
    meeting.summand = std::move(step);
    automaton.meetings.push_back(std::move(meeting));
  }

  Kernel &kernel;
  Expressions &expressions;
  Automaton &automaton;
  std::vector<std::vector<Offer>> uses; ///< The transitions that hold each action.
  std::vector<int32_t> positions;
  size_t pairs = 0;
};

} // namespace

Variables passedBinders(Expressions &expressions, const Summand &step) {
  const Exprs arguments = step.arguments();
  Variables passed;
  for (const Binder &binder : step.binders)
    passed.push_back(binder.variable);
  auto isRead = [&](const Expr *argument) { return expressions.mentions(argument, passed.back()); };
  while (!passed.empty() && step.binders[passed.size() - 1].isLate() && std::ranges::none_of(arguments, isRead))
    passed.pop_back();
  return passed;
}

void connectNetwork(Kernel &kernel, Automaton &automaton) {
  Connector(kernel, automaton).run();
}

} // namespace aptc::linear
