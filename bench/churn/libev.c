/* The churn workload of workload.js on libev: libev <timers> */

#include <ev.h>
#include <malloc.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { POSTPONE_PASSES = 4, PASSES = POSTPONE_PASSES + 2 };

static int count, fired, pass;
static double *durations;
static int *orders[POSTPONE_PASSES + 1];
static ev_timer *timers;
static double marks[PASSES + 2];

static uint32_t xorshift32(void) {
  static uint32_t state = 1;
  state ^= state << 13;
  state ^= state >> 17;
  state ^= state << 5;
  return state;
}

static int *shuffled_ids(void) {
  int *ids = malloc(count * sizeof *ids);
  for (int id = 0; id < count; id++) ids[id] = id;
  for (int last = count - 1; last > 0; last--) {
    int other = xorshift32() % (last + 1);
    int id = ids[last];
    ids[last] = ids[other];
    ids[other] = id;
  }
  return ids;
}

static double cpu_seconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static size_t held_bytes(void) {
  struct mallinfo2 info = mallinfo2();
  return info.uordblks + info.hblkhd;
}

static void expire(struct ev_loop *loop, ev_timer *timer, int revents) {
  ev_timer_stop(loop, timer);
  fired++;
}

static void run_pass(struct ev_loop *loop, ev_idle *idle, int revents) {
  if (pass == 0) {
    timers = malloc(count * sizeof *timers);
    for (int id = 0; id < count; id++) {
      ev_timer_init(&timers[id], expire, durations[id], durations[id]);
      ev_timer_start(loop, &timers[id]);
    }
  } else if (pass <= POSTPONE_PASSES) {
    for (int index = 0; index < count; index++) ev_timer_again(loop, &timers[orders[pass - 1][index]]);
  } else {
    for (int index = 0; index < count / 2; index++) ev_timer_stop(loop, &timers[orders[pass - 1][index]]);
    ev_idle_stop(loop, idle);
  }
  marks[++pass] = cpu_seconds();
}

int main(int argc, char **argv) {
  count = atoi(argv[1]);
  durations = malloc(count * sizeof *durations);
  for (int id = 0; id < count; id++) durations[id] = 4 + xorshift32() / 4294967296.0;
  for (int order = 0; order <= POSTPONE_PASSES; order++) orders[order] = shuffled_ids();

  struct ev_loop *loop = ev_default_loop(0);
  ev_idle idle;
  ev_idle_init(&idle, run_pass);
  ev_idle_start(loop, &idle);

  size_t baseline = held_bytes();
  marks[0] = cpu_seconds();
  ev_run(loop, 0);
  marks[PASSES + 1] = cpu_seconds();

  printf("{\"fired\":%d,\"bytes\":%zu,\"marks\":[", fired, held_bytes() - baseline);
  for (int mark = 0; mark <= PASSES + 1; mark++) printf("%s%.6f", mark ? "," : "", marks[mark]);
  puts("]}");
  return 0;
}
