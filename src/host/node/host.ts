import { BACKEND_EPOLL, BACKEND_POLL } from "../../common/constants.js";
import { UnsupportedError } from "../../common/errors.js";
import type { SystemHost } from "../contract.js";
import { EpollPoller } from "../linux/epoll.js";
import { SystemClock } from "../portable/clock.js";
import { hasNative, loadNative } from "../posix/native.js";
import { PollPoller } from "../posix/poll.js";
import { NodeAlarm } from "./alarm.js";
import { runDetached } from "./detached.js";
import { atThreadExit, environmentVariable, RUNTIME_NAME } from "./runtime.js";
import { nodeSystem } from "./system.js";

const NATIVE_BACKENDS = BACKEND_POLL | (process.platform === "linux" ? BACKEND_EPOLL : 0);

const clock = new SystemClock();

/** Nothing ever writes to this, so a wait on it is a plain sleep. */
const sleepCell = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

export const nodeHost: SystemHost = {
  name: RUNTIME_NAME,
  clock,
  createAlarm: (ring) => new NodeAlarm(clock, ring),
  assertCanBlock() {},
  assertSharesMemory() {},
  sleepUntil(time, cell = sleepCell) {
    Atomics.wait(cell, 0, 0, (time - clock.monotonic()) * 1000);
  },
  runDetached,
  environmentFlags: () => environmentVariable("LIBEV_FLAGS"),
  descriptorBackends: () => (hasNative() ? NATIVE_BACKENDS : 0),
  openPoller(backend, feature) {
    loadNative(feature);
    if (!(backend & NATIVE_BACKENDS)) throw new UnsupportedError(feature, RUNTIME_NAME);
    return backend === BACKEND_EPOLL ? new EpollPoller(clock) : new PollPoller(clock);
  },
  atThreadExit,
  system: nodeSystem,
};
