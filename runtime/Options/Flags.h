#pragma once

#include "aptc/Runtime/Options.h"

namespace aptc::rt {

inline constexpr size_t MostSweepPoints = 100'000;

/// One occurrence of a flag.
struct FlagUse {
  const Model &model;
  Options &options;
  std::string_view value;
};

enum class FlagGroup : uint8_t { Run, Output, Statistics, RealClock, Environment, Limits };

struct Flag {
  FlagGroup group;
  const char *name;
  const char *argument; ///< Null for a switch.
  const char *help;
  void (*apply)(const FlagUse &use); ///< Throws ParseError.
};

// These throw ParseError.

/// Accepts `1e6` too.
int64_t parseWhole(std::string_view text, int64_t least, int64_t greatest = INT64_MAX);
LatencyProbe parseLatencyProbe(const Model &model, std::string_view text);
/// Each launcher that is present divides the shard of the one around it, so every task of an array may call mpirun.
Shard shardFromLauncher();

/// In the order of --help.
std::span<const Flag> allFlags();

} // namespace aptc::rt
