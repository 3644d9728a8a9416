/* Drives the library `spec` with random calls, and prints all that it can observe. Actions 0 to 2 are its inputs, and
   the last of them takes a number. */
#include "spec.h"

#include <stdio.h>

static uint64_t state;
static spec_instance *instance;

static int64_t below(int64_t count) {
  state = state * 6364136223846793005U + 1442695040888963407U;
  return (int64_t)(state >> 33) % count;
}

static spec_status offer(spec_time time) {
  const int64_t number = below(4);
  return spec_raw_offer(instance, time, (int)below(3), &number);
}

static void on_step(void *user, spec_time time, const char *step) {
  (void)user;
  printf("step %lld %s\n", (long long)time, step);
  if (below(3) == 0)
    printf("inner deadline %lld\n", (long long)spec_next_deadline(instance));
  if (below(4) == 0)
    printf("inner offer %d\n", offer(time));
}

int main(void) {
  for (int run = 0; run < 300; ++run) {
    spec_options options = {0};
    options.seed = state = (uint64_t)run;
    options.input_queue = 4;
    options.zeno_steps = 30;
    instance = spec_new(&options);
    spec_trace(instance, on_step, NULL);
    spec_status status = SPEC_RUNNING;
    for (int call = 0; call < 30 && (status == SPEC_RUNNING || status == SPEC_QUEUE_FULL); ++call) {
      const spec_time deadline = spec_next_deadline(instance);
      const spec_time time = deadline != SPEC_NEVER && below(3) == 0 ? deadline : spec_now(instance) + below(4);
      if (below(12) == 0)
        spec_discard_inputs(instance);
      status = below(3) == 0 ? spec_advance(instance, time) : offer(time);
      printf("deadline %lld, status %d at %lld with %d queued\n", (long long)deadline, status,
             (long long)spec_now(instance), (int)spec_pending_inputs(instance));
    }
    const char *message = spec_message(instance);
    printf("end %d: %.*s\n", status, (int)strcspn(message, "\n"), message);
    spec_free(instance);
  }
}
