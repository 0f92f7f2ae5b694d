import { inotifyNotifier } from "../linux/inotify.js";
import { close, pipe, read, write } from "../posix/descriptors.js";
import type { System } from "../system-contract.js";
import { builtin } from "./builtin.js";
import { registry } from "./child-registry.js";
import { watchChild } from "./children.js";
import { attributesOf, PathChain, runtimeNotifier } from "./path-watch.js";
import { HAS_LIBUV } from "./runtime.js";
import { checkCatchable, signalNumber } from "./signal-names.js";
import { watchSignal } from "./signals.js";

const POKE = Uint8Array.of(1);
const scratch = new Uint8Array(256);

registry.listen();

export const nodeSystem: System = {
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
