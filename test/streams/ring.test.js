// When a ring is opened and given back, and what happens without one. Each case has its own process.

import { describe, expect, test } from "vitest";
import { inProcess, runNode } from "../support/script.js";
import { kernelAllowsRing } from "./suite/harness.js";

/** Globals for the programs below. */
const prelude = `
  import { readdirSync, readFileSync, readlinkSync } from "node:fs";
  import koffi from "koffi";

  globalThis.rings = () => ({
    descriptors: readdirSync("/proc/self/fd").filter((fd) => {
      try {
        return readlinkSync("/proc/self/fd/" + fd).includes("io_uring");
      } catch {}
    }).length,
    mappings: readFileSync("/proc/self/maps", "utf8").split("[io_uring]").length - 1,
  });

  // As a container's seccomp profile does: one system call fails from now on, in this thread.
  globalThis.refuseCall = (number, errno) => {
    const [LOAD, IF_EQUAL, RETURN, ERRNO, ALLOW] = [0x20, 0x15, 0x06, 0x50000, 0x7fff0000];
    const filter = Uint32Array.of(LOAD, 0, IF_EQUAL | (1 << 24), number, RETURN, ERRNO | errno, RETURN, ALLOW);
    const program = koffi.struct({ length: "uint16_t", filter: "void *" });
    const prctl = koffi.load(null).func("prctl", "int", ["long", "long", koffi.pointer(program), "long", "long"]);
    const [NO_NEW_PRIVS, SET_SECCOMP, MODE_FILTER] = [38, 22, 2];
    if (prctl(NO_NEW_PRIVS, 1, null, 0, 0) || prctl(SET_SECCOMP, MODE_FILTER, { length: 4, filter }, 0, 0)) {
      throw new Error("prctl failed");
    }
  };`;

const run = (main, options) => inProcess(main, { prelude, ...options });

async function echoOnce({ EV, os }) {
  const { REFUSED_CALL, REFUSED_WITH } = process.env;
  const before = globalThis.rings();
  if (REFUSED_CALL) globalThis.refuseCall(Number(REFUSED_CALL), Number(REFUSED_WITH));
  const [near, far] = os.socketpair();
  let heard;
  EV.stream(far, (stream) => stream.write(stream.chunk), { keepalive: false });
  const client = EV.stream(near, (stream) => {
    heard = `${Buffer.from(stream.stop().chunk)}`;
  });
  client.write(Buffer.from("hello"));
  await EV.run();
  const after = globalThis.rings();
  const opened = after.descriptors - before.descriptors + after.mappings - before.mappings;
  return { engine: client.engine, heard, opened };
}

const WITHOUT_RING = { engine: "epoll", heard: "hello", opened: 0 };

test("EVWASM_IO_URING=0 turns the ring off", async () => {
  expect(await run(echoOnce, { env: { EVWASM_IO_URING: "0" } })).toEqual(WITHOUT_RING);
});

test.each([
  ["io_uring_setup", "EPERM, as in a container", 425, 1],
  ["io_uring_setup", "ENOSYS, as before Linux 5.1", 425, 38],
  ["io_uring_setup", "EINVAL, as before Linux 5.19", 425, 22],
  ["io_uring_enter", "EPERM", 426, 1],
  ["io_uring_register", "ENOMEM", 427, 12],
])("streams fall back to epoll if %s gives %s", async (_call, _error, number, errno) => {
  const env = { REFUSED_CALL: number, REFUSED_WITH: errno };
  expect(await run(echoOnce, { env })).toEqual(WITHOUT_RING);
});

test.each([true, false])(
  "writes before and during process.exit() go out, with ioUring: %s",
  async (ioUring) => {
    const source = `
    import * as EV from "evwasm";
    const stdout = EV.stream(1, () => {}, { ioUring: ${ioUring}, start: false });
    EV.timer(0, 0, () => {
      stdout.write(Buffer.from("last"));
      process.on("exit", () => stdout.write(Buffer.from(" words")));
      process.exit();
    });
    await EV.run();`;
    expect((await runNode(["--input-type=module", "-e", source])).stdout).toBe("last words");
  },
);

