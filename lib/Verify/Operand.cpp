#include "Operand.h"

#include "Compression.h"

namespace aptc::verify {

LocalBehaviour studyAlone(rt::Machine &machine, const rt::Encoding &state, std::vector<bool> &entered) {
  // Past this, trying every value of a receive costs more than letting the sender supply it in each global state.
  constexpr size_t MostSteps = 4096;

  LocalBehaviour behaviour;
  const auto add = [&](const rt::Step &step) -> LocalBehaviour::Step & {
    LocalBehaviour::Step &copy = behaviour.steps.emplace_back();
    forEachAction(machine.program().model, step.actions, step.data, [&](rt::Index action, auto data) {
      copy.label.actions.push_back(action);
      copy.label.data.insert(copy.label.data.end(), data.begin(), data.end());
    });
    return copy;
  };
  const auto onFailure = [&](const rt::Step &step, const rt::RunError &error) {
    add(step).error = error;
    return behaviour.steps.size() <= MostSteps;
  };
  const auto onStep = [&](const rt::Step &step, std::span<const rt::Index> equations, rt::Machine &after) {
    LocalBehaviour::Step &copy = add(step);
    after.encode(copy.target, 0);
    copy.equations.assign(equations.begin(), equations.end());
    const auto actions = after.actionsInvolved();
    copy.actions.assign(actions.begin(), actions.end());
    return behaviour.steps.size() <= MostSteps;
  };
  try {
    machine.decode(state);
    machine.markProcesses(entered);
    behaviour.terminated = machine.terminated();
    behaviour.alive = machine.alive(0);
    if (behaviour.terminated || !behaviour.alive)
      return behaviour;
    if (machine.successors(0, nullptr, onStep, MostSteps, onFailure).kind != rt::Coverage::Kind::Complete)
      throw InseparableNetwork();
    if (machine.alive(1))
      machine.encode(behaviour.afterTick.emplace(), 1);
  } catch (const rt::RunError &) {
    throw InseparableNetwork();
  }
  return behaviour;
}

Wiring::Wiring(const SearchContext &context, std::vector<rt::Index> image)
    : context(context), image(std::move(image)), communicationsOf(context.model.actions.size()) {
  for (size_t index = 0; index < context.model.communications.size(); ++index) {
    const rt::Communication &pair = context.model.communications[index];
    communicationsOf[pair.left].push_back(static_cast<rt::Index>(index));
    if (pair.right != pair.left)
      communicationsOf[pair.right].push_back(static_cast<rt::Index>(index));
  }
}

uint32_t Wiring::numberOf(Operand &operand, const rt::Encoding &encoding) {
  compress(encoding, bytes);
  const uint32_t number = operand.encodings.intern(bytes);
  operand.states.resize(operand.encodings.size());
  return number;
}

void Wiring::connect(Operand &operand, uint32_t state, const LocalBehaviour &behaviour) {
  using Status = LocalState::Status;
  LocalState result{.status = behaviour.alive ? Status::Urgent : Status::Dead};
  if (behaviour.terminated) {
    result.status = Status::Terminated;
  } else if (behaviour.afterTick) {
    result.status = Status::Idling;
    result.tickDifference = state ^ numberOf(operand, *behaviour.afterTick);
  }
  result.firstMove = operand.moves.size();
  for (const LocalBehaviour::Step &step : behaviour.steps)
    if (const auto move = moveOutside(step.label, step))
      addMove(operand, state, step, *move);
  result.firstOffer = operand.moves.size();
  for (const LocalBehaviour::Step &step : behaviour.steps)
    if (std::ranges::any_of(step.label.actions, [&](rt::Index action) { return !communicationsOf[action].empty(); }))
      addOffers(operand, state, step);
  result.endOfMoves = operand.moves.size();
  operand.states[state] = result;
}

/// What is left of a label after the network's relabeling, or nothing if it is blocked.
std::optional<LocalMove> Wiring::moveOutside(const rt::Label &label, const LocalBehaviour::Step &step) {
  if (std::ranges::any_of(label.actions, [&](rt::Index action) { return image[action] == rt::Relabeling::Blocked; }))
    return std::nullopt;
  std::vector<rt::Index> footprint = step.equations;
  for (const rt::Index action : step.actions)
    footprint.push_back(~action);
  rt::Label outside;
  forEachAction(context.model, label.actions, label.data.data(), [&](rt::Index action, auto data) {
    footprint.push_back(~action);
    if (image[action] == rt::Relabeling::Hidden)
      return;
    footprint.push_back(~image[action]);
    outside.actions.push_back(image[action]);
    outside.data.insert(outside.data.end(), data.begin(), data.end());
  });
  return LocalMove{.label = context.labels.intern(outside.actions, outside.data.data()),
                   .footprint = footprints.intern(footprint)};
}

void Wiring::addMove(Operand &operand, uint32_t state, const LocalBehaviour::Step &step, LocalMove move) {
  if (step.error) {
    errors.push_back(*step.error);
    move.error = errors.size();
  } else {
    move.difference = state ^ numberOf(operand, step.target);
  }
  operand.moves.push_back(move);
}

void Wiring::addOffers(Operand &operand, uint32_t state, const LocalBehaviour::Step &step) {
  // The other actions of a larger step, or a result that can communicate again, could meet a third operand.
  if (step.label.actions.size() > 1)
    throw InseparableNetwork();
  const rt::Index action = step.label.actions[0];
  for (const rt::Index index : communicationsOf[action]) {
    const rt::Communication &pair = context.model.communications[index];
    if (!communicationsOf[pair.result].empty())
      throw InseparableNetwork();
    auto offer = moveOutside({{pair.result}, step.label.data}, step);
    if (!offer)
      continue;
    std::vector<rt::Word> channel = step.label.data;
    channel.push_back(index);
    offer->port = 2 * channels.intern(channel) + (action == pair.left ? 0 : 1);
    offer->partner = pair.left == pair.right ? offer->port : offer->port ^ 1;
    addMove(operand, state, step, *offer);
  }
}

void Wiring::markReached(uint32_t footprint, Reached &reached) const {
  for (const rt::Index index : footprints[footprint]) {
    if (index >= 0)
      reached.equations[index] = true;
    else
      reached.actions[~index] = true;
  }
}

} // namespace aptc::verify
