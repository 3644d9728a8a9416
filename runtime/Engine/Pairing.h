#pragma once

#include "FunctionRef.h"
#include "Move.h"

namespace aptc::rt::engine {

/// The ways in which two moves make one step.
class Pairing {
public:
  /// `allocate` returns a move to write each result to. Results that cannot survive in `scope` are left out; if
  /// `final`, they have no further chance to communicate there.
  Pairing(const Model &model, const Alphabet &alphabet, ScopeId scope, bool final, const Move &left, const Move &right,
          FunctionRef<Move &()> allocate)
      : model(model), alphabet(alphabet), scope(scope), final(final), left(left), right(right), allocate(allocate) {}

  /// `left || right`.
  void together() { emit(); }
  /// `left | right`.
  void communicate() { extend(0); }
  /// The steps of `left | right` in which these two actions are the leftmost pair.
  void communicateFrom(size_t leftEvent, size_t rightEvent);

private:
  struct Pair {
    uint32_t left;
    uint32_t right;
    const Alphabet::Partner *rule;
  };

  void extend(size_t firstLeftEvent);
  [[nodiscard]] bool mayAgree(const Event &one, const Event &other) const;
  [[nodiscard]] bool paired(uint32_t Pair::*side, size_t event) const;
  [[nodiscard]] bool worthwhile() const;
  void emit();

  const Model &model;
  const Alphabet &alphabet;
  ScopeId scope;
  bool final;
  const Move &left;
  const Move &right;
  FunctionRef<Move &()> allocate;
  SmallVector<Pair, 4> pairs;
};

/// Makes `joint` the step `joint || other`, for two moves that are not late.
void addAlongside(Move &joint, const Move &other);
/// Makes `partner` take part in `joint` without adding an action to the step, as the receiver of a broadcast does.
void addSilentPartner(Move &joint, const Move &partner);

/// Whether two moves of one nest of merges arise on opposite sides of some `|||` in it. A `compound` move is itself a
/// communication in that nest. This matters because `|||` is not associative on steps of several actions.
bool onOppositeSides(const Tree &tree, const Move &one, bool oneCompound, const Move &other, bool otherCompound);

} // namespace aptc::rt::engine