describe.runIf(kernelAllowsRing())("the ring", () => {
  test("is opened by the first stream that may use it, and goes with the loop", async () => {
    const counts = await run(async ({ EV, os }) => {
      const loop = new EV.Loop();
      const before = globalThis.rings();
      const counts = [];
      function note() {
        loop.stats().memoryBytes > 0 && loop.runSync(EV.RUN_NOWAIT);
        const { descriptors, mappings } = globalThis.rings();
        counts.push([descriptors - before.descriptors, mappings - before.mappings]);
      }
      loop.io(os.pipe()[0], EV.READ, () => {});
      loop.stream(os.pipe()[0], () => {}, { ioUring: false });
      note();
      for (const fd of os.socketpair()) loop.stream(fd, () => {});
      note();
      loop.destroy();
      note();
      return counts;
    });
    expect(counts).toEqual([
      [0, 0],
      [1, 2],
      [0, 0],
    ]);
  });

  test("goes with a loop that is collected, and so do its streams", async () => {
    async function main({ EV, os }) {
      const before = globalThis.rings();
      const [near, far] = os.socketpair();
      (() => new EV.Loop().stream(near, () => {}).loop.runSync(EV.RUN_NOWAIT))();
      while (os.read(far, new Uint8Array(1)) < 0) {
        globalThis.gc();
        await new Promise((resolve) => setTimeout(resolve, 1));
      }
      return [before, globalThis.rings()];
    }
    const [before, after] = await run(main, { nodeFlags: ["--expose-gc"] });
    expect(after).toEqual(before);
  });

  test("carries messages with no read or write call", async () => {
    const calls = await run(async ({ EV, os, load }) => {
      const { readFileSync } = await load("node:fs");
      const count = () => {
        const [, reads, writes] = readFileSync("/proc/thread-self/io", "utf8").match(
          /syscr: (\d+)\nsyscw: (\d+)/,
        );
        return Number(reads) + Number(writes);
      };
      let left = 1000;
      const bounce = (stream) => (--left > 0 ? stream.write(stream.chunk) : EV.break());
      const [stream] = os.socketpair().map((fd) => EV.stream(fd, bounce));
      const before = count();
      stream.write(Uint8Array.of(1));
      EV.runSync();
      return { left, calls: count() - before };
    });
    expect(calls.left).toBe(0);
    expect(calls.calls).toBeLessThan(10);
  });

  test("wakes a loop that sleeps, when another process writes", async () => {
    const heard = await run(async ({ EV, os, load }) => {
      const { spawn } = await load("node:child_process");
      const heard = [];
      for (const backend of [EV.BACKEND_EPOLL, EV.BACKEND_POLL]) {
        for (const way of ["run", "runSync"]) {
          const loop = new EV.Loop({ backend });
          const [near, far] = os.socketpair();
          loop.stream(near, (stream) => heard.push(`${Buffer.from(stream.stop().chunk)}`));
          spawn("sh", ["-c", "sleep 0.05; printf x"], { stdio: ["ignore", far, "inherit"] });
          await loop[way]();
        }
      }
      return heard;
    });
    expect(heard).toEqual(["x", "x", "x", "x"]);
  });

  test("leaves the number of a closed standard input free", async () => {
    const reopened = await run(async ({ EV, os }) => {
      const [near] = os.socketpair();
      os.close(0);
      return [EV.stream(near, () => {}).engine, os.pipe()[0]];
    });
    expect(reopened).toEqual(["io_uring", 0]);
  });

  test("a call that fails later fails the run, and the loop can still be destroyed", async () => {
    const outcome = await run(async ({ EV, os }) => {
      const loop = new EV.Loop();
      const stream = loop.stream(os.socketpair()[0], () => {});
      loop.runSync(EV.RUN_NOWAIT);
      globalThis.refuseCall(426, 12);
      loop.timer(0, 0, () => stream.write(Uint8Array.of(1)));
      const { code, syscall } = await loop.run().catch((error) => error);
      loop.destroy();
      return { code, syscall, closed: stream.closed };
    });
    expect(outcome).toEqual({ code: "ENOMEM", syscall: "io_uring_enter", closed: true });
  });

  test("a chunk that a program keeps stays harmless after the loop is gone", async () => {
    const kept = await run(async ({ EV, os }) => {
      const loop = new EV.Loop();
      const [near, far] = os.socketpair();
      let chunk;
      loop.stream(near, (stream) => {
        ({ chunk } = stream.stop());
      });
      os.write(far, Buffer.from("kept"));
      loop.runSync();
      loop.destroy();
      return `${Buffer.from(chunk)}`;
    });
    expect(kept).toBe("kept");
  });

  async function endWorkers({ os, load }) {
    const { Worker } = await load("node:worker_threads");
    const { once } = await load("node:events");
    const { WAY, ENDING } = process.env;
    const source = `
      import { parentPort, workerData } from "node:worker_threads";
      import * as EV from ${JSON.stringify(`file://${process.cwd()}/dist/node.js`)};
      const echo = (stream) => (stream.chunk[0] === 0 ? process.exit() : stream.write(stream.chunk));
      const streams = workerData.map((fd) => EV.stream(fd, echo));
      process.on("exit", () => streams.forEach((stream) => stream.close()));
      EV.timer(0, 0.005, () => parentPort.postMessage(streams[0].engine));
      await EV.${WAY}();`;
    const before = globalThis.rings();
    const outcome = { engines: [], ends: 0 };
    for (let round = 0; round < 3; round++) {
      const pairs = Array.from({ length: 20 }, () => os.socketpair());
      const url = new URL(`data:text/javascript,${encodeURIComponent(source)}`);
      const worker = new Worker(url, { workerData: pairs.map(([near]) => near), execArgv: [] });
      outcome.engines.push(...(await once(worker, "message")));
      let hasExited = false;
      worker.on("exit", () => {
        hasExited = true;
      });
      if (ENDING === "terminate") worker.terminate();
      else os.write(pairs[0][1], Uint8Array.of(0));

      // Bytes arrive before, while and after the worker's own memory is given back.
      for (let turnsAfter = 0; turnsAfter < 20; turnsAfter += Number(hasExited)) {
        if (ENDING === "terminate") os.write(pairs[turnsAfter][1], Uint8Array.of(7));
        await new Promise((resolve) => setTimeout(resolve, 0));
      }
      if (ENDING === "terminate") continue;
      outcome.ends += pairs
        .slice(1)
        .filter(([, far]) => os.read(far, new Uint8Array(1)) === 0).length;
    }
    return { ...outcome, mappings: globalThis.rings().mappings - before.mappings };
  }

  const engines = Array(3).fill("io_uring");

  test.each(["run", "runSync"])(
    "keeps its memory if a worker is terminated in %s()",
    async (WAY) => {
      const outcome = await run(endWorkers, { env: { WAY, ENDING: "terminate" } });
      expect(outcome).toMatchObject({ engines, mappings: 6 });
    },
  );

  test("is given back, with its streams, by a worker that exits", async () => {
    const outcome = await run(endWorkers, { env: { WAY: "run", ENDING: "exit" } });
    expect(outcome).toEqual({ engines, mappings: 0, ends: 57 });
  });
});
