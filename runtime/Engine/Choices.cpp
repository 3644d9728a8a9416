#include "aptc/Runtime/Choices.h"

#include "Encoding.h"

namespace aptc::rt {

using namespace engine;

namespace {

/// Begins a choice with the label of a step.
Choice choiceOf(const Model &model, const Step &step) {
  Choice choice;
  choice.label.actions.assign(step.actions.begin(), step.actions.end());
  std::vector<Word> &data = choice.label.data;
  for (const Index action : step.actions) {
    const size_t first = data.size();
    data.insert(data.end(), step.data + first, step.data + first + model.actions[action].width);
    Word *argument = data.data() + first;
    for (const Index type : model.actions[action].parameters) {
      // The first call makes each instant an age, and the second turns its sign.
      mirrorInstants(model, type, argument, step.time);
      mirrorInstants(model, type, argument, 0);
      argument += model.types[type].width;
    }
    choice.fingerprint += mixKeys(mixKey(0, action), std::span(data).subspan(first));
  }
  return choice;
}

} // namespace

ChoiceFinder::ChoiceFinder(const Model &model) : model(model) {
  const Alphabet alphabet(model);
  for (ImageId id = 0; id < alphabet.declaredImages(); ++id)
    imageHashes.push_back(mixKeys(0, alphabet.image(id)));
}

uint64_t ChoiceFinder::fingerprintOf(const Encoding &state) const {
  return hashEncoding(model, imageHashes, state);
}

Coverage ChoiceFinder::list(Machine &machine, Ticks time, std::vector<Choice> &out, int64_t valueLimit,
                            const std::function<void()> &poll) const {
  out.clear();
  KeyTable decisions;
  KeyTable draws;
  size_t visited = 0;
  const auto add = [&](const Step &step, std::span<const Index>, Machine &after) {
    if (poll)
      poll();
    const Lot lot = after.lot();
    ++visited;
    if (draws.find(lot.draw) != None)
      return true;
    draws.set(lot.draw, 0);
    if (decisions.find(lot.decision) == None) {
      decisions.set(lot.decision, static_cast<int32_t>(out.size()));
      out.push_back(choiceOf(model, step));
    }
    Choice &choice = out[decisions.find(lot.decision)];
    Choice::Result &result = choice.results.emplace_back(Choice::Result{lot.probability, {}, visited - 1});
    after.encode(result.state, time);
    // Single precision, since a product's last bits depend on the order of the components.
    choice.fingerprint +=
        mixKey(fingerprintOf(result.state), std::bit_cast<uint32_t>(static_cast<float>(lot.probability)));
    return true;
  };
  return machine.successors(time, nullptr, std::ref(add), valueLimit);
}

} // namespace aptc::rt
