/* libev. A timeout is a repeating timer that ev_timer_again() postpones: the second way of "Be
 * smart about timeouts" in its manual. With LAZY it is the third, which libev-lazy.c builds. */

#include "../drivers/measures.h"
#include <ev.h>

static struct ev_loop *loop;
static ev_idle idle;
static ev_periodic *periodics;
static struct timer {
  ev_timer watcher;
#ifdef LAZY
  ev_tstamp last_activity, timeout;
#endif
} *timers;

static void on_idle(struct ev_loop *loop, ev_idle *idle, int revents) {
  if (!on_turn()) ev_idle_stop(loop, idle);
}

static void on_periodic(struct ev_loop *loop, ev_periodic *periodic, int revents) {
  if (on_due(periodic - periodics)) ev_periodic_stop(loop, periodic);
}

#ifdef LAZY
static void on_timer(struct ev_loop *loop, ev_timer *watcher, int revents) {
  struct timer *timer = (struct timer *)watcher;
  ev_tstamp left = timer->last_activity - ev_now(loop) + timer->timeout;
  if (left < 0) {
    on_due(timer - timers);
  } else {
    ev_timer_set(watcher, left, 0);
    ev_timer_start(loop, watcher);
  }
}

static void init_timer(struct timer *timer, double seconds) {
  timer->last_activity = ev_now(loop);
  timer->timeout = seconds;
  ev_timer_init(&timer->watcher, on_timer, seconds, 0);
}

static void timer_postpone(int id) { timers[id].last_activity = ev_now(loop); }
#else
static void on_timer(struct ev_loop *loop, ev_timer *watcher, int revents) {
  if (on_due((struct timer *)watcher - timers) && plan.kind != ONCE) ev_timer_stop(loop, watcher);
}

static void init_timer(struct timer *timer, double seconds) {
  ev_timer_init(&timer->watcher, on_timer, seconds, plan.kind == ONCE ? 0 : seconds);
}

static void timer_postpone(int id) { ev_timer_again(loop, &timers[id].watcher); }
#endif

static void timer_start(int id, double seconds) {
  if (plan.kind == PERIODIC) {
    ev_periodic_init(&periodics[id], on_periodic, 0, seconds, 0);
    ev_periodic_start(loop, &periodics[id]);
  } else {
    init_timer(&timers[id], seconds);
    ev_timer_start(loop, &timers[id].watcher);
  }
}

static void on_deadline(struct ev_loop *loop, ev_timer *watcher, int revents) {
  on_due((struct timer *)watcher - timers);
}

static void timer_start_deadline(int id, double seconds) {
  ev_timer_init(&timers[id].watcher, on_deadline, seconds, 0);
  ev_timer_start(loop, &timers[id].watcher);
}

static void timer_restart(int id, double seconds) { timer_start(id, seconds); }
static void timer_stop(int id) { ev_timer_stop(loop, &timers[id].watcher); }

static void loop_open(int is_precise) {
  loop = ev_loop_new(EVBACKEND_EPOLL);
  ev_idle_init(&idle, on_idle);
  periodics = calloc(plan.kind == PERIODIC ? plan.count : 0, sizeof *periodics);
  timers = calloc(plan.kind == PERIODIC ? 0 : plan.count, sizeof *timers);
}

static void loop_soon(void) { ev_idle_start(loop, &idle); }
static void loop_update_time(void) { ev_now_update(loop); }
static void loop_run(void) { ev_run(loop, 0); }

static void loop_close(void) {
  ev_loop_destroy(loop);
  free(periodics);
  free(timers);
}
