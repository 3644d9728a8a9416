#include "Offers.h"

#include "TypeValues.h"

namespace aptc::rt::engine {

namespace {

/// Makes a request for an offer, and visits the offer if there is one. Data that cannot be computed is no error yet.
bool visitOffer(Code &code, const Summand &summand, Request request, const Word *variables, const Word *binders,
                OfferVisitor visit) {
  constexpr Word All = INT64_MAX;
  const auto ask = [&](Word leftOut) { return code.call(summand.function, request, variables, binders, leftOut) != 0; };
  const auto tryToAsk = [&](Word leftOut) -> std::optional<bool> {
    try {
      return ask(leftOut);
    } catch (const RunError &) {
      return std::nullopt;
    }
  };
  if (const std::optional<bool> offered = tryToAsk(0))
    return !*offered || visit(summand, binders);
  // This fails again if it was a guard or the window that did.
  ask(All);
  Word failed = 0;
  size_t number = 0;
  for (const ActionUse &use : summand.actions)
    for (const Argument &argument : use.arguments)
      if (const Word bit = bitOfArgument(number++); argument.mayFail && !tryToAsk(All & ~bit))
        failed |= bit;
  return !ask(failed) || visit(code.withFailed(summand, failed), binders);
}

struct Enumeration {
  Code &code;
  const Word *variables;
  const Summand &summand;
  OfferVisitor visit;
  Request request;
  Word *binders;

  bool from(size_t index) const {
    if (index == summand.binders.size() || summand.binders[index].kind != BinderKind::Enumerated)
      return visitOffer(code, summand, request, variables, binders, visit);
    const Binder &binder = summand.binders[index];
    return isAggregate(code.model().types[binder.type]) ? overAggregate(index) : overRange(index);
  }

  bool overRange(size_t index) const {
    const Binder &binder = summand.binders[index];
    code.call(summand.function, Bounds + static_cast<int64_t>(index), variables, binders);
    const Interval range = {code.out()[0], code.out()[1]};
    if (!range.empty() && !range.bounded())
      failUnbounded(code, binder);
    for (Word value = range.first; value <= range.last && value != Never; ++value) {
      binders[binder.offset] = value;
      if (!from(index + 1))
        return false;
    }
    return true;
  }

  bool overAggregate(size_t index) const {
    const Binder &binder = summand.binders[index];
    if (countValues(code.model(), binder.type) == Never)
      failUnbounded(code, binder);
    firstValue(code.model(), binder.type, binders + binder.offset);
    do {
      if (!from(index + 1))
        return false;
    } while (nextValue(code.model(), binder.type, binders + binder.offset));
    return true;
  }
};

/// The last time of an Idle summand, for which the lower end of the window means nothing.
Ticks lifeOf(Code &code, const Tree &tree, NodeId leaf, const Summand &summand) {
  if (summand.binders.empty() && summand.rows.empty())
    return code.call(summand.function, Window, tree[leaf].variables.data()) != 0 ? code.out()[1] : Always;
  Ticks life = Always;
  forEachOffer(code, tree[leaf], summand, [&](const Summand &, const Word *binders) {
    Ticks last = code.out()[1];
    if (!summand.rows.empty()) {
      Move move;
      makeMove(move, {&summand, leaf, 0, false, false}, binders, code.out());
      last = rowsOf(move, move.parts).greatest(0, {Always, last}).value_or(Always);
    }
    life = std::max(life, last);
    return life != Never;
  });
  return life;
}

} // namespace

bool forEachOffer(Code &code, const Node &leaf, const Summand &summand, OfferVisitor visit) {
  if (summand.binders.empty())
    return visitOffer(code, summand, Window, leaf.variables.data(), nullptr, visit);
  SmallVector<Word, 16> binders;
  binders.fill(summand.binderWords, 0);
  const Request request = hasPatterns(summand) ? Offer : Window;
  return Enumeration{code, leaf.variables.data(), summand, visit, request, binders.data()}.from(0);
}

bool forEachMove(Code &code, const Tree &tree, NodeId leaf, const Summand &summand, FunctionRef<bool(Move &)> visit) {
  Move move;
  return forEachOffer(code, tree[leaf], summand, [&](const Summand &offered, const Word *binders) {
    makeMove(move, {&offered, leaf, 0, hasPatterns(summand), false}, binders, code.out());
    return visit(move);
  });
}

Prospects prospectsOf(Code &code, const Tree &tree, NodeId leaf) {
  Prospects prospects;
  const Node &node = tree[leaf];
  for (const Summand &summand : code.model().locations[node.location].summands) {
    if (summand.kind == SummandKind::Idle && prospects.life != Never)
      prospects.life = std::max(prospects.life, lifeOf(code, tree, leaf, summand));
    if (summand.kind == SummandKind::Unfold)
      forEachMove(code, tree, leaf, summand, [&](const Move &move) {
        const Ticks time = firstTime(move, {node.unfolded, Never}).value_or(Never);
        prospects.nextUnfolding = std::min(prospects.nextUnfolding, time);
        return true;
      });
  }
  return prospects;
}

bool hasUnfoldSummands(const Location &location) {
  return std::any_of(location.summands.begin(), location.summands.end(),
                     [](const Summand &summand) { return summand.kind == SummandKind::Unfold; });
}

void failUnbounded(const Code &code, const Binder &binder) {
  code.fail(binder.position, "'" + binder.name + "' has infinitely many values, and no communication partner fixes it");
}

} // namespace aptc::rt::engine
