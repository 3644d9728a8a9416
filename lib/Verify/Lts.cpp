#include "aptc/Verify/Lts.h"

#include <algorithm>
#include <numeric>
#include <unordered_map>

namespace aptc::verify {

void Lts::addState(std::vector<Edge> &outgoing) {
  std::ranges::sort(outgoing);
  outgoing.erase(std::unique(outgoing.begin(), outgoing.end()), outgoing.end());
  for (const Edge edge : outgoing)
    addEdge(edge);
  endState();
}

StateId Lts::successor(StateId state, LabelId label) const {
  for (const Edge edge : edgesOf(state))
    if (edge.label == label)
      return edge.target;
  return NoState;
}

StateId Lts::append(const Lts &other) {
  std::unordered_map<std::string, LabelId> known;
  for (LabelId label = 0; label < labels.size(); ++label)
    known.emplace(labels[label], label);
  std::vector<LabelId> image;
  for (const std::string &label : other.labels) {
    const auto [entry, isNew] = known.emplace(label, labels.size());
    if (isNew)
      labels.push_back(label);
    image.push_back(entry->second);
  }
  const StateId offset = stateCount();
  for (StateId state = 0; state < other.stateCount(); ++state) {
    for (const Edge edge : other.edgesOf(state))
      addEdge({image[edge.label], edge.target + offset});
    endState();
  }
  return offset;
}

void Lts::hideTicks() {
  std::vector<LabelId> image(labels.size());
  std::iota(image.begin(), image.end(), 0);
  image[Tick] = Tau;
  mapLabels(image);
}

void Lts::sortLabels() {
  std::vector<std::string> sorted = labels;
  const auto steps = std::span(sorted).subspan(FirstVisibleStep);
  std::ranges::sort(steps);
  std::vector<LabelId> image(labels.size());
  std::iota(image.begin(), image.end(), 0);
  for (LabelId label = FirstVisibleStep; label < labels.size(); ++label)
    image[label] = FirstVisibleStep + (std::ranges::lower_bound(steps, labels[label]) - steps.begin());
  labels = std::move(sorted);
  mapLabels(image);
}

void Lts::mapLabels(const std::vector<LabelId> &image) {
  for (Edge &edge : std::span(edges.data(), edges.size()))
    edge.label = image[edge.label];
}

} // namespace aptc::verify
