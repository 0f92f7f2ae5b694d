import { expect, onTestFinished, test } from "vitest";
import { startWorkerd } from "../support/workerd.js";

async function startEdge(options) {
  const workerd = await startWorkerd(new URL("hosts/edge.js", import.meta.url), options);
  onTestFinished(() => workerd.stop());
  async function ask(path) {
    const response = await fetch(workerd.url + path);
    if (!response.ok) throw new Error(`${path} failed:\n${workerd.output()}`);
    return response.json();
  }
  return { ask, output: workerd.output };
}

test("watchers from global scope count from the first request", async () => {
  const { ask } = await startEdge();
  const { waitedMs, fired, untilPeriodic } = await ask("/early");
  expect(fired).toBe(true);
  expect(waitedMs).toBeGreaterThanOrEqual(50);
  expect(untilPeriodic).toBeGreaterThan(-60);
  expect(untilPeriodic).toBeLessThanOrEqual(3600);
});

test("on a clock that stands still, every wait moves it", async () => {
  const { ask } = await startEdge();
  const short = await ask("/standing/short");
  expect(short.elapsedMs).toBe(1 + 3);
  expect(short.timeouts).toBeLessThan(10);

  const busy = await ask("/standing/busy");
  expect(busy.elapsedMs).toBe(10);
  expect(busy.timeouts).toBeLessThan(200);
});

test("requests that overlap, and some that end early, do not disturb each other", async () => {
  const { ask, output } = await startEdge();
  const answers = Array.from({ length: 100 }, async (_, index) => {
    if (index % 2) await ask("/abandon?1");
    return ask(`/delay?${(index % 10) / 100}`);
  });
  expect(await Promise.all(answers)).toEqual(Array(100).fill(true));
  expect(output()).toBe("");
});

test("the default loop goes on in the next request", async () => {
  const { ask } = await startEdge();
  await ask("/default/abandon");
  expect(await ask("/default/run")).toBe(false);
});

test("a request's loop is small, and gives its memory back without destroy()", async () => {
  const { ask } = await startEdge({ v8Flags: ["--expose-gc"] });
  for (let request = 0; request < 50; request++) {
    expect(await ask("/abandon?10")).toBeLessThan(8192);
  }
  await expect.poll(() => ask("/collect"), { timeout: 60_000 }).toBe(0);
});

test("a request's loop is collected with a setTimeout pending", async () => {
  const { ask } = await startEdge({ v8Flags: ["--expose-gc"] });
  for (let request = 0; request < 10; request++) await ask("/timers/abandon");
  await expect.poll(() => ask("/collect"), { timeout: 60_000 }).toBe(0);
});

test.each([
  [[], ["first", "second", "fired", true, false, true, "fired"]],
  [["no_nodejs_global_timers"], ["first", "second", "fired"]],
  [["no_nodejs_compat", "no_nodejs_compat_v2"], ["fired"]],
])("createTimers() does as workerd's own timers with the flags %j", async (flags, expected) => {
  const { ask } = await startEdge({ flags });
  expect(await ask("/timers/contract")).toEqual({ own: expected, onLoop: expected });
});

test("a setTimeout that is not referenced lets a run end", async () => {
  const { ask } = await startEdge();
  expect(await ask("/timers/unref")).toBe(10);
});

test("dropped loops do not pile up when nobody asks for a collection", async () => {
  const { ask } = await startEdge();
  let allocated = 0;
  let peak = 0;
  while (allocated < 400e6) {
    allocated += await ask("/abandon?30000");
    peak = Math.max(peak, await ask("/memory"));
  }
  // Cloudflare allows 128 MB in all.
  expect(peak).toBeLessThan(100e6);
});

test("it runs where there is no FinalizationRegistry", async () => {
  const { ask } = await startEdge({ flags: ["disable_weak_ref"] });
  expect(await ask("/delay?0.001")).toBe(true);
});
