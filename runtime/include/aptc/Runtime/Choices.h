#pragma once

#include "aptc/Runtime/Machine.h"

/// A machine's steps, split into what an adversary decides and what chance does then.
///
/// A *fingerprint* is a hash that names a state or a choice. It does not depend on the time, or on the names of
/// components.
namespace aptc::rt {

struct Adversary;

/// A step with everything decided but its `choose`s and `draw`s.
struct Choice {
  struct Result {
    long double probability = 1;
    Encoding state;
    size_t successor = 0; ///< How many Machine::successors visits before it.
  };

  Label label; ///< Its instants count from the time of the step.
  std::vector<Result> results;
  uint64_t fingerprint = 0; ///< Of the label and the results, whatever their order.
};

class ChoiceFinder {
public:
  explicit ChoiceFinder(const Model &model);

  [[nodiscard]] uint64_t fingerprintOf(const Encoding &state) const;
  /// Replaces `out` with the choices at `time`. The limit and the result are as for Machine::successors. `poll` is
  /// called for each result, and may throw.
  Coverage list(Machine &machine, Ticks time, std::vector<Choice> &out, int64_t valueLimit = 1 << 20,
                const std::function<void()> &poll = {}) const;

private:
  const Model &model;
  std::vector<uint64_t> imageHashes; ///< Of the relabelings that the model declares.
};

/// Runs a machine as an adversary says, with the machine's own random numbers for chance.
class AdversaryRun {
public:
  /// Both must outlive it, and the machine must have just been started. Throws RunError if the adversary does not fit.
  AdversaryRun(const Adversary &adversary, Machine &machine);

  /// As Machine::run, to which it leaves the run once the adversary has nothing more to say. An adversary that idles
  /// for ever makes a Deadlock. The observer may be null.
  Pause run(int64_t steps, Ticks until, Observer *observer);

private:
  uint64_t stateAt(Ticks time);
  /// These return false if the machine has no such choice. A wait ends in that state, and a step has that fingerprint.
  bool canWait(Ticks ticks, uint64_t state);
  bool takeStep(uint64_t fingerprint, Observer *observer);
  /// Refuses the adversary unless the attempt succeeds.
  void insist(const std::function<bool()> &attempt);
  [[noreturn]] void refuse() const;

  const Adversary &adversary;
  Machine &machine;
  ChoiceFinder finder;
  bool following = true;
  bool observerStopped = false;
  Encoding encoding;
  std::vector<Choice> choices;
};

} // namespace aptc::rt
