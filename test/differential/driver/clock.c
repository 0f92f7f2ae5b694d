// A hand-driven clock. These definitions take the place of libc's inside libev.

#define _GNU_SOURCE
#include "driver.h"
#include <assert.h>
#include <math.h>
#include <poll.h>
#include <sys/time.h>
#include <time.h>

// With a power of two, neither side ever rounds a time, so the traces can be compared exactly.
#define TICKS_PER_SECOND 16
#define EPOCH 1700000000

// libev fires strictly after a deadline, and evwasm as soon as it is reached. So this clock creeps
// ahead at each poll, by more than the microsecond that libev can see and far less than a tick.
#define CREEP 0x1p-19

static double monotonic = EPOCH;
static double wall_offset;
static double crept;

double seconds(long ticks) { return (double)ticks / TICKS_PER_SECOND; }

long ticks(double seconds) { return lround(seconds * TICKS_PER_SECOND); }

void clock_advance(long ticks) { monotonic += seconds(ticks); }

void clock_jump(long ticks) { wall_offset += seconds(ticks); }

int clock_gettime(clockid_t id, struct timespec *time) {
  double now = monotonic + crept + (id == CLOCK_REALTIME ? wall_offset : 0);
  time->tv_sec = (time_t)now;
  time->tv_nsec = lround((now - time->tv_sec) * 1e9);
  return 0;
}

// Debian's libev reads the wall clock here.
int gettimeofday(struct timeval *restrict time, void *restrict zone) {
  double now = monotonic + crept + wall_offset;
  time->tv_sec = (time_t)now;
  time->tv_usec = lround((now - time->tv_sec) * 1e6);
  return 0;
}

// Like a VirtualClock, this skips the time that the loop would have waited.
int poll(struct pollfd *fds, nfds_t count, int milliseconds) {
  on_poll();
  int ready = ppoll(fds, count, &(struct timespec){0}, NULL);
  if (ready == 0) clock_advance(ticks(milliseconds / 1e3));
  crept += CREEP;
  assert(crept < seconds(1) / 4);
  return ready;
}
