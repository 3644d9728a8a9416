// How a configuration takes Unfold summands, and keeps the choices that they make small.

#include "Configuration.h"
#include "Encoding.h"
#include "Offers.h"
#include "Unifier.h"

#include <set>

namespace aptc::rt::engine {

namespace {

/// A run of unfoldings at one time passes each location once, unless its delays are zero by accident of the data.
constexpr int64_t SpareInstantCalls = 1000;
constexpr int32_t SmallestChoiceToTidy = 8;

} // namespace

void Configuration::unfoldUntil(Ticks time) {
  for (Ticks next = nextUnfolding(); next != Never && next <= time; next = nextUnfolding())
    unfoldNext();
}

NodeId Configuration::nextToUnfold(NodeId component) const {
  NodeId next = None;
  for (NodeId id = component; id != None; id = tree.nextPreorder(id, component))
    if (unfoldings.contains(id) && (next == None || unfoldings.keyOf(id) < unfoldings.keyOf(next)))
      next = id;
  return next;
}

Ticks Configuration::frontierOf(NodeId component) const {
  const NodeId next = nextToUnfold(component);
  return next == None ? Never : unfoldings.keyOf(next);
}

bool Configuration::unfoldAhead(NodeId component, Ticks time, int64_t alternatives) {
  for (NodeId id = component; id != None; id = tree.nextPreorder(id, component))
    alternatives -= id != component && tree[tree[id].parent].kind == NodeKind::Choice && tree[id].builtAt > time;
  bool tried = false;
  for (NodeId leaf = None; alternatives > 0 && (leaf = nextToUnfold(component)) != None; --alternatives) {
    tried = true;
    const Ticks unfolded = tree[leaf].unfolded;
    const NodeId choice = choiceAround(leaf);
    const NodeId lastOld = tree[choice].lastChild;
    const uint64_t serial = tree[leaf].serial;
    component = known[leaf].choice;
    try {
      unfold(leaf);
    } catch (const RunError &) {
      // A limit is reported after tidying, which may have dropped these nodes. It holds for the whole run anyway.
      if (tree[leaf].serial != serial || tree[leaf].kind == NodeKind::Free || tree[lastOld].kind == NodeKind::Free)
        throw;
      for (NodeId id = component; id != None; id = tree.nextPreorder(id, component))
        if (isKnown(id))
          forgetNode(id);
      while (tree[choice].lastChild != lastOld) {
        const NodeId added = tree[choice].lastChild;
        tree.unlink(added);
        tree.destroy(added);
      }
      tree[leaf].unfolded = unfolded;
      learn(component);
      break;
    }
  }
  return tried;
}

void Configuration::unfold(NodeId leaf) {
  const Ticks time = known[leaf].nextUnfolding;
  const Location &location = code.model().locations[tree[leaf].location];
  unfoldings.remove(leaf);
  const NodeId choice = choiceAround(leaf);
  const NodeId outermost = known[leaf].choice;
  const NodeId lastOld = tree[choice].lastChild;

  tree.descendFrom(tree[leaf].serial, time);
  Random unused;
  Chooser chooser(code, tree, unused, Chooser::Mode::Exhaust, code.options().maxUnfoldings);
  for (const Summand &summand : location.summands)
    if (summand.kind == SummandKind::Unfold)
      forEachMove(code, tree, leaf, summand, [&](const Move &offered) {
        return !firstTime(offered, {time, time}) || Unifier(chooser, offered, time).run([&](const Move &move) {
          addAlternative(leaf, move, time);
          return true;
        });
      });
  if (chooser.coverage.kind == Coverage::Kind::Infinite)
    code.fail(chooser.coverage.position, "'" + chooser.coverage.binder +
                                             "' has too many values to unfold this term for each; a finite number "
                                             "may be allowed with --max-unfoldings");
  tree[leaf].unfolded = time + 1;

  if (choice == outermost) {
    measure(leaf);
    scheduleUnfolding(leaf);
    for (NodeId added = tree[lastOld].next; added != None; added = tree[added].next)
      learnAlternative(outermost, added);
  } else {
    // The life of the enclosing alternative may have grown, and with it the windows of all its moves.
    NodeId alternative = choice;
    while (tree[alternative].parent != outermost)
      alternative = tree[alternative].parent;
    // That is as much work as calling each of its leaves again, and counts as such.
    unfoldingCount += known[alternative].leaves;
    known[outermost].leaves -= known[alternative].leaves;
    forget(alternative);
    learnAlternative(outermost, alternative);
  }
  if (known[outermost].leaves >= std::max(known[outermost].tidyAt, SmallestChoiceToTidy))
    tidy(outermost);
  checkLimits(location.position);
}

/// Makes the leaf an alternative, if it is not one yet.
NodeId Configuration::choiceAround(NodeId leaf) {
  if (const NodeId parent = tree[leaf].parent; parent != None && tree[parent].kind == NodeKind::Choice)
    return parent;
  forgetNode(leaf);
  const NodeId choice = tree.addNode(NodeKind::Choice);
  tree[choice].serial = tree[leaf].serial;
  tree.replace(leaf, choice);
  std::swap(tree[choice].frames, tree[leaf].frames);
  tree.appendChild(choice, leaf);
  learn(choice);
  unfoldings.remove(leaf);
  return choice;
}

void Configuration::addAlternative(NodeId leaf, const Move &move, Ticks time) {
  const Summand &summand = *move.parts[0].summand;
  const Node &source = tree[leaf];
  if (++unfoldingCount > code.options().maxUnfoldings)
    code.exceed(summand.position, code.options().maxUnfoldings, "recursive calls with no step between them",
                "--max-unfoldings");
  const int32_t instantCalls = time == source.builtAt ? source.instantCalls + 1 : 0;
  if (instantCalls > std::ssize(code.model().locations) + SpareInstantCalls)
    code.fail(summand.position, "unguarded recursion: '" + code.model().locations[source.location].name +
                                    "' keeps being called with no action and no time in between");

  builder.begin(tree, code);
  code.call(summand.function, Fire, source.variables.data(), move.words.data(), time);
  const Interval clip = source.clip & Interval{std::max(time, code.out()[0]), code.out()[1]};
  const NodeId added = builder.finish(source.frames, source.component);
  for (NodeId id = added; id != None; id = tree.nextPreorder(id, added)) {
    tree[id].builtAt = time;
    tree[id].instantCalls = instantCalls;
  }
  tree[added].clip = clip;
  tree.appendChild(source.parent, added);
}

void Configuration::learnAlternative(NodeId outermost, NodeId alternative) {
  learn(alternative);
  Facts &whole = known[outermost];
  whole.leaves += known[alternative].leaves;
  whole.life = std::max(whole.life, std::min(known[alternative].life, tree[alternative].clip.last));
  if (whole.life == Never)
    lives.remove(outermost);
  else
    lives.put(outermost, whole.life);
}

bool Configuration::crowdedAhead(int64_t leaves) {
  const NodeId outermost = known[unfoldings.top()].choice;
  if (outermost == None || known[outermost].leaves < leaves)
    return false;
  tidy(outermost);
  return known[outermost].leaves >= leaves || nextUnfolding() == Never;
}

void Configuration::tidy(NodeId outermost) {
  for (NodeId id = tree.firstPostorder(outermost); id != None; id = tree.nextPostorder(id, outermost)) {
    if (tree[id].kind == NodeKind::Choice)
      tidyChoice(id);
    known[id].leaves = tree[id].kind == NodeKind::Leaf;
    for (NodeId child = tree[id].firstChild; child != None; child = tree[child].next)
      known[id].leaves += known[child].leaves;
  }
  known[outermost].tidyAt = 2 * known[outermost].leaves;
}

void Configuration::dropAlternatives(NodeId choice, FunctionRef<bool(NodeId)> unwanted) {
  for (NodeId id = tree[choice].firstChild; id != None;) {
    const NodeId next = tree[id].next;
    if (unwanted(id)) {
      forget(id);
      tree.unlink(id);
      tree.destroy(id);
    }
    id = next;
  }
}

/// x + dead = x and x + x = x, judged from the first time at which a step can come.
void Configuration::tidyChoice(NodeId choice) {
  dropAlternatives(choice, [&](NodeId id) { return isDeadAlternative(id, skipped); });
  if (tree[choice].firstChild == tree[choice].lastChild)
    return;
  std::set<Encoding> seen;
  dropAlternatives(choice, [&](NodeId id) { return !seen.insert(keyOfAlternative(*this, id, skipped)).second; });
}

} // namespace aptc::rt::engine
