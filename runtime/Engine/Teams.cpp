#include "Teams.h"

#include "Pairing.h"

#include <limits>

namespace aptc::rt::engine {

namespace {

/// Members with periodic windows may never meet. After this many rounds the time reached serves as a lower bound.
constexpr int MeetingRounds = 1000;

} // namespace

Team::Team(const Configuration &configuration, NodeId top)
    : configuration(configuration), domain(configuration.facts(top).inner) {
  const Tree &tree = configuration.tree;
  for (NodeId id = top; id != None;) {
    if (tree[id].kind == NodeKind::Parallel && configuration.facts(id).inner == domain) {
      id = tree[id].firstChild;
      continue;
    }
    starts.push_back(entries.size());
    configuration.moves.forEachOfMember(configuration.facts(id).member,
                                        [&](const Move &move) { entries.push_back({placesOf(move), &move}); });
    std::ranges::stable_sort(std::span(entries).subspan(starts.back()), {}, &Entry::places);
    id = tree.nextSkipping(id, top);
  }
  starts.push_back(entries.size());
}

Ticks Team::firstStep(Interval range) const {
  for (int round = 0; round < MeetingRounds; ++round) {
    const Ticks before = range.first;
    for (size_t index = 0; index < size() && range.first != Never; ++index) {
      Ticks first = Never;
      for (const Entry &entry : member(index))
        first = std::min(first, firstTime(*entry.move, range).value_or(Never));
      range.first = first;
    }
    if (range.first == before || range.first == Never)
      break;
  }
  return range.first;
}

long double Team::weight(Ticks time) const {
  long double product = 1;
  for (size_t index = 0; index < size() && product > 0; ++index) {
    int places = 0;
    const Entry *counted = nullptr;
    for (const Entry &entry : member(index))
      if ((!counted || counted->places != entry.places) && firstTime(*entry.move, {time, time})) {
        counted = &entry;
        ++places;
      }
    product = std::min(product * places, std::numeric_limits<long double>::max() / INT64_MAX);
  }
  return product;
}

void Team::draw(Ticks time, Random &random, Move &step) const {
  std::vector<const Move *> moves;
  std::vector<const Move *> possible;
  std::vector<size_t> places; // Where the moves of each place begin in `possible`.
  const auto below = [&](size_t count) { return count == 1 ? 0 : random.below(count); };
  for (size_t index = 0; index < size(); ++index) {
    possible.clear();
    places.clear();
    for (const Entry &entry : member(index)) {
      if (!firstTime(*entry.move, {time, time}))
        continue;
      if (possible.empty() || placesOf(*possible.back()) != entry.places)
        places.push_back(possible.size());
      possible.push_back(entry.move);
    }
    const size_t place = below(places.size());
    places.push_back(possible.size());
    moves.push_back(possible[places[place] + below(places[place + 1] - places[place])]);
  }
  assemble(moves, step);
}

void Team::assemble(std::span<const Move *const> moves, Move &step) const {
  step = *moves[0];
  for (const Move *move : moves.subspan(1))
    addAlongside(step, *move);
  configuration.moves.relabelOutwards(configuration.tree.alphabet(), domain, step);
}

bool Team::forEachStep(Interval range, MoveSet::MoveVisitor visit, MoveSet::MoveVisitor wanted) {
  std::vector<Entry> kept;
  for (size_t index = 0; index < size(); ++index) {
    const Entries own = member(index);
    starts[index] = kept.size();
    std::ranges::copy_if(own, std::back_inserter(kept), [&](const Entry &entry) { return wanted(*entry.move); });
  }
  starts.back() = kept.size();
  entries = std::move(kept);

  // An odometer. A member's move is kept only if all the members can still act within the window so far.
  std::vector<const Move *> moves;
  std::vector<Interval> windows = {range};
  std::vector<size_t> next = {0};
  Move step;
  while (!next.empty()) {
    const size_t index = next.size() - 1;
    if (index < size() && next.back() < member(index).size()) {
      const Move *move = member(index)[next.back()++].move;
      const Interval window = windows.back() & move->window;
      const bool narrower = index == 0 || window.first != windows.back().first || window.last != windows.back().last;
      if (window.empty() || (narrower && firstStep(window) == Never))
        continue;
      moves.push_back(move);
      windows.push_back(window);
      next.push_back(0);
      continue;
    }
    if (index == size()) {
      assemble(moves, step);
      if (!visit(step))
        return false;
    }
    next.pop_back();
    windows.pop_back();
    moves.resize(index == 0 ? 0 : index - 1);
  }
  return true;
}

bool Configuration::forEachOuterMove(Interval range, MoveSet::MoveVisitor visit, MoveSet::MoveVisitor wanted) const {
  return moves.forEachOuter(code, tree, range, visit, wanted) &&
         std::ranges::all_of(teams.entries(), [&](const Queue::Entry &entry) {
           return Team(*this, entry.id).forEachStep(range, visit, wanted);
         });
}

} // namespace aptc::rt::engine
