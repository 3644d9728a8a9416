#include "Encoding.h"

#include "Offers.h"
#include "TypeValues.h"

namespace aptc::rt::engine {

namespace {

/// An item starts with a word that holds its tag and a number.
enum class Tag : uint8_t {
  Leaf,          ///< A location; its variables follow.
  UnfoldingLeaf, ///< As Leaf, then the first time for which it has not been unfolded.
  Then,          ///< As Leaf.
  Relabel,       ///< One of the model's images, or Identity and then an image in full.
  Merge,         ///< A count of operands.
  Binary,        ///< A Composition.
  Choice,        ///< A count of operands.
  Clip,          ///< The ends of an interval follow.
};

constexpr Word TagCount = 8;
/// The last word of an UnfoldingLeaf that is unfolded exactly up to the present.
constexpr Word UpToDate = 1;

Word item(Tag tag, int64_t number) {
  return number * TagCount + static_cast<Word>(tag);
}

Ticks shifted(Ticks time, Ticks amount) {
  return time == Never ? Never : static_cast<Ticks>(std::clamp<__int128>(__int128{time} + amount, Always + 1, Never));
}

void mirrorInstants(const Code &code, const Location &location, Word *variables, Ticks time) {
  if (code.traits().instants)
    for (const Variable &variable : location.variables)
      engine::mirrorInstants(code.model(), variable.type, variables + variable.offset, time);
}

enum class Stack : uint8_t { Whole, Top, Omitted };
constexpr int TopFrames = 16;

class Encoder {
public:
  Encoder(Configuration &configuration, Ticks time, Stack stack, Encoding &out)
      : configuration(configuration), tree(configuration.tree), time(time), stack(stack), out(out) {}

  void subtree(NodeId root) {
    for (NodeId id = root;;) {
      open.push({out.size(), alternatives.size(), 0});
      if (const NodeId child = firstLive(tree[id].firstChild); child != None) {
        id = child;
        continue;
      }
      for (;; id = tree[id].parent) {
        close(id, id == root);
        if (id == root)
          return;
        if (const NodeId sibling = firstLive(tree[id].next); sibling != None) {
          id = sibling;
          break;
        }
      }
    }
  }

  /// Returns whether the clip restricts the alternative at all.
  bool clip(NodeId id) {
    const Interval window = tree[id].clip;
    const Ticks first = window.first <= time ? 0 : window.first - time;
    const Ticks last = window.last >= configuration.facts(id).potential ? Never : window.last - time;
    if (first == 0 && last == Never)
      return false;
    out.insert(out.end(), {item(Tag::Clip, 0), first, last});
    return true;
  }

private:
  /// A node whose children are being written.
  struct Open {
    size_t start;
    size_t firstAlternative;
    int64_t operands;
  };
  struct Alternative {
    size_t start;
    size_t end;
    bool clipped;
  };

  [[nodiscard]] NodeId firstLive(NodeId id) const {
    while (id != None && configuration.isDeadAlternative(id, time))
      id = tree[id].next;
    return id;
  }

  void close(NodeId id, bool outermost) {
    const Node &node = tree[id];
    const Open closed = open.back();
    open.pop();
    if (!outermost && extendsParent(tree, id)) {
      open.back().operands = closed.operands;
      return;
    }
    if (node.kind == NodeKind::Leaf)
      leaf(id);
    else if (node.kind == NodeKind::Choice)
      choice(closed);
    else if (node.isMerge())
      out.push_back(item(Tag::Merge, closed.operands));
    else
      out.push_back(item(Tag::Binary, static_cast<int64_t>(node.composition)));
    frames(node.frames);
    if (outermost)
      return;
    ++open.back().operands;
    if (tree[node.parent].kind == NodeKind::Choice) {
      const bool clipped = clip(id);
      alternatives.push({closed.start, out.size(), clipped});
    }
  }

  void choice(const Open &closed) {
    const int64_t count = closed.operands > 1 ? sortAlternatives(closed) : closed.operands;
    if (count != 1 || alternatives[closed.firstAlternative].clipped)
      out.push_back(item(Tag::Choice, count));
    alternatives.truncate(closed.firstAlternative);
  }

