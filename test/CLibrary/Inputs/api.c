#include "clicks.h"
#include "mirror.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define EXPECT(condition) expect(condition, #condition, __LINE__)

static void expect(bool holds, const char *condition, int line) {
  if (!holds) {
    fprintf(stderr, "api.c:%d: expected %s\n", line, condition);
    exit(1);
  }
}

typedef struct Log {
  char text[256];
  mirror_instance *mirror;
  mirror_Shape shape;
} Log;

static void log_step(void *user, int64_t time, const char *step) {
  char *text = ((Log *)user)->text;
  snprintf(text + strlen(text), sizeof((Log *)0)->text - strlen(text), "%d:%s ", (int)time, step);
}

static void log_single(void *user, clicks_time time) {
  log_step(user, time, "one");
}

static void log_double(void *user, clicks_time time) {
  log_step(user, time, "two");
}

static void instances_are_independent(void) {
  const char *settings[] = {"Window=50", NULL};
  clicks_options options = {0};
  options.settings = settings;
  clicks_instance *instances[] = {clicks_new(NULL), clicks_new(&options)};
  Log logs[2] = {{""}, {""}};
  for (int i = 0; i < 2; ++i) {
    clicks_on_single(instances[i], log_single, &logs[i]);
    clicks_on_double(instances[i], log_double, &logs[i]);
    EXPECT(clicks_next_deadline(instances[i]) == CLICKS_NEVER);
    EXPECT(clicks_offer_press(instances[i], 10) == CLICKS_RUNNING);
  }
  EXPECT(clicks_next_deadline(instances[0]) == 310 && clicks_next_deadline(instances[1]) == 60);
  for (int i = 0; i < 2; ++i) {
    EXPECT(clicks_offer_press(instances[i], 100) == CLICKS_RUNNING);
    EXPECT(clicks_advance(instances[i], CLICKS_NEVER) == CLICKS_BAD_CALL);
    EXPECT(clicks_advance(instances[i], 1000) == CLICKS_RUNNING);
    EXPECT(clicks_advance(instances[i], 5) == CLICKS_RUNNING && clicks_now(instances[i]) == 1000);
    clicks_free(instances[i]);
  }
  EXPECT(strcmp(logs[0].text, "100:two ") == 0);
  EXPECT(strcmp(logs[1].text, "60:one 150:one ") == 0);
}

static void keep_shape(void *user, mirror_time time, const mirror_Shape *shape, mirror_time stamp) {
  EXPECT(time == 6 && stamp == 9);
  ((Log *)user)->shape = *shape;
}

static void values_cross_in_both_directions(void) {
  Log log = {""};
  mirror_instance *mirror = mirror_new(NULL);
  mirror_trace(mirror, log_step, &log);
  mirror_on_shown(mirror, keep_shape, &log);
  /* What lies beyond a list's length is not looked at. */
  mirror_Shape shape = {{2, {{1, true, mirror_red}, {9, false, mirror_green}, {77, true, mirror_red}}}, {{0.5, -2.5}}};
  EXPECT(mirror_offer_show(mirror, 0, &shape, 9) == MIRROR_RUNNING);
  EXPECT(strcmp(log.text, "0:show({points:[{x:1,on:true,colour:red},{x:9,on:false,colour:green}],"
                          "weights:[0.5,-2.5]},2.25) ") == 0);
  EXPECT(mirror_time_to_ns(mirror, mirror_next_deadline(mirror)) == 1500000);
  EXPECT(mirror_time_from_ns(mirror, 1499999) == 5);
  mirror_advance(mirror, 6);
  EXPECT(log.shape.points.length == 2 && log.shape.points.items[1].colour == mirror_green);
  EXPECT(log.shape.points.items[0].on && log.shape.points.items[2].x == 0 && log.shape.weights.items[1] == -2.5);

  shape.points.length = 3;
  EXPECT(mirror_offer_show(mirror, 7, &shape, 9) == MIRROR_BAD_CALL);
  EXPECT(strcmp(mirror_message(mirror), "cannot offer show: 77 is not a value of 0..9") == 0);
  shape.points.length = 4;
  EXPECT(mirror_offer_show(mirror, 7, &shape, 9) == MIRROR_BAD_CALL);
  shape.points.length = 0;
  shape.weights.items[0] = (double)NAN;
  EXPECT(mirror_offer_show(mirror, 7, &shape, 9) == MIRROR_BAD_CALL);
  EXPECT(mirror_get_status(mirror) == MIRROR_RUNNING);
  mirror_free(mirror);
}

