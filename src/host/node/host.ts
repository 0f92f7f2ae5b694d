import { BACKEND_EPOLL } from "../../constants.js";
import type { Host } from "../contract.js";
import { EpollPoller } from "../linux/epoll.js";
import { SystemClock } from "../portable/clock.js";
import { hasLibc, loadLibc } from "../posix/libc.js";
import { NodeAlarm } from "./alarm.js";
import { runDetached } from "./detached.js";
import { RUNTIME_NAME } from "./runtime-name.js";

const clock = new SystemClock();

/** Nothing ever writes to this, so a wait on it is a plain sleep. */
const sleepCell = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

export const nodeHost: Host = {
  name: RUNTIME_NAME,
  clock,
  createAlarm: (ring) => new NodeAlarm(clock, ring),
  sleepUntil(time) {
    Atomics.wait(sleepCell, 0, 0, (time - clock.monotonic()) * 1000);
  },
  runDetached,
  environmentFlags: () => process.env.LIBEV_FLAGS,
  descriptorBackends: () => (hasLibc() ? BACKEND_EPOLL : 0),
  openPoller: (_backend, feature) => new EpollPoller(loadLibc(feature), clock),
};
