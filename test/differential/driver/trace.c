// Prints the lines of the trace.

#include "driver.h"
#include <stdio.h>

void print_action(const struct action *action) {
  printf("do %s", action->verb);
  for (int index = 0; index < action->count; index++) printf(" %ld", action->args[index]);
  putchar('\n');
}

static void print_status(struct watcher *w) {
  // A pool does not tell whether an id is pending.
  bool pending = w->kind != POOLED && ev_is_pending(&w->any);
  printf(" %d %d %ld\n", ev_is_active(&w->any) != 0, pending, watcher_time(w));
}

void print_call(struct watcher *w, int revents) {
  printf("call %s %td %d", KIND_NAMES[w->kind], w - watchers, revents);
  print_status(w);
}

void print_state(struct watcher *w) {
  printf("state %s %td", KIND_NAMES[w->kind], w - watchers);
  print_status(w);
}

// ev_pending_count is of no use here: it goes on counting an event after a stop has dropped it.
void print_loop(void) {
  int pending = 0;
  int active = 0;
  for (struct watcher *w = watchers; w < watchers + watcher_count; w++) {
    pending += ev_is_pending(&w->any) != 0;
    active += ev_is_active(&w->any) != 0;
  }
  printf("loop %ld %u %u %d %d\n", ticks(ev_now(loop)), ev_iteration(loop), ev_depth(loop), pending,
         active);
}
