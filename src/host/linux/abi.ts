// From the Linux headers. The values are the same on x86-64 and arm64.

export const O_NONBLOCK = 0o4000;
export const O_CLOEXEC = 0o2000000;

export const CLOCK_MONOTONIC = 1;

export const EPOLLIN = 0x1;
export const EPOLLOUT = 0x4;
export const EPOLLERR = 0x8;
export const EPOLLHUP = 0x10;
export const EPOLL_CTL_ADD = 1;
export const EPOLL_CTL_DEL = 2;
export const EPOLL_CTL_MOD = 3;

/** `struct epoll_event` in 32-bit words: the mask, then 64 bits of data. Only x86-64 packs it. */
export const EPOLL_EVENT_WORDS = process.arch === "x64" ? 3 : 4;
export const EPOLL_DATA_WORD = EPOLL_EVENT_WORDS - 2;

export const IN_MODIFY = 0x2;
export const IN_ATTRIB = 0x4;
export const IN_MOVED_FROM = 0x40;
export const IN_MOVED_TO = 0x80;
export const IN_CREATE = 0x100;
export const IN_DELETE = 0x200;
export const IN_DELETE_SELF = 0x400;
export const IN_MOVE_SELF = 0x800;
export const IN_Q_OVERFLOW = 0x4000;
export const IN_DONT_FOLLOW = 0x2000000;
export const IN_MASK_ADD = 0x20000000;

/** `struct inotify_event`: watch, mask, cookie and name length, followed by the padded name. */
export const INOTIFY_MASK_OFFSET = 4;
export const INOTIFY_LENGTH_OFFSET = 12;
export const INOTIFY_NAME_OFFSET = 16;
