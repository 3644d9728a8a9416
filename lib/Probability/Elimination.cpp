#include "Elimination.h"

#include <queue>

namespace aptc::probability {

void Elimination::addWeight(uint32_t row, uint32_t column, Quad weight) {
  if (row == column)
    return;
  const auto [entry, added] = rows[row].weights.try_emplace(column, 0);
  entry->second += weight;
  if (added) {
    rows[column].readers.push_back(row);
    ++rows[column].liveReaders;
    ++weightCount;
  }
}

// Markowitz's rule: the cheapest row goes first. A row's cost is looked at again only when its turn comes.
bool Elimination::factor(int64_t &work, Budget &budget) {
  constexpr uint64_t BytesOfWeight = 128;
  const uint64_t mostWeights = budget.limits().memory / 4 / BytesOfWeight;
  using Candidate = std::pair<int64_t, uint32_t>;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue;
  for (uint32_t row = 0; row < rows.size(); ++row)
    queue.emplace(costOf(row), row);
  while (!queue.empty()) {
    const auto [expected, pivot] = queue.top();
    queue.pop();
    const int64_t cost = costOf(pivot);
    if (cost > expected) {
      queue.emplace(cost, pivot);
      continue;
    }
    if ((work -= cost + 1) < 0 || weightCount > mostWeights)
      return false;
    eliminate(pivot, budget);
  }
  return true;
}

void Elimination::eliminate(uint32_t pivot, Budget &budget) {
  Row &source = rows[pivot];
  source.eliminated = true;
  source.total = source.exit;
  for (const auto &[column, weight] : source.weights) {
    source.total += weight;
    --rows[column].liveReaders;
  }
  order.push_back(pivot);
  for (const uint32_t reader : std::exchange(source.readers, {})) {
    Row &row = rows[reader];
    if (row.eliminated)
      continue;
    budget.pollRarely();
    const Quad factor = row.weights.lookup(pivot) / source.total;
    row.weights.erase(pivot);
    row.exit += factor * source.exit;
    for (const auto &[column, weight] : source.weights)
      addWeight(reader, column, factor * weight);
    additions.push_back({factor, pivot, reader});
  }
}

void Elimination::solve(std::span<Quad> numbers) const {
  for (const Addition &addition : additions)
    numbers[addition.row] += addition.factor * numbers[addition.pivot];
  for (size_t index = order.size(); index-- > 0;) {
    const Row &row = rows[order[index]];
    Quad &number = numbers[order[index]];
    for (const auto &[column, weight] : row.weights)
      number += weight * numbers[column];
    number /= row.total;
  }
}

} // namespace aptc::probability
