// libev's watchers, with what evwasm adds to them: keepalive, pools, and changes while active.

#include "driver.h"
#include <assert.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

#define MAX_WATCHERS 4096
#define SOCKET_ENDS 4

struct watcher watchers[MAX_WATCHERS];
int watcher_count;

const char *const KIND_NAMES[KIND_COUNT] = {
    "timer", "pooled", "periodic", "io", "idle", "prepare", "check", "fork", "cleanup",
};

static int sockets[SOCKET_ENDS];

void open_sockets(void) {
  for (int end = 0; end < SOCKET_ENDS; end += 2) {
    int status = socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, &sockets[end]);
    assert(status == 0);
  }
}

int socket_fd(long end) { return sockets[end]; }

static void start(struct watcher *w) {
  switch (w->kind) {
  case PERIODIC: ev_periodic_start(loop, &w->periodic); break;
  case IO: ev_io_start(loop, &w->io); break;
  case IDLE: ev_idle_start(loop, &w->idle); break;
  case PREPARE: ev_prepare_start(loop, &w->prepare); break;
  case CHECK: ev_check_start(loop, &w->check); break;
  case FORK: ev_fork_start(loop, &w->fork); break;
  case CLEANUP: ev_cleanup_start(loop, &w->cleanup); break;
  default: ev_timer_start(loop, &w->timer);
  }
}

static void stop(struct watcher *w) {
  switch (w->kind) {
  case PERIODIC: ev_periodic_stop(loop, &w->periodic); break;
  case IO: ev_io_stop(loop, &w->io); break;
  case IDLE: ev_idle_stop(loop, &w->idle); break;
  case PREPARE: ev_prepare_stop(loop, &w->prepare); break;
  case CHECK: ev_check_stop(loop, &w->check); break;
  case FORK: ev_fork_stop(loop, &w->fork); break;
  case CLEANUP: ev_cleanup_stop(loop, &w->cleanup); break;
  default: ev_timer_stop(loop, &w->timer);
  }
}

static ev_tstamp reschedule(ev_periodic *periodic, ev_tstamp now) {
  return now + seconds(((struct watcher *)periodic)->step);
}

static void set(struct watcher *w, const long *values) {
  if (w->kind == TIMER || w->kind == POOLED) {
    w->after = values[0];
    ev_timer_set(&w->timer, seconds(values[0]), seconds(values[1]));
  } else if (w->kind == PERIODIC) {
    w->step = values[2];
    ev_periodic_set(&w->periodic, seconds(values[0]), seconds(values[1]),
                    w->step ? reschedule : NULL);
  } else if (w->kind == IO) {
    ev_io_set(&w->io, socket_fd(values[0]), values[1]);
  }
}

void create_watcher(const struct action *action) {
  assert(action->args[0] == watcher_count && watcher_count < MAX_WATCHERS);
  struct watcher *w = &watchers[watcher_count++];
  while (strcmp(KIND_NAMES[w->kind], action->verb + strlen("new.")) != 0) w->kind++;
  w->keepalive = true;
  ev_init(&w->any, on_event);
  ev_set_priority(&w->any, action->args[4]);
  set(w, &action->args[1]);
}

// libev forbids changing an active watcher. Perl's EV stops and restarts it, and evwasm follows.
static void change(struct watcher *w, const struct action *action) {
  bool was_active = ev_is_active(&w->any);
  if (was_active) stop(w);
  if (is(action, "any.priority")) ev_set_priority(&w->any, action->args[1]);
  else set(w, &action->args[1]);
  if (was_active) start(w);
}

void act_on_watcher(struct watcher *w, const struct action *action) {
  long value = action->args[1];
  if (is(action, "any.start")) {
    start(w);
  } else if (is(action, "any.stop") || is(action, "pooled.stop")) {
    stop(w);
  } else if (is(action, "any.keepalive")) {
    w->keepalive = value;
  } else if (is(action, "any.feedEvent")) {
    note_feeding();
    ev_feed_event(loop, w, value);
  } else if (is(action, "any.clearPending")) {
    printf("result %d\n", ev_clear_pending(loop, w));
  } else if (is(action, "timer.repeat")) {
    w->timer.repeat = seconds(value);
  } else if (is(action, "timer.again") || is(action, "pooled.again")) {
    if (action->count > 1) w->timer.repeat = seconds(value);
    ev_timer_again(loop, &w->timer);
  } else if (is(action, "pooled.start")) {
    stop(w);
    set(w, &action->args[1]);
    start(w);
  } else if (is(action, "periodic.again")) {
    ev_periodic_again(loop, &w->periodic);
  } else if (is(action, "periodic.offset")) {
    w->periodic.offset = seconds(value);
  } else if (is(action, "periodic.interval")) {
    w->periodic.interval = seconds(value);
  } else if (is(action, "any.priority") || strstr(action->verb, ".set")) {
    change(w, action);
  } else {
    assert(is(action, "any.look") || is(action, "pooled.look"));
  }
}

void settle_watchers(bool after_action) {
  static int unreferenced;
  int wanted = 0;
  for (struct watcher *w = watchers; w < watchers + watcher_count; w++) {
    bool active = ev_is_active(&w->any);
    // Restarting a one-shot that has fired waits its full delay in evwasm, and no time in libev.
    bool expired = w->started && !active && !after_action;
    if (expired && w->kind == TIMER) ev_timer_set(&w->timer, seconds(w->after), w->timer.repeat);
    w->started = active;
    if (!ev_is_pending(&w->any)) w->fed = false;
    if (active && !w->keepalive) wanted++;
  }
  for (; unreferenced < wanted; unreferenced++) ev_unref(loop);
  for (; unreferenced > wanted; unreferenced--) ev_ref(loop);
}

long watcher_time(struct watcher *w) {
  if (w->kind == PERIODIC) return ticks(ev_periodic_at(&w->periodic));
  // A pool keeps nothing for an id that is not active.
  bool has_remaining = w->kind == TIMER || (w->kind == POOLED && ev_is_active(&w->any));
  return has_remaining ? ticks(ev_timer_remaining(loop, &w->timer)) : 0;
}
