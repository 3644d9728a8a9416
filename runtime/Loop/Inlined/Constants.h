// What the driver of network loops knows of the specification. The compiler defines these, and folds them in.
#pragma once

#include "aptc/Runtime/Network.h"

#define INLINED [[gnu::always_inline]]
/// The calling convention of generated steps. They save no register, so one can jump to the next.
#define STEP __attribute__((preserve_none))
/// That of a function which is seldom called. It saves the registers, so that its callers need not.
#define RARE __attribute__((preserve_most))

extern "C" {

uint64_t aptc_model_lanes();
uint64_t aptc_model_quiet_lane();
uint64_t aptc_model_default_lane();
int64_t aptc_model_is_discrete();
/// Whether there may be too many instances for the processor's cache.
int64_t aptc_model_is_large();
/// How many instances can have a timer, if that is few enough for FewTimers, and otherwise 0.
uint64_t aptc_model_few_timers();
/// Whether some schedule needs a NetworkPacer.
int64_t aptc_model_has_pacer();
/// Whether some schedule lets a move that is enabled wait for a time of its own, without a NetworkPacer.
int64_t aptc_model_has_gates();
/// Whether the last lane is for the moves that `latest` takes only because a deadline needs them.
int64_t aptc_model_postpones();
}
