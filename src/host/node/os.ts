import { BACKEND_EPOLL, BACKEND_POLL } from "../../common/constants.js";
import { UnsupportedError } from "../../common/errors.js";
import { EpollPoller } from "../linux/epoll.js";
import { inotifyNotifier } from "../linux/inotify.js";
import { openRing } from "../linux/stream-ring.js";
import type { Os, PathWatch } from "../os-contract.js";
import { close, pipe, read, write } from "../posix/descriptors.js";
import { hasNative, loadNative } from "../posix/native.js";
import { PollPoller } from "../posix/poll.js";
import { aboveStdio } from "../posix/stdio.js";
import { posixStreams } from "../posix/streams.js";
import { builtin } from "./builtin.js";
import { registry } from "./child-registry.js";
import { watchChild } from "./children.js";
import { attributesOf } from "./file-attributes.js";
import { nodeHost } from "./host.js";
import { PathChain, runtimeNotifier } from "./path-watch.js";
import { atThreadExit, codeOf, environmentVariable, HAS_LIBUV, RUNTIME_NAME } from "./runtime.js";
import { checkCatchable, signalNumber } from "./signal-names.js";
import { watchSignal } from "./signals.js";

const NATIVE_BACKENDS = BACKEND_POLL | (process.platform === "linux" ? BACKEND_EPOLL : 0);

const POKE = Uint8Array.of(1);
const scratch = new Uint8Array(256);

/** The pipe is full, and so readable already, or nobody listens any more. */
const HARMLESS_POKE_FAILURES = new Set(["EAGAIN", "EPIPE", "EBADF"]);

/** On Windows, a watch on a folder keeps every folder above it from being renamed. */
const POLLING_ONLY: PathWatch = { pollInterval: 0.25, refresh() {}, close() {} };

registry.listen();

export const nodeOs: Os = {
  environmentFlags: () => environmentVariable("LIBEV_FLAGS"),
  descriptorBackends: () => (hasNative() ? NATIVE_BACKENDS : 0),
  openPoller(backend, feature) {
    loadNative(feature);
    if (!(backend & NATIVE_BACKENDS)) throw new UnsupportedError(feature, RUNTIME_NAME);
    const { clock } = nodeHost;
    return backend === BACKEND_EPOLL ? new EpollPoller(clock) : new PollPoller(clock);
  },
  atThreadExit,
  streams: { ...posixStreams, openRing },

  hooksProcessEvents: HAS_LIBUV,
  signalNumber,
  checkCatchable,
  watchSignal,

  childMark: () => registry.exitCount,
  watchChild,

  absolutePath: (path) => builtin("node:path").resolve(path),
  attributesOf,
  watchPath(path, follow, hooks, onChange) {
    if (process.platform === "win32") return POLLING_ONLY;
    const hasInotify = hooks && process.platform === "linux";
    const notifier = hasInotify ? inotifyNotifier(hooks) : runtimeNotifier;
    return new PathChain(path, follow, notifier, onChange);
  },

  openPipe: () => aboveStdio(pipe),
  drainPipe: (readEnd) => read(readEnd, scratch),
  pokePipe(writeEnd) {
    try {
      // Node can do it with no native code to load on this thread. Deno refuses foreign descriptors.
      if (HAS_LIBUV) builtin("node:fs").writeSync(writeEnd, POKE);
      else write(writeEnd, POKE);
    } catch (error) {
      if (!HARMLESS_POKE_FAILURES.has(codeOf(error))) throw error;
    }
  },
  closePipeEnd: close,
};
