#include "chain.h"
#include <event2/event.h>

static struct event_base *base;
static struct event **readers;

/* A persistent event postpones its own timeout whenever it fires. */
static void on_event(evutil_socket_t fd, short events, void *pair) {
  if (events & EV_TIMEOUT) abort();
  pass_on((long)pair);
}

/* The change list merges the two halves of a restart, as libev does. */
static void create_watchers(void) {
  struct event_config *config = event_config_new();
  event_config_set_flag(config, EVENT_BASE_FLAG_NOLOCK | EVENT_BASE_FLAG_EPOLL_USE_CHANGELIST);
  base = event_base_new_with_config(config);
  readers = calloc(pairs, sizeof *readers);
  for (long pair = 0; pair < pairs; pair++) {
    readers[pair] = event_new(base, fds[pair][0], EV_READ | EV_PERSIST, on_event, (void *)pair);
  }
}

static void restart_watcher(int pair) {
  long microseconds = timeout_of(pair) * 1e6;
  struct timeval timeout = {microseconds / 1000000, microseconds % 1000000};
  event_del(readers[pair]);
  event_add(readers[pair], timeouts ? &timeout : NULL);
}

static void iterate(int may_wait) {
  event_base_loop(base, EVLOOP_ONCE | (may_wait ? 0 : EVLOOP_NONBLOCK));
}
