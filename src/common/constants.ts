// libev's names, without their prefixes, and libev's values.

/** No events. */
export const NONE = 0;
/** A read would not block. */
export const READ = 0x01;
/** A write would not block. */
export const WRITE = 0x02;
/** A timer is due. */
export const TIMER = 0x100;
/** A periodic is due. */
export const PERIODIC = 0x200;
/** A signal arrived. */
export const SIGNAL = 0x400;
/** A child process changed status. */
export const CHILD = 0x800;
/** A path's attributes changed. */
export const STAT = 0x1000;
/** The loop has nothing more urgent to do. */
export const IDLE = 0x2000;
/** The loop is about to wait. */
export const PREPARE = 0x4000;
/** The loop has finished waiting. */
export const CHECK = 0x8000;
/** An embedded loop needs a sweep. */
export const EMBED = 0x10000;
/** `loopFork()` was called. */
export const FORK = 0x20000;
/** The loop is being destroyed. */
export const CLEANUP = 0x40000;
/** An async watcher was sent to. */
export const ASYNC = 0x80000;
/** Never sent by the loop: free for `feedEvent` and `invoke`. */
export const CUSTOM = 0x1000000;
/** The watcher could not go on, and was stopped. Negative, as the results of `&` and `|` are. */
export const ERROR = -0x80000000;
/** Never a valid set of events. */
export const UNDEF = -1;

/** The lowest priority. */
export const MINPRI = -2;
/** The highest priority. */
export const MAXPRI = 2;

/** Run one iteration, without waiting. */
export const RUN_NOWAIT = 1;
/** Run one iteration, waiting for an event if there is none. */
export const RUN_ONCE = 2;

/** Withdraw a break. */
export const BREAK_CANCEL = 0;
/** End the innermost run. */
export const BREAK_ONE = 1;
/** End all runs. */
export const BREAK_ALL = 2;

/** Take the backend from `LIBEV_FLAGS`, or else the best available. */
export const FLAG_AUTO = 0;
/** Ignore `LIBEV_FLAGS`. */
export const FLAG_NOENV = 0x1000000;

/** libev's `select` backend. Never supported. */
export const BACKEND_SELECT = 0x01;
/** POSIX `poll(2)`. */
export const BACKEND_POLL = 0x02;
/** Linux's epoll. */
export const BACKEND_EPOLL = 0x04;
/** libev's kqueue backend. Never supported. */
export const BACKEND_KQUEUE = 0x08;
/** libev's `/dev/poll` backend. Never supported. */
export const BACKEND_DEVPOLL = 0x10;
/** libev's Solaris port backend. Never supported. */
export const BACKEND_PORT = 0x20;
/** libev's Linux AIO backend. Never supported. */
export const BACKEND_LINUXAIO = 0x40;
/** libev's io_uring backend. Never supported. */
export const BACKEND_IOURING = 0x80;
/** All of libev's backends, which leaves out `BACKEND_HOST`. */
export const BACKEND_ALL = 0xff;
/** The runtime's own timers: no native code, and no descriptors. */
export const BACKEND_HOST = 0x8000;
/** The bits that name backends. */
export const BACKEND_MASK = 0xffff;
