/* The workloads of tcp.js on libuv's streams: <program> <echo|bulk> <connections> <bytes> <messages> */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>
#include <uv.h>

static int is_bulk, size;
static long messages, unsent, received_bytes;
static char *message, inbox[256 * 1024];

static void check(int result, const char *call) {
  if (result >= 0) return;
  perror(call);
  exit(1);
}

static void lend_inbox(uv_handle_t *handle, size_t wanted, uv_buf_t *buffer) {
  *buffer = uv_buf_init(inbox, sizeof inbox);
}

static void send_short(uv_stream_t *end, char *bytes, int length) {
  uv_buf_t buffer = uv_buf_init(bytes, length);
  if (uv_try_write(end, &buffer, 1) != length) abort();
}

static void send_one(uv_stream_t *client) {
  if (unsent == 0) return;
  unsent--;
  send_short(client, message, size);
}

static void send_many(uv_stream_t *client);

static void on_written(uv_write_t *request, int status) {
  if (status < 0) abort();
  send_many(request->handle);
}

static void send_many(uv_stream_t *client) {
  static uv_write_t request;
  while (unsent > 0) {
    unsent--;
    uv_buf_t buffer = uv_buf_init(message, size);
    int count = uv_try_write(client, &buffer, 1);
    if (count == size) continue;
    if (count > 0) buffer = uv_buf_init(message + count, size - count);
    if (uv_write(&request, client, &buffer, 1, on_written) < 0) abort();
    return;
  }
}

static void at_server(uv_stream_t *server, ssize_t length, const uv_buf_t *buffer) {
  if (length < 0) abort();
  if (is_bulk) received_bytes += length;
  else if (length > 0) send_short(server, inbox, length);
}

static void at_client(uv_stream_t *client, ssize_t length, const uv_buf_t *buffer) {
  if (length != size) abort();
  received_bytes += length;
  send_one(client);
}

static uv_stream_t *adopt(int fd, uv_read_cb on_read) {
  uv_tcp_t *end = malloc(sizeof *end);
  uv_tcp_init(uv_default_loop(), end);
  uv_tcp_open(end, fd);
  uv_tcp_nodelay(end, 1);
  uv_read_start((uv_stream_t *)end, lend_inbox, on_read);
  return (uv_stream_t *)end;
}

static uv_stream_t **open_connections(int count) {
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  struct sockaddr *name = (struct sockaddr *)&address;
  socklen_t length = sizeof address;
  int listener = socket(AF_INET, SOCK_STREAM, 0);
  check(bind(listener, name, length), "bind");
  check(listen(listener, 1), "listen");
  check(getsockname(listener, name, &length), "getsockname");

  uv_stream_t **clients = calloc(count, sizeof *clients);
  for (int index = 0; index < count; index++) {
    int client = socket(AF_INET, SOCK_STREAM, 0);
    check(connect(client, name, length), "connect");
    int server = accept(listener, NULL, NULL);
    check(server, "accept");
    adopt(server, at_server);
    clients[index] = adopt(client, at_client);
  }
  return clients;
}

static double cpu_seconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static double work(uv_stream_t **clients, int count) {
  double began = cpu_seconds();
  unsent = messages;
  received_bytes = 0;
  for (int index = 0; index < count; index++) (is_bulk ? send_many : send_one)(clients[index]);
  while (received_bytes < messages * size) uv_run(uv_default_loop(), UV_RUN_ONCE);
  return cpu_seconds() - began;
}

int main(int argc, char **argv) {
  is_bulk = strcmp(argv[1], "bulk") == 0;
  int connections = atoi(argv[2]);
  size = atoi(argv[3]);
  messages = atol(argv[4]);
  message = memset(malloc(size), 1, size);

  struct rlimit limit;
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);

  uv_stream_t **clients = open_connections(connections);
  work(clients, connections);
  double seconds = work(clients, connections);
  printf("{\"receivedBytes\":%ld,\"cpuSeconds\":%.9f}\n", received_bytes, seconds);
  return 0;
}
