#pragma once

#include <cstdint>

/// The numbers by which a search knows its states and the labels of its transitions.
namespace aptc::semantics {

using StateId = uint32_t;
using LabelId = uint32_t;

inline constexpr StateId NoState = UINT32_MAX;

/// The labels that every transition system has. Visible steps follow them.
enum ReservedLabel : LabelId {
  Tau,
  Tick, ///< Time passes, and the process is still alive.
  Done, ///< From the terminated state to the sink.
  Dead, ///< From a state that is not alive to the sink.
  FirstVisibleStep,
};

} // namespace aptc::semantics
