// Node, and the libraries that ask it, know that a watched signal is handled.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { npmPeerFolder } from "../support/npm-peers.js";
import { inMode, temporaryFolder } from "../support/processes.js";
import { ALL_MODES } from "../support/real-loops.js";
import { inProcess } from "../support/script.js";

const env = { SIGNAL_EXIT: join(npmPeerFolder("signal-exit"), "dist/mjs/index.js") };

const MODES = ALL_MODES.filter(([, { way }]) => way !== "autoRun");

describe.each(MODES)("signal-exit under %s", (_name, mode) => {
  it("leaves the signals that a watcher handles alone, the last one too", async () => {
    const log = await inProcess(
      async ({ EV, load }) => {
        const { setTimeout: sleep } = await load("node:timers/promises");
        const events = [];
        const { onExit } = await load(process.env.SIGNAL_EXIT);
        onExit((_code, signal) => void events.push(`clean-up for ${signal}`));
        const loop = newLoop(EV);
        const raise = () => process.kill(process.pid, "SIGHUP");
        loop.signal("HUP", (watcher) => (events.push("reload") < 3 ? raise() : watcher.stop()));
        raise();
        await finish(loop);
        await sleep(20);
        return [...events, process.listenerCount("SIGHUP")];
      },
      { ...inMode(mode), env },
    );
    expect(log).toEqual(["reload", "reload", "reload", 1]);
  });

  it("cleans up when the callback stops its watcher and raises the signal again", async () => {
    const running = inProcess(
      async ({ EV, load }) => {
        const { onExit } = await load(process.env.SIGNAL_EXIT);
        onExit((_code, signal) => console.log(`clean-up for ${signal}`));
        const loop = newLoop(EV);
        const raise = () => process.kill(process.pid, "SIGTERM");
        loop.signal("TERM", (watcher) => watcher.stop() && raise());
        raise();
        setTimeout(() => {}, 20_000);
        await finish(loop);
      },
      { ...inMode(mode), env },
    );
    const stdout = "clean-up for SIGTERM\n";
    await expect(running).rejects.toMatchObject({ signal: "SIGTERM", stdout });
  });
});

it("--cpu-prof goes on recording after a signal that a watcher handles", async () => {
  const folder = temporaryFolder();
  await inProcess(
    async ({ EV }) => {
      EV.signal("HUP", function afterTheSignal(watcher) {
        for (const end = Date.now() + 100; Date.now() < end; );
        watcher.stop();
      });
      process.kill(process.pid, "SIGHUP");
      await EV.run();
    },
    { nodeFlags: ["--cpu-prof", `--cpu-prof-dir=${folder}`] },
  );
  const profiles = readdirSync(folder).map((name) => readFileSync(join(folder, name), "utf8"));
  expect(profiles).toEqual([expect.stringContaining("afterTheSignal")]);
});

it("a watcher outlives process.removeAllListeners()", async () => {
  const signals = await inProcess(
    async ({ EV }) => {
      const seen = [];
      EV.signal("HUP", (watcher) => seen.push(watcher.stop().signal));
      process.removeAllListeners("SIGHUP");
      process.kill(process.pid, "SIGHUP");
      await EV.run();
      return seen;
    },
    { env: { LIBEV_FLAGS: String(EV.BACKEND_EPOLL) } },
  );
  expect(signals).toEqual([1]);
});
