/* libuv. A timeout is a repeating timer that uv_timer_again() postpones. Handles are made once and
 * reused, and the loop is spared the uv_close() of each. */

#include "../drivers/measures.h"
#include <uv.h>

static uv_loop_t *loop;
static uv_idle_t idle;
static uv_timer_t *timers;

static void on_idle(uv_idle_t *idle) {
  if (!on_turn()) uv_idle_stop(idle);
}

static void on_timer(uv_timer_t *timer) {
  if (on_due(timer - timers) && plan.kind != ONCE) uv_timer_stop(timer);
}

static void start(int id, double seconds, int repeats) {
  uint64_t milliseconds = ceil(seconds * 1000);
  if (!timers[id].loop) uv_timer_init(loop, &timers[id]);
  uv_timer_start(&timers[id], on_timer, milliseconds, repeats ? milliseconds : 0);
}

static void timer_start(int id, double seconds) { start(id, seconds, plan.kind != ONCE); }
static void timer_start_deadline(int id, double seconds) { start(id, seconds, 0); }
static void timer_restart(int id, double seconds) { start(id, seconds, 0); }
static void timer_postpone(int id) { uv_timer_again(&timers[id]); }
static void timer_stop(int id) { uv_timer_stop(&timers[id]); }

static void loop_open(int is_precise) {
  loop = malloc(sizeof *loop);
  uv_loop_init(loop);
  uv_idle_init(loop, &idle);
  timers = calloc(plan.count, sizeof *timers);
}

static void loop_soon(void) { uv_idle_start(&idle, on_idle); }
static void loop_update_time(void) { uv_update_time(loop); }
static void loop_run(void) { uv_run(loop, UV_RUN_DEFAULT); }
static void loop_close(void) { free(timers); }
