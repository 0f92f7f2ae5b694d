#include "chain.h"
#include <ev.h>

static struct ev_loop *loop;
static ev_io *readers;
static ev_timer *timers;

static void on_timeout(struct ev_loop *loop, ev_timer *timer, int revents) { abort(); }

static void on_readable(struct ev_loop *loop, ev_io *reader, int revents) {
  int pair = reader - readers;
  if (timeouts) ev_timer_again(loop, &timers[pair]);
  pass_on(pair);
}

static void create_watchers(void) {
  loop = ev_loop_new(EVBACKEND_EPOLL);
  readers = calloc(pairs, sizeof *readers);
  timers = calloc(pairs, sizeof *timers);
  for (int pair = 0; pair < pairs; pair++) {
    ev_init(&readers[pair], on_readable);
    ev_timer_init(&timers[pair], on_timeout, 0, timeout_of(pair));
  }
}

static void restart_watcher(int pair) {
  ev_io_stop(loop, &readers[pair]);
  ev_io_set(&readers[pair], fds[pair][0], EV_READ);
  ev_io_start(loop, &readers[pair]);
  if (timeouts) ev_timer_again(loop, &timers[pair]);
}

static void iterate(int may_wait) { ev_run(loop, may_wait ? EVRUN_ONCE : EVRUN_NOWAIT); }
