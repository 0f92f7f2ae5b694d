// The one suite for streams. Every engine runs it, in every way that a loop can be run.

import { BAD_INPUT } from "./bad-input.js";
import { CROWDS } from "./crowds.js";
import { DUPLEX } from "./duplex.js";
import { CONNECTING, ENDING } from "./ending.js";
import { kernelAllowsRing } from "./harness.js";
import { READING } from "./reading.js";
import { TIMEOUTS } from "./timeouts.js";
import { TRAFFIC } from "./traffic.js";
import { WATCHER } from "./watcher.js";
import { WRITING } from "./writing.js";

const IN_ANY_WAY = { ...READING, ...WRITING, ...ENDING, ...TIMEOUTS, ...WATCHER, ...BAD_INPUT };

/** Node's sockets and streams need the runtime's own event loop. */
const BESIDE_THE_RUNTIME = { ...TRAFFIC, ...DUPLEX };

/** These take a second or so, so the ring and readiness run them once each. */
const SLOW = { ...CROWDS, ...CONNECTING };

const RING = kernelAllowsRing() ? ["io_uring"] : [];

const ENGINES = [
  ...RING.map((engine) => ({ engine, backend: "BACKEND_EPOLL", options: {} })),
  ...RING.map((engine) => ({ engine, backend: "BACKEND_POLL", options: {} })),
  { engine: "epoll", backend: "BACKEND_EPOLL", options: { ioUring: false } },
  { engine: "poll", backend: "BACKEND_POLL", options: { ioUring: false } },
];

const CASES_BY_WAY = {
  run: { ...IN_ANY_WAY, ...BESIDE_THE_RUNTIME },
  autoRun: { ...IN_ANY_WAY, ...BESIDE_THE_RUNTIME },
  runSync: IN_ANY_WAY,
};

export const MODES = ENGINES.flatMap((engine) =>
  Object.entries(CASES_BY_WAY).map(([way, cases]) => ({
    ...engine,
    way,
    title: `${engine.engine} on ${engine.backend}, under ${way}`,
    cases: Object.entries({
      ...cases,
      ...(way === "run" && engine.backend === "BACKEND_EPOLL" ? SLOW : {}),
    }),
  })),
);
