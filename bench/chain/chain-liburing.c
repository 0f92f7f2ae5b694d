/* The chain with nothing but the kernel's work: a buffer for each pair, no timeouts, no partial sends, and a wait
   in the ring itself, which a loop that shares its thread cannot have. */

#define MOVES_BYTES
#include "chain.h"
#include <liburing.h>
#include <string.h>

enum { ENTRIES = 4096, SEND = 0 };

static struct io_uring ring;
static char *inboxes;

static struct io_uring_sqe *next_request(void) {
  if (io_uring_sq_space_left(&ring) == 0) io_uring_submit(&ring);
  return io_uring_get_sqe(&ring);
}

static void send_to(int pair) {
  struct io_uring_sqe *request = next_request();
  io_uring_prep_send(request, fds[pair][1], "e", 1, 0);
  io_uring_sqe_set_data64(request, SEND);
}

static void receive_from(int pair) {
  struct io_uring_sqe *request = next_request();
  io_uring_prep_recv(request, fds[pair][0], &inboxes[pair], 1, 0);
  request->ioprio = IORING_RECVSEND_POLL_FIRST;
  io_uring_sqe_set_data64(request, pair + 1);
}

static void create_watchers(void) {
  if (timeouts) abort();
  int result =
      io_uring_queue_init(ENTRIES, &ring, IORING_SETUP_SINGLE_ISSUER | IORING_SETUP_DEFER_TASKRUN);
  if (result < 0) {
    fprintf(stderr, "io_uring_queue_init: %s\n", strerror(-result));
    exit(1);
  }
  inboxes = calloc(pairs, 1);
  for (int pair = 0; pair < pairs; pair++) receive_from(pair);
}

/* A receive stays in flight, as a stream's does. */
static void restart_watcher(int pair) {}

static void iterate(int may_wait) {
  io_uring_submit_and_wait(&ring, may_wait);
  struct io_uring_cqe *completion;
  unsigned head, count = 0;
  io_uring_for_each_cqe(&ring, head, completion) {
    count++;
    if (completion->res != 1) abort();
    if (completion->user_data == SEND) continue;
    forward(completion->user_data - 1);
    receive_from(completion->user_data - 1);
  }
  io_uring_cq_advance(&ring, count);
}
