// The actions that are skipped, because of where or on what they came up. They leave no trace.

#include "driver.h"

#define MAX_NESTING 3

// A bit for each depth whose run has yet to poll in its present iteration.
static unsigned before_poll;
static bool fork_requested;

void note_fork_request(void) { fork_requested = true; }

void note_run_start(void) { before_poll |= 1u << (ev_depth(loop) + 1); }

void note_run_end(void) { before_poll &= ~(1u << (ev_depth(loop) + 1)); }

void note_before_poll(void) { before_poll |= 1u << ev_depth(loop); }

void note_poll(void) {
  before_poll &= ~(1u << ev_depth(loop));
  fork_requested = false;
}

static bool fits(const struct action *action, const struct watcher *target) {
  // The first watcher is the heartbeat, which has to go on once it is started.
  if (target == watchers && ev_is_active(&target->any)) return false;
  if (!has_prefix(action, "any.")) return has_prefix(action, KIND_NAMES[target->kind]);
  if (target->kind == POOLED) return false;

  // libev never lets a cleanup watcher keep the loop alive.
  if (is(action, "any.keepalive")) return target->kind != CLEANUP;
  if (!is(action, "any.priority")) return true;
  // libev forbids this for a pending watcher. For an active one the driver restarts it, which would
  // also recompute a periodic.
  return ev_is_active(&target->any) ? target->kind != PERIODIC : !ev_is_pending(&target->any);
}

bool is_comparable(const struct action *action, const struct watcher *target) {
  if (target) return fits(action, target);
  bool nests = is(action, "run") || is(action, "invokePending");
  if (nests && callback_depth >= MAX_NESTING) return false;

  // libev forgets a fork just before it polls, and evwasm as it queues the fork watchers. In
  // between, libev loses a new request, and repeats the old one after a break or in a nested run.
  if (!before_poll) return true;
  if (is(action, "loopFork")) return false;
  return !(fork_requested && (is(action, "run") || is(action, "break")));
}
