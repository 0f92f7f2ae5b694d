/* Carries out a plan on a C contender, as play.js does. The contender includes this file and
 * defines the functions declared below, so the compiler inlines both ways. */

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { ONCE, TIMEOUT, REPEATING, PERIODIC };
enum { START, POSTPONE, STOP, YIELD, AWAIT };
enum { MOST_RETRIES = 3 };

struct step {
  int32_t operation, length, *ids;
};

static struct {
  int32_t count, kind, firings_each, shares_duration, repetitions, step_count;
  double *durations;
  struct step *steps;
} plan;

static void loop_open(int is_precise);
static void loop_soon(void);
static void loop_update_time(void);
static void loop_run(void); /* Until nothing is active. */
static void loop_close(void);
static void timer_start(int id, double seconds);
static void timer_start_deadline(int id, double seconds); /* Always of the same duration. */
static void timer_restart(int id, double seconds);
static void timer_postpone(int id);
static void timer_stop(int id);

/* Called in each iteration after loop_soon(), for as long as it returns true. */
static int (*on_turn)(void);
static void (*after_step)(int operation);

static struct {
  int repetitions, retries;
  long fired;
  uint32_t id_sum;
  double shortest_wait;
} evidence;

static int position, fired, finished, awaited;
static uint32_t id_sum;
static uint8_t *firings;
static double turn_end, armed_at;

static double read_clock(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static double now(void) { return read_clock(CLOCK_MONOTONIC); }
static double cpu_seconds(void) { return read_clock(CLOCK_PROCESS_CPUTIME_ID); }

static void *read_into(void *target, size_t bytes, FILE *file) {
  if (file && fread(target, 1, bytes, file) == bytes) return target;
  fputs("The plan is missing or cut short\n", stderr);
  exit(1);
}

static void *take(size_t bytes, FILE *file) { return read_into(malloc(bytes), bytes, file); }

static void read_plan(const char *path) {
  FILE *file = fopen(path, "rb");
  read_into(&plan, 6 * sizeof(int32_t), file);
  plan.durations = take(plan.count * sizeof(double), file);
  plan.steps = calloc(plan.step_count, sizeof *plan.steps);
  for (struct step *step = plan.steps; step < plan.steps + plan.step_count; step++) {
    read_into(step, 2 * sizeof(int32_t), file);
    if (step->operation != AWAIT) step->ids = take(step->length * sizeof(int32_t), file);
  }
  fclose(file);
}

static inline int play_due(int id) {
  if (fired++ == 0 && awaited > 0) {
    evidence.shortest_wait = fmin(evidence.shortest_wait, now() - armed_at);
  }
  id_sum += id;
  if (plan.firings_each > 1 && ++firings[id] < plan.firings_each) return 0;
  if (++finished == awaited) loop_soon();
  return 1;
}

static void rewind_plan(void) {
  position = fired = finished = awaited = id_sum = 0;
  if (plan.firings_each > 1) memset(firings, 0, plan.count);
}

static int retry(void) {
  for (int id = 0; id < plan.count; id++) timer_stop(id);
  rewind_plan();
  return ++evidence.retries <= MOST_RETRIES * plan.repetitions;
}

static int end_repetition(void) {
  evidence.fired += fired;
  evidence.id_sum += id_sum;
  rewind_plan();
  return ++evidence.repetitions < plan.repetitions;
}

static int take_steps(void) {
  if (awaited > 0 && after_step) after_step(AWAIT);
  while (position < plan.step_count) {
    struct step step = plan.steps[position++];
    if (step.operation == YIELD) return 1;
    if (step.operation == AWAIT) {
      awaited = step.length;
      return finished >= awaited;
    }
    if (position == 1 || step.operation == POSTPONE) armed_at = turn_end;
    int32_t *id = step.ids, *end = id + step.length;
    if (step.operation == START) {
      for (; id < end; id++) timer_start(*id, plan.durations[*id]);
    } else if (step.operation == STOP) {
      for (; id < end; id++) timer_stop(*id);
    } else {
      for (; id < end; id++) timer_postpone(*id);
    }
    if (after_step) after_step(step.operation);
  }
  return end_repetition();
}

static int play_turn(void) {
  int is_false_start = plan.kind == TIMEOUT && fired > 0 && awaited == 0;
  int wants_turn = is_false_start ? retry() : take_steps();
  turn_end = now();
  return wants_turn;
}

static void play(void) {
  memset(&evidence, 0, sizeof evidence);
  evidence.shortest_wait = 1e9;
  firings = calloc(plan.firings_each > 1 ? plan.count : 0, 1);
  on_turn = play_turn;
  turn_end = now();
  loop_open(0);
  loop_soon();
  loop_run();
  loop_close();
  free(firings);
}
