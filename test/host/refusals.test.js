// Each system call fails in turn, in a process of its own. See programs/refusals.js.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as EV from "evwasm";
import { beforeAll, expect, it } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { FOREIGN_SHELL, replacingCalls } from "../support/native-calls.js";
import { compile } from "../support/peers.js";
import { inProcess, runNode } from "../support/script.js";

const ALL = ["EMFILE", "ENOMEM", "ENOSPC", "EPERM", "ELOOP", "EINTR"];

/** The code treats the others alike. `ALL_ERRORS=1` tries each of them on each call. */
const few = (...codes) => (process.env.ALL_ERRORS ? ALL : codes);

const OF_ANY_LOOP = {
  epoll_create1: few("EMFILE"),
  epoll_ctl: few("ENOSPC", "EPERM"),
  epoll_wait: few("ENOMEM", "EINTR"),
  timerfd_create: few("ENOMEM"),
  pipe2: few("EMFILE"),
  read: few("ENOMEM", "EINTR"),
  write: few("ENOMEM", "EINTR"),
  fcntl: few("EPERM"),
};

const OF_PROCESSES = {
  epoll_create1: few("EMFILE"),
  epoll_ctl: few("ENOSPC"),
  pipe2: few("EMFILE"),
  eventfd: few("EMFILE"),
  sigaction: few("EPERM"),
  waitid: few("EPERM", "EINTR"),
};

// Other errors of these two say that the path leads nowhere.
const OF_PATHS = { statx: ["ENOMEM"], readlink: ["ENOMEM"], inotify_add_watch: few("ENOSPC") };

const OF_INOTIFY = { inotify_init1: few("EMFILE"), inotify_rm_watch: few("ENOMEM") };

const OF_SOCKETS = Object.fromEntries(
  "socket socketpair setsockopt getsockopt getsockname getpeername bind listen connect accept4 fcntl"
    .split(" ")
    .map((call) => [call, ALL]),
);

const OF_EPOLL = { ...OF_ANY_LOOP, timerfd_settime: few("EPERM") };

const OF_POLL = { ...OF_ANY_LOOP, poll: few("ENOMEM", "EINTR") };

const CASES = [
  ["descriptors", "BACKEND_EPOLL", "run", { ...OF_EPOLL, dup3: few("EMFILE") }],
  ["descriptors", "BACKEND_EPOLL", "runSync", OF_EPOLL],
  ["descriptors", "BACKEND_POLL", "run", OF_POLL],
  ["descriptors", "BACKEND_POLL", "runSync", OF_POLL],
  ["processes", "BACKEND_EPOLL", "run", OF_PROCESSES],
  ["processes", "BACKEND_POLL", "runSync", OF_PROCESSES],
  ["files", "BACKEND_EPOLL", "runSync", { ...OF_PATHS, ...OF_INOTIFY }],
  ["files", "BACKEND_HOST", "run", OF_PATHS],
  ["sockets", "BACKEND_EPOLL", "run", OF_SOCKETS],
];

describeWith(["gcc", "libc6-dev"], "a refusal is heard or made up for, and leaks nothing", () => {
  let env;
  let folder;
  beforeAll(() => {
    const source = new URL("programs/refuse.c", import.meta.url);
    env = { LD_PRELOAD: compile(source, ["-shared", "-fPIC", "-ldl"]) };
    folder = mkdtempSync(join(tmpdir(), "evwasm-"));
    return () => rmSync(folder, { recursive: true });
  });

  // Together, since most of their time passes in the pauses before a retry.
  it.concurrent.for(CASES)(
    "with %s on %s under %s",
    async ([scenario, backend, way, calls], { expect }) => {
      const plan = { scenario, backend: EV[backend], way, calls, folder };
      const args = ["test/host/programs/refusals.js", JSON.stringify(plan)];
      const { refused, problems } = JSON.parse((await runNode(args, { env })).stdout);
      expect(problems).toEqual([]);
      expect(Object.keys(refused)).toEqual(Object.keys(calls));
    },
  );
});

it("a refusal that run() meets just before it waits is retried", async () => {
  function waitid({ real, koffi }, ...args) {
    const ENOMEM = 12;
    if (!globalThis.refusesOnce) return real(...args);
    globalThis.refusesOnce = false;
    return koffi.errno(ENOMEM) && -1;
  }
  const signal = await inProcess(
    async ({ EV }) => {
      const pid = foreignShell("exec sleep 100");
      const watcher = EV.child(pid, false, () => watcher.stop());
      setTimeout(() => {
        globalThis.refusesOnce = true;
        process.kill(pid, "SIGKILL");
      }, 50);
      EV.timer(10, 0, () => watcher.stop(), { keepalive: false, priority: EV.MAXPRI });
      await EV.run();
      return watcher.termSignal;
    },
    { prelude: FOREIGN_SHELL + replacingCalls(`{ waitid: ${waitid} }`) },
  );
  expect(signal).toBe(9);
});
