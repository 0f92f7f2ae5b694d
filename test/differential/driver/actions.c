// Carries out one action.

#include "driver.h"
#include <assert.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

#define SELF (-1)

static bool has_jumped;

bool is(const struct action *action, const char *verb) { return strcmp(action->verb, verb) == 0; }

bool has_prefix(const struct action *action, const char *prefix) {
  return strncmp(action->verb, prefix, strlen(prefix)) == 0;
}

static void run(int flags) {
  note_run_start();
  bool work_remains = ev_run(loop, flags);
  note_run_end();
  printf("result %d\n", work_remains);
}

static void act_on_loop(const struct action *action) {
  const long *args = action->args;
  char bytes[4096];
  if (is(action, "run")) {
    run(args[0]);
  } else if (is(action, "break")) {
    ev_break(loop, args[0]);
  } else if (is(action, "invokePending")) {
    ev_invoke_pending(loop);
  } else if (is(action, "nowUpdate")) {
    ev_now_update(loop);
  } else if (is(action, "advance")) {
    clock_advance(args[0]);
  } else if (is(action, "jump")) {
    clock_advance(args[0]);
    clock_jump(args[1]);
    has_jumped = true;
  } else if (is(action, "suspend")) {
    // libev allows no other call between these two.
    ev_suspend(loop);
    clock_advance(args[0]);
    ev_resume(loop);
  } else if (is(action, "loopFork")) {
    ev_loop_fork(loop);
    note_fork_request();
  } else if (is(action, "send")) {
    send(socket_fd(args[0]), "x", 1, 0);
  } else if (is(action, "drain")) {
    recv(socket_fd(args[0]), bytes, sizeof bytes, 0);
  } else if (is(action, "feedFdEvent")) {
    note_feeding();
    ev_feed_fd_event(loop, socket_fd(args[0]), args[1]);
  } else if (is(action, "look")) {
    print_loop();
  } else {
    assert(is(action, "destroy"));
    ev_loop_destroy(loop);
  }
}

// Outside callbacks evwasm reads the clock by itself, where libev has to be told to. For libev that
// also recomputes the periodics after a jump, which evwasm may leave to the next run.
static void catch_up_with_clock(const struct action *action) {
  if (is(action, "advance") || is(action, "jump")) return;
  if (has_jumped && !is(action, "run")) print_action(&(struct action){"nowUpdate"});
  has_jumped = false;
  ev_now_update(loop);
}

// A program cannot know the time, so it gives absolute periodics as a distance from now.
static void make_absolute(struct action *action) {
  if (!is(action, "periodic.set") && !is(action, "new.periodic")) return;
  if (action->args[2] == 0) action->args[1] += ticks(ev_now(loop));
}

void perform(struct action action, struct watcher *self) {
  struct watcher *target = NULL;
  bool creates = has_prefix(&action, "new.");
  if (strchr(action.verb, '.') && !creates) {
    target = action.args[0] == SELF ? self : &watchers[action.args[0]];
    if (!target) return;
    action.args[0] = target - watchers;
  }
  if (!is_comparable(&action, target)) return;

  if (callback_depth == 0) catch_up_with_clock(&action);
  make_absolute(&action);
  print_action(&action);
  if (creates) create_watcher(&action);
  else if (target) act_on_watcher(target, &action);
  else act_on_loop(&action);

  if (is(&action, "destroy")) return;
  settle_watchers(true);
  if (target) print_state(target);
}
