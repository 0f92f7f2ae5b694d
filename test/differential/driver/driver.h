// Runs one program on libev. It reads actions from standard input and prints a trace.
//
// A program is a flat list. The top level and each callback take actions from it up to the next
// "return", so it says what happens without knowing which watcher fires when. The trace has:
//
//   do VERB NUMBER...                        an action, with its watcher and times made concrete
//   result N                                 what that action returned
//   call KIND ID REVENTS ACTIVE PENDING TIME a callback began
//   unordered N                              the next N calls may come in any order
//   state KIND ID ACTIVE PENDING TIME        a watcher after an action on it
//   loop NOW ITERATION DEPTH PENDING ACTIVE  the loop
//   return                                   a callback ended
//
// Times are whole ticks. TIME is what remains of a timer, or when a periodic fires.

#include <ev.h>
#include <stdbool.h>

enum kind { TIMER, POOLED, PERIODIC, IO, IDLE, PREPARE, CHECK, FORK, CLEANUP, KIND_COUNT };

struct watcher {
  union {
    ev_watcher any;
    ev_timer timer;
    ev_periodic periodic;
    ev_io io;
    ev_idle idle;
    ev_prepare prepare;
    ev_check check;
    ev_fork fork;
    ev_cleanup cleanup;
  };
  enum kind kind;
  bool keepalive;
  bool started; // Active as of the last action, so that expiry can be told from a stop.
  bool fed;     // Pending only because an event was fed.
  long after;   // A timer's full delay.
  long step;    // How far ahead a periodic's reschedule function looks.
  long due;     // The deadline as of the last poll.
};

struct action {
  char verb[32];
  int count;
  long args[5];
};

extern struct ev_loop *loop;

// libev-driver.c
extern int callback_depth;
void on_event(struct ev_loop *, ev_watcher *, int revents);
void on_poll(void);

// clock.c
double seconds(long ticks);
long ticks(double seconds);
void clock_advance(long ticks);
void clock_jump(long ticks);

// watchers.c
extern struct watcher watchers[];
extern int watcher_count;
extern const char *const KIND_NAMES[KIND_COUNT];
void open_sockets(void);
int socket_fd(long end);
void create_watcher(const struct action *);
void act_on_watcher(struct watcher *, const struct action *);
void settle_watchers(bool after_action);
long watcher_time(struct watcher *);

// actions.c
bool is(const struct action *, const char *verb);
bool has_prefix(const struct action *, const char *prefix);
void perform(struct action, struct watcher *self);

// limits.c
bool is_comparable(const struct action *, const struct watcher *target);
void note_fork_request(void);
void note_before_poll(void);
void note_poll(void);
void note_run_start(void);
void note_run_end(void);

// order.c
void note_deadlines(void);
void note_feeding(void);
int count_unordered(const struct watcher *first);

// trace.c
void print_action(const struct action *);
void print_call(struct watcher *, int revents);
void print_state(struct watcher *);
void print_loop(void);
