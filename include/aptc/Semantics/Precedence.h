#pragma once

#include "aptc/System/Walk.h"

namespace aptc::semantics {

/// The rule that says which of the possible steps are enabled, and whether time can pass. Every search of the tables
/// asks here, whether it knows the ages one by one or as a zone.
///
/// The environment may offer an input at any time, or never. So an input holds nothing back and stops no clock, though
/// a step of a higher level can hold the input back.
class Precedence {
public:
  /// A barrier that holds nothing back.
  static constexpr int32_t NoBarrier = INT32_MIN;

  Precedence() = default;
  Precedence(const sys::System &system, const sys::Synchronisation &step)
      : level(step.level), own(!sys::showsInput(system, step)), urgent(own && step.urgent) {}

  /// A lapse comes before every step.
  static Precedence ofLapse() {
    Precedence lapse;
    lapse.level = INT32_MAX;
    return lapse;
  }

  /// Whether the system can take the step without the environment. Only such a step can avert a timelock.
  [[nodiscard]] bool isOwn() const { return own; }
  /// Whether time cannot pass while the step is possible, even if it is held back.
  [[nodiscard]] bool stopsTime() const { return urgent; }
  /// What the step puts in the way of others while it is possible. Of several barriers the greatest counts.
  [[nodiscard]] int32_t barrier() const { return own ? level : NoBarrier; }
  [[nodiscard]] bool isHeldBackBy(int32_t barrier) const { return level < barrier; }

private:
  int32_t level = 0;
  bool own = true;
  bool urgent = false;
};

} // namespace aptc::semantics
