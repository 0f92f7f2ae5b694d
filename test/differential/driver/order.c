// Where libev leaves the order of callbacks open. All other order is compared.

#include "driver.h"

static bool is_timer(const struct watcher *w) { return w->kind == TIMER || w->kind == POOLED; }

// By the time of its callback, a repeating watcher already has its next deadline.
void note_deadlines(void) {
  for (struct watcher *w = watchers; w < watchers + watcher_count; w++) w->due = watcher_time(w);
}

// Comes before a feed. Settling takes the mark off those that the feed did not make pending.
void note_feeding(void) {
  for (struct watcher *w = watchers; w < watchers + watcher_count; w++) {
    if (!ev_is_pending(&w->any)) w->fed = true;
  }
}

// Within a priority: timers or periodics with one deadline, and watchers of one other kind.
static bool are_tied(const struct watcher *a, const struct watcher *b) {
  bool alike = a->kind == b->kind || (is_timer(a) && is_timer(b));
  return alike && a->due == b->due;
}

// How many callbacks, from the one that is starting, come in no defined order. A fed event has no
// defined place among the others of its priority: libev runs it first, and evwasm by its kind.
int count_unordered(const struct watcher *first) {
  int tied = 1;
  int of_same_priority = 1;
  bool any_fed = first->fed;
  for (struct watcher *w = watchers; w < watchers + watcher_count; w++) {
    if (!ev_is_pending(&w->any) || ev_priority(&w->any) != ev_priority(&first->any)) continue;
    of_same_priority++;
    tied += are_tied(first, w);
    any_fed |= w->fed;
  }
  return any_fed ? of_same_priority : tied;
}