  /// `+` is commutative and idempotent. Returns how many alternatives are left.
  int64_t sortAlternatives(const Open &closed) {
    const Encoding written(out.begin() + static_cast<ptrdiff_t>(closed.start), out.end());
    const auto wordsOf = [&](const Alternative &one) {
      return std::span(written).subspan(one.start - closed.start, one.end - one.start);
    };
    Alternative *first = alternatives.begin() + closed.firstAlternative;
    std::sort(first, alternatives.end(), [&](const Alternative &one, const Alternative &other) {
      return std::ranges::lexicographical_compare(wordsOf(one), wordsOf(other));
    });
    Alternative *last = std::unique(first, alternatives.end(), [&](const Alternative &one, const Alternative &other) {
      return std::ranges::equal(wordsOf(one), wordsOf(other));
    });
    out.resize(closed.start);
    for (const Alternative &one : std::span(first, last))
      out.insert(out.end(), wordsOf(one).begin(), wordsOf(one).end());
    return last - first;
  }

  void leaf(NodeId id) {
    const Node &node = tree[id];
    if (!hasUnfoldSummands(configuration.code.model().locations[node.location]))
      return located(Tag::Leaf, node.location, node.variables.data(), true);
    const Ticks next = configuration.facts(id).nextUnfolding;
    const Ticks pending = next <= time ? next : std::max(node.unfolded, time + 1);
    located(Tag::UnfoldingLeaf, node.location, node.variables.data(), pending - time == UpToDate);
    out.push_back(shifted(pending, -time));
  }

  void frames(FrameId id) {
    if (stack == Stack::Omitted)
      return out.push_back(item(Tag::Relabel, tree.image(id)));
    for (int64_t written = 0; id != None; id = tree.frame(id).outer) {
      if (stack == Stack::Top && ++written > TopFrames)
        return out.push_back(item(Tag::Then, ~id));
      frame(tree.frame(id));
    }
  }

  void frame(const Frame &frame) {
    if (frame.location >= 0)
      return located(Tag::Then, frame.location, frame.variables.data(), true);
    const bool declared = frame.relabeling < tree.alphabet().declaredImages();
    out.push_back(item(Tag::Relabel, declared ? frame.relabeling : Identity));
    if (!declared)
      out.insert(out.end(), tree.alphabet().image(frame.relabeling).begin(),
                 tree.alphabet().image(frame.relabeling).end());
  }

  /// Writes the instants as ages, reduced as Location describes.
  void located(Tag tag, Index index, const Word *variables, bool reducible) {
    const Location &location = configuration.code.model().locations[index];
    out.push_back(item(tag, index));
    out.insert(out.end(), variables, variables + location.width);
    mirrorInstants(configuration.code, location, out.data() + out.size() - location.width, time);
    for (const Variable &variable : location.variables)
      if (stack == Stack::Omitted && !variable.steers)
        std::fill_n(out.end() - location.width + variable.offset, configuration.code.model().types[variable.type].width,
                    0);
    if (location.start < 0 && location.origin < 0)
      return;
    const bool waiting = tag == Tag::Then;
    const Ticks horizon =
        reducible && location.horizon >= 0 ? configuration.code.call(location.horizon, waiting, variables) : Never;
    const auto reduce = [&](Ticks age) {
      return age <= horizon ? age : horizon + 1 + (age - horizon - 1) % location.period;
    };
    Word *ages = out.data() + out.size() - location.width;
    if (location.start >= 0)
      ages[location.start] = waiting ? 0 : reduce(time - variables[location.start]);
    if (location.origin < 0)
      return;
    const bool fromStart = !waiting && location.start >= 0;
    const Ticks distance = (fromStart ? variables[location.start] : time) - variables[location.origin];
    const bool exact = location.exactGap && (waiting || fromStart);
    ages[location.origin] = (fromStart ? ages[location.start] : 0) + (exact ? distance : reduce(distance));
  }

