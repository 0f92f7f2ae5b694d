import { once } from "node:events";
import { Worker } from "node:worker_threads";
import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { isCollected, noop, testLoop } from "../support/loops.js";
import { openDescriptors } from "../support/real-loops.js";
import { inProcess } from "../support/script.js";
import { WITHOUT_KOFFI } from "../support/without-koffi.js";

describe("the choice of backend", () => {
  it("is epoll on Linux, unless told otherwise", () => {
    expect(EV.supportedBackends()).toBe(EV.BACKEND_EPOLL | EV.BACKEND_POLL | EV.BACKEND_HOST);
    expect(EV.recommendedBackends()).toBe(EV.supportedBackends());
    expect(EV.embeddableBackends()).toBe(EV.BACKEND_EPOLL);
    expect(testLoop().loop.backend).toBe(EV.BACKEND_EPOLL);
    const backend = EV.BACKEND_KQUEUE | EV.BACKEND_HOST;
    expect(testLoop({ backend }).loop.backend).toBe(EV.BACKEND_HOST);
  });

  it("follows LIBEV_FLAGS, unless the options say otherwise", async () => {
    const backends = await inProcess(
      async ({ EV }) =>
        [0, EV.FLAG_NOENV, EV.BACKEND_EPOLL].map((backend) => new EV.Loop({ backend }).backend),
      { env: { LIBEV_FLAGS: String(EV.BACKEND_HOST) } },
    );
    expect(backends).toEqual([EV.BACKEND_HOST, EV.BACKEND_EPOLL, EV.BACKEND_EPOLL]);
  });

  it("refuses a LIBEV_FLAGS that is no number", async () => {
    const running = inProcess(async ({ EV }) => EV.backend(), { env: { LIBEV_FLAGS: "epoll" } });
    await expect(running).rejects.toThrow(/LIBEV_FLAGS must be .* got "epoll"/);
  });

  it("refuses a backend that does not work here, naming the runtime", () => {
    const create = () => new EV.Loop({ backend: EV.BACKEND_KQUEUE });
    expect(create).toThrow(EV.UnsupportedError);
    expect(create).toThrow(/backend 0x8.*Node v/);
  });
});

describe("BACKEND_HOST", () => {
  it.each([EV.BACKEND_HOST, EV.BACKEND_HOST | EV.BACKEND_KQUEUE])(
    "refuses descriptors",
    (backend) => {
      const { loop } = testLoop({ backend });
      expect(() => loop.io(0, EV.READ, noop)).toThrow(EV.UnsupportedError);
      expect(() => loop.once(0, EV.READ, 1, noop)).toThrow(/descriptors.*Node v.*BACKEND_HOST/);
      expect(loop.stats().active).toBe(0);
    },
  );

  it("takes over when koffi is missing", async () => {
    const result = await inProcess(
      async ({ EV, os }) => {
        const refusals = [
          () => EV.io(0, EV.READ, () => {}),
          () => new EV.Loop({ backend: EV.BACKEND_EPOLL }),
          () => os.pipe(),
        ].map((call) => {
          try {
            return call();
          } catch (error) {
            return error instanceof EV.UnsupportedError && error.message.includes("koffi");
          }
        });
        await Promise.all([EV.delay(0.001), EV.run()]);
        return { refusals, backend: EV.backend(), supported: EV.supportedBackends() };
      },
      { prelude: WITHOUT_KOFFI },
    );
    const backend = EV.BACKEND_HOST;
    expect(result).toEqual({ refusals: [true, true, true], backend, supported: backend });
  });
});

describe("native code", () => {
  it("is loaded by the first descriptor, and not before", async () => {
    const loaded = await inProcess(async ({ EV, load }) => {
      const { cache } = (await load("node:module")).createRequire(`${process.cwd()}/`);
      const isLoaded = () => Object.keys(cache).some((path) => path.includes("koffi"));
      EV.timer(0.001, 0, () => {});
      await EV.run();
      const afterTimers = isLoaded();
      EV.io(0, EV.READ, () => {}, { start: false });
      return [afterTimers, isLoaded()];
    });
    expect(loaded).toEqual([false, true]);
  });

  it("survives the termination of workers whose loops are busy", async () => {
    const terminated = await inProcess(async ({ load }) => {
      const { Worker } = await load("node:worker_threads");
      const { once } = await load("node:events");
      const source = `
        import { parentPort } from "node:worker_threads";
        import * as EV from "evwasm";
        const loop = new EV.Loop({ backend: EV.BACKEND_EPOLL, autoRun: true });
        loop.timer(0.0002, 0.0002, () => loop.iteration === 10 && parentPort.postMessage("busy"));`;
      const statuses = [];
      for (let round = 0; round < 15; round++) {
        const worker = new Worker(source, { eval: true });
        await once(worker, "message");
        statuses.push(await worker.terminate());
      }
      return statuses;
    });
    expect(terminated).toEqual(Array(15).fill(1));
  });
});

it.each([EV.BACKEND_EPOLL, EV.BACKEND_POLL])(
  "backend %i goes on when descriptors run out",
  async (backend) => {
    const log = await inProcess(
      async ({ EV, os }) => {
        const loop = new EV.Loop({ autoRun: true });
        const [near, far] = os.socketpair();
        const events = [];
        loop.once(near, EV.READ, undefined, () => events.push("read"));
        loop.timer(
          0.05,
          0,
          () => events.push("timer") && setTimeout(os.write, 5, far, Buffer.of(1)),
        );
        const hoard = [];
        process.prependListener("exit", () => hoard.forEach(os.close));
        try {
          for (;;) hoard.push(...os.pipe());
        } catch (error) {
          events.push(error.code);
        }
        return events;
      },
      { env: { LIBEV_FLAGS: String(backend) }, maxDescriptors: 128 },
    );
    expect(log).toEqual(["EMFILE", "timer", "read"]);
  },
);

describe("an epoll loop closes its descriptors", () => {
  it("when its worker ends", async () => {
    async function runWorker() {
      const source = `const EV = require("evwasm");
        const loop = new EV.Loop({ backend: EV.BACKEND_EPOLL, autoRun: true });
        loop.timer(0.002, 0, () => {});`;
      await once(new Worker(source, { eval: true, execArgv: [] }), "exit");
      return openDescriptors();
    }
    expect(await runWorker()).toBe(await runWorker());
  });

  async function usedLoop() {
    const loop = new EV.Loop({ backend: EV.BACKEND_EPOLL });
    loop.timer(0.002, 0, noop);
    await loop.run();
    return loop;
  }

  it("when it is destroyed", async () => {
    const before = openDescriptors();
    const loop = await usedLoop();
    expect(openDescriptors()).toBeGreaterThan(before);
    loop.destroy();
    expect(openDescriptors()).toBe(before);
  });

  it("when it is dropped", async () => {
    const before = openDescriptors();
    expect(await isCollected(new WeakRef(await usedLoop()))).toBe(true);
    await expect.poll(openDescriptors).toBe(before);
  });
});
