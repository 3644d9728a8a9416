#include "Pairing.h"

namespace aptc::rt::engine {

namespace {

/// Where the parts and words of one operand land in the joint move.
struct Shift {
  int32_t parts;
  int32_t words;

  Event operator()(Event event) const {
    event.part += parts;
    event.data += words;
    return event;
  }
};

Shift appendTo(Move &joint, const Move &operand) {
  const Shift shift = {static_cast<int32_t>(joint.parts.size()), static_cast<int32_t>(joint.words.size())};
  for (Part part : operand.parts) {
    part.words += shift.words;
    joint.parts.push(part);
  }
  for (const Link &link : operand.links)
    joint.links.push({shift(link.left), shift(link.right)});
  joint.words.append(operand.words.data(), operand.words.size());
  joint.consumed.append(operand.consumed.data(), operand.consumed.size());
  joint.hidden.append(operand.hidden.data(), operand.hidden.size());
  return shift;
}

/// A subterm of a left-associated merge: the operands of `node` up to `rank`.
struct Prefix {
  NodeId node;
  int32_t rank;
};

int64_t depthOf(const Tree &tree, NodeId id) {
  int64_t depth = 0;
  for (; id != None; id = tree[id].parent)
    ++depth;
  return depth;
}

NodeId commonAncestor(const Tree &tree, NodeId one, NodeId other) {
  for (int64_t lead = depthOf(tree, one) - depthOf(tree, other); lead != 0; lead += lead > 0 ? -1 : 1) {
    NodeId &deeper = lead > 0 ? one : other;
    deeper = tree[deeper].parent;
  }
  while (one != other) {
    one = tree[one].parent;
    other = tree[other].parent;
  }
  return one;
}

/// The rank of the operand of `ancestor` that holds the leaf; INT32_MAX if none does.
int32_t rankUnder(const Tree &tree, NodeId ancestor, NodeId id) {
  for (; id != None; id = tree[id].parent)
    if (tree[id].parent == ancestor)
      return tree[id].rank;
  return INT32_MAX;
}

/// Whether `other` arises inside the smallest subterm that holds all the leaves of `compound`.
bool encloses(const Tree &tree, const Move &compound, const Move &other) {
  Prefix prefix = {compound.parts[0].leaf, 0};
  for (const Part &part : compound.parts)
    prefix.node = commonAncestor(tree, prefix.node, part.leaf);
  for (const Part &part : compound.parts)
    prefix.rank = std::max(prefix.rank, rankUnder(tree, prefix.node, part.leaf));
  return rankUnder(tree, prefix.node, other.parts[0].leaf) <= prefix.rank;
}

} // namespace

void addAlongside(Move &joint, const Move &other) {
  const Shift shift = appendTo(joint, other);
  for (const Event &event : other.events)
    joint.events.push(shift(event));
  joint.window &= other.window;
  joint.open |= other.open;
  joint.sparse |= other.sparse;
}

void addSilentPartner(Move &joint, const Move &partner) {
  appendTo(joint, partner);
}

bool onOppositeSides(const Tree &tree, const Move &one, bool oneCompound, const Move &other, bool otherCompound) {
  return !(oneCompound && encloses(tree, one, other)) && !(otherCompound && encloses(tree, other, one));
}

bool Pairing::mayAgree(const Event &one, const Event &other) const {
  const Word *oneData = left.words.data() + one.data;
  const Word *otherData = right.words.data() + other.data;
  bool agree = true;
  forEachArgument(model, one.action, [&](size_t argument, int32_t offset, int32_t width) {
    if (isKnown(one, argument) && isKnown(other, argument))
      for (int32_t word = offset; word < offset + width; ++word)
        agree &= oneData[word] == otherData[word];
  });
  return agree;
}

bool Pairing::paired(uint32_t Pair::*side, size_t event) const {
  for (const Pair &pair : pairs)
    if (pair.*side == event)
      return true;
  return false;
}

void Pairing::communicateFrom(size_t leftEvent, size_t rightEvent) {
  const Event &one = left.events[leftEvent];
  const Event &other = right.events[rightEvent];
  const Alphabet::Partner *rule = alphabet.communication(one.action, other.action);
  if (!rule || !alphabet.useful(scope, Identity, rule->result) || !mayAgree(one, other))
    return;
  pairs.push({static_cast<uint32_t>(leftEvent), static_cast<uint32_t>(rightEvent), rule});
  emit();
  extend(leftEvent + 1);
  pairs.pop();
}

void Pairing::extend(size_t firstLeftEvent) {
  for (size_t one = firstLeftEvent; one < left.events.size(); ++one)
    for (size_t other = 0; other < right.events.size(); ++other)
      if (!paired(&Pair::right, other))
        communicateFrom(one, other);
}

bool Pairing::worthwhile() const {
  if (!final)
    return true;
  const auto unpairedSurvive = [&](const Move &operand, uint32_t Pair::*side) {
    for (size_t event = 0; event < operand.events.size(); ++event)
      if (!alphabet.survives(scope, operand.events[event].action) && !paired(side, event))
        return false;
    return true;
  };
  const auto survives = [&](const Pair &pair) { return alphabet.survives(scope, pair.rule->result); };
  return std::all_of(pairs.begin(), pairs.end(), survives) && unpairedSurvive(left, &Pair::left) &&
         unpairedSurvive(right, &Pair::right);
}

void Pairing::emit() {
  if (!worthwhile())
    return;
  Move &joint = allocate();
  joint.window = left.window & right.window;
  joint.open = left.open || right.open;
  joint.sparse = left.sparse || right.sparse;
  joint.late = left.late || right.late;
  joint.agrees = joint.lone = false;
  joint.weight = 1;
  joint.hidden.clear();
  joint.parts.clear();
  joint.events.clear();
  joint.words.clear();
  joint.consumed.clear();
  joint.links.clear();

  // Traces list first the component whose action the `comm` declaration names first.
  const bool leftFirst = pairs.empty() || pairs[0].rule->second;
  const Shift first = appendTo(joint, leftFirst ? left : right);
  const Shift second = appendTo(joint, leftFirst ? right : left);
  const Shift &ofLeft = leftFirst ? first : second;
  const Shift &ofRight = leftFirst ? second : first;

  for (const Pair &pair : pairs) {
    const Event one = ofLeft(left.events[pair.left]);
    const Event other = ofRight(right.events[pair.right]);
    Event result = one.arguments ? other : one;
    result.action = pair.rule->result;
    joint.events.push(result);
    for (const Index action : {one.action, other.action, result.action})
      joint.consumed.push(action);
    if (!one.arguments && !other.arguments)
      continue;
    joint.links.push({one, other});
    for (size_t argument = 0; argument < model.actions[one.action].parameters.size(); ++argument)
      joint.late |= isLate(one, argument) || isLate(other, argument);
  }
  for (size_t event = 0; event < left.events.size(); ++event)
    if (!paired(&Pair::left, event))
      joint.events.push(ofLeft(left.events[event]));
  for (size_t event = 0; event < right.events.size(); ++event)
    if (!paired(&Pair::right, event))
      joint.events.push(ofRight(right.events[event]));
}

} // namespace aptc::rt::engine
