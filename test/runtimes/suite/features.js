// One case for each row of the table in docs/guides/runtimes.md. A case passes, or throws UnsupportedError.
// `system` has what only Node, Deno and Bun can import. Elsewhere it has stand-ins for arguments.

import * as EV from "evwasm";
import * as os from "evwasm/os";
import { holds, noop, same } from "./checks.js";

/** Runs a loop until the watcher that `start` makes has fired. Returns the watcher. */
async function firstEvent(loop, start, cause = noop, way = "run") {
  const watcher = start(() => loop.break());
  await cause(watcher);
  await loop[way]();
  return watcher;
}

async function childUnder(way, { newLoop, system }) {
  const loop = newLoop();
  const outcomes = [];
  for (const [script, targetOf] of [
    ["kill -TERM $$", (child) => child.pid],
    ["exit 3", (child) => child],
    ["exit 4", () => 0],
  ]) {
    const child = system.spawn(script);
    const start = (callback) => loop.child(targetOf(child), false, callback);
    const watcher = (await firstEvent(loop, start, noop, way)).stop();
    outcomes.push([watcher.rpid === child.pid, watcher.rstatus]);
  }
  same(outcomes.flat(), [true, 15, true, 3 << 8, true, 4 << 8]);
}

async function descriptorsUnder(way, { newLoop }) {
  for (const backend of [EV.FLAG_AUTO, EV.BACKEND_POLL]) {
    const loop = newLoop({ backend });
    const [input, output] = os.socketpair();
    const send = () => os.write(output, Uint8Array.of(42));
    // Under run(), the byte comes from the runtime's side while the loop waits.
    const cause = () => void (way === "run" ? setTimeout(send, 10) : loop.timer(0.01, 0, send));
    (await firstEvent(loop, (callback) => loop.io(input, EV.READ, callback), cause, way)).stop();
    const bytes = new Uint8Array(2);
    same([os.read(input, bytes), bytes[0]], [1, 42]);
    for (const fd of [input, output]) os.close(fd);
  }
}

async function statUnder(way, { newLoop, system }) {
  const loop = newLoop();
  const path = system.unusedPath();
  // Polling alone would take an hour.
  const start = (callback) => loop.stat(path, 3600, callback);
  const { prev, attr } = await firstEvent(loop, start, () => system.createFile(path), way);
  same([prev.nlink, attr.nlink], [0, 1]);
}

export const FEATURES = {
  async "Timers, pools, periodics and the cycle's hooks"({ newLoop, log }) {
    const loop = newLoop();
    loop.timerPool(() => log.push("pool")).start(0, 0);
    loop.periodic(0, 0, null, () => log.push("periodic"));
    loop.timer(0, 0, () => log.push("timer"));
    loop.fork(() => log.push("fork"));
    loop.cleanup(() => log.push("cleanup"));
    loop.loopFork();
    await loop.run(EV.RUN_ONCE);
    loop.destroy();
    same(log, ["fork", "periodic", "pool", "timer", "cleanup"]);
  },

  async "`io` on pollables"({ newLoop }) {
    const loop = newLoop();
    const { port1, port2 } = new MessageChannel();
    const port = EV.pollable(port1);
    const stream = EV.pollable(new TransformStream());
    for (const source of [port, stream]) {
      const send = () => (source === port ? port2.postMessage("hello") : stream.write("hello"));
      (await firstEvent(loop, (callback) => loop.io(source, EV.READ, callback), send)).stop();
      same(source.read(), "hello");
      source.close();
    }
  },

  "Blocking `runSync()`"({ newLoop, log }) {
    const loop = newLoop();
    loop.timer(0.01, 0, () => log.push("fired"));
    same([loop.runSync(), log], [false, ["fired"]]);
  },

  "`sleep()`"() {
    const start = performance.now();
    EV.sleep(0.01);
    holds(performance.now() - start >= 10 - 1e-6, "it has waited");
  },

  async "`sendAsync` from another thread"({ newLoop, sendFromThread, canBlock }) {
    for (const way of canBlock ? ["run", "runSync"] : ["run"]) {
      const loop = newLoop();
      const cause = (watcher) => sendFromThread(watcher.handle());
      const watcher = await firstEvent(loop, (callback) => loop.async(callback), cause, way);
      same(watcher.asyncPending, false);
    }
  },

  "`evwasm/os`"() {
    const server = os.listen({ host: "127.0.0.1", port: 0 });
    holds(os.localAddress(server).port > 0, "it has a port");
    os.close(server);
  },

  "`io` on descriptors": async (tools) => {
    tools.newLoop().io(0, EV.READ, noop, { start: false });
    await descriptorsUnder("run", tools);
    await descriptorsUnder("runSync", tools);
  },

  async "`stream`"({ newLoop, log }) {
    const loop = newLoop();
    // Where there are no pipes, the refusal must be the loop's own.
    const [input, output] = EV.supportedBackends() === EV.BACKEND_HOST ? [0, 1] : os.pipe();
    loop.stream(input, ({ chunk }) => log.push(...chunk));
    const writer = loop.stream(output, noop);
    writer.write(Uint8Array.of(4, 2));
    writer.end();
    await loop.run();
    same(log, [4, 2]);
  },

  "`stat`": async (tools) => {
    await statUnder("run", tools);
    await statUnder("runSync", tools);
  },

  async "`embed`"({ newLoop, log }) {
    const [outer, inner] = [newLoop(), newLoop()];
    const embed = outer.embed(inner);
    inner.timer(0.001, 0, () => log.push(embed.stop().active));
    await outer.run();
    same(log, [false]);
  },

  async "`signal` under `run()`"({ newLoop, system }) {
    const loop = newLoop();
    loop.signal("USR2", () => loop.break());
    system.spawn("kill -USR2 $PPID");
    same(await loop.run(), true);
  },

  async "`signal` under `runSync()`"({ newLoop, system }) {
    const loop = newLoop();
    loop.signal("USR2", () => loop.break());
    system.spawn("kill -USR2 $PPID");
    try {
      same(loop.runSync(), true);
    } catch (error) {
      // The signal is on its way, and must not find the process without a watcher.
      await loop.run();
      throw error;
    }
  },

  "`child` under `run()`": (tools) => childUnder("run", tools),
  "`child` under `runSync()`": (tools) => childUnder("runSync", tools),

  async "`child` with `trace`"({ newLoop, system }) {
    const loop = newLoop();
    const child = system.spawn("kill -STOP $$");
    try {
      const { rstatus } = await firstEvent(loop, (callback) =>
        loop.child(child.pid, true, callback),
      );
      same(rstatus, (19 << 8) | 0x7f);
    } finally {
      child.kill("SIGKILL");
    }
  },
};
