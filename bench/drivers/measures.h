/* The measures of measures.js for a C contender: <program> <measure> <its arguments...> */

#include "load.h"
#include <malloc.h>

/* Returns whether the timer has fired its last, and is to be stopped. */
static inline int on_due(int id) { return load.is_on ? load_due(id) : play_due(id); }

static void print_list(const char *name, const double *values, int count) {
  printf("\"%s\":[", name);
  for (int index = 0; index < count; index++) printf("%s%.9f", index ? "," : "", values[index]);
  printf("]");
}

static void print_evidence(void) {
  printf("\"repetitions\":%d,\"retries\":%d,\"fired\":%ld,\"idSum\":%d,\"shortestWait\":%.9f,",
         evidence.repetitions, evidence.retries, evidence.fired, (int32_t)evidence.id_sum,
         evidence.shortest_wait);
}

static double stages[AWAIT + 1], last_reading;

static void charge_stage(int operation) {
  double reading = cpu_seconds();
  stages[operation] += reading - last_reading;
  last_reading = reading;
}

static void measure_time(const char *path, const char *warm_up_path) {
  if (warm_up_path) {
    read_plan(warm_up_path);
    play();
    play();
  } else {
    after_step = charge_stage;
  }
  read_plan(path);
  double began = last_reading = cpu_seconds();
  play();
  double seconds = cpu_seconds() - began;
  print_evidence();
  print_list("stages", stages, AWAIT + 1);
  printf(",\"seconds\":%.9f", seconds);
}

static void measure_steady(char **args) {
  double began = now();
  load.warm_up_seconds = atof(args[3]);
  load.timed_seconds = atof(args[4]);
  load.drains = args[5] && atof(args[5]) > 0;
  run_load(args[0], atoi(args[1]), atof(args[2]));
  print_evidence();
  printf("\"operations\":%ld,\"checksum\":%d,\"elapsed\":%.9f,", load.operations,
         (int32_t)load.checksum, now() - began);
  printf("\"timedOperations\":%ld,\"timedSeconds\":%.9f,\"seconds\":%.9f",
         load.last.operations - load.first.operations, load.last.at - load.first.at,
         load.last.cpu - load.first.cpu);
}

static size_t peak_bytes;

static void note_bytes(int operation) {
  struct mallinfo2 info = mallinfo2();
  if (info.uordblks + info.hblkhd > peak_bytes) peak_bytes = info.uordblks + info.hblkhd;
}

static void measure_memory(const char *path) {
  read_plan(path);
  note_bytes(START);
  size_t baseline = peak_bytes;
  after_step = note_bytes;
  play();
  print_evidence();
  printf("\"bytes\":%zu", peak_bytes - baseline);
}

static int turns, turn_count;
static double *delays, duration;

/* on_due() notes the wait, and asks for the next turn. */
static int lateness_turn(void) {
  if (turns > 0) delays[turns - 1] = evidence.shortest_wait - duration;
  if (turns++ == turn_count) return 0;
  rewind_plan();
  awaited = 1;
  evidence.shortest_wait = INFINITY;
  armed_at = now();
  loop_update_time();
  timer_start(0, duration);
  return 0;
}

static void measure_lateness(int count, double seconds) {
  plan.count = 1;
  turn_count = count;
  duration = seconds;
  delays = calloc(count, sizeof *delays);
  on_turn = lateness_turn;
  loop_open(1);
  loop_soon();
  loop_run();
  print_list("delays", delays, turns - 1);
}

static int empty_turn(void) { return ++turns % turn_count != 0; }

static void measure_iteration(int count) {
  turn_count = count;
  on_turn = empty_turn;
  loop_open(0);
  loop_soon();
  loop_run();
  double began = cpu_seconds();
  loop_soon();
  loop_run();
  printf("\"turns\":%d,\"seconds\":%.9f", turns, cpu_seconds() - began);
}

int main(int argc, char **argv) {
  printf("{");
  if (!strcmp(argv[1], "time")) measure_time(argv[2], argv[3]);
  else if (!strcmp(argv[1], "steady")) measure_steady(argv + 2);
  else if (!strcmp(argv[1], "memory")) measure_memory(argv[2]);
  else if (!strcmp(argv[1], "lateness")) measure_lateness(atoi(argv[2]), atof(argv[3]));
  else if (!strcmp(argv[1], "iteration")) measure_iteration(atoi(argv[2]));
  else return 2;
  puts("}");
  return 0;
}
