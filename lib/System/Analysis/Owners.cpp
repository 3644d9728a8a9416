// Proves that no two components ever offer one side of a handshake with the same key, by computing the key of each.

#include "aptc/System/Analysis/Partners.h"

#include <algorithm>

namespace aptc::sys {
namespace {

constexpr int64_t MaxOwners = 1 << 20;
constexpr int64_t MaxOwnerTable = 1 << 22;

class OwnerFinder {
public:
  OwnerFinder(const System &system, Directory &directory)
      : expressions(*system.expressions), evaluator(system.module()), directory(directory) {}

  /// Sets the bounds of the directory, or returns why it has no single owners.
  std::optional<std::string> run() {
    if (isByIndex())
      return std::nullopt;
    std::map<const Population *, std::vector<const Listing *>> byPopulation;
    for (const Listing &listing : directory.listings)
      byPopulation[listing.population].push_back(&listing);
    for (const auto &[population, listings] : byPopulation)
      if (population->size() > MaxOwners - members || !visitMembers(*population, listings, 0))
        return "their keys cannot be computed when compiling";

    const size_t width = directory.positions.size();
    directory.bounds.assign(width, owners.empty() ? Bounds{0, 0} : Bounds{INT64_MAX, INT64_MIN});
    for (size_t i = 0; i < keys.size(); ++i) {
      Bounds &bounds = directory.bounds[i % width];
      bounds = {std::min<Wide>(bounds.low, keys[i]), std::max<Wide>(bounds.high, keys[i])};
    }
    if (directory.size() > MaxOwnerTable)
      return "their keys lie too far apart";
    std::vector<int64_t> table(directory.size(), -1);
    for (size_t entry = 0; entry < owners.size(); ++entry) {
      Wide index = 0;
      for (size_t i = 0; i < width; ++i)
        index = index * (directory.bounds[i].high - directory.bounds[i].low + 1) + keys[entry * width + i] -
                directory.bounds[i].low;
      if (const int64_t other = std::exchange(table[index], owners[entry]); other >= 0 && other != owners[entry])
        return "several components have the same key";
    }
    return std::nullopt;
  }

private:
  /// The usual case needs no look at each member: the only key is the index of one `par`, whose members are all there
  /// is, and which the arms of a branch share out among themselves.
  bool isByIndex() {
    if (directory.positions.size() != 1 || directory.listings.empty())
      return false;
    const std::vector<const Family *> &families = directory.listings[0].population->families;
    const auto fits = [&](const Listing &one) {
      const auto isApart = [&](const Listing &other) {
        return one.population == other.population ||
               guardsExclude(expressions, one.population->conditions, other.population->conditions);
      };
      return one.population->families == families && one.keys[0] == expressions.use(families[0]->index) &&
             std::ranges::all_of(directory.listings, isApart);
    };
    if (families.size() != 1 || families[0]->low->op != Op::Literal || families[0]->high->op != Op::Literal ||
        !std::ranges::all_of(directory.listings, fits))
      return false;
    directory.bounds = {{families[0]->low->value, families[0]->high->value}};
    return directory.size() > 0 && directory.size() <= MaxOwnerTable;
  }

  /// A condition that reads a param may hold. What follows it is then computed for members that may not exist.
  bool mayHold(const Exprs &conditions) {
    return std::ranges::none_of(conditions, [&](const Expr *each) { return evaluator.evaluateScalar(each) == 0; });
  }

  bool visitMembers(const Population &population, const std::vector<const Listing *> &listings, size_t depth) {
    if (depth < population.families.size()) {
      const Family &family = *population.families[depth];
      const std::optional<int64_t> low = evaluator.evaluateScalar(family.low);
      const std::optional<int64_t> high = evaluator.evaluateScalar(family.high);
      if (!low || !high)
        return false;
      for (Wide index = *low; index <= *high; ++index) {
        evaluator.bind(family.index, {static_cast<int64_t>(index)});
        if (!visitMembers(population, listings, depth + 1))
          return false;
      }
      return true;
    }
    ++members;
    if (!mayHold(population.conditions))
      return true;
    for (const Listing *listing : listings) {
      if (!mayHold(listing->condition.guards))
        continue;
      owners.push_back(members);
      for (const Expr *key : listing->keys) {
        const std::optional<int64_t> value = evaluator.evaluateScalar(key);
        if (!value)
          return false;
        keys.push_back(*value);
      }
    }
    return true;
  }

  Expressions &expressions;
  Evaluator evaluator;
  Directory &directory;
  int64_t members = 0;
  std::vector<int64_t> owners; ///< The number of the member, for each key that was found.
  std::vector<int64_t> keys;   ///< Their words, one key after another.
};

} // namespace

int64_t Directory::size() const {
  Wide count = 1;
  for (const Bounds &each : bounds)
    count = std::min<Wide>(count * std::min<Wide>(each.high - each.low + 1, INT64_MAX), INT64_MAX);
  return static_cast<int64_t>(count);
}

std::variant<Directory, std::string> findOwners(const System &system, const Populations &populations,
                                                const std::vector<EdgeAt> &edges, const std::vector<size_t> &keys) {
  Directory directory{keys};
  for (const EdgeAt at : edges) {
    if (!populations.isStatic(at.location))
      return "they are spawned during the run";
    const Exprs values = keyValues(*system.expressions, *at.edge);
    for (const Population *population : populations.at(at.location))
      std::erase_if(directory.positions, [&](size_t key) {
        return populations.fixedValue(*population, at.location, values[key]) == nullptr;
      });
  }
  for (const EdgeAt at : edges) {
    const Exprs values = keyValues(*system.expressions, *at.edge);
    for (const Population *population : populations.at(at.location)) {
      Listing listing{population};
      // Only the first guards count, since one that is not fixed may keep those after it from failing.
      for (const Expr *guard : at.edge->guards) {
        const Expr *fixed = populations.fixedValue(*population, at.location, guard);
        if (fixed == nullptr)
          break;
        listing.condition.guards.push_back(fixed);
      }
      for (const size_t key : directory.positions)
        listing.keys.push_back(populations.fixedValue(*population, at.location, values[key]));
      if (std::ranges::none_of(directory.listings, [&](const Listing &each) {
            return each.population == population && each.keys == listing.keys &&
                   each.condition.guards == listing.condition.guards;
          }))
        directory.listings.push_back(std::move(listing));
    }
  }
  if (std::optional<std::string> reason = OwnerFinder(system, directory).run())
    return *reason;
  return directory;
}

} // namespace aptc::sys
