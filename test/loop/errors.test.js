import * as EV from "evwasm";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { nextTurn, RUNNERS, virtualLoop } from "../support/loops.js";

const boom = new Error("boom");

function fail() {
  throw boom;
}

async function failLater() {
  await null;
  throw boom;
}

function captureLog() {
  const spy = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return spy;
}

describe.each(RUNNERS)("errors under %s", (_name, run) => {
  it.each([fail, failLater])("reach onError from %o, and disturb no order", async (callback) => {
    const { loop, clock, log, errors } = virtualLoop();
    loop.timer(3, 0, () => log.push(3));
    const culprit = loop.timer(1, 0, callback);
    loop.timer(2, 0, () => log.push(2));
    loop.timerPool(callback).start(0, 2.5);
    clock.advance(3);
    await run(loop);
    await nextTurn();
    expect([log, loop.iteration]).toEqual([[2, 3], 1]);
    const [first, second] = errors.splice(0, 2);
    expect(first.error).toBe(boom);
    expect(first.watcher).toBe(culprit);
    expect(second).toEqual({ error: boom, watcher: undefined });
  });

  it("leave a repeating timer running", async () => {
    const { loop, errors } = virtualLoop();
    loop.timer(1, 1, fail, { keepalive: false });
    loop.timer(3.5, 0, () => {});
    await run(loop);
    expect(errors.splice(0)).toHaveLength(3);
  });

  it("reach onError from once() and invoke()", async () => {
    const { loop, errors } = virtualLoop();
    loop.once(undefined, 0, 1, failLater);
    loop.idle(fail, { start: false }).invoke(EV.CUSTOM);
    await run(loop);
    await nextTurn();
    expect(errors.splice(0).map(({ error }) => error)).toEqual([boom, boom]);
  });

  it.each([
    ["there is no onError", undefined],
    ["onError throws", fail],
    ["onError rejects", failLater],
  ])("are logged when %s, and the loop goes on", async (_case, onError) => {
    const logged = captureLog();
    const { loop, log } = virtualLoop({ onError });
    loop.timer(1, 0, fail);
    loop.timer(2, 0, () => log.push("goes on"));
    await run(loop);
    await nextTurn();
    expect(log).toEqual(["goes on"]);
    expect(logged.mock.calls).toEqual([[expect.stringContaining("evwasm"), boom]]);
  });
});

it("lets onError be replaced", () => {
  const { loop, log } = virtualLoop();
  loop.onError = (error) => log.push(error);
  loop.timer(0, 0, fail);
  loop.runSync();
  expect(log).toEqual([boom]);
});
