/* A host of examples/double_click.aptc. It makes a double click and a single one in turn, which is five steps. */
#include "clicks.h"

#include <stdio.h>
#include <stdlib.h>

static void count(void *total, clicks_time time) {
  (void)time;
  ++*(long long *)total;
}

int main(int argc, char **argv) {
  if (argc != 2) {
    fprintf(stderr, "usage: %s STEPS\n", argv[0]);
    return 2;
  }
  const long long rounds = (atoll(argv[1]) + 4) / 5;
  long long singles = 0, doubles = 0;
  clicks_options options = {0};
  clicks_instance *clicks = clicks_new(&options);
  clicks_on_single(clicks, count, &singles);
  clicks_on_double(clicks, count, &doubles);
  for (long long round = 0; round < rounds; ++round) {
    clicks_offer_press(clicks, 2000 * round);
    clicks_offer_press(clicks, 2000 * round + 120);
    clicks_offer_press(clicks, 2000 * round + 1000);
    clicks_advance(clicks, clicks_next_deadline(clicks));
  }
  clicks_free(clicks);
  return singles != rounds || doubles != rounds;
}
