// How a configuration works out, and forgets, the facts and moves of its nodes.

#include "Configuration.h"
#include "Offers.h"

namespace aptc::rt::engine {

namespace {

/// With fewer members, it is cheaper to store all the steps of a lockstep term.
constexpr int SmallestTeam = 5;

/// Keys for the places of a location that are the same in every location that holds the same text. Several places may
/// have one position, if an equation is called twice, and are then told apart by their order.
std::vector<uint64_t> placesInText(const Location &location) {
  std::vector<uint64_t> keys(location.summands.size());
  KeyTable occurrences;
  for (const Summand &summand : location.summands) {
    if (summand.kind != SummandKind::Step || keys[summand.place] != 0)
      continue;
    const uint64_t position =
        mixKey(mixKey(mixKey(0, summand.position.file), summand.position.line), summand.position.column);
    const int32_t occurrence = occurrences.find(position) + 1;
    occurrences.set(position, occurrence);
    keys[summand.place] = mixKey(position, occurrence);
  }
  return keys;
}

} // namespace

void Configuration::forgetAll() {
  known.clear();
  stale.clear();
  lives.clear();
  unfoldings.clear();
  teams.clear();
  moves.clear();
  unfoldingCount = 0;
  if (tree.root() != None)
    stale.push_back(tree.root());
}

void Configuration::forgetNode(NodeId id) {
  Facts &facts = known[id];
  facts.known = false;
  if (facts.ownsDomain) {
    moves.removeDomain(facts.inner);
    teams.remove(id);
  }
  moves.retract(id);
  lives.remove(id);
  unfoldings.remove(id);
}

void Configuration::forget(NodeId id) {
  for (NodeId at = id; at != None;) {
    if (isKnown(at)) {
      forgetNode(at);
      at = tree.nextPreorder(at, id);
    } else {
      at = tree.nextSkipping(at, id);
    }
  }
}

void Configuration::learnStale() {
  for (NodeId id : stale) {
    if (tree[id].kind == NodeKind::Free || isKnown(id))
      continue;
    while (tree[id].parent != None && !isKnown(tree[id].parent))
      id = tree[id].parent;
    try {
      learn(id);
    } catch (const RunError &) {
      // Half of the facts would pass for all of them. The next call must fail again.
      forget(id);
      throw;
    }
  }
  stale.clear();
}

void Configuration::learn(NodeId id) {
  if (known.size() < static_cast<size_t>(tree.extent()))
    known.resize(tree.extent());
  for (NodeId at = tree.firstPostorder(id); at != None; at = tree.nextPostorder(at, id))
    measure(at);
  for (NodeId at = id; at != None; at = tree.nextPreorder(at, id))
    place(at);
  while (!moves.brokenTeams.empty()) {
    const NodeId top = moves.brokenTeams.back();
    std::erase(moves.brokenTeams, top);
    if (!teams.contains(top))
      continue;
    tree[top].noTeam = true;
    forget(top);
    learn(top);
  }
}

/// Whether a lockstep node is the top of a nest that is worth trying as a team.
bool Configuration::suitsTeam(NodeId top) const {
  if (tree[top].noTeam || code.traits().ranked() ||
      (known[top].choice != None && code.options().schedule != Schedule::Earliest))
    return false;
  int members = 0;
  for (NodeId id = top; id != None && members < SmallestTeam;) {
    const bool inNest = id == top || (tree[id].isLockstep() && tree.image(tree[id].frames) == Identity);
    members += !inNest;
    id = inNest ? tree[id].firstChild : tree.nextSkipping(id, top);
  }
  return members >= SmallestTeam;
}

/// The facts that come from below: a parallel term lives while all its operands do, and a choice while any does.
void Configuration::measure(NodeId id) {
  const Node &node = tree[id];
  Facts &facts = known[id];
  if (node.kind == NodeKind::Leaf) {
    const Prospects prospects = prospectsOf(code, tree, id);
    facts.life = prospects.life;
    facts.nextUnfolding = prospects.nextUnfolding;
    facts.potential = prospects.nextUnfolding == Never ? prospects.life : Never;
    facts.leaves = 1;
    return;
  }
  const bool choice = node.kind == NodeKind::Choice;
  facts.life = facts.potential = choice ? Always : Never;
  facts.leaves = facts.tidyAt = 0;
  for (NodeId child = node.firstChild; child != None; child = tree[child].next) {
    const auto merge = [&](Ticks &whole, Ticks part) {
      whole = choice ? std::max(whole, std::min(part, tree[child].clip.last)) : std::min(whole, part);
    };
    merge(facts.life, known[child].life);
    merge(facts.potential, known[child].potential);
    facts.leaves += known[child].leaves;
  }
}

/// The facts that come from above.
void Configuration::place(NodeId id) {
  const Node &node = tree[id];
  Facts &facts = known[id];
  facts.known = true;
  facts.ownsDomain = false;
  facts.image = tree.image(node.frames);
  bool inMerge = false;
  bool inTeam = false;
  if (node.parent == None) {
    facts.provisional = false;
    facts.member = {};
    facts.choice = None;
    facts.limit = {};
    facts.reach = Never;
  } else {
    const Node &parent = tree[node.parent];
    const Facts &above = known[node.parent];
    facts.choice = above.choice;
    facts.limit = above.limit;
    facts.reach = above.reach;
    if (parent.kind == NodeKind::Choice) {
      facts.provisional = true;
      facts.image = tree.alphabet().compose(facts.image, above.image);
      facts.member = above.member;
      facts.choice = above.choice == None ? node.parent : above.choice;
      facts.limit &= node.clip & Interval{Always, facts.life};
      facts.reach = std::min({facts.reach, node.clip.last, facts.potential});
    } else {
      inMerge = parent.isMerge();
      inTeam = moves.isTeam(above.inner);
      facts.provisional = above.provisional || (!inMerge && parent.composition != Composition::Lockstep);
      facts.member = {above.inner, inMerge || inTeam ? moves.newMember() : node.rank};
    }
  }

  if (facts.choice == None)
    facts.identity = mixKey(0, node.serial);
  else if (tree[node.parent].kind == NodeKind::Choice)
    facts.identity = known[node.parent].identity;
  else
    facts.identity = mixKey(known[node.parent].identity, node.rank);

  if (node.kind == NodeKind::Parallel) {
    facts.ownsDomain = facts.image != Identity || !((inMerge && node.isMerge()) || (inTeam && node.isLockstep()));
    facts.inner = facts.ownsDomain ? moves.addDomain(tree.alphabet(), node.composition, facts.image, facts.member)
                                   : facts.member.domain;
    if (facts.ownsDomain && node.isLockstep() && suitsTeam(id) &&
        moves.formTeam(code, tree.alphabet(), facts.inner, id))
      teams.put(id);
    return;
  }
  if (facts.choice == None && facts.life != Never)
    lives.put(id, facts.life);
  if (node.kind == NodeKind::Leaf) {
    scheduleUnfolding(id);
    offer(id);
  }
}

void Configuration::scheduleUnfolding(NodeId leaf) {
  const Facts &facts = known[leaf];
  if (facts.nextUnfolding != Never && facts.nextUnfolding <= facts.reach)
    unfoldings.put(leaf, facts.nextUnfolding);
}

void Configuration::offer(NodeId leaf) {
  const Facts &facts = known[leaf];
  const Alphabet &alphabet = tree.alphabet();
  const ScopeId scope = moves.scopeOf(facts.member.domain);
  const Interval limit = facts.limit & Interval{now, Never};
  const Location &location = code.model().locations[tree[leaf].location];
  const bool alternative = facts.choice != None || facts.nextUnfolding != Never;
  const std::vector<uint64_t> textPlaces = alternative ? placesInText(location) : std::vector<uint64_t>();
  const auto useful = [&](const ActionUse &use) { return alphabet.useful(scope, facts.image, use.action); };

  const auto forEachInstance = [&](const Summand &summand, auto visit) {
    const uint64_t place = mixKey(facts.identity, alternative ? textPlaces[summand.place] : summand.place);
    forEachOffer(code, tree[leaf], summand, [&](const Summand &instance, const Word *binders) {
      if ((limit & Interval{code.out()[0], code.out()[1]}).empty())
        return true;
      const MoveId id = moves.allocate(code, summand.position);
      Move &move = moves[id];
      makeMove(move, {&instance, leaf, 0, hasPatterns(summand), facts.provisional, place}, binders, code.out());
      move.window &= limit;
      if (move.window.empty())
        moves.discard(id);
      else
        visit(id);
      return true;
    });
  };
  offered.clear();
  if (movesByPlace.size() < location.summands.size())
    movesByPlace.resize(location.summands.size());
  for (const Summand &summand : location.summands) {
    if (summand.kind != SummandKind::Step)
      continue;
    if (summand.actions.size() == 1 && alphabet.hears(summand.actions[0].action))
      forEachInstance(summand, [&](MoveId id) { moves.listen(alphabet, id); });
    if (std::ranges::all_of(summand.actions, useful))
      forEachInstance(summand, [&](MoveId id) { offered.push_back(id); });
  }

  for (const MoveId id : offered)
    movesByPlace[moves[id].parts[0].summand->place] = 0;
  for (const MoveId id : offered)
    ++movesByPlace[moves[id].parts[0].summand->place];
  // The latest schedule must know a component's future pairs, so it defers none.
  const bool mayBeLone = !alternative && code.options().schedule != Schedule::Latest;
  for (const MoveId id : offered) {
    Move &move = moves[id];
    const Summand &summand = *move.parts[0].summand;
    move.lone = mayBeLone && movesByPlace[summand.place] == 1 && summand.actions.size() == 1 && summand.hidden.empty();
    if (facts.image != Identity)
      relabel(move, alphabet.image(facts.image));
    moves.publish(code, tree, id, facts.member, now);
  }
}

} // namespace aptc::rt::engine