static void the_queue_is_bounded(void) {
  mirror_options options = {0};
  options.input_queue = 2;
  mirror_instance *mirror = mirror_new(&options);
  const mirror_Shape shape = {{0}};
  mirror_offer_show(mirror, 0, &shape, 0);
  EXPECT(mirror_offer_stop(mirror, 1) == MIRROR_RUNNING && mirror_offer_stop(mirror, 1) == MIRROR_RUNNING);
  EXPECT(mirror_offer_stop(mirror, 1) == MIRROR_QUEUE_FULL && mirror_pending_inputs(mirror) == 2);
  mirror_discard_inputs(mirror);
  EXPECT(mirror_advance(mirror, 100) == MIRROR_RUNNING);
  mirror_free(mirror);
}

static void divide_again(void *user, mirror_time time, int64_t quotient) {
  Log *log = (Log *)user;
  EXPECT(mirror_advance(log->mirror, time) == MIRROR_BAD_CALL);
  if (quotient == 12)
    mirror_offer_divide(log->mirror, time, 4);
  else
    mirror_free(log->mirror);
}

static void callbacks_may_offer_and_free(void) {
  Log log = {"", mirror_new(NULL)};
  mirror_trace(log.mirror, log_step, &log);
  mirror_on_quotient(log.mirror, divide_again, &log);
  mirror_offer_divide(log.mirror, 2, 1);
  EXPECT(strcmp(log.text, "2:divide(1) 2:quotient(12) 2:divide(4) 2:quotient(3) ") == 0);
}

static void expect_end(mirror_instance *mirror, mirror_status status, const char *message) {
  EXPECT(mirror_get_status(mirror) == status && mirror_advance(mirror, 99) == status);
  EXPECT(mirror_offer_stop(mirror, 99) == status && mirror_next_deadline(mirror) == MIRROR_NEVER);
  EXPECT(strstr(mirror_message(mirror), message) != NULL);
  mirror_free(mirror);
}

static void every_end_is_a_status(void) {
  mirror_instance *mirror = mirror_new(NULL);
  mirror_offer_stop(mirror, 4);
  expect_end(mirror, MIRROR_TERMINATED, "terminated at time 1");

  mirror = mirror_new(NULL);
  EXPECT(mirror_offer_hang(mirror, 0) == MIRROR_RUNNING && mirror_next_deadline(mirror) == 8);
  mirror_advance(mirror, 50);
  expect_end(mirror, MIRROR_TIMELOCK, "timelock at time 2");

  mirror = mirror_new(NULL);
  mirror_offer_divide(mirror, 0, 0);
  expect_end(mirror, MIRROR_FAILED, "mirror.aptc:17:");

  mirror_options options = {0};
  options.zeno_steps = 100;
  mirror = mirror_new(&options);
  for (int i = 0; i < 200; ++i)
    EXPECT(mirror_offer_divide(mirror, 0, 1) == MIRROR_RUNNING);
  mirror_offer_spin(mirror, 0);
  expect_end(mirror, MIRROR_ZENO, "Spin");

  const char *settings[] = {"Pouse=1", NULL};
  options.settings = settings;
  expect_end(mirror_new(&options), MIRROR_FAILED, "did you mean 'Pause'?");
}

int main(void) {
  instances_are_independent();
  values_cross_in_both_directions();
  the_queue_is_bounded();
  callbacks_may_offer_and_free();
  every_end_is_a_status();
  return 0;
}
