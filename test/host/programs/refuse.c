// A library for LD_PRELOAD that makes one function of the C library fail when the program says so.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <string.h>
#include <sys/syscall.h>

static char refused_name[32];
static atomic_int error_number, calls_to_spare, refusal_count;

/** Lets `spared` calls through, and fails the rest. EINTR comes once. Error 0 ends it. */
void refuse(const char *name, int error, int spared) {
  error_number = 0;
  if (error == 0) return;
  strncpy(refused_name, name, sizeof refused_name - 1);
  calls_to_spare = spared;
  refusal_count = 0;
  error_number = error;
}

int refusals(void) { return refusal_count; }

static bool is_named(const char *name) { return error_number && strcmp(name, refused_name) == 0; }

static bool is_due(void) {
  int error = error_number;
  if (error == 0 || calls_to_spare-- > 0) return false;
  if (error == EINTR) error_number = 0;
  refusal_count++;
  errno = error;
  return true;
}

static bool is_in_koffi(void *address) {
  Dl_info info;
  return dladdr(address, &info) && strstr(info.dli_fname, "koffi.node");
}

#define FROM_KOFFI is_in_koffi(__builtin_return_address(0))
#define FROM_ANYBODY true

// Each of these functions takes at most six integers or pointers.
#define PARAMETERS long a, long b, long c, long d, long e, long f
#define FIND_REAL(name) \
  static long (*real)(PARAMETERS); \
  if (!real) real = dlsym(RTLD_NEXT, #name)

#define REFUSABLE(name, is_affected) \
  long refusable_##name(PARAMETERS) __asm__(#name); \
  long refusable_##name(PARAMETERS) { \
    FIND_REAL(name); \
    return is_named(#name) && (is_affected) && is_due() ? -1 : real(a, b, c, d, e, f); \
  }

REFUSABLE(epoll_create1, FROM_ANYBODY)
REFUSABLE(epoll_wait, FROM_ANYBODY)
REFUSABLE(timerfd_create, FROM_ANYBODY)
REFUSABLE(timerfd_settime, FROM_ANYBODY)
REFUSABLE(poll, FROM_ANYBODY)
REFUSABLE(pipe2, FROM_ANYBODY)
REFUSABLE(eventfd, FROM_ANYBODY)
REFUSABLE(dup3, FROM_ANYBODY)
REFUSABLE(inotify_init1, FROM_ANYBODY)
REFUSABLE(inotify_add_watch, FROM_ANYBODY)
REFUSABLE(inotify_rm_watch, FROM_ANYBODY)
REFUSABLE(readlink, FROM_ANYBODY)
REFUSABLE(waitid, FROM_ANYBODY)
REFUSABLE(socket, FROM_ANYBODY)
REFUSABLE(socketpair, FROM_ANYBODY)
REFUSABLE(setsockopt, FROM_ANYBODY)
REFUSABLE(getsockopt, FROM_ANYBODY)
REFUSABLE(getsockname, FROM_ANYBODY)
REFUSABLE(getpeername, FROM_ANYBODY)
REFUSABLE(bind, FROM_ANYBODY)
REFUSABLE(listen, FROM_ANYBODY)
REFUSABLE(connect, FROM_ANYBODY)
REFUSABLE(accept4, FROM_ANYBODY)

// Node itself cannot live without these.
REFUSABLE(read, FROM_KOFFI)
REFUSABLE(write, FROM_KOFFI)
REFUSABLE(fcntl, FROM_KOFFI)
REFUSABLE(sigaction, FROM_KOFFI || (b != 0 && *(long *)b != 0))

/** libuv calls statx by number. */
long syscall(long number, PARAMETERS) {
  static long (*real)(long, PARAMETERS);
  if (!real) real = dlsym(RTLD_NEXT, "syscall");
  return number == SYS_statx && is_named("statx") && is_due() ? -1 : real(number, a, b, c, d, e, f);
}

/**
 * A shortage begins at one of evwasm's own calls, and from then on libuv cannot add either. As in
 * the kernel, an entry that exists already gives EEXIST all the same.
 */
int epoll_ctl(PARAMETERS) {
  enum { ADD = 1, DELETE = 2 };
  FIND_REAL(epoll_ctl);
  if (!is_named("epoll_ctl")) return real(a, b, c, d, e, f);
  if (FROM_KOFFI) return is_due() ? -1 : real(a, b, c, d, e, f);
  int result = real(a, b, c, d, e, f);
  if (result != 0 || (int)b != ADD || refusal_count == 0) return result;
  real(a, DELETE, c, d, e, f);
  errno = error_number;
  return -1;
}
