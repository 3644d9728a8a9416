#pragma once

#include "aptc/Runtime/OutputFile.h"
#include "aptc/Runtime/Program.h"

#include <algorithm>

namespace aptc::rt {

inline constexpr int64_t AdversaryVersion = 1;

/// A way to make every choice that chance does not make: which step to take, with what data, and when.
///
/// States and choices are named by their fingerprints (see Choices.h), so it fits one compilation of one specification.
struct Adversary {
  struct Rule {
    uint64_t state = 0;
    Ticks until = Never; ///< It applies up to this time, from where the state's previous rule ends.
    Ticks wait = 0;      ///< 0 for a step.
    uint64_t choice = 0; ///< The fingerprint of the step, or of the state after the wait.
    bool last = false;   ///< The step decides the property, so the schedule takes over after it.
    std::string step;    ///< Its actions, for people to read.
  };

  /// Null if the adversary has nothing more to say.
  [[nodiscard]] const Rule *ruleFor(uint64_t state, Ticks time) const {
    const auto found = std::ranges::lower_bound(rules, std::pair(state, time), {}, keyOf);
    return found != rules.end() && found->state == state ? &*found : nullptr;
  }
  void sortRules() { std::ranges::sort(rules, {}, keyOf); }

  std::string path; ///< Of the file that it was read from.
  std::vector<Word> params;
  std::string property;
  std::string aim;         ///< What it achieves, in words.
  uint64_t start = 0;      ///< The fingerprint of the initial state.
  std::vector<Rule> rules; ///< Sorted by state, and then by time.

private:
  static std::pair<uint64_t, Ticks> keyOf(const Rule &rule) { return {rule.state, rule.until}; }
};

void writeAdversary(const Model &model, const Adversary &adversary, ByteSink &sink);
/// Throws FileError, and ParseError if the file is damaged or was written for another specification.
Adversary readAdversary(const Model &model, const std::string &path);

} // namespace aptc::rt
