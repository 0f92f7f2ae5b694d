import { BACKEND_EPOLL, BACKEND_POLL } from "../../common/constants.js";
import { UnsupportedError } from "../../common/errors.js";
import { EpollPoller } from "../linux/epoll.js";
import { inotifyNotifier } from "../linux/inotify.js";
import type { Os } from "../os-contract.js";
import { close, pipe, read, write } from "../posix/descriptors.js";
import { hasNative, loadNative } from "../posix/native.js";
import { PollPoller } from "../posix/poll.js";
import { builtin } from "./builtin.js";
import { registry } from "./child-registry.js";
import { watchChild } from "./children.js";
import { nodeHost } from "./host.js";
import { attributesOf, PathChain, runtimeNotifier } from "./path-watch.js";
import { atThreadExit, environmentVariable, HAS_LIBUV, RUNTIME_NAME } from "./runtime.js";
import { checkCatchable, signalNumber } from "./signal-names.js";
import { watchSignal } from "./signals.js";

const NATIVE_BACKENDS = BACKEND_POLL | (process.platform === "linux" ? BACKEND_EPOLL : 0);

const POKE = Uint8Array.of(1);
const scratch = new Uint8Array(256);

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

  hooksProcessEvents: HAS_LIBUV,
  signalNumber,
  checkCatchable,
  watchSignal,

  childMark: () => registry.exitCount,
  watchChild,

  absolutePath: (path) => builtin("node:path").resolve(path),
  attributesOf,
  watchPath(path, hooks, onChange) {
    const hasInotify = hooks && process.platform === "linux";
    return new PathChain(path, hasInotify ? inotifyNotifier(hooks) : runtimeNotifier, onChange);
  },

  openPipe: pipe,
  drainPipe: (readEnd) => read(readEnd, scratch),
  pokePipe(writeEnd) {
    try {
      // Node can do it with no native code to load on this thread. Deno refuses foreign descriptors.
      if (HAS_LIBUV) builtin("node:fs").writeSync(writeEnd, POKE);
      else write(writeEnd, POKE);
    } catch {
      // The pipe is full, and so readable already, or nobody listens any more.
    }
  },
  closePipeEnd: close,
};
