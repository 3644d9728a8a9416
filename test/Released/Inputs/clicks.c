/* Prints "double 120" and "single 1300". Link it with double_click.aptc, built as libclicks.a. */
#include "clicks.h"

#include <stdio.h>

static void report(void *name, clicks_time time) {
  printf("%s %d\n", (const char *)name, (int)time);
}

int main(void) {
  clicks_options options = {0};
  const char *settings[] = {"Window=300", NULL};
  options.settings = settings;
  clicks_instance *clicks = clicks_new(&options);
  clicks_on_single(clicks, report, "single");
  clicks_on_double(clicks, report, "double");
  clicks_offer_press(clicks, 0);
  clicks_offer_press(clicks, 120);
  clicks_offer_press(clicks, 1000);
  clicks_advance(clicks, clicks_next_deadline(clicks));
  const int running = clicks_get_status(clicks) == CLICKS_RUNNING;
  clicks_free(clicks);
  return !running;
}
