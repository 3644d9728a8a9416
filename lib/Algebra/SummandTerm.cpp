// Writes summands as terms.

#include "Diagnostics.h"
#include "Summand.h"

#include <algorithm>

namespace aptc::algebra {
namespace {

/// Wraps a term in the binders of a summand, from the inside out. Each part of the guard goes just inside the last
/// binder that it mentions.
class BinderWriter {
public:
  BinderWriter(Terms &terms, const Summand &summand)
      : terms(terms), math(terms.math), summand(summand), rest(summand.guard) {}

  const Node *wrap(const Node *body) {
    for (auto variable = summand.integrals.rbegin(); variable != summand.integrals.rend(); ++variable)
      body = integrate(*variable, body);
    for (auto binder = summand.sums.rbegin(); binder != summand.sums.rend(); ++binder) {
      body = terms.guard(math.expr(take(binder->variable)), body);
      body = terms.make({.kind = Kind::Sum, .operands = {body}, .exprs = binder->bounds, .variable = binder->variable});
      if (std::ranges::any_of(summand.integrals, [&](const Variable *inner) { return contains(body->free, inner); }))
        throw Refusal{diag::NoNormalForm, binder->variable->loc, "the range of this sum depends on an integral"};
    }
    return terms.guard(math.expr(rest), body);
  }

private:
  /// Removes and returns the part of the guard that mentions the variable. Later conditions come along, as they may
  /// rely on the earlier ones.
  Guard take(const Variable *variable) {
    Guard taken;
    auto mentions = [&](const auto &part) { return math.mentions(part, variable); };
    std::ranges::copy_if(rest.inequalities, std::back_inserter(taken.inequalities), mentions);
    std::erase_if(rest.inequalities, mentions);
    const auto first = std::ranges::find_if(rest.conditions, mentions);
    taken.conditions.assign(first, rest.conditions.end());
    rest.conditions.erase(first, rest.conditions.end());
    return taken;
  }

  /// The plainest bound on one side of the variable: 1 for below, -1 for above. It may come from the guard as a whole,
  /// through the variables further in.
  std::optional<Affine> takeBound(Guard &guard, const Variable *variable, int64_t side) {
    const Affine *best = nullptr;
    for (const Inequalities *system : {&guard.inequalities, &implied}) {
      for (const Affine &bound : *system) {
        const bool usable = coefficientOf(bound, terms.module.use(variable)) == side && !math.buries(bound, variable);
        if (usable && (!best || bound.terms.size() < best->terms.size()))
          best = &bound;
      }
      if (best)
        break;
    }
    if (!best)
      return std::nullopt;
    const Affine bound = *best;
    std::erase(guard.inequalities, bound);
    return math.affine(variable) - bound * side;
  }

  const Node *integrate(const Variable *variable, const Node *body) {
    Guard guard = take(variable);
    const std::optional<Affine> low = takeBound(guard, variable, 1);
    const std::optional<Affine> high = takeBound(guard, variable, -1);
    if (!low)
      throw Refusal{diag::NoNormalForm, variable->loc, "the range of an integral cannot be written as an interval"};
    Interval interval;
    interval.lowClosed = !math.rounder(constantOf(*low) - 1, constantOf(*low));
    interval.low = math.expr(*low - (interval.lowClosed ? 0 : 1));
    interval.highClosed = high && !math.rounder(constantOf(*high) + 1, constantOf(*high));
    if (high)
      interval.high = math.expr(*high + (interval.highClosed ? 0 : 1));

    if (variable != summand.integrals.front()) {
      implied = eliminate(implied, terms.module.use(variable));
      std::erase_if(implied, [&](const Affine &bound) { return math.mentions(bound, variable); });
      tidy(implied);
    }
    return terms.integral(variable, interval, terms.guard(math.expr(guard), body));
  }

  Terms &terms;
  Arithmetic &math;
  const Summand &summand;
  Guard rest;
  Inequalities implied = summand.guard.inequalities; ///< What the guard says of the variables not yet written.
};

const Node *atomTerm(Terms &terms, const Summand &summand) {
  const bool restarts = summand.delayed && summand.time == 0 && !terms.module.timing.relative;
  return restarts ? terms.timed(Kind::Delay, {}, summand.atom) : summand.atom;
}

/// The atoms of neighbouring summands that differ in nothing else.
struct Group {
  const Summand *first = nullptr;
  std::vector<const Node *> atoms;
};

std::vector<Group> groupsOf(Terms &terms, const std::vector<Summand> &summands) {
  auto prefix = [](const Summand &summand) {
    return std::tie(summand.sums, summand.integrals, summand.guard, summand.time);
  };
  std::vector<Group> groups;
  for (const Summand &summand : summands) {
    // Under a sum, each summand may need its own partner to fix the variable.
    if (groups.empty() || prefix(*groups.back().first) != prefix(summand) || !summand.sums.empty())
      groups.push_back({&summand});
    groups.back().atoms.push_back(atomTerm(terms, summand));
  }
  return groups;
}

} // namespace

const Node *underBinders(Terms &terms, const Summand &summand, const Node *body) {
  return summand.isUnconditional() ? body : BinderWriter(terms, summand).wrap(body);
}

const Node *summandTerm(Terms &terms, const Summand &summand) {
  return underBinders(terms, summand, terms.delay(summand.time, atomTerm(terms, summand)));
}

const Node *sumTerm(Terms &terms, const std::vector<Summand> &summands) {
  // Past this many distinct times, delays stand side by side instead of nesting.
  constexpr size_t maxNestedDelays = 32;
  std::vector<Group> groups = groupsOf(terms, summands);
  size_t nested = std::ranges::count_if(
      groups, [](const Group &group) { return group.first->isUnconditional() && isConstant(group.first->time); });
  if (nested > maxNestedDelays)
    nested = 0;
  // T2 and T3.
  for (size_t i = nested; i-- > 1;) {
    const Affine gap = groups[i].first->time - groups[i - 1].first->time;
    groups[i - 1].atoms.push_back(terms.delay(gap, terms.choice(std::exchange(groups[i].atoms, {}))));
  }
  std::vector<const Node *> parts;
  for (const Group &group : groups) {
    if (group.first->isUnconditional() && group.first->time == 0)
      parts.insert(parts.end(), group.atoms.begin(), group.atoms.end());
    else if (!group.atoms.empty())
      parts.push_back(underBinders(terms, *group.first, terms.delay(group.first->time, terms.choice(group.atoms))));
  }
  return terms.choice(std::move(parts));
}

} // namespace aptc::algebra
