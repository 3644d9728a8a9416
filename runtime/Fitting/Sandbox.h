#pragma once

#include "../Engine/Configuration.h"
#include "../Engine/Unifier.h"
#include "Act.h"

namespace aptc::rt::fitting {

/// A binder with more values than this is guessed, and becomes a dial.
inline constexpr int64_t ValuesListed = 16;

/// Supplies the binders that have too many values to try each.
class Guesser final : public Guide {
public:
  /// `decided` gives the decision to keep to for a part, or null. `horizon` is the end of the trace.
  Guesser(const Model &model, Ticks horizon, FunctionRef<const Decision *(const Part &)> decided)
      : model(model), horizon(horizon), decided(decided) {}

  Word suggest(const Part &part, const Binder &binder, const Support &support) override;
  /// For a part whose binders all have values.
  [[nodiscard]] Outcome outcomeOf(const Move &move, const Part &part) const;

  /// A value that nothing fixes is Dial::far, so that a delay it gives has not ended until a step says so. Where that
  /// makes the specification fail, set this to get a typical value.
  bool modest = false;

private:
  struct Guess {
    NodeId leaf;
    const Summand *summand;
    BinderDial dial;
  };

  const Model &model;
  Ticks horizon;
  FunctionRef<const Decision *(const Part &)> decided;
  SmallVector<Guess, 2> guesses;
};

/// Runs the generated code of single leaves, away from the state. No member throws RunError.
class Sandbox {
public:
  /// Reading::progress of a version that meets its goal.
  static constexpr int64_t Met = 1 << 20;

  /// That of one that has the offer and its known data, but perhaps at other times.
  static constexpr int64_t Near = Met / 2;

  Sandbox(const Program &program, std::span<const Word> params, const EngineOptions &options, Ticks horizon);

  /// Builds what follows a decision. Returns false if that fails, or, with `examine`, if computing its offers does.
  bool fire(const Version &version, const Decision &decision, Ticks time, bool examine);
  /// The leaves that the last call of `fire` built.
  void forEachBuilt(FunctionRef<void(const Node &)> visit) const;
  /// One of them, with a key for all the rest that was built.
  [[nodiscard]] std::optional<std::pair<Version, uint64_t>> pick(uint64_t serial) const;

  /// The ways to meet a goal of the kind Repeat, those most like `preferred` first.
  std::vector<Outcome> outcomes(const Version &version, const Goal &goal, const Decision &preferred,
                                bool modest = false);
  /// How near a version comes to a goal.
  Reading read(const Version &version, const Goal &goal);

  [[nodiscard]] const Model &model() const { return scratch.code.model(); }
  /// The numbers in the goal's data, as values for a dial.
  [[nodiscard]] std::vector<Word> hintsOf(std::span<const Index> actions, const Word *data, const Dial &dial) const;

  const Ticks horizon;
  int64_t calls = 0; ///< Of `fire` and `read`, as a measure of work.

private:
  NodeId load(const Version &version);
  void forEachCandidate(NodeId leaf, const Goal &goal, FunctionRef<void(const Move &, std::span<const Demand>)> visit);
  Reading readOffer(NodeId leaf, const Goal &goal);
  Reading readMove(const Move &move, std::span<const Demand> demands, Ticks time);
  Reading readAbstention(NodeId leaf, const Goal &goal);

  Configuration scratch;
  NodeId built = None;
};

} // namespace aptc::rt::fitting
