import { writeSync } from "node:fs";
import { resolve } from "node:path";
import { inotifyNotifier } from "../linux/inotify.js";
import { close, pipe, read } from "../posix/descriptors.js";
import type { System } from "../system-contract.js";
import { ledger } from "./child-ledger.js";
import { watchChild } from "./children.js";
import { attributesOf, PathChain, runtimeNotifier } from "./path-watch.js";
import { checkCatchable, signalNumber } from "./signal-names.js";
import { watchSignal } from "./signals.js";

const scratch = new Uint8Array(256);

ledger.listen();

export const nodeSystem: System = {
  signalNumber,
  checkCatchable,
  watchSignal,

  childMark: () => ledger.exitCount,
  watchChild,

  absolutePath: resolve,
  attributesOf,
  watchPath(path, hooks, onChange) {
    const hasInotify = hooks && process.platform === "linux";
    return new PathChain(path, hasInotify ? inotifyNotifier(hooks) : runtimeNotifier, onChange);
  },

  openPipe: pipe,
  drainPipe: (readEnd) => read(readEnd, scratch),
  pokePipe(writeEnd) {
    try {
      writeSync(writeEnd, scratch, 0, 1);
    } catch {
      // The pipe is full, and so readable already, or nobody listens any more.
    }
  },
  closePipeEnd: close,
};
