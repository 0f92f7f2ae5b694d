import { type Bytes, nativeCalls } from "../posix/native.js";

interface LinuxCalls {
  dup3(from: number, to: number, flags: number): number;
  epoll_create1(flags: number): number;
  epoll_ctl(epoll: number, operation: number, fd: number, event: Bytes): number;
  epoll_wait(epoll: number, events: Bytes, count: number, timeoutMs: number): number;
  timerfd_create(clock: number, flags: number): number;
  timerfd_settime(fd: number, flags: number, value: Bytes, previous: Bytes): number;
  inotify_init1(flags: number): number;
  inotify_add_watch(fd: number, path: string, mask: number): number;
  inotify_rm_watch(fd: number, watch: number): number;
}

export const linux = nativeCalls<LinuxCalls>({
  dup3: "int dup3(int, int, int)",
  epoll_create1: "int epoll_create1(int)",
  epoll_ctl: "int epoll_ctl(int, int, int, void *)",
  epoll_wait: "int epoll_wait(int, void *, int, int)",
  timerfd_create: "int timerfd_create(int, int)",
  timerfd_settime: "int timerfd_settime(int, int, const void *, void *)",
  inotify_init1: "int inotify_init1(int)",
  inotify_add_watch: "int inotify_add_watch(int, const char *, uint32_t)",
  inotify_rm_watch: "int inotify_rm_watch(int, int)",
});
