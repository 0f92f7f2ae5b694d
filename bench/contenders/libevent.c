/* libevent, without locks. event_add() postpones a pending event. Timers of one duration use a
 * common timeout, and the precise timer is on where lateness is measured. */

#include "../drivers/measures.h"
#include <event2/event.h>
#include <event2/event_struct.h>

static struct event_base *base;
static struct event turn;
static const struct timeval *common_timeout, *common_deadline;
static struct timer {
  struct event event;
  struct timeval duration;
} *timers;

static struct timeval to_timeval(double seconds) {
  int64_t microseconds = ceil(seconds * 1e6);
  return (struct timeval){microseconds / 1000000, microseconds % 1000000};
}

static const struct timeval *to_common_timeout(double seconds) {
  struct timeval duration = to_timeval(seconds);
  return event_base_init_common_timeout(base, &duration);
}

static void on_next_iteration(evutil_socket_t fd, short events, void *unused) {
  if (on_turn()) loop_soon();
}

static void on_timer(evutil_socket_t fd, short events, void *data) {
  struct timer *timer = data;
  if (on_due(timer - timers) && plan.kind == REPEATING) event_del(&timer->event);
}

static void timer_start(int id, double seconds) {
  struct timer *timer = &timers[id];
  timer->duration = common_timeout ? *common_timeout : to_timeval(seconds);
  event_assign(&timer->event, base, -1, plan.kind == REPEATING ? EV_PERSIST : 0, on_timer, timer);
  event_add(&timer->event, &timer->duration);
}

static void timer_start_deadline(int id, double seconds) {
  if (!common_deadline) common_deadline = to_common_timeout(seconds);
  evtimer_assign(&timers[id].event, base, on_timer, &timers[id]);
  event_add(&timers[id].event, common_deadline);
}

static void timer_restart(int id, double seconds) {
  struct timeval duration = to_timeval(seconds);
  event_add(&timers[id].event, &duration);
}

static void timer_postpone(int id) { event_add(&timers[id].event, &timers[id].duration); }
static void timer_stop(int id) { event_del(&timers[id].event); }

static void loop_open(int is_precise) {
  struct event_config *config = event_config_new();
  event_config_set_flag(config, EVENT_BASE_FLAG_NOLOCK);
  if (is_precise) event_config_set_flag(config, EVENT_BASE_FLAG_PRECISE_TIMER);
  base = event_base_new_with_config(config);
  event_config_free(config);
  evtimer_assign(&turn, base, on_next_iteration, NULL);
  timers = calloc(plan.count, sizeof *timers);
  if (plan.shares_duration) common_timeout = to_common_timeout(plan.durations[0]);
}

/* libevent has no idle watcher. A timeout of zero runs after the next poll. */
static void loop_soon(void) { event_add(&turn, &(struct timeval){0, 0}); }
static void loop_update_time(void) { event_base_update_cache_time(base); }
static void loop_run(void) { event_base_dispatch(base); }

static void loop_close(void) {
  event_base_free(base);
  free(timers);
}
