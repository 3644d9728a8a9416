// A network is *free of races* if no two of its moves ever share an instance. Then no step can disable another, so the
// order of the steps of an instant changes nothing else. This holds if an instance has one offer at a time, and each
// side of each slot belongs to one instance.

#include "Common.h"
#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc::plan {
namespace {

/// The instances of a role, if they are all made at the start.
struct Population {
  const sys::Family *family = nullptr; ///< Null for a single instance.
  std::vector<const sys::Enter *> spawns;
};

class RaceFinder {
public:
  explicit RaceFinder(const Plan &plan) : plan(plan), system(plan.system), expressions(*system.expressions) {}

  bool findsNone() {
    if (!system.related.empty() || !plan.audiences.empty() || !census(system.start, nullptr, populations))
      return false;
    for (sys::LocationId id = 0; id < std::ssize(system.locations); ++id)
      if (!hasOneOfferAtATime(id))
        return false;
    std::map<std::pair<int32_t, int32_t>, std::vector<const Offer *>> bySide;
    for (const Offer &offer : plan.offers) {
      if (offer.step.synchronisation == nullptr || offer.step.synchronisation->level != 0)
        return false;
      if (offer.kind != OfferKind::Handshake)
        continue;
      // An offer that expires has to be withdrawn before any step of the next instant.
      if (!offer.step.timing.until.empty() || offer.step.timing.period != 1)
        return false;
      std::vector<const Offer *> &rivals = bySide[{offer.rendezvous, offer.side}];
      rivals.push_back(&offer);
      if (!std::ranges::all_of(rivals, [&](const Offer *other) { return neverShareSlot(offer, *other); }))
        return false;
    }
    return true;
  }

private:
  using Populations = std::map<int32_t, Population>;

  /// False if a role is spawned in two places, but for the arms of a branch.
  bool census(const sys::OutcomeRef &outcome, const sys::Family *family, Populations &found) const {
    return std::visit(
        sys::Overloaded{[&](const sys::Spawn &spawn) {
                          return found
                              .try_emplace(plan.places[spawn.enter.location].role, Population{family, {&spawn.enter}})
                              .second;
                        },
                        [&](const sys::Branch &branch) {
                          std::array<Populations, 2> arms;
                          if (!census(branch.yes, family, arms[0]) || !census(branch.no, family, arms[1]))
                            return false;
                          for (const auto &[role, population] : arms[1]) {
                            const auto [entry, added] = arms[0].try_emplace(role, population);
                            if (entry->second.family != population.family)
                              return false;
                            if (!added)
                              std::ranges::copy(population.spawns, std::back_inserter(entry->second.spawns));
                          }
                          found.merge(arms[0]);
                          return arms[0].empty();
                        },
                        [&](const sys::Fork &fork) {
                          return std::ranges::all_of(
                              fork.parts, [&](const sys::OutcomeRef &part) { return census(part, family, found); });
                        },
                        [&](const sys::Family &each) { return family == nullptr && census(each.member, &each, found); },
                        [&](const sys::Checked &each) { return census(each.rest, family, found); },
                        [&](const sys::Chance &each) { return census(each.rest, family, found); },
                        [](const auto &) { return false; }},
        *outcome);
  }

  [[nodiscard]] bool hasOneOfferAtATime(sys::LocationId id) const {
    const std::vector<int32_t> &offers = plan.places[id].offers;
    bool alone = system.locations[id].aliveOnEntry;
    for (size_t i = 0; i < offers.size() && alone; ++i) {
      const sys::Edge &edge = *plan.offers[offers[i]].edge;
      forEachEnter(edge.outcome, [&](const sys::Enter &, bool spawns) { alone &= !spawns; });
      for (size_t other = 0; other < i; ++other)
        alone &= guardsExclude(expressions, {.guards = decidableGuards(expressions, edge)},
                               {.guards = decidableGuards(expressions, *plan.offers[offers[other]].edge)});
    }
    return alone;
  }

  /// Whether the variable holds the index of the role's family from the start on.
  [[nodiscard]] bool isIndex(const Variable *variable, int32_t role) const {
    const auto gives = [&](const sys::Enter &enter, const Variable *source) {
      const Substitution values = valuesOf(system, enter);
      return values.contains(variable) && values.at(variable) == expressions.use(source);
    };
    const Population &population = populations.at(role);
    bool kept =
        std::ranges::all_of(population.spawns, [&](auto *enter) { return gives(*enter, population.family->index); });
    for (size_t id = 0; id < plan.places.size(); ++id)
      for (const sys::Edge &edge : system.locations[id].edges)
        if (plan.places[id].role == role)
          forEachEnter(edge.outcome, [&](const sys::Enter &enter, bool) { kept &= gives(enter, variable); });
    return kept;
  }

  /// Whether no two instances of the role have the same key. `modulus` is one that is taken of it afterwards, or 0.
  [[nodiscard]] bool tellsApart(const Expr *key, int32_t role, Wide modulus = 0) const {
    const auto isConstant = [&](size_t operand) { return key->operands[operand]->op == Op::Literal; };
    if (key->type->kind != TypeKind::Int && key->type->kind != TypeKind::Range)
      return false;
    switch (key->op) {
    case Op::Var: {
      const sys::Family &family = *populations.at(role).family;
      const Wide span = expressions.ranges.bounds(family.high).high - expressions.ranges.bounds(family.low).low;
      return (modulus == 0 || span < modulus) && isIndex(key->variable, role);
    }
    case Op::Convert:
      return tellsApart(key->operands[0], role, modulus);
    case Op::Add:
    case Op::Sub:
      return (isConstant(0) || isConstant(1)) && tellsApart(key->operands[isConstant(0) ? 1 : 0], role, modulus);
    case Op::Mod:
      return modulus == 0 && isConstant(1) && key->operands[1]->value > 0 &&
             tellsApart(key->operands[0], role, key->operands[1]->value);
    default:
      return false;
    }
  }

  /// Whether two different instances can never make these offers with equal keys.
  [[nodiscard]] bool neverShareSlot(const Offer &one, const Offer &other) const {
    const int32_t role = plan.places[one.location].role;
    const bool sameRole = role == plan.places[other.location].role;
    const Rendezvous &rendezvous = plan.rendezvous[one.rendezvous];
    if (rendezvous.hashed || !populations.contains(role))
      return false;
    if (sameRole && populations.at(role).family == nullptr)
      return true;
    return std::ranges::any_of(rendezvous.keys, [&](size_t position) {
      const Expr *key = one.edge->data[position];
      const Bounds ours = expressions.ranges.bounds(key);
      const Bounds theirs = expressions.ranges.bounds(other.edge->data[position]);
      return ours.high < theirs.low || theirs.high < ours.low ||
             (sameRole && key == other.edge->data[position] && tellsApart(key, role));
    });
  }

  const Plan &plan;
  const sys::System &system;
  Expressions &expressions;
  Populations populations;
};

} // namespace

bool isFreeOfRaces(const Plan &plan) {
  return RaceFinder(plan).findsNone();
}

} // namespace aptc::plan
