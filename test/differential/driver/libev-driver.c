// Hands out the program's actions to the top level and to the callbacks.

#include "driver.h"
#include <assert.h>
#include <stdio.h>

struct ev_loop *loop;
int callback_depth;

static bool read_action(struct action *action) {
  char line[128];
  if (!fgets(line, sizeof line, stdin)) return false;
  *action = (struct action){0};
  long *args = action->args;
  int fields = sscanf(line, "%31s %ld %ld %ld %ld %ld", action->verb, &args[0], &args[1], &args[2],
                      &args[3], &args[4]);
  action->count = fields - 1;
  return true;
}

static void run_callback_actions(struct watcher *self) {
  struct action action;
  while (read_action(&action)) {
    if (is(&action, "return")) return;
    perform(action, self);
  }
  // The program is used up, so its runs have to end.
  perform((struct action){"break", 1, {EVBREAK_ALL}}, self);
}

// Of callbacks in no defined order, only the last acts. By then both loops are in the same state.
void on_event(struct ev_loop *unused, ev_watcher *any, int revents) {
  static int left_in_group;
  struct watcher *watcher = (struct watcher *)any;
  if (left_in_group == 0) {
    left_in_group = count_unordered(watcher);
    if (left_in_group > 1) printf("unordered %d\n", left_in_group);
  }
  if (revents & (EV_FORK | EV_PREPARE)) note_before_poll();
  settle_watchers(false);
  print_call(watcher, revents);
  if (--left_in_group > 0) return;

  // evwasm calls cleanup watchers without making them pending first, so the counts differ.
  if (!(revents & EV_CLEANUP)) print_loop();
  callback_depth++;
  run_callback_actions(watcher);
  callback_depth--;
  puts("return");
}

void on_poll(void) {
  note_poll();
  note_deadlines();
}

int main(void) {
  // libev's epoll backend unregisters lazily, and wakes for descriptors that nobody watches.
  loop = ev_loop_new(EVBACKEND_POLL | EVFLAG_NOENV | EVFLAG_NOTIMERFD);
  assert(loop);
  open_sockets();

  struct action action;
  while (read_action(&action)) {
    if (!is(&action, "return")) perform(action, NULL);
  }
  // While destroying a loop, libev runs the events that are still pending and evwasm drops them.
  perform((struct action){"invokePending"}, NULL);
  perform((struct action){"look"}, NULL);
  perform((struct action){"destroy"}, NULL);
  return 0;
}
