#pragma once

#include "Cases.h"
#include "LocalKeys.h"

#include <unordered_map>

namespace aptc::semantics {

/// Evaluates the invariants and edges of local states. Each member may throw Untabled.
class Study {
public:
  /// A study with a `scout` asks it for the diagonals of each local state that a move leads to, and decides them on the
  /// way in. That often leaves one of the two clocks without a use. A study without one is a scout, and skips effects.
  Study(const Subject &subject, const TableOptions &options, LocalKeys &keys, Signals &signals, Study *scout);

  std::vector<Arrival> start();
  /// Fills in the lives, moves and faults.
  void examine(LocalId id, LocalState &state);
  /// The moves of the state's open edges for one signal. With none, those for some value, to estimate their tests from.
  std::vector<Move> answer(LocalId id, const Signal *signal);

private:
  /// Where the Pattern binders of an edge get their values.
  struct Supply {
    enum class Kind : uint8_t { Every, Sample, Signal };

    Kind kind = Kind::Every;
    const Signal *signal = nullptr;
  };

  /// The diagonals that the invariants, guards and windows of a state test, unless they are many.
  const std::vector<ClockTest> &diagonalsOf(LocalId id);
  const sys::Location &load(LocalId id);

  void addLives(const sys::Location &location, LocalState &state);
  std::optional<std::vector<rt::Word>> endsOf(const sys::Invariant &invariant, const sys::Location &location);
  void forEachValue(std::span<const Binder> binders, llvm::function_ref<void()> visit);

  void addMoves(const sys::Edge &edge, Supply supply, std::vector<Move> &moves, std::vector<Fault> &faults);
  std::optional<Move> moveOf(const sys::Edge &edge, Supply supply);
  bool bindEarly(const sys::Edge &edge, Supply supply);
  bool bindSupplied(const sys::Edge &edge, const Binder &binder, const Signal *signal);
  bool isEnabled(const sys::Edge &edge);
  void addSignal(Move &move, Supply supply);
  Value standInFor(const EvaluationFailure &failure, const Type &type, size_t argument, size_t offset, Move &move,
                   Supply supply);
  rt::Word wordForInstant(rt::Word instant, Move &move, Supply supply);
  Effect effectOf(const Move &move);

  bool bindAny(const Binder &binder);
  void pickValue(const Type &type, Value &words);
  [[nodiscard]] bool isFresh(const Binder &binder) const;
  void bindFresh(const Binder &binder, Effect &effect);
  void bindChance(const Binder &binder, rt::Component owner, Effect &effect);

  void follow(const sys::Outcome &outcome, Effect &effect);
  Arrival arrive(const sys::Enter &enter);
  void addClocks(LocalKey &key, Arrival &arrival);
  void decideDiagonals(LocalKey &key, const Arrival &arrival);

  const Subject &subject;
  const sys::System &system;
  const TableOptions &options;
  LocalKeys &keys;
  Signals &signals;
  Study *scout;
  Cases cases;
  bool starting = false;
  std::vector<rt::Word> received; ///< The instants of the fresh clocks that the present case has from its partner.
  std::unordered_map<const sys::Edge *, uint32_t> edgeNumbers;
  std::unordered_map<LocalId, std::vector<ClockTest>> diagonals;
};

} // namespace aptc::semantics
