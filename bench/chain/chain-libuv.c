#include "chain.h"
#include <uv.h>

static uv_poll_t *readers;
static uv_timer_t *timers;

static void on_timeout(uv_timer_t *timer) { abort(); }

static void postpone(int pair) {
  if (timeouts) uv_timer_start(&timers[pair], on_timeout, timeout_of(pair) * 1000, 0);
}

static void on_readable(uv_poll_t *reader, int status, int events) {
  int pair = reader - readers;
  postpone(pair);
  pass_on(pair);
}

static void create_watchers(void) {
  readers = calloc(pairs, sizeof *readers);
  timers = calloc(pairs, sizeof *timers);
  for (int pair = 0; pair < pairs; pair++) {
    uv_poll_init(uv_default_loop(), &readers[pair], fds[pair][0]);
    uv_timer_init(uv_default_loop(), &timers[pair]);
  }
}

/* Starting an active handle stops it first. */
static void restart_watcher(int pair) {
  uv_poll_start(&readers[pair], UV_READABLE, on_readable);
  postpone(pair);
}

static void iterate(int may_wait) {
  uv_run(uv_default_loop(), may_wait ? UV_RUN_ONCE : UV_RUN_NOWAIT);
}
