/* The socket-pair chain of run.js, for any C loop:
   <program> <pairs> <timeouts: 0|1> <laps> <restarts: 0|1> */

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum { ACTIVE = 100, FORWARDS = 1000 };

static int pairs, timeouts, (*fds)[2];
static int reads_left, forwards_left;
static long reads;

/* What each loop supplies. */
static void create_watchers(void);
static void restart_watcher(int pair);
static void iterate(int may_wait);

static inline double timeout_of(int pair) { return 10 + pair % 1000 / 1000.0; }

static void send_to(int pair);

static void forward(int pair) {
  reads++;
  reads_left--;
  if (forwards_left > 0) {
    forwards_left--;
    send_to((pair + 1) % pairs);
  }
}

/* A loop that moves the bytes itself supplies `send_to` too, and calls `forward`. */
#ifndef MOVES_BYTES
static void send_to(int pair) {
  if (write(fds[pair][1], "e", 1) != 1) abort();
}

static void pass_on(int pair) {
  char byte;
  if (read(fds[pair][0], &byte, 1) != 1) abort();
  forward(pair);
}
#endif

static double seconds_on(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static double now(void) { return seconds_on(CLOCK_MONOTONIC); }

int main(int argc, char **argv) {
  pairs = atoi(argv[1]);
  timeouts = atoi(argv[2]);
  int laps = atoi(argv[3]);
  int restarts = atoi(argv[4]);
  double cpu_at_half = 0;

  struct rlimit limit;
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
  fds = calloc(pairs, sizeof *fds);
  for (int pair = 0; pair < pairs; pair++) {
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, fds[pair]) < 0) {
      perror("socketpair");
      return 1;
    }
  }
  create_watchers();

  printf("{\"laps\":[");
  for (int lap = 0; lap < laps; lap++) {
    if (lap == laps / 2) cpu_at_half = seconds_on(CLOCK_PROCESS_CPUTIME_ID);
    double began = now();
    if (restarts || lap == 0) {
      for (int pair = 0; pair < pairs; pair++) restart_watcher(pair);
      iterate(0);
    }
    double ready = now();

    reads_left = ACTIVE + FORWARDS;
    forwards_left = FORWARDS;
    for (int client = 0; client < ACTIVE; client++) send_to(client * (pairs / ACTIVE));
    while (reads_left > 0) iterate(1);
    double ended = now();
    printf("%s[%.9f,%.9f]", lap ? "," : "", ready - began, ended - ready);
  }
  double cpu = seconds_on(CLOCK_PROCESS_CPUTIME_ID) - cpu_at_half;
  printf("],\"reads\":%ld,\"secondHalfCpuSeconds\":%.9f}\n", reads, cpu);
  return 0;
}
