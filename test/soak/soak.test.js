import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { describeWith } from "../support/describe-with.js";
import { Ledger, PATIENCE } from "./ledger.js";
import { Random } from "./random.js";
import { trends } from "./resources.js";
import { PACKAGES } from "./soak.js";
import { SYSTEMS } from "./systems/index.js";
import { Desk, newTicket } from "./tickets.js";

const MAIN = fileURLToPath(new URL("main.js", import.meta.url));

const soak = (...args) => promisify(execFile)(process.execPath, ["--expose-gc", MAIN, ...args]);

describeWith(PACKAGES, "the soak", () => {
  test.runIf(process.platform === "linux")("passes a round of all activities", async () => {
    const { stdout, stderr } = await soak("--seed", "1", "--seconds", "0.1");
    expect(stderr).toBe("");
    expect(stdout).toMatch(/^Passed at round 1\.$/m);
    const events = ["pooled timer", "transfer", "signal", "child", "broadcast", "outage", "kill"];
    events.push("mapped timer", "timeout on a loop", "timeout without a loop");
    events.push("echo", "end of a stream");
    events.push("Perl's server, sound: answered", "Perl's client: answered", "kill of Perl");
    for (const event of events) expect(stdout).toMatch(new RegExp(`^ *\\d+  ${event}$`, "m"));
    for (const system of Object.keys(SYSTEMS)) {
      expect(stdout).toContain(`${system}, sound: answered`);
      expect(stdout).toMatch(new RegExp(`${system}, damaged: \\w+Error`));
    }
  });

  test("refuses a length that is no number", async () => {
    await expect(soak("--seconds", "ten")).rejects.toMatchObject({
      code: 1,
      stderr: "soak: --seconds must be a positive number, got ten\n",
    });
  });
});

describe("the soak's checks notice", () => {
  let failures;
  let ledger;
  beforeEach(() => {
    vi.useFakeTimers();
    failures = [];
    ledger = new Ledger((message) => failures.push(message));
  });
  afterEach(() => vi.useRealTimers());

  test("a lost event, and a call that never settles", () => {
    ledger.expect("signal");
    ledger.expect("timer").deliver();
    ledger.settles("call", new Promise(() => {}));
    vi.advanceTimersByTime(PATIENCE * 1000);
    expect(failures).toEqual([`lost, after ${PATIENCE} s: signal; call`]);
  });

  test("an event that comes twice, or after it was cancelled", () => {
    const [signal, timer] = [ledger.expect("signal"), ledger.expect("timer")];
    signal.deliver();
    signal.deliver();
    timer.cancel();
    timer.deliver();
    expect(failures).toEqual([
      "delivered twice: signal",
      "delivered after it was cancelled: timer",
    ]);
  });

  test("a call that runs again in the next round", async () => {
    const desk = new Desk({ delay: async () => {} }, ledger);
    const ticket = newTicket(new Random(1));
    await desk.answer(ticket);
    desk.endRound();
    await desk.answer(ticket);
    expect(failures).toEqual([`delivered twice: the call with ticket ${ticket.slice(0, 32)}`]);
  });

  test("a slow leak, but neither warming up nor a spike", () => {
    const samples = Array.from({ length: 100 }, (_, round) => ({
      heap: 40_000 * round,
      buffers: round === 99 ? 1e9 : 0,
      linear: 0,
      rss: 1e7 * Math.min(round, 20),
      descriptors: round < 60 ? 30 : 31,
      watchers: 2,
      clients: round % 3,
    }));
    const grown = trends(samples).filter((trend) => !trend.flat);
    expect(grown.map((trend) => trend.name)).toEqual(["heap", "descriptors"]);
  });
});
