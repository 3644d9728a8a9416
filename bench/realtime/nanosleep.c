/* The plain way to act every millisecond: sleep until each absolute deadline. Prints its lag as a simulator does. */
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static const int64_t Second = 1000000000;
static const int64_t Period = 1000000;

static int64_t now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * Second + time.tv_nsec;
}

static int compare(const void *left, const void *right) {
  const double a = *(const double *)left;
  const double b = *(const double *)right;
  return (a > b) - (a < b);
}

int main(int argc, char **argv) {
  const long steps = argc == 2 ? atol(argv[1]) : 0;
  double *lags = steps > 0 ? malloc(steps * sizeof *lags) : NULL;
  if (!lags) {
    fprintf(stderr, "usage: %s STEPS\n", argv[0]);
    return 2;
  }

  const int64_t origin = now();
  for (long step = 0; step < steps; ++step) {
    const int64_t deadline = origin + (step + 1) * Period;
    const struct timespec alarm = {deadline / Second, deadline % Second};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &alarm, NULL) == EINTR) {
    }
    lags[step] = (double)(now() - deadline) / 1000;
  }

  qsort(lags, steps, sizeof *lags, compare);
  printf("{\"steps\":%ld,\"lag_us\":{\"min\":%.3f,\"p50\":%.3f,\"p99\":%.3f,\"max\":%.3f}}\n", steps, lags[0],
         lags[steps / 2], lags[steps * 99 / 100], lags[steps - 1]);
  free(lags);
  return 0;
}
