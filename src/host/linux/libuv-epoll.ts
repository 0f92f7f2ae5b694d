// libuv aborts the process if the kernel refuses it an addition to its epoll set, as for a set that is
// nested too deeply, a file that too many sets watch, or a user who is out of watches.

import { errno, loadNative, nativeCalls } from "../posix/native.js";
import { ERRNO } from "../posix/system-error.js";
import { EPOLL_CTL_ADD, EPOLL_DATA_WORD, EPOLL_EVENT_WORDS, EPOLLIN } from "./abi.js";
import { linux } from "./calls.js";

interface Libuv {
  napi_get_uv_event_loop(env: unknown, loop: BigUint64Array): number;
  uv_backend_fd(loop: bigint): number;
}

const uv = nativeCalls<Libuv>({
  napi_get_uv_event_loop: "int napi_get_uv_event_loop(void *, void *)",
  uv_backend_fd: "int uv_backend_fd(void *)",
});

/** The epoll set of the event loop that runs this thread. */
export function runtimeEpoll(): number {
  const loop = new BigUint64Array(1);
  uv().napi_get_uv_event_loop(loadNative().koffi.node.env, loop);
  if (!loop[0]) throw new Error("Node-API gave no event loop");
  return uv().uv_backend_fd(loop[0]);
}

/**
 * Adds `fd` to a set of libuv's, the way that libuv would. Returns the error number, or 0. libuv
 * takes over an entry that it finds, which the kernel cannot refuse.
 */
export function addForLibuv(epoll: number, fd: number): number {
  const event = new Int32Array(EPOLL_EVENT_WORDS);
  event[0] = EPOLLIN;
  event[EPOLL_DATA_WORD] = fd;
  const failure = linux().epoll_ctl(epoll, EPOLL_CTL_ADD, fd, event) < 0 ? errno() : 0;
  return failure === ERRNO.EEXIST ? 0 : failure;
}
