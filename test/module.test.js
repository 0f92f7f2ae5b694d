import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import * as EV from "evwasm";
import { describe, expect, it, onTestFinished } from "vitest";
import { describeWith } from "./support/describe-with.js";
import { compile, LIBEV } from "./support/peers.js";
import { inProcess } from "./support/script.js";

describe("the module functions", () => {
  it("work on the default loop", async () => {
    onTestFinished(() => EV.destroy());
    const log = [];
    const timer = EV.timer(0, 0.001, () => {
      log.push(EV.depth(), EV.iteration(), EV.pendingCount(), EV.now() === EV.defaultLoop().now);
      EV.break();
    });
    expect(await EV.run()).toBe(true);
    expect(log).toEqual([1, 1, 0, true]);
    expect(timer.loop).toBe(EV.defaultLoop());
    EV.setIoCollectInterval(0.25);
    EV.setTimeoutCollectInterval(0.5);
    expect([timer.loop.ioCollectInterval, timer.loop.timeoutCollectInterval]).toEqual([0.25, 0.5]);
  });

  it("cover every method of a loop", () => {
    const members = Object.getOwnPropertyDescriptors(Object.getPrototypeOf(EV.Loop.prototype));
    const methods = Object.keys(members).filter((name) => members[name].value);
    expect(methods.filter((name) => typeof EV[name] !== "function")).toEqual(["constructor"]);
  });

  it("get a new default loop after the old one was destroyed", () => {
    const old = EV.defaultLoop();
    old.destroy();
    expect(EV.defaultLoop()).not.toBe(old);
    expect(EV.runSync()).toBe(false);
  });

  it("tell the time and sleep", () => {
    const before = Date.now();
    const time = EV.time();
    const began = performance.now();
    EV.sleep(0.01);
    EV.sleep(-1);
    expect(performance.now() - began).toBeGreaterThanOrEqual(10);
    expect(time * 1000).toBeGreaterThan(before - 1);
    expect(time * 1000).toBeLessThan(Date.now());
  });
});

it("starts nothing on import", async () => {
  const prelude = `
    globalThis.instances = 0;
    WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
      construct: (target, args) => (globalThis.instances++, new target(...args)),
    });`;
  const instances = await inProcess(
    async ({ EV }) => {
      const afterImport = globalThis.instances;
      for (let loop = 0; loop < 3; loop++) new EV.Loop();
      return [afterImport, globalThis.instances];
    },
    { prelude },
  );
  expect(instances).toEqual([0, 1]);
});

describeWith(LIBEV, "the constants", () => {
  it("have the values in libev's header", () => {
    const isShared = (name) => typeof EV[name] === "number" && name !== "BACKEND_HOST";
    const names = Object.keys(EV).filter(isShared);
    const inC = (name) => (/^(RUN|BREAK|FLAG|BACKEND)_/.test(name) ? `EV${name}` : `EV_${name}`);
    const prints = names.map((name) => `printf("%d\\n", (int)${inC(name)});`);
    const source = new URL("../build/constants.c", import.meta.url);
    writeFileSync(source, `#include <ev.h>\n#include <stdio.h>\nint main() { ${prints.join("")} }`);
    const values = execFileSync(compile(source, []), { encoding: "utf8" }).trim().split("\n");
    expect(names.length).toBeGreaterThan(30);
    expect(names.map((name) => EV[name])).toEqual(values.map(Number));
  });
});
