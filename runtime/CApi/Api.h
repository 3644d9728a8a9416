/* The part of a generated header that is the same for every specification. It is copied from the line that says so to
   the one that ends the copy, with the library's name for each prefix. Valid as C11 and as C++. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* copy from here */
/* A count of ticks since the instance was made. */
typedef int64_t aptc_capi_time;
#define APTC_CAPI_NEVER INT64_MAX

/* One run of the specification. Instances share nothing; each may be used by one thread at a time. */
typedef struct aptc_capi_instance aptc_capi_instance;

typedef enum aptc_capi_status {
  APTC_CAPI_RUNNING = 0,
  /* The run is over, and every later call says the same. */
  APTC_CAPI_TERMINATED = 1,
  APTC_CAPI_DEADLOCK = 2, /* Nothing will ever happen, whatever is offered. */
  APTC_CAPI_TIMELOCK = 3,
  APTC_CAPI_ZENO = 4,
  APTC_CAPI_FAILED = 5, /* Bad options, a run-time error in the specification, or a resource limit. */
  /* The call was refused, and the run goes on. */
  APTC_CAPI_QUEUE_FULL = 6,
  APTC_CAPI_BAD_CALL = 7
} aptc_capi_status;

/* Zero in any field stands for its default. */
typedef struct aptc_capi_options {
  uint64_t seed;
  const char *const *settings; /* "NAME=VALUE" for params, and then NULL. */
  const char *schedule;        /* "earliest" (the default), "random" or "latest". */
  aptc_capi_time max_wait;     /* Where "random" and "latest" cut an unbounded wait: by default 10 time units. */
  size_t input_queue;          /* Inputs that may wait to be taken: by default 1024. */
  int64_t zeno_steps;          /* Steps at one instant that end the run: by default 1000000. */
} aptc_capi_options;

/* A run at time 0 that has taken no step. `options` may be NULL. Returns NULL only if there is no memory; after any
   other failure the instance says what went wrong. */
aptc_capi_instance *aptc_capi_new(const aptc_capi_options *options);
/* Accepts NULL. Inside a callback, it takes effect as the outermost call returns. */
void aptc_capi_free(aptc_capi_instance *instance);

/* Takes every step up to and including `time`, and calls the callbacks. A time in the past stands for the present. */
aptc_capi_status aptc_capi_advance(aptc_capi_instance *instance, aptc_capi_time time);
/* The first time to which advancing will do something if no input comes, or APTC_CAPI_NEVER. */
aptc_capi_time aptc_capi_next_deadline(aptc_capi_instance *instance);
/* The time advanced to. Inside a callback, that of its step. */
aptc_capi_time aptc_capi_now(const aptc_capi_instance *instance);

aptc_capi_status aptc_capi_get_status(const aptc_capi_instance *instance);
/* Why the run is over, or else why a call was last refused; "" if neither. It lasts until the next call. */
const char *aptc_capi_message(const aptc_capi_instance *instance);

/* How many inputs were offered and have not been taken. */
size_t aptc_capi_pending_inputs(const aptc_capi_instance *instance);
/* Forgets them. */
void aptc_capi_discard_inputs(aptc_capi_instance *instance);

/* Calls `callback` after every step, with the step as traces spell it. NULL turns it off. */
void aptc_capi_trace(aptc_capi_instance *instance, void (*callback)(void *user, aptc_capi_time time, const char *step),
                     void *user);

/* The tick that is in progress after this many nanoseconds, by the specification's `unit`. */
aptc_capi_time aptc_capi_time_from_ns(const aptc_capi_instance *instance, int64_t nanoseconds);
/* The nanoseconds after which this tick has begun, or INT64_MAX. */
int64_t aptc_capi_time_to_ns(const aptc_capi_instance *instance, aptc_capi_time time);

/* The typed functions are built on these, which take an action's number and its data as 64-bit words. */
typedef void (*aptc_capi_any_function)(void);
typedef void (*aptc_capi_unpacker)(aptc_capi_any_function callback, void *user, aptc_capi_time time,
                                   const int64_t *words);
aptc_capi_status aptc_capi_raw_offer(aptc_capi_instance *instance, aptc_capi_time time, int action,
                                     const int64_t *words);
void aptc_capi_raw_on(aptc_capi_instance *instance, int action, aptc_capi_unpacker unpacker,
                      aptc_capi_any_function callback, void *user);
/* end of the copy */

#ifdef __cplusplus
}
#endif
