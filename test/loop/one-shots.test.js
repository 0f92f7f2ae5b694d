import * as EV from "evwasm";
import { describe, expect, it } from "vitest";
import { virtualLoop } from "../support/loops.js";
import { send, testSocketpair } from "../support/sockets.js";

describe("once", () => {
  it.each([
    ["the timeout", { ready: false, timeout: 5 }, [EV.TIMER, 5]],
    ["the descriptor", { ready: true, timeout: 5 }, [EV.READ, 0]],
    ["the descriptor, with no timeout", { ready: true, timeout: undefined }, [EV.READ, 0]],
    ["the descriptor, with a negative timeout", { ready: true, timeout: -1 }, [EV.READ, 0]],
    ["both together", { ready: true, timeout: 0 }, [EV.READ | EV.TIMER, 0]],
  ])("calls back once for %s", (_case, { ready, timeout }, expected) => {
    const { loop, log } = virtualLoop();
    const [near, far] = testSocketpair();
    if (ready) send(far, "x");
    loop.once(near, EV.READ, timeout, (revents) => log.push([revents, loop.now]));
    expect(loop.runSync()).toBe(false);
    expect(log).toEqual([expected]);
  });
});

describe("delay", () => {
  it("resolves after its time", async () => {
    const { loop } = virtualLoop({ autoRun: true });
    expect(await loop.delay(90)).toBeUndefined();
    expect([loop.now, loop.stats().active]).toEqual([90, 0]);
  });

  it("rejects with the signal's reason, before or after it began", async () => {
    const { loop } = virtualLoop();
    const controller = new AbortController();
    const begun = loop.delay(1, controller);
    controller.abort("enough");
    await expect(begun).rejects.toBe("enough");
    await expect(loop.delay(1, controller)).rejects.toBe("enough");
    expect(loop.stats().active).toBe(0);
  });

  it("rejects when the loop is destroyed", async () => {
    const { loop } = virtualLoop();
    const waiting = loop.delay(1);
    loop.destroy();
    await expect(waiting).rejects.toThrow(/destroyed/);
  });
});