  Configuration &configuration;
  const Tree &tree;
  Ticks time;
  Stack stack;
  Encoding &out;
  SmallVector<Open, 8> open;
  SmallVector<Alternative, 8> alternatives;
};

} // namespace

void mirrorInstants(const Model &model, Index index, Word *words, Ticks time) {
  const Type &type = model.types[index];
  if (type.isInstant)
    *words = static_cast<Word>(static_cast<uint64_t>(time) - static_cast<uint64_t>(*words));
  else if (isAggregate(type))
    forEachMember(model, type, words, [&](Index member, Word *at) {
      mirrorInstants(model, member, at, time);
      return true;
    });
}

bool extendsParent(const Tree &tree, NodeId id) {
  const Node &node = tree[id];
  return node.isMerge() && node.frames == None && node.previous == None && node.parent != None &&
         tree[node.parent].isMerge();
}

void encodeTree(Configuration &configuration, NodeId id, Ticks time, Encoding &out) {
  if (id != None)
    Encoder(configuration, time, Stack::Whole, out).subtree(id);
}

void encodeFirstSteps(Configuration &configuration, NodeId id, Ticks time, Encoding &out) {
  Encoder(configuration, time, Stack::Omitted, out).subtree(id);
}

Encoding keyOfAlternative(Configuration &configuration, NodeId id, Ticks time) {
  Encoding key;
  Encoder encoder(configuration, time, Stack::Top, key);
  encoder.subtree(id);
  encoder.clip(id);
  return key;
}

uint64_t hashEncoding(const Model &model, std::span<const uint64_t> declared, std::span<const Word> encoding) {
  uint64_t hash = 0;
  while (!encoding.empty()) {
    const auto tag = static_cast<Tag>(encoding[0] % TagCount);
    const auto number = static_cast<Index>(encoding[0] / TagCount);
    size_t length = tag == Tag::Clip ? 3 : 1;
    if (tag == Tag::Leaf || tag == Tag::UnfoldingLeaf || tag == Tag::Then)
      length += model.locations[number].width + (tag == Tag::UnfoldingLeaf ? 1 : 0);
    else if (tag == Tag::Relabel && number == Identity)
      length += model.actions.size();
    const std::span<const Word> words = encoding.first(length);
    if (tag == Tag::Relabel)
      hash = mixKey(hash, number == Identity ? mixKeys(0, words.subspan(1)) : declared[number]);
    else
      hash = mixKeys(hash, words);
    encoding = encoding.subspan(length);
  }
  return hash;
}

void decodeTree(Configuration &configuration, std::span<const Word> encoding, Ticks time) {
  const Model &model = configuration.code.model();
  AptcBuilder &builder = configuration.builder;
  const Word *next = encoding.data();
  SmallVector<Word, 16> variables;
  const auto readVariables = [&](Index index) {
    const Location &location = model.locations[index];
    variables.assign(next, location.width);
    next += location.width;
    mirrorInstants(configuration.code, location, variables.data(), time);
    for (const int32_t instant : {location.start, location.origin})
      if (instant >= 0)
        variables[instant] = time - variables[instant];
    return variables.data();
  };
  const auto readImage = [&] {
    next += model.actions.size();
    return configuration.tree.alphabet().intern(std::vector<Index>(next - model.actions.size(), next));
  };

  while (next != encoding.data() + encoding.size()) {
    const auto tag = static_cast<Tag>(*next % TagCount);
    const auto number = static_cast<Index>(*next++ / TagCount);
    switch (tag) {
    case Tag::Leaf:
      builder.leaf(number, readVariables(number));
      break;
    case Tag::UnfoldingLeaf: {
      const NodeId leaf = builder.leaf(number, readVariables(number));
      configuration.tree[leaf].unfolded = shifted(*next++, time);
      break;
    }
    case Tag::Then:
      builder.then(number, readVariables(number));
      break;
    case Tag::Relabel:
      builder.relabel(number == Identity ? readImage() : number);
      break;
    case Tag::Merge:
      builder.parallel(Composition::Merge, number);
      break;
    case Tag::Binary:
      builder.parallel(static_cast<Composition>(number), 2);
      break;
    case Tag::Choice:
      builder.choice(number);
      break;
    case Tag::Clip:
      builder.clip({shifted(next[0], time), shifted(next[1], time)});
      next += 2;
      break;
    }
  }
}

} // namespace aptc::rt::engine
