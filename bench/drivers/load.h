/* The warm workloads for a C contender, as in load.js. */

#include "play.h"

enum { REQUESTS_A_TURN = 256, OPEN_REQUESTS = 64, DEADLINE_IDS = 128, DEADLINE_SECONDS = 5 };
enum { NEW, WARMING_UP, TIMED, ENDED };

/* Expiry has no turns, so it looks at the clock after so many firings. */
enum { FIRINGS_A_LOOK = 256 };

struct reading {
  double cpu, at;
  long operations;
};

static struct {
  int is_on, is_expiry, drains, count, stage;
  double seconds, warm_up_seconds, timed_seconds, stage_end;
  uint32_t random, checksum;
  long operations;
  struct reading first, last;
} load = {.random = 1};

static inline double draw(void) {
  load.random ^= load.random << 13;
  load.random ^= load.random >> 17;
  load.random ^= load.random << 5;
  return load.random / 0x1p32;
}

static inline int deadline_id(int request) { return load.count + (request & (DEADLINE_IDS - 1)); }

static void begin_requests(void) {
  for (int id = 0; id < load.count; id++) timer_start(id, load.seconds);
  for (int request = -OPEN_REQUESTS; request < 0; request++) {
    timer_start_deadline(deadline_id(request), fmin(DEADLINE_SECONDS, load.seconds));
  }
}

static void serve_requests(void) {
  double deadline = fmin(DEADLINE_SECONDS, load.seconds);
  for (int request = 0; request < REQUESTS_A_TURN; request++) {
    int connection = draw() * load.count;
    load.checksum += connection;
    timer_postpone(connection);
    timer_start_deadline(deadline_id(request), deadline);
    timer_stop(deadline_id(request - OPEN_REQUESTS));
  }
  load.operations += REQUESTS_A_TURN;
}

static void begin_expiry(void) {
  for (int id = 0; id < load.count; id++) {
    double fraction = draw();
    timer_start(id, load.seconds * (fraction < 0.5 ? fraction : 1.5 - sqrt(2 - 2 * fraction)));
  }
}

/* Goes on to the next stage, if its time has come. */
static void advance_load(double time) {
  if (time < load.stage_end) return;
  struct reading reading = {cpu_seconds(), time, load.operations};
  load.stage++;
  if (load.stage == WARMING_UP) {
    load.stage_end = time + load.warm_up_seconds;
  } else if (load.stage == TIMED) {
    load.first = reading;
    load.stage_end = time + load.timed_seconds;
  } else {
    load.last = reading;
    if (load.drains) return;
    for (int id = 0; id < plan.count; id++) timer_stop(id);
  }
}

static int load_turn(void) {
  if (load.stage == NEW && load.is_expiry) begin_expiry();
  else if (load.stage == NEW) begin_requests();
  if (!load.is_expiry) serve_requests();
  armed_at = turn_end;
  turn_end = now();
  advance_load(turn_end);
  return !load.is_expiry && load.stage != ENDED;
}

static inline int load_due(int id) {
  if (load.is_expiry && load.stage != ENDED) {
    timer_restart(id, load.seconds * (0.5 + draw()));
    load.checksum += load.random;
    if (++load.operations % FIRINGS_A_LOOK == 0) advance_load(now());
    return 0;
  }
  if (id < load.count) evidence.shortest_wait = fmin(evidence.shortest_wait, now() - armed_at);
  evidence.id_sum += id;
  evidence.fired++;
  return 1;
}

static void run_load(const char *name, int count, double seconds) {
  load.is_on = 1;
  load.is_expiry = !strcmp(name, "expiry");
  load.count = count;
  load.seconds = seconds;
  plan.count = load.is_expiry ? count : count + DEADLINE_IDS;
  plan.kind = load.is_expiry ? ONCE : TIMEOUT;
  plan.shares_duration = !load.is_expiry;
  plan.durations = &load.seconds;
  evidence.shortest_wait = 1e9;
  on_turn = load_turn;
  turn_end = now();
  loop_open(0);
  loop_soon();
  loop_run();
  loop_close();
}
