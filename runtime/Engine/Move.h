#pragma once

#include "LinearSystem.h"
#include "Tree.h"

namespace aptc::rt::engine {

using MoveId = int32_t;

/// Names a move for as long as it lasts; see MoveSet::holds.
struct MoveRef {
  MoveId id;
  uint32_t serial;
};

/// What the declarations `urgent` and `priority` say of a step.
struct Rank {
  int32_t level = 0;
  bool urgent = false;
};

/// One leaf's share in a move. Its words are the summand's binders, then its data, then the constants of its rows.
struct Part {
  const Summand *summand;
  NodeId leaf;
  int32_t words;      ///< In Move::words.
  bool open;          ///< It has Pattern binders without a value.
  bool provisional;   ///< Acting resolves a choice above the leaf, or turns a `||` or `|` there into `<>`.
  uint64_t place = 0; ///< A key for its component and the place in the text at which that acts.

  [[nodiscard]] int32_t data() const { return words + summand->binderWords; }
  [[nodiscard]] int32_t constants() const { return data() + summand->dataWords; }
};

/// An action of a move.
struct Event {
  Index action;
  int32_t part;
  int32_t data;              ///< In Move::words.
  const Argument *arguments; ///< Null if all are Known.
};

/// Two actions that have communicated, so their data must turn out equal.
struct Link {
  Event left;
  Event right;
};

/// A step of some leaves together, at any time in a window, with some of its data perhaps still to be decided.
struct Move {
  Interval window;
  bool open = false;   ///< Some part is.
  bool sparse = false; ///< Rows rule out some of the times in the window.
  bool late = false;   ///< Whether its data agrees depends on the time, or on binders chosen after it.
  bool agrees = false; ///< It is late, but its data is known to agree at every time in the window.
  /// It is one action of one leaf, and no other move has that leaf and place. So each of its pairs with another lone
  /// move counts once in the odds.
  bool lone = false;
  double weight = 1; ///< The number of values that its sampled Pattern binders stand for.
  SmallVector<Part, 2> parts;
  SmallVector<Event, 1> events;
  SmallVector<Word, 6> words;
  SmallVector<Index, 4> consumed; ///< The operands and results of its communications.
  SmallVector<Index, 2> hidden;   ///< The actions that relabelings have hidden.
  SmallVector<Link, 1> links;

  /// Whether it is possible at every time in its window.
  [[nodiscard]] bool regular() const { return !sparse && (!late || agrees); }
};

/// Makes `move` a move of one summand. `out` is what Offer or Window wrote.
void makeMove(Move &move, Part part, const Word *binders, const Word *out);
/// Applies a relabeling that blocks none of the actions.
void relabel(Move &move, const std::vector<Index> &image);

/// A key for the components of a move and their places, in whatever order they arrived.
inline uint64_t placesOf(const Move &move) {
  uint64_t key = 0;
  for (const Part &part : move.parts)
    key += part.place;
  return key;
}

/// Hidden actions count too.
Rank rankOf(const Model &model, const Move &move);
/// Whether the times at which a move of one leaf can communicate are the same whatever data its partner has.
bool hasFixedWindow(const Move &move);

/// The rows of some parts, none of them open. Variable 0 is the time, and the Solved binders follow in order.
LinearSystem rowsOf(const Move &move, std::span<const Part> parts);
/// Shrinks `window` to what the rows of a part allow. Returns whether they allow every time in it.
bool narrow(Interval &window, const Move &move, const Part &part);
/// The first and last time within `range` that the window and the rows allow.
std::optional<Ticks> firstTime(const Move &move, Interval range);
std::optional<Ticks> lastTime(const Move &move, Interval range);

inline bool hasPatterns(const Summand &summand) {
  return std::any_of(summand.binders.begin(), summand.binders.end(),
                     [](const Binder &binder) { return binder.kind == BinderKind::Pattern; });
}

inline bool isKnown(const Event &event, size_t argument) {
  return !event.arguments || event.arguments[argument].kind == ArgumentKind::Known;
}

inline bool isLate(const Event &event, size_t argument) {
  return event.arguments && event.arguments[argument].kind == ArgumentKind::Late;
}

/// Whether the words of an argument hold its value: it is Known, or its part's patterns have theirs.
inline bool isDecided(const Move &move, const Event &event, size_t argument) {
  return isKnown(event, argument) || (!move.parts[event.part].open && !isLate(event, argument));
}

/// Visits the number, the offset in the data and the width of each argument of an action.
template <typename Visit>
void forEachArgument(const Model &model, Index action, Visit visit) {
  const std::vector<Index> &parameters = model.actions[action].parameters;
  int32_t offset = 0;
  for (size_t argument = 0; argument < parameters.size(); ++argument) {
    const int32_t width = model.types[parameters[argument]].width;
    visit(argument, offset, width);
    offset += width;
  }
}

} // namespace aptc::rt::engine
