import { describe, expect, test } from "vitest";
import { runNode } from "../support/script.js";

/** Runs a module that has `EV`, and resolves with how it ended. */
async function outcomeOf(body) {
  const args = ["--input-type=module", "-e", `import * as EV from "evwasm"; ${body}`];
  const { code = 0, stdout, stderr } = await runNode(args).catch((failure) => failure);
  return { code, stdout, stderr };
}

describe("a callback's error", () => {
  const failing = (onError, callback = `() => { throw new Error("broken"); }`) => `
    const loop = new EV.Loop({ onError: ${onError} });
    loop.timer(0, 0, ${callback});
    loop.timer(0.005, 0, () => console.log("went on"));
    await loop.run();`;

  test.each([
    ["by default", "undefined"],
    ["if onError rethrows it", "(error) => { throw error; }"],
  ])("is only logged %s", async (_name, onError) => {
    const { code, stdout, stderr } = await outcomeOf(failing(onError));
    expect([code, stdout]).toEqual([0, "went on\n"]);
    expect(stderr).toContain("evwasm: error in a callback (the loop goes on): Error: broken");
  });

  test.each([
    ["thrown", undefined],
    ["a rejection", `async () => { throw new Error("broken"); }`],
  ])("ends the process with throwUncaught, if it is %s", async (_name, callback) => {
    const { code, stderr } = await outcomeOf(failing("EV.throwUncaught", callback));
    expect(code).toBe(1);
    expect(stderr).toMatch(/^Error: broken$/m);
  });

  test("leaves the loop running for a program that handles uncaught exceptions", async () => {
    const listen = `process.on("uncaughtException", (error) => console.log(error.message));`;
    const { code, stdout } = await outcomeOf(listen + failing("EV.throwUncaught"));
    expect([code, stdout.split("\n").toSorted()]).toEqual([0, ["", "broken", "went on"]]);
  });
});

describe("a default loop that never ran", () => {
  test("is warned of once, with its watchers and the two remedies", async () => {
    const { code, stderr } = await outcomeOf(`
      EV.timer(1, 0, function save() {});
      EV.timerMap(function expire() {}).start("key", 1);
      for (let count = 0; count < 3; count++) EV.timer(1, 0, () => {});`);
    expect(code).toBe(0);
    expect(stderr).toBe(
      "evwasm: the process is ending, but the default loop never ran, so these could not fire: " +
        "Timer save, Timer, Timer, 2 more. Call EV.run(), or set EV.defaultLoop().autoRun = true.\n",
    );
  });

  test("explains a top-level await that never settles, also on a second default loop", async () => {
    const { code, stderr } = await outcomeOf("EV.destroy(); await EV.delay(0.001);");
    expect(code).toBe(13);
    expect(stderr).toContain("never ran, so these could not fire: Timer endDelay.");
  });

  test.each([
    ["it has run", "EV.timer(60, 0, () => {}); EV.runSync(EV.RUN_NOWAIT);"],
    ["it has autoRun", "EV.defaultLoop().autoRun = true; await EV.delay(0.001);"],
    ["nothing has keepalive", "EV.timer(1, 0, () => {}, { keepalive: false }).start();"],
    ["its watchers have stopped", "EV.timer(1, 0, () => {}).stop(); EV.timerPool(() => {});"],
    ["it is destroyed", "EV.timer(1, 0, () => {}); EV.destroy();"],
    ["the program exits on purpose", "EV.timer(1, 0, () => {}); process.exit();"],
    ["it runs at the last moment", `EV.delay(0); process.once("beforeExit", () => EV.run());`],
  ])("is no matter if %s", async (_name, body) => {
    expect(await outcomeOf(body)).toEqual({ code: 0, stdout: "", stderr: "" });
  });
});
